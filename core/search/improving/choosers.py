"""Ways to choose the variables that a round frees."""

from collections.abc import Callable, Sequence
from functools import cached_property
from random import Random
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.engine.store import Store
from core.flat import Circuit
from core.flat.problem import Problem
from core.options import TreeOptions
from core.posting.cost_variables import weighted_views
from core.search.improving.walks import Walker
from core.trees import build_tree, problem_graph
from core.work import ARRAY_ITEM, PYTHON_ITEM, PYTHON_STEP

Variables: TypeAlias = NDArray[np.int64]
Marks: TypeAlias = NDArray[np.bool_]  # by variable
Chooser: TypeAlias = Callable[[int], Sequence[int]]  # given a size, about that many variables

MOST_PARTS = 3  # of a neighbourhood: with several, things can move from one to another
LARGEST_GRAPH = 60_000  # in entries of scopes; the tree of a larger one is not worth the wait


class Terms:
    """The objective's weighted variables, and what they cost in a solution."""

    def __init__(self, problem: Problem, values: Variables) -> None:
        rows = []
        for weight, view in weighted_views(problem):
            domain = problem.domains[view >> 1]
            rows.append((view >> 1, -weight, domain.max) if view & 1 else (view >> 1, weight, domain.min))
        self.variables, self.weights, self.cheapest = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        self.values = values

    def costs(self) -> NDArray[np.int64]:
        return self.weights * (self.values[self.variables] - self.cheapest)

    def draw(self, random: Random) -> int:
        """A term, by how much it costs."""
        totals = np.cumsum(self.costs())
        return int(self.variables[totals.searchsorted(random.randint(min(1, int(totals[-1])), int(totals[-1])))])


class Scene:
    """What all choosers look at: the problem, its graph, and the solution."""

    def __init__(self, problem: Problem, random: Random, store: Store) -> None:
        self.problem, self.random, self.store = problem, random, store
        self.noise = np.random.default_rng(random.getrandbits(32))
        self.values = np.zeros(len(problem.domains), dtype=np.int64)
        self.terms = Terms(problem, self.values)
        self.tours = [constraint for constraint in problem.constraints if isinstance(constraint, Circuit)]
        edges = problem_graph(problem).edges
        self.graph_size = sum(map(len, edges))
        self.walker = Walker(store, edges, len(self.values), random.getrandbits(64))

    @cached_property
    def clusters(self) -> tuple[list[Variables], list[list[int]]]:
        """The variables of each cluster of a tree decomposition, and the clusters next to it."""
        tree = build_tree(self.problem, TreeOptions(decomposition="h1"), 0)
        adjacent: list[list[int]] = [[] for _ in tree.clusters]
        for child, parent in enumerate(tree.parents):
            if parent >= 0:
                adjacent[child].append(parent)
                adjacent[parent].append(child)
        return [np.array(cluster, dtype=np.int64) for cluster in tree.clusters], adjacent


