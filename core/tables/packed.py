"""Steps on all of a problem's cost tables at once, with no Python object for any of them."""

from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import INFINITE, capped_sum, i64, next_random, p_i64, u64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.libc.string import memcmp

from core.model.cost_functions import PackedTables
from core.model.ragged import Ragged


def least_costs(tables: PackedTables) -> list[int]:
    return np.minimum.reduceat(tables.entries, tables.arrays.firsts)[tables.array_of].tolist()


def greatest_total(tables: Any) -> int:
    """The sum of each table's greatest finite cost. No cost is negative, and the tables need not be packed."""
    arena: Arena = Arena()
    tables = PackedTables.of(tables)
    by_array = np.zeros(len(tables.arrays), dtype=np.int64)
    entries, starts, greatest = (
        _longs(arena, tables.entries),
        _longs(arena, tables.arrays.starts),
        _longs(arena, by_array),
    )
    for array in range(len(by_array)):
        most: i64 = 0
        for cell in range(starts[array], starts[array + 1]):
            most = max(most, entries[cell] & (INFINITE - 1))
        greatest[array] = most
    return sum(by_array[tables.array_of].tolist())


def grounded(tables: PackedTables, top: i64 = INFINITE) -> PackedTables:
    """Each table less its least cost. What is then `top` or more is forbidden, and a table on no variable is gone."""
    arena: Arena = Arena()
    result = tables.holding(tables.entries.copy())
    entries, starts = _longs(arena, result.entries), _longs(arena, tables.arrays.starts)
    for array in range(len(tables.arrays)):
        least: i64 = INFINITE
        for cell in range(starts[array], starts[array + 1]):
            least = min(least, entries[cell])
        for cell in range(starts[array], starts[array + 1]):
            is_allowed = entries[cell] < INFINITE and entries[cell] - least < top
            entries[cell] = entries[cell] - least if is_allowed else INFINITE
    return result.take(tables.scopes.lengths.nonzero()[0])


def without_fixed(tables: PackedTables) -> PackedTables:
    """The tables over those of their variables that have several values."""
    is_free = tables.shapes.items > 1
    return PackedTables(tables.scopes.where(is_free), tables.shapes.where(is_free), tables.arrays, tables.array_of)


def summed(tables: PackedTables) -> PackedTables:
    """The tables with those on one scope added up, in the place of the first. No cost is negative."""
    leaders, groups = _equal_rows(tables.scopes)
    if len(leaders) == len(tables):
        return tables
    is_sum, result = np.bincount(groups) > 1, tables.take(leaders)
    lengths = tables.arrays.lengths[result.array_of[is_sum]]
    arrays = tables.arrays + Ragged.cut(np.zeros(lengths.sum(), dtype=np.int64), lengths)
    array_of = np.where(is_sum, len(tables.arrays) + is_sum.cumsum() - 1, result.array_of)
    _add_rows(arrays, array_of[groups], tables.array_of)
    return PackedTables(result.scopes, result.shapes, arrays, array_of)


def _add_rows(arrays: Ragged, target_rows: Any, source_rows: Any) -> None:
    """Add each source to its target, unless it is that row itself."""
    arena: Arena = Arena()
    entries, starts = _longs(arena, arrays.items), _longs(arena, arrays.starts)
    targets, sources = _longs(arena, target_rows), _longs(arena, source_rows)
    for pair in range(len(target_rows)):
        target, source = entries + starts[targets[pair]], entries + starts[sources[pair]]
        if target != source:
            for cell in range(starts[sources[pair] + 1] - starts[sources[pair]]):
                target[cell] = capped_sum(target[cell], source[cell])


def transposed(tables: PackedTables) -> PackedTables:
    """The tables, which are on pairs, with their two axes swapped."""
    arena: Arena = Arena()
    shapes = tables.shapes.items.reshape(-1, 2)
    recipes = np.column_stack([tables.array_of, shapes])
    leaders, array_of = _equal_rows(Ragged(recipes.ravel(), 3 * np.arange(len(tables) + 1)))
    lengths = shapes[leaders].prod(axis=1)
    arrays = Ragged.cut(np.empty(lengths.sum(), dtype=np.int64), lengths)
    entries, starts = _longs(arena, tables.entries), _longs(arena, tables.arrays.starts)
    recipe, target = _longs(arena, recipes[leaders]), _longs(arena, arrays.items)
    for _ in range(len(leaders)):
        source, height, width = entries + starts[recipe[0]], recipe[1], recipe[2]
        for column in range(width):
            for row in range(height):
                target[column * height + row] = source[row * width + column]
        recipe, target = recipe + 3, target + height * width
    scopes = tables.scopes.holding(tables.scopes.items.reshape(-1, 2)[:, ::-1].ravel())
    return PackedTables(scopes, scopes.holding(shapes[:, ::-1].ravel()), arrays, array_of)


def weight_tables(weights: Any, values: Ragged) -> PackedTables:
    """What each variable that has a weight costs above its least. `values` has a row for each, in the same order."""
    variables, factors = np.fromiter(weights, np.int64), np.fromiter(weights.values(), np.int64)
    return grounded(PackedTables.unary(variables, values.holding(values.items * factors.repeat(values.lengths))))


def sliced(tables: PackedTables, marks: Ragged) -> PackedTables:
    """The tables with only the places that are marked in their variables' rows. Equal slices stay one array."""
    scopes = tables.scopes
    shapes = scopes.holding(marks.where(marks.items).lengths[scopes.items])
    _, patterns = _equal_rows(marks)
    recipes = np.insert(patterns[scopes.items], scopes.firsts, tables.array_of)
    leaders, array_of = _equal_rows(Ragged.cut(recipes, scopes.lengths + 1))
    return PackedTables(scopes, shapes, _Slicer(marks).arrays(tables.take(leaders)), array_of)


