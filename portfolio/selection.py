"""The adaptive schedule: choose each worker's tasks."""

from portfolio.configuration import Portfolio
from portfolio.tasks import Task, Views, derived_seed


def select(views: Views, portfolio: Portfolio, workers: int, seed: int) -> list[list[Task]]:
    """Deal the strategies round the workers, so that each strategy runs and no worker is idle."""
    hands: list[list[Task]] = [[] for _ in range(workers)]
    for number in range(max(workers, len(portfolio.workers))):
        strategy = portfolio.workers[number % len(portfolio.workers)]
        task = Task(strategy, views.problem(strategy.presolve), None, derived_seed(seed, number))
        hands[number % workers].append(task)
    return hands
