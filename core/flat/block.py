"""What flat blocks of clauses and of rows have in common."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from core.flat import RigidConstraint, Values
from core.model.clause_block import literal_lists
from core.model.immutable import immutable


@immutable
class Block(RigidConstraint):
    """Many constraints as one. `implied` gives them one by one, and together they say all that it does.

    Member k has literals[starts[k] : starts[k + 1]]. 2x stands for x, and 2x + 1 for 1 - x.
    No member is hurt by the rise of one of its literals.
    """

    literals: NDArray[np.int32]
    starts: NDArray[np.int64]

    @property
    def count(self) -> int:
        return len(self.starts) - 1

    @property
    def variables(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys((self.literals >> 1).tolist()))

    def scopes(self) -> Iterator[tuple[int, ...]]:
        """Each member's variables. They share one object for each number."""
        variables = [x for x in range(int(self.literals.max(initial=0)) // 2 + 1) for _ in range(2)]
        for literals in literal_lists(self.literals, self.starts):
            yield tuple(dict.fromkeys(map(variables.__getitem__, literals)))

    def holds(self, values: Values) -> bool:
        return all(member.holds(values) for member in self.implied())

    def renamed(self, names: Mapping[int, int]) -> Self:
        literals = [2 * names.get(literal >> 1, literal >> 1) + (literal & 1) for literal in self.literals.tolist()]
        return replace(self, literals=np.array(literals, np.int32))
