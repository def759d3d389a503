"""Variables that are each other scaled and shifted, value for value. Those that are listed share their value atoms."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from core.flat import Linear
from core.model.domain import Domain

MOST_VALUES = 4096  # that are compared; a longer domain is seldom listed


def image_groups(domains: Sequence[Domain], equations: Iterable[Linear]) -> dict[int, tuple[int, bool]]:
    """By variable: one that stands for its group, and whether the two fall and rise in opposite directions."""
    neighbours: dict[int, list[tuple[int, bool]]] = {}
    for equation in equations:
        (x, y), (a, b) = equation.terms, equation.coefficients
        if _pairs_values(a, domains[x], b, domains[y], equation.low):
            neighbours.setdefault(x, []).append((y, a * b > 0))
            neighbours.setdefault(y, []).append((x, a * b > 0))
    groups: dict[int, tuple[int, bool]] = {}
    for first in neighbours:
        pending = [(first, False)]
        while pending:
            variable, is_reversed = pending.pop()
            if variable not in groups:
                groups[variable] = first, is_reversed
                pending += [(other, is_reversed != turns) for other, turns in neighbours[variable]]
    return groups


@lru_cache(maxsize=1024)
def _pairs_values(a: int, one: Domain, b: int, other: Domain, total: int) -> bool:
    if not 2 < one.size == other.size <= MOST_VALUES:
        return False
    return bool(np.all(a * one.values + b * other.values[:: -1 if a * b > 0 else 1] == total))
