"""Optimising from below: assume a cost near the lower bound, so that each refutation raises it."""

from core.engine.pairs import at_most
from core.search.learning.learner import Learner
from core.search.learning.learning import Stop
from core.search.progress import Steps

FIRST_PATIENCE = 1000  # conflicts


def ascend(learner: Learner) -> Steps:
    """The step above the bound grows while refutations come easily."""
    step, patience = 0, FIRST_PATIENCE
    while (yield from learner.return_to_root()):
        low, high = learner.store.bounds(learner.cost)
        target = low + min(step, (high - low) // 2)
        stop = yield from learner.solve([at_most(learner.cost, target)], patience)
        if stop == Stop.GAVE_UP:
            step, patience = step // 2, patience + FIRST_PATIENCE // 2
        else:
            step = 2 * step + 1
