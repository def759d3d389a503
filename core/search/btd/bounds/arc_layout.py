"""A binary network as the nodes and arcs on which soft arc consistency moves cost."""

from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import i32, i64, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import Store
from cython.cimports.libc.stdlib import llabs

if not cython.compiled:
    from cython.cimports.core.search.btd.bounds.arc_layout import PLACE_BITS, Arc, Node, p_arc, p_node


class ArcLayout:
    """Pre: the network's variables are listed. If `is_apart`, no cost counts until its cluster is entered."""

    def __init__(self, arena: Arena, store: Store, network: Any, is_apart: bool) -> None:
        self.arena, self.store = arena, store
        self.lay_out_nodes(network, is_apart)
        self.arcs = cython.cast(p_arc, arena.zeros(2 * len(network.downward), cython.sizeof(Arc)))
        self.lay_out_arcs(network.downward, 0, is_apart)
        self.lay_out_arcs(network.upward, 1, is_apart)

    def lay_out_nodes(self, network: Any, is_apart: bool) -> None:
        arena, value_count = self.arena, len(network.unary.items)
        given = cython.cast(p_i64, arena.borrow(network.unary.items))
        unary = cython.cast(p_i64, arena.zeros(value_count, 8)) if is_apart else given
        places = cython.cast(p_i32, arena.zeros(2 * value_count, 4))
        arcs = cython.cast(p_i32, arena.borrow(network.arcs_of.items.astype(np.int32)))
        self.nodes = cython.cast(p_node, arena.zeros(len(network.variables), cython.sizeof(Node)))
        node: p_node = self.nodes
        variable: i32
        for variable, node.rank, node.arc_count in zip(network.variables, network.ranks, network.arcs_of.lengths):
            node.listed = self.store.views[2 * variable].listed
            node.size, node.dearest = node.listed.count, network.top
            node.given, node.unary, node.live, node.position, node.arcs = given, unary, places, places + node.size, arcs
            for place in range(node.size):
                node.live[place] = node.position[place] = place
            given, unary = given + node.size, unary + node.size
            places, arcs = places + 2 * node.size, arcs + node.arc_count
            node += 1

    def lay_out_arcs(self, tables: Any, side: i32, is_apart: bool) -> None:
        """The arcs from the first node of each table. Their costs are only read, so they may be shared."""
        arena, value_count = self.arena, tables.shapes.items[::2].sum()
        entries = cython.cast(p_i64, arena.borrow(tables.entries << PLACE_BITS))
        scratch: Arena = Arena()
        starts = cython.cast(p_i64, scratch.borrow(tables.arrays.starts[tables.array_of]))
        ends = cython.cast(p_i64, scratch.borrow(tables.scopes.items))
        cells = cython.cast(p_i64, arena.zeros(3 * value_count, 8))
        for number in range(len(tables)):
            arc = self.arcs + 2 * number + side
            arc.node, arc.other, arc.costs = ends[2 * number], ends[2 * number + 1], entries + starts[number]
            size, width = self.nodes[arc.node].size, self.nodes[arc.other].size
            arc.support, arc.moved, arc.full_support = cells, cells + size, cells + 2 * size
            for value in range(size):
                arc.support[value] = arc.full_support[value] = arc.costs[value * width]
            arc.active = not is_apart
            arc.weight = 1
            self.nodes[arc.node].smoothness += _smoothness(arc.costs, size, width)
            cells += 3 * size
            self.store.work += 250 + size * width // 2


@cython.cfunc
def _smoothness(costs: p_i64, size: i64, width: i64) -> cython.double:
    """Positive if a table's neighbouring rows differ less than half as much as its distant ones."""
    total: cython.double = 0
    for value in range(size - 1):
        row, far = costs + value * width, costs + (value + size // 2) % size * width
        difference: i64 = 0
        for place in range(width):
            difference += llabs(row[place] - far[place]) - 2 * llabs(row[place] - row[width + place])
        total += difference
    return total
