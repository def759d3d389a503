"""From a portfolio to each worker's tasks."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from core.model.constraints import AllDifferent, Extension, Intension, Sum, UnaryExtension
from core.model.groups import Group
from core.model.model import Model
from core.model.soft_clauses import LONGEST_TABULATED
from core.options import NO_PRESOLVE, Strategy
from core.presolve.clauses.sizes import has_many_clauses
from core.presolve.pipeline import FEW_CONSTRAINTS
from core.search.strategy import Task, derived_seed, searcher_class
from core.solver import Solver
from core.tables.tabulation import LARGEST_DOMAIN
from portfolio.config.portfolios import Portfolio
from portfolio.request import Request

# Planning takes several times as long as reading and lowering do. Below these, it is over before a worker has begun.
SLOW_READING_SECONDS, SLOW_LOWERING_SECONDS = 0.05, 0.15
FEW_TABLES = 20_000  # reading them is slow for their many numbers, but planning is not
TABLES_PER_OTHER = 10  # short soft clauses, for each clause that lowering would take by itself
CONSTRAINTS_PER_VARIABLE = 4  # with more, a network is seldom narrow
PLAIN = frozenset((Group, Intension, Extension, UnaryExtension, Sum, AllDifferent))


class Batch(NamedTuple):
    """Workers that start together."""

    tasks: dict[int, list[Task]]  # by worker
    is_early: bool = False  # whether they run only until the plan is made


def plan(solver: Solver, request: Request) -> Iterator[Batch]:
    """Yield batches that can start before the next one is worked out.

    A fixed schedule leaves each tree to its worker: the trees grow in parallel, and a slow one delays no other.
    """
    portfolio, workers, seed = request.portfolio, request.workers, request.seed
    if portfolio.schedule == "adaptive":
        from portfolio.coordinator.plan.selection import select

        yield Batch({index: tasks for index, tasks in enumerate(select(solver, portfolio, workers, seed)) if tasks})
        return
    strategies = [_fixed_strategy(portfolio, index) for index in range(workers)]
    for presolve in dict.fromkeys(strategy.presolve for strategy in strategies):
        own = [index for index, strategy in enumerate(strategies) if strategy.presolve == presolve]
        yield Batch({at: solver.tasks_of(strategies[at], derived_seed(seed, at), first_number=2 * at) for at in own})


def early_batches(solver: Solver, request: Request, reading_seconds: float) -> Iterator[Batch]:
    """On a large model, workers that search on the idle cores until the plan is made.

    Local search needs only the model. A learning search needs it lowered, but not presolved.
    """
    if request.portfolio.schedule != "adaptive" or request.workers == 1 or request.deterministic:
        return
    functions = solver.model.objective.function_count if solver.model.objective else 0
    if functions and functions + solver.model.constraint_count <= FEW_TABLES:
        return
    pool, seed = request.portfolio.workers, derived_seed(request.seed, 99)
    sent = 0
    if reading_seconds >= SLOW_READING_SECONDS:
        for strategy in [strategy for strategy in pool if strategy.search.local_search][:1]:
            if searcher_class(strategy).suits(solver.model):
                yield Batch({sent: [Task(strategy, solver.model, seed=seed, number=-1)]}, is_early=True)
                sent += 1
    # Options pick these two: asking each strategy's class would import searches that presolve may make needless.
    learning = [strategy for strategy in pool if strategy.search.learning and not strategy.search.local_search][:1]
    if not learning or sent + 1 == request.workers:
        return
    began, symmetry = time.thread_time(), learning[0].presolve.symmetry
    lowered = solver.problems.lowered(symmetry, learning[0].presolve.resolution)
    if time.thread_time() - began >= SLOW_LOWERING_SECONDS and not lowered.blocks:  # whose presolve is quick
        strategy = replace(learning[0], presolve=replace(NO_PRESOLVE, symmetry=symmetry))
        yield Batch({sent: [Task(strategy, lowered, seed=seed, number=-2)]}, is_early=True)


def is_large_network(model: Model) -> bool:
    """Whether it has many cost tables or short soft clauses, or else many plain constraints, few to a variable."""
    if model.objective and len(model.objective.tables) > FEW_TABLES:
        return True
    if soft := model.objective and model.objective.soft:
        short = int(((soft.sizes > 1) & (soft.sizes <= LONGEST_TABULATED)).sum())
        others = int((soft.sizes > LONGEST_TABULATED).sum()) + model.constraint_count
        return short > max(FEW_TABLES, TABLES_PER_OTHER * others) and not has_many_clauses(model)
    is_sparse = FEW_CONSTRAINTS < model.constraint_count <= CONSTRAINTS_PER_VARIABLE * len(model.domains)
    is_plain = is_sparse and all(type(constraint) in PLAIN for constraint in model.constraints)
    return is_plain and all(domain.size <= LARGEST_DOMAIN for domain in model.domains)


def _fixed_strategy(portfolio: Portfolio, index: int) -> Strategy:
    cycle, place = divmod(index, len(portfolio.workers))
    strategy = portfolio.workers[place]
    if cycle == 0:
        return strategy
    return replace(strategy, name=f"{strategy.name}-{cycle + 1}", tree=replace(strategy.tree, root="random"))
