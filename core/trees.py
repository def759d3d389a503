"""The constraint graph of a problem, and its tree decompositions."""

import math
from weakref import WeakKeyDictionary

from core.flat.inputs import small_inputs
from core.flat.problem import Problem
from core.garbage import uncollected
from core.options import TreeOptions
from decomp.decompose import decompose, may_have_tree
from decomp.graph import Hypergraph
from decomp.tree import Tree

SCREENED_VARIABLES = 1500  # with fewer, any tree is quickly built
OUT_OF_REACH_BITS = 64
SEPARATOR_ENTRIES = 5_000_000  # past this a bucket tree costs more to lay out than it can give
WIDEST_KEY = 120  # bits; a bucket with a longer key keeps no records

_graphs: WeakKeyDictionary[Problem, Hypergraph] = WeakKeyDictionary()
_verdicts: WeakKeyDictionary[Hypergraph, bool] = WeakKeyDictionary()


def problem_graph(problem: Problem) -> Hypergraph:
    """The free variables, with an edge for each constraint and cost table. The objective's sum adds none."""
    if problem not in _graphs:
        edges = [constraint.variables for constraint in problem.single_constraints]
        edges += [scope for block in problem.blocks for scope in block.scopes()]
        edges += problem.table_scopes
        if len(problem.free_variables) < len(problem.domains):
            free = set(problem.free_variables)
            edges = [edge if free.issuperset(edge) else tuple(filter(free.__contains__, edge)) for edge in edges]
        weights = [math.log2(domain.size) for domain in problem.domains]
        _graphs[problem] = Hypergraph(problem.free_variables, [edge for edge in edges if edge], weights)
    return _graphs[problem]


def is_out_of_reach(graph: Hypergraph) -> bool:
    """Whether a tree would be slow to build and, by a quick look, far too wide to use."""
    if graph not in _verdicts:
        _verdicts[graph] = len(graph.vertices) > SCREENED_VARIABLES and not may_have_tree(graph, OUT_OF_REACH_BITS)
    return _verdicts[graph]


@uncollected()
def build_tree(problem: Problem, options: TreeOptions, seed: int) -> Tree:
    """A rooted tree over the free variables. It has at least one cluster, which may be empty."""
    if options.decomposition == "flat":
        return Tree([tuple(problem.free_variables)], [-1], 0, "flat")
    return decompose(
        problem_graph(problem),
        options.decomposition,
        max_separator=options.max_separator,
        root=options.root,
        seed=seed,
        effort=options.tree_effort,
        merge_separator=options.merge_separator,
        inputs=small_inputs(problem) if options.decomposition == "parts" else None,
    )
