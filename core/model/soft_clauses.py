"""Many soft clauses as one term of an objective, with no Python object for each."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from core.model.clause_block import ClauseBlock, literal_lists
from core.model.cost_functions import SparseCosts
from core.model.immutable import immutable
from core.model.ragged import Ragged

LONGEST_TABULATED = 3  # variables of 0/1 whose product is lowered to a table
MANY_SOFT_CLAUSES = 50_000


@immutable
class SoftClauses:
    """Each clause costs its weight if it is false. No weight is negative, and twice their sum is at most 2^60."""

    clauses: ClauseBlock
    weights: NDArray[np.int64]

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.diff(self.clauses.starts)

    def take(self, numbers: NDArray[np.int64]) -> "SoftClauses":
        literals = Ragged(self.clauses.literals, self.clauses.starts).take(numbers)
        return SoftClauses(
            ClauseBlock(literals.items, literals.starts, self.clauses.lines[numbers]), self.weights[numbers]
        )

    def members(self) -> Iterator[SparseCosts]:
        return clause_costs(self.clauses, self.weights.tolist())


def are_mostly_soft(soft: ClauseBlock, hard_count: int) -> bool:
    """Whether the soft clauses, units aside, are many, and more than the hard constraints."""
    return int(np.count_nonzero(np.diff(soft.starts) > 1)) > max(MANY_SOFT_CLAUSES, hard_count)


def clause_costs(clauses: ClauseBlock, weights: Iterable[int]) -> Iterator[SparseCosts]:
    """A cost function for each clause that can be false."""
    lists = literal_lists(clauses.literals, clauses.starts)
    for literals, weight, line in zip(lists, weights, clauses.lines.tolist()):
        falsifying = {literal >> 1: literal & 1 for literal in literals}
        if len(falsifying) == len(set(literals)):
            yield SparseCosts(tuple(falsifying), {tuple(falsifying.values()): weight}, 0, line)
