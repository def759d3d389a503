"""A factor on each task's share, which gives a worker's time to whatever is getting somewhere."""

from __future__ import annotations

from core.model.problem import INFINITY
from core.search.solver import Solver
from portfolio.schedule.tasks import Task

TRIAL_WORK = 15_000_000  # before which no search is judged
BOUND_WORK = 100_000_000  # by which a bound that is to end the run has closed half of the gap
# A search from below is the one to find a solution at its bound, once that is near.
CLOSING_BOOST, FEW_COSTS = 8, 2
NEAR_END = 1e9
FAR_FROM_END = 1e11
FRESH = 1.5  # an improvement is fresh until the worker has done this many times the work that it had done by then
BOOST_WORK = 30_000_000  # for each step of an improver's factor, which starts at 1 so that short runs stay short
MOST_BOOST = 12
MOST_REPAIR_BOOST = 3  # neighbourhoods gain in many small steps, often on problems that a prover could end
HOPEFUL = 0.6  # of the boost, for a local search that is promising but has not found the best solution
STANDBY_WORK = 60_000_000  # before which a standby is not worth its set-up


class Streak:
    """Which strategy found the best solution, on this worker or another, and when. Time is the worker's work."""

    def __init__(self) -> None:
        self.work = 0
        self.finder: str | None = None
        self.found_at = 0

    def note(self, finder: str | None) -> None:
        self.finder, self.found_at = finder, self.work

    def is_with(self, task: Task) -> bool:
        return task.strategy.name == self.finder and self.work < FRESH * self.found_at + TRIAL_WORK

    @property
    def boost(self) -> float:
        return min(1 + self.work / BOOST_WORK, MOST_BOOST)

    def calls_up(self, standby: Task, is_promising: bool) -> bool:
        return self.work >= STANDBY_WORK and (is_promising or self.is_with(standby))


def improver_promise(task: Task, work: int, improved_at: int, streak: Streak, is_promising: bool = False) -> float:
    """`improved_at` is the task's work when it last bettered a solution of its own."""
    if streak.is_with(task):
        return min(streak.boost, MOST_REPAIR_BOOST) if task.strategy.search.learning else streak.boost
    if is_promising:
        return max(1, HOPEFUL * streak.boost)
    return 1 if task.strategy.name == streak.finder or work < 2 * (improved_at + TRIAL_WORK) else 0.3


def prover_promise(solver: Solver, best_cost: int, best_bound: int) -> float:
    search = solver.options
    if solver.work < TRIAL_WORK:
        return 1
    if solver.work_left is not None:
        return 6 if solver.work_left < NEAR_END else 0.2 if solver.work_left > FAR_FROM_END else 1
    if best_cost == INFINITY:
        return 1
    gap, whole_gap = best_cost - solver.earned_bound, best_cost - solver.problem.least_cost
    if search.objective_search == "cores" and gap <= FEW_COSTS:
        return 3
    if search.objective_search == "probing":
        return CLOSING_BOOST if 4 * gap < whole_gap else 3 if 2 * gap < whole_gap else 1
    if search.relaxation or search.objective_search == "cores" or not search.learning:
        is_weak = solver.work > BOUND_WORK and search.learning and 2 * gap > whole_gap
        return 0.25 if is_weak or gap > 2 * (best_cost - best_bound) + 1 else 1
    return 1
