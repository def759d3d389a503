import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.flat import Linear
from core.flat.problem import CostTable, Problem
from core.model.domain import BOOLEAN, Domain
from core.options import TreeOptions
from core.trees import build_tree, problem_graph
from decomp.buckets import bucket_tree
from decomp.decompose import HEURISTICS, decompose, may_have_tree
from decomp.elimination import eliminate
from decomp.export import format_td
from decomp.min_fill import min_fill_order
from decomp.reshape import ROOTS
from decomp.tree import Tree
from tests.decomp.graphs import assert_valid, boolean_graph, garden, hypergraphs, random_graph, still_life

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=120)


def primal(graph):
    result = nx.Graph()
    result.add_nodes_from(graph.vertices)
    result.add_edges_from(pair for edge in graph.edges for pair in combinations(set(edge), 2))
    return result


@pytest.mark.parametrize(
    ("side", "figures"), [(7, (14, 35, 14)), (9, (18, 63, 18)), (15, (30, 195, 30)), (100, (200, 9800, 200))]
)
def test_h1_gives_the_figures_of_the_thesis(side, figures):
    tree = decompose(garden(side), "h1")
    assert (tree.width, len(tree.clusters), tree.max_separator) == figures


@seeded
@given(hypergraphs(), st.sampled_from(ROOTS), st.integers(0, 4), st.integers(0, 3), st.integers(0, 99))
def test_every_decomposition_is_valid(graph, root, limit, merge, seed):
    for heuristic in HEURISTICS:
        tree = decompose(graph, heuristic, max_separator=limit, root=root, seed=seed, merge_separator=merge)
        assert_valid(graph, tree)
        assert heuristic != "h5" or tree.max_separator <= limit
        assert not merge or tree.max_separator <= merge
        assert all(separator or parent in (-1, tree.root) for separator, parent in zip(tree.separators, tree.parents))


@pytest.mark.parametrize("limit", [0, 1, 5, 12, 25])
def test_h5_never_exceeds_its_limit(limit):
    for graph in (garden(12), random_graph(1, 200, 260), random_graph(2, 150, 70, 3)):
        tree = decompose(graph, "h5", max_separator=limit)
        assert_valid(graph, tree)
        assert tree.max_separator <= limit
        assert limit < 25 or len(tree.clusters) > 3


@pytest.mark.parametrize("seed", range(10))
def test_one_pass_always_takes_a_vertex_of_least_fill(seed):
    graph = random_graph(seed, 30, 35, 2 + seed % 2)
    left = primal(graph)
    order, _ = min_fill_order(graph, seed, 0)
    for vertex in order.tolist():
        missing = {v: [pair for pair in combinations(left[v], 2) if not left.has_edge(*pair)] for v in left}
        assert len(missing[vertex]) == min(map(len, missing.values()))
        left.add_edges_from(missing[vertex])
        left.remove_node(vertex)
    assert not left


def test_restarts_repeat_and_pay():
    graph = random_graph(3, 150, 300)
    assert decompose(graph, "min-fill", seed=5) == decompose(graph, "min-fill", seed=5)
    once, often = (decompose(graph, "min-fill", effort=effort).log_size(graph.weights) for effort in (0, 2))
    assert often < once


def test_best_sweeps_a_grid():
    assert decompose(still_life(14), "best").width <= 2 * 14 + 2 < decompose(still_life(14), "min-fill").width


@seeded
@given(hypergraphs())
def test_best_is_no_larger_than_its_rivals(graph):
    best, *rivals = (decompose(graph, name).log_size(graph.weights) for name in ("best", "h1", "min-fill"))
    assert best <= min(rivals) + 1e-6


@seeded
@given(hypergraphs(), st.integers(0, 25))
def test_a_partial_elimination_knows_the_size_of_its_tree(graph, count):
    elimination = eliminate(graph, np.arange(len(graph.vertices))[:count], 10**6)
    tree = elimination.tree(graph, "declared")
    assert_valid(graph, tree)
    assert elimination.log_size() == pytest.approx(tree.log_size(graph.weights))


