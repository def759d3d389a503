"""`portfolio.decompose`: from a networkx graph or an instance to a networkx tree."""

import os
import pickle
import subprocess
from collections.abc import Hashable
from typing import Any

import networkx as nx

from portfolio.arguments import Evidence, Path, check_integer, request_of
from portfolio.decomposition.recipe import HEURISTICS, LARGEST_SEPARATOR, Recipe
from portfolio.from_core import InputError
from portfolio.model import Model
from portfolio.packages import is_shadowed, python_command


def decompose(
    source: nx.Graph | Path | Model,
    *,
    heuristic: str | None = None,
    max_separator: int | None = None,
    root: Hashable | None = None,
    presolved: bool = False,
    format: str | None = None,
    evidence: Evidence | None = None,
) -> nx.Graph:
    """Build a tree decomposition of a networkx graph, or of an instance given as for `solve`.

    The tree's nodes are frozensets of the graph's nodes, or of the variables' names. Its attribute `graph` holds the
    `root`, `width`, `max_separator` and `heuristic`. Directions, loops and parallel edges make no difference.
    `heuristic` is h1, h5, min-fill, best or parts, and `max_separator` is the limit of h5.
    `root` is a node or variable that the root must hold, or a rule: largest, constrained, busiest, centre or random.
    `presolved` decomposes the problem that `solve` works on.

    Raises InputError for a bad argument, and for a broken or unsupported instance.
    """
    if heuristic not in (None, *HEURISTICS):
        raise InputError(f"heuristic must be one of {', '.join(HEURISTICS)}, not {heuristic!r}")
    check_integer("max_separator", max_separator, 0, LARGEST_SEPARATOR)
    if max_separator is not None and heuristic != "h5":
        raise InputError('max_separator needs heuristic="h5"')
    if isinstance(source, nx.Graph):
        if presolved or format is not None or evidence is not None:
            raise InputError("presolved, format and evidence go with an instance, not with a graph")
        return _of_graph(source, heuristic, max_separator, root)
    if not isinstance(source, str | os.PathLike | Model):
        raise InputError(f"source must be a networkx graph, a Model, a path or text, not {type(source).__name__}")
    request = request_of(source, format=format, evidence=evidence)
    instance = {"path": request.path, "text": request.text, "format": request.format, "evidence": request.evidence}
    reply = _ask(Recipe(heuristic, max_separator, None if root is None else str(root), presolved), instance)
    return _tree_of({number: frozenset(names) for number, names in reply["clusters"].items()}, reply)


def _of_graph(graph: nx.Graph, heuristic: str | None, max_separator: int | None, root: Hashable | None) -> nx.Graph:
    nodes = list(graph)
    numbers = {node: number for number, node in enumerate(nodes)}
    edges = sorted({tuple(sorted((numbers[one], numbers[other]))) for one, other in graph.edges()})
    if root not in graph and not isinstance(root, str | None):
        raise InputError(f"the root {root!r} is not a node of the graph")
    recipe = Recipe(heuristic, max_separator, numbers.get(root, root), False)  # type: ignore[arg-type]
    reply = _ask(recipe, {"size": len(nodes), "edges": [edge for edge in edges if edge[0] != edge[1]]})
    return _tree_of({number: frozenset(nodes[x] for x in own) for number, own in reply["clusters"].items()}, reply)


def _ask(recipe: Recipe, source: dict[str, Any]) -> dict[str, Any]:
    """Have the tree built: in this process, or in a fresh one if the caller has a `core` or `decomp` of its own."""
    if is_shadowed("core") or is_shadowed("decomp"):
        command = python_command("from portfolio.decomposition.building import answer_by_pipe; answer_by_pipe()")
        done = subprocess.run(command, input=pickle.dumps((recipe, source)), stdout=subprocess.PIPE, check=True)
        reply = pickle.loads(done.stdout)
    else:
        from portfolio.decomposition.building import answer

        reply = answer(recipe, source)
    if "refusal" in reply:
        raise InputError(reply["refusal"])
    return reply


def _tree_of(clusters: dict[int, frozenset], reply: dict[str, Any]) -> nx.Graph:
    """The networkx tree. No two clusters are equal, as each has a vertex that its parent lacks."""
    summary, parents = reply["summary"], reply["parents"]
    figures = {key: summary[key] for key in ("width", "max_separator", "heuristic")}
    tree = nx.Graph(root=clusters[summary["root"]], **figures)
    tree.add_nodes_from(clusters.values())
    tree.add_edges_from((clusters[parents[number]], own) for number, own in clusters.items() if parents[number] >= 0)
    return tree
