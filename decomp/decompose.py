"""From a hypergraph to a rooted tree decomposition."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from decomp.elimination import eliminate
from decomp.graph import Hypergraph
from decomp.htdwt import h1, h1_below, h5
from decomp.min_fill import min_degree_fits, min_fill_order
from decomp.parts import parts_tree
from decomp.reshape import choose_root, merge_clusters
from decomp.sweeps import sweep_orders
from decomp.tree import Tree

HEURISTICS = ("h1", "h5", "min-fill", "best", "parts", "flat")
ENTRY_LIMIT = 3_000_000  # separators much longer than this in all are of no use to a search
MIN_DEGREE_EXCESS = 2  # how many times wider than the best tree that of min-degree may well be


def decompose(
    graph: Hypergraph,
    heuristic: str,
    *,
    max_separator: int = 25,
    root: str = "largest",
    seed: int = 0,
    effort: int = 1,
    merge_separator: int = 0,
    inputs: Mapping[int, Iterable[int]] | None = None,
) -> Tree:
    """Build a tree, whose clusters list their vertices in ascending order. Equal arguments give equal trees.

    `max_separator` is H5's limit. `effort` scales the work of min-fill's restarts, and 0 makes one pass.
    A positive `merge_separator` merges the clusters on both sides of every larger separator.
    `inputs` tells `parts` of vertices that others determine.
    """
    if heuristic not in HEURISTICS:
        raise ValueError(f"unknown heuristic {heuristic!r}: choose from {', '.join(HEURISTICS)}")
    if heuristic == "flat" or not len(graph.vertices):
        return Tree([tuple(graph.vertices)], [-1], 0, heuristic)
    if heuristic == "h1":
        tree = h1(graph)
    elif heuristic == "h5":
        tree = h5(graph, max_separator)
    elif heuristic == "parts":
        tree = parts_tree(graph, inputs or {})
    else:
        tree = _by_elimination(graph, seed, effort, with_rivals=heuristic == "best")
    if merge_separator > 0:
        merged = choose_root(graph, merge_clusters(tree, merge_separator), root, seed)
        return replace(merged, unmerged_width=tree.width) if len(merged.clusters) < len(tree.clusters) else merged
    return choose_root(graph, tree, root, seed)


def may_have_tree(graph: Hypergraph, log_size: float) -> bool:
    """A quick guess at whether `decompose` can find a tree of this size. It errs towards yes."""
    if not len(graph.incidence.members) or min_degree_fits(graph, MIN_DEGREE_EXCESS * log_size):
        return True
    declared = np.arange(len(graph.vertices), dtype=np.int32)
    return eliminate(graph, declared, _entry_limit(graph), log_size) is not None


def _entry_limit(graph: Hypergraph) -> int:
    return ENTRY_LIMIT + 30 * len(graph.vertices)


def _by_elimination(graph: Hypergraph, seed: int, effort: int, with_rivals: bool) -> Tree:
    """Min-fill's tree, or the smallest of it, the sweeps' and H1's. The tree is named after the winner."""
    entry_limit = _entry_limit(graph)
    order, simplicial = min_fill_order(graph, seed, effort)
    while (best := eliminate(graph, order, entry_limit)) is None:
        order = order[: len(order) * 3 // 4]
    if not with_rivals or simplicial == len(graph.vertices):
        return best.tree(graph, "min-fill")
    name, size = "min-fill", best.log_size()
    for order in sweep_orders(graph, best, min(simplicial, len(best.parents))):
        swept = eliminate(graph, order, entry_limit, size)
        if swept is not None and swept.log_size() < size:
            name, size, best = "sweep", swept.log_size(), swept
    return h1_below(graph, size, entry_limit) or best.tree(graph, name)
