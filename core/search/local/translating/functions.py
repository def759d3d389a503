"""What the global constraints measure, as values of the graph."""

from collections.abc import Hashable, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.lowering.building.affine import Affine, minus, number, plus, scaled, total
from core.model.constraints import STAR, Regular
from core.model.cost_functions import INFINITY, SparseCosts
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.search.local.graph import NODE_BYTES, Graph, Kind, Node, Unsuitable
from core.search.local.translating.terms import RELATIONS, extreme, index_node

DENSE_CELLS = 2**18  # the most tuples of a table that is looked up and not searched
RANKED_SPAN = 2**16  # the widest domain whose values are looked up by rank

Rows = NDArray[np.int64]


class Functions:
    """Puts measures into the graph, given their operands' forms. The model's arrays are known by their identity."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.shared: dict[Hashable, Any] = {}

    def _loads(self, forms: Sequence[Affine], sizes: Sequence[int] | None) -> dict[int, int]:
        """By value, the node for the summed sizes of the forms that take it."""
        key = ("loads", id(forms), id(sizes))
        if key not in self.shared:
            graph, factors = self.graph, sizes or [1] * len(forms)
            operands = [graph.node(form) for form in forms]
            low = min((graph.nodes[node].min for node in operands), default=0)
            high = max((graph.nodes[node].max for node in operands), default=0)
            if (high - low) * NODE_BYTES > graph.room:
                raise Unsuitable
            tally = graph.add(Node(Kind.TALLY, operands, factors, 0, 0, base=low))
            least, most = sum(size for size in factors if size < 0), sum(size for size in factors if size > 0)
            unit = max(1, (most - least) / max(1, len(factors)))
            loads = (Node(Kind.LOAD, (tally,), (0,), least, most, value, unit=unit) for value in range(low, high + 1))
            self.shared[key] = {node.base: graph.add(node) for node in loads}
        return self.shared[key]

    def load(self, forms: Sequence[Affine], value: int, sizes: Sequence[int] | None = None) -> Affine:
        node = self._loads(forms, sizes).get(value)
        return number(0) if node is None else self.graph.form(node)

    def limit_loads(self, forms: Sequence[Affine], most: int, sizes: Sequence[int] | None, excepted: Any) -> Affine:
        """Keep each value's load down, as a violation of its own. The result is 0."""
        for value, node in self._loads(forms, sizes).items():
            if value not in excepted:
                self.graph.restrict(node, Domain.span(-MAGNITUDE_LIMIT, most))
        return number(0)

    def values_taken(self, forms: Sequence[Affine], excepted: Sequence[int]) -> Affine:
        loads = [self.graph.form(node) for value, node in self._loads(forms, None).items() if value not in excepted]
        return total([self.graph.inside(load, RELATIONS["gt"]) for load in loads])

    def cycles(self, forms: Sequence[Affine], start: int) -> Affine:
        operands = [index_node(self.graph, form, start, len(forms)) for form in forms]
        scratch = self.graph.store(np.zeros(len(forms)))
        return self.graph.apply(Kind.CYCLES, operands, 0, len(forms), start, scratch) if forms else number(0)

    def lex_order(self, forms: Sequence[Affine], strict: bool) -> Affine:
        """Whether the first half of the forms comes before the second."""
        half, rest_holds = len(forms) // 2, number(int(not strict))
        for left, right in zip(reversed(forms[:half]), reversed(forms[half:])):
            rest_holds = self.graph.inside(minus(left, plus(right, rest_holds)), RELATIONS["lt"])
        return rest_holds

    def precedes(self, forms: Sequence[Affine], earlier: int, later: int) -> Affine:
        """Whether `later` occurs only after an `earlier`."""
        graph, never = self.graph, number(len(forms))

        def first_place(value: int) -> Affine:
            matches = [graph.inside(form, Domain.span(value, value)) for form in forms]
            places = [plus(never, scaled(match, place - len(forms))) for place, match in enumerate(matches)]
            return extreme(graph, [never, *places], largest=False)

        first = extreme(graph, [first_place(earlier), number(len(forms) - 1)], largest=False)
        return graph.inside(minus(first, first_place(later)), RELATIONS["lt"])

    def cell(self, indexes: Sequence[Affine], cells: Any, starts: Sequence[int]) -> Affine:
        """The entry of a list or a matrix of constants."""
        key = ("cells", cells)
        if key not in self.shared:
            self.shared[key] = self._stored(np.array(cells, dtype=object))
        shape = self.shared[key][0]
        nodes = [index_node(self.graph, *axis) for axis in zip(indexes, starts, shape)]
        return self._look_up(nodes, starts, *self.shared[key])

    def sparse_charge(self, forms: Sequence[Affine], function: SparseCosts) -> Affine:
        graph, is_closed = self.graph, function.default >= INFINITY
        default, parts, allowed = 0 if is_closed else function.default, [], []
        for row, cost in function.costs.items():
            matches = total([graph.inside(form, Domain.span(value, value)) for form, value in zip(forms, row)])
            if cost >= INFINITY:
                graph.require(matches, Domain.span(0, len(row) - 1))
            else:
                allowed.append(graph.inside(matches, Domain.span(len(row), len(row))))
                parts.append(scaled(allowed[-1], cost - default))
        if is_closed:
            graph.require(total(allowed), Domain.span(1, 1))
        return total([number(default), *parts])

    def _stored(self, array: NDArray[Any]) -> tuple[tuple[int, ...], int, Domain]:
        values = Domain.of(set(array.ravel().tolist()))
        if not array.size or max(-values.min, values.max) > MAGNITUDE_LIMIT:
            raise Unsuitable
        return array.shape, self.graph.store(array), values

    def _look_up(
        self, nodes: Sequence[int], starts: Sequence[int], shape: Sequence[int], data: int, values: Domain
    ) -> Affine:
        key = (Kind.CELL, data, *nodes, *starts)
        graph = self.graph
        if key not in graph.made:
            strides = [prod(shape[axis + 1 :]) for axis in range(len(shape))]
            base = -sum(stride * start for stride, start in zip(strides, starts))
            if sum(abs(stride * start) for stride, start in zip(strides, starts)) > MAGNITUDE_LIMIT:
                raise Unsuitable
            graph.made[key] = graph.add(Node(Kind.CELL, nodes, strides, values.min, values.max, base, data))
            graph.domains[graph.made[key]] = values
        return graph.form(graph.made[key])

    def _dense(self, forms: Sequence[Affine], rows: Rows, outputs: Any, missing: int, name: Hashable) -> Affine | None:
        """A matching row's output, or else `missing`. None if the forms have too many tuples."""
        graph = self.graph
        nodes = [graph.node(form) for form in forms]
        domains = [graph.domain(node) for node in nodes]
        if not is_dense(domains):
            return None
        key = (name, *domains)
        if key not in self.shared:
            self.shared[key] = self._stored(_filled(domains, rows, np.broadcast_to(outputs, len(rows)), missing))
        ranks = [self._rank(node, domain) for node, domain in zip(nodes, domains)]
        return self._look_up([node for node, _ in ranks], [start for _, start in ranks], *self.shared[key])

    def _rank(self, node: int, domain: Domain) -> tuple[int, int]:
        """A node that counts through the domain's values, and its first value."""
        self.graph.restrict(node, domain)
        self.graph.nodes[node].min, self.graph.nodes[node].max = domain.min, domain.max
        if len(domain.intervals) == 1:
            return node, domain.min
        if ("ranks", domain) not in self.shared:
            ranks = np.searchsorted(domain.values, np.arange(domain.min, domain.max + 1))
            self.shared["ranks", domain] = self._stored(ranks)
        return self.graph.node(self._look_up([node], [domain.min], *self.shared["ranks", domain])), 0

    def mismatch(self, forms: Sequence[Affine], rows: Rows) -> Affine:
        """0 exactly if some row matches."""
        if not forms:
            return number(int(not len(rows)))
        matches = self._dense(forms, rows, 1, 0, id(rows))
        if matches is not None:
            return minus(number(1), matches)
        if id(rows) not in self.shared:
            self.shared[id(rows)] = self.graph.store(np.append(len(rows), rows))
        operands = [self.graph.node(form) for form in forms]
        return self.graph.apply(Kind.MISMATCH, operands, 0, len(forms), data=self.shared[id(rows)])

    def column(self, forms: Sequence[Affine], rows: Rows, column: int) -> Affine:
        """What a table gives for one column, which the others determine. It is a violation if it gives nothing."""
        if ("column", id(rows), column) not in self.shared:
            self.shared["column", id(rows), column] = np.delete(rows, column, axis=1), int(rows[:, column].min())
        others, least = self.shared["column", id(rows), column]
        value = self._dense(forms, others, rows[:, column], least - 1, (id(rows), column))
        assert value is not None
        self.graph.require(value, Domain.span(least, MAGNITUDE_LIMIT))
        return value

    def accepts(self, forms: Sequence[Affine], automaton: Regular) -> Affine:
        """Whether a deterministic automaton ends in a final state. Each missing transition is a violation."""
        key = ("transitions", id(automaton.transitions))
        if key not in self.shared:
            self.shared[key] = np.unique(np.array(automaton.transitions, dtype=np.int64).reshape(-1, 3), axis=0)
        rows, state = self.shared[key], number(automaton.start)
        if not len(rows) or (rows[1:, :2] == rows[:-1, :2]).all(axis=1).any():
            raise Unsuitable
        for form in forms:
            if not is_dense([self.graph.domain(self.graph.node(operand)) for operand in (state, form)]):
                raise Unsuitable
            state = self.column([state, form], rows, 2)
        return self.graph.inside(state, Domain.of(automaton.finals))


