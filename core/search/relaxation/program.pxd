cimport cython

from core.engine.atoms cimport Atom, at_least, at_most, i32, i64
from core.engine.memory cimport Arena, Ints
from core.engine.store cimport Store
from core.search.relaxation.numbers cimport i128

# An integer unknown: a variable of the store, the truth of the atom "view >= threshold", or hidden from the store.
cdef struct Column:
    double x  # in the last solution of the relaxation
    i64 low
    i64 high
    i64 root_low
    i64 root_high
    i64 cost
    i64 threshold
    i32 view  # -1 if hidden
    bint is_atom

cdef struct Entry:
    i64 coefficient
    i32 column

# low <= sum of the entries <= high, where a missing side is infinite. No sum can reach INFINITE.
cdef struct Row:
    i64 low
    i64 high
    double scale  # 1 / the largest coefficient
    double norm
    double reach  # the largest magnitude of a side or a partial sum
    double dual
    i32 start
    i32 end
    i32 place  # among the active rows, or -1
    i32 idle  # solves since its dual was last not 0
    bint is_cut

ctypedef Column* p_column
ctypedef Row* p_row


@cython.final
cdef class Rows:
    cdef Row* items
    cdef readonly i32 count
    cdef i32 room
    cdef Entry* entries
    cdef readonly i32 entry_count
    cdef i32 entry_room
    cdef i32 open_start

    cdef void push(self, i32 column, i64 coefficient) noexcept
    cdef bint close(self, i64 low, i64 high, Column* columns) noexcept
    cdef void clear(self) noexcept
    cdef double activity(self, Row* row, Column* columns) noexcept
    cdef double violation(self, Row* row, Column* columns) noexcept


@cython.final
cdef class Program:
    cdef Store store
    cdef Arena arena
    cdef Column* columns
    cdef readonly i32 column_count
    cdef readonly Rows rows
    cdef public list hulls  # which add rows on demand
    cdef public list held_rows  # equations that wait for a first solution, and until all other rows are met
    cdef Ints active
    cdef bint is_below_top  # of the search; at the top, a solve takes the time to be thorough
    cdef readonly i64 offset
    cdef readonly i64 unit
    cdef double cost_reach
    cdef readonly double value

    cdef void activate(self, i32 row) noexcept
    cdef void read_bounds(self) noexcept


@cython.final
cdef class Combination:
    cdef Arena arena
    cdef i128* coefficients
    cdef char* listed
    cdef i32* support
    cdef i32 count

    cdef void clear(self) noexcept
    cdef void add(self, i32 column, i128 coefficient) noexcept
    cdef void add_row(self, Rows rows, Row* row, i64 multiplier) noexcept


cdef inline Atom column_at_least(const Column* column, i64 value) noexcept:
    """The atom for column >= value. The value must be above the column's lower bound."""
    return at_least(column.view, column.threshold if column.is_atom else value)


cdef inline Atom column_at_most(const Column* column, i64 value) noexcept:
    return at_most(column.view, column.threshold - 1 if column.is_atom else value)
