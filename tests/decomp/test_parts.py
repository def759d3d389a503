"""The tree of parts finds the light cuts that were planted, and no others."""

from itertools import combinations
from random import Random

import networkx as nx
import numpy as np
import pytest

from decomp import parts
from decomp.decompose import decompose
from decomp.graph import Hypergraph
from decomp.light_cut import LightCut
from decomp.piece import Edges
from tests.decomp.graphs import assert_valid, boolean_graph, garden, random_graph


def planted(seed, neighbours, width, touched):
    """Random blocks of wide vertices under shuffled names, and light links for each group of neighbouring blocks."""
    random = Random(seed)
    sizes = [random.randint(12, 40) for _ in range(1 + max(map(max, neighbours)))]
    count = sum(sizes) + width * len(neighbours)
    names = random.sample(range(count), count)
    blocks = [[names.pop() for _ in range(size)] for size in sizes]
    edges = [[vertex, *random.sample(block, 2)] for block in blocks for vertex in block for _ in range(3)]
    weights, cuts = [7.0] * count, set()
    for group in neighbours:
        links = tuple(sorted(names.pop() for _ in range(width)))
        cuts.add(links)
        for link in links:
            weights[link] = 1.5
            edges += [[link, vertex] for block in group for vertex in random.sample(blocks[block], touched)]
    return Hypergraph(range(count), edges, weights), cuts


SHAPES = {
    "chain": [(block - 1, block) for block in range(1, 20)],
    "tree": [(Random(block).randrange(block), block) for block in range(1, 20)],
    "hub": [(0, block) for block in range(1, 20)],
    "star": [tuple(range(20))],
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("width", [0, 1, 2, 4])
@pytest.mark.parametrize("touched", [1, 2, 9])
def test_the_separators_are_the_planted_links(shape, width, touched):
    for seed in range(3):
        graph, cuts = planted(seed, SHAPES[shape], width, touched)
        tree = decompose(graph, "parts")
        assert_valid(graph, tree)
        assert len(tree.clusters) == 20
        assert set(tree.separators) == {(), *cuts}


def test_a_ring_of_blocks_is_cut_at_pairs_of_links():
    graph, cuts = planted(0, [(block, (block + 1) % 8) for block in range(8)], 1, 3)
    tree = decompose(graph, "parts")
    assert_valid(graph, tree)
    assert len(tree.clusters) == 8
    assert all(len(separator) == 2 and {*zip(separator)} <= cuts for separator in tree.separators if separator)


def test_a_graph_without_a_light_cut_is_one_cluster():
    for graph in garden(20), random_graph(1, 300, 900), boolean_graph(100, [range(100)]), boolean_graph(100, []):
        assert decompose(graph, "parts").clusters == [tuple(graph.vertices)]


def test_appendages_and_small_components_stay_in_a_part():
    tail = [(vertex, vertex + 1) for vertex in range(59, 65)]
    graph = boolean_graph(70, [range(31), range(30, 60), *tail, (66, 67)])
    assert sorted(decompose(graph, "parts").clusters) == [tuple(range(31)), tuple(range(30, 70))]


@pytest.mark.parametrize("seed", range(30))
def test_sparse_graphs_get_light_separators_and_the_same_clusters_for_any_seed(seed):
    graph = random_graph(seed, 300, 190 + 4 * seed) if seed % 2 else random_graph(seed, 400, 90 + 3 * seed, 3)
    tree = decompose(graph, "parts")
    assert_valid(graph, tree)
    assert len(tree.clusters) > 1
    assert max(sum(graph.weights[vertex] for vertex in separator) for separator in tree.separators) <= 16
    assert decompose(graph, "parts", seed=1).clusters == tree.clusters


def test_a_long_path_is_cut_evenly_until_the_work_is_spent(monkeypatch):
    monkeypatch.setattr(parts, "TOTAL_PASSES", 0)
    monkeypatch.setattr(parts, "TOTAL_WORK", 1_000_000)
    graph = boolean_graph(5000, [(vertex, vertex + 1) for vertex in range(4999)])
    tree = decompose(graph, "parts")
    assert_valid(graph, tree)
    assert 8 < len(tree.clusters) < 50 and tree.width < 1000


@pytest.mark.parametrize("seed", range(30))
def test_the_flow_finds_a_minimum_vertex_cut(seed):
    random = Random(seed)
    edges = [(vertex, vertex + 1) for vertex in range(39)]
    edges += [random.sample(range(first, first + 10), 3) for first in random.choices(range(31), k=30)]
    piece = Edges(boolean_graph(40, edges).incidence, {}).piece(np.arange(len(set(map(frozenset, edges)))))
    capacities = np.array([random.randint(1, 9) for _ in range(40)])
    assert piece.vertices.tolist() == list(range(40))
    ends = [(vertex, piece.distances([vertex])[0]) for vertex in (0, 39)]
    cut = LightCut(piece, capacities, np.ones(40), *ends).find(1000, 0, 0, 10**9).tolist()

    primal = nx.Graph(pair for edge in edges for pair in combinations(edge, 2))
    network = nx.DiGraph(((one, "out"), (other, "in")) for one, other in primal.to_directed().edges)
    network.add_edges_from(((vertex, "in"), (vertex, "out"), {"capacity": capacities[vertex]}) for vertex in primal)
    assert capacities[cut].sum() == nx.maximum_flow_value(network, (0, "out"), (39, "in"))
    primal.remove_nodes_from(cut)
    assert not nx.has_path(primal, 0, 39)
