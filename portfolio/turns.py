"""One worker's solvers, which take turns and tell each other what they find."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from core.model.problem import INFINITY
from core.options import PresolveOptions
from core.search.solver import Solver
from core.search.trees import build_tree
from portfolio.tasks import Task

FACTS_KEPT = 256  # batches, for a solver that starts later


class Turns:
    """Only work decides whose turn it is, so that a lone worker repeats exactly."""

    def __init__(
        self, tasks: Sequence[Task], memory_bytes: int, cost_of: Callable[[list[int]], int], cuts: bool, nogoods: bool
    ) -> None:
        self.tasks = tasks
        self.memory_bytes = memory_bytes
        self.cost_of = cost_of
        self.cuts, self.nogoods = cuts, nogoods
        self.waiting = list(range(len(tasks)))  # the tasks that still get turns
        self.solvers: dict[int, Solver] = {}
        self.current = 0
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
        self.current = min(self.waiting, key=self._progress)
        solver = self.solvers.get(self.current) or self._start(self.current)
        solver.advance()
        found = None
        if (values := solver.take_solution()) is not None and (cost := self.cost_of(values)) < self.best_cost:
            # Undoing presolve can lower the cost, so even the finder may learn something.
            solver.receive_cost(cost)
            self.receive_solution(values, cost, source=solver)
            found = values, cost
        if solver.lower_bound > self.lower_bound:
            self.lower_bound, self.prover = solver.lower_bound, self.current
        if solver.finished and not self.finished:
            raise RuntimeError(f"the search ended at bound {solver.lower_bound}, below the best cost {self.best_cost}")
        facts = solver.export_facts(self.cuts, self.nogoods) if self.cuts or self.nogoods else b""
        if facts:
            self.import_facts(self.tasks[self.current].strategy.presolve, facts, source=solver)
        return found, facts

    def _progress(self, place: int) -> float:
        return self.solvers[place].work / self.tasks[place].share if place in self.solvers else 0.0

    def _start(self, place: int) -> Solver:
        task = self.tasks[place]
        tree = build_tree(task.problem, task.strategy.tree, task.seed) if task.tree is None else task.tree
        solver = Solver(task.problem, tree, task.strategy.search, task.seed, self.memory_bytes // len(self.tasks))
        if self.incumbent:
            solver.receive_solution(*self.incumbent)
        if self.best_cost < INFINITY:
            solver.receive_cost(self.best_cost)
        for view, facts in self.facts:
            if view == task.strategy.presolve:
                solver.import_facts(facts)
        self.solvers[place] = solver
        return solver

    def abandon_current(self) -> None:
        """Give up the task whose slice raised an exception."""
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

    def import_facts(self, view: PresolveOptions, facts: bytes, source: Solver | None = None) -> None:
        if any(place not in self.solvers for place in self.waiting):
            self.facts.append((view, facts))
        for place, solver in self.solvers.items():
            if solver is not source and self.tasks[place].strategy.presolve == view:
                solver.import_facts(facts)

    def shrink_memory(self, memory_bytes: int) -> None:
        self.memory_bytes = memory_bytes
        for solver in self.solvers.values():
            solver.shrink_memory(memory_bytes // len(self.tasks))

    def statistics(self) -> list[dict[str, Any]]:
        """An entry for each task; an empty one if it has no solver."""
        entries: list[dict[str, Any]] = [{} for _ in self.tasks]
        for place, solver in self.solvers.items():
            entries[place] = {"tree": solver.tree, "work": solver.work, "counters": solver.statistics()}
        return entries
