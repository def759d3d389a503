"""Cost tables as the compiled loops read them."""

from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import capped_sum, i64, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena

if not cython.compiled:
    from cython.cimports.core.tables.layout import RawTable, RawTables, cell_at, p_table


def lay_out(arena: Arena, tables: list, dtype: Any) -> RawTables:
    """The tables in C, for as long as the arena lives. An array is borrowed if it is contiguous and of this type."""
    raw = cython.cast(p_table, arena.zeros(len(tables), cython.sizeof(RawTable))) if tables else cython.NULL
    result = RawTables(raw, len(tables))
    for table in tables:
        raw.costs = arena.borrow(np.ascontiguousarray(table.costs, dtype))
        raw.variables, raw.arity = arena.ints(table.variables), len(table.variables)
        raw.strides = arena.longs(table.costs.shape)
        _shape_to_strides(raw)
        raw += 1
    return result


@cython.cfunc
def _shape_to_strides(raw: p_table) -> cython.void:
    cells: i64 = 1
    for axis in range(raw.arity - 1, -1, -1):
        raw.strides[axis], cells = cells, cells * raw.strides[axis]


@cython.cfunc
@cython.exceptval(check=True)
def _lay_out_packed(arena: Arena, tables: Any) -> RawTables:
    result = RawTables(cython.cast(p_table, arena.zeros(len(tables), cython.sizeof(RawTable))), len(tables))
    variables = cython.cast(p_i32, arena.borrow(tables.scopes.items.astype(np.int32)))
    strides = cython.cast(p_i64, arena.borrow(tables.shapes.items.copy()))
    links = cython.cast(p_i64, arena.borrow(tables.scopes.starts))
    entries = cython.cast(p_i64, arena.borrow(tables.entries))
    starts = cython.cast(p_i64, arena.borrow(tables.arrays.starts[tables.array_of]))
    for number in range(result.count):
        raw = result.items + number
        raw.costs, raw.arity = entries + starts[number], links[number + 1] - links[number]
        raw.variables, raw.strides = variables + links[number], strides + links[number]
        _shape_to_strides(raw)
    return result


class Layout:
    """A network in C. An assignment is an int64 array with a place for each variable."""

    def __init__(self, network: Any) -> None:
        self.arena, sizes = Arena(), network.sizes
        self.sizes = cython.cast(p_i32, self.arena.borrow(sizes.astype(np.int32)))
        self.variable_count, self.largest_size = len(sizes), sizes.max(initial=1)
        self.tables = _lay_out_packed(self.arena, network.tables)

    @staticmethod
    def of_tables(arena: Arena, tables: Any) -> Any:
        """Only packed tables, whose C form lives as long as this arena does."""
        layout: Layout = Layout.__new__(Layout)
        layout.arena, layout.tables = arena, _lay_out_packed(arena, tables)
        return layout

    def cost(self, assignment: Any) -> int:
        """The sum of an assignment's entries: its cost without the network's offset."""
        scratch: Arena = Arena()
        places = cython.cast(p_i64, scratch.borrow(assignment))
        total: i64 = 0
        for number in range(self.tables.count):
            table = self.tables.items + number
            total = capped_sum(total, cython.cast(p_i64, table.costs)[cell_at(table, places, table.arity)])
        return total
