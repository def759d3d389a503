"""Sets of integers, kept as intervals so that a huge range costs no memory."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

# No value, partial sum or cost may be larger in magnitude. Twice as much still fits the kernel's 64 bits with room.
MAGNITUDE_LIMIT = 2**60


@dataclass(frozen=True)
class Domain:
    """Closed intervals: sorted, disjoint and not adjacent. No interval at all is the empty set."""

    intervals: tuple[tuple[int, int], ...]

    @staticmethod
    @lru_cache(maxsize=4096)
    def span(low: int, high: int) -> Domain:
        return Domain(((low, high),) if low <= high else ())

    @staticmethod
    def union_of(intervals: Iterable[tuple[int, int]]) -> Domain:
        merged: list[tuple[int, int]] = []
        for low, high in sorted(intervals):
            if low > high:
                continue
            if merged and low <= merged[-1][1] + 1:
                merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
            else:
                merged.append((low, high))
        return Domain(tuple(merged))

    @staticmethod
    def of(values: Iterable[int]) -> Domain:
        return Domain.union_of((value, value) for value in map(int, values))

    @cached_property
    def min(self) -> int:
        return self.intervals[0][0]

    @cached_property
    def max(self) -> int:
        return self.intervals[-1][1]

    @cached_property
    def size(self) -> int:
        return sum(high - low + 1 for low, high in self.intervals)

    @cached_property
    def values(self) -> NDArray[np.int64]:
        """Every value, ascending. Look at `size` first."""
        return np.array([value for low, high in self.intervals for value in range(low, high + 1)], dtype=np.int64)

    def __contains__(self, value: int) -> bool:
        place = bisect_left(self.intervals, (value + 1,))
        return place > 0 and value <= self.intervals[place - 1][1]

    def __and__(self, other: Domain) -> Domain:
        """The intersection; `self` itself where nothing is lost."""
        common = []
        mine = theirs = 0
        while mine < len(self.intervals) and theirs < len(other.intervals):
            (low, high), (other_low, other_high) = self.intervals[mine], other.intervals[theirs]
            if low <= other_high and other_low <= high:
                common.append((max(low, other_low), min(high, other_high)))
            if high < other_high:
                mine += 1
            else:
                theirs += 1
        result = tuple(common)
        return self if result == self.intervals else Domain(result)

    def __sub__(self, other: Domain) -> Domain:
        if not self.intervals:
            return self
        starts = [self.min] + [high + 1 for _, high in other.intervals]
        ends = [low - 1 for low, _ in other.intervals] + [self.max]
        return self & Domain.union_of(zip(starts, ends))


BOOLEAN = Domain.span(0, 1)
