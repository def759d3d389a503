cimport cython

from core.engine.atoms cimport i32, i64, u64

cdef enum:
    LOTS = 256
    MOST_KINDS = 16


@cython.final
cdef class Lottery:
    cdef i32 kinds[MOST_KINDS]
    cdef i32 kind_count
    cdef i32 lots[LOTS]
    cdef double gains[MOST_KINDS]  # by kind
    cdef double efforts[MOST_KINDS]
    cdef i64 draws

    cdef i32 draw(self, u64* random) noexcept
    cdef void report(self, i32 kind, double gain, i64 work) noexcept
    cdef void deal(self) noexcept
