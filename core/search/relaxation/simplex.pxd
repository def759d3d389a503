from core.engine.atoms cimport i32, i64
from core.engine.store cimport Store
from core.search.relaxation.program cimport Program

cpdef enum Status:
    OPTIMAL = 0
    INFEASIBLE = 1  # the duals are a ray
    CUT_OFF = 2  # the value has passed the cut-off
    UNFINISHED = 3
    BROKEN = 4


cdef class Simplex:
    cdef Program program
    cdef Store store
    cdef double cost_scale
    cdef i32 row_count
    cdef i64 entry_count
    cdef i64 lag  # how much more work than HiGHS it has lately needed
    cdef i64 pivots

    cdef Status solve(self, double cutoff, i64 work_limit) except *
    cdef void distrust(self) noexcept
    cdef void drop_rows(self, char* kept) except *
    cdef bint is_slack(self, i32 place) except -1
    cdef bint tableau_row(self, i32 column, double* multipliers) except -1
    cdef void charge(self, i64 work, i64 pivots) noexcept


# HiGHS counts no work, so its time is estimated from the rows and columns, and from the entries.
cdef inline i64 highs_call_work(i64 size, i64 entries) noexcept:
    return 15000 + 40 * size + 4 * entries


cdef inline i64 highs_pivot_work(i64 size, i64 entries) noexcept:
    return 1000 + size // 2 + entries // 12
