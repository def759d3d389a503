"""The solver of one instance in one process: load it, solve it in slices, list its solutions, count them.

    solver = Solver.load("examples/sensors.xml")
    status, objective, values = solver.solve()

The coordinator holds one for its problems and its checks, and each worker one for its searches. A cost is the
objective, negated if that is maximised. The searches are imported when needed, as presolve settles many instances.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import cycle
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from core.flat.problem import INFINITY, Problem
from core.formats.reading import read_instance
from core.journal import Journal
from core.model.checking.checker import Checker, cost_of
from core.model.model import Model
from core.options import PresolveOptions, SearchOptions, Strategy, TreeOptions
from core.presolve.pipeline import before_last_steps
from core.problems import Problems
from core.search.strategy import Searcher, Task, searcher_class

if TYPE_CHECKING:
    from fractions import Fraction

    from core.search.counting.tally import Amount, Tally

FACTS_KEPT = 256  # batches, for a searcher that starts later
HINT_WORK = 150_000_000  # past the set-up
HINT_SEARCH = SearchOptions(learning=True, variable_order="activity", value_order="incumbent")
PLAIN = Strategy()
ELIMINATION = Strategy(tree=TreeOptions("best"), search=SearchOptions(bounds="mini-bucket"))


class Found(NamedTuple):
    """A solution of the model."""

    values: list[int]
    cost: int


class Answer(NamedTuple):
    status: str
    objective: int | None
    values: list[int] | None


class Solver:
    """It passes each searcher's solutions and facts to the others, and keeps the best cost and bound."""

    def __init__(self, model: Model, memory_bytes: int = 1 << 30, journal: Journal | None = None) -> None:
        self.model, self.memory_bytes = model, memory_bytes
        self.problems = Problems(model, journal)
        self.searchers: dict[int, Searcher] = {}  # by the numbers of their tasks
        self.incumbent: Found | None = None
        self.best_cost = INFINITY  # may be that of a solution which only another process holds
        self.lower_bound = -INFINITY
        self.prover: Task | None = None  # of that bound
        self._facts: deque[tuple[PresolveOptions, bytes]] = deque(maxlen=FACTS_KEPT)
        self._has_tried_known = False

    @classmethod
    def load(cls, path: str, format: str | None = None, evidence: str | None = None) -> Solver:
        return cls(read_instance(path, format, evidence))

    @property
    def is_finished(self) -> bool:
        return self.lower_bound >= self.best_cost

    # Whole questions.

    def solve(self, strategy: Strategy = PLAIN, seed: int = 0) -> Answer:
        """Search to the proof with one strategy. Every solution on the way is checked."""
        tasks = self.tasks_of(strategy, seed)
        searchers = cycle([self.start(task, self.memory_bytes // len(tasks)) for task in tasks])
        while not self.is_finished:
            searcher = next(searchers)
            searcher.advance()
            if found := self.collect(searcher):
                self.verify(found, strategy.name)
        if self.incumbent is None:
            return Answer("UNSATISFIABLE", None, None)
        if self.lower_bound > self.best_cost:
            raise RuntimeError(f"{strategy.name} gave the bound {self.lower_bound}, above the cost {self.best_cost}")
        if self.model.objective is None:
            return Answer("SATISFIABLE", None, self.incumbent.values)
        return Answer("OPTIMUM", self.model.sense * self.best_cost, self.incumbent.values)

    def solutions(self, best: int = 0) -> Iterator[Found]:
        """Every optimal solution once, or else so many of the `best`, in order. Each is checked.

        Pre: the solver is finished.
        """
        if self.incumbent is None:
            return
        yield self.incumbent
        from core.search.questions.ranking import following_solutions, inquirer_like

        model, first, problem = self.model, self.incumbent.values, self.problems.lowered(symmetry=False)
        tied = self.best_cost if best else self.best_cost + model.rounding  # a tie may be rounded up
        problem = problem if best else replace(problem, cost_limit=min(tied, problem.cost_limit))
        listed = range(len(first)) if model.outputs is None else model.outputs
        with self.problems.journal.phase("listing"):
            inquirer = inquirer_like(self.prover.strategy if self.prover else PLAIN, problem, self.memory_bytes)
            for values, cost in following_solutions(problem, inquirer, listed, first, tied, best - 1 if best else inf):
                found = self.verify(Found(values, min(max(self.best_cost, self.cost_of(values)), cost)), "listing")
                if best or model.is_tied(first, values):
                    yield found

    def count(self, tree: TreeOptions = ELIMINATION.tree, seed: int = 0) -> Amount | Fraction:
        """The number of solutions, projected and weighted if the file asks, or a network's log partition function."""
        tally = self.tally(tree, seed, cubes=1)
        amount = deque(tally.count(0, self.memory_bytes), maxlen=1).pop()
        return amount if tally.census.unit is None else amount * tally.census.unit

    def tally(self, tree: TreeOptions, seed: int, cubes: int, marginals: bool = False) -> Tally:
        """The count, to be done in about so many parts."""
        from core.search.counting.tally import Tally

        return Tally(self.model, tree, seed, cubes, self.problems.journal, marginals)

    def settle(self, options: PresolveOptions) -> bool:
        """Take presolve's answer, if it leaves nothing to search. Return whether it does."""
        problem = self.problems.presolved(before_last_steps(options))
        if not problem.is_settled:
            return False
        cost = INFINITY if problem.constraints or problem.least_cost > problem.cost_limit else problem.least_cost
        if cost > self.best_cost:
            raise RuntimeError("presolve has lost the solution that the run started from")
        if cost < self.best_cost:
            values = problem.model_solution([domain.min for domain in problem.domains])
            self.receive_solution(self.verify(Found(values, cost), "presolve"))
        self.receive_proof(Task(ELIMINATION, problem))
        return True

    def solution_near(self, hint: Mapping[int, int]) -> Found | None:
        """The first solution of a short search that prefers these values. It is checked."""
        from core.search.objective.descent import Descent

        problem = self.problems.lowered(symmetry=False, takes_blocks=True)
        searcher = Descent(Task(Strategy(tree=TreeOptions("flat"), search=HINT_SEARCH), problem), self.memory_bytes)
        progress, end = searcher.progress, INFINITY
        progress.offered = {x: hint[x] for x in problem.free_variables if x in hint and hint[x] in problem.domains[x]}
        with self.problems.journal.phase("following the hint"):
            while searcher.work < end and not (searcher.is_finished or progress.found):
                searcher.advance()
                if progress.offered is None:
                    end = min(end, searcher.work + HINT_WORK)
        values = searcher.take_solution()
        return None if values is None else self.verify(Found(values, self.cost_of(values)), "the search from the hint")

    # Slices: start searchers, and after each one's `advance`, collect.

    def tasks_of(self, strategy: Strategy, seed: int, first_number: int = 0) -> list[Task]:
        """A strategy's tasks under a fixed schedule: its exact search, after its local search if it has one."""
        exact = replace(strategy, search=replace(strategy.search, local_search=False))
        return [
            Task(own, self.problem_of(own), seed=seed, number=number)
            for number, own in enumerate(dict.fromkeys([strategy, exact]), first_number)
        ]

    def problem_of(self, strategy: Strategy) -> Problem | Model:
        return self.problems.presolved(strategy.presolve) if searcher_class(strategy).needs_problem else self.model

    def start(self, task: Task, memory_bytes: int) -> Searcher:
        """Make the task's searcher, and bring it up to date."""
        searcher = self.searchers[task.number] = task.start(memory_bytes)
        if self.incumbent:
            searcher.receive_solution(*self.incumbent)
        if self.best_cost < INFINITY:
            searcher.receive_cost(self.best_cost)
        for presolve, facts in self._facts:
            if presolve == task.strategy.presolve:
                searcher.import_facts(facts)
        return searcher

    def collect(self, searcher: Searcher) -> Found | None:
        """Take a searcher's bound and solution. Return the solution, not yet checked, if it is the best so far."""
        task, values, found = searcher.task, searcher.take_solution(), None
        source: Searcher | None = searcher
        if values is None and isinstance(task.problem, Problem) and not self._has_tried_known:
            self._has_tried_known = True
            values, source = None if task.problem.known is None else list(task.problem.known), None
        if values is not None and (cost := self.cost_of(values)) < self.best_cost:
            searcher.receive_cost(cost)  # undoing presolve can lower the cost, so even the finder may learn something
            searcher.note_improvement()
            self.receive_solution(found := Found(values, cost), source)
        if (bound := searcher.lower_bound) is not None and bound > self.lower_bound:
            self.lower_bound, self.prover = bound, task
        if searcher.is_finished and not self.is_finished:
            raise RuntimeError(f"the search ended at bound {bound}, below the best cost {self.best_cost}")
        return found

    def receive_cost(self, cost: int) -> None:
        if cost < self.best_cost:
            self.best_cost = cost
            for searcher in self.searchers.values():
                searcher.receive_cost(cost)

    def receive_solution(self, found: Found, source: Searcher | None = None) -> None:
        if found.cost < self.best_cost:
            self.best_cost, self.incumbent = found.cost, found
            for searcher in self.searchers.values():
                if searcher is not source:
                    searcher.receive_solution(*found)

    def receive_facts(self, presolve: PresolveOptions, facts: bytes, source: Searcher | None = None) -> None:
        self._facts.append((presolve, facts))
        for searcher in self.searchers.values():
            if searcher is not source and searcher.task.strategy.presolve == presolve:
                searcher.import_facts(facts)

    def receive_proof(self, prover: Task | None) -> None:
        """There is no solution better than the incumbent."""
        self.lower_bound, self.prover = self.best_cost, prover

    # Checks, against the model as it was read.

    @cached_property
    def checker(self) -> Checker:
        return Checker(self.model)

    def cost_of(self, values: Sequence[int]) -> int:
        return cost_of(self.model.objective, values)

    def flaw_of(self, found: Found) -> str | None:
        """Why the values are no solution, or not one of that cost."""
        violation, objective = self.checker.check(found.values)
        if violation is None and self.model.sense * (objective or 0) != found.cost:
            return f"its objective is {objective}, not {self.model.sense * found.cost}"
        return violation

    def verify(self, found: Found, source: str) -> Found:
        """Check a solution of this process. There is no worker to distrust, so a wrong one ends the run."""
        if (flaw := self.flaw_of(found)) is not None:
            raise RuntimeError(f"{source} gave a wrong solution: {flaw}")
        return found
