"""Costs given as tables: dense ones, which are packed together, and sparse ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.model.immutable import immutable
from core.model.ragged import Integers, Mask, Ragged

INFINITY = 2**62  # the cost of what is forbidden


class SparseCosts(NamedTuple):
    """A cost for some tuples, and one for all the others."""

    scope: tuple[int, ...]
    costs: Mapping[tuple[int, ...], int]
    default: int
    line: int = 0

    def cost(self, row: tuple[int, ...]) -> int:
        return self.costs.get(row, self.default)


@immutable
class CostTable:
    """A cost for each tuple of values of distinct variables. Axis k runs over the values of variable k, ascending."""

    variables: tuple[int, ...]
    costs: NDArray[Any]


class PackedTables(Sequence[CostTable]):
    """Any number of cost tables in a few flat arrays. They become objects only when one of them is asked for.

    Table k is on `scopes[k]`, has the shape `shapes[k]`, and its costs are `arrays[array_of[k]]`, with the last
    variable varying fastest. Several tables may share an array.
    """

    def __init__(self, scopes: Ragged, shapes: Ragged, arrays: Ragged, array_of: Integers) -> None:
        self.scopes, self.shapes, self.arrays, self.array_of = scopes, shapes, arrays, array_of

    @staticmethod
    def of(tables: Sequence[CostTable]) -> PackedTables:
        if isinstance(tables, PackedTables):
            return tables
        return PackedTables.on(Ragged.of([table.variables for table in tables]), [table.costs for table in tables])

    @staticmethod
    def on(scopes: Ragged, costs: Sequence[NDArray[Any]]) -> PackedTables:
        """A table on each scope. An array that comes several times is stored once."""
        distinct = dict(zip(map(id, costs), costs))
        numbers = dict(zip(distinct, range(len(distinct))))
        array_of = np.fromiter(map(numbers.__getitem__, map(id, costs)), np.int64)
        shapes = Ragged.of([array.shape for array in distinct.values()]).take(array_of)
        return PackedTables(scopes, shapes, Ragged.of_arrays([*distinct.values()]), array_of)

    @staticmethod
    def unary(variables: Integers, costs: Ragged) -> PackedTables:
        """A table on each variable, with the next row of costs."""
        starts = np.arange(len(variables) + 1)
        return PackedTables(Ragged(variables, starts), Ragged(costs.lengths, starts), costs, starts[:-1])

    def __len__(self) -> int:
        return len(self.array_of)

    def __getitem__(self, number: Any) -> Any:
        return self._unpacked[number]

    def __iter__(self) -> Iterator[CostTable]:
        return iter(self._unpacked)

    def __add__(self, other: PackedTables) -> PackedTables:
        if not (self and other):
            return self or other
        array_of = np.concatenate([self.array_of, other.array_of + len(self.arrays)])
        return PackedTables(
            self.scopes + other.scopes, self.shapes + other.shapes, self.arrays + other.arrays, array_of
        )

    @property
    def entries(self) -> NDArray[Any]:
        return self.arrays.items

    @property
    def forbids(self) -> Mask:
        """Whether each table forbids some tuple."""
        return np.maximum.reduceat(self.entries, self.arrays.firsts)[self.array_of] >= INFINITY

    @property
    def strides(self) -> Ragged:
        """For each axis of each table, the cells between two neighbouring values."""
        strides = np.ones(len(self.scopes.items), dtype=np.int64)
        for back, (tables, _, own) in enumerate(self._axes, 1):
            strides[self.scopes.starts[tables + 1] - back] = own
        return self.scopes.holding(strides)

    def sizes(self, variable_count: int) -> Integers:
        """The length of each variable's axes, or 0 if it has none."""
        sizes = np.zeros(variable_count, dtype=np.int64)
        sizes[self.scopes.items] = self.shapes.items
        return sizes

    def holding(self, entries: NDArray[Any]) -> PackedTables:
        """The same tables with other entries."""
        return PackedTables(self.scopes, self.shapes, self.arrays.holding(entries), self.array_of)

    def take(self, numbers: Integers) -> PackedTables:
        return PackedTables(self.scopes.take(numbers), self.shapes.take(numbers), self.arrays, self.array_of[numbers])

    def cells_at(self, places: Sequence[int] | Integers) -> Integers:
        """Where in `entries` each table has its cost, given each variable's place on its axes."""
        cells = self.arrays.starts[self.array_of]
        by_variable = np.asarray(places, dtype=np.int64)
        for tables, variables, strides in self._axes:
            cells[tables] += by_variable[variables] * strides
        return cells

    @cached_property
    def _axes(self) -> list[tuple[Integers, Integers, Integers]]:
        """For the last axis, the one before it and so on: the tables that have it, its variables and its strides."""
        arities, strides, axes = self.scopes.lengths, np.ones(len(self), dtype=np.int64), []
        for back in range(1, arities.max(initial=0) + 1):
            tables = np.flatnonzero(arities >= back)
            links = self.scopes.starts[tables + 1] - back
            axes.append((tables, self.scopes.items[links], strides[tables]))
            strides[tables] *= self.shapes.items[links]
        return axes

    @cached_property
    def _unpacked(self) -> list[CostTable]:
        keys = list(zip(self.array_of.tolist(), self.shapes.tuples()))
        entries, starts = self.entries, self.arrays.starts.tolist()
        shaped = {(k, shape): entries[starts[k] : starts[k + 1]].reshape(shape) for k, shape in dict.fromkeys(keys)}
        return list(map(CostTable, self.scopes.tuples(), map(shaped.__getitem__, keys)))


NO_TABLES = PackedTables.of(())
