"""A table on two variables, as a bit for each pair of values (AC3bit: Lecoutre and Vion, 2008)."""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import ONE, Atom, i32, i64, lowest_bit, negation, p_i64, p_u64, u64
from cython.cimports.core.engine.engine import NORMAL, Engine, Propagator
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import Store, p_listed, place_of
from cython.cimports.core.propagators.values import name_lost, was_lost

from core.model.constraints import STAR
from core.work import PYTHON_STEP

MOST_VALUES = 512  # of either variable
WORDS = cython.declare(i32, 8)  # for so many
NO_PAIR_LEFT = cython.declare(i64, -1)


@cython.final
@cython.cclass
class Partners:
    """For each side and each of its values, the other side's values that it allows. Equal tables share one."""

    arena: Arena
    bits = cython.declare(p_u64[2])

    def __init__(self, store: Store, variables: Sequence[int], rows: Any) -> None:
        self.arena = Arena()
        scratch: Arena = Arena()
        cells = cython.cast(p_i64, scratch.borrow(np.ascontiguousarray(rows, dtype=np.int64)))
        sides, starts, ends = cython.declare(p_listed[2]), cython.declare(i32[2]), cython.declare(i32[2])
        words, star = cython.declare(i32[2]), cython.declare(i64, STAR)
        for side in range(2):
            sides[side] = store.views[2 * cython.cast(i32, variables[side])].listed
            words[side] = (sides[side].count + 63) >> 6
        for side in range(2):
            self.bits[side] = cython.cast(p_u64, self.arena.zeros(sides[side].count * words[1 - side], 8))
        for row in range(len(rows)):
            for side in range(2):
                value, listed = cells[2 * row + side], sides[side]
                starts[side] = 0 if value == star else place_of(listed, value)
                is_listed: cython.bint = starts[side] < listed.count and listed.values[starts[side]] == value
                ends[side] = listed.count if value == star else starts[side] + is_listed
            for first in range(starts[0], ends[0]):
                for second in range(starts[1], ends[1]):
                    self.bits[0][first * words[1] + (second >> 6)] |= ONE << (second & 63)
                    self.bits[1][second * words[0] + (first >> 6)] |= ONE << (first & 63)
        store.work += PYTHON_STEP + 2 * len(rows)


@cython.final
@cython.cclass
class PairTable(Propagator):
    sides = cython.declare(p_listed[2])
    partners: Partners
    seen_sizes = cython.declare(i64[2])  # of each side, when the other was last filtered by it

    def __init__(self, engine: Engine, variables: Sequence[int], partners: Partners) -> None:
        """Watch two listed variables."""
        engine.enroll(self, NORMAL)
        self.partners = partners
        for side in range(2):
            self.sides[side] = self.store.views[2 * cython.cast(i32, variables[side])].listed
            self.seen_sizes[side] = -1
            engine.wake_on_removal(self, variables[side])

    @cython.cfunc
    @cython.inline
    def partners_of(self, side: i32, place: i32) -> p_u64:
        return self.partners.bits[side] + place * ((self.sides[1 - side].count + 63) >> 6)

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        for side in range(2):
            if self.seen_sizes[side] != self.sides[side].size:
                self.store.save(cython.cast(p_i64, self.seen_sizes) + side)
                self.seen_sizes[side] = self.sides[side].size
                if not self.filter_by(side):
                    return False
        return True

    @cython.cfunc
    def filter_by(self, side: i32) -> cython.bint:
        """Remove the other side's values that no value of this one allows."""
        own, other = self.sides[side], self.sides[1 - side]
        words: i32 = (other.count + 63) >> 6
        unmet = cython.declare(u64[8])
        for word in range(words):
            unmet[word] = other.bits[word]
        effort: i32 = 8
        for block in range((own.count + 63) >> 6):
            values = own.bits[block]
            while values:
                partners = self.partners_of(side, 64 * block + lowest_bit(values))
                values &= values - 1
                left: u64 = 0
                for word in range(words):
                    unmet[word] &= ~partners[word]
                    left |= unmet[word]
                effort += 1 + words
                if not left:
                    self.store.work += effort >> 3
                    return True
        self.store.work += effort >> 3
        kept: u64 = 0
        for word in range(words):
            kept |= other.bits[word] & ~unmet[word]
        if not kept:
            return self.store.fail(self.number, NO_PAIR_LEFT)
        for word in range(words):
            while unmet[word]:
                place: i32 = 64 * word + lowest_bit(unmet[word])
                unmet[word] &= unmet[word] - 1
                if not self.store.impose(negation(other.equals[place]), self.number, 2 * place + 1 - side):
                    return False
        return True

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        """A note is twice the place of the value that went, plus its side."""
        if note != NO_PAIR_LEFT:
            name_lost(self.store, self.sides[1 - (note & 1)], self.partners_of(note & 1, note >> 1), time)
            return
        side: i32 = self.sides[1].size < self.sides[0].size
        own, words = self.sides[side], (self.sides[1 - side].count + 63) >> 6
        lost, needed = cython.declare(u64[8]), cython.declare(u64[8])
        for word in range(WORDS):
            lost[word] = needed[word] = 0
        for place in range(own.count):
            if was_lost(self.store, own, place, time):
                lost[place >> 6] |= ONE << (place & 63)
            else:
                for word in range(words):
                    needed[word] |= self.partners_of(side, place)[word]
        name_lost(self.store, own, lost, time)
        name_lost(self.store, self.sides[1 - side], needed, time)
