cimport cython

from core.engine.atoms cimport Atom, i32, i64
from core.engine.memory cimport Ints
from core.engine.store cimport Store
from core.search.undecided cimport Undecided

cdef struct Candidate:
    double activity
    double weight  # the activity of the variable and of its value atoms together
    i64 saved  # its last value
    i64 best  # its value in the incumbent; until there is one, on the longest trail
    i64 pivot  # "variable >= pivot" is the bound last seen in a conflict
    i32 forced_side  # of a Boolean: 1 or -1 if a decision must take its high or its low value
    i32 steps  # how often it was fixed at the end of a wide range, having lost the value that it prefers
    i32 place  # in the heap, or -1
    bint wanted  # whether the search branches on it

ctypedef Candidate* p_candidate

cdef struct Entry:
    double activity
    i32 variable


@cython.final
cdef class Brancher:
    cdef Store store
    cdef Candidate* candidates
    cdef Entry* heap
    cdef Ints scope  # the wanted variables
    cdef i32 count
    cdef i32 heap_size
    cdef double bump_size
    cdef double decay_rate
    cdef public bint guided  # values come from `best`
    cdef bint keeps_weights
    cdef i32 longest_trail  # of this phase

    cdef void want(self, i32 variable) noexcept
    cdef void rise(self, i32 variable, i32 place) noexcept
    cdef void drop_top(self) noexcept
    cdef void bump(self, Atom atom) noexcept
    cdef void decay(self) noexcept
    cdef void start_afresh(self) noexcept
    cdef void note_trail(self) noexcept
    cdef void release(self, i32 level) noexcept
    cdef i32 most_active(self) noexcept
    cdef i32 most_weighted(self, Undecided* inputs) noexcept
    cdef Atom decision(self, i32 variable, bint split) noexcept
