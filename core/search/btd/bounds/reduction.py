# cython: infer_types=True
"""The inner loop of bucket elimination: add tables over a joint scope, and minimise over some of its variables."""

from collections.abc import Callable, Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import i32, i64, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.libc.string import memcpy

if not cython.compiled:
    from cython.cimports.core.search.btd.bounds.reduction import load_flag, store_flag, swap_flag

# Entries are int32, and this one means "forbidden". Two of them still add up without overflow.
TOP = 1 << 29
CAP = cython.declare(i32, TOP)
BLOCK = cython.declare(i64, 512)
CHUNK = 1 << 15  # joint entries that a process fills at a time, in a shared table
FREE = cython.declare(i32, 0)
CLAIMED = cython.declare(i32, 1)
FILLED = cython.declare(i32, 2)


@cython.final
@cython.cclass
class Reduction:
    """The last axes of the joint scope form a block, which is summed with flat offsets; an odometer runs the others.

    The odometer turns the dropped axes fastest, so the blocks behind each stretch of the output come in one run.
    Only final values are written, and so several processes may fill one output, even the same stretch at once.
    """

    arena: Arena
    count = cython.declare(i32, visibility="readonly")  # of inputs; the output is table number `count`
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
    blocks: i64
    position: i64  # of the odometer, in blocks
    run_blocks: i64
    stretch: i64
    least: p_i32  # the stretch, while its run lasts
    flags: p_i32  # of a shared output: one for each chunk
    chunk_blocks: i64
    chunks: i64
    visited: i64  # chunks, over two sweeps
    sums: p_i32
    result = cython.declare(object, visibility="readonly")

    def __init__(
        self,
        inputs: Sequence[tuple[tuple[int, ...], Any]],
        joint: Sequence[int],
        kept: Sequence[int],
        sizes: list,
        allocate: Callable[[int], Any] | None = None,
    ) -> None:
        """Each input is a scope, ordered like `joint`, and a flat array. Only the last may hold negative entries.

        With `allocate`, the output is shared: it returns that many int32 that were 0 until someone filled them.
        """
        self.arena = Arena()
        axes: i32 = len(joint)
        self.count = len(inputs)
        self.outer = axes - 1
        self.block = sizes[joint[axes - 1]]
        while self.outer and self.block * sizes[joint[self.outer - 1]] <= BLOCK:
            self.outer -= 1
            self.block *= sizes[joint[self.outer]]
        outer = list(joint[: self.outer])
        dropped = [variable for variable in outer if variable not in kept]
        joint = [*[variable for variable in outer if variable in kept], *dropped, *joint[self.outer :]]
        self.sizes = self.arena.ints([sizes[variable] for variable in joint])
        self.blocks = _count(outer, sizes)
        self.run_blocks = _count(dropped, sizes)
        entries = _count(kept, sizes)
        self.stretch = entries * self.run_blocks // self.blocks
        self.least = cython.cast(p_i32, self.arena.zeros(self.stretch, 4))
        if len(kept) == axes - 1 and joint[axes - 1] not in kept:
            self.run_length = self.sizes[axes - 1]
        if allocate is None:
            self.result = np.empty(entries, dtype=np.int32)
        else:
            self.chunk_blocks = self.run_blocks * max(1, CHUNK // (self.run_blocks * self.block))
            self.chunks = (self.blocks + self.chunk_blocks - 1) // self.chunk_blocks
            shared = allocate(entries + self.chunks)
            self.result = shared[:entries]
            self.flags = cython.cast(p_i32, self.arena.borrow(shared)) + entries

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
                best = sums[0]
                for place in range(1, self.run_length):
                    best = min(best, sums[place])
                target[entry] = best
                sums += self.run_length
        else:
            least, offsets = self.least, self.offsets[self.count]
            if self.position % self.run_blocks == 0:
                for entry in range(self.stretch):
                    least[entry] = CAP
            for entry in range(self.block):
                least[offsets[entry]] = min(least[offsets[entry]], sums[entry])
            if (self.position + 1) % self.run_blocks == 0:
                memcpy(target, least, 4 * self.stretch)

    @cython.cfunc
    def fill(self, blocks: i64) -> cython.void:
        tables = self.count + 1
        for _ in range(blocks):
            self.add_inputs()
            self.minimise()
            self.position += 1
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

    @cython.cfunc
    def seek(self, position: i64) -> cython.void:
        tables = self.count + 1
        self.position = position
        for axis in range(self.outer - 1, -1, -1):
            steps = position % self.sizes[axis] - self.digits[axis]
            position //= self.sizes[axis]
            self.digits[axis] += steps
            for table in range(tables):
                self.bases[table] += steps * self.strides[axis * tables + table]

    @cython.cfunc
    def fill_chunks(self, most: i64) -> i64:
        """Fill about this many blocks of a shared output, and return how many.

        The first sweep takes the chunks that nobody has claimed. The second redoes any that is not filled by then,
        as waiting for a process that may be dead or stopped could take for ever.
        """
        blocks: i64 = 0
        while blocks < most and self.visited < 2 * self.chunks:
            chunk = self.visited % self.chunks
            flag = self.flags + chunk
            if load_flag(flag) != FILLED and (self.visited >= self.chunks or swap_flag(flag, FREE, CLAIMED)):
                self.seek(chunk * self.chunk_blocks)
                count = min(self.chunk_blocks, self.blocks - self.position)
                self.fill(count)
                store_flag(flag, FILLED)
                blocks += count
            self.visited += 1
        return blocks

    def advance(self, work: i64) -> int:
        """Go on for about this much work. Return the work done, which is 0 once `result` is whole."""
        cost = 1 + self.block * (self.count + 2) // 24
        blocks = 1 + work // cost
        if self.flags:
            return self.fill_chunks(blocks) * cost
        blocks = min(blocks, self.blocks - self.position)
        self.fill(blocks)
        return blocks * cost


@cython.cfunc
@cython.exceptval(-1)
def _count(scope: Any, sizes: list) -> i64:
    count: i64 = 1
    for variable in scope:
        count *= sizes[variable]
    return count
