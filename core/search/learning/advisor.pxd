from core.engine.atoms cimport Atom

cpdef enum Advice:
    FAILED = 0  # a `store.impose` has failed
    NOTHING = 1
    CHANGED = 2  # propagate, then ask again
    BUSY = 3  # the slice is over; ask again


cdef class Advisor:
    cdef Advice advise(self) except *
    cdef bint suggest(self, Atom* decision) noexcept
