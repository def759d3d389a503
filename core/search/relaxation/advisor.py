"""The relaxation's part in the learning search: when it is built, and when the search consults it."""

from collections.abc import Generator
from typing import Any

import cython
from cython.cimports.core.engine.atoms import INFINITE, holds, i32, i64, p_atom, refuted
from cython.cimports.core.engine.engine import Engine
from cython.cimports.core.engine.store import Store
from cython.cimports.core.search.learning.advisor import BUSY, CHANGED, NOTHING, Advice, Advisor
from cython.cimports.core.search.learning.learning import LearningSearch
from cython.cimports.core.search.relaxation.branching import Branching
from cython.cimports.core.search.relaxation.nodes import NodeSolver
from cython.cimports.core.search.relaxation.program import Program
from cython.cimports.core.search.relaxation.proof import Prover
from cython.cimports.core.search.relaxation.relaxation import Relaxation
from cython.cimports.core.search.relaxation.simplex import OPTIMAL, UNFINISHED

from core.engine.pairs import view_of
from core.flat.problem import Problem
from core.search.relaxation.rows.linearise import linearise
from core.search.relaxation.schedule import CutRounds, DutyCycle

SMALL_ROWS = 2000  # with more active rows, HiGHS takes over from the compiled simplex
FIRST_REST = 300_000  # work; an easy problem is over before the program is built
PART_REST = 10_000  # more for each constraint of a part, whose many searches are short
GRACE = cython.declare(i64, 30_000_000)  # how long a turn waits for a restart to begin, or for a dive to end


