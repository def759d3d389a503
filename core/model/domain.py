"""Sets of integers, kept as intervals so that a huge range costs no memory."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

# No value, partial sum or cost may be larger in magnitude. Twice as much still fits the kernel's 64 bits with room.
MAGNITUDE_LIMIT = 2**60
FEW_VALUES = 32  # for which numpy is no gain


class Domain:
    """An immutable set of closed intervals: sorted, disjoint, not adjacent. If empty, it has no `min` or `max`."""

    # Set-up reads these in all its inner loops, and a slot is the quickest attribute.
    __slots__ = ("_hash", "_values", "intervals", "max", "min", "size")

    def __init__(self, intervals: tuple[tuple[int, int], ...]) -> None:
        self.intervals = intervals
        size = len(intervals)
        for low, high in intervals:
            size += high - low
        self.size = size
        if intervals:
            self.min, self.max = intervals[0][0], intervals[-1][1]
        self._hash = hash(intervals)
        self._values: NDArray[np.int64] | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self.intervals == other.intervals

    def __hash__(self) -> int:
        return self._hash

    def __repr__(self) -> str:
        return f"Domain(intervals={self.intervals})"

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return Domain, (self.intervals,)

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
        if isinstance(values, np.ndarray) and len(values) > FEW_VALUES:
            ordered = np.sort(values)
            gaps = np.flatnonzero(ordered[1:] > ordered[:-1] + 1)
            starts, ends = ordered[gaps + 1].tolist(), ordered[gaps].tolist()
            return Domain(tuple(zip([ordered.item(0), *starts], [*ends, ordered.item(-1)])))
        members = set(map(int, values))
        if members and len(members) == max(members) - min(members) + 1:
            return Domain.span(min(members), max(members))
        lows = sorted([value for value in members if value - 1 not in members])
        highs = sorted([value for value in members if value + 1 not in members])
        return Domain(tuple(zip(lows, highs)))

    @property
    def values(self) -> NDArray[np.int64]:
        """Every value, ascending. Look at `size` first."""
        if self._values is None:
            if len(self.intervals) == 1:
                self._values = np.arange(self.size, dtype=np.int64) + self.min
            elif self.size <= FEW_VALUES:
                listed = [value for low, high in self.intervals for value in range(low, high + 1)]
                self._values = np.array(listed, dtype=np.int64)
            else:
                ends = np.fromiter(chain.from_iterable(self.intervals), np.int64)
                sizes = ends[1::2] - ends[::2] + 1
                self._values = np.arange(self.size) + np.repeat(ends[::2] - (sizes.cumsum() - sizes), sizes)
        return self._values

    def has(self, values: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Which of the values lie in the set. This lists a set with holes, so look at `size` first."""
        if len(self.intervals) == 1:
            return (self.min <= values) & (values <= self.max)
        if not self.intervals:
            return np.zeros(values.shape, bool)
        return self.values.take(self.values.searchsorted(values), mode="clip") == values

    def shifted(self, shift: int) -> Domain:
        """The set of `value + shift`."""
        return Domain(tuple([(low + shift, high + shift) for low, high in self.intervals])) if shift else self

    def mirrored(self, shift: int) -> Domain:
        """The set of `shift - value`."""
        return Domain(tuple([(shift - high, shift - low) for low, high in reversed(self.intervals)]))

    def __contains__(self, value: int) -> bool:
        if len(self.intervals) == 1:
            return self.min <= value <= self.max
        place = bisect_left(self.intervals, (value + 1,))
        return place > 0 and value <= self.intervals[place - 1][1]

    def __and__(self, other: Domain) -> Domain:
        """The intersection; `self` itself where nothing is lost."""
        if len(other.intervals) == 1 and self.intervals:
            if other.min <= self.min and self.max <= other.max:
                return self
            if len(self.intervals) == 1:
                return Domain.span(max(self.min, other.min), min(self.max, other.max))
        elif self is other or self.intervals == other.intervals:
            return self
        elif len(self.intervals) == 1 and other.intervals and self.min <= other.min and other.max <= self.max:
            return other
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
