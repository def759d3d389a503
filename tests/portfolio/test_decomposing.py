"""`portfolio.decompose`, and what the command shares with it."""

import json
import subprocess
import sys

import networkx as nx
import pytest

import portfolio
from portfolio.decomposition.recipe import HEURISTICS
from tests.portfolio.harness import ROOT, SENSORS, run

GRID = nx.grid_2d_graph(4, 9)
GRAPHS = {
    "grid": GRID,
    "empty": nx.Graph(),
    "no edges": nx.empty_graph(3),
    "one loop": nx.Graph([(1, 1)]),
    "disconnected": nx.disjoint_union_all([nx.cycle_graph(5), nx.empty_graph(2), nx.petersen_graph()]),
    "mixed nodes": nx.cycle_graph(["a", 0, (1, 2), frozenset("b"), 2.5, len]),
    "directed, with parallel edges": nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (1, 2), (2, 2), (2, 3), (3, 0)]),
    **{f"random {seed}": nx.gnm_random_graph(25, 10 * seed, seed) for seed in range(1, 7)},
}


def assert_decomposes(tree, graph):
    assert nx.is_tree(tree) and all(type(cluster) is frozenset for cluster in tree)
    assert frozenset().union(*tree) == set(graph)
    assert all(any({one, other} <= cluster for cluster in tree) for one, other in graph.edges())
    assert all(nx.is_connected(tree.subgraph(cluster for cluster in tree if node in cluster)) for node in graph)
    assert tree.graph["root"] in tree and tree.graph["width"] == max(1, *map(len, tree)) - 1


@pytest.mark.parametrize("heuristic", HEURISTICS)
@pytest.mark.parametrize("name", GRAPHS)
def test_any_graph_gets_a_tree_under_any_root(name, heuristic):
    graph = GRAPHS[name]
    for root in (None, "largest", "constrained", "centre", "random", *graph):
        tree = portfolio.decompose(graph, heuristic=heuristic, root=root)
        assert_decomposes(tree, graph)
        assert root not in graph or root in tree.graph["root"]


def test_h5_keeps_its_limit():
    tree = portfolio.decompose(GRID, heuristic="h5", max_separator=4)
    assert max(len(one & other) for one, other in tree.edges) == tree.graph["max_separator"] == 4


def test_a_node_comes_before_the_rule_of_its_name():
    assert "centre" in portfolio.decompose(nx.path_graph(["centre", *range(9)]), root="centre").graph["root"]
    assert portfolio.decompose(nx.path_graph(10), root="centre").graph["root"] == {4, 5}


def test_an_instance_may_be_text():
    tree = portfolio.decompose("p cnf 4 2\n1 2 0\n2 -3 0\n", format="cnf")
    assert sorted(map(len, tree)) == [1, 2, 2]


@pytest.mark.parametrize("presolved", [False, True])
def test_the_command_writes_the_same_tree_as_graphml(presolved):
    name = min(list(portfolio.decompose(SENSORS, presolved=presolved))[-1] - {f"#{n}" for n in range(999)})
    tree = portfolio.decompose(SENSORS, presolved=presolved, root=name)
    flags = ["--presolved"] if presolved else []
    written = nx.parse_graphml("".join(run("decompose", SENSORS, *flags, "--root", name, "--graphml", "-").lines), int)
    clusters = {node: frozenset(json.loads(listed)) for node, listed in written.nodes(data="variables")}
    assert len(tree) > 5 and nx.utils.edges_equal(nx.relabel_nodes(written, clusters).edges, tree.edges)
    assert name in tree.graph["root"] == clusters[written.graph["root"]]
    for one, other, separator in written.edges(data="variables"):
        assert set(json.loads(separator)) == clusters[one] & clusters[other]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (GRID, {"heuristic": "h9"}, "heuristic must be one of"),
        (GRID, {"max_separator": 3}, "needs heuristic"),
        (GRID, {"heuristic": "h5", "max_separator": -1}, "must be an integer"),
        (GRID, {"root": 3}, "3 is not a node"),
        (GRID, {"root": [0, 0]}, "is not a node"),
        (GRID, {"root": "middle"}, "must be largest, .* not 'middle'"),
        (GRID, {"presolved": True}, "not with a graph"),
        ([(0, 1)], {}, "not list"),
        (SENSORS, {"root": "typo"}, "not 'typo'"),
        ("missing.xml", {}, "missing.xml"),
    ],
)
def test_bad_arguments_are_refused(source, options, message):
    with pytest.raises(portfolio.InputError, match=message):
        portfolio.decompose(source, **options)


@pytest.mark.parametrize(
    "arguments",
    [
        ["-m", "portfolio", "solve", SENSORS, "--set", "elimination=false"],
        ["-c", f"import portfolio; portfolio.solve({str(SENSORS)!r}, config=dict(elimination=False))"],
    ],
    ids=["command", "API"],
)
def test_no_process_of_solve_imports_networkx(arguments, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    imports = subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert "decomp.tree" in imports and "networkx" not in imports


def test_a_model_in_memory_has_a_tree():
    model = portfolio.Model()
    a, b, c = (model.variable(name, range(3)) for name in "abc")
    model.add(("lt", a, b))
    model.add(("ne", b, c))
    assert set(portfolio.decompose(model)) == {frozenset("ab"), frozenset("bc")}
