"""An engine under construction. Every strategy posts its own, so what runs for each literal is compiled."""

from collections.abc import Iterable, Iterator, Sequence

from core.engine.pairs import Pair
from core.flat import FlatConstraint
from core.flat.clause_block import ClauseBlock
from core.flat.row_block import RowBlock
from core.garbage import release_freed_memory
from core.model.domain import Domain
from core.model.sums import sum_bounds
from core.posting.blocks import post_clauses, post_rows
from core.posting.literals import LiteralAtoms
from core.propagators.arithmetic.cycles import Cycles
from core.propagators.arithmetic.linear import LinearPropagator

CRAWLING_SIZE = 256  # in domains up to this size, bounds may as well move a value at a time


class Poster(LiteralAtoms):
    """Builds an engine. Its store numbers the problem's variables as the problem does; helper variables follow."""

    def __init__(self, domains: Sequence[Domain], constraints: Iterable[FlatConstraint], leaps: bool = True) -> None:
        super().__init__(domains, constraints)
        self.leaps = leaps  # whether bounds may leap where they would crawl
        self.makes_holes = True  # whether a disequality lists its variables
        self.supports: dict[tuple, tuple] = {}  # of tables, by their rows and domains
        self._blocks: list[ClauseBlock] = []  # which `finish` posts
        if leaps and any(domain.size > CRAWLING_SIZE for domain in domains):
            Cycles(self.engine)

    def add_block(self, block: ClauseBlock) -> None:
        self._blocks.append(block)

    def add_rows(self, block: RowBlock) -> Iterator[None]:
        return post_rows(self.engine, block)

    def add_at_most(self, terms: Iterable[tuple[int, int]], limit: int, guard: Pair | None = None) -> None:
        """guard -> sum of coefficient * view <= limit, for terms (coefficient, view)."""
        LinearPropagator(self.engine, terms, limit, guard or self.truth)

    def add_range(
        self, coefficients: Sequence[int], terms: Sequence[int], low: int | None, high: int | None, guard: Pair
    ) -> None:
        """guard -> low <= sum of coefficient * term <= high, where a side may be None."""
        least, most, _ = sum_bounds(coefficients, terms, self.domains)
        # Limits are cut down to what the sum can reach, so that the slack fits 64 bits.
        if high is not None and high < most:
            LinearPropagator(self.engine, zip(coefficients, [2 * x for x in terms]), max(high, least - 1), guard)
        if low is not None and low > least:
            LinearPropagator(self.engine, zip(coefficients, [2 * x + 1 for x in terms]), -min(low, most + 1), guard)

    def finish(self) -> Iterator[None]:
        """Post the domains' holes and the clauses, in steps. No value can be listed afterwards."""
        yield from self.post_holes()
        yield from self.post_held_clauses()
        while self._blocks:
            yield from post_clauses(self.engine, self._blocks.pop())
            release_freed_memory()  # what the engine's arrays have outgrown
