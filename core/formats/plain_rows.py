"""The usual rows of an OPB or DIMACS file in flat arrays, and when they are to stay so.

Most of presolve and the relaxation see only single rows. So a block is kept only where those would gain little.
"""

from array import array
from collections.abc import Callable, Sequence

import numpy as np

from core.formats.rows import Number
from core.formats.scanning.rows import read_plain_rows
from core.formats.words import Words
from core.model.clause_block import are_likely_cliques
from core.model.domain import MAGNITUDE_LIMIT
from core.model.row_block import RowBlock

FEW_ROWS, FEW_UNDER_OBJECTIVE = 50_000, 100_000
FEW_TERMS = 600_000  # under an objective; the relaxation has room for so many
# Under an objective, a narrow problem is solved by elimination or on its tree, and by nothing else.
LINKS_PER_VARIABLE = 2  # a row of k terms makes k - 1 links; a tree has one for each variable, and a grid two
NARROW_FRONT = 40  # variables that are in use both before a row and after it


class PlainRows:
    """Hard rows of whole coefficients and single variables named x1, x2 and so on."""

    def __init__(self) -> None:
        self._indexes, self._coefficients = array("i"), array("q")  # of each term
        self._rows = array("q")  # four numbers for each: where its terms end, its line, sense and right side

    def __len__(self) -> int:
        return len(self._rows) // 4

    def read(self, words: Words) -> int:
        """Take rows for as long as they are of this kind, and return how many."""
        return read_plain_rows(words, self._indexes, self._coefficients, self._rows)

    def take(self, factors: Sequence[Number], literals: Sequence[int], sense: int, right: Number, line: int) -> bool:
        """Take a row on DIMACS literals if it is of this kind, and say whether it was."""
        wholes = [number for number in (*factors, right) if isinstance(number, int)]
        if not literals or len(wholes) <= len(factors) or 2 * sum(map(abs, wholes)) > MAGNITUDE_LIMIT:
            return False
        terms = list(zip(wholes, literals))
        self._indexes.extend(map(abs, literals))
        self._coefficients.extend([factor if literal > 0 else -factor for factor, literal in terms])
        shift = sum([factor for factor, literal in terms if literal < 0])
        self._rows.extend((len(self._indexes), line, sense, wholes[-1] - shift))
        return True

    def names(self, rows: range) -> list[str]:
        """The variables of some rows, as they appear."""
        start, end = (self._rows[4 * (row - 1)] if row else 0 for row in (rows.start, rows.stop))
        return [f"x{index}" for index in dict.fromkeys(self._indexes[start:end])]

    def block(self, number_of: Callable[[int], int]) -> RowBlock:
        """All the rows, given the variable's number for each index."""
        indexes, places = np.unique(self._indexes, return_inverse=True)
        literals = np.array([2 * number_of(index) for index in indexes.tolist()], np.int32)[places]
        ends, lines, senses, rights = np.asarray(self._rows).reshape(-1, 4).T
        return RowBlock(literals, np.concatenate([[0], ends]), lines, np.asarray(self._coefficients), senses, rights)


def stays_whole(block: RowBlock, variable_count: int, has_objective: bool) -> bool:
    if len(block.lines) <= (FEW_UNDER_OBJECTIVE if has_objective else FEW_ROWS):
        return False
    if are_likely_cliques(np.diff(block.starts), variable_count):
        return False
    return not has_objective or (len(block.literals) > FEW_TERMS and not may_be_narrow(block, variable_count))


def may_be_narrow(block: RowBlock, variable_count: int) -> bool:
    if len(block.literals) - len(block.lines) <= LINKS_PER_VARIABLE * variable_count:
        return True
    # The rows are taken in the order of their last variables, and also as they are written.
    lasts = np.maximum.reduceat(block.literals >> 1, block.starts[:-1])
    for times in (lasts, np.arange(len(lasts))):
        uses, never = np.repeat(times, np.diff(block.starts)).astype(np.int64), int(times.max()) + 1
        first, last = np.full(variable_count, never), np.zeros(variable_count, np.int64)
        np.minimum.at(first, block.literals >> 1, uses)
        np.maximum.at(last, block.literals >> 1, uses)
        changes = np.bincount(first, minlength=never + 1) - np.bincount(np.maximum(first, last), minlength=never + 1)
        if np.cumsum(changes).max() <= NARROW_FRONT:
            return True
    return False
