# The records of the compiled simplex.
from core.engine.atoms cimport i32

cdef struct Variable:
    double low
    double high
    double value  # while it is not basic
    double cost
    double reduced_cost
    i32 position  # in the basis, or -1
    i32 first_link
    bint is_priced  # if not, it is fixed: pivot rows leave it out, and its reduced cost goes stale

cdef struct Basic:
    double low
    double high
    i32 variable

# An entry of a column.
cdef struct Link:
    double value
    i32 place
    i32 next

# An entry of a row, in a column that is priced.
cdef struct Cell:
    double value
    i32 column

# A row's cells. The end is -1 until they are needed.
cdef struct Span:
    i32 start
    i32 end

# The dual step at which a variable's reduced cost changes sign, and the same with the tolerance.
cdef struct Breakpoint:
    double ratio
    double reach
    i32 variable
