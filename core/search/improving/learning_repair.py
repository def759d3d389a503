"""Large neighbourhood search by learning: keep most of the incumbent as assumptions, and search the rest.

Nogoods learned under assumptions hold without them, so only a failure of the root itself is ever a proof.
"""

import numpy as np
from numpy.typing import NDArray

from core.search.learning.learner import Learner
from core.search.learning.learning import Stop
from core.search.improving.neighbourhoods import Neighbourhoods
from core.search.progress import Steps

CONFLICTS = 100


def repair_by_learning(learner: Learner) -> Steps:
    progress = learner.progress
    while (yield from learner.return_to_root()) and progress.upper > learner.problem.cost_limit:
        yield from learner.solve(conflicts=2000)
    learner.margin = 0
    neighbourhoods = Neighbourhoods(learner.problem, learner.inputs, learner.random, learner.store)
    known, stale = None, 0
    while (yield from learner.return_to_root()):
        if learner.incumbent is not known:
            known = learner.incumbent
            neighbourhoods.values = np.array(known, dtype=np.int64)
        better = (2 * learner.cost + 1, learner.origin + 1 - progress.upper)
        if known is None or not neighbourhoods.kinds:
            yield from learner.solve([better[0]], [better[1]], 10 * CONFLICTS)
            continue
        freed, kept = neighbourhoods.draw()
        views = np.stack([2 * kept, 2 * kept + 1], axis=1).ravel()
        bounds = np.stack([neighbourhoods.values[kept], -neighbourhoods.values[kept]], axis=1).ravel()
        stop = yield from learner.solve(
            np.append(views, better[0]), np.append(bounds, better[1]), CONFLICTS + stale // 10
        )
        if stop == Stop.REFUTED and freed:
            variable = learner.random.choice(freed)
            yield from _step_aside(learner, views, bounds, variable, known[variable])
        neighbourhoods.report(stop == Stop.SOLVED, stop == Stop.REFUTED)
        stale = 0 if stop == Stop.SOLVED else stale + 1
        yield None


def _step_aside(
    learner: Learner, views: NDArray[np.int64], bounds: NDArray[np.int64], variable: int, value: int
) -> Steps:
    """Move to another solution of the same cost, from which other neighbourhoods may lead down."""
    if not (yield from learner.return_to_root()):
        return
    low, high = learner.store.bounds(variable)
    moves = [(2 * variable, value + 1)] * (value < high) + [(2 * variable + 1, 1 - value)] * (value > low)
    if moves:
        view, bound = learner.random.choice(moves)
        yield from learner.solve(np.append(views, view), np.append(bounds, bound), CONFLICTS // 4)
