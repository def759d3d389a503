from core.engine.atoms cimport Atom, p_i64
from core.engine.memory cimport Arena
from core.posting.values cimport ValueAtoms


cdef class LiteralAtoms(ValueAtoms):
    cdef readonly tuple truth
    cdef Arena _arena
    cdef p_i64 _ends  # each domain's least and greatest value

    cdef Atom _atom(self, object literal) except *
