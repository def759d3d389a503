"""What the relaxation does at one node of the learning search: solve, prune, cut, and propose a decision.

The top is the highest node at which the search asks: the root, or the node just past its assumptions.
"""

from typing import Any

import cython
from cython.cimports.core.engine.atoms import Atom, holds, i32, i64, refuted
from cython.cimports.core.search.learning.advisor import BUSY, CHANGED, FAILED, NOTHING, Advice
from cython.cimports.core.search.learning.learning import LearningSearch
from cython.cimports.core.search.relaxation.branching import Branching
from cython.cimports.core.search.relaxation.program import column_at_least, column_at_most
from cython.cimports.core.search.relaxation.proof import Prover
from cython.cimports.core.search.relaxation.simplex import BROKEN, CUT_OFF, INFEASIBLE, OPTIMAL, UNFINISHED
from cython.cimports.libc.math import llrint

MARGIN = cython.declare(cython.double, 0.01)  # above the budget, so that a rounding error cuts no solve off
NODE_WORK = cython.declare(i64, 20_000_000)  # after this, a node makes do with the duals it has
FAMILY_WORK = 2_000_000  # for one family of cuts in one round
FIRST_TRIAL_WORK = cython.declare(i64, 2_000_000)  # beyond this, trials of branches get half of the search's work
DIVE_WORK = cython.declare(i64, 20_000_000)  # a dive that would take longer rounds several columns for each solve
MOST_BLIND = cython.declare(cython.double, 0.05)  # but no more than this part of the fractional ones
DIVE_CONFLICTS = cython.declare(i64, 5)  # end a dive
LONG_DIVE_CONFLICTS = cython.declare(i64, 100)  # while there is no solution
DIVE_RULES = cython.declare(i32, 3)
DIVE_SHARE = cython.declare(i64, 16)  # dives get one part in this many, or all but that until there is a solution
HELD_CONFLICTS = cython.declare(i64, 100)  # restarts wait, as each costs a solve for every level on the way down


