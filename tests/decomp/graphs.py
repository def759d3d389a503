"""Graphs for the tests, and the definition of a tree decomposition."""

import random
from collections import Counter, defaultdict

from hypothesis import strategies as st

from decomp.graph import Hypergraph


def boolean_graph(count, edges):
    return Hypergraph(range(count), edges, [1.0] * count)


def grid(side, offsets):
    """An edge around each cell."""
    edges = [
        [
            (row + down) * side + column + right
            for down, right in offsets
            if 0 <= row + down < side > column + right >= 0
        ]
        for row in range(side)
        for column in range(side)
    ]
    return boolean_graph(side * side, edges)


def garden(side):
    return grid(side, [(0, 0), (0, 1), (1, 0), (0, -1), (-1, 0)])


def still_life(side):
    return grid(side, [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1)])


def random_graph(seed, count, edge_count, arity=2):
    chance = random.Random(seed)
    edges = [chance.sample(range(count), arity) for _ in range(edge_count)]
    return Hypergraph(range(count), edges, [chance.choice((1.0, 2.0, 3.5)) for _ in range(count)])


@st.composite
def hypergraphs(draw):
    """With gaps in the ids, isolated vertices, and empty, repeated and self-repeating edges."""
    vertices = sorted(draw(st.sets(st.integers(0, 40), max_size=25)))
    edges = draw(st.lists(st.lists(st.sampled_from(vertices), max_size=4), max_size=35)) if vertices else []
    return Hypergraph(vertices, edges, [1.0 + vertex % 3 for vertex in range(41)])


def assert_valid(graph, tree):
    assert sorted(tree.preorder) == list(range(len(tree.clusters)))
    assert tree.parents[tree.root] == -1
    holders = defaultdict(set)
    tops = Counter()
    contents = [set(cluster) for cluster in tree.clusters]
    for number, (cluster, parent) in enumerate(zip(contents, tree.parents)):
        assert len(cluster) == len(tree.clusters[number])
        separator = cluster & contents[parent] if parent >= 0 else set()
        assert set(tree.separators[number]) == separator
        tops.update(cluster - separator)
        for vertex in cluster:
            holders[vertex].add(number)
    assert tops == Counter(graph.vertices), "each vertex lies in one connected subtree"
    for edge in graph.edges:
        assert not edge or set.intersection(*sorted((holders[vertex] for vertex in edge), key=len))
