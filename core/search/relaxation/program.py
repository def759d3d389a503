"""An integer linear program that every solution of the problem satisfies."""

from collections.abc import Mapping, Sequence

import cython
from cython.cimports.core.engine.atoms import INFINITE, i32, i64
from cython.cimports.core.engine.memory import Arena, Ints, make_room, push_int
from cython.cimports.core.engine.store import Store
from cython.cimports.core.search.relaxation.numbers import float_magnitude, i128, p_i128, wide
from cython.cimports.libc.math import sqrt
from cython.cimports.libc.stdlib import free

if not cython.compiled:
    from cython.cimports.core.search.relaxation.program import Column, p_column, p_row

LARGEST_REACH = cython.declare(cython.double, 4e18)


class Rows:
    """A growing list of sparse rows: `push` adds an entry to the open row, and `close` ends it."""

    def __init__(self) -> None:
        self.items, self.entries = cython.NULL, cython.NULL
        self.room = self.entry_room = 0
        self.count = self.entry_count = self.open_start = 0

    def __dealloc__(self) -> None:
        free(self.items)
        free(self.entries)

    def push(self, column: i32, coefficient: i64) -> None:
        """Add an entry to the row being written."""
        make_room(cython.address(self.entries), self.entry_count, cython.address(self.entry_room))
        self.entries[self.entry_count].column = column
        self.entries[self.entry_count].coefficient = coefficient
        self.entry_count += 1

    def close(self, low: i64, high: i64, columns: p_column) -> cython.bint:
        """End the row. One that is empty, or that could overflow, is dropped."""
        make_room(cython.address(self.items), self.count, cython.address(self.room))
        row = self.items + self.count
        largest = squares = reach = 0.0
        for place in range(self.open_start, self.entry_count):
            size = float_magnitude(self.entries[place].coefficient)
            column = columns + self.entries[place].column
            largest = max(largest, size)
            squares += size * size
            reach += size * max(1.0, float_magnitude(column.root_low), float_magnitude(column.root_high))
        row.reach = max(
            reach, float_magnitude(low) if low > -INFINITE else 0.0, float_magnitude(high) if high < INFINITE else 0.0
        )
        if largest == 0 or row.reach > LARGEST_REACH:
            self.entry_count = self.open_start
            return False
        row.low, row.high = low, high
        row.scale, row.norm = 1 / largest, sqrt(squares)
        row.start, row.end = self.open_start, self.entry_count
        row.dual, row.place, row.idle, row.is_cut = 0, -1, 0, False
        self.open_start = self.entry_count
        self.count += 1
        return True

    def clear(self) -> None:
        self.count = self.entry_count = self.open_start = 0

    def activity(self, row: p_row, columns: p_column) -> cython.double:
        total = 0.0
        for place in range(row.start, row.end):
            total += self.entries[place].coefficient * columns[self.entries[place].column].x
        return total

    def violation(self, row: p_row, columns: p_column) -> cython.double:
        """How far the relaxation's solution lies outside the row; negative inside."""
        total = self.activity(row, columns)
        return max(row.low - total, total - row.high) / row.norm

    def listed(self) -> list[tuple[dict[int, int], int, int]]:
        """Each row as (coefficients by column, low, high)."""
        result = []
        for number in range(self.count):
            row = self.items + number
            terms = {entry.column: entry.coefficient for entry in self.entries[row.start : row.end]}
            result.append((terms, row.low, row.high))
        return result


