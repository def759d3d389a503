from core.engine.atoms cimport i64
from core.engine.memory cimport Arena
from core.search.relaxation.program cimport Program
from core.search.relaxation.cuts.rounding cimport Rounder


cdef class CutFamily:
    cdef Arena arena
    cdef Program program
    cdef Rounder rounder


cdef i64 denominator(double value) noexcept
