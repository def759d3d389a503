"""Large neighbourhood search by learning: keep most of the incumbent as assumptions, and search the rest.

Clauses learned under assumptions hold without them, so only a failure of the root itself is ever a proof.
"""

import numpy as np
from numpy.typing import NDArray

from core.engine.pairs import at_least, at_most
from core.search.improving.neighbourhoods import Neighbourhoods
from core.search.learning.learner import Learner
from core.search.learning.learning import Stop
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
        better = at_most(learner.cost, progress.upper - 1 - learner.origin)
        if known is None or not neighbourhoods.kinds:
            yield from learner.solve([better], 10 * CONFLICTS)
            continue
        freed, kept = neighbourhoods.draw()
        fixed = _equalities(kept, neighbourhoods.values[kept])
        stop = yield from learner.solve(np.vstack([fixed, better]), CONFLICTS + stale // 10)
        if stop == Stop.REFUTED and freed:
            variable = learner.random.choice(freed)
            yield from _step_aside(learner, fixed, variable, known[variable])
        neighbourhoods.report(stop == Stop.SOLVED, stop == Stop.REFUTED)
        stale = 0 if stop == Stop.SOLVED else stale + 1
        yield None


def _equalities(variables: NDArray[np.int64], values: NDArray[np.int64]) -> NDArray[np.int64]:
    """The atoms that fix the variables, one a row."""
    return np.stack([2 * variables, values, 2 * variables + 1, -values], axis=1).reshape(-1, 2)


def _step_aside(learner: Learner, fixed: NDArray[np.int64], variable: int, value: int) -> Steps:
    """Move to another solution of the same cost, from which other neighbourhoods may lead down."""
    if not (yield from learner.return_to_root()):
        return
    low, high = learner.store.bounds(variable)
    moves = []
    if value < high:
        moves.append(at_least(variable, value + 1))
    if value > low:
        moves.append(at_most(variable, value - 1))
    if moves:
        yield from learner.solve(np.vstack([fixed, learner.random.choice(moves)]), CONFLICTS // 4)
