"""Of the solutions that a symmetry maps to each other, keep the lexicographically greatest."""

from dataclasses import replace
from itertools import accumulate, islice

from core.flat import Lex, Linear
from core.flat.problem import Problem
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.options import TreeOptions
from core.presolve.symmetries.symmetry_graph import SymmetryGraph, fewest_edges
from core.trees import build_tree
from decomp.automorphisms import LabelledGraph

MOST_EDGES = 30_000  # a problem with a larger graph is left alone
EFFORT = 8_000_000  # arcs visited
MOST_SYMMETRIES = 100
LONGEST_COMPARISON = 30  # later places seldom decide


def with_lex_leaders(problem: Problem) -> Problem:
    """The problem with a Lex for each symmetry, or the same object. All use one order, so an optimum is left."""
    graph = _graph_of(problem) if problem.free_variables else None
    if graph is None:
        return problem
    order = _leading_order(problem, graph.colours[::2].tolist())
    domains, constraints = list(problem.domains), list(problem.constraints)
    stand_ins: dict[tuple[int, int], int] = {}

    def image_of(variable: int, view: int) -> int:
        """A variable that has the value which the symmetry gives to this one."""
        own, other, sign = domains[variable], domains[view >> 1], -1 if view & 1 else 1
        shift = own.min - sign * (other.max if view & 1 else other.min)
        if sign == 1 and shift == 0:
            return view >> 1
        if (view, shift) not in stand_ins:
            stand_ins[view, shift] = len(domains)
            constraints.append(Linear((1, -sign), (len(domains), view >> 1), shift, shift))
            domains.append(own)
        return stand_ins[view, shift]

    holders: dict[int, set[int]] = {}
    bases = [view for variable in order for view in (2 * variable, 2 * variable + 1)]
    for symmetry in islice(graph.automorphisms(bases), MOST_SYMMETRIES):
        holders = holders or _parts_of_variables(problem)
        pairs = _within_one_part(_deciding_pairs(symmetry.tolist(), order, domains), holders)
        if pairs:
            images = tuple(image_of(variable, view) for variable, view in pairs)
            constraints.append(Lex(images, tuple(variable for variable, _ in pairs), False))
    if len(constraints) == len(problem.constraints):
        return problem
    return replace(problem, domains=domains, constraints=constraints, derived=problem.derived | set(stand_ins.values()))


def _graph_of(problem: Problem) -> LabelledGraph | None:
    """The graph whose automorphisms are the problem's symmetries; None if it would be large."""
    if len(problem.domains) + 2 * (len(problem.constraints) + len(problem.tables)) > MOST_EDGES or problem.is_settled:
        return None
    factors = problem.factors
    if any(edges > MOST_EDGES for edges in accumulate(map(fewest_edges, factors), initial=len(problem.domains))):
        return None
    graph = SymmetryGraph(problem)
    for factor in factors:
        if factor.variables:
            graph.add(factor)
        if len(graph.edges) > MOST_EDGES:
            return None
    return LabelledGraph(graph.kinds, graph.edges, EFFORT)


def _leading_order(problem: Problem, colours: list[int]) -> list[int]:
    """Inputs first, and of those the ones that choose among their like: an order on them decides most."""
    choosers: set[int] = set()
    for constraint in problem.constraints:
        scope = constraint.variables
        if len(scope) > 2 and all(colours[x] == colours[scope[0]] for x in scope):
            choosers.update(scope)
    return sorted(problem.free_variables, key=lambda x: (x in problem.derived, x not in choosers))


def _deciding_pairs(images: list[int], order: list[int], domains: list[Domain]) -> list[tuple[int, int]]:
    """The first variables that can differ from their images, each with its image's view."""
    pairs: list[tuple[int, int]] = []
    seen: set[int] = set()
    for variable in order:
        view = images[2 * variable]
        is_swapped_back = view >> 1 in seen and images[view] == 2 * variable
        if view == 2 * variable or is_swapped_back:
            continue
        ends = (end for x in (variable, view >> 1) for end in (domains[x].min, domains[x].max))
        if len(pairs) == LONGEST_COMPARISON or 4 * max(map(abs, ends)) > MAGNITUDE_LIMIT:
            break
        pairs.append((variable, view))
        seen.add(variable)
        if view >> 1 == variable and domains[variable].size % 2 == 0:  # no value is its own mirror image
            break
    return pairs


def _parts_of_variables(problem: Problem) -> dict[int, set[int]]:
    holders: dict[int, set[int]] = {variable: set() for variable in problem.free_variables}
    for part, variables in enumerate(build_tree(problem, TreeOptions("parts"), 0).clusters):
        for variable in variables:
            holders[variable].add(part)
    return holders


def _within_one_part(pairs: list[tuple[int, int]], holders: dict[int, set[int]]) -> list[tuple[int, int]]:
    """The start of a comparison, up to where it would weld two parts. To solve them apart gains more."""
    parts = holders[pairs[0][0]] if pairs else set()
    for place, (variable, view) in enumerate(pairs):
        parts = parts & holders[variable] & holders[view >> 1]
        if not parts:
            return pairs[:place]
    return pairs
