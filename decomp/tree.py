"""A rooted tree decomposition."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Tree:
    """A tree of clusters. Every edge lies within a cluster, and the clusters that hold a vertex form a subtree."""

    clusters: Sequence[tuple[int, ...]]
    parents: Sequence[int]  # -1 at the root
    root: int
    heuristic: str
    unmerged_width: int | None = None  # if clusters were merged, the width that the heuristic gave

    @cached_property
    def width(self) -> int:
        return max(1, *map(len, self.clusters)) - 1

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.clusters]
        for cluster, parent in enumerate(self.parents):
            if parent >= 0:
                children[parent].append(cluster)
        return children

    @cached_property
    def separators(self) -> list[tuple[int, ...]]:
        """What each cluster shares with its parent, in the cluster's order; nothing at the root."""
        separators: list[tuple[int, ...]] = [()] * len(self.clusters)
        for cluster, children in zip(self.clusters, self.children):
            if children:
                is_shared = set(cluster).__contains__
                for child in children:
                    separators[child] = tuple(filter(is_shared, self.clusters[child]))
        return separators

    @cached_property
    def max_separator(self) -> int:
        return max(map(len, self.separators))

    @cached_property
    def vertex_count(self) -> int:
        return sum(map(len, self.clusters)) - sum(map(len, self.separators))

    @cached_property
    def fingerprint(self) -> int:
        """A hash of the clusters and the root, whatever their numbers. It is the same in every process."""
        return hash((tuple(self.clusters[self.root]), frozenset(map(tuple, self.clusters))))

    @cached_property
    def preorder(self) -> list[int]:
        """The clusters depth first, so that every subtree is contiguous and starts with its root."""
        order, pending = [], [self.root]
        while pending:
            order.append(pending.pop())
            pending.extend(reversed(self.children[order[-1]]))
        return order

    def log_size(self, weights: Sequence[float]) -> float:
        """log2 of the clusters' summed domain products, given log2 of each vertex's domain size."""
        sizes = [sum(map(weights.__getitem__, cluster)) for cluster in self.clusters]
        largest = max(sizes)
        return largest + math.log2(sum(2.0 ** (size - largest) for size in sizes))

    @property
    def merging(self) -> str:
        """What has to follow a mention of the width."""
        return "" if self.unmerged_width is None else f" (width {self.unmerged_width} before clusters were merged)"

    def summary(self) -> dict[str, int | str]:
        return {
            "heuristic": self.heuristic,
            "root": self.root,
            "width": self.width,
            "clusters": len(self.clusters),
            "max_separator": self.max_separator,
        }
