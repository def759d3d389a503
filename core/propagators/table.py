"""The variables match some row of a table: Compact-Table (Demeulenaere et al., CP 2016), with starred rows."""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import (
    ONE,
    Atom,
    bit_count,
    i32,
    i64,
    lowest_bit,
    negation,
    p_i32,
    p_i64,
    p_u64,
    u64,
)
from cython.cimports.core.engine.engine import NORMAL, Engine, Propagator
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import Store, held_at, lower_at, p_listed, place_of
from cython.cimports.core.propagators.values import name_lost

from core.model.constraints import STAR
from core.work import PYTHON_STEP

NO_ROW_LEFT = cython.declare(i64, -1)


@cython.final
@cython.cclass
class Supports:
    """For each value of each column, the rows that allow it. Tables with equal rows and domains share one."""

    arena: Arena
    words: i32
    first: p_i32  # each column's first mask; its last is that of the starred rows
    starred: p_i32
    masks: p_u64
    valid: p_u64

    def __init__(self, store: Store, variables: Sequence[int], rows: Any) -> None:
        self.arena = Arena()
        star: i64 = STAR
        arity: i32 = len(variables)
        row_count: i64 = len(rows)
        scope = self.arena.ints(variables)
        scratch: Arena = Arena()
        cells = cython.cast(p_i64, scratch.borrow(np.ascontiguousarray(rows, dtype=np.int64)))
        places = cython.cast(p_i32, scratch.zeros(row_count * arity, 4))
        self.first = cython.cast(p_i32, self.arena.zeros(arity + 1, 4))
        self.starred = cython.cast(p_i32, self.arena.zeros(arity, 4))
        for column in range(arity):
            self.first[column + 1] = self.first[column] + store.views[2 * scope[column]].listed.count + 1
        kept: i64 = 0
        for row in range(row_count):
            for column in range(arity):
                listed = store.views[2 * scope[column]].listed
                value = cells[row * arity + column]
                place = listed.count if value == star else place_of(listed, value)
                if value != star and (place == listed.count or listed.values[place] != value):
                    break
                places[kept * arity + column] = place
            else:
                kept += 1
        words: i64 = max(1, (kept + 63) >> 6)
        self.words = words
        self.masks = cython.cast(p_u64, self.arena.zeros(self.first[arity] * words, 8))
        self.valid = cython.cast(p_u64, self.arena.zeros(words, 8))
        for row in range(kept):
            self.valid[row >> 6] |= ONE << (row & 63)
            for column in range(arity):
                mask = self.first[column] + places[row * arity + column]
                self.masks[mask * words + (row >> 6)] |= ONE << (row & 63)
                self.starred[column] |= mask == self.first[column + 1] - 1
        for column in range(arity):
            if not self.starred[column]:
                continue
            stars = self.masks + (self.first[column + 1] - 1) * words
            for mask in range(self.first[column], self.first[column + 1] - 1):
                for word in range(words):
                    self.masks[mask * words + word] |= stars[word]
        store.work += PYTHON_STEP + row_count * arity


