"""Core-guided lower bounds for a sum, with stratification (the OLL scheme, on integer variables).

The objective is kept as bound + sum of weight * (view - floor). Assume every view at its floor. A core says that
some of its views must rise, so the least of their weights moves onto a new variable for their sum.
"""

from collections.abc import Generator

import numpy as np

from core.adaptive import PLAUSIBLE, Adaptive
from core.engine.pairs import view_at_least, view_at_most, view_of
from core.flat.problem import INFINITY
from core.options import Strategy
from core.search.learning.learner import Learner
from core.search.learning.learning import Stop
from core.search.objective.descent import descend
from core.search.objective.exchange import Exchange
from core.search.objective.optimiser import Optimiser
from core.search.objective.tree_descent import TreeDescent
from core.search.progress import Steps
from core.search.strategy import Share
from core.search.survey import Features

TRIM_CONFLICTS = 30
LONGEST_MINIMISED = 40
EXHAUST_CONFLICTS = 300
NEAR_GAP = 2


class Cores(Optimiser):
    """Raises the bound by cores until none is left, and then descends."""

    def approach(self) -> Steps:
        return CoreSearch(self).run()

    @classmethod
    def plain_share(cls, strategy: Strategy, features: Features, terms: str, numbers: Adaptive) -> Share:
        return Share(numbers.weight(PLAUSIBLE) * (features.terms >= numbers.many_terms), terms, case="cores")

    def priority(self, best_cost: int, best_bound: int, numbers: Adaptive) -> float:
        if best_cost < INFINITY and best_cost - self.earned_bound <= NEAR_GAP:
            return numbers.step
        return self.priority_by_bound(best_cost, best_bound, numbers)


class CoreSearch:
    """The objective as it has been rewritten by the cores found so far."""

    def __init__(self, learner: Learner) -> None:
        self.learner = learner
        self.bound = learner.origin
        self.weights = {view: weight for weight, view in learner.terms}
        domains = learner.problem.domains
        self.floors = {view: -domains[view >> 1].max if view & 1 else domains[view >> 1].min for view in self.weights}
        self.waiting: list[tuple[int, list[int]]] = []  # cores whose sums do not exist yet
        self.hardened_at = INFINITY

    def run(self) -> Steps:
        learner = self.learner
        stratum = max(self.weights.values(), default=0)
        while (yield from learner.return_to_root()) and not learner.lease.team_size:
            self._refresh()
            views = np.array([view for view, weight in self.weights.items() if weight >= stratum], dtype=np.int64)
            floors = np.array([self.floors[view] for view in views.tolist()], dtype=np.int64)
            # Cores that share no exhausted view are gathered before any sum is made.
            while (stop := (yield from learner.solve(np.stack([views ^ 1, -floors], 1), 5000))) == Stop.REFUTED:
                assert learner.search
                core = yield from self._minimise(views[learner.search.core()].tolist())
                if len(core) == 1:
                    learner.search.backtrack(0)
                    learner.engine.add_clause([view_at_least(core[0], self.floors[core[0]] + 1)])
                    keep = views != core[0]
                else:
                    self._charge(core)
                    keep = ~np.isin(views, [view for view in core if self.weights.get(view, 0) < stratum])
                views, floors = views[keep], floors[keep]
                yield None
            if not (yield from learner.return_to_root()):
                return
            raised = any(learner.lower(view) > floor for view, floor in self.floors.items() if view in self.weights)
            if self.waiting:
                yield from self._make_sums()
            elif stop == Stop.SOLVED and not raised:
                lighter = [weight for weight in self.weights.values() if weight < stratum]
                if not lighter:
                    break
                stratum = min(max(lighter), max(1, stratum // 2))
        yield from descend(TreeDescent(learner, Exchange(learner.tree)))

    def _refresh(self) -> None:
        """At the root: collect what the floors have risen by, and cap the views that the gap cannot pay for."""
        learner = self.learner
        for view, weight in list(self.weights.items()):
            floor = learner.lower(view)
            self.bound += weight * (floor - self.floors[view])
            self.floors[view] = floor
            if floor == -learner.lower(view ^ 1):
                del self.weights[view]
        learner.store.work += 50 * len(self.weights)
        learner.progress.raise_lower(self.bound)
        gap = learner.progress.upper - 1 - self.bound
        if learner.progress.upper < INFINITY and 0 <= gap < self.hardened_at:
            self.hardened_at = gap
            for view, weight in self.weights.items():
                cap = self.floors[view] + gap // weight
                if cap < -learner.lower(view ^ 1):
                    learner.engine.add_clause([view_at_most(view, cap)])

    def _minimise(self, core: list[int]) -> Generator[None, None, list[int]]:
        """Drop views from a core while a short search shows the rest to be one still."""
        learner = self.learner
        assert learner.search
        needed: list[int] = []
        # The lightest go first, as the core pays its least weight.
        core.sort(key=self.weights.__getitem__, reverse=True)
        while core and 1 < len(core) + len(needed) <= LONGEST_MINIMISED:
            dropped = core.pop()
            trial = needed + core
            learner.search.checks_only = True
            stop = yield from learner.solve([view_at_most(view, self.floors[view]) for view in trial], TRIM_CONFLICTS)
            learner.search.checks_only = False
            if stop == Stop.REFUTED:
                smaller = {trial[place] for place in learner.search.core()}
                needed, core = [v for v in needed if v in smaller], [v for v in core if v in smaller]
            else:
                needed.append(dropped)
        return needed + core

    def _charge(self, core: list[int]) -> None:
        weight = min(self.weights[view] for view in core)
        for view in core:
            self.weights[view] -= weight
            if not self.weights[view]:
                del self.weights[view]
        self.waiting.append((weight, core))
        self.learner.progress.raise_lower(self.bound + sum(weight for weight, _ in self.waiting))

    def _make_sums(self) -> Steps:
        learner = self.learner
        made = []
        for weight, core in self.waiting:
            total = self._sum_of([(view, self.floors[view]) for view in core])
            learner.engine.add_clause([view_at_least(total, 1)])
            self.weights[total], self.floors[total] = weight, 0
            # A decision on how far a core's sum rises covers many ways of raising it.
            learner.brancher.add(total >> 1, 0)
            made.append(total)
            yield None
        self.waiting.clear()
        for total in made:
            step = 0
            while (yield from learner.return_to_root()) and learner.lower(total) + step < -learner.lower(total ^ 1):
                stop = yield from learner.solve([view_at_most(total, learner.lower(total) + step)], EXHAUST_CONFLICTS)
                if stop != Stop.REFUTED:
                    break
                step = 2 * step + 1

    def _sum_of(self, parts: list[tuple[int, int]]) -> int:
        """The view of a variable equal to the sum of view - floor. Partial sums give clauses something to name."""
        learner = self.learner
        if len(parts) > 2:
            halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
            parts = [half[0] if len(half) == 1 else (self._sum_of(half), 0) for half in halves]
        floor = sum(floor for _, floor in parts)
        total: int = learner.store.add_variable(0, -sum(learner.lower(view ^ 1) for view, _ in parts) - floor)
        learner.poster.add_at_most([*((1, view) for view, _ in parts), (-1, view_of(total))], floor)
        learner.poster.add_at_most([*((-1, view) for view, _ in parts), (1, view_of(total))], -floor)
        learner.brancher.grow()
        return view_of(total)
