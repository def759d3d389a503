"""Changes to a finished tree: merging clusters, and choosing the root."""

import random
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence

from decomp.graph import Hypergraph
from decomp.tree import Tree

ROOTS = ("largest", "constrained", "busiest", "centre", "random")


def merge_clusters(tree: Tree, max_separator: int) -> Tree:
    """Merge into its parent every cluster whose separator has more than `max_separator` vertices."""
    merged: list[set[int]] = []
    parents = []
    owners = {-1: -1}
    for cluster in tree.preorder:
        owner = owners[tree.parents[cluster]]
        if owner < 0 or len(tree.separators[cluster]) <= max_separator:
            parents.append(owner)
            owner = len(merged)
            merged.append(set())
        owners[cluster] = owner
        merged[owner].update(tree.clusters[cluster])
    return Tree([tuple(sorted(vertices)) for vertices in merged], parents, 0, tree.heuristic)


def choose_root(graph: Hypergraph, tree: Tree, rule: str | int, seed: int = 0) -> Tree:
    """Root each connected component by the rule, and hang them all under the root that the rule likes best.

    A rule is one of ROOTS, or a vertex: then the root is the largest cluster that holds it.
    """
    neighbours: list[list[int]] = [[] for _ in tree.clusters]
    tops = []
    for cluster, parent in enumerate(tree.parents):
        if parent < 0 or _disjoint(tree.clusters[cluster], tree.clusters[parent]):
            tops.append(cluster)
        else:
            neighbours[cluster].append(parent)
            neighbours[parent].append(cluster)
    components = [list(_parents_from(top, neighbours)) for top in tops]
    merits = _merits(graph, tree, rule, seed, components, neighbours)

    def rank(cluster: int) -> tuple[float, int]:
        return -merits[cluster], cluster

    roots = [min(component, key=rank) for component in components]
    root = min(roots, key=rank)
    parents = [-1] * len(tree.clusters)
    for top in roots:
        for cluster, parent in _parents_from(top, neighbours).items():
            parents[cluster] = root if parent < 0 and cluster != root else parent
    return Tree(tree.clusters, parents, root, tree.heuristic)


def _disjoint(first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    """Whether two ascending tuples share nothing. The time follows the shorter: a huge cluster has many children."""
    if len(first) > len(second):
        first, second = second, first
    return all(second[bisect_right(second, vertex) - 1] != vertex for vertex in first)


def _parents_from(root: int, neighbours: list[list[int]]) -> dict[int, int]:
    """The parents in the root's component, in breadth-first order."""
    parents, queue = {root: -1}, [root]
    for cluster in queue:
        for neighbour in neighbours[cluster]:
            if neighbour not in parents:
                parents[neighbour] = cluster
                queue.append(neighbour)
    return parents


def _merits(
    graph: Hypergraph, tree: Tree, rule: str | int, seed: int, components: list[list[int]], neighbours: list[list[int]]
) -> Sequence[float]:
    """How well the rule likes each cluster as a root."""
    if not isinstance(rule, str):
        return [len(cluster) + (len(graph.vertices) if rule in cluster else 0) for cluster in tree.clusters]
    if rule == "largest":
        return [len(cluster) for cluster in tree.clusters]
    if rule == "constrained":
        return [count / max(1, len(cluster)) for count, cluster in zip(_edge_counts(graph, tree), tree.clusters)]
    if rule == "busiest":
        return _edge_counts(graph, tree)
    if rule == "random":
        chance = random.Random(seed)
        return [chance.random() for _ in tree.clusters]
    if rule != "centre":
        raise ValueError(f"unknown root {rule!r}: choose from {', '.join(ROOTS)}")
    merits = [0] * len(tree.clusters)
    for component in components:
        # The centre halves a longest path, and such a path starts at the cluster farthest from any other.
        parents = _parents_from(component[-1], neighbours)
        path = [next(reversed(parents))]
        while parents[path[-1]] >= 0:
            path.append(parents[path[-1]])
        merits[path[len(path) // 2]] = len(path)
    return merits


def _edge_counts(graph: Hypergraph, tree: Tree) -> list[int]:
    """How many edges lie within each cluster."""
    holders: dict[int, set[int]] = {vertex: set() for vertex in graph.vertices}
    for cluster, vertices in enumerate(tree.clusters):
        for vertex in vertices:
            holders[vertex].add(cluster)
    counts = [0] * len(tree.clusters)
    for edge, repeats in Counter(map(tuple, graph.edges)).items():
        if edge:
            for cluster in set.intersection(*sorted((holders[vertex] for vertex in edge), key=len)):
                counts[cluster] += repeats
    return counts
