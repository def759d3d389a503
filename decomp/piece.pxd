cimport cython

from decomp.vector cimport Vector

@cython.final
cdef class Piece:
    cdef readonly object vertices
    cdef readonly object edges
    cdef readonly long long work
    cdef Vector edge_starts
    cdef Vector members
    cdef Vector owners
    cdef Vector vertex_starts
    cdef Vector pins
    cdef int _list_pins(self, int count) except -1
    cdef int _spread(self, Vector queue, Vector marks, Vector edge_marks, int step) except -1
