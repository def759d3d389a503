"""Many short lists of numbers, kept in two arrays."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.model.immutable import immutable

Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]


@immutable
class Ragged:
    """Rows of any lengths. Row k is `items[starts[k] : starts[k + 1]]`."""

    items: NDArray[Any]
    starts: Integers

    @staticmethod
    def of(rows: Sequence[Sequence[int]]) -> Ragged:
        return Ragged.cut(np.fromiter(chain.from_iterable(rows), np.int64), list(map(len, rows)))

    @staticmethod
    def of_arrays(arrays: Sequence[Integers]) -> Ragged:
        """A row for each array, whatever its shape."""
        items = np.concatenate(arrays, axis=None, dtype=np.int64) if arrays else np.zeros(0, np.int64)
        return Ragged.cut(items, [array.size for array in arrays])

    @staticmethod
    def cut(items: NDArray[Any], lengths: ArrayLike) -> Ragged:
        return Ragged(items, running_totals(lengths))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, row: int) -> NDArray[Any]:
        return self.items[self.starts[row] : self.starts[row + 1]]

    def __add__(self, other: Ragged) -> Ragged:
        starts = np.concatenate([self.firsts, other.starts + len(self.items)])
        return Ragged(np.concatenate([self.items, other.items]), starts)

    @property
    def firsts(self) -> Integers:
        """Where each row begins."""
        return self.starts[:-1]

    @property
    def lengths(self) -> Integers:
        return self.starts[1:] - self.firsts

    @property
    def rows(self) -> Integers:
        """The row of each item."""
        return np.arange(len(self)).repeat(self.lengths)

    def tuples(self) -> list[tuple[int, ...]]:
        items, starts = tuple(self.items.tolist()), self.starts.tolist()
        return [items[start:end] for start, end in zip(starts, starts[1:])]

    def holding(self, items: NDArray[Any]) -> Ragged:
        """Rows of the same lengths, with other items."""
        return Ragged(items, self.starts)

    def where(self, is_kept: Mask) -> Ragged:
        """The same rows, with only some of the items."""
        return Ragged(self.items[is_kept], running_totals(is_kept)[self.starts])

    def transposed(self, count: int) -> Ragged:
        """For each number below `count`, the rows that hold it, ascending."""
        return Ragged.cut(self.rows[self.items.argsort(kind="stable")], np.bincount(self.items, minlength=count))

    def take(self, rows: Integers) -> Ragged:
        lengths = self.lengths[rows]
        starts = running_totals(lengths)
        return Ragged(self.items[np.arange(starts[-1]) + (self.starts[rows] - starts[:-1]).repeat(lengths)], starts)


def running_totals(numbers: ArrayLike) -> Integers:
    """0, the first number, the sum of the first two, and so on."""
    numbers = np.asarray(numbers, dtype=np.int64)
    totals = np.zeros(len(numbers) + 1, dtype=np.int64)
    numbers.cumsum(out=totals[1:])
    return totals