@cython.final
@cython.cclass
class CompactTable(Propagator):
    supports: Supports
    arity: i32
    listed_values: cython.pointer[p_listed]
    live: p_u64  # the rows that the domains still allow
    live_words: p_i32  # the words of `live` that are not zero come first
    live_count: i64
    seen: cython.pointer[p_u64]  # each column's values when the table last ran
    residues: p_i32
    scratch: p_u64
    root_live: p_u64  # `live` as it last was at the root
    open_words: p_i32  # while explaining, the words of `scratch` that are not zero
    open_count: i32
    blamed: p_u64  # while explaining, values of one column
    has_run: cython.bint

    def __init__(self, engine: Engine, variables: Sequence[int], supports: Supports) -> None:
        """Watch variables that are all distinct and listed."""
        engine.enroll(self, NORMAL)
        self.supports = supports
        self.arity = len(variables)
        self.listed_values = cython.cast(cython.pointer[p_listed], self.arena.zeros(self.arity, 8))
        self.seen = cython.cast(cython.pointer[p_u64], self.arena.zeros(self.arity, 8))
        for column in range(self.arity):
            listed = self.store.views[2 * cython.cast(i32, variables[column])].listed
            self.listed_values[column] = listed
            self.seen[column] = cython.cast(p_u64, self.arena.zeros((listed.count + 63) >> 6, 8))
            for place in range(listed.count):
                self.seen[column][place >> 6] |= ONE << (place & 63)
            engine.wake_on_removal(self, listed.variable)
        self.live = cython.cast(p_u64, self.arena.zeros(3 * supports.words, 8))
        self.scratch = self.live + supports.words
        self.root_live = self.scratch + supports.words
        self.blamed = cython.cast(p_u64, self.arena.zeros(1 + (supports.first[self.arity] >> 6), 8))
        self.open_words = cython.cast(p_i32, self.arena.zeros(supports.words, 4))
        self.live_words = cython.cast(p_i32, self.arena.zeros(supports.words + supports.first[self.arity], 4))
        self.residues = self.live_words + supports.words
        for word in range(supports.words):
            self.live[word] = self.root_live[word] = supports.valid[word]
            self.live_words[word] = word
        self.live_count = supports.words if supports.valid[0] else 0

    @cython.cfunc
    @cython.inline
    def mask(self, column: i32, place: i64) -> p_u64:
        return self.supports.masks + (self.supports.first[column] + place) * self.supports.words

    @cython.cfunc
    def update(self, column: i32) -> cython.bint:
        """Drop the rows that need a value which the column has lost. Return whether any row went."""
        listed = self.listed_values[column]
        seen = self.seen[column]
        blocks = (listed.count + 63) >> 6
        lost = 0
        for block in range(blocks):
            lost += bit_count(seen[block] & ~listed.bits[block])
        if lost == 0:
            return False
        by_loss: cython.bint = lost < listed.size and not self.supports.starred[column]
        for index in range(self.live_count):
            self.scratch[index] = 0
        for block in range(blocks):
            values = seen[block] & ~listed.bits[block] if by_loss else listed.bits[block]
            while values:
                mask = self.mask(column, 64 * block + lowest_bit(values))
                values &= values - 1
                for index in range(self.live_count):
                    self.scratch[index] |= mask[self.live_words[index]]
            if seen[block] != listed.bits[block]:
                self.store.save(cython.cast(p_i64, seen + block))
                seen[block] = listed.bits[block]
        self.store.work += 1 + ((1 + (lost if by_loss else listed.size)) * self.live_count >> 3)
        changed: cython.bint = False
        count = self.live_count
        for index in range(count - 1, -1, -1):
            word = self.live_words[index]
            left = self.live[word] & (~self.scratch[index] if by_loss else self.scratch[index])
            if left != self.live[word]:
                changed = True
                self.store.save(cython.cast(p_i64, self.live + word))
                self.live[word] = left
                if self.store.level == 0:
                    self.root_live[word] = left
                if not left:
                    count -= 1
                    self.live_words[index] = self.live_words[count]
                    self.live_words[count] = word
        if count != self.live_count:
            self.store.save(cython.address(self.live_count))
            self.live_count = count
        return changed

    @cython.cfunc
    def filter(self, column: i32) -> cython.bint:
        """Remove the column's values that no live row allows.

        Pre: `update` has run on every column, and some row is live.
        """
        listed = self.listed_values[column]
        residues = self.residues + self.supports.first[column]
        self.store.work += 1 + (listed.size >> 2)
        for block in range((listed.count + 63) >> 6):
            values = listed.bits[block]
            gone: u64 = 0
            while values:
                place = 64 * block + lowest_bit(values)
                values &= values - 1
                mask = self.mask(column, place)
                if mask[residues[place]] & self.live[residues[place]]:
                    continue
                for index in range(self.live_count):
                    word = self.live_words[index]
                    if mask[word] & self.live[word]:
                        residues[place] = word
                        self.store.work += index >> 2
                        break
                else:
                    self.store.work += self.live_count >> 2
                    gone |= ONE << (place & 63)
                    note = cython.cast(i64, column) << 32 | place
                    if not self.store.impose(negation(listed.equals[place]), self.number, note):
                        return False
            if gone:
                self.store.save(cython.cast(p_i64, self.seen[column] + block))
                self.seen[column][block] &= ~gone
        return True

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        changes = 0 if self.has_run else 2
        changed_column = -1
        self.has_run = True
        for column in range(self.arity):
            if self.update(column):
                changes += 1
                changed_column = column
        self.store.work += self.arity >> 1
        if self.live_count == 0:
            return self.store.fail(self.number, NO_ROW_LEFT)
        if not changes:
            return True
        for column in range(self.arity):
            if self.listed_values[column].size > 1 and (changes > 1 or column != changed_column):
                if not self.filter(column):
                    return False
        return True

    @cython.cfunc
    def strike(self, column: i32, place: i32) -> cython.bint:
        """Take the rows that need this value out of `scratch`. Return whether there were any."""
        mask = self.mask(column, place)
        stars = self.mask(column, self.listed_values[column].count)
        struck: u64 = 0
        self.store.work += self.open_count >> 2
        for index in range(self.open_count - 1, -1, -1):
            word = self.open_words[index]
            rows = self.scratch[word] & mask[word] & ~stars[word]
            struck |= rows
            self.scratch[word] ^= rows
            if not self.scratch[word]:
                self.open_count -= 1
                self.open_words[index] = self.open_words[self.open_count]
        return struck != 0

    @cython.cfunc
    def blame(self, column: i32, time: i32) -> cython.void:
        """Name the column's lost values that rule out rows of `scratch`."""
        store, listed, blamed = self.store, self.listed_values[column], self.blamed
        low, high = lower_at(store, 2 * listed.variable, time), -lower_at(store, 2 * listed.variable + 1, time)
        for block in range((listed.count + 63) >> 6):
            blamed[block] = 0
        for place in range(listed.count):
            if self.open_count == 0:
                break
            if not low <= listed.values[place] <= high or held_at(store, negation(listed.equals[place]), time):
                if self.strike(column, place):
                    blamed[place >> 6] |= ONE << (place & 63)
        store.work += listed.count >> 1
        name_lost(store, listed, blamed, time)

    @cython.cfunc
    def was_fixed(self, column: i32, time: i32) -> cython.bint:
        view = 2 * self.listed_values[column].variable
        return lower_at(self.store, view, time) == -lower_at(self.store, view + 1, time)

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        pruned = note >> 32
        rows = self.supports.valid if note == NO_ROW_LEFT else self.mask(pruned, note & 0x7FFFFFFF)
        self.open_count = 0
        for word in range(self.supports.words):
            # A row that is lost at the root costs no atom.
            self.scratch[word] = rows[word] & self.root_live[word]
            self.open_words[self.open_count] = word
            self.open_count += self.scratch[word] != 0
        self.store.work += self.supports.words >> 2
        # A fixed column rules out the most rows for one atom, so those go first.
        for column in range(self.arity):
            if column != pruned and self.open_count and self.was_fixed(column, time):
                self.blame(column, time)
        for column in range(self.arity):
            if column != pruned and self.open_count and not self.was_fixed(column, time):
                self.blame(column, time)
