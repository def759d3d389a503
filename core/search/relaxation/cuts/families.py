"""Cuts that round a combination of rows: Gomory's, those of one row, and zero-half cuts."""

from math import gcd

import cython
from cython.cimports.core.engine.atoms import INFINITE, ONE, bit_count, i32, i64, lowest_bit, p_i32, p_u64, u64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.search.relaxation.cuts.rounding import Rounder
from cython.cimports.core.search.relaxation.numbers import is_narrow
from cython.cimports.core.search.relaxation.program import p_column
from cython.cimports.core.search.relaxation.simplex import Simplex
from cython.cimports.libc.math import fabs, floor, ilogb, ldexp, llrint

from core.work import PYTHON_ITEM, RANKED_ITEM

MOST_GOMORY_ROWS = 200
MOST_AGGREGATED = 7
LARGEST_DENOMINATOR = cython.declare(i64, 1 << 20)
MOST_PARITY_ROWS = cython.declare(i32, 4096)


class CutFamily:
    """One way to find cuts."""

    def __init__(self, rounder: Rounder) -> None:
        self.arena, self.rounder, self.program = Arena(), rounder, rounder.program

    def separate(self, simplex: Simplex, work_end: i64) -> None:
        """Write to the rounder cuts against the simplex's optimum, until the store's work reaches `work_end`."""


def denominator(value: cython.double) -> i64:
    """The least q that makes q * value an integer, by continued fractions; 0 if none is small."""
    before: i64 = 0
    current: i64 = 1
    rest = value - floor(value)
    while fabs(current * value - llrint(current * value)) > 1e-7:
        if rest < 1e-5 or current > 10000:
            return 0
        rest = 1 / rest
        before, current = current, cython.cast(i64, rest) * current + before
        rest -= floor(rest)
    return current


@cython.final
@cython.cclass
class Gomory(CutFamily):
    """Rounds the tableau's row of a fractional column."""

    def separate(self, simplex: Simplex, work_end: i64) -> None:
        program = self.program
        scratch: Arena = Arena()
        multipliers = cython.cast(cython.p_double, scratch.zeros(program.active.count, 8))
        ranked = []
        number: i32
        for number in range(program.column_count):
            x = program.columns[number].x
            if 0.01 < x - floor(x) < 0.99:
                ranked.append((fabs(x - floor(x) - 0.5), number))
        program.store.work += RANKED_ITEM * len(ranked)
        for _, number in sorted(ranked)[:MOST_GOMORY_ROWS]:
            if program.store.work < work_end and simplex.tableau_row(number, multipliers):
                self.round_row(multipliers)

    @cython.cfunc
    def round_row(self, multipliers: cython.p_double) -> cython.void:
        program = self.program
        largest = 0.0
        for place in range(program.active.count):
            largest = max(largest, fabs(multipliers[place]))
        program.store.work += program.active.count
        if not 1e-18 < largest < 1e6:
            return
        # Small denominators are recovered, so that the cut comes out exactly and with small coefficients.
        divisor: i64 = 1
        for place in range(program.active.count):
            if multipliers[place] and divisor:
                divisor *= denominator(multipliers[place] * divisor)
                divisor = divisor if divisor <= LARGEST_DENOMINATOR else 0
        if divisor <= 1:
            divisor = llrint(ldexp(1, min(60, 40 - ilogb(largest))))
        self.rounder.start()
        for place in range(program.active.count):
            multiplier: i64 = llrint(multipliers[place] * divisor)
            if multiplier and not self.rounder.add(program.active.items[place], multiplier):
                return
        self.rounder.choose_bounds()
        self.rounder.round(divisor)


@cython.final
@cython.cclass
class RowRounding(CutFamily):
    """Rounds a nearly tight row, alone and after other tight rows have cancelled the columns far from their bounds.

    That gives the flow covers and path inequalities of fixed-charge problems.
    """

    holders: list  # for each column, the nearly tight rows that have it, with its coefficient, tightest first

    def separate(self, simplex: Simplex, work_end: i64) -> None:
        program, rows = self.program, self.program.rows
        near = []
        number: i32
        for number in range(rows.count):
            row = rows.items + number
            if not row.is_cut and (row.place >= 0 or row.scale < 1):
                slack = -rows.violation(row, program.columns)
                if slack < 0.1:
                    near.append((round(slack, 6), row.end - row.start, number))
        near.sort()
        self.holders = [[] for _ in range(program.column_count)]
        starts = []
        for _, _, number in near:
            row = rows.items + number
            is_general = row.scale < 1
            for entry in range(row.start, row.end):
                column = program.columns + rows.entries[entry].column
                if column.root_high - column.root_low > 1 and _depth(column) > 1e-6:
                    self.holders[rows.entries[entry].column].append((number, rows.entries[entry].coefficient))
                    is_general = True
            if is_general:
                starts.append(number)
        program.store.work += rows.entry_count // 2 + RANKED_ITEM * len(near) + 5 * program.column_count
        for number in starts:
            for sign in range(-1, 2, 2):
                if program.store.work < work_end:
                    self.aggregate(number, sign)

    @cython.cfunc
    @cython.exceptval(check=True)
    def aggregate(self, first: i32, sign: i64) -> cython.void:
        rounder = self.rounder
        multipliers: dict = {first: sign}
        while len(multipliers) <= MOST_AGGREGATED:
            rounder.start()
            for row, multiplier in multipliers.items():
                if abs(multiplier) > LARGEST_DENOMINATOR or not rounder.add(row, multiplier):
                    return
            rounder.round_best()
            self.program.store.work += PYTHON_ITEM * len(multipliers) + rounder.sum.count
            deepest = 1e-6
            chosen = None
            for place in range(rounder.sum.count):
                number = rounder.sum.support[place]
                if rounder.sum.coefficients[number] != 0 and _depth(self.program.columns + number) > deepest:
                    for holder in self.holders[number]:
                        self.program.store.work += PYTHON_ITEM
                        if holder[0] not in multipliers and is_narrow(rounder.sum.coefficients[number]):
                            deepest = _depth(self.program.columns + number)
                            chosen = (*holder, cython.cast(i64, rounder.sum.coefficients[number]))
                            break
            if chosen is None:
                return
            row, theirs, ours = chosen
            divisor = gcd(theirs, ours) * (1 if theirs > 0 else -1)
            for earlier in multipliers:
                multipliers[earlier] *= theirs // divisor
            multipliers[row] = -ours // divisor


