"""Dealing the cores by evidence: which task is on its way to the proof, and how much of every core it gets.

Times are CPU seconds summed over the workers, so that the deal is the same on any number of cores.
"""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

from core.model.model import Model
from core.model.problem import INFINITY
from portfolio.schedule.tasks import Task

TRIAL_SECONDS = 0.5  # of all tasks together, before any is judged
HORIZON_SECONDS = 60.0  # a proof further off than this, and than ten times the run so far, is not in sight
DOMINANT_SHARE = 2  # a claim so large that the instance's features are evidence too
LOYALTY = 4  # the leader's time left counts this many times less, as a change of leader costs set-up
# A bound is strong if it leaves at most this part of the gap above the trivial one. Tables' bounds rise as they grow.
STRONG_TABLES_GAP, STRONG_RELAXATION_GAP = 0.25, 0.1
SECONDS_PER_ENTRY = 4e-9  # of exact tables
LONGEST_GLUE = 45  # under longer clauses, even a strong bound has too many decisions to refute
NEARLY_CLOSED_GAP = 0.01  # unless it leaves no more than this
STRONG_BOUND_SECONDS = 8.0  # what a strong bound is taken to promise, until it has had as long
RESTART = 1.001  # an open share that grows by this factor shows one
NEAR_SECONDS = 40.0
NEAR_FOCUS, FAR_FOCUS = 0.93, 0.7
# Most searches cannot tell how near they are, so the others keep half of the time until they have had a fair chance.
SHARED_FOCUS = 0.5
FAIR_PART, FAIR_SECONDS = 0.2, (1.2, 2.5)  # that chance: a part of the leader's whole time, within these limits
RECENT = 0.15  # of the run so far: an improvement within it shows that another may follow


class Evidence(NamedTuple):
    """How one task is doing, on all the workers that run it."""

    seconds: float
    bound: int
    open_share: float | None  # of its proof, by a depth-first search's own guess
    glue: float | None
    exact_entries: float | None = None  # of bound tables that will leave nothing to search, if such fit


class Deal(NamedTuple):
    leader: int | None = None  # a task's number
    focus: float = 0.0  # the leader's part of every worker's time


class Dealer:
    """Weighs the evidence each time that it is asked, and remembers what it saw."""

    def __init__(self, tasks: Mapping[int, Task]) -> None:
        self.tasks = tasks
        self.deal = Deal()
        self.seconds = 0.0
        self.improver: int | None = None  # the task that found the best solution
        self.improved_at = 0.0
        self.histories: dict[int, list[tuple[float, float]]] = {}  # seconds and open share, since the last restart
        self.estimates: dict[int, float] = {}

    def note_improvement(self, number: int) -> None:
        self.improver, self.improved_at = number, self.seconds

    def weigh(self, evidence: Mapping[int, Evidence], seconds: float, best_cost: int) -> Deal:
        """`evidence` is by the number of each task that can split its proof. `seconds` counts all tasks."""
        self.seconds = seconds
        left = {number: self._seconds_left(number, own, best_cost) for number, own in evidence.items()}
        ranks = {number: time / LOYALTY if number == self.deal.leader else time for number, time in left.items()}
        leader = min(ranks, key=ranks.__getitem__, default=None)
        if leader is None or seconds < TRIAL_SECONDS or ranks[leader] > max(HORIZON_SECONDS, 10 * seconds):
            self.deal = Deal()
        elif self._others_deserve_time(leader, evidence[leader].seconds, left[leader]):
            self.deal = Deal(leader, SHARED_FOCUS)
        else:
            self.deal = Deal(leader, NEAR_FOCUS if left[leader] <= NEAR_SECONDS else FAR_FOCUS)
        return self.deal

    def _others_deserve_time(self, leader: int, spent: float, left: float) -> bool:
        least, most = FAIR_SECONDS
        if self.tasks[leader].share >= DOMINANT_SHARE:
            most = least
        if self.seconds - spent < min(max(least, FAIR_PART * (spent + left)), most):
            return True
        return self.improver not in (None, leader) and self.improved_at > (1 - RECENT) * self.seconds

    def _seconds_left(self, number: int, own: Evidence, best_cost: int) -> float:
        task = self.tasks[number]
        search = task.strategy.search
        assert not isinstance(task.problem, Model)
        if search.learning:
            if not search.relaxation or own.glue is None:
                return inf
            strong_gap = STRONG_RELAXATION_GAP if own.glue <= LONGEST_GLUE else NEARLY_CLOSED_GAP
            return _by_bound(own, task.problem.least_cost, best_cost, strong_gap)
        if search.bounds == "mini-bucket":
            to_exact = max((own.exact_entries or inf) * SECONDS_PER_ENTRY - own.seconds, own.seconds / 2)
            return min(to_exact, _by_bound(own, task.problem.least_cost, best_cost, STRONG_TABLES_GAP))
        return self._by_progress(number, own)

    def _by_progress(self, number: int, own: Evidence) -> float:
        """At the pace of the last two thirds of its time. What it closed before that may have been the easy part."""
        history = self.histories.setdefault(number, [])
        if own.open_share is not None and (not history or own.seconds > history[-1][0]):
            if history and own.open_share > RESTART * history[-1][1]:
                history.clear()
            history.append((own.seconds, own.open_share))
        while len(history) > 2 and history[1][0] <= own.seconds / 3:
            del history[0]
        if len(history) > 1:
            (began, was_open), (now, is_open) = history[0], history[-1]
            self.estimates[number] = (now - began) * is_open / (was_open - is_open) if was_open > is_open else inf
        # A search that is always about to end is trusted ever less.
        return max(self.estimates.get(number, inf), own.seconds / 2)


def _by_bound(own: Evidence, least_cost: int, best_cost: int, strong_gap: float) -> float:
    """A search by bounds cannot tell how far it has come. The stronger its bound, the sooner it is expected."""
    if not least_cost < best_cost < INFINITY:
        return inf
    gap = (best_cost - own.bound) / (best_cost - least_cost)
    if gap > strong_gap:
        return inf
    return max(STRONG_BOUND_SECONDS, own.seconds) * (0.5 + gap / STRONG_TABLES_GAP)
