"""Cuts that are facets of a knapsack: the strongest that one row over 0/1 columns can give.

Take 5 a + 4 b + 3 c <= 8, and the point (1, 0.5, 0.3). The items that are whole stay fixed at first, which leaves
4 b + 3 c <= 3. Is the point a mix of packings? A small linear program says, and if not, its duals are the profits of a
cut: here b <= 0. The fixed items are then lifted in one by one, which gives a + b <= 1.

The duals only suggest the profits. What a packing can earn is worked out in integers, so the cut always holds.
This is the exact separation of Avella, Boccia and Vasilyev (2010).
"""

import cython
from cython.cimports.core.engine.atoms import INFINITE, i32, i64, p_i64
from cython.cimports.core.search.relaxation.cuts.families import CutFamily, denominator
from cython.cimports.core.search.relaxation.cuts.knapsacks import knapsack, literal_value
from cython.cimports.core.search.relaxation.cuts.rounding import Rounder
from cython.cimports.core.search.relaxation.simplex import Simplex
from cython.cimports.libc.math import fabs, llrint

from core.work import RANKED_ITEM

MOST_FREE = cython.declare(i32, 16)  # items that are not fixed at first
MOST_PROFIT = cython.declare(i64, 4096)  # of all items together
FINEST = cython.declare(i64, 128)  # the largest right-hand side before lifting
MOST_PIVOTS = cython.declare(i32, 200)


