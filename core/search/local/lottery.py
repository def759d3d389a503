"""Which kind of move to try next."""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import i32, i64, p_u64
from cython.cimports.core.search.chance import below

if not cython.compiled:
    from cython.cimports.core.search.local.lottery import LOTS, MOST_KINDS

DRAWS_PER_DEAL = cython.declare(i64, 512)
MEMORY = cython.declare(cython.double, 0.98)  # the part of the record that outlasts a deal
LEAST_ODDS = cython.declare(cython.double, 0.02)


class Lottery:
    """Draws kinds of move. Each holds lots by the square of its recent gain for its work."""

    def __init__(self, kinds: Sequence[int]) -> None:
        self.kind_count = len(kinds)
        for place, kind in enumerate(kinds):
            self.kinds[place] = kind
        self.deal()

    def draw(self, random: p_u64) -> i32:
        self.draws += 1
        if self.draws % DRAWS_PER_DEAL == 0:
            self.deal()
        return self.lots[below(random, LOTS)]

    def report(self, kind: i32, gain: cython.double, work: i64) -> None:
        self.gains[kind] += gain
        self.efforts[kind] += work

    def deal(self) -> None:
        rates = cython.declare(cython.double[MOST_KINDS])
        total: cython.double = 0
        for place in range(self.kind_count):
            kind = self.kinds[place]
            rate = (self.gains[kind] + 0.1) / (self.efforts[kind] + 1000)
            rates[place] = rate * rate
            total += rates[place]
            self.gains[kind] *= MEMORY
            self.efforts[kind] *= MEMORY
        reached: cython.double = 0
        for place in range(self.kind_count):
            for lot in range(cython.cast(i32, LOTS * reached), LOTS):
                self.lots[lot] = self.kinds[place]
            reached += (rates[place] / total + LEAST_ODDS) / (1 + LEAST_ODDS * self.kind_count)
