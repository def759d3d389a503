"""One worker's solvers, which take turns and tell each other what they find."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from core.model.problem import INFINITY
from core.options import PresolveOptions
from core.search.solver import Solver
from core.trees import build_tree
from portfolio.schedule.tasks import Task

FACTS_KEPT = 256  # batches, for a solver that starts later
TRIAL_WORK = 15_000_000  # before which no search is judged
NEAR_END = 1e9
FAR_FROM_END = 1e11


class Turns:
    """Only work decides whose turn it is, so that a lone worker repeats exactly."""

    def __init__(
        self, tasks: Sequence[Task], memory_bytes: int, cost_of: Callable[[list[int]], int], cuts: bool, clauses: bool
    ) -> None:
        self.tasks = tasks
        self.memory_bytes = memory_bytes
        self.cost_of = cost_of
        self.cuts, self.clauses = cuts, clauses
        self.waiting = list(range(len(tasks)))  # the tasks that still get turns
        self.solvers: dict[int, Solver] = {}
        self.current = 0
        self.clocks = [float(task.delay) for task in tasks]  # work done, over the share that it was done under
        self.retired: dict[int, dict[str, Any]] = {}  # the last statistics of the tasks past their quota
        self.improved_at: dict[int, int] = {}  # each task's work at its last solution
        self.best_cost = INFINITY
        self.incumbent: tuple[list[int], int] | None = None
        self.lower_bound = -INFINITY  # proved here
        self.prover = 0
        self.shared_bound = -INFINITY  # proved elsewhere
        self.facts: deque[tuple[PresolveOptions, bytes]] = deque(maxlen=FACTS_KEPT)

    @property
    def finished(self) -> bool:
        return max(self.lower_bound, self.shared_bound) >= self.best_cost

    def advance(self) -> tuple[tuple[list[int], int] | None, bytes]:
        """Run one slice of the task that is furthest behind its share. Return its new solution and its new facts."""
        self.current = min(self.waiting, key=self.clocks.__getitem__)
        solver = self.solvers.get(self.current) or self._start(self.current)
        task, work = self.tasks[self.current], solver.work
        solver.advance()
        self.clocks[self.current] += (solver.work - work) / (task.share * self._promise(task, solver))
        found = None
        if (values := solver.take_solution()) is not None and (cost := self.cost_of(values)) < self.best_cost:
            # Undoing presolve can lower the cost, so even the finder may learn something.
            solver.receive_cost(cost)
            self.receive_solution(values, cost, source=solver)
            found = values, cost
            self.improved_at[self.current] = solver.work
        if solver.lower_bound > self.lower_bound:
            self.lower_bound, self.prover = solver.lower_bound, self.current
        if solver.finished and not self.finished:
            raise RuntimeError(f"the search ended at bound {solver.lower_bound}, below the best cost {self.best_cost}")
        facts = solver.export_facts(self.cuts, self.clauses) if self.cuts or self.clauses else b""
        if facts:
            self.import_facts(task.strategy.presolve, facts, source=solver)
        if solver.work > task.quota and len(self.waiting) > 1 and not self.finished:
            self.retired[self.current] = self.statistics()[self.current]
            self.abandon_current()
        return found, facts

    def _promise(self, task: Task, solver: Solver) -> float:
        """A factor on the task's share, from how its search is going."""
        search = task.strategy.search
        if solver.work < TRIAL_WORK:
            return 1
        if search.objective_search == "neighbourhoods":
            return 1 if solver.work < 2 * self.improved_at.get(self.current, 0) + 2 * TRIAL_WORK else 0.3
        if solver.work_left is not None:
            return 6 if solver.work_left < NEAR_END else 0.2 if solver.work_left > FAR_FROM_END else 1
        raises_bounds = search.relaxation or search.objective_search == "cores" or not search.learning
        if raises_bounds and self.best_cost < INFINITY:
            best_gap = self.best_cost - max(self.lower_bound, self.shared_bound)
            return 0.25 if self.best_cost - solver.lower_bound > 2 * best_gap + 1 else 1
        return 1

    def _memory_of(self, task: Task) -> int:
        """Bound tables can use far more memory than clauses can."""
        needs = [8 if other.strategy.search.bounds == "mini-bucket" else 1 for other in (task, *self.tasks)]
        return self.memory_bytes * needs[0] // sum(needs[1:])

    def _start(self, place: int) -> Solver:
        task = self.tasks[place]
        tree = build_tree(task.problem, task.strategy.tree, task.seed) if task.tree is None else task.tree
        solver = Solver(task.problem, tree, task.strategy.search, task.seed, self._memory_of(task))
        if self.incumbent:
            solver.receive_solution(*self.incumbent)
        if self.best_cost < INFINITY:
            solver.receive_cost(self.best_cost)
        for presolve, facts in self.facts:
            if presolve == task.strategy.presolve:
                solver.import_facts(facts)
        self.solvers[place] = solver
        return solver

    def abandon_current(self) -> None:
        """Give up the task of the last slice."""
        self.waiting = [place for place in self.waiting if place != self.current]
        self.solvers.pop(self.current, None)

    def receive_cost(self, cost: int) -> None:
        if cost < self.best_cost:
            self.best_cost = cost
            for solver in self.solvers.values():
                solver.receive_cost(cost)

    def receive_solution(self, values: list[int], cost: int, source: Solver | None = None) -> None:
        if cost < self.best_cost:
            self.best_cost, self.incumbent = cost, (values, cost)
            for solver in self.solvers.values():
                if solver is not source:
                    solver.receive_solution(values, cost)

    def receive_lower_bound(self, bound: int) -> None:
        self.shared_bound = bound

    def import_facts(self, presolve: PresolveOptions, facts: bytes, source: Solver | None = None) -> None:
        if any(place not in self.solvers for place in self.waiting):
            self.facts.append((presolve, facts))
        for place, solver in self.solvers.items():
            if solver is not source and self.tasks[place].strategy.presolve == presolve:
                solver.import_facts(facts)

    def shrink_memory(self, memory_bytes: int) -> None:
        self.memory_bytes = memory_bytes
        for place, solver in self.solvers.items():
            solver.shrink_memory(self._memory_of(self.tasks[place]))

    def statistics(self) -> list[dict[str, Any]]:
        """An entry for each task; an empty one if it has no solver."""
        entries: list[dict[str, Any]] = [dict(self.retired.get(place, {})) for place in range(len(self.tasks))]
        for place, solver in self.solvers.items():
            entries[place] = {"tree": solver.tree, "work": solver.work, "counters": solver.statistics()}
        return entries
