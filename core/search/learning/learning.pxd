cimport cython

from core.engine.analysis cimport Analyser
from core.engine.atoms cimport Atom, i32, i64
from core.engine.engine cimport Engine
from core.engine.memory cimport Arena, Atoms
from core.engine.store cimport Store
from core.engine.vivification cimport Vivifier
from core.search.learning.activity cimport Brancher
from core.search.learning.advisor cimport Advisor
from core.search.undecided cimport Undecided

cpdef enum Stop:
    SLICE_OVER = 0
    SOLVED = 1
    EXHAUSTED = 2  # the root has failed
    REFUTED = 3  # the assumptions cannot all hold
    GAVE_UP = 4  # at the limit on conflicts or on work


@cython.final
cdef class LearningSearch:
    cdef Arena arena
    cdef Engine engine
    cdef Store store
    cdef Analyser analyser
    cdef Brancher brancher
    cdef readonly Vivifier vivifier
    cdef public Advisor advisor  # consulted at each fixpoint
    cdef Atoms assumptions
    cdef Undecided inputs
    cdef Undecided links  # decided before all others
    cdef bint by_weight
    cdef bint by_activity
    cdef public bint follows_incumbent
    cdef public bint checks_only  # give up as soon as the assumptions have propagated
    cdef readonly i64 conflicts
    cdef readonly i64 decisions
    cdef public i64 conflict_limit
    cdef public i64 work_limit
    cdef public i64 cell_limit
    cdef readonly i64 phase
    cdef i64 phase_end
    cdef i64 restart_unit
    cdef i64 restart_count
    cdef i64 last_restart
    cdef i64 guided_until
    cdef i64 learned_limit  # the count of learned clauses at which the next restart forgets some
    cdef double recent_glue
    cdef readonly double usual_glue
    cdef Atoms shareable  # short learned clauses, each closed by an atom with view -1

    cpdef void backtrack(self, i32 level) noexcept
    cdef bint decide_link(self) noexcept
    cdef bint begin_analysis(self) except -1
    cdef bint learn(self) except -1
    cdef bint restart_is_due(self) noexcept
    cdef void restart(self) noexcept
    cdef i32 reused_levels(self) noexcept
    cpdef Stop run(self) except *