@cython.final
@cython.cclass
class RelaxationAdvisor(Advisor):
    """Works and rests by turns. Its first turns build the program, and the later ones hand each node to `nodes`."""

    learner: Any
    search: LearningSearch
    engine: Engine
    store: Store
    prover: Prover
    builder: Any  # the steps that write the program; None once they are done
    nodes: NodeSolver  # None until then, and for good if the program says nothing
    duty: Any
    is_resting: cython.bint
    first_rest: i64
    turn_end: i64  # in work; -1 until the search first asks
    plain_bound: i64  # on the cost, before the relaxation
    top_budget: i64  # the most that the cost could be at the top
    top_level: i32  # the lowest level at which the search has asked: the root, or just past its assumptions

    def __init__(self, learner: Any, problem: Problem, cost: int) -> None:
        """Bound the variable `cost` by the rows of the learner's problem, or of a part of it.

        The program is built later, so that a first solution need not wait for it.
        """
        self.learner, self.engine, self.store = learner, learner.engine, learner.store
        self.duty = DutyCycle((1 + len(problem.constraints)) / (1 + len(learner.presolved.constraints)))
        self.first_rest = FIRST_REST + (0 if problem is learner.presolved else PART_REST * len(problem.constraints))
        self.is_resting, self.turn_end, self.top_level = True, -1, 2**30
        self.prover = Prover(self.engine, view_of(cost))
        self.builder = linearise(problem, learner.poster, problem.least_cost, learner.progress.memory_bytes)

    def pass_over(self, work: i64, conflicts: i64) -> None:
        """So much has gone to other parts of the problem, and counts for neither a turn nor a rest."""
        if 0 <= self.turn_end < INFINITE:
            self.turn_end += work
        self.duty.pass_over(work, conflicts)

    def statistics(self) -> dict[str, int]:
        if self.nodes is None:
            return {}
        relaxation = self.nodes.relaxation
        return {
            "solves": relaxation.solves,
            "pivots": relaxation.pivots,
            "cuts": relaxation.program.rows.count - relaxation.first_cut,
            "refutations": self.prover.refutations,
            "fixings": self.prover.fixings,
        }

    def build(self) -> bool:
        """Go on building the program. Return False if the slice ends first."""
        program: Program
        try:
            while self.store.work < self.engine.pause_at:
                next(self.builder)
            return False
        except StopIteration as stop:
            program, self.builder = stop.value, None
        self.is_resting, self.turn_end = True, INFINITE
        if program is not None and (program.rows.count or program.hulls or program.held_rows):
            self.turn_end, self.plain_bound = self.store.work, self.store.root_lower[self.prover.objective]
            self.prover.adopt(program)
            learner, relaxation = self.learner, Relaxation(program, SMALL_ROWS)
            seed = learner.random.getrandbits(64)
            branching = Branching(relaxation, self.search.brancher, seed, learner.problem.derived)
            cut_rounds = CutRounds(self is not learner.advisor) if learner.options.cuts else None
            self.nodes = NodeSolver(self.search, self.prover, branching, cut_rounds)
        return True

    def solve_for_rounds(self) -> Generator[None, None, list[tuple[int, float, float]]]:
        """At the root, solve the relaxation, and take no more rests: neighbourhoods are sized by what it can do.

        Return each variable that has a column, with its value and its reduced cost.
        """
        self.search = self.learner.search
        while self.builder is not None and not self.build():
            yield None
        if self.nodes is None:
            return []
        self.is_resting, self.turn_end = False, INFINITE
        self.nodes.stamp += 1
        relaxation = self.nodes.relaxation
        relaxation.program.is_below_top = False
        relaxation.program.read_bounds()
        while (status := relaxation.solve(INFINITE, self.engine.pause_at - self.store.work)) == UNFINISHED:
            yield None
        return relaxation.program.column_values() if status == OPTIMAL else []

    def note_solution(self) -> None:
        relaxation = self.nodes.relaxation
        relaxation.lacks_solution = self is self.learner.advisor and self.learner.progress.upper >= INFINITE
        if relaxation.program.held_rows and not relaxation.lacks_solution:
            self.nodes.top_bound = None  # the root is yet to be solved with them

    def is_preparing(self) -> bool:
        """Whether it is too early to judge by the bound."""
        return self.turn_end < INFINITE and self.strength() is None and self.store.work < 2 * self.duty.root_work

    def pays(self) -> bool:
        """Whether it has closed half of the gap, and is consulted for most of the search."""
        return (self.strength() or 0) >= 0.5 and self.duty.rest_factor < 1

    def strength(self) -> Any:
        """The share of the gap that the relaxation has closed at the top; None until it is solved there."""
        if self.nodes is None or self.nodes.top_bound is None:
            return None
        if self.learner.progress.upper >= INFINITE:
            return 0.5 if self.nodes.top_bound > self.plain_bound + 0.5 else 0
        gap = min(self.top_budget, -self.store.root_lower[self.prover.objective ^ 1]) - self.plain_bound
        return (self.nodes.top_bound - self.plain_bound) / gap if gap > 0 else 0.5

    @cython.cfunc
    @cython.exceptval(check=True)
    def take_turns(self) -> cython.void:
        """Begin a turn or a rest, if one is due."""
        search, work, refutations = self.search, self.store.work, self.prover.refutations
        if self.is_resting:
            awaits_restart = self.builder is None and self.store.level > max(
                search.assumptions.count, search.analyser.cube_levels
            )
            if work - self.turn_end >= (GRACE if awaits_restart else 0):
                self.is_resting, self.turn_end = False, self.duty.start(work, search.conflicts, refutations)
        elif work - self.turn_end >= (GRACE if self.nodes is not None and self.nodes.is_diving() else 0):
            self.is_resting, self.turn_end = True, self.duty.rest(work, search.conflicts, refutations, self.strength())

    @cython.cfunc
    @cython.exceptval(check=True)
    def advise(self) -> Advice:
        store = self.store
        if self.turn_end < 0:
            self.search, self.turn_end = self.learner.search, store.work + self.first_rest
        self.top_level = min(self.top_level, store.level)
        self.take_turns()
        if self.is_resting:
            return NOTHING
        if self.builder is not None:
            return CHANGED if self.build() else BUSY
        at_top: cython.bint = store.level == max(self.top_level, self.search.analyser.cube_levels)
        at_top |= store.level == self.search.assumptions.count == 1  # descent is asking for a leap
        if at_top:
            self.note_solution()
            self.top_budget = -store.lower[self.prover.objective ^ 1]
        advice = self.nodes.visit(at_top, self.engine.pause_at)
        if self.nodes.is_broken:
            self.turn_end = store.work
        return advice

    @cython.cfunc
    def suggest(self, decision: p_atom) -> cython.bint:
        if self.is_resting or self.nodes is None or not self.nodes.has_decision:
            return False
        if holds(self.store.lower, self.nodes.decision) or refuted(self.store.lower, self.nodes.decision):
            return False
        decision[0] = self.nodes.decision
        return True