def is_dense(domains: Sequence[Domain]) -> bool:
    narrow = all(len(domain.intervals) == 1 or domain.max - domain.min < RANKED_SPAN for domain in domains)
    return narrow and prod(domain.size for domain in domains) <= DENSE_CELLS


def is_function(domains: Sequence[Domain], rows: Rows, column: int) -> bool:
    """Whether the other columns, with these domains, determine this one."""
    outputs, others = rows[:, column], np.delete(rows, column, axis=1)
    if not len(rows) or outputs.min() <= -MAGNITUDE_LIMIT or outputs.max() >= MAGNITUDE_LIMIT:
        return False
    most = _filled(domains, others, outputs, -MAGNITUDE_LIMIT)
    least = -_filled(domains, others, -outputs, -MAGNITUDE_LIMIT)
    return bool((most <= least).all())


def _filled(domains: Sequence[Domain], rows: Rows, outputs: Rows, missing: int) -> Rows:
    """An array with an axis for each domain: the largest output of a matching row, if that is above `missing`."""
    array = np.full([domain.size for domain in domains], missing, dtype=np.int64)
    stars = rows == STAR
    places = np.empty_like(rows)
    fits = np.ones(len(rows), dtype=bool)
    for axis, domain in enumerate(domains):
        places[:, axis] = np.searchsorted(domain.values, rows[:, axis]).clip(max=domain.size - 1)
        fits &= stars[:, axis] | (domain.values[places[:, axis]] == rows[:, axis])
    plain = fits & ~stars.any(axis=1)
    np.maximum.at(array, tuple(places[plain].T), outputs[plain])
    for row in np.flatnonzero(fits & ~plain):
        cells = tuple(slice(None) if star else place for star, place in zip(stars[row], places[row]))
        array[cells] = np.maximum(array[cells], outputs[row])
    return array
