"""Dealing the cores: which task is on its way to the proof, and how much of every core it gets.

Times are CPU seconds summed over the workers, so that the deal is the same on any number of cores. The coordinator
deals for a team. A lone worker deals for itself, and gives its work for the time.
"""

from collections.abc import Mapping
from math import inf

from core.adaptive import LIKELY, Adaptive
from core.flat.problem import INFINITY
from core.search.strategy import GLUE_LOYALTY, Outlook, Task
from portfolio.messages import Deal

WEIGH_SECONDS = 0.05  # between two deals
RESTART = 1.001  # an open share that grows by this factor shows one
RISE = 0.2  # of the gap that is left: a search from below that closes so much is on its way


class Dealer:
    """Weighs the tasks' outlooks each time that it is asked, and remembers what it saw."""

    def __init__(self, tasks: Mapping[int, Task], numbers: Adaptive) -> None:
        self.tasks, self.numbers = tasks, numbers
        self.deal = Deal()
        self.seconds = 0.0
        self.improver: int | None = None  # the task that found the best solution
        self.improved_at = self.raised_at = 0.0
        self.bound = -inf  # as it was last raised
        self.histories: dict[int, list[tuple[float, float]]] = {}  # seconds and open share, since the last restart
        self.estimates: dict[int, float] = {}

    def note_improvement(self, number: int) -> None:
        self.improver, self.improved_at = number, self.seconds

    def weigh(self, outlooks: Mapping[int, Outlook], seconds: float, best_cost: int) -> Deal:
        """`outlooks` are by the number of each task that can split its proof. `seconds` counts all tasks."""
        self.seconds, numbers = seconds, self.numbers
        left = {number: self._seconds_left(number, own, best_cost) for number, own in outlooks.items()}
        best_bound = max((own.bound for own in outlooks.values()), default=self.bound)
        self._note_bound(best_bound, best_cost)
        if on_parts := self._on_parts(outlooks, best_bound):
            # On a sum of parts, a strong bound promises nothing. Only a search that can tell its end may lead.
            left = {n: left[n] for n, own in outlooks.items() if (own.open_share, own.exact_entries) != (None, None)}
        ranks = {
            number: time / numbers.loyalty if number == self.deal.leader else time for number, time in left.items()
        }
        leader = min(ranks, key=ranks.__getitem__, default=None)
        horizon = max(numbers.horizon_seconds, 10 * seconds)
        one_step_away = [number for number, own in outlooks.items() if own.bound >= best_cost - 1]
        is_outdone = one_step_away and leader not in one_step_away
        if seconds < numbers.evidence_seconds:
            self.deal = Deal()
        elif leader is None or ranks[leader] > horizon:
            divers = self._divers(outlooks, best_bound) if best_cost >= INFINITY else []
            self.deal = self._deal_to_learning(outlooks, on_parts, divers)
        elif is_outdone or self._others_deserve_time(leader, outlooks[leader].seconds):
            self.deal = Deal(leader, numbers.shared_focus)
        else:
            is_near = left[leader] <= numbers.horizon_seconds
            self.deal = Deal(leader, numbers.near_focus if is_near else numbers.far_focus)
        return self.deal

    def _note_bound(self, bound: float, best_cost: int) -> None:
        if bound - self.bound >= RISE * (best_cost - bound) > 0:
            self.bound, self.raised_at = bound, self.seconds if self.bound > -inf else 0

    def _on_parts(self, outlooks: Mapping[int, Outlook], best_bound: float) -> list[Outlook]:
        """Those that solve parts one by one, with the features or the best bound on their side."""
        on_parts = (own for own in outlooks.values() if own.is_on_parts)
        return [own for own in on_parts if self._is_favoured(own.task) or own.bound == best_bound]

    def _divers(self, outlooks: Mapping[int, Outlook], best_bound: float) -> list[int]:
        """The likeliest to find a first solution: they suit the problem, and have gained rank by the best bound."""
        gaining = (number for number, own in outlooks.items() if own.weight > self.tasks[number].share.weight)
        return [number for number in gaining if self._is_favoured(number) and outlooks[number].bound == best_bound]

    def _deal_to_learning(self, outlooks: Mapping[int, Outlook], on_parts: list[Outlook], divers: list[int]) -> Deal:
        """No end is in sight, but learning never sees its own. It leads on parts, or once only the proof seems left."""
        leader, numbers = self.deal.leader, self.numbers
        fair_seconds = 2 * numbers.least_fair_seconds
        if self.seconds < fair_seconds:
            return Deal()
        if on_parts:
            ranks = {own.task: (own.task == leader, not self._is_rival(own.task), own.bound) for own in on_parts}
            leader = max(ranks, key=ranks.__getitem__)
            return Deal(leader, numbers.near_focus if self._is_favoured(leader) else numbers.far_focus)
        if divers:
            return Deal(divers[0], numbers.shared_focus)
        # Glue says little of which is nearest its end. So they take turns at the lead, for longer each time.
        glues = {number: own.glue for number, own in outlooks.items() if own.glue}
        if not glues or self.seconds < 2 * max(self.improved_at, self.raised_at, fair_seconds):
            return Deal()
        debts = {number: outlooks[number].seconds * glue / outlooks[number].weight for number, glue in glues.items()}
        if leader in debts:
            debts[leader] /= numbers.loyalty
            glues[leader] /= GLUE_LOYALTY
        leader = min(debts, key=debts.__getitem__)
        if glues[leader] > numbers.longest_glue / numbers.step:  # its turn goes to the shares as they are
            return Deal()
        return Deal(leader, numbers.far_focus if self._is_favoured(leader) else numbers.shared_focus)

    def _is_favoured(self, number: int) -> bool:
        return self.tasks[number].share.weight >= self.numbers.weight(LIKELY) and not self._is_rival(number)

    def _is_rival(self, number: int) -> bool:
        return self.tasks[number].share.is_rival

    def _others_deserve_time(self, leader: int, spent: float) -> bool:
        numbers = self.numbers
        if self.seconds - spent < numbers.least_fair_seconds * (1 if self._is_favoured(leader) else 2):
            return True
        return self.improver not in (None, leader) and self.improved_at > (1 - numbers.recent_part) * self.seconds

    def _seconds_left(self, number: int, own: Outlook, best_cost: int) -> float:
        task = self.tasks[number]
        guess = task.searcher_class.seconds_left(task, own, best_cost, number == self.deal.leader, self.numbers)
        return self._by_progress(number, own) if guess is None else guess

    def _by_progress(self, number: int, own: Outlook) -> float:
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
