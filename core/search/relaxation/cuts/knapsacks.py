"""Rows over 0/1 columns as knapsacks, and the cuts from cliques of their conflicting literals.

Literal 2j is column j, and 2j + 1 its complement. A knapsack is "sum of weight * literal <= capacity".
"""

import cython
from cython.cimports.core.engine.atoms import INFINITE, i32, i64, p_i32
from cython.cimports.core.engine.memory import Ints, push_int
from cython.cimports.core.search.relaxation.cuts.families import CutFamily
from cython.cimports.core.search.relaxation.cuts.rounding import Rounder
from cython.cimports.core.search.relaxation.program import Program, p_column, p_row
from cython.cimports.core.search.relaxation.simplex import Simplex
from cython.cimports.libc.stdlib import free

from core.model.ragged import Ragged
from core.work import PYTHON_ITEM
from decomp.cliques import heaviest_clique_size

CHAIN_EFFORT = cython.declare(i32, 2000)


def knapsack(program: Program, row: p_row, sign: i64) -> tuple:
    """The items (weight, literal) and the capacity of one side of a row. Other columns count at their least."""
    side = row.high if sign > 0 else -row.low
    items: list = []
    if side >= INFINITE:
        return items, 0
    for entry in range(row.start, row.end):
        number, weight = program.rows.entries[entry].column, sign * program.rows.entries[entry].coefficient
        column = program.columns + number
        side -= weight * (column.root_low if weight > 0 else column.root_high)
        if column.root_low == 0 and column.root_high == 1:
            items.append((abs(weight), 2 * number + (weight < 0)))
    program.store.work += row.end - row.start + PYTHON_ITEM * len(items)
    return items, side


def literal_value(columns: p_column, literal: i32) -> cython.double:
    return 1 - columns[literal >> 1].x if literal & 1 else columns[literal >> 1].x


@cython.final
@cython.cclass
class Cliques(CutFamily):
    """Grows cliques greedily in the conflict graph, which is held as the cliques that single rows imply."""

    starts: p_i32
    members: p_i32
    holder_starts: p_i32
    holders: p_i32
    stamps: p_i32
    stamp: i32
    candidates: Ints
    excluded: Ints
    clique: Ints

    def __init__(self, rounder: Rounder) -> None:
        CutFamily.__init__(self, rounder)
        program = self.program
        cliques = []
        for number in range(program.rows.count):
            for sign in range(-1, 2, 2):
                items, capacity = knapsack(program, program.rows.items + number, sign)
                items.sort(reverse=True)
                size = heaviest_clique_size([weight for weight, _ in items], capacity)
                if size > 1:
                    cliques.append([literal for _, literal in items[:size]])
        members = Ragged.of(cliques)
        holders = members.transposed(2 * program.column_count)
        self.starts, self.members = self.arena.ints(members.starts), self.arena.ints(members.items)
        self.holder_starts, self.holders = self.arena.ints(holders.starts), self.arena.ints(holders.items)
        self.stamps = cython.cast(p_i32, self.arena.zeros(2 * program.column_count, 4))

    def __dealloc__(self) -> None:
        free(self.candidates.items)
        free(self.excluded.items)
        free(self.clique.items)

    @cython.cfunc
    def mark_conflicts(self, literal: i32) -> cython.void:
        """Stamp the literals that this one excludes, directly or through a short chain of implications."""
        self.stamp += 1
        self.excluded.count = 0
        effort: i32 = 0
        followed: i32 = 0
        while True:
            for holder in range(self.holder_starts[literal], self.holder_starts[literal + 1]):
                clique = self.holders[holder]
                for place in range(self.starts[clique], self.starts[clique + 1]):
                    other = self.members[place]
                    if other != literal and self.stamps[other] != self.stamp:
                        self.stamps[other] = self.stamp
                        push_int(cython.address(self.excluded), other)
                effort += 2 + self.starts[clique + 1] - self.starts[clique]
            if followed == self.excluded.count or effort > CHAIN_EFFORT:
                break
            literal = self.excluded.items[followed] ^ 1
            followed += 1
        self.program.store.work += (effort + followed) >> 2

    @cython.cfunc
    def take(self, literal: i32) -> cython.void:
        """Add a literal to the clique, and keep the candidates that conflict with it."""
        is_first: cython.bint = self.clique.count == 0
        push_int(cython.address(self.clique), literal)
        self.mark_conflicts(literal)
        if is_first:
            for place in range(self.excluded.count):
                push_int(cython.address(self.candidates), self.excluded.items[place])
        kept: i32 = 0
        for place in range(self.candidates.count):
            other = self.candidates.items[place]
            if other != literal and self.stamps[other] == self.stamp:
                self.candidates.items[kept] = other
                kept += 1
        self.program.store.work += 2 + self.candidates.count
        self.candidates.count = kept

    @cython.cfunc
    def grow(self, first: i32) -> cython.void:
        self.clique.count = self.candidates.count = 0
        self.take(first)
        total = literal_value(self.program.columns, first)
        while self.candidates.count:
            best, largest, rest = -1, -1.0, 0.0
            for place in range(self.candidates.count):
                value = literal_value(self.program.columns, self.candidates.items[place])
                rest += value
                if value > largest:
                    best, largest = self.candidates.items[place], value
            if total + rest < 1.01 or best < 0:
                return
            total += largest
            self.take(best)
        high: i64 = 1
        self.rounder.cut.clear()
        for place in range(self.clique.count):
            literal = self.clique.items[place]
            self.rounder.cut.add(literal >> 1, 1 - 2 * (literal & 1))
            high -= literal & 1
        self.rounder.emit(high)

    def separate(self, simplex: Simplex, work_end: i64) -> None:
        for literal in range(2 * self.program.column_count):
            if self.holder_starts[literal] < self.holder_starts[literal + 1] and self.program.store.work < work_end:
                if 1e-3 < literal_value(self.program.columns, literal) < 1 - 1e-3:
                    self.grow(literal)
