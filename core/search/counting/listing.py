"""Listing solutions: find one in a box of values, cut the rest of the box into smaller boxes, and go on in each.

With x in 0..9, y in 0..1 and the solution x = 4, y = 0, the solution's atoms are x >= 4, x <= 4 and y <= 0. Every other
assignment breaks one of them first, which gives three boxes that share nothing: x < 4; x > 4; and x = 4 with y > 0.
The boxes bound only the model's variables, so each solution comes once, whatever the helper variables do.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple, Protocol, TypeVar

from core.engine.engine import Engine
from core.engine.pairs import Pair, at_least, at_most, equal_to, negated
from core.flat.problem import INFINITY, Problem
from core.options import SearchOptions, Strategy, TreeOptions
from core.posting.constraints import posted_without_costs
from core.search.btd.btd import Report
from core.search.btd.searcher import BtdSearcher
from core.search.btd.splitting import start_under
from core.search.cubes import Cube
from core.search.learning.learning import Stop
from core.search.objective.optimiser import Optimiser
from core.search.progress import Progress, propagate
from core.search.strategy import Task

Box = dict[int, int]  # by view, its least value
Returned = TypeVar("Returned")


class Part(NamedTuple):
    """The part of a box in which the first `holding` atoms of a solution hold, and the next does not.

    A solution has as many parts as atoms. They share one list, and each becomes a box only when its turn comes.
    """

    outer: Box
    atoms: Sequence[Pair]
    holding: int

    def box(self) -> Box:
        broken = negated(self.atoms[self.holding])
        return self.outer | dict([*self.atoms[: self.holding], broken])


class Finder(Protocol):
    """A search for optimal solutions, which keeps what it learns from one box to the next."""

    order: list[int]  # of the variables: the boxes that it searches best are cut in this order

    def find(self, box: Box) -> list[int] | None:
        """An optimal solution of the problem that lies in the box, if there is one."""


def other_solutions(
    problem: Problem, first: Sequence[int], cost: int, prover: Strategy, memory_bytes: int
) -> Iterator[list[int]]:
    """The model's optimal solutions other than `first`, by the kind of search with which `prover` proved its cost.

    Pre: the problem is not presolved.
    """
    has_costs = bool(problem.weights or problem.tables)
    kind = _TreeFinder if has_costs and not prover.search.learning else _LearningFinder
    finder: Finder = kind(problem, cost, prover, memory_bytes)
    order = [variable for variable in finder.order if variable < problem.model_size]
    engine = posted_without_costs(problem).engine
    _to_end(propagate(engine))
    pending = _parts_around(first, {}, order, engine)
    while pending:
        box = pending.pop().box()
        if (solution := finder.find(box)) is not None:
            yield solution[: problem.model_size]
            pending += _parts_around(solution, box, order, engine)


def _parts_around(solution: Sequence[int], box: Box, order: Sequence[int], engine: Engine) -> list[Part]:
    """Cut a box, less one of its solutions, into parts. A bound that propagation forces needs no part."""
    atoms = []
    _assume(engine, list(box.items()))
    for variable in order:
        low, high = engine.store.bounds(variable)
        value = solution[variable]
        if low < value:
            atoms.append(at_least(variable, value))
        if value < high:
            atoms.append(at_most(variable, value))
        if low < high:
            _assume(engine, equal_to(variable, value))
    engine.backtrack(0)
    return [Part(box, atoms, holding) for holding in range(len(atoms))]


def _assume(engine: Engine, atoms: Sequence[Pair]) -> bool:
    """Assume the atoms and propagate. Return whether that ends without a conflict."""
    return all(map(engine.assume, atoms)) and _to_end(propagate(engine))


def _to_end(steps: Generator[None, None, Returned]) -> Returned:
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


class _FixedLimit(Progress):
    """Progress in which a solution leaves the limit on the cost where it is, so that equally good ones follow."""

    def improve(self, values: list[int], cost: int) -> None:
        self.found = values


class _LearningFinder:
    """Flat clause learning, with a box as its assumptions."""

    def __init__(self, problem: Problem, cost: int, prover: Strategy, memory_bytes: int) -> None:
        relaxation = prover.search.learning and prover.search.relaxation
        options = SearchOptions(learning=True, variable_order="activity", relaxation=relaxation)
        self.learner = Optimiser(Task(Strategy(tree=TreeOptions("flat"), search=options), problem), memory_bytes)
        self.progress = self.learner.progress = _FixedLimit(problem.least_cost, cost + 1, memory_bytes=memory_bytes)
        self.order = sorted(problem.free_variables, key=problem.derived.__contains__)
        for _ in chain(self.learner.set_up(), self.learner.return_to_root()):
            pass

    def find(self, box: Box) -> list[int] | None:
        stop = _to_end(self.learner.solve(list(box.items())))
        assert stop != Stop.GAVE_UP
        return self.progress.found if stop == Stop.SOLVED else None


class _TreeFinder:
    """BTD*, with a box as its cube. It first proves the optimum again, which leaves it bounds and records."""

    def __init__(self, problem: Problem, cost: int, prover: Strategy, memory_bytes: int) -> None:
        options = replace(prover.search, objective_search="descent", local_search=False)
        searcher = Task(replace(prover, search=options), problem).start(memory_bytes)
        searcher.receive_cost(cost + 1)
        while not searcher.is_finished:
            searcher.advance()
        assert isinstance(searcher, BtdSearcher) and searcher.search
        self.searcher, self.search = searcher, searcher.search
        self.budget = cost + 1 - self.searcher.origin
        self.order = [x for cluster in self.searcher.homes.tree.preorder for x in self.searcher.homes.proper[cluster]]
        self.searcher.engine.pause_at = INFINITY
        self.search.stays_in_cube = True
        self._abandon()

    def _abandon(self) -> None:
        """End the search that is under way, and undo its box."""
        self.search.abandoned, self.search.hurried = True, False
        self.search.run()
        self.searcher.engine.backtrack(0)

    def find(self, box: Box) -> list[int] | None:
        searcher, values = self.searcher, None
        if _assume(searcher.engine, list(box.items())):
            cube = Cube(tuple(filter(None, map(searcher.poster.literal, box.items()))))
            start_under(self.search, cube, searcher.homes, self.budget)
            if self.search.run() == Report.IMPROVED:
                found = self.search.solution(searcher.homes.tree.root)[1]
                values = [found.get(variable, domain.min) for variable, domain in enumerate(searcher.problem.domains)]
        self._abandon()
        return values