COUNT = 20_000
LARGE = {
    "band": (lambda: [range(first, first + 4) for first in range(COUNT - 3)], 3),
    "star": (lambda: [(0, leaf) for leaf in range(1, COUNT)], 1),
    "fan": (lambda: [(0, rim, rim + 1) for rim in range(1, COUNT - 1)], 2),
    "isolated": (list, 0),
    "huge scope": (lambda: [range(COUNT // 2), *((v, v + COUNT // 2) for v in range(COUNT // 2))], COUNT // 2 - 1),
}


@pytest.mark.parametrize("shape", LARGE)
def test_large_graphs(shape):
    edges, width = LARGE[shape]
    graph = boolean_graph(COUNT, edges())
    for heuristic in ("h1", "best"):
        tree = decompose(graph, heuristic, root="centre")
        assert tree.width == width
    assert_valid(graph, tree)


def test_a_hopelessly_dense_graph_still_gets_a_tree():
    graph = random_graph(0, 1500, 400, 60)
    assert_valid(graph, decompose(graph, "best"))


def test_roots():
    path = [(vertex, vertex + 1) for vertex in range(8)]
    graph = boolean_graph(11, [*path, (8, 9, 10), (0, 1), (0, 1)])

    def root(rule, seed=0):
        tree = decompose(graph, "min-fill", root=rule, seed=seed)
        return tree.clusters[tree.root]

    assert (root("largest"), root("constrained"), root("centre")) == ((8, 9, 10), (0, 1), (4, 5))
    graph = boolean_graph(11, [*path, (8, 9, 10), (8, 9), (9, 10), (8, 10), (0, 1), (0, 1)])
    assert (root("constrained"), root("busiest")) == ((0, 1), (8, 9, 10))
    assert len({root("random", seed) for seed in range(20)}) > 3


def test_unknown_names_are_refused():
    with pytest.raises(ValueError, match="unknown heuristic 'h2'"):
        decompose(garden(2), "h2")
    with pytest.raises(ValueError, match="unknown root 'top'"):
        decompose(garden(2), "h1", root="top")
    with pytest.raises(ValueError, match="7 is not a vertex"):
        decompose(boolean_graph(3, [(0, 7)]), "h1")


@seeded
@given(hypergraphs(), st.sampled_from(HEURISTICS))
def test_bucket_trees_have_minimal_separators(graph, heuristic):
    tree = decompose(graph, heuristic)
    buckets = bucket_tree(graph, tree, 10**6)
    assert_valid(graph, buckets)
    assert buckets.clusters[buckets.root] == () and buckets.width <= tree.width
    below = [set(cluster[-1:]) for cluster in buckets.clusters]
    adjacency = primal(graph)
    for bucket in reversed(range(1, len(below))):
        assert buckets.separators[bucket] == buckets.clusters[bucket][:-1]
        assert set(buckets.separators[bucket]) == nx.node_boundary(adjacency, below[bucket])
        below[buckets.parents[bucket]] |= below[bucket]
    entries = sum(map(len, buckets.separators))
    assert bucket_tree(graph, tree, entries) == buckets
    assert not entries or bucket_tree(graph, tree, entries - 1) is None


def test_summary_size_and_pace_format():
    tree = Tree([(0, 1, 2), (2, 3)], [1, -1], 1, "h1")
    assert tree.summary() == {"heuristic": "h1", "root": 1, "width": 2, "clusters": 2, "max_separator": 1}
    assert tree.log_size([1, 1, 2, 3]) == pytest.approx(math.log2(16 + 32))
    assert tree.log_size([5000] * 4) == 15000
    assert format_td(tree, 4) == "s td 2 3 4\nb 1 1 2 3\nb 2 3 4\n2 1\n"


def test_plot_writes_a_picture(tmp_path):
    pytest.importorskip("matplotlib")
    from decomp.plot import plot_tree

    for graph in (boolean_graph(0, []), garden(4), random_graph(0, 300, 330)):
        plot_tree(decompose(graph, "h1"), tmp_path / "tree.png")
        assert (tmp_path / "tree.png").read_bytes().startswith(b"\x89PNG")


def test_a_problem_is_decomposed_without_its_fixed_variables():
    problem = Problem(
        [BOOLEAN, Domain.span(3, 3), Domain.span(0, 3), BOOLEAN, BOOLEAN],
        [Linear((1, 1, 1), (0, 1, 2), 4, None)],
        5,
        weights={0: 1, 4: 1},
        tables=[CostTable((2, 3), np.zeros((4, 2), dtype=np.int64))],
    )
    assert problem_graph(problem) is problem_graph(problem)
    assert sorted(build_tree(problem, TreeOptions(), 0).clusters) == [(0, 2), (2, 3), (4,)]
    assert build_tree(Problem([Domain.span(1, 1)], [], 1), TreeOptions(), 0).clusters == [()]


@pytest.mark.parametrize("graph", [garden(12), still_life(10), random_graph(0, 200, 500), boolean_graph(5, [])])
def test_the_screen_passes_what_has_a_tree(graph):
    assert may_have_tree(graph, decompose(graph, "best").log_size(graph.weights))


def test_the_screen_stops_a_wide_graph():
    assert not may_have_tree(random_graph(0, 200, 2000), 30)
