cimport cython

from core.engine.atoms cimport i32, i64
from core.engine.memory cimport Arena


@cython.final
cdef class Inverse:
    cdef Arena arena
    cdef i32 size
    cdef i32 stride
    cdef double* cells
    cdef i32* units
    cdef i32* tight
    cdef i32 tight_count
    cdef double* weights
    cdef double* row
    cdef i32* row_support
    cdef i32 row_count
    cdef double* column
    cdef i32* column_support
    cdef double* products
    cdef i64 work

    cdef double* stored(self, i32 place) noexcept
    cdef void reset(self, i32 size) noexcept
    cdef void add_multiple(self, double* target, i32 place, double factor) noexcept
    cdef void load_row(self, i32 position, i32 slack) noexcept
    cdef void pivot(self, i32 position, i32 leaving_slack, i32 entering_slack) noexcept
    cdef void extend(self, i32* positions, double* values, i32 count) noexcept
    cdef void shrink(self, char* kept_places, char* kept_positions) noexcept
