"""The clauses of a DIMACS file in flat arrays, while it is being read."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from math import ceil

import numpy as np

from core.formats.draft import Draft
from core.formats.rows import Number
from core.formats.scanning.clauses import read_plain_clauses
from core.formats.words import Words
from core.model.clause_block import ClauseBlock
from core.model.domain import MAGNITUDE_LIMIT
from core.model.soft_clauses import SoftClauses, are_mostly_soft, clause_costs


class ClauseList:
    def __init__(self) -> None:
        self.literals, self.lines = array("i"), array("q")  # each clause's DIMACS literals and a 0, and its line

    @property
    def last_variable(self) -> int:
        return int(np.abs(self.literals).max(initial=0))

    def take(self, literals: Sequence[int], line: int) -> None:
        self.literals.extend([*literals, 0])
        self.lines.append(line)

    def read(self, words: Words, lead: str, most_clauses: int, most: int) -> int:
        """Take plain clauses that begin with `lead` for as long as they come, and return how many."""
        return read_plain_clauses(words, lead, most_clauses, most, self.literals, self.lines)

    def block(self) -> ClauseBlock:
        signed = np.asarray(self.literals)
        ends, signed = np.flatnonzero(signed == 0), signed[signed != 0]
        starts = np.concatenate([[0], ends - np.arange(len(ends))])
        return ClauseBlock(2 * np.abs(signed) - 2 + (signed < 0), starts, np.asarray(self.lines))


class SoftList:
    """Clauses that weigh less than `top`. Unless the file `has_weights`, each weighs 1."""

    def __init__(self, has_weights: bool, top: Number | None) -> None:
        self.clauses, self._has_weights = ClauseList(), has_weights
        self._top = MAGNITUDE_LIMIT if top is None else min(ceil(top), MAGNITUDE_LIMIT)
        self._weights = array("q")
        self._unusual: dict[int, Number] = {}  # by place: negative, huge or decimal weights, which no block takes

    @property
    def has_negative_weight(self) -> bool:
        return min(self._unusual.values(), default=0) < 0

    def take(self, literals: Sequence[int], weight: Number, line: int) -> None:
        self.clauses.take(literals, line)
        if isinstance(weight, int) and 0 <= weight <= MAGNITUDE_LIMIT:
            self._weights.append(weight)
        else:
            self._unusual[len(self._weights)] = weight
            self._weights.append(0)

    def read(self, words: Words, most_clauses: int, most: int) -> int:
        """Take plain soft clauses for as long as they come, and return how many."""
        clauses = self.clauses
        if self._has_weights:
            return read_plain_clauses(
                words, "", most_clauses, most, clauses.literals, clauses.lines, self._weights, self._top
            )
        count = clauses.read(words, "", most_clauses, most)
        self._weights.extend([1] * count)
        return count

    def add_to(self, draft: Draft, hard_count: int, as_block: bool) -> None:
        """Add the clauses to the objective: as a block if asked or if they are many, and else one by one."""
        block, has_plain_weights = self.clauses.block(), not self._unusual and 2 * sum(self._weights) <= MAGNITUDE_LIMIT
        if (
            self._weights
            and has_plain_weights
            and not draft.digits
            and (as_block or are_mostly_soft(block, hard_count))
        ):
            draft.soft = SoftClauses(block, np.asarray(self._weights))
        else:
            weights = [self._unusual.get(place, weight) for place, weight in enumerate(self._weights)]
            draft.functions += clause_costs(block, draft.in_units(weights))
