"""A short learning search on a model of many linear rows, while they are still flat arrays.

The other searches, and most of presolve, first make an object of each row. That takes several times as long as this
try, which settles most easy models and gives the others a solution to start from.
"""

import gc
from collections.abc import Iterable, Iterator
from dataclasses import replace

from core.engine.pairs import at_most
from core.errors import InputError
from core.flat.problem import INFINITY, Problem
from core.lowering.lower import lower
from core.model.gathering import ROW_PART, gathered
from core.model.ragged import Ragged
from core.options import Strategy
from core.presolve.optimal.bounding import is_eliminable
from core.presolve.rows import reduced_rows
from core.search.objective.descent import Descent
from core.search.progress import Steps
from core.search.strategy import Task, searcher_class
from core.solver import Found, Solver

WORK_PER_TERM = 200  # the set-up takes about a quarter of it
ROWS_PER_CONFLICT = 20  # with more conflicts, the model is not easy
PROBES = 4  # each asks for a solution at the lower bound, or raises that


class Dive(Descent):
    """Any solution, and then one at the root's bound: a short search can prove no optimum far above that."""

    def steps(self) -> Steps:
        yield from self.set_up()
        if self.progress.upper == INFINITY and (yield from self.return_to_root()):
            yield from self.solve()
            yield None
        for _ in range(PROBES):
            if (yield from self.return_to_root()):
                yield from self.solve([at_most(self.cost, self.store.bounds(self.cost)[0])])
        self.gave_up = yield from self.return_to_root()


def try_rows(solver: Solver, strategies: Iterable[Strategy], seed: int) -> Iterator[Found]:
    """Search with the first strategy that takes blocks, if any does. Yield its first and its best solution, checked.

    Post: the solver has those, and is finished if the search was.
    """
    suited = (own for own in strategies if own.presolve.resolution and searcher_class(own) is Descent)
    strategy = next(filter(Descent.takes_blocks, suited), None)
    if strategy is None or (problem := _problem_in_blocks(solver, strategy)) is None:
        return
    with solver.problems.journal.phase("first try"):
        yield from _search(solver, Dive(Task(strategy, problem, seed=seed), solver.memory_bytes))
        if not solver.is_finished:
            gc.collect()  # or every worker would inherit the engine


def _problem_in_blocks(solver: Solver, strategy: Strategy) -> Problem | None:
    """None if single rows are the quicker way."""
    model = solver.model
    if model.has_row_block:
        problem = solver.problems.presolved(strategy.presolve)
        return problem if problem.blocks else None
    if (objective := model.objective) and objective.function_count + len(objective.terms) > len(model.domains):
        return None  # more than a price for each variable
    with solver.problems.journal.phase("gathering rows"):
        block, others = gathered(model.constraints, model.domains)
        if len(block.lines) < ROW_PART * model.constraint_count:
            return None
        if objective and is_eliminable(model.domains, Ragged(block.literals >> 1, block.starts)):
            return None
        try:
            problem = lower(replace(model, constraints=(*others, block)), keeps_blocks=True)
        except InputError:  # single rows narrow the domains as they are lowered, and may then fit
            return None
        return reduced_rows(problem, strategy.presolve)


def _search(solver: Solver, searcher: Dive) -> Iterator[Found]:
    problem = searcher.presolved
    terms = sum(len(block.literals) for block in problem.blocks) + len(problem.domains) + len(problem.constraints)
    most_work, most_conflicts = WORK_PER_TERM * terms, problem.constraint_count // ROWS_PER_CONFLICT
    if solver.incumbent:
        searcher.receive_solution(*solver.incumbent)
    is_over = False
    while not is_over:
        searcher.advance()
        conflicts = searcher.search.conflicts if searcher.search else 0
        is_over = searcher.is_finished or searcher.gave_up or searcher.work >= most_work or conflicts > most_conflicts
        values = searcher.take_solution() if is_over or solver.incumbent is None else None
        if values is not None and (cost := solver.cost_of(values)) < solver.best_cost:
            solver.receive_solution(found := solver.verify(Found(values, cost), "the first try"))
            searcher.receive_cost(cost)
            yield found
    if searcher.lower_bound >= solver.best_cost:
        solver.receive_proof(searcher.task)
