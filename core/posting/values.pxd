from core.engine.atoms cimport Atom, i32, i64
from core.engine.engine cimport Engine
from core.engine.memory cimport Atoms, Ints
from core.engine.store cimport Store


cdef class ValueAtoms:
    cdef readonly list domains
    cdef readonly Store store
    cdef readonly Engine engine
    cdef readonly set listed
    cdef dict _equals  # by variable and value; a listed variable's entry is empty until it is asked for
    cdef set _unspelt  # the listed variables with an empty entry
    cdef dict _meanings  # by the view of each atom that was made for an "x = v" of an unlisted x
    cdef object _flags  # by variable and value: the problem's own 0/1 variable for "x = v"
    cdef object _named  # by variable: the values that clauses name
    cdef dict _images  # see `image_groups`
    cdef dict _sources  # by group: the first of it to be listed
    cdef Atoms _clause_atoms  # of the clauses that are held back
    cdef Ints _clause_sizes

    cdef Atom _equal(self, i32 variable, i64 value) except *
    cdef void _end_clause(self, i32 size) noexcept


cdef inline tuple to_pair(Atom atom):
    return (atom.view, atom.value)
