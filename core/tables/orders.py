"""Orders of elimination that keep the tables small: the variable with the smallest bucket goes first."""

from heapq import heappop, heappush
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import INFINITE, i32, i64, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena, Ints, push_int
from cython.cimports.libc.stdlib import free

from core.model.ragged import Ragged

LARGEST_BITS = 30  # of any bucket


def whole_order(sizes: Any, scopes: Ragged, room: i64) -> list[int] | None:
    """An order of all the free variables, if their buckets have at most `room` entries, and none over a quarter."""
    orderer: Orderer = Orderer(sizes, scopes, min(max(room // 4, 0), 1 << LARGEST_BITS), np.arange(len(sizes)))
    order: list = []
    orderer.extend(order, room)
    return None if orderer.left else order


@cython.final
@cython.no_gc_clear
@cython.cclass
class Orderer:
    """Builds one order. A bucket is a variable with its neighbours, and has an entry for each tuple of values.

    A list of neighbours may have repeats, and variables that are gone. They are dropped as `weigh` meets them, and it
    reads no further than the largest bucket. So a variable with very many neighbours costs no more than another.
    """

    arena: Arena
    count: i32
    sizes: p_i32
    is_left: p_i32  # whether a variable is free and not yet gone
    left: i32  # how many are
    neighbours: cython.pointer[Ints]
    met: p_i64  # by variable, the last weighing that did
    weighings: i64
    entries: p_i64
    largest: i64
    ties: p_i32
    tied: p_i32  # the variable of each tie
    heap: list  # of entries * count + tie

    def __init__(self, sizes: Any, scopes: Ragged, largest: i32, ties: Any) -> None:
        """No bucket may have more than `largest` entries. The ties are a permutation, and the least goes first."""
        arena = self.arena = Arena()
        self.neighbours = cython.cast(cython.pointer[Ints], arena.zeros(len(sizes), cython.sizeof(Ints)))
        self.count, self.largest, self.heap, self.left = len(sizes), largest, [], np.count_nonzero(sizes > 1)
        self.sizes, self.is_left = _ints(arena, sizes), _ints(arena, sizes > 1)
        self.ties, self.tied = _ints(arena, ties), _ints(arena, np.argsort(ties))
        self.met = cython.cast(p_i64, arena.zeros(self.count, 8))
        self.entries = cython.cast(p_i64, arena.zeros(self.count, 8))
        scopes = scopes.where(sizes[scopes.items] > 1)
        variables, starts = _ints(arena, scopes.items), _ints(arena, scopes.starts)
        for scope in range(len(scopes)):
            self.join(variables + starts[scope], starts[scope + 1] - starts[scope])
        for variable in range(self.count):
            if self.is_left[variable]:
                self.weigh(variable)

    @cython.cfunc
    def join(self, variables: p_i32, count: i32) -> cython.void:
        for one in range(count):
            for other in range(count):
                if variables[one] != variables[other]:
                    push_int(self.neighbours + variables[one], variables[other])

    @cython.cfunc
    @cython.exceptval(-1)
    def weigh(self, variable: i32) -> cython.int:
        """Count the bucket's entries. Post: if it is small enough, its list has each neighbour once, and no more."""
        around = self.neighbours + variable
        entries: i64 = self.sizes[variable]
        place: i32 = 0
        self.weighings += 1
        while place < around.count and entries <= self.largest:
            other = around.items[place]
            if self.is_left[other] and self.met[other] != self.weighings:
                self.met[other] = self.weighings
                entries *= self.sizes[other]
                place += 1
            else:
                around.count -= 1
                around.items[place] = around.items[around.count]
        if entries != self.entries[variable] and entries <= self.largest:
            heappush(self.heap, entries * self.count + self.ties[variable])
        self.entries[variable] = entries
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def remove(self, variable: i32) -> cython.int:
        self.is_left[variable] = False
        self.left -= 1
        around = self.neighbours + variable
        for place in range(around.count):
            if self.is_left[around.items[place]]:
                self.weigh(around.items[place])
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def extend(self, order: list, room: i64) -> cython.int:
        """Eliminate while some bucket is small enough, and they have at most `room` entries in all."""
        while self.heap:
            key: i64 = heappop(self.heap)
            entries, variable = key // self.count, self.tied[key % self.count]
            if self.is_left[variable] and entries == self.entries[variable]:
                room -= entries
                if room < 0:
                    break
                order.append(variable)
                self.join(self.neighbours[variable].items, self.neighbours[variable].count)
                self.remove(variable)
        return 0

    def part(self, victims: Any) -> list[int]:
        """An order of those that can go if others stay fixed. Whenever none can, the next victim is fixed."""
        order: list = []
        victim: i32
        for victim in victims:
            self.extend(order, INFINITE)
            if self.is_left[victim]:
                self.remove(victim)
        return order

    def __dealloc__(self) -> None:
        for variable in range(self.count):
            free(self.neighbours[variable].items)


@cython.cfunc
@cython.exceptval(check=True)
def _ints(arena: Arena, numbers: Any) -> p_i32:
    return cython.cast(p_i32, arena.borrow(np.array(numbers, dtype=np.int32)))
