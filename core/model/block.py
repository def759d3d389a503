"""What blocks of clauses and of rows have in common."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from core.model.constraints import Constraint
from core.model.immutable import immutable


@immutable
class Block(Constraint):
    """Many constraints as one, in flat arrays.

    Member k has literals[starts[k] : starts[k + 1]], and is on lines[k].
    The literal 2x stands for x, and 2x + 1 for 1 - x.
    """

    literals: NDArray[np.int32]
    starts: NDArray[np.int64]
    lines: NDArray[np.int64]

    def member(self, number: int) -> Constraint:
        raise NotImplementedError

    def members(self) -> Iterator[Constraint]:
        raise NotImplementedError
