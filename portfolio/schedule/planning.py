"""From a portfolio to each worker's tasks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from core.options import Strategy
from portfolio.configuration import Portfolio
from portfolio.schedule.selection import select
from portfolio.schedule.tasks import Problems, Task, derived_seed


def plan(problems: Problems, portfolio: Portfolio, workers: int, seed: int) -> Iterator[dict[int, list[Task]]]:
    """Yield the tasks by worker, in batches that can start before the next one is worked out.

    A fixed schedule leaves each tree to its worker: the trees grow in parallel, and a slow one delays no other.
    """
    if portfolio.schedule == "adaptive":
        yield {index: tasks for index, tasks in enumerate(select(problems, portfolio, workers, seed)) if tasks}
        return
    strategies = [_fixed_strategy(portfolio, index) for index in range(workers)]
    for presolve in dict.fromkeys(strategy.presolve for strategy in strategies):
        yield {
            index: [Task(strategy, problems.presolved(presolve), None, derived_seed(seed, index))]
            for index, strategy in enumerate(strategies)
            if strategy.presolve == presolve
        }


def _fixed_strategy(portfolio: Portfolio, index: int) -> Strategy:
    cycle, place = divmod(index, len(portfolio.workers))
    strategy = portfolio.workers[place]
    if cycle == 0:
        return strategy
    return replace(strategy, name=f"{strategy.name}-{cycle + 1}", tree=replace(strategy.tree, root="random"))
