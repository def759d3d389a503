from core.engine.atoms cimport i32, i64
from core.search.relaxation.program cimport Column, Program, Row


cdef tuple knapsack(Program program, Row* row, i64 sign)
cdef double literal_value(Column* columns, i32 literal) noexcept
