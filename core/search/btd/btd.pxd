cimport cython

from core.engine.atoms cimport Atom, i32, i64, u64
from core.engine.engine cimport Engine
from core.engine.memory cimport Arena
from core.engine.store cimport Store
from core.search.btd.bounds.terms cimport TermBounds
from core.search.btd.ordering cimport Ordering
from core.search.undecided cimport Undecided
from core.search.btd.records cimport Records, Witness

cpdef enum Report:
    SUSPENDED = 0  # the slice is over
    IMPROVED = 1  # the top cluster has a better solution
    RETURNED = 2  # its search has ended

# A cluster, and the search of its subtree. A cluster is on the stack at most once.
cdef struct Frame:
    i32* variables  # its own
    Undecided inputs  # of those, the ones to branch on first
    Undecided others
    i32* children
    i32* separator  # only under dolls
    i32 separator_count
    i32 variable_count
    i32 child_count
    i32 parent
    i32 base_level  # holds the refutations of its first decisions
    i32 next_child
    i64 outside  # what the parent spends, at least, outside this subtree
    i64 doll  # no solution costs less, whatever the separator's values
    i64 allowance  # what its budget has beyond the parent's need
    i64 budget  # only solutions that cost less are of use
    i64 floor  # no solution costs less; once the search has ended, the bound that it proved
    i64 total  # with all its variables fixed: its own cost and its children's, or their bounds
    i64 first_node
    Witness* local_best
    bint solved  # `local_best` is what the parent's total counts
    bint incomplete  # a branch was left unfinished
    bint in_cube  # a cube restricts the subtree, so its result is no record

cdef struct Choice:
    Atom decision  # the one that opens the next level
    i64 bound  # of the subtree, before the decision
    double share  # the part of the top cluster's search that lies open at this level
    bint given  # the decision's other side is another solver's

ctypedef Frame* p_frame
ctypedef Choice* p_choice


@cython.final
cdef class TreeSearch:
    cdef Arena arena
    cdef Engine engine
    cdef Store store
    cdef readonly Records records
    cdef public TermBounds bounds
    cdef readonly Ordering ordering
    cdef Frame* frames
    cdef i32 cluster_count
    cdef i32 top
    cdef i32 current
    cdef i32 step
    cdef Choice* choices  # by level
    cdef i32 choice_room
    cdef readonly double explored  # a guess at the part of the top cluster's search that is done
    cdef bint keeps_goods
    cdef bint keeps_nogoods
    cdef bint uses_budgets
    cdef readonly bint has_dolls
    cdef public bint hurried  # a subtree ends at its first solution
    cdef public bint abandoned  # every subtree ends now
    cdef public bint stays_in_cube  # a recorded witness may lie outside it, which matters only to a listing
    cdef readonly i64 nodes
    cdef readonly i64 backtracks
    cdef readonly i64 goods
    cdef readonly i64 good_uses
    cdef readonly i64 nogoods
    cdef public object auditor  # if set, is called with each record: cluster, lower bound, witness or None

    cpdef void start(self, i32 cluster, i64 budget, double share=*) noexcept
    cpdef void lower_budget(self, i64 budget) noexcept
    cpdef Report run(self, i64 last_node=*) except *
    cdef Choice* choice_at(self, i32 level) noexcept
    cdef void enter(self, i32 cluster, i64 budget) noexcept
    cdef i32 branch(self, Frame* frame) noexcept
    cdef i64 known_below(self, Frame* frame) noexcept
    cdef i32 weigh_children(self, Frame* frame) noexcept
    cdef i32 visit_children(self, Frame* frame) noexcept
    cdef i32 unsolved_child(self, Frame* frame) noexcept
    cdef void keep_local_best(self, Frame* frame) noexcept
    cdef i32 retreat(self, Frame* frame) noexcept
    cdef i32 leave(self, Frame* frame) except -1
    cdef dict unfold(self, Witness* witness)
