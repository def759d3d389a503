"""Solutions in order of cost: take the best of a box of values, cut the rest of it into smaller boxes, and go on.

With x in 0..9, y in 0..1 and the solution x = 4, y = 0, the solution's atoms are x >= 4, x <= 4 and y <= 0. Every other
assignment breaks one of them first, which gives three boxes that share nothing: x < 4; x > 4; and x = 4 with y > 0.
The boxes bound only the listed variables, so each solution comes once, whatever the others do (Lawler, 1972).
"""

from bisect import insort
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from core.engine.engine import Engine, Outcome
from core.engine.pairs import Pair, at_least, at_most, equal_to, negated
from core.flat.problem import INFINITY, Problem
from core.options import Strategy
from core.posting.constraints import posted_without_costs
from core.search.questions.by_learning import LearningInquirer
from core.search.questions.on_tree import TreeInquirer
from core.search.questions.question import Inquirer, Question
from core.search.strategy import Task

Box = dict[int, int]  # by view, its least value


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


class Entry(NamedTuple):
    """A part that waits. Of equally cheap ones, a solved one goes first, and else the newest, which is the smallest."""

    cost: int  # of its best solution, or until that is known, of the one around which it was cut
    is_open: bool
    age: int
    part: Part
    solution: Sequence[int] = ()


def inquirer_like(prover: Strategy, problem: Problem, memory_bytes: int) -> Inquirer:
    """The kind of search with which a strategy has proved the optimum."""
    if prover.search.learning or not (problem.weights or problem.tables):
        relaxation = prover.search.learning and prover.search.relaxation
        return LearningInquirer(problem, relaxation, memory_bytes, is_annotated=prover.search.annotations == "always")
    options = replace(prover.search, objective_search="descent", local_search=False)
    return TreeInquirer(Task(replace(prover, search=options), problem), memory_bytes)


def following_solutions(
    problem: Problem, inquirer: Inquirer, listed: Container[int], first: Sequence[int], cost: int, wanted: float
) -> Iterator[tuple[list[int], int]]:
    """So many solutions other than `first`, cheapest first, each with its cost. Those up to `cost` come in any order.

    Pre: the problem is not presolved.
    """
    order = [variable for variable in inquirer.order if variable in listed]
    engine, ages = posted_without_costs(problem).engine, count(0, -1)
    _assume(engine, ())
    waiting: list[Entry] = []
    solved_costs: list[int] = []  # of those that wait, ascending

    def cut(solution: Sequence[int], box: Box, least: int) -> None:
        for part in _parts_around(solution, box, order, engine):
            heappush(waiting, Entry(least, True, next(ages), part))

    cut(first, {}, cost)
    while waiting and wanted:
        entry = heappop(waiting)
        if not entry.is_open:
            yield list(entry.solution), solved_costs.pop(0)
            wanted -= 1
            cut(entry.solution, entry.part.box(), max(cost, entry.cost))
            continue
        cutoff = solved_costs[int(wanted) - 1] if len(solved_costs) >= wanted else INFINITY
        question = Question(list(entry.part.box().items()), entry.cost, cutoff)
        for _ in inquirer.answer(question):
            pass
        if question.found is not None:
            heappush(waiting, entry._replace(cost=question.upper, is_open=False, solution=question.found))
            insort(solved_costs, question.upper)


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


def _assume(engine: Engine, atoms: Sequence[Pair]) -> None:
    """Pre: some solution has the atoms."""
    for atom in atoms:
        engine.assume(atom)
    while engine.propagate() == Outcome.PAUSED:
        pass
