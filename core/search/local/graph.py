"""The graph of values under construction: affine forms over nodes, which are simplified by their bounds."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.lowering.building.affine import Affine, number
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.model.ragged import Integers, Ragged
from core.model.sums import sum_bounds
from core.search.local.evaluator import Kind  # type: ignore[attr-defined]

NODE_BYTES, LINK_BYTES = 600, 80  # here and in the evaluator together
BATCHED_NODE_BYTES = 200
STEPS = 4  # a usual move is taken to cross this part of a value's range


class Unsuitable(Exception):
    """Local search leaves this model to the exact searches."""


@dataclass(slots=True)
class Node:
    """A node under construction. evaluator.pxd explains the fields."""

    kind: int
    operands: Sequence[int]
    factors: Sequence[int]
    min: int
    max: int
    base: int = 0
    data: int = 0  # a place among the graph's data
    unit: float = 1


class Batch(NamedTuple):
    """Many nodes of one kind. Each has a row of `operands`; the last four fields are one number, or one for each."""

    kind: int
    operands: Ragged
    factors: Integers  # beside the operands' items
    min: Integers | int
    max: Integers | int
    base: Integers | int = 0
    data: Integers | int = 0


class Graph:
    """The nodes, each after its operands. Bounds only shrink, so whatever was simplified by them stays valid."""

    def __init__(self, memory_bytes: int) -> None:
        self.nodes: list[Node] = []
        self.batches: list[Batch] = []  # their nodes are numbered after the single ones
        self.link_count = self.batched_count = 0
        self.data: list[NDArray[np.int64]] = []
        self.data_size = 0
        self.room = memory_bytes
        self.domains: dict[int, Domain] = {}  # of the inputs, and of other nodes whose values are known to have holes
        self.made: dict[Hashable, int] = {}
        self.zero = self.node(number(0))

    def reserve(self, size: int) -> None:
        self.room -= size
        if self.room < 0:
            raise Unsuitable

    def add(self, node: Node) -> int:
        assert not self.batches
        if max(-node.min, node.max) > MAGNITUDE_LIMIT:
            raise Unsuitable
        self.reserve(NODE_BYTES + LINK_BYTES * len(node.operands))
        self.link_count += len(node.operands)
        self.nodes.append(node)
        return len(self.nodes) - 1

    def add_batch(self, batch: Batch) -> Integers:
        """Return the numbers of its nodes."""
        first, count = len(self.nodes) + self.batched_count, len(batch.operands)
        self.reserve(BATCHED_NODE_BYTES * count + LINK_BYTES * len(batch.factors))
        self.batches.append(batch)
        self.batched_count += count
        self.link_count += len(batch.factors)
        return np.arange(first, first + count)

    def apply(self, kind: int, operands: Sequence[int], low: int, high: int, base: int = 0, data: int = 0) -> Affine:
        """The value of a node without factors, which is made only once."""
        key = (kind, base, data, *operands)
        if key not in self.made:
            self.made[key] = self.add(Node(kind, operands, [0] * len(operands), low, high, base, data))
        return self.form(self.made[key])

    def store(self, numbers: ArrayLike) -> int:
        array = np.asarray(numbers, dtype=np.int64).ravel()
        self.reserve(2 * array.nbytes)
        self.data.append(array)
        self.data_size += len(array)
        return self.data_size - len(array)

    def store_set(self, members: Domain) -> int:
        if members not in self.made:
            self.made[members] = self.store(
                [len(members.intervals), *(end for ends in members.intervals for end in ends)]
            )
        return self.made[members]

    def add_input(self, domain: Domain) -> Affine:
        if domain.size == 1:
            return number(domain.min)
        node = self.add(Node(Kind.INPUT, (), (), domain.min, domain.max, data=self.store_set(domain)))
        self.domains[node] = domain
        return self.form(node)

    def form(self, node: int) -> Affine:
        low = self.nodes[node].min
        return number(low) if low == self.nodes[node].max else Affine({node: 1})

    def bounds(self, form: Affine) -> tuple[int, int]:
        least, most, magnitude = sum_bounds(form.terms.values(), form.terms, self.nodes)
        if magnitude + abs(form.constant) > MAGNITUDE_LIMIT:
            raise Unsuitable
        return least + form.constant, most + form.constant

    def domain(self, node: int) -> Domain:
        """The values that a node can have while nothing is violated."""
        hull = Domain.span(self.nodes[node].min, self.nodes[node].max)
        return self.domains[node] & hull if node in self.domains else hull

    def node(self, form: Affine) -> int:
        terms = form.terms
        if len(terms) == 1 and not form.constant and 1 in terms.values():
            return next(iter(terms))
        key = (form.constant, *sorted(terms.items()))
        if key not in self.made:
            steps = [abs(factor) * self._step(node) for node, factor in terms.items()]
            node = Node(Kind.SUM, list(terms), list(terms.values()), *self.bounds(form), base=form.constant)
            node.unit = sum(steps) / len(steps) if steps else 1
            self.made[key] = self.add(node)
        return self.made[key]

    def _step(self, node: int) -> float:
        return max(1, (self.nodes[node].max - self.nodes[node].min) / STEPS)

    def _difference(self, form: Affine, members: Domain) -> tuple[int, int, int]:
        """Nodes a and b, and a stored set, such that the form is among the members exactly when a - b is in the set."""
        pair = sorted(form.terms, key=form.terms.__getitem__, reverse=True)
        if len(pair) == 2 and (form.terms[pair[0]], form.terms[pair[1]]) == (1, -1):
            left, right = pair
        else:
            left, right = self.node(Affine(form.terms)), self.zero
        return left, right, self.store_set(members.shifted(-form.constant))

    def inside(self, form: Affine, members: Domain) -> Affine:
        """1 if the form's value is among the members, or else 0."""
        low, high = self.bounds(form)
        hull = Domain.span(low, high)
        members = hull & members
        if members is hull or not members.intervals:
            return number(int(members is hull))
        if high - low == 1:
            sign = 1 if members.min == high else -1
            terms = {node: sign * factor for node, factor in form.terms.items()}
            return Affine(terms, form.constant - low if sign > 0 else high - form.constant)
        left, right, data = self._difference(form, members)
        return self.apply(Kind.INSIDE, (left, right), 0, 1, data=data)

    def gap(self, form: Affine, members: Domain) -> Affine:
        """The distance from the form's value to the nearest member."""
        low, high = self.bounds(form)
        left, right, data = self._difference(form, members)
        farthest = max(high - members.min, members.max - low, 0)
        return self.apply(Kind.GAP, (left, right), 0, farthest, data=data)

    def require(self, form: Affine, members: Domain) -> None:
        """Make it a violation for the form's value to be outside the members."""
        hull = Domain.span(*self.bounds(form))
        members = hull & members
        if not members.intervals:
            raise Unsuitable  # there is no solution
        if members is hull:
            return
        if len(form.terms) == 1 and -1 in form.terms.values():
            self.restrict(next(iter(form.terms)), members.mirrored(form.constant))
        else:
            self.held_node(Affine(form.terms), members.shifted(-form.constant))

    def held_node(self, form: Affine, members: Domain) -> int:
        """The form's node, restricted to the members."""
        node = self.node(form)
        self.restrict(node, members)
        return node

    def restrict(self, number: int, members: Domain) -> None:
        node, before = self.nodes[number], self.domain(number)
        domain = before & members
        if not domain.intervals:
            raise Unsuitable
        if domain is before:
            return
        step = self._step(number)
        node.min, node.max = domain.min, domain.max
        if node.kind not in (Kind.INPUT, Kind.SUM, Kind.LOAD):
            # What the model allows says more of the scale than bounds do, unless it is a single value.
            node.unit = self._step(number) if domain.size > 1 else max(node.unit, step)
        if node.kind == Kind.INPUT:
            self.domains[number], node.data = domain, self.store_set(domain)
        elif self.domain(number) != domain:
            self.require(self.gap(Affine({number: 1}), domain), Domain.span(0, 0))
            self.domains[number] = domain