def allowed_rows(tables: PackedTables, values: Ragged) -> tuple:
    """Each allowed tuple as a row of its values and then its cost, given the values of each variable.

    Return an array of such rows for each distinct table, and which of them each table has.
    """
    arena: Arena = Arena()
    scopes = tables.scopes
    recipes = np.insert(
        _equal_rows(values)[1][scopes.items], scopes.firsts, _equal_rows(tables.arrays)[1][tables.array_of]
    )
    leaders, rows_of = _equal_rows(Ragged.cut(recipes, scopes.lengths + 1))
    tables = tables.take(leaders)
    entries, starts = _longs(arena, tables.entries), _longs(arena, tables.arrays.starts)
    variables, links = _longs(arena, tables.scopes.items), _longs(arena, tables.scopes.starts)
    value, first_value = _longs(arena, values.items), _longs(arena, values.starts)
    array_of, widths = _longs(arena, tables.array_of), tables.scopes.lengths + 1
    counts = np.add.reduceat(tables.entries < INFINITE, tables.arrays.firsts, dtype=np.int64)[tables.array_of]
    rows = Ragged.cut(np.empty((counts * widths).sum(), dtype=np.int64), counts * widths)
    row = _longs(arena, rows.items)
    for table in range(len(tables)):
        costs, arity = entries + starts[array_of[table]], links[table + 1] - links[table]
        for cell in range(starts[array_of[table] + 1] - starts[array_of[table]]):
            if costs[cell] < INFINITE:
                rest: i64 = cell
                for axis in range(arity - 1, -1, -1):
                    ends = first_value + variables[links[table] + axis]
                    row[axis], rest = value[ends[0] + rest % (ends[1] - ends[0])], rest // (ends[1] - ends[0])
                row[arity] = costs[cell]
                row += arity + 1
    pieces = zip(rows.firsts.tolist(), rows.starts[1:].tolist(), widths.tolist())
    return [rows.items[start:end].reshape(-1, width) for start, end, width in pieces], rows_of.tolist()


@cython.final
@cython.cclass
class _Slicer:
    """Copies the cells in which every variable has a marked place."""

    arena: Arena
    marks: p_i64
    starts: p_i64
    counts: p_i64  # of each variable's marks
    target: p_i64  # the next cell to write

    def __init__(self, marks: Ragged) -> None:
        self.arena = Arena()
        self.marks, self.starts = _longs(self.arena, marks.items), _longs(self.arena, marks.starts)
        self.counts = _longs(self.arena, marks.where(marks.items).lengths)

    def arrays(self, tables: PackedTables) -> Ragged:
        """A row for each table."""
        variables, scopes = _longs(self.arena, tables.scopes.items), _longs(self.arena, tables.scopes.starts)
        lengths = np.ones(len(tables), dtype=np.int64)
        cells = _longs(self.arena, lengths)
        for table in range(len(tables)):
            for link in range(scopes[table], scopes[table + 1]):
                cells[table] *= self.counts[variables[link]]
        result = Ragged.cut(np.empty(lengths.sum(), dtype=np.int64), lengths)
        self.target = _longs(self.arena, result.items)
        entries, starts = _longs(self.arena, tables.entries), _longs(self.arena, tables.arrays.starts)
        array_of = _longs(self.arena, tables.array_of)
        for table in range(len(tables)):
            start, end = starts[array_of[table]], starts[array_of[table] + 1]
            self.copy(entries + start, end - start, variables + scopes[table], scopes[table + 1] - scopes[table])
        return result

    @cython.cfunc
    def copy(self, source: p_i64, cells: i64, variables: p_i64, arity: i64) -> cython.void:
        if not arity:
            self.target[0] = source[0]
            self.target += 1
            return
        first, size = self.starts[variables[0]], self.starts[variables[0] + 1] - self.starts[variables[0]]
        stride = cells // size
        for place in range(size):
            if self.marks[first + place]:
                self.copy(source + place * stride, stride, variables + 1, arity - 1)


def _equal_rows(rows: Ragged) -> tuple:
    """Group the equal rows. Return each group's first row, ascending, and each row's group."""
    arena: Arena = Arena()
    items, starts = _longs(arena, rows.items), _longs(arena, rows.starts)
    first_rows, row_groups = np.empty((2, len(rows)), dtype=np.int64)
    leaders, groups = _longs(arena, first_rows), _longs(arena, row_groups)
    room: u64 = 2 * len(rows)
    slots = cython.cast(p_i64, arena.zeros(room, 8))  # a hash table of first rows, each plus 1
    count: i64 = 0
    for row in range(len(rows)):
        own, length = items + starts[row], starts[row + 1] - starts[row]
        slot = _hash(own, length) % room
        while slots[slot]:
            other = starts + slots[slot] - 1
            if other[1] - other[0] == length and not memcmp(own, items + other[0], 8 * length):
                break
            slot = (slot + 1) % room
        if slots[slot]:
            groups[row] = groups[slots[slot] - 1]
        else:
            slots[slot], leaders[count], groups[row] = row + 1, row, count
            count += 1
    return first_rows[:count], row_groups


@cython.cfunc
def _hash(items: p_i64, length: i64) -> u64:
    state: u64 = 0
    for place in range(length):
        state += items[place]
        state = next_random(cython.address(state))
    return state


@cython.cfunc
@cython.exceptval(check=True)
def _longs(arena: Arena, array: Any) -> p_i64:
    """The array's own memory if it is contiguous and of 64-bit integers, or else a copy's."""
    return cython.cast(p_i64, arena.borrow(np.ascontiguousarray(array, np.int64)))
