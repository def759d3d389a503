from core.engine.atoms cimport i32
from core.engine.clauses cimport Clauses, Header, header_of

cdef enum:
    LASTING_GLUE = 2  # a clause up to this glue is kept for good, memory allowing
    USEFUL_GLUE = 6  # and one up to this for as long as it is used

cdef bint reduce(Clauses clauses, bint is_crowded) noexcept


cdef inline void inherit_standing(Clauses clauses, i32 landing, Header old) noexcept:
    """Give an old clause's standing to the one just added at `landing`, unless that needed no cells."""
    if landing < clauses.cells.count:
        heir = header_of(clauses, landing)
        heir.activity, heir.lives, heir.stage = old.activity, old.lives, old.stage
