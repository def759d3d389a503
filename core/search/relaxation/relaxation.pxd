cimport cython

from core.engine.atoms cimport i32, i64
from core.engine.memory cimport Arena
from core.engine.store cimport Store
from core.search.relaxation.program cimport Program, Rows
from core.search.relaxation.cuts.rounding cimport Rounder
from core.search.relaxation.simplex cimport Simplex, Status


@cython.final
cdef class Relaxation:
    cdef Arena arena
    cdef Store store
    cdef readonly Program program
    cdef readonly Simplex simplex
    cdef bint lacks_solution  # no worker has found one yet, so the cost matters little
    cdef i32 capacity
    cdef Rounder rounder
    cdef list families
    cdef i32 first_cut
    cdef i32 first_cut_entry
    cdef double* direction
    cdef readonly i64 solves
    cdef i64 earlier_pivots

    cpdef Status solve(self, double cutoff, i64 work_limit) except *
    cdef i32 activate_violated(self) except -1
    cdef i32 admit_held_rows(self) except -1
    cdef i32 extend_hulls(self) except -1
    cdef void retire_idle(self, i32 patience) except *
    cpdef i32 add_cuts(self, i64 work_limit) except -1
    cdef i32 choose_cuts(self, Rows cuts) except -1