class Program:
    """Columns and rows. The problem's cost is at least `offset` plus `unit` times the columns' costs.

    Only the active rows are in the simplex; the others wait until a solution violates them.
    `value` is the columns' cost in the last solution.
    """

    def __init__(
        self, store: Store, columns: Sequence[tuple[int, int | None]], costs: Mapping[int, int], offset: i64, unit: i64
    ) -> None:
        """A column is (view, None) for a variable, (view, threshold) for an atom, and (-1, None) for a hidden 0/1."""
        self.store, self.arena, self.rows = store, Arena(), Rows()
        self.active = Ints(cython.NULL, 0, 0)
        self.offset, self.unit = offset, unit
        self.hulls: list = []
        self.held_rows: list = []
        self.column_count = len(columns)
        self.columns = cython.cast(p_column, self.arena.zeros(self.column_count, cython.sizeof(Column)))
        number: i32
        for number, (view, threshold) in enumerate(columns):
            column = self.columns + number
            column.view, column.is_atom, column.threshold = view, threshold is not None, threshold or 0
            column.cost = costs.get(number, 0)
            column.high = column.root_high = 1
        self.read_bounds()
        self.cost_reach = 1 + float_magnitude(offset)
        for number in range(self.column_count):
            column = self.columns + number
            self.cost_reach += float_magnitude(column.cost) * max(
                1.0, float_magnitude(column.root_low), float_magnitude(column.root_high)
            )

    def __dealloc__(self) -> None:
        free(self.active.items)

    def add_row(self, terms: dict, low: i64, high: i64, lazy: cython.bint) -> None:
        for column, coefficient in terms.items():
            self.rows.push(column, coefficient)
        if self.rows.close(low, high, self.columns) and not lazy:
            self.activate(self.rows.count - 1)

    def activate(self, row: i32) -> None:
        self.rows.items[row].place = self.active.count
        self.rows.items[row].idle = 0
        self.rows.items[row].dual = 0
        push_int(cython.address(self.active), row)

    def read_bounds(self) -> None:
        lower, root = self.store.lower, self.store.root_lower
        for number in range(self.column_count):
            column = self.columns + number
            view = column.view
            if column.is_atom:
                column.low = lower[view] >= column.threshold
                column.high = -lower[view ^ 1] >= column.threshold
                column.root_low = root[view] >= column.threshold
                column.root_high = -root[view ^ 1] >= column.threshold
            elif view >= 0:
                column.low, column.high = lower[view], -lower[view ^ 1]
                column.root_low, column.root_high = root[view], -root[view ^ 1]
        self.store.work += self.column_count >> 1

    def column_values(self) -> list[tuple[int, float, float]]:
        """Each variable that has a column, with its value and its reduced cost in the last solution."""
        reduced = [float(self.columns[number].cost) for number in range(self.column_count)]
        for place in range(self.active.count):
            row = self.rows.items + self.active.items[place]
            for entry in range(row.start, row.end):
                reduced[self.rows.entries[entry].column] -= row.dual * self.rows.entries[entry].coefficient
            self.store.work += 5 * (row.end - row.start)
        solution = []
        for number in range(self.column_count):
            column = self.columns + number
            below = column.threshold - 1 if column.is_atom else 0
            # An atom stands for its variable only if that has no other values than the two beside it.
            if column.view >= 0 and (not column.is_atom or self.store.bounds(column.view >> 1) == (below, below + 1)):
                solution.append((column.view >> 1, below + column.x, reduced[number]))
        return solution


class Combination:
    """An exact sum of multiples of rows. Whoever picks the multipliers rules out overflow."""

    def __init__(self, column_count: i32) -> None:
        self.arena = Arena()
        self.coefficients = cython.cast(p_i128, self.arena.zeros(column_count, cython.sizeof(i128)))
        self.listed = cython.cast(cython.p_char, self.arena.zeros(column_count, 1))
        self.support = cython.cast(cython.pointer[i32], self.arena.zeros(column_count, cython.sizeof(i32)))
        self.count = 0

    def clear(self) -> None:
        for place in range(self.count):
            self.coefficients[self.support[place]] = 0
            self.listed[self.support[place]] = False
        self.count = 0

    def add(self, column: i32, coefficient: i128) -> None:
        if not self.listed[column]:
            self.listed[column] = True
            self.support[self.count] = column
            self.count += 1
        self.coefficients[column] += coefficient

    def add_row(self, rows: Rows, row: p_row, multiplier: i64) -> None:
        for place in range(row.start, row.end):
            self.add(rows.entries[place].column, wide(multiplier) * rows.entries[place].coefficient)
