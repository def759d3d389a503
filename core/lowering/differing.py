"""A lower bound for nValues: the size of a clique of variables that must differ pair by pair.

Sets of the counted variables are Python integers, with a bit for each.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import combinations

import numpy as np

from core.lowering.builder import Builder
from core.lowering.enforcement import enforce
from core.lowering.formulas import within
from core.lowering.tables import Rows
from core.model.constraints import STAR
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.model.flat import NE, Clause, Disjunctive, Distinct, FlatConstraint, Linear, Literal, NotEqual, Table, Tour

MOST_VARIABLES = 20_000  # the graph takes a bit for each pair
MOST_DOMAINS = 200  # that are compared pair by pair
CLIQUE_STEPS = 300_000  # for all the counts of a model, as is the next
MOST_READS = 2_000_000  # of a constraint
EVERY_VALUE = Domain.span(-MAGNITUDE_LIMIT, MAGNITUDE_LIMIT)


def bound_value_counts(builder: Builder) -> None:
    """Call it once all constraints are posted."""
    if not builder.value_counts:
        return
    uses = defaultdict(list)
    counted = {variable for variables, _ in builder.value_counts for variable in variables}
    for constraint in builder.constraints:
        for variable in counted.intersection(constraint.variables):
            uses[variable].append(constraint)
    reads = MOST_READS
    for variables, count in builder.value_counts:
        variables = variables[:MOST_VARIABLES]
        reads -= sum(len(uses[variable]) for variable in variables)
        if reads < 0:
            return
        constraints = {id(constraint): constraint for variable in variables for constraint in uses[variable]}
        graph = _Differences(builder, variables, constraints.values())
        size = _clique_size(graph.neighbours, CLIQUE_STEPS // len(builder.value_counts))
        if size > 1:
            enforce(builder, within(builder, count, size, None))


class _Differences:
    """Which of the variables can never be equal."""

    def __init__(self, builder: Builder, variables: Sequence[int], constraints: Iterable[FlatConstraint]) -> None:
        self.builder = builder
        self.vertices = {variable: vertex for vertex, variable in enumerate(variables)}
        self.neighbours = [0] * len(variables)
        self.smaller: dict[int, list[int]] = defaultdict(list)  # by vertex: those that must be less
        self.guards: set[tuple[int, int, Literal]] = set()  # two variables, and a literal under which they differ
        self.unshared: dict[tuple[int, int], set[int]] = defaultdict(set)  # values that two cannot both take
        for constraint in constraints:
            self._read(constraint)
        self._connect_unshared()
        self._connect_chains()
        self._connect_disjoint_domains()

    def _connect(self, ones: Iterable[int], others: Iterable[int]) -> None:
        """Join each of some variables to each of some others."""
        groups = [[self.vertices[x] for x in group if x in self.vertices] for group in (ones, others)]
        for sources, targets in (groups, groups[::-1]):
            bits = sum(1 << vertex for vertex in set(targets))
            for vertex in sources:
                self.neighbours[vertex] |= bits & ~(1 << vertex)

    def _read(self, constraint: FlatConstraint) -> None:
        match constraint:
            case Distinct(variables, excepted):
                ordinary = [x for x in variables if not any(value in self.builder.domains[x] for value in excepted)]
                self._connect(ordinary, variables)
            case Tour(variables) | Disjunctive(variables):
                self._connect(variables, variables)
            case Table((x, y), rows) if x in self.vertices and y in self.vertices:
                if not (self._diagonal(rows) & self.builder.domains[x] & self.builder.domains[y]).intervals:
                    self._connect((x,), (y,))
            case Linear((a, b), (x, y)) | NotEqual((a, b), (x, y)) if a + b == 0:
                if x in self.vertices and y in self.vertices:
                    self._read_difference(constraint, *((x, y) if a > 0 else (y, x)))
            case Clause((one, other)) if one.relation == other.relation == NE and one.value == other.value:
                if one.variable in self.vertices and other.variable in self.vertices:
                    x, y = sorted((one.variable, other.variable))
                    self.unshared[x, y].add(one.value)

    def _diagonal(self, rows: Rows) -> Domain:
        """The values that a binary table lets both its variables take."""

        def find() -> Domain:
            named = np.where(rows[:, 0] == STAR, rows[:, 1], rows[:, 0])
            values = named[(rows[:, 0] == rows[:, 1]) | (rows == STAR).any(axis=1)]
            return EVERY_VALUE if (values == STAR).any() else Domain.of(np.unique(values).tolist())

        return self.builder.shared(("diagonal", id(rows)), find)

    def _read_difference(self, constraint: Linear | NotEqual, x: int, y: int) -> None:
        """The constraint is on a positive multiple of x - y."""
        if isinstance(constraint, NotEqual):
            less, greater, differs = False, False, constraint.value == 0
        else:
            less = constraint.high is not None and constraint.high < 0
            greater = constraint.low is not None and constraint.low > 0
            differs = less or greater
        guard, pair = constraint.guard, (min(x, y), max(x, y))
        if not differs:
            return
        if guard is None or (*pair, ~guard) in self.guards:
            self._connect((x,), (y,))
        if guard is not None:
            self.guards.add((*pair, guard))
        elif less or greater:
            self.smaller[self.vertices[y if less else x]].append(self.vertices[x if less else y])

    def _connect_unshared(self) -> None:
        for (x, y), values in self.unshared.items():
            common = self.builder.domains[x] & self.builder.domains[y]
            if common.size <= len(values) and values.issuperset(common.values.tolist()):
                self._connect((x,), (y,))

    def _connect_chains(self) -> None:
        """x < y < z also tells x from z."""
        try:
            order = list(TopologicalSorter(self.smaller).static_order())
        except CycleError:
            return
        below, above = dict.fromkeys(order, 0), dict.fromkeys(order, 0)
        for vertex in order:
            for other in self.smaller.get(vertex, ()):
                below[vertex] |= below[other] | 1 << other
        for vertex in reversed(order):
            for other in self.smaller.get(vertex, ()):
                above[other] |= above[vertex] | 1 << vertex
            self.neighbours[vertex] |= below[vertex] | above[vertex]

    def _connect_disjoint_domains(self) -> None:
        groups = defaultdict(list)
        for variable in self.vertices:
            groups[self.builder.domains[variable]].append(variable)
        for one, other in combinations(sorted(groups, key=lambda domain: domain.size)[:MOST_DOMAINS], 2):
            if not (one & other).intervals:
                self._connect(groups[one], groups[other])


def _members(bits: int) -> Iterator[int]:
    while bits:
        vertex = bits.bit_length() - 1
        bits ^= 1 << vertex
        yield vertex


def _clique_size(neighbours: Sequence[int], steps: int) -> int:
    """Grow a clique from each vertex in turn, by the candidates that keep most of the others."""
    best = 0
    for start in sorted(range(len(neighbours)), key=lambda vertex: -neighbours[vertex].bit_count()):
        size, candidates = 1, neighbours[start]
        while candidates and size + candidates.bit_count() > best:
            steps -= candidates.bit_count()
            if steps > 0:
                chosen = max(((neighbours[v] & candidates).bit_count(), v) for v in _members(candidates))[1]
            else:
                chosen = next(_members(candidates))
            size, candidates = size + 1, candidates & neighbours[chosen]
        best = max(best, size)
        if steps <= 0:
            break
    return best
