from core.engine.atoms cimport i64
from core.search.relaxation.program cimport Combination, Program


cdef class Hull:
    cdef Program program

    cdef void separate(self) noexcept
    cdef void keep_sum(self, Combination row, i64 low) noexcept
    cdef void keep_row(self, i64 low) noexcept
