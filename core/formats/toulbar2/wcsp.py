"""Weighted constraint satisfaction problems, in the .wcsp format."""

from math import prod
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.errors import InputError
from core.formats import limits
from core.formats.draft import Draft, WordFormat
from core.formats.scanning.costs import read_tuples
from core.formats.toulbar2.formulas import formula_named
from core.formats.toulbar2.layout import Layout
from core.formats.words import Words
from core.model.cost_functions import INFINITY, SparseCosts
from core.model.domain import MAGNITUDE_LIMIT

_Shared: TypeAlias = tuple[int | SparseCosts, NDArray[np.int64], int]  # a table, its rows and its default cost

LARGEST_WRITTEN_OUT = 3  # up to this arity toulbar2 shares a whole table; above it, only the listed tuples


class Wcsp(WordFormat):
    def fill(self, words: Words, draft: Draft) -> None:
        _Reader(words, draft).read()

    def fill_more(self, words: Words, draft: Draft, text: str) -> None:
        _Reader(words, draft).read_more()


class _Reader(Layout):
    def read(self) -> None:
        words, draft = self.words, self.draft
        words.word("the problem's name")
        count = words.integer("the number of variables", 0, limits.VARIABLES)
        words.integer("the largest domain size")
        functions = words.integer("the number of cost functions", 0)
        self.top = draft.limit = words.integer("the upper bound", 0)
        words.expect_room(count + 3 * functions, "the header's variables and functions")
        sizes = [domain_size(words) for _ in range(count)]
        draft.add_variables((f"x{number}" for number in range(count)), sizes)
        self.shared: list[_Shared] = []
        for _ in range(functions):
            self._statement()
        words.finish(f"the last of the header's {functions} cost functions")

    def read_more(self) -> None:
        self.top, self.shared = self.draft.limit or 0, []
        while not self.words.is_over():
            self._statement()

    def _statement(self) -> None:
        words, draft, count = self.words, self.draft, len(self.draft.sizes)
        mark, start = draft.mark(), words.tell()[0] if draft.claims is not None else 0
        arity, line = words.integer("the arity of a cost function", -count, count), words.line
        self._function(arity)
        if mark:
            draft.claim(mark, line, slice(start, words.tell()[0]))

    def cost(self) -> int:
        return INFINITY if self.words.accept("UB") else self._capped(self.words.integer("a cost", 0))

    def _capped(self, cost: int) -> int:
        if MAGNITUDE_LIMIT < cost < self.top:
            raise self.words.refusal("a cost of at most 2^60, the limit of 64-bit arithmetic")
        return cost if cost < self.top else INFINITY

    def _function(self, arity: int) -> None:
        """A negative arity offers the table for sharing, and a negative number of tuples takes one."""
        words, draft, line = self.words, self.draft, self.words.line
        scope = [self.variable() for _ in range(abs(arity))]
        shape, default = draft.tables.shape(scope), words.integer("a default cost", -1)
        if default < 0:
            keyword = words.word("the name of a cost function")
            formula_named(keyword)(self, keyword, scope)
            if arity < 0:
                raise InputError(f"only a table can be shared, and {keyword} is none")
            return
        default, tuples = self._capped(default), words.integer("the number of tuples", -len(self.shared))
        if tuples < 0:
            shared = self._borrow(self.shared[-tuples - 1], scope, default, line)
        else:
            rows = read_tuples(words, tuples, shape, self.top)
            shared = draft.tables.add_tuples(scope, rows, default, line), rows, default
        if arity < 0:
            self.shared.append(shared)

    def _borrow(self, lender: _Shared, scope: list[int], own_default: int, line: int) -> _Shared:
        """Add a function that takes a shared table."""
        (table, rows, default), tables = lender, self.draft.tables
        if own_default != default and len(np.unique(rows, axis=0)) < prod(tables.shape(scope)):
            self.draft.warn(
                "a function and the table that it shares have different default costs; as in toulbar2,"
                f" the table's counts up to arity {LARGEST_WRITTEN_OUT}, and the function's above"
            )
            if len(scope) > LARGEST_WRITTEN_OUT:
                tables.check_sharing(table, scope)
                return tables.add_tuples(scope, rows, own_default, line), rows, own_default
        return tables.share(table, scope, line), rows, default


def domain_size(words: Words) -> int:
    """Read the size of a domain. A negative one asks for an interval, which is how every domain is kept."""
    size = abs(words.integer("a domain size", -MAGNITUDE_LIMIT, MAGNITUDE_LIMIT))
    if not size:
        raise words.refusal("a domain size")
    return size
