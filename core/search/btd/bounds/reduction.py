# cython: infer_types=True
"""The inner loop of bucket elimination: add tables over a joint scope, and minimise over some of its variables."""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import i32, i64, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena

# Entries are int32, and this one means "forbidden". Two of them still add up without overflow.
TOP = 1 << 29
CAP = cython.declare(i32, TOP)
BLOCK = cython.declare(i64, 512)


@cython.final
@cython.cclass
class Reduction:
    """The last axes of the joint scope form a block, which is summed with flat offsets; an odometer runs the others."""

    arena: Arena
    count: i32  # of inputs; the output is table number `count`
    tables: cython.pointer[p_i32]
    offsets: cython.pointer[p_i32]  # within a block; NULL for a table that does not depend on it
    in_step: p_i32  # whether the offsets are just 0, 1, 2...
    bases: p_i64
    strides: p_i64
    sizes: p_i32
    digits: p_i32
    outer: i32
    block: i64
    run_length: i32  # above 0 if the output just drops the last axis, of this size
    blocks_left: i64
    sums: p_i32
    result = cython.declare(object, visibility="readonly")

    def __init__(
        self, inputs: Sequence[tuple[tuple[int, ...], Any]], joint: Sequence[int], kept: Sequence[int], sizes: list
    ) -> None:
        """Each input is a scope, ordered like `joint`, and a flat array. Only the last may hold negative entries."""
        self.arena = Arena()
        axes: i32 = len(joint)
        self.count = len(inputs)
        self.sizes = self.arena.ints([sizes[variable] for variable in joint])
        self.outer = axes - 1
        self.block = self.sizes[axes - 1]
        while self.outer and self.block * self.sizes[self.outer - 1] <= BLOCK:
            self.outer -= 1
            self.block *= self.sizes[self.outer]
        self.blocks_left = 1
        for axis in range(self.outer):
            self.blocks_left *= self.sizes[axis]
        entries: i64 = 1
        for variable in kept:
            entries *= sizes[variable]
        self.result = np.empty(entries, dtype=np.int32)
        if len(kept) == axes - 1 and joint[axes - 1] not in kept:
            self.run_length = self.sizes[axes - 1]
        else:
            self.result.fill(TOP)

        tables = self.count + 1
        self.tables = cython.cast(cython.pointer[p_i32], self.arena.zeros(2 * tables, 8))
        self.offsets = self.tables + tables
        self.bases = cython.cast(p_i64, self.arena.zeros(tables * (axes + 1), 8))
        self.strides = self.bases + tables
        self.sums = cython.cast(p_i32, self.arena.zeros(self.block * (tables + 1) + axes + tables, 4))
        self.digits = self.sums + self.block * (tables + 1)
        self.in_step = self.digits + axes
        axis_of = {variable: place for place, variable in enumerate(joint)}
        for table in range(tables):
            scope, array = inputs[table] if table < self.count else (kept, self.result)
            self.tables[table] = cython.cast(p_i32, self.arena.borrow(array))
            stride: i64 = 1
            inner = 0
            for variable in reversed(scope):
                axis = axis_of[variable]
                self.strides[axis * tables + table] = stride
                stride *= self.sizes[axis]
                inner += axis >= self.outer
            self.in_step[table] = inner == axes - self.outer
            if inner or table == self.count:
                offsets = self.sums + self.block * (table + 1)
                self.offsets[table] = offsets
                filled: i64 = 1
                for axis in range(axes - 1, self.outer - 1, -1):
                    for entry in range(filled, filled * self.sizes[axis]):
                        offsets[entry] = offsets[entry - filled] + self.strides[axis * tables + table]
                    filled *= self.sizes[axis]

    @cython.cfunc
    def add_inputs(self) -> cython.void:
        sums = self.sums
        block = self.block
        cap = CAP
        constant: i32 = 0
        for table in range(self.count):
            if not self.offsets[table]:
                constant = min(constant + self.tables[table][self.bases[table]], cap)
        for entry in range(block):
            sums[entry] = constant
        if constant >= cap:
            return
        for table in range(self.count):
            source = self.tables[table] + self.bases[table]
            offsets = self.offsets[table]
            if self.in_step[table]:
                for entry in range(block):
                    total: i32 = min(sums[entry] + source[entry], cap)
                    sums[entry] = total if sums[entry] < cap else cap
            elif offsets:
                for entry in range(block):
                    total = min(sums[entry] + source[offsets[entry]], cap)
                    sums[entry] = total if sums[entry] < cap else cap

    @cython.cfunc
    def minimise(self) -> cython.void:
        sums = self.sums
        target = self.tables[self.count] + self.bases[self.count]
        if self.run_length == 2:
            for entry in range(self.block >> 1):
                target[entry] = min(sums[2 * entry], sums[2 * entry + 1])
        elif self.run_length:
            for entry in range(self.block // self.run_length):
                least = sums[0]
                for place in range(1, self.run_length):
                    least = min(least, sums[place])
                target[entry] = least
                sums += self.run_length
        else:
            offsets = self.offsets[self.count]
            for entry in range(self.block):
                target[offsets[entry]] = min(target[offsets[entry]], sums[entry])

    def advance(self, work: i64) -> int:
        """Go on for about this much work. Return the work done, which is 0 once `result` is whole."""
        cost = 1 + self.block * (self.count + 2) // 24
        blocks = min(self.blocks_left, 1 + work // cost)
        tables = self.count + 1
        for _ in range(blocks):
            self.add_inputs()
            self.minimise()
            for axis in range(self.outer - 1, -1, -1):
                self.digits[axis] += 1
                steps = 1
                if self.digits[axis] == self.sizes[axis]:
                    steps = 1 - self.sizes[axis]
                    self.digits[axis] = 0
                for table in range(tables):
                    self.bases[table] += steps * self.strides[axis * tables + table]
                if self.digits[axis]:
                    break
        self.blocks_left -= blocks
        return blocks * cost
