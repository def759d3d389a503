"""Which variables a large neighbourhood search frees next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np
from numpy.typing import NDArray

from core.engine.store import Store
from core.model.problem import Problem
from core.options import TreeOptions
from core.trees import build_tree, problem_graph

LONGEST_EDGE = 60  # a longer scope says little about which of its variables belong together
LARGEST_CHOICE = 64  # a variable with more values is taken for a time or an amount


@dataclass
class Kind:
    """One way to choose the variables to free. Its size follows what the search can exhaust."""

    choose: Callable[[int], list[int]]
    kept: NDArray[np.int64]  # the variables that it fixes unless chosen
    size: float = 8
    gain: float = 1
    work: float = 1


class Neighbourhoods:
    """Several kinds of neighbourhood around one solution, which compete by their gains."""

    def __init__(self, problem: Problem, inputs: Sequence[int], random: Random, store: Store) -> None:
        self.problem, self.random, self.store = problem, random, store
        self.inputs = list(inputs or problem.free_variables)
        self.is_input = set(self.inputs)
        self.values = np.zeros(len(problem.domains), dtype=np.int64)  # the solution to search around
        self.scopes: list[list[Sequence[int]]] = [[] for _ in problem.domains]
        for scope in problem_graph(problem).edges:
            if len(scope) <= LONGEST_EDGE:
                for variable in scope:
                    self.scopes[variable].append(scope)
        self.clusters: list[tuple[int, ...]] = []
        self.adjacent: list[list[int]] = []
        choosers = [self._by_chance, self._by_graph, self._by_position, self._by_value, self._by_tree]
        # Fixing only the choices leaves times and amounts free to move with them.
        own = [x for x in self.inputs if x < problem.model_size]
        choices = [x for x in self.inputs if problem.domains[x].size <= LARGEST_CHOICE]
        groups = {tuple(sorted(group)) for group in (own or self.inputs, choices) if group}
        self.kinds = [Kind(choose, np.array(group, dtype=np.int64)) for group in sorted(groups) for choose in choosers]

    def draw(self) -> tuple[list[int], NDArray[np.int64]]:
        """The variables to free and those to fix, of a kind drawn by its gain for its work."""
        rates = [(kind.gain + 0.05) / kind.work for kind in self.kinds]
        floor = 0.1 * sum(rates) / len(rates)
        self._kind = kind = self.random.choices(self.kinds, [floor + rate for rate in rates])[0]
        self._started = self.store.work
        freed = kind.choose(max(1, min(int(kind.size), len(self.inputs))))
        self.store.work += 8000 + 50 * len(freed)
        is_kept = np.ones(len(self.values), dtype=bool)
        is_kept[freed] = False
        # An order Boolean or a flag is freed with the variables that it speaks of.
        model_size = self.problem.model_size
        if kind.kept[-1] >= model_size:
            is_kept[[y for x in freed if x < model_size for s in self.scopes[x] for y in s if y >= model_size]] = False
        return freed, kind.kept[is_kept[kind.kept]]

    def report(self, improved: bool, exhausted: bool) -> None:
        """How the search of the last neighbourhood ended."""
        kind = self._kind
        if not improved:
            kind.size = min(kind.size * 1.1 + 0.5, len(self.inputs)) if exhausted else max(2, kind.size / 1.2)
        kind.gain = 0.98 * kind.gain + improved
        kind.work = 0.98 * kind.work + self.store.work - self._started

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
        self.store.work += 200 * len(seen)
        return chosen

    def _by_tree(self, size: int) -> list[int]:
        """A connected part of a tree decomposition."""
        if not self.clusters:
            tree = build_tree(self.problem, TreeOptions(decomposition="h1"), 0)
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
