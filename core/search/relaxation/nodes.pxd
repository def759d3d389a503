cimport cython

from core.engine.atoms cimport Atom, i32, i64
from core.engine.store cimport Store
from core.search.learning.advisor cimport Advice
from core.search.learning.learning cimport LearningSearch
from core.search.relaxation.branching cimport Branching
from core.search.relaxation.program cimport Program
from core.search.relaxation.proof cimport Prover
from core.search.relaxation.relaxation cimport Relaxation


@cython.final
cdef class NodeSolver:
    cdef LearningSearch search
    cdef Store store
    cdef Prover prover
    cdef Program program
    cdef Relaxation relaxation
    cdef Branching branching
    cdef object cut_rounds  # None without cuts
    cdef object top_bound  # on the cost, once the relaxation has been solved at the top
    cdef double root_bound  # the highest that was offered to the root
    cdef bint is_broken  # whether the simplex gave up in the last visit
    cdef bint is_cutting

    cdef i64 stamp  # changes whenever the kept solution goes out of date
    cdef i64 solved_stamp  # its value when that solution was found; backtracking restores it
    cdef i64 solved_budget
    cdef i64 cursor  # while an integral solution is followed, the columns before this one agree with it

    cdef Atom decision
    cdef bint has_decision
    cdef i32 branched_level  # of the last decision, if the next solve may show what it gained; or else -1
    cdef i64 top_conflicts  # when the search was last at the top

    cdef i64 dive_count
    cdef i32 dive_rule
    cdef i64 dive_end  # in conflicts
    cdef i64 blind_steps  # roundings left before the next solve

    cdef i64 node_work  # of the solve that is under way
    cdef double mean_work  # of a node's solve
    cdef i64 search_work
    cdef i64 dive_work
    cdef i64 cut_work

    cdef bint has_solution(self) noexcept
    cdef bint is_diving(self) noexcept
    cdef Advice visit(self, bint at_top, i64 pause_at) except *
    cdef bint dive_on(self, bint at_top) noexcept
    cdef Advice solve_and_decide(self, bint at_top, i64 pause_at) except *
    cdef Advice solve(self, bint at_top, i64 pause_at) except *
    cdef bint note_top_bound(self) noexcept
    cdef bint cut(self) except -1
    cdef void decide(self, bint at_top) except *
    cdef void propose(self, Atom decision) noexcept
    cdef bint follow(self) noexcept