class Choosers:
    """Each chooses among the subjects."""

    def __init__(self, scene: Scene, subjects: Variables) -> None:
        self.scene, self.values, self.random, self.store = scene, scene.values, scene.random, scene.store
        self.subjects: list[int] = subjects.tolist()
        self.is_subject = np.zeros(len(self.values), dtype=bool)
        self.is_subject[subjects] = True
        self.valued = np.array([x for x in self.subjects if scene.problem.domains[x].size > 2], dtype=np.int64)

    def fitting(self) -> dict[str, Chooser]:
        """Those that make sense for this problem, by name."""
        choosers: dict[str, Chooser] = {"chance": self.by_chance, "graph": self.by_graph, "position": self.by_position}
        if self.scene.graph_size <= LARGEST_GRAPH:
            choosers["tree"] = self.by_tree
        if len(self.valued):
            choosers |= {"window": self.by_window, "bins": self.by_bins}
        if self.scene.tours:
            choosers["tour"] = self.by_tour
        if len(self.scene.terms.variables) > 1:
            choosers |= {"cost": self.by_cost, "demand": self.by_demand}
        return choosers

    def _in_parts(self, size: int, part: Chooser) -> list[int]:
        count = self.random.randint(1, min(size, MOST_PARTS))
        return [x for _ in range(count) for x in part(-(-size // count))]

    def _around(self, size: int, seed: Callable[[], int]) -> list[int]:
        grow = self.scene.walker.grow
        chosen = dict.fromkeys(self._in_parts(size, lambda part: grow(seed(), part, self.is_subject)))
        # Small components, or parts that overlap, leave room for more.
        for _ in range(size):
            if 4 * len(chosen) >= 3 * size:
                break
            chosen |= dict.fromkeys(grow(self.random.choice(self.subjects), size - len(chosen), self.is_subject))
        return list(chosen)

    def by_chance(self, size: int) -> list[int]:
        return self.random.sample(self.subjects, size)

    def by_graph(self, size: int) -> list[int]:
        return self._around(size, lambda: self.random.choice(self.subjects))

    def by_cost(self, size: int) -> list[int]:
        """What some costly terms depend on."""
        self.store.work += 2 * len(self.scene.terms.variables)
        return self._around(size, lambda: self.scene.terms.draw(self.random))

    def by_demand(self, size: int) -> list[int]:
        """First a costly term, which the round must make cheaper, and then what it depends on."""
        self.store.work += len(self.scene.terms.variables)
        term = self.scene.terms.draw(self.random)
        return [term, *self._around(size, lambda: term)]

    def by_position(self, size: int) -> list[int]:
        """Runs of variables declared next to each other, such as rows of an array."""

        def run(length: int) -> list[int]:
            start = self.random.randrange(1 - length, len(self.subjects))
            start = max(0, min(start, len(self.subjects) - length))
            return self.subjects[start : start + length]

        return self._in_parts(size, run)

    def by_window(self, size: int) -> list[int]:
        """Variables with close values, such as the tasks of a time window."""
        values = self.values[self.valued]
        gaps = np.abs(values - self.scene.noise.choice(values)) + 2 * self.scene.noise.random(len(values))
        self.store.work += ARRAY_ITEM * len(values) // 2
        return list(self.valued[np.argsort(gaps)[:size]].tolist())

    def by_bins(self, size: int) -> list[int]:
        """The variables that share a few values, such as the items of some bins."""
        bins, places = np.unique(self.values[self.valued], return_inverse=True)
        ranks = self.scene.noise.permutation(len(bins))[places]
        # The first two bins count as one, so that even a small neighbourhood can exchange their items.
        order = np.argsort(np.maximum(ranks, 1) + self.scene.noise.random(len(ranks)))
        self.store.work += ARRAY_ITEM * len(ranks)
        return list(self.valued[order[:size]].tolist())

    def by_tour(self, size: int) -> list[int]:
        """Stretches of a tour."""
        tour = self.random.choice(self.scene.tours)
        nodes = len(tour.variables)

        def stretch(length: int) -> list[int]:
            node, successors = self.random.randrange(nodes), []
            for _ in range(min(length, nodes)):
                successors.append(tour.variables[node])
                following = (int(self.values[tour.variables[node]]) - tour.start) % nodes
                node = following if following != node else self.random.randrange(nodes)
            return successors

        return self._in_parts(size, stretch)

    def by_tree(self, size: int) -> list[int]:
        """A connected part of a tree decomposition."""
        clusters, adjacent = self.scene.clusters
        chosen: list[int] = []
        is_open = self.is_subject.copy()
        queue = [self.random.randrange(len(clusters))]
        seen = set(queue)
        for cluster in queue:
            fresh = clusters[cluster][is_open[clusters[cluster]]]
            is_open[fresh] = False
            self.store.work += PYTHON_STEP // 2 + len(clusters[cluster]) + PYTHON_ITEM * len(adjacent[cluster])
            if len(chosen) + len(fresh) >= size:
                return chosen + self.random.sample(fresh.tolist(), size - len(chosen))
            chosen += fresh.tolist()
            queue += [other for other in adjacent[cluster] if other not in seen]
            seen.update(adjacent[cluster])
        return chosen


class Guide:
    """Chooses by the relaxation's solution at the root."""

    def __init__(self, scene: Scene, rows: Sequence[tuple[int, float, float]]) -> None:
        """Each row is a variable, its value in the relaxation, and its reduced cost."""
        self.scene = scene
        self.variables, self.relaxed, self.firmness = (np.array(column) for column in zip(*sorted(rows)))
        self.firmness = np.abs(self.firmness)
        self.ranked = np.sort(self.firmness)

    def rounded(self) -> Variables:
        """The relaxation's values, by variable."""
        values = np.zeros_like(self.scene.values)
        values[self.variables] = np.rint(self.relaxed)
        return values

    def choose(self, size: int) -> list[int]:
        """The variables that the relaxation cares least about, and rather those on which the solution differs."""
        floor = 1e-9 + self.ranked[size // 2] / 2  # without it, a reduced cost near 0 would always be chosen
        firmness = (self.firmness + floor) * self.scene.noise.lognormal(size=len(self.variables))
        firmness[np.abs(self.relaxed - self.scene.values[self.variables]) > 0.1] /= 10
        self.scene.store.work += ARRAY_ITEM * len(self.variables)
        return list(self.variables[np.argsort(firmness)[:size]].tolist())
