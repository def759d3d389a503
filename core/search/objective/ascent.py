"""Optimising from below: assume a cost near the lower bound, so that each refutation raises it."""

from core.adaptive import UNLIKELY, Adaptive
from core.engine.pairs import at_most
from core.flat.problem import INFINITY
from core.options import Strategy
from core.search.learning.learning import Stop
from core.search.objective.optimiser import Optimiser
from core.search.progress import Steps
from core.search.strategy import Share
from core.search.survey import Features

FIRST_PATIENCE = 1000  # conflicts


class Ascent(Optimiser):
    """The step above the bound grows while refutations come easily."""

    def approach(self) -> Steps:
        step, patience = 0, FIRST_PATIENCE
        while (yield from self.return_to_root()) and not self.lease.team_size:
            low, high = self.store.bounds(self.cost)
            target = low + min(step, (high - low) // 2)
            stop = yield from self.solve([at_most(self.cost, target)], patience)
            if stop == Stop.GAVE_UP:
                step, patience = step // 2, patience + FIRST_PATIENCE // 2
            else:
                step = 2 * step + 1
            if stop == Stop.REFUTED:
                self.imported_rise = 0  # it has gone past what others proved

    @classmethod
    def plain_share(cls, strategy: Strategy, features: Features, terms: str, numbers: Adaptive) -> Share:
        return Share(numbers.weight(UNLIKELY) * (0 < features.terms <= numbers.few_terms), terms, case="ascent")

    def priority(self, best_cost: int, best_bound: int, numbers: Adaptive) -> float:
        """A search from below is the one to find a solution at its bound, once that is near."""
        gap, whole_gap = best_cost - self.earned_bound, best_cost - self.presolved.least_cost
        if best_cost == INFINITY or 2 * gap >= whole_gap:
            return 1
        return numbers.step**2 if 4 * gap < whole_gap else numbers.step
