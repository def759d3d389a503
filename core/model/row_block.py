"""Many linear rows as one constraint, with no Python object for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.model.block import Block
from core.model.clause_block import literal_lists
from core.model.constraints import Condition, Sum
from core.model.expression import Var
from core.model.immutable import immutable
from core.model.ragged import Integers, Ragged, running_totals

RELATIONS = {1: "ge", 0: "eq", -1: "le"}  # by sense


@immutable
class RowBlock(Block):
    """Row k compares its sum of coefficient * variable with rights[k], as senses[k] says.

    No row is empty, and no literal is negative. In a model, a row's terms and right side stay within MAGNITUDE_LIMIT.
    """

    coefficients: NDArray[np.int64]  # beside the literals
    senses: NDArray[np.int64]
    rights: NDArray[np.int64]

    @staticmethod
    def joined(blocks: Sequence[RowBlock]) -> RowBlock:
        fields = "literals", "lines", "coefficients", "senses", "rights"
        literals, *others = (np.concatenate([getattr(block, name) for block in blocks]) for name in fields)
        return RowBlock(literals, running_totals(np.concatenate([np.diff(block.starts) for block in blocks])), *others)

    def chosen(self, rows: Integers) -> RowBlock:
        places = Ragged(np.arange(len(self.literals)), self.starts).take(rows)
        literals, coefficients = self.literals[places.items], self.coefficients[places.items]
        return RowBlock(literals, places.starts, self.lines[rows], coefficients, self.senses[rows], self.rights[rows])

    def member(self, number: int) -> Sum:
        own = slice(self.starts[number], self.starts[number + 1])
        terms = tuple(map(Var, (self.literals[own] >> 1).tolist()))
        condition = Condition(RELATIONS[self.senses.item(number)], self.rights.item(number))
        return Sum(terms, tuple(self.coefficients[own].tolist()), condition, line=self.lines.item(number))

    def members(self) -> Iterator[Sum]:
        term = cache(Var)
        scopes, factors = literal_lists(self.literals >> 1, self.starts), literal_lists(self.coefficients, self.starts)
        conditions = map(Condition, map(RELATIONS.__getitem__, self.senses.tolist()), self.rights.tolist())
        for scope, coefficients, condition, line in zip(scopes, factors, conditions, self.lines.tolist()):
            yield Sum(tuple(map(term, scope)), tuple(coefficients), condition, line=line)
