"""Optimising from above: ask for a better solution until there is none."""

from core.engine.pairs import at_most
from core.search.learning.learner import Learner
from core.search.learning.learning import Stop
from core.search.objective.cube_search import ROUND_CONFLICTS, search_cubes
from core.search.progress import Steps

LEAP_CONFLICTS = 300


def descend(learner: Learner) -> Steps:
    """While better solutions come easily, ask for ever more."""
    step = 0
    while (yield from learner.return_to_root()):
        if learner.progress.lease.team_size:
            yield from search_cubes(learner)
            return
        low, high = learner.store.bounds(learner.cost)
        if step := min(step, (high - low) // 2):
            stop = yield from learner.solve([at_most(learner.cost, high - step)], LEAP_CONFLICTS)
            step = 2 * step if stop == Stop.SOLVED else step // 4
        else:
            stop = yield from learner.solve(conflicts=ROUND_CONFLICTS)
            step = 1 if stop == Stop.SOLVED else 0