@cython.cfunc
def _depth(column: p_column) -> cython.double:
    """How far the column's value lies from its root bounds."""
    return min(column.x - column.root_low, column.root_high - column.x)


@cython.final
@cython.cclass
class ZeroHalf(CutFamily):
    """Halves a sum of nearly tight rows in which the fractional columns are even and the side is odd.

    The sums come from Gaussian elimination modulo 2. A line of the matrix has a bit for each column that lies between
    its bounds, and then a bit for each row in the sum.
    """

    def separate(self, simplex: Simplex, work_end: i64) -> None:
        program, rows = self.program, self.program.rows
        scratch: Arena = Arena()
        number: i32
        line: i32
        inner = []
        for number in range(program.column_count):
            distance = _depth(program.columns + number)
            if distance > 1e-6:
                inner.append((-distance, number))
        inner.sort()
        near = []
        for number in range(rows.count):
            row = rows.items + number
            slack = -rows.violation(row, program.columns) * row.norm
            if slack < 0.9 and (row.place >= 0 or not row.is_cut) and row.scale > 1e-3:
                near.append((round(max(0.0, slack), 6), row.end - row.start, number))
        program.store.work += rows.entry_count // 3 + RANKED_ITEM * (len(near) + len(inner))
        near = sorted(near)[:MOST_PARITY_ROWS]
        column_count: i32 = len(inner)
        row_count: i32 = len(near)
        column_words: i32 = (column_count + 63) >> 6
        words: i32 = column_words + ((row_count + 63) >> 6)
        matrix = cython.cast(p_u64, scratch.zeros(row_count * words, 8))
        odd = cython.cast(cython.p_char, scratch.zeros(row_count, 1))
        used = cython.cast(cython.p_char, scratch.zeros(row_count, 1))
        bits = cython.cast(p_i32, scratch.zeros(program.column_count, 4))
        weights = cython.cast(cython.p_double, scratch.zeros(64 * words, 8))
        sources = scratch.ints([entry[2] for entry in near])
        for bit in range(column_count):
            weights[bit] = -inner[bit][0]
            bits[inner[bit][1]] = bit + 1
        for line in range(row_count):
            row = rows.items + sources[line]
            weights[64 * column_words + line] = near[line][0]
            matrix[line * words + column_words + (line >> 6)] |= ONE << (line & 63)
            activity = rows.activity(row, program.columns)
            uses_high = row.low == -INFINITE or (row.high < INFINITE and row.high - activity < activity - row.low)
            odd[line] = (row.high if uses_high else row.low) & 1
            for entry in range(row.start, row.end):
                if rows.entries[entry].coefficient & 1:
                    column = program.columns + rows.entries[entry].column
                    from_high = column.root_high - column.x < column.x - column.root_low
                    odd[line] ^= (column.root_high if from_high else column.root_low) & 1
                    bit = bits[rows.entries[entry].column] - 1
                    if bit >= 0:
                        matrix[line * words + (bit >> 6)] |= ONE << (bit & 63)
        for bit in range(column_count):
            pivot: i32 = 0
            mask: u64 = ONE << (bit & 63)
            while pivot < row_count and (used[pivot] or not matrix[pivot * words + (bit >> 6)] & mask):
                pivot += 1
            program.store.work += row_count >> 2
            if pivot == row_count or program.store.work >= work_end:
                continue
            used[pivot] = True
            for line in range(pivot + 1, row_count):
                if matrix[line * words + (bit >> 6)] & mask and not used[line]:
                    for word in range(words):
                        matrix[line * words + word] ^= matrix[pivot * words + word]
                    odd[line] ^= odd[pivot]
                    program.store.work += 1 + (words >> 3)
        ranked = []
        for line in range(row_count):
            if odd[line] and _weight(matrix + line * words, words, weights) < 0.98:
                size: i32 = 0
                for word in range(column_words, words):
                    size += bit_count(matrix[line * words + word])
                ranked.append((size, line))
        for _, line in sorted(ranked)[: 2 * MOST_GOMORY_ROWS]:
            self.halve(matrix + line * words + column_words, words - column_words, sources)

    @cython.cfunc
    def halve(self, chosen: p_u64, words: i32, sources: p_i32) -> cython.void:
        self.rounder.start()
        for word in range(words):
            rest = chosen[word]
            while rest:
                self.rounder.add(sources[64 * word + lowest_bit(rest)], 1)
                rest &= rest - 1
        self.rounder.choose_bounds()
        self.rounder.round(2)


@cython.cfunc
def _weight(line: p_u64, words: i32, weights: cython.p_double) -> cython.double:
    total = 0.0
    for word in range(words):
        rest = line[word]
        while rest and total < 1:
            total += weights[64 * word + lowest_bit(rest)]
            rest &= rest - 1
    return total
