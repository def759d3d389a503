"""The tree of a graph, or of an instance as it is written or after presolve."""

import math
import pickle
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.errors import InputError, UnsupportedError
from core.formats.reading import read_instance
from core.model.model import Model
from core.model.scopes import model_scopes
from core.options import TreeOptions
from decomp.decompose import decompose
from decomp.graph import Hypergraph
from decomp.reshape import ROOTS, choose_root
from decomp.tree import Tree
from portfolio.decomposition.recipe import Recipe


def instance_tree(model: Model, recipe: Recipe) -> tuple[Tree, Sequence[str]]:
    """An instance's tree, and the names of the variables that its clusters number."""
    if recipe.presolved:
        return _presolved_tree(model, recipe)
    weights = [math.log2(max(domain.size, 1)) for domain in model.domains]
    graph = Hypergraph(range(len(model.names)), model_scopes(model), weights)
    return _graph_tree(graph, model.names, recipe), model.names


def _graph_tree(graph: Hypergraph, names: Sequence[Any], recipe: Recipe) -> Tree:
    tree = decompose(graph, recipe.heuristic or "min-fill", max_separator=_separator_limit(recipe))
    return _rooted(graph, tree, names, recipe)


def _presolved_tree(model: Model, recipe: Recipe) -> tuple[Tree, Sequence[str]]:
    """The tree of the default's first strategy, with its variables numbered anew, and their names."""
    from core.problems import Problems
    from core.search.btd.mini_buckets import smallest_tree
    from core.trees import problem_graph
    from portfolio.config.portfolios import configured, load_portfolio

    options = {"decomposition": recipe.heuristic or "best", "max_separator": _separator_limit(recipe)}
    default, problems = load_portfolio("default"), Problems(model)
    strategy = configured(default.workers[0], options)
    if recipe.heuristic == "parts":
        strategy = configured(strategy, {"split_sums": False})
    if problems.presolved(strategy.presolve).is_settled:
        # Elimination has solved the problem along its tree, and left none to show.
        strategy = configured(strategy, {"elimination": False, "cost_shifting": False})
    strategy, tree, _ = smallest_tree(problems, strategy, 0, default.adaptive)
    if tree is None:
        tree = problems.tree(strategy.presolve, strategy.tree, 0)
    graph = problem_graph(problems.presolved(strategy.presolve))
    names = [model.names[x] if x < len(model.names) else f"#{x - len(model.names) + 1}" for x in graph.vertices]
    tree = _rooted(graph, tree, names, recipe)
    numbers = {variable: number for number, variable in enumerate(graph.vertices)}
    return replace(tree, clusters=[tuple(numbers[x] for x in cluster) for cluster in tree.clusters]), names


def _separator_limit(recipe: Recipe) -> int:
    return TreeOptions.max_separator if recipe.max_separator is None else recipe.max_separator


def _rooted(graph: Hypergraph, tree: Tree, names: Sequence[Any], recipe: Recipe) -> Tree:
    """The tree under the root that the recipe asks for. `names` follows `graph.vertices`."""
    if recipe.root is None:
        return tree
    if recipe.root in names:
        return choose_root(graph, tree, graph.vertices[names.index(recipe.root)])
    if recipe.root in ROOTS:
        return choose_root(graph, tree, recipe.root)
    wanted = "a variable that presolve leaves" if recipe.presolved else "a vertex of the graph"
    raise InputError(f"the root must be {', '.join(ROOTS)} or {wanted}, not {recipe.root!r}")


def answer(recipe: Recipe, source: dict[str, Any]) -> dict[str, Any]:
    """The API's work, in plain data. The source is a graph's `size` and `edges`, or `read_instance`'s arguments."""
    names: Sequence[Any]
    try:
        if "edges" in source:
            names = range(source["size"])
            tree = _graph_tree(Hypergraph(names, source["edges"], [1.0] * len(names)), names, recipe)
        else:
            tree, names = instance_tree(read_instance(**source), recipe)
    except (InputError, UnsupportedError) as error:
        return {"refusal": str(error)}
    clusters = {cluster: [names[x] for x in tree.clusters[cluster]] for cluster in tree.preorder}
    return {"clusters": clusters, "parents": tree.parents, "summary": tree.summary()}


def answer_by_pipe() -> None:
    pickle.dump(answer(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
