"""A learning search set up for one problem, with what every way of optimising by it needs."""

from array import array
from collections import deque
from collections.abc import Generator, Sequence
from random import Random
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.engine.pairs import Pair, at_most, equal_to, view_of
from core.flat import Literal
from core.flat.problem import INFINITY, Problem
from core.model.sums import sum_bounds
from core.posting.constraints import post_all
from core.posting.cost_variables import weighted_views, with_cost_variables
from core.posting.poster import Poster
from core.propagators.arithmetic.linear import LinearPropagator
from core.search.cubes import Briefing
from core.search.engine_searcher import EngineSearcher
from core.search.learning.activity import Brancher
from core.search.learning.first_values import first_values, plunge
from core.search.learning.learning import LearningSearch, Stop
from core.search.progress import Fact, Steps, propagate
from core.search.strategy import Task

SEASONED_CONFLICTS = 500  # before these, the search knows too little to choose a split
# If the budget pays for no more terms, two costly decisions settle all others. Cheap ones would take a level each.
FEW_PAID = 2
PENDING_REFUTED, PENDING_FACTS = 100, 20_000
CELL_BYTES = 12  # a cell of a learned clause, with its share of the watches and of the room to grow


class Learner(EngineSearcher):
    """The objective is the variable `cost`: origin + cost >= the problem's cost, and `cost` starts at 0."""

    learns = True

    def __init__(self, task: Task, memory_bytes: int) -> None:
        super().__init__(task, memory_bytes)
        self.problem = with_cost_variables(self.presolved)
        self.random = Random(task.seed)
        self.origin = self.problem.least_cost
        self.terms = weighted_views(self.problem)
        self.poster = Poster(self.problem.domains, self.problem.constraints, self.options.leaps)
        self.store, self.engine = self.poster.store, self.poster.engine
        self.search: LearningSearch | None = None
        self.incumbent: list[int] | None = None  # may break the problem's constraints if it came from elsewhere
        self.is_on_whole = True  # whether it searches all variables; only then does it follow an offered solution
        self.margin = 1  # by how much a solution must beat the best known
        self.imported_rise = 0  # the part of the root's bound that other searches' facts brought
        self._cost_limit = INFINITY
        self._small_budget = FEW_PAID * min((weight for weight, _ in self.terms), default=0)
        self.refuted_cubes: deque[list[Pair]] = deque(maxlen=PENDING_REFUTED)  # as clauses, not yet exported

    def make_advisor(self, problem: Problem, cost: int) -> Any:
        """What bounds the cost of the problem, or of a part, and suggests decisions beside the search, if anything."""

    def set_up(self) -> Steps:
        yield from post_all(self.poster, self.problem.constraints)
        self.cost, self.cost_sum = self.add_sum(self.terms)
        self.advisor = self.make_advisor(self.presolved, self.cost)
        yield from self.poster.finish()
        branched = self.problem.free_variables
        self.inputs = self.inputs_among(branched)
        self.brancher = Brancher(self.store, self.options.activity_memory)
        self.posted_count = self.store.variable_count  # these have the same numbers in every member of a team
        self.search = LearningSearch(self.engine, self.brancher, self.options)
        self.search.set_inputs(self.inputs)
        self.search.advisor = self.advisor
        self.search.follows_incumbent = self.options.value_order == "incumbent"
        self._choose_branching(branched)
        if self.options.check_explanations:
            from core.search.learning.explanation_check import ExplanationCheck

            self.engine.auditor = ExplanationCheck(self.problem, self.poster, self.cost, self.terms, self.progress)
        if values := first_values(self.problem, self.poster.listed):
            yield from self._begin_with(values)
        self.brancher.adopt(array("d", self.briefing.weights), self.briefing.values)

    def brief(self) -> Briefing:
        weights, values = self.brancher.describe(self.posted_count)
        return Briefing(array("d", weights).tobytes(), values)

    def inputs_among(self, variables: Sequence[int]) -> list[int]:
        """Those to branch on first."""
        return [x for x in variables if x not in self.problem.derived or not self.options.inputs_first]

    def _begin_with(self, values: dict[int, int]) -> Steps:
        assert self.search
        if self.progress.upper == INFINITY and (yield from propagate(self.engine)):
            if (yield from plunge(self.engine, values, self.problem.free_variables)):
                self._keep_solution()
            self.engine.backtrack(0)
        if self.options.value_order not in ("smallest", "largest"):
            self.brancher.prefer(values.items())

    def _choose_branching(self, branched: Sequence[int]) -> None:
        brancher, last = self.brancher, self.problem.derived if self.options.inputs_first else ()
        for place, variable in enumerate(branched):
            rank = self.random.random() if self.task.seed else 1 - place / len(branched)
            brancher.add(variable, (1 + rank) / 3 + (variable not in last) / 3)
        for flag in self.poster.value_flags(branched):
            brancher.add(flag, 0)
        domains, order = self.problem.domains, self.options.value_order
        if order == "largest":
            brancher.prefer((x, domains[x].max) for x in branched)
        elif order != "smallest":
            brancher.prefer((view >> 1, domains[view >> 1].max) for _, view in self.terms if view & 1)

    def lower(self, view: int) -> int:
        low, high = self.store.bounds(view >> 1)
        return -high if view & 1 else low

    def span(self, terms: Sequence[tuple[int, int]]) -> tuple[int, int]:
        """The least and the most that the problem's domains allow a sum of weight * view."""
        coefficients = [-weight if view & 1 else weight for weight, view in terms]
        return sum_bounds(coefficients, [view >> 1 for _, view in terms], self.problem.domains)[:2]

    def add_sum(self, terms: Sequence[tuple[int, int]]) -> tuple[int, LinearPropagator]:
        """At the root, add a variable that is at least the terms' sum less its least value, and that constraint."""
        least, most = self.span(terms)
        total: int = self.store.add_variable(0, most - least)
        return total, self.poster.add_at_most([*terms, (-1, view_of(total))], least)

    @property
    def has_news(self) -> bool:
        """Whether the root knows less than `progress` does about the incumbent."""
        best = self.progress.upper - self.origin - self.margin
        has_offer = self.progress.offered is not None and self.is_on_whole
        return has_offer or (self.progress.upper < INFINITY and best < self._cost_limit)

    @property
    def must_split(self) -> bool:
        lease, work = self.lease, self.store.work
        assert self.search
        return self.search.conflicts >= SEASONED_CONFLICTS and (lease.is_ripe(work) or lease.is_overdue(work))

    def return_to_root(self) -> Generator[None, None, bool]:
        """Take in what has arrived, and report the root's bound. Return whether there is anything left to search."""
        assert self.search
        progress = self.progress
        self.search.backtrack(0)
        self.search.cell_limit = progress.memory_bytes // (2 * CELL_BYTES)
        while (yield from propagate(self.engine)) and (self.has_news or progress.facts):
            if progress.offered is not None and self.is_on_whole:
                offered, progress.offered = progress.offered, None
                yield from self._follow(offered)
            facts, progress.facts = progress.facts, []
            before = self.lower(view_of(self.cost))
            self._import(facts)
            if facts and (yield from propagate(self.engine)):
                self.imported_rise += self.lower(view_of(self.cost)) - before
            if progress.upper < INFINITY:
                self._cost_limit = progress.upper - self.origin - self.margin
                self.engine.add_clause([at_most(self.cost, self._cost_limit)])
                if self._cost_limit <= self._small_budget:
                    self.brancher.raise_first(view for _, view in self.terms)
        progress.raise_lower(INFINITY if self.engine.inconsistent else self.origin + self.lower(view_of(self.cost)))
        return not progress.closed

    def _follow(self, values: dict[int, int]) -> Steps:
        """Assign as much of another search's solution as this problem allows, to learn the other variables' values."""
        assert self.search
        self.brancher.prefer(values.items())
        failures = 0
        for variable in sorted(values, key=self.problem.derived.__contains__):
            low, high = self.store.bounds(variable)
            if low < high and low <= values[variable] <= high:
                level = self.store.level
                for atom in equal_to(variable, values[variable]):
                    if not (self.engine.assume(atom) and (yield from propagate(self.engine))):
                        self.search.backtrack(level)
                        failures += 1
                        break
                self.store.work += 100
                if failures > 20:
                    break
        self.search.note_incumbent()
        self.search.backtrack(0)
        self.incumbent = self.brancher.incumbent(len(self.problem.domains))

    def solve(
        self, assumptions: ArrayLike = (), conflicts: int = INFINITY, cube_levels: int = 0, same: int = 0
    ) -> Generator[None, None, Stop]:
        """`search_under` on the whole problem, whose solution it keeps."""
        stop = yield from self.search_under(assumptions, conflicts, cube_levels, same)
        if stop == Stop.SOLVED:
            self._keep_solution()
        return stop

    def search_under(
        self, assumptions: ArrayLike, conflicts: int, cube_levels: int = 0, same: int = 0
    ) -> Generator[None, None, Stop]:
        """Search under assumptions, an atom a row, of which the first `cube_levels` are a cube.

        The first `same` must be those of the last call, whose levels then stay.

        Stops with GAVE_UP as well when a better cost arrives, or when the cube has gone or is to be split.
        """
        assert self.search
        views, values = np.asarray(assumptions, dtype=np.int64).reshape(-1, 2).T
        self.search.assume(np.ascontiguousarray(views), np.ascontiguousarray(values), cube_levels, same)
        self.search.conflict_limit = self.search.conflicts + conflicts
        self.store.work += 2000
        lease, serial = self.lease, self.lease.serial
        while (stop := self.search.run()) == Stop.SLICE_OVER:
            yield None
            if self.search.is_analysing:
                continue
            if self.has_news or lease.serial != serial or (self.must_split and self.search.first_decision()):
                return Stop.GAVE_UP
        return stop

    def _keep_solution(self) -> None:
        assert self.search
        self.search.note_incumbent()
        self.keep(self.store.values(len(self.problem.domains)))

    def keep(self, values: list[int]) -> None:
        self.incumbent = values
        self.store.work += 10 * len(values)
        cost = self.problem.offset + sum(weight * values[x] for x, weight in self.problem.weights.items())
        self.progress.improve(values[: len(self.presolved.domains)], cost)

    def take_facts(self) -> list[Fact]:
        """The new short clauses, less those on a variable that only the engine has."""
        clauses = [*self.refuted_cubes, *self.search.take_shareable()] if self.search else []
        self.refuted_cubes.clear()
        facts = [tuple(filter(None, map(self.poster.literal, clause))) for clause in clauses]
        return [fact for fact, clause in zip(facts, clauses) if fact and len(fact) == len(clause)]

    def export_facts(self) -> bytes:
        """The new short clauses, as int64: the cost that they rest on, then each clause's size and its literals.

        After a size of 0 come the records of a tree.
        """
        numbers = []
        for fact in self.take_facts():
            numbers += [len(fact), *(number for literal in fact for number in literal)]
        if records := self.export_records():
            numbers += [0, *records]
        return np.array([self.progress.upper, *numbers], dtype=np.int64).tobytes() if numbers else b""

    def import_facts(self, facts: bytes) -> None:
        cost, *numbers = np.frombuffer(facts, dtype=np.int64).tolist()
        self.receive_cost(cost)
        place = 0
        while place < len(numbers) and numbers[place]:
            end = place + 1 + 3 * numbers[place]
            if len(self.progress.facts) < PENDING_FACTS:
                self.progress.facts.append(tuple(Literal(*numbers[at : at + 3]) for at in range(place + 1, end, 3)))
            place = end
        if place < len(numbers):
            self.import_records(numbers[place + 1 :])

    def export_records(self) -> list[int]:
        return []

    def import_records(self, numbers: list[int]) -> None:
        """Only a search on the same tree has a use for them."""

    def _import(self, facts: Sequence[Fact]) -> None:
        for fact in facts:
            atoms = [atom for literal in fact if (atom := self.poster.known_atom(literal))]
            if len(atoms) == len(fact):
                self.engine.add_clause(atoms, len(atoms))

    @property
    def earned_bound(self) -> int:
        """A lower bound that shows this search's strength: one that it mostly owes to others does not count."""
        if self.search is None:
            return self.lower_bound
        # The root's bound is reported only when the search next returns there.
        rise: int = max(self.lower_bound - self.origin, self.store.root_minimum(self.cost))
        return self.origin + (rise if 2 * self.imported_rise <= rise else rise - self.imported_rise)

    def counters(self) -> dict[str, int]:
        if self.search is None:
            return {}
        conflicts, propagations = self.search.conflicts, self.engine.propagations
        return dict(nodes=self.search.decisions, backtracks=conflicts, conflicts=conflicts, propagations=propagations)
