"""Constraints whose relaxation has too many rows to write down. Each solve adds those that its solution violates."""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import INFINITE, capped_product, ceil_div, i32, i64, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.propagators.helpers import sort_by
from cython.cimports.core.search.relaxation.program import Combination, Program
from cython.cimports.libc.math import floor, llrint, sqrt

LEAST_VIOLATION = cython.declare(cython.double, 1e-6)
EVERY_RELEASE = cython.declare(i32, 100)  # with more tasks, only the earliest release is tried


class Hull:
    """A constraint whose rows are added only when the relaxation's solution violates them."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def separate(self) -> None:
        """Add and activate rows against the program's solution."""

    def keep_sum(self, row: Combination, low: i64) -> None:
        """Keep "row >= low" if it is violated. Its coefficients must fit 64 bits."""
        for column in row.support[: row.count]:
            if row.coefficients[column] != 0:
                self.program.rows.push(column, row.coefficients[column])
        self.keep_row(low)

    def keep_row(self, low: i64) -> None:
        """End the open row as "at least `low`", and keep it if it is violated."""
        program, rows = self.program, self.program.rows
        if not rows.close(low, INFINITE, program.columns):
            return
        row = rows.items + rows.count - 1
        if rows.violation(row, program.columns) > LEAST_VIOLATION:
            program.activate(rows.count - 1)
        else:
            rows.count -= 1
            rows.entry_count = rows.open_start = row.start


@cython.final
@cython.cclass
class Square(Hull):
    """Rows under a square. No integer is strictly between a and a + 1, so (root - a) * (root - a - 1) >= 0."""

    root: i32
    square: i32

    def __init__(self, program: Program, root: i32, square: i32) -> None:
        Hull.__init__(self, program)
        self.root, self.square = root, square

    @cython.cfunc
    def separate(self) -> cython.void:
        program = self.program
        below = cython.cast(i64, floor(program.columns[self.root].x))
        program.store.work += 4
        if capped_product(below, below + 1) < INFINITE:
            program.rows.push(self.square, 1)
            program.rows.push(self.root, -2 * below - 1)
            self.keep_row(-below * (below + 1))


@cython.final
@cython.cclass
class Completion(Hull):
    """Rows for tasks that share a resource: their energies' centre is no earlier than that of a full block.

    That is Queyranne's inequality, for any set of tasks. With `sign` -1 time runs backwards, and it bounds them from
    above. The most violated set is among the first tasks in the order of their midpoints.
    """

    arena: Arena
    count: i32
    columns: p_i32
    lengths: p_i64
    energies: p_i64
    capacity: i64
    sign: i64
    order: p_i32
    keys: p_i64

    def __init__(self, program: Program, tasks: Sequence[tuple[int, int, int]], capacity: i64, sign: i64) -> None:
        """A task is its origin's column, its length and its height. No sum of these may be near overflow."""
        Hull.__init__(self, program)
        self.arena, self.count = Arena(), len(tasks)
        self.columns = self.arena.ints([task[0] for task in tasks])
        self.lengths = self.arena.longs([task[1] for task in tasks])
        self.energies = self.arena.longs([task[1] * task[2] for task in tasks])
        self.order = self.arena.ints(range(self.count))
        self.keys = cython.cast(p_i64, self.arena.zeros(self.count, 8))
        self.capacity, self.sign = capacity, sign

    @cython.cfunc
    def release(self, task: i32) -> i64:
        column = self.program.columns + self.columns[task]
        return column.root_low if self.sign > 0 else -column.root_high - self.lengths[task]

    @cython.cfunc
    def midpoint(self, task: i32) -> cython.double:
        return self.sign * (self.program.columns[self.columns[task]].x + 0.5 * self.lengths[task])

    @cython.cfunc
    def separate(self) -> cython.void:
        earliest: i64 = INFINITE
        for task in range(self.count):
            self.keys[task] = llrint(2 * self.midpoint(task))
            earliest = min(earliest, self.release(task))
        self.program.store.work += sort_by(self.order, self.count, self.keys) + self.count
        best = cython.declare(cython.double, 0)
        best_start, best_end = earliest, self.most_violated(earliest, cython.address(best))
        if self.count <= EVERY_RELEASE:
            for task in range(self.count):
                start = self.release(task)
                if start > earliest and (end := self.most_violated(start, cython.address(best))):
                    best_start, best_end = start, end
        if best_end:
            self.add_row(best_start, best_end)

    @cython.cfunc
    def most_violated(self, start: i64, best: cython.p_double) -> i32:
        """Of the tasks released from `start` on, where in the order a set ends that beats `best`; or 0."""
        energy = moment = squares = 0.0
        end: i32 = 0
        for place in range(self.count):
            task = self.order[place]
            if self.release(task) >= start:
                own: cython.double = self.energies[task]
                energy += own
                moment += own * (self.midpoint(task) - start)
                squares += own * own
                violation = (energy * energy / (2 * self.capacity) - moment) / sqrt(squares)
                if violation > best[0]:
                    best[0], end = violation, place + 1
        self.program.store.work += self.count
        return end

    @cython.cfunc
    def add_row(self, start: i64, end: i32) -> cython.void:
        energy: i64 = 0
        spread: i64 = 0
        for task in self.order[:end]:
            if self.release(task) >= start:
                self.program.rows.push(self.columns[task], self.sign * self.energies[task])
                energy += self.energies[task]
                spread += self.energies[task] * self.lengths[task]
        twice = ceil_div(energy * energy, self.capacity) - self.sign * spread
        self.keep_row(start * energy + ceil_div(twice, 2))