class NodeSolver:
    """Keeps the relaxation's last solution while it fits the nodes below, and solves again when it does not."""

    def __init__(self, search: LearningSearch, prover: Prover, branching: Branching, cut_rounds: Any) -> None:
        self.search, self.store, self.prover, self.cut_rounds = search, prover.store, prover, cut_rounds
        self.branching, self.relaxation, self.program = branching, branching.relaxation, branching.program
        self.solved_stamp = self.branched_level = -1

    def has_solution(self) -> cython.bint:
        """Whether the solution that the branching keeps is this node's or an ancestor's."""
        return self.solved_stamp == self.stamp

    def is_diving(self) -> cython.bint:
        return self.search.conflicts < self.dive_end

    def visit(self, at_top: cython.bint, pause_at: i64) -> Advice:
        """Do all that is due at a fixpoint. Post: `has_decision` says whether there is one to propose."""
        search, store = self.search, self.store
        self.has_decision = self.is_broken = False
        self.program.is_below_top = not at_top
        if self.has_solution() and self.cursor and not at_top and self.follow():
            return NOTHING
        if at_top:
            self.top_conflicts = search.conflicts
        if search.conflicts - self.top_conflicts < HELD_CONFLICTS and not self.is_diving():
            search.last_restart = search.conflicts
        start = store.work
        self.program.read_bounds()
        advice = NOTHING if self.dive_on(at_top) else self.solve_and_decide(at_top, pause_at)
        if self.is_cutting:
            self.cut_work += store.work - start
        elif self.is_diving():
            self.dive_work += store.work - start
        else:
            self.search_work += store.work - start
        return advice

    def dive_on(self, at_top: cython.bint) -> cython.bint:
        """Propose a dive's next step, if that needs no solve: pin the last column, or round another blindly."""
        if not (self.is_diving() and self.branching.pin()):
            if self.blind_steps <= 0 or not self.has_solution() or at_top or not self.branching.drop_decided():
                return False
            self.blind_steps -= 1
            self.branching.dive(self.dive_rule)
        self.propose(self.branching.decision)
        self.branched_level = -1
        return True

    def solve_and_decide(self, at_top: cython.bint, pause_at: i64) -> Advice:
        if not (self.has_solution() and self.solved_budget == self.prover.budget() and self.branching.solution_fits()):
            advice = self.solve(at_top, pause_at)
            if advice != NOTHING or not self.has_solution():
                return advice
        if at_top and self.cut_rounds is not None and self.cut():
            return CHANGED
        self.decide(at_top)
        return NOTHING

    def solve(self, at_top: cython.bint, pause_at: i64) -> Advice:
        """Solve under the node's bounds, impose what the duals prove, and keep the solution if it is optimal."""
        store, program, branching = self.store, self.program, self.branching
        start, events = store.work, store.event_count
        is_child: cython.bint = self.has_solution() and self.branched_level + 1 == store.level
        self.stamp += 1
        self.solved_budget, self.branched_level = self.prover.budget(), -1
        status = self.relaxation.solve(self.solved_budget + MARGIN, pause_at - store.work)
        self.node_work += store.work - start
        if status == UNFINISHED and (at_top or self.node_work < NODE_WORK):
            return FAILED if at_top and not self.prover.prove(True) else BUSY

        self.is_broken = status == BROKEN
        if at_top:
            self.top_bound = program.offset + program.unit * (0 if self.is_broken else program.value)
        else:
            self.mean_work += (self.node_work - self.mean_work) / 8
        self.node_work = 0
        if self.is_broken:
            return NOTHING
        if is_child and status != INFEASIBLE and holds(store.lower, branching.decision):
            branching.observe(branching.chosen, branching.side, program.value - branching.value)

        if at_top and status == OPTIMAL and self.note_top_bound():
            self.search.backtrack(0)
            program.read_bounds()
            return CHANGED if self.prover.prove(True) else FAILED
        if not self.prover.prove(status != INFEASIBLE):
            return FAILED
        if status == CUT_OFF or status == INFEASIBLE:
            self.relaxation.simplex.distrust()
        if status == OPTIMAL:
            store.save(cython.address(self.solved_stamp))
            store.save(cython.address(self.cursor))
            self.solved_stamp, self.cursor = self.stamp, 0
            branching.adopt_solution()
        return CHANGED if store.event_count > events else NOTHING

    def note_top_bound(self) -> cython.bint:
        """Return whether it is new, and only an assumption on the cost keeps it from being reported at the root."""
        bound = self.program.offset + self.program.unit * (self.program.value - MARGIN)
        known = max(self.root_bound, self.store.root_lower[self.prover.objective])
        self.root_bound = max(self.root_bound, bound + 1)
        return self.store.level == 1 and not self.search.analyser.cube_levels and bound > known

    def cut(self) -> cython.bint:
        """Perhaps add a round of cuts. Return whether the relaxation must be solved again."""
        rounds, budget = self.cut_rounds, self.solved_budget
        self.is_cutting = self.branching.fractional_count and rounds.wants_round(
            self.branching.value, budget, self.cut_work, self.search_work
        )
        if not self.is_cutting:
            return False
        # Trials or other nodes may have moved the simplex since this solution.
        if self.relaxation.solve(budget + MARGIN, NODE_WORK) == OPTIMAL and self.relaxation.add_cuts(FAMILY_WORK):
            self.stamp += 1
            return True
        rounds.stop(budget, self.cut_work, self.search_work)
        self.is_cutting = False
        return False

    def decide(self, at_top: cython.bint) -> None:
        """Propose a decision: follow the solution if it is integral, round it in a dive, or else branch on it."""
        branching = self.branching
        self.is_cutting, self.blind_steps = False, 0
        if not branching.drop_decided():
            self.follow()
            return
        is_dive_due: cython.bint = self.dive_count < DIVE_RULES or DIVE_SHARE * self.dive_work < self.search_work
        if self.relaxation.lacks_solution and self.dive_count >= DIVE_RULES:
            if not self.is_diving() and self.dive_work < DIVE_SHARE * self.search_work + DIVE_WORK:
                self.dive_rule, self.dive_end = 0, self.search.conflicts + LONG_DIVE_CONFLICTS
        elif at_top and is_dive_due and not self.is_diving():
            self.dive_rule, self.dive_end = self.dive_count % DIVE_RULES, self.search.conflicts + DIVE_CONFLICTS
            self.dive_count += 1
        if self.is_diving():
            blind_part = min(self.mean_work / DIVE_WORK, MOST_BLIND)
            self.blind_steps = cython.cast(i64, blind_part * branching.fractional_count)
            branching.dive(self.dive_rule)
        else:
            may_try: cython.bint = 2 * branching.trial_work < self.search_work + FIRST_TRIAL_WORK
            trial_limit = cython.cast(i64, min(self.mean_work / 2, 1e6)) + 100
            branching.branch(self.solved_budget + MARGIN, trial_limit if may_try else 0)
        self.propose(branching.decision)
        self.branched_level = self.store.level

    def propose(self, decision: Atom) -> None:
        self.decision, self.has_decision = decision, True

    def follow(self) -> cython.bint:
        """Propose to fix the next column at its value in an integral solution. False if that no longer fits."""
        store = self.store
        store.save(cython.address(self.cursor))
        while self.cursor < self.program.column_count:
            column = self.program.columns + self.cursor
            value: i64 = llrint(self.branching.solution[self.cursor])
            for side in range(2):
                if column.view >= 0 and (value > column.low if side else value < column.high):
                    atom = column_at_least(column, value) if side else column_at_most(column, value)
                    if refuted(store.lower, atom):
                        return False
                    if not holds(store.lower, atom):
                        self.propose(atom)
                        return True
            self.cursor += 1
            store.work += 1
        return True
