"""Large neighbourhood search: keep most of the incumbent as assumptions, and search the rest.

Nogoods learned under assumptions hold without them, so only a failure of the root itself is ever a proof.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.options import TreeOptions
from core.search.learner import Learner, Steps
from core.search.learning import Stop
from core.search.trees import build_tree

CONFLICTS = 100
LONGEST_EDGE = 60  # a longer scope says little about which of its variables belong together


@dataclass
class Kind:
    """One way to choose the variables to free. Its size follows what the search can exhaust."""

    choose: Callable[[int], list[int]]
    kept: NDArray[np.int64]  # the variables that it fixes unless chosen
    size: float = 10
    gain: float = 1
    work: float = 1


class NeighbourhoodSearch:
    def __init__(self, learner: Learner) -> None:
        self.learner, self.random = learner, learner.random
        problem = learner.problem
        self.inputs = learner.inputs or list(problem.free_variables)
        self.is_input = set(self.inputs)
        self.scopes: list[list[tuple[int, ...]]] = [[] for _ in problem.domains]
        for constraint in problem.constraints:
            scope = constraint.variables
            for variable in scope if len(scope) <= LONGEST_EDGE else ():
                self.scopes[variable].append(scope)
        self.clusters: list[tuple[int, ...]] = []
        self.adjacent: list[list[int]] = []
        choosers = [self._by_chance, self._by_graph, self._by_position, self._by_value, self._by_tree]
        # Fixing only the choices leaves times and amounts free to move with them.
        own = [x for x in self.inputs if x < problem.model_size]
        choices = [x for x in self.inputs if problem.domains[x].size <= 2 or x in learner.poster.listed]
        groups = {tuple(group) for group in (own or self.inputs, choices) if group}
        self.kinds = [Kind(choose, np.array(group, dtype=np.int64)) for group in sorted(groups) for choose in choosers]

    def _by_chance(self, size: int) -> list[int]:
        return self.random.sample(self.inputs, size)

    def _by_position(self, size: int) -> list[int]:
        """Two runs of variables declared next to each other, such as rows of an array."""
        starts = self.random.choices(range(len(self.inputs)), k=2)
        return [x for start in starts for x in self.inputs[max(0, start - size // 4) : start + size // 4 + 1]]

    def _by_value(self, size: int) -> list[int]:
        """Variables with close values, such as the tasks of a time window."""
        gaps = np.abs(self.values[self.inputs] - self.values[self.random.choice(self.inputs)])
        noise = np.random.default_rng(self.random.getrandbits(32)).random(len(gaps))
        return [self.inputs[place] for place in np.argpartition(gaps + 2 * noise, size - 1)[:size].tolist()]

    def _by_graph(self, size: int) -> list[int]:
        chosen: list[int] = []
        seen: set[int] = set()
        frontier: list[int] = []
        while len(chosen) < size and len(seen) < 20 * size + 100:
            if not frontier:
                frontier.append(self.random.choice(self.inputs))
            variable = frontier.pop(self.random.randrange(min(len(frontier), 8)))
            if variable in seen:
                continue
            seen.add(variable)
            if variable in self.is_input:
                chosen.append(variable)
            scopes = self.scopes[variable]
            for scope in scopes if len(scopes) <= 8 else self.random.sample(scopes, 8):
                frontier += scope
        self.learner.store.work += 200 * len(seen)
        return chosen

    def _by_tree(self, size: int) -> list[int]:
        """A connected part of a tree decomposition."""
        if not self.clusters:
            tree = build_tree(self.learner.folded, TreeOptions(decomposition="h1"), 0)
            self.clusters = list(tree.clusters)
            self.adjacent = [[] for _ in tree.clusters]
            for child, parent in enumerate(tree.parents):
                if parent >= 0:
                    self.adjacent[child].append(parent)
                    self.adjacent[parent].append(child)
        chosen: dict[int, None] = {}
        queue = [self.random.randrange(len(self.clusters))]
        seen = set(queue)
        for cluster in queue:
            fresh = [x for x in self.clusters[cluster] if x in self.is_input and x not in chosen]
            chosen.update(dict.fromkeys(self.random.sample(fresh, min(len(fresh), size - len(chosen)))))
            if len(chosen) == size:
                break
            queue += [other for other in self.adjacent[cluster] if other not in seen]
            seen.update(self.adjacent[cluster])
        return list(chosen)

    def _assumptions(self, kind: Kind, freed: list[int]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        is_kept = np.ones(len(self.values), dtype=bool)
        is_kept[freed] = False
        # An order Boolean or a flag is freed with the variables that it speaks of.
        model_size = self.learner.problem.model_size
        if kind.kept[-1] >= model_size:
            is_kept[[y for x in freed if x < model_size for s in self.scopes[x] for y in s if y >= model_size]] = False
        kept = kind.kept[is_kept[kind.kept]]
        values = self.values[kept]
        return np.stack([2 * kept, 2 * kept + 1], axis=1).ravel(), np.stack([values, -values], axis=1).ravel()

    def run(self) -> Steps:
        learner, progress = self.learner, self.learner.progress
        known, stale = None, 0
        while (yield from learner.return_to_root()):
            if learner.incumbent is not known:
                known = learner.incumbent
                self.values = np.array(known, dtype=np.int64)
            if known is None or not self.kinds:
                yield from learner.solve([2 * learner.cost + 1], [learner.origin + 1 - progress.upper], 1000)
                continue
            kind = self.random.choices(self.kinds, [0.1 / len(self.kinds) + share for share in self._shares()])[0]
            before, started = progress.upper, learner.store.work
            freed = kind.choose(max(1, min(int(kind.size), len(self.inputs))))
            views, values = self._assumptions(kind, freed)
            learner.store.work += 8000 + 50 * len(freed)
            better = (2 * learner.cost + 1, learner.origin + 1 - before)
            patience = CONFLICTS + stale // 10
            stop = yield from learner.solve(np.append(views, better[0]), np.append(values, better[1]), patience)
            if stop == Stop.REFUTED:
                kind.size = min(kind.size * 1.1 + 0.5, len(self.inputs))
                yield from self._step_aside(views, values, freed)
            elif stop == Stop.GAVE_UP:
                kind.size = max(2, kind.size / 1.2)
            stale = 0 if stop == Stop.SOLVED else stale + 1
            kind.gain = 0.98 * kind.gain + (stop == Stop.SOLVED)
            kind.work = 0.98 * kind.work + learner.store.work - started
            yield None

    def _shares(self) -> list[float]:
        rates = [(kind.gain + 0.05) / kind.work for kind in self.kinds]
        total = sum(rates)
        return [rate / total for rate in rates]

    def _step_aside(self, views: NDArray[np.int64], values: NDArray[np.int64], freed: list[int]) -> Steps:
        """Move to another solution of the same cost, from which other neighbourhoods may lead down."""
        learner = self.learner
        if not freed or not (yield from learner.return_to_root()):
            return
        variable = self.random.choice(freed)
        value, (low, high) = int(self.values[variable]), learner.store.bounds(variable)
        moves = [(2 * variable, value + 1)] * (value < high) + [(2 * variable + 1, 1 - value)] * (value > low)
        if moves:
            view, bound = self.random.choice(moves)
            yield from learner.solve(np.append(views, view), np.append(values, bound), CONFLICTS // 4)


def search_neighbourhoods(learner: Learner) -> Steps:
    while (yield from learner.return_to_root()) and learner.progress.upper > learner.problem.cost_limit:
        yield from learner.solve(conflicts=2000)
    learner.margin = 0
    yield from NeighbourhoodSearch(learner).run()
