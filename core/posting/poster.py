"""An engine under construction. Every strategy posts its own, so what runs for each literal is compiled."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import cython
from cython.cimports.core.engine.atoms import i32, i64
from cython.cimports.core.posting.literals import LiteralAtoms

from core.engine.pairs import Pair
from core.flat import FlatConstraint
from core.flat.clause_block import ClauseBlock
from core.flat.row_block import RowBlock
from core.garbage import release_freed_memory
from core.model.domain import Domain
from core.posting.blocks import post_clauses, post_rows
from core.propagators.arithmetic.cycles import Cycles
from core.propagators.arithmetic.linear import LinearPropagator

CRAWLING_SIZE = 256  # in domains up to this size, bounds may as well move a value at a time


@cython.final
@cython.cclass
class Poster(LiteralAtoms):
    """Builds an engine. Its store numbers the problem's variables as the problem does; helper variables follow."""

    supports = cython.declare(dict, visibility="readonly")  # that tables or elements with equal data share
    leaps = cython.declare(cython.bint, visibility="readonly")  # whether bounds may leap where they would crawl
    makes_holes = cython.declare(cython.bint, visibility="public")  # whether a disequality lists its variables
    _blocks: list  # of clauses, which `finish` posts

    def __init__(self, domains: Sequence[Domain], constraints: Iterable[FlatConstraint], leaps: bool = True) -> None:
        super().__init__(domains, constraints)
        self.leaps, self.makes_holes = leaps, True
        self.supports, self._blocks = {}, []
        if leaps and any(domain.size > CRAWLING_SIZE for domain in domains):
            Cycles(self.engine)

    def add_block(self, block: ClauseBlock) -> None:
        self._blocks.append(block)

    def add_rows(self, block: RowBlock) -> Iterator[None]:
        return post_rows(self.engine, block)

    def add_at_most(self, terms: Iterable[tuple[int, int]], limit: Any, guard: Pair | None = None) -> LinearPropagator:
        """guard -> sum of coefficient * view <= limit, for terms (coefficient, view)."""
        return LinearPropagator(self.engine, terms, limit, guard or self.truth)

    def add_range(self, coefficients: Sequence[int], terms: Sequence[int], low: Any, high: Any, guard: Pair) -> None:
        """guard -> low <= sum of coefficient * term <= high, where a side may be None."""
        weighted = []
        least: i64 = 0
        most: i64 = 0
        weight: i64
        term: i32
        for weight, term in zip(coefficients, terms):
            least += weight * self._ends[2 * term + (weight < 0)]
            most += weight * self._ends[2 * term + (weight > 0)]
            weighted.append((weight, 2 * term))
        # Limits are cut down to what the sum can reach, so that the slack fits 64 bits.
        if high is not None and high < most:
            LinearPropagator(self.engine, weighted, max(high, least - 1), guard)
        if low is not None and low > least:
            LinearPropagator(self.engine, [(-c, view) for c, view in weighted], -min(low, most + 1), guard)

    def finish(self) -> Iterator[None]:
        """Post the domains' holes and the clauses, in steps. No value can be listed afterwards."""
        yield from self.post_holes()
        yield from self.post_held_clauses()
        while self._blocks:
            yield from post_clauses(self.engine, self._blocks.pop())
            release_freed_memory()  # what the engine's arrays have outgrown
