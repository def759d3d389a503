"""Many linear rows as one flat constraint, with no Python object for each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from core.flat import Linear
from core.flat.block import Block
from core.model.clause_block import literal_lists
from core.model.immutable import immutable
from core.model.ragged import Integers, Mask, running_totals


@immutable
class RowBlock(Block):
    """Row k's sum of weight * literal is at least needs[k]. No row names a variable twice."""

    weights: NDArray[np.int64]  # beside the literals, and above 0
    needs: NDArray[np.int64]

    def totals(self, numbers: Integers | Mask) -> Integers:
        """Each row's sum of the numbers beside its literals. It is exact even if the running total wraps round."""
        return np.diff(running_totals(numbers)[self.starts])

    def spread(self, numbers: Integers) -> Integers:
        """Each row's number, beside each of its literals."""
        return numbers.repeat(np.diff(self.starts))

    def with_terms(self, is_kept: Mask) -> RowBlock:
        if is_kept.all():
            return self
        return RowBlock(self.literals[is_kept], running_totals(is_kept)[self.starts], self.weights[is_kept], self.needs)

    def chosen(self, is_chosen: Mask) -> RowBlock:
        if is_chosen.all():
            return self
        sizes = np.diff(self.starts)
        is_in, starts = is_chosen.repeat(sizes), running_totals(sizes[is_chosen])
        return RowBlock(self.literals[is_in], starts, self.weights[is_in], self.needs[is_chosen])

    def implied(self) -> Iterator[Linear]:
        rows = zip(literal_lists(self.literals, self.starts), literal_lists(self.weights, self.starts))
        for (literals, weights), need in zip(rows, self.needs.tolist()):
            coefficients = tuple([-weight if literal & 1 else weight for literal, weight in zip(literals, weights)])
            low = need + sum([coefficient for coefficient in coefficients if coefficient < 0])
            yield Linear(coefficients, tuple([literal >> 1 for literal in literals]), low, None)
