"""Operations on dense arrays of costs, in which INFINITY marks a forbidden tuple."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.model.domain import Domain
from core.model.problem import INFINITY

Costs: TypeAlias = NDArray[np.int64]


class NormalForm(NamedTuple):
    least: int  # taken out of every cost; INFINITY if everything is forbidden
    axes: tuple[int, ...]  # those on which the cost depends
    costs: Costs  # over these axes
    is_hard: bool  # every cost is 0 or INFINITY


def normal_form(costs: Costs) -> NormalForm:
    axes = []
    reduced = costs
    stride, last = costs.size, costs.size - 1
    for axis, size in enumerate(costs.shape):
        stride //= size
        # Two pairs of cells settle most axes without a pass over the array.
        if size > 1 and (costs.item(0) != costs.item(stride) or costs.item(last) != costs.item(last - stride)):
            axes.append(axis)
            continue
        first = reduced[(slice(None),) * len(axes) + (slice(1),)]
        if size > 1 and np.count_nonzero(reduced != first):
            axes.append(axis)
        else:
            reduced = first.squeeze(len(axes))
    least = reduced.item(reduced.argmin())
    if not axes:
        return NormalForm(least, (), reduced, False)
    if least:
        reduced = np.where(reduced < INFINITY, reduced - least, INFINITY)
    # INFINITY is a power of two, above every cost.
    is_hard = not np.count_nonzero(reduced & (INFINITY - 1))
    return NormalForm(least, tuple(axes), np.ascontiguousarray(reduced), is_hard)


def added(left: Costs, right: Costs) -> Costs:
    """The sum of two arrays without negative costs; it stops at INFINITY."""
    return np.minimum(left, INFINITY - right) + right


def forbidding(allowed: NDArray[np.bool_]) -> Costs:
    return np.where(allowed, 0, INFINITY)


def rows_of(allowed: NDArray[np.bool_], scope: Sequence[Domain]) -> NDArray[np.int64]:
    """The allowed tuples, as the rows of a table."""
    places = allowed.nonzero()
    rows = np.empty((len(places[0]), len(scope)), dtype=np.int64)
    for axis, domain in enumerate(scope):
        rows[:, axis] = domain.values[places[axis]]
    return rows
