"""Try moves one by one, and keep or undo each by the Metropolis rule on the cost and the weighted violations.

From a solution, a move may break constraints. The moves until the next solution are then an excursion.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import cython
from cython.cimports.core.engine.atoms import i32, i64, p_i32, u64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.search.chance import below, fraction
from cython.cimports.core.search.local.evaluator import INPUT, Evaluator, p_node
from cython.cimports.core.search.local.lottery import Lottery
from cython.cimports.core.search.local.moves import Mover
from cython.cimports.core.search.local.snapshot import Snapshot
from cython.cimports.core.search.local.tracing import Tracer, Wish
from cython.cimports.libc.math import log, log2

FOCUS = cython.declare(cython.double, 0.8)  # of the moves, while something is violated, that start there
GREED = cython.declare(cython.double, 0.2)  # of the others, that start from the cost
FADE_BUMPS = cython.declare(cython.double, 5)  # for each node with a weight, before all weights fade
FADE = cython.declare(cython.double, 0.9)
HARDEN = cython.declare(cython.double, 1.002)  # at each move that ends with a violation
SOFTEN = cython.declare(cython.double, 0.998)  # at each that ends with none
SOFTEST = cython.declare(cython.double, 1)
HARDEST = cython.declare(cython.double, 1e9)
PLATEAU_GAIN = cython.declare(cython.double, 0.1)  # of a move at no cost, against 1 for a move downhill
PATIENCE = cython.declare(cython.double, 8)  # the moves of an excursion; k times as many for one in k
BINS_PER_OCTAVE = 8
BIN_SCALE = cython.declare(cython.double, BINS_PER_OCTAVE)
BINS = cython.declare(i32, 64 * BINS_PER_OCTAVE)


@cython.final
@cython.cclass
class Annealer:
    """Tries moves. A move's energy is its rise in cost over the temperature, plus that in penalty times `hardness`."""

    arena: Arena
    evaluator: Evaluator
    tracer: Tracer
    mover: Mover
    random: u64
    inputs: p_i32
    input_count = cython.declare(i32, visibility="readonly")  # of those that something uses
    coldness = cython.declare(cython.double, visibility="public")  # 1 / temperature; 0 ignores the cost
    hardness = cython.declare(cython.double, visibility="public")
    bump = cython.declare(cython.double, visibility="public")  # on a weight, for each move that fails to mend its node
    is_strict = cython.declare(cython.bint, visibility="public")  # whether a whole excursion must pass the rule too
    moves = cython.declare(i64, visibility="readonly")
    lowest = cython.declare(i64, visibility="public")  # cost of a solution, since this was last set
    best = cython.declare(Snapshot, visibility="readonly")
    last = cython.declare(Snapshot, visibility="readonly")  # solution
    openers = cython.declare(Lottery, visibility="readonly")  # of the moves from a solution
    menders = cython.declare(Lottery, visibility="readonly")  # of the others
    rises: p_i32  # how many moves would have raised the cost without breaking anything, by the logarithm of the rise
    heavy: p_i32  # the nodes whose weight has been raised
    heavy_count: i32
    bumps: i64
    opener: i32  # the kind of the last move from a solution
    opened_at: i64  # in work
    last_move: i64  # of the excursion

    def __init__(self, evaluator: Evaluator, inputs: Sequence[int], groups: Sequence[Any], seed: u64) -> None:
        self.arena = Arena()
        self.evaluator, self.random = evaluator, seed
        self.tracer = Tracer(evaluator, seed + (1 << 62))
        self.mover = Mover(evaluator, self.tracer, groups, seed + (1 << 61))
        used = [number for number in inputs if evaluator.nodes[cython.cast(i32, number)].use_count]
        self.inputs, self.input_count = self.arena.ints(used), len(used)
        self.best, self.last = Snapshot(evaluator), Snapshot(evaluator)
        self.openers, self.menders = Lottery(self.mover.kinds), Lottery(self.mover.kinds)
        self.rises = cython.cast(p_i32, self.arena.zeros(BINS, cython.sizeof(i32)))
        self.heavy = cython.cast(p_i32, self.arena.zeros(evaluator.count, cython.sizeof(i32)))
        self.hardness = SOFTEST
        self.jump(())

    def run(self, last_move: i64, last_work: i64) -> None:
        """Go on until either count is reached. With a coldness of 0, stop at a solution too."""
        evaluator, random = self.evaluator, cython.address(self.random)
        while self.moves < last_move and evaluator.work < last_work and (self.coldness or evaluator.violated.count):
            self.moves += 1
            work = evaluator.work
            evaluator.work += 8
            if evaluator.violated.count:
                move = self.menders.draw(random)
                gain = self._try(move)
                self.menders.report(move, gain, evaluator.work - work)
            else:
                self.opener, self.opened_at = self.openers.draw(random), work
                self._try(self.opener)
                if evaluator.violated.count:
                    self.last_move = self.moves + cython.cast(i64, PATIENCE / fraction(random))
            if self.coldness:
                change = HARDEN if evaluator.violated.count else SOFTEN
                self.hardness = max(SOFTEST, min(self.hardness * change, HARDEST))
                if not evaluator.violated.count or self.moves >= self.last_move:
                    self._end_excursion()
        if not self.coldness and not evaluator.violated.count:
            self._take_solution()

    @cython.cfunc
    def _passes(self, energy: cython.double) -> cython.bint:
        return energy <= 0 or (energy < 30 and energy < -log(fraction(cython.address(self.random))))

    @cython.cfunc
    def _try(self, move: i32) -> cython.double:
        """Make a move of this kind, and keep or undo it. Return what it has gained against the violations."""
        evaluator, random = self.evaluator, cython.address(self.random)
        wish = Wish(cython.NULL, 0)
        violated: p_node = cython.NULL
        cost = evaluator.cost.value
        gap: i64 = 0
        if evaluator.violated.count and fraction(random) < FOCUS:
            violated = evaluator.nodes + evaluator.violated.items[below(random, evaluator.violated.count)]
            gap = violated.gap
            wish = self.tracer.trace(violated, violated.value)
        elif self.coldness and fraction(random) < GREED:
            wish = self.tracer.trace(evaluator.cost, cost - 1)
        elif self.input_count:
            wish = self.tracer.at_random(evaluator.nodes + self.inputs[below(random, self.input_count)])
        if not wish.node or not self.mover.make(move, wish):
            return 0
        rise: cython.double = evaluator.cost.value - cost
        if rise > 0 and evaluator.penalty_change <= 0:
            self.rises[cython.cast(i32, BIN_SCALE * log2(rise) + 0.5)] += 1
        gain: cython.double = 0
        if self._passes(self.coldness * rise + self.hardness * evaluator.penalty_change):
            gain = 1 if evaluator.penalty_change < -1e-9 else PLATEAU_GAIN if evaluator.penalty_change < 1e-9 else 0
            self._keep()
        else:
            evaluator.undo()
        if violated and violated.gap >= gap and self.bump > 0:
            self._bump(violated)
        return gain

    @cython.cfunc
    def _keep(self) -> cython.void:
        evaluator = self.evaluator
        for place in range(evaluator.touched_count):
            if evaluator.touched[place].node.kind == INPUT:
                self.best.note(evaluator.touched[place].node - evaluator.nodes)
                self.last.note(evaluator.touched[place].node - evaluator.nodes)
        evaluator.work += evaluator.touched_count >> 2
        evaluator.keep()

    @cython.cfunc
    def _end_excursion(self) -> cython.void:
        """Stay or go back. The move that opened it, even if that was all of it, answers for the outcome."""
        evaluator = self.evaluator
        rise: cython.double = evaluator.cost.value - self.last.cost
        is_single: cython.bint = self.last_move < self.moves
        gain: cython.double = 0
        if evaluator.violated.count or (self.is_strict and not is_single and not self._passes(self.coldness * rise)):
            self.last.restore()
            self._keep()
        elif rise < 0:
            gain = 1
        elif rise == 0 and self.last.differs():
            gain = PLATEAU_GAIN
        self._take_solution()
        self.last_move = 0
        self.openers.report(self.opener, gain, evaluator.work - self.opened_at)

    @cython.cfunc
    def _take_solution(self) -> cython.void:
        self.last.take()
        self.lowest = min(self.lowest, self.last.cost)
        if self.last.cost < self.best.cost:
            self.best.take()

    @cython.cfunc
    def _bump(self, node: p_node) -> cython.void:
        """Add weight to a violation that lasts, until the search would rather break something else."""
        nodes = self.evaluator.nodes
        if node.weight == 1:
            self.heavy[self.heavy_count] = node - nodes
            self.heavy_count += 1
        node.weight += self.bump
        self.bumps += 1
        if self.bumps < FADE_BUMPS * (self.heavy_count + 100):
            return
        self.bumps = 0
        kept = 0
        for place in range(self.heavy_count):
            node = nodes + self.heavy[place]
            node.weight = 1 + FADE * (node.weight - 1)
            if node.weight < 1 + self.bump / 2:
                node.weight = 1
            else:
                self.heavy[kept] = self.heavy[place]
                kept += 1
        self.heavy_count = kept

    def forget_weights(self) -> None:
        for place in range(self.heavy_count):
            self.evaluator.nodes[self.heavy[place]].weight = 1
        self.heavy_count = 0

    def take_rises(self) -> list[int]:
        """The counts since the last call. Entry k is for rises near 2^(k / BINS_PER_OCTAVE)."""
        counts = [self.rises[place] for place in range(BINS)]
        for place in range(BINS):
            self.rises[place] = 0
        return counts

    def jump(self, values: Iterable[tuple[int, int]]) -> None:
        """Set inputs, given as pairs of a node's number and a value."""
        self.evaluator.move(values)
        self._keep()
        if not self.evaluator.violated.count:
            self._take_solution()

    def return_to_best(self) -> None:
        self.best.restore()
        self.jump(())

    def best_solution(self, nodes: Sequence[int]) -> list[int]:
        """The nodes' values in the best solution."""
        self.best.restore()
        values = self.evaluator.values(nodes)
        self.evaluator.undo()
        return values