@cython.final
@cython.cclass
class Facets(CutFamily):
    count: i32  # of the free items
    weights: i64[16]
    profits: cython.double[16]
    shares: cython.double[16]  # of the packings in the mix
    inverse = cython.declare(cython.double[16][16])  # of the matrix of those packings
    best: cython.double
    best_packing: i32  # as bits
    lightest: p_i64  # by profit: the least weight of the items so far that earn at least so much
    total: i64  # the profit of all those items

    def __init__(self, rounder: Rounder) -> None:
        CutFamily.__init__(self, rounder)
        self.lightest = cython.cast(p_i64, self.arena.zeros(MOST_PROFIT + 1, 8))

    def separate(self, simplex: Simplex, work_end: i64) -> None:
        program = self.program
        for number in range(program.rows.count):
            row = program.rows.items + number
            if row.scale == 1 or row.is_cut or program.store.work >= work_end:
                continue
            if program.rows.violation(row, program.columns) > -1:
                for sign in range(-1, 2, 2):
                    items, capacity = knapsack(program, row, sign)
                    if len(items) > 2 and 0 < capacity < INFINITE // 2:
                        self.cut_knapsack([(literal_value(program.columns, own[1]), *own) for own in items], capacity)

    def cut_knapsack(self, items: list, capacity: i64) -> None:
        """An item is its value, its weight and its literal."""
        self.program.store.work += RANKED_ITEM * len(items)
        items.sort(key=lambda item: abs(item[0] - 0.5))
        count = sum([1e-6 < item[0] < 1 - 1e-6 for item in items[:MOST_FREE]])
        packed = [item for item in items[count:] if item[0] > 0.5]
        room = capacity - sum([item[1] for item in packed])
        if not count or room < 0:
            return
        free = [item for item in items[:count] if item[1] <= room]
        if len(free) < count:  # one that does not fit is a cut by itself
            profits = {max([item for item in items[:count] if item[1] > room]): 1}
        else:
            profits = dict(zip(free, self.deepest_profits(free, room)))
        if any(profits.values()):
            self.lift(profits, packed, sorted(set(items).difference(profits, packed), reverse=True), room)

    def deepest_profits(self, items: list, room: i64) -> list:
        """Whole profits by which the point earns more than any packing does. Empty if it is a mix of packings."""
        self.count = count = cython.cast(i32, len(items))
        for item in range(count):
            self.shares[item], self.weights[item] = items[item][0], items[item][1]
            for other in range(count):
                self.inverse[item][other] = item == other
        for _ in range(MOST_PIVOTS):
            if self.price() <= 1 + 1e-4:
                return []
            self.best, self.best_packing = 1 + 1e-7, 0
            self.pack(0, 0, 0, room)
            if not (self.best_packing and self.pivot(self.best_packing)):
                break
        scale: i64 = 1
        for item in range(count):
            scale = scale * denominator(self.profits[item] * scale) if 0 < scale <= FINEST else 0
        scale = scale if 0 < scale <= FINEST else FINEST
        return [llrint(max(0.0, min(1.0, self.profits[item])) * scale) for item in range(count)]

    @cython.cfunc
    def price(self) -> cython.double:
        """Set the profits by which each packing of the mix earns 1. Return the sum of their shares."""
        whole = 0.0
        for item in range(self.count):
            whole += self.shares[item]
            self.profits[item] = 0
            for place in range(self.count):
                self.profits[item] += self.inverse[place][item]
        self.program.store.work += self.count * self.count
        return whole

    @cython.cfunc
    def pack(self, first: i32, packing: i32, earned: cython.double, room: i64) -> cython.void:
        """Look for a better packing that adds items from `first` on."""
        if earned > self.best:
            self.best, self.best_packing = earned, packing
        hope = earned
        for item in range(first, self.count):
            if self.profits[item] > 0 and self.weights[item] <= room:
                hope += self.profits[item]
        self.program.store.work += 2 + ((self.count - first) >> 1)
        for item in range(first, self.count):
            if self.profits[item] > 1e-9 and self.weights[item] <= room and hope > self.best:
                self.pack(item + 1, packing | 1 << item, earned + self.profits[item], room - self.weights[item])
                hope -= self.profits[item]

    @cython.cfunc
    def pivot(self, packing: i32) -> cython.bint:
        """Bring the packing into the mix."""
        column = cython.declare(cython.double[16])
        leaving: i32 = -1
        for place in range(self.count):
            column[place] = 0
            for item in range(self.count):
                column[place] += self.inverse[place][item] * (packing >> item & 1)
            if column[place] > 1e-7:
                if leaving < 0 or self.shares[place] * column[leaving] < self.shares[leaving] * column[place]:
                    leaving = place
        if leaving < 0:
            return False
        self.shares[leaving] /= column[leaving]
        for item in range(self.count):
            self.inverse[leaving][item] /= column[leaving]
        for place in range(self.count):
            if place != leaving and fabs(column[place]) > 1e-12:
                self.shares[place] -= column[place] * self.shares[leaving]
                for item in range(self.count):
                    self.inverse[place][item] -= column[place] * self.inverse[leaving][item]
        return True

    def lift(self, profits: dict, packed: list, rest: list, room: i64) -> None:
        """Let the packed items go, and the others come, each with the profit that keeps the cut tight."""
        self.total = self.lightest[0] = 0
        self.rounder.cut.clear()
        shift: i64 = 0
        profit: i64
        for (_, weight, literal), profit in profits.items():
            shift += self.admit(weight, literal, profit)
        most = self.most_profit(room)
        for _, weight, literal in packed:
            room += weight
            profit = self.most_profit(room) - most
            if self.total + profit > MOST_PROFIT:
                return
            most += profit
            shift += self.admit(weight, literal, profit)
        for _, weight, literal in rest:
            profit = min(most - self.most_profit(room - weight), MOST_PROFIT - self.total)
            shift += self.admit(weight, literal, profit)
        self.rounder.emit(self.most_profit(room) - shift)

    @cython.cfunc
    def admit(self, weight: i64, literal: i32, profit: i64) -> i64:
        """Add an item to the cut. Return the constant that a complement leaves on its left side."""
        if profit == 0:
            return 0
        lightest, before = self.lightest, self.total
        self.total += profit
        earned = self.total
        while earned:
            with_it = min(lightest[max(0, earned - profit)] + weight, INFINITE)
            lightest[earned] = with_it if earned > before else min(lightest[earned], with_it)
            earned -= 1
        self.program.store.work += 4 + (self.total >> 1)
        self.rounder.cut.add(literal >> 1, -profit if literal & 1 else profit)
        return profit if literal & 1 else 0

    @cython.cfunc
    def most_profit(self, room: i64) -> i64:
        low: i64 = 0
        high: i64 = self.total
        while low < high:
            middle: i64 = (low + high + 1) >> 1
            low, high = (middle, high) if self.lightest[middle] <= room else (low, middle - 1)
        return low
