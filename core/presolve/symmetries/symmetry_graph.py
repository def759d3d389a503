"""A problem as a labelled graph whose automorphisms are symmetries: they swap variables, and turn domains round.

Vertex 2x is variable x, measured from the middle of its domain in half steps, and vertex 2x + 1 is its negation.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import count

import numpy as np

from core import flat
from core.flat import EQ, GE, LE, Literal
from core.flat.problem import CostTable, Problem
from core.model.constraints import STAR
from core.model.domain import Domain

SPELT_OUT_CELLS = 64  # a larger table maps only to its equal, column by column


class SymmetryGraph:
    def __init__(self, problem: Problem) -> None:
        self.domains = problem.domains
        self.middles = [domain.min + domain.max for domain in problem.domains]
        self.kinds: list[int] = []
        self.edges: list[tuple[int, int, int]] = []
        self._numbers: dict[Hashable, int] = defaultdict(count().__next__)  # of kinds and labels, as they come
        shapes = {domain: _centred_ends(domain) for domain in set(problem.domains)}
        for variable, domain in enumerate(problem.domains):
            ends, mirrored = shapes[domain]
            weight, own = problem.weights.get(variable, 0), variable if domain.size == 1 else None
            self._vertex(ends, weight, own)
            self._vertex(mirrored, -weight, own if own is None else ~own)
            self._edge(2 * variable, 2 * variable + 1, "negation")

    def _vertex(self, *kind: Hashable) -> int:
        self.kinds.append(self._numbers[kind])
        return len(self.kinds) - 1

    def _edge(self, first: int, second: int, *label: Hashable) -> None:
        self.edges.append((first, second, self._numbers[label]))

    def add(self, factor: flat.FlatConstraint | CostTable) -> None:
        """Add a factor that has a variable. One of an unknown kind maps only to itself, place by place."""
        match factor:
            case flat.Clause(literals) | flat.AtMostOne(literals):
                self._join(self._vertex(type(factor).__name__), literals)
            case flat.Indicator(flag, literal):
                self.add(flat.Clause((Literal(flag, LE, 0), literal)))
                self.add(flat.Clause((Literal(flag, GE, 1), ~literal)))
            case flat.Linear(_, _, low, high):
                self._sum(factor, -1, low)
                self._sum(factor, 1, high)
            case flat.NotEqual(_, _, value):
                self._sum(factor, -1, value)
                self._sum(factor, 1, value)
            case flat.Table(variables, rows) if rows.size <= SPELT_OUT_CELLS:
                self._table(variables, "allowed", [(row, 0) for row in rows.tolist()])
            case flat.Table(variables, rows):
                self._pin(self._vertex("rows", id(rows)), enumerate(variables))
            case CostTable(variables, costs) if costs.size * costs.ndim <= SPELT_OUT_CELLS:
                values = [self.domains[variable].values.tolist() for variable in variables]
                cells = [([own[at] for own, at in zip(values, place)], cost) for place, cost in np.ndenumerate(costs)]
                self._table(variables, "costly", [(row, int(cost)) for row, cost in cells if cost])
            case CostTable(variables, costs):
                self._pin(self._vertex("costs", costs.dtype, costs.tobytes()), enumerate(variables))
            case flat.AllDifferent(variables, excepted):
                self._pin(self._vertex("all different", excepted), [(0, x) for x in variables])
            case flat.Extremum(terms, result, largest):
                self._pin(self._vertex("extremum", largest), [(1, result), *((0, x) for x in terms)])
            case flat.Product(left, right, result):
                self._pin(self._vertex("product"), [(0, left), (0, right), (1, result)])
            case _:
                self._pin(self._vertex("unique", len(self.kinds)), enumerate(factor.variables))

    def _join(self, vertex: int, literals: Iterable[tuple[int, int, int]]) -> None:
        edges, numbers = self.edges, self._numbers
        for variable, relation, value in literals:
            centred = 2 * value - self.middles[variable]
            if relation != LE:
                edges.append((vertex, 2 * variable, numbers[relation, centred]))
            if relation != GE:
                edges.append((vertex, 2 * variable + 1, numbers[GE if relation == LE else relation, -centred]))

    def _sum(self, linear: flat.Linear | flat.NotEqual, sign: int, side: int | None) -> None:
        if side is None:
            return
        terms = list(zip(linear.coefficients, linear.terms))
        vertex = self._vertex(type(linear).__name__, sign * (2 * side - sum([c * self.middles[x] for c, x in terms])))
        self.edges += [(vertex, 2 * x + (sign * c < 0), self._numbers["term", abs(c)]) for c, x in terms]
        self._join(vertex, [linear.guard] if linear.guard else [])

    def _table(self, variables: Sequence[int], kind: str, rows: Iterable[tuple[Sequence[int], int]]) -> None:
        table = self._vertex(kind)
        for variable in variables:
            self._edge(table, 2 * variable, "column")
            self._edge(table, 2 * variable + 1, "column")
        for row, cost in rows:
            vertex = self._vertex("row", cost)
            self._edge(table, vertex, "row")
            self._join(vertex, [(x, EQ, value) for x, value in zip(variables, row) if value != STAR])

    def _pin(self, vertex: int, places: Iterable[tuple[int, int]]) -> None:
        """The variable in each place can only give way to one with the very same domain."""
        for place, variable in places:
            self._edge(vertex, 2 * variable, "place", place, self.middles[variable])


def _centred_ends(domain: Domain) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The ends of the domain's intervals, in half steps from its middle, and those of its mirror image."""
    ends = [2 * end - domain.min - domain.max for interval in domain.intervals for end in interval]
    return tuple(ends), tuple([-end for end in reversed(ends)])


def fewest_edges(factor: flat.FlatConstraint | CostTable) -> int:
    """A factor adds at least this many edges to the graph, which is far quicker to tell than to add them."""
    if type(factor) is flat.Clause:
        return sum([1 + (literal[1] >= EQ) for literal in factor.literals])
    if type(factor) is flat.Linear:
        return len(factor.terms) * ((factor.low is not None) + (factor.high is not None))
    if type(factor) is flat.NotEqual:
        return 2 * len(factor.terms)
    if type(factor) is flat.Table and factor.variables and factor.rows.size <= SPELT_OUT_CELLS:
        return 2 * len(factor.variables) + len(factor.rows) + 2 * int(np.count_nonzero(factor.rows != STAR))
    return len(factor.variables)
