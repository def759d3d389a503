"""A row with one free variable must not complete to a row that is fixed already."""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, i32, i64, is_fixed, next_random, p_i32, p_i64, u64
from cython.cimports.core.engine.engine import NORMAL, Engine, Propagator
from cython.cimports.core.engine.store import lower_at
from cython.cimports.core.propagators.values import oriented


@cython.final
@cython.cclass
class AllDifferentListsPropagator(Propagator):
    """The propagator of `flat.AllDifferentLists`. The fixed rows are in a hash table that backtracking empties."""

    count: i32
    width: i32
    cells: p_i32  # row after row
    excepted: p_i64  # likewise
    excepted_count: i32
    rows: p_i32  # the first `done` are fixed, and in the table unless they are excepted
    done: i64
    watched: p_i32  # for each row, two columns that were free when it was last read
    heads: p_i64  # each bucket's latest row, plus 1
    links: p_i32  # the row before each in its bucket, plus 1
    mask: u64
    values: p_i64  # the row being looked up

    def __init__(self, engine: Engine, rows: Sequence[Sequence[int]], excepted: Sequence[Sequence[int]]) -> None:
        engine.enroll(self, NORMAL)
        self.count = len(rows)
        self.width = len(rows[0])
        cells = [variable for row in rows for variable in row]
        self.cells = self.arena.ints(cells)
        self.excepted = self.arena.longs([value for row in excepted for value in row])
        self.excepted_count = len(excepted)
        self.rows = self.arena.ints(range(self.count))
        self.watched = cython.cast(p_i32, self.arena.zeros(2 * self.count, 4))
        self.mask = (2 << len(rows).bit_length()) - 1
        self.heads = cython.cast(p_i64, self.arena.zeros(self.mask + 1, 8))
        self.links = cython.cast(p_i32, self.arena.zeros(self.count, 4))
        self.values = cython.cast(p_i64, self.arena.zeros(self.width, 8))
        for variable in dict.fromkeys(cells):
            engine.wake_on_bounds(self, variable)

    @cython.cfunc
    def cell(self, row: i32, column: i32) -> i32:
        return self.cells[row * self.width + column]

    @cython.cfunc
    def free_columns(self, row: i32) -> i32:
        """0, 1, or 2 for more. They become the row's watched columns."""
        lower = self.store.lower
        watched = self.watched + 2 * row
        if watched[0] != watched[1] and not is_fixed(lower, 2 * self.cell(row, watched[0])):
            if not is_fixed(lower, 2 * self.cell(row, watched[1])):
                return 2
        found: i32 = 0
        for column in range(self.width):
            self.store.work += 1
            self.values[column] = lower[2 * self.cell(row, column)]
            if not is_fixed(lower, 2 * self.cell(row, column)):
                watched[found] = column
                found += 1
                if found == 2:
                    break
        return found

    @cython.cfunc
    def bucket(self) -> p_i64:
        state: u64 = 0
        for column in range(self.width):
            state += self.values[column]
            state = next_random(cython.address(state))
        self.store.work += self.width
        return self.heads + (state & self.mask)

    @cython.cfunc
    def twin(self) -> i32:
        """The row in the table that has these values, or -1."""
        row: i32 = self.bucket()[0] - 1
        while row >= 0:
            column = 0
            while column < self.width and self.store.lower[2 * self.cell(row, column)] == self.values[column]:
                column += 1
            self.store.work += 1 + (column >> 1)
            if column == self.width:
                break
            row = self.links[row] - 1
        return row

    @cython.cfunc
    def is_excepted(self) -> cython.bint:
        for row in range(self.excepted_count):
            column = 0
            while column < self.width and self.excepted[row * self.width + column] == self.values[column]:
                column += 1
            self.store.work += 1 + (column >> 1)
            if column == self.width:
                return True
        return False

    @cython.cfunc
    def note(self, row: i32, twin: i64, column: i32) -> i64:
        return (twin * self.count + row) * (self.width + 1) + column

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        store = self.store
        store.work += self.count - self.done
        for place in range(self.done, self.count):
            row = self.rows[place]
            if self.free_columns(row) == 0:
                self.rows[place] = self.rows[self.done]
                self.rows[self.done] = row
                store.save(cython.address(self.done))
                self.done += 1
                if not self.is_excepted() and not self.enter(row):
                    return False
        for place in range(self.done, self.count if self.done else 0):
            row = self.rows[place]
            if self.free_columns(row) == 1:
                column = self.watched[2 * row]
                view = 2 * self.cell(row, column)
                if not (self.skip_twins(row, column, view) and self.skip_twins(row, column, view + 1)):
                    return False
        return True

    @cython.cfunc
    def enter(self, row: i32) -> cython.bint:
        twin = self.twin()
        if twin >= 0:
            return self.store.fail(self.number, self.note(row, twin, self.width))
        head = self.bucket()
        self.links[row] = head[0]
        self.store.save(head)
        head[0] = row + 1
        return True

    @cython.cfunc
    def skip_twins(self, row: i32, column: i32, view: i32) -> cython.bint:
        store = self.store
        while True:
            self.values[column] = oriented(view, store.lower[view])
            twin = self.twin()
            if twin < 0:
                return True
            if not store.impose(at_least(view, store.lower[view] + 1), self.number, self.note(row, twin, column)):
                return False

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        store = self.store
        free: i32 = note % (self.width + 1)
        row: i32 = note // (self.width + 1) % self.count
        twin: i32 = note // (self.width + 1) // self.count
        for column in range(self.width):
            store.because_fixed(self.cell(twin, column), time)
            if column == free:
                store.because(at_least(atom.view, lower_at(store, atom.view, time)))
            else:
                store.because_fixed(self.cell(row, column), time)
