"""Rows against subtours: a circuit that visits nodes inside and outside a set must leave the set.

With each node's one successor, that says: the arcs within a set S, loops too, are at most |S| - 1 + loop(i) + loop(j),
for any i inside and j outside. The sets that are tried are those that form as the heaviest arcs join their ends.
"""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import i32, i64, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.propagators.helpers import sort_by
from cython.cimports.core.search.relaxation.cuts.hulls import Hull
from cython.cimports.core.search.relaxation.program import Combination, Program

LEAST_EXCESS = cython.declare(cython.double, 0.01)
# An arc is taken as far as constant + sign * its column. With the sign 0 it has no column.
Arc = cython.struct(tail=i32, head=i32, column=i32, sign=i32, constant=i32, value=cython.double)


@cython.final
@cython.cclass
class Subtours(Hull):
    arena: Arena
    size: i32
    arcs: cython.pointer[Arc]
    arc_count: i32
    used: p_i32  # the arcs that the solution takes in part
    used_count: i32
    keys: p_i64
    groups: p_i32  # by node
    loops: cython.p_double  # by node
    row: Combination

    def __init__(self, program: Program, size: i32, arcs: Sequence[tuple[int, int, int, int, int]]) -> None:
        Hull.__init__(self, program)
        self.arena, self.size, self.arc_count = Arena(), size, len(arcs)
        self.arcs = cython.cast(cython.pointer[Arc], self.arena.zeros(self.arc_count, cython.sizeof(Arc)))
        for number in range(self.arc_count):
            arc = self.arcs + number
            arc.tail, arc.head, arc.column, arc.sign, arc.constant = arcs[number]
        self.used = cython.cast(p_i32, self.arena.zeros(self.arc_count, 4))
        self.keys = cython.cast(p_i64, self.arena.zeros(self.arc_count, 8))
        self.groups = cython.cast(p_i32, self.arena.zeros(size, 4))
        self.loops = cython.cast(cython.p_double, self.arena.zeros(size, 8))
        self.row = Combination(program.column_count)

    @cython.cfunc
    def read_solution(self) -> cython.void:
        for node in range(self.size):
            self.groups[node], self.loops[node] = node, 0
        self.used_count = 0
        for number in range(self.arc_count):
            arc = self.arcs + number
            arc.value = arc.constant + (arc.sign * self.program.columns[arc.column].x if arc.sign else 0)
            if arc.tail == arc.head:
                self.loops[arc.tail] = arc.value
            elif arc.value > 1e-6:
                self.used[self.used_count], self.keys[number] = number, cython.cast(i64, -1e6 * arc.value)
                self.used_count += 1
        self.program.store.work += (self.arc_count >> 1) + sort_by(self.used, self.used_count, self.keys)

    @cython.cfunc
    def separate(self) -> cython.void:
        self.read_solution()
        groups = self.groups
        for place in range(self.used_count):
            kept, joined = groups[self.arcs[self.used[place]].tail], groups[self.arcs[self.used[place]].head]
            if kept != joined:
                for node in range(self.size):
                    groups[node] = kept if groups[node] == joined else groups[node]
                self.try_group(kept)

    @cython.cfunc
    def try_group(self, group: i32) -> cython.void:
        groups, loops = self.groups, self.loops
        inner: i32 = -1  # the most visited node on each side
        outer: i32 = -1
        members: i32 = 0
        for node in range(self.size):
            if groups[node] == group:
                members += 1
                inner = node if inner < 0 or loops[node] < loops[inner] else inner
            elif outer < 0 or loops[node] < loops[outer]:
                outer = node
        leaving = 0.0
        for place in range(self.used_count):
            arc = self.arcs + self.used[place]
            if groups[arc.tail] == group and groups[arc.head] != group:
                leaving += arc.value
        self.program.store.work += (self.size + self.used_count) >> 1
        if outer >= 0 and leaving + loops[inner] + loops[outer] < 1 - LEAST_EXCESS:
            self.add_row(group, 2 * members <= self.size, min(members, self.size - members), inner, outer)
            # The node vouches for no further row: those of its larger groups are longer, and say much the same.
            loops[inner] = 1

    @cython.cfunc
    def add_row(self, group: i32, is_inside: cython.bint, members: i64, inner: i32, outer: i32) -> cython.void:
        """On the smaller of the group and the rest, as a circuit enters a set as often as it leaves it."""
        groups, row = self.groups, self.row
        low = 1 - members
        row.clear()
        for number in range(self.arc_count):
            arc = self.arcs + number
            is_within: cython.bint = (groups[arc.tail] == group) == is_inside and (
                groups[arc.head] == group
            ) == is_inside
            factor: i64 = (arc.tail == arc.head and (arc.tail == inner or arc.tail == outer)) - is_within
            low -= factor * arc.constant
            if factor and arc.sign:
                row.add(arc.column, factor * arc.sign)
        self.program.store.work += self.arc_count >> 1
        self.keep_sum(row, low)
