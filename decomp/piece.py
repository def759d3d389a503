"""Some edges of a hypergraph as a small hypergraph of their own, and breadth-first searches on it."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.decomp.vector import Vector, copied, filled

from decomp.graph import Incidence

UNSEEN = cython.declare(cython.int, -1)
REMOVED = cython.declare(cython.int, -2)


class Piece:
    """Its vertices and edges are numbered from 0; `vertices` and `edges` give their numbers in the whole graph.

    A pin is a place in `members`: one vertex in one edge. `work` counts the pins that searches have read.
    """

    def __init__(self, edges: Any, vertices: Any, edge_starts: Vector, members: Vector) -> None:
        self.edges, self.vertices, self.edge_starts, self.members = edges, vertices, edge_starts, members
        self.work = members.size
        self._list_pins(len(vertices))

    def _list_pins(self, count: cython.int) -> cython.int:
        self.vertex_starts = filled(count + 1, 0)
        self.owners, self.pins = filled(self.members.size, 0), filled(self.members.size, 0)
        ends: cython.p_int = self.vertex_starts.data
        for pin in range(self.members.size):
            ends[self.members.data[pin]] += 1
        for vertex in range(count):
            ends[vertex + 1] += ends[vertex]
        for edge in range(self.edge_starts.size - 1):
            for pin in range(self.edge_starts.data[edge], self.edge_starts.data[edge + 1]):
                self.owners.data[pin] = edge
                ends[self.members.data[pin]] -= 1
                self.pins.data[ends[self.members.data[pin]]] = pin
        return 0

    @property
    def pin_count(self) -> int:
        return self.members.size

    def edges_of(self, vertex: cython.int) -> list[int]:
        first, end = self.vertex_starts.data[vertex], self.vertex_starts.data[vertex + 1]
        return [self.owners.data[self.pins.data[slot]] for slot in range(first, end)]

    def distances(self, sources: list[int]) -> tuple[Any, Any]:
        """How many edges lie between each vertex and the nearest source, and the vertices from near to far."""
        queue: Vector = copied(sources)
        marks: Vector = filled(len(self.vertices), UNSEEN)
        for source in sources:
            marks.data[cython.cast(cython.int, source)] = 0
        self._spread(queue, marks, filled(len(self.edges), UNSEEN), 1)
        return marks.to_array(), queue.to_array()

    def components(self, removed: list[int]) -> tuple[Any, Any]:
        """The number of each vertex's component once some are removed, and of each edge's. It is negative for none."""
        marks: Vector = filled(len(self.vertices), UNSEEN)
        edge_marks: Vector = filled(len(self.edges), UNSEEN)
        queue: Vector = Vector()
        for gone in removed:
            marks.data[cython.cast(cython.int, gone)] = REMOVED
        count: cython.int = 0
        for vertex in range(marks.size):
            if marks.data[vertex] == UNSEEN:
                marks.data[vertex] = count
                count += 1
                queue.size = 0
                queue.push(vertex)
                self._spread(queue, marks, edge_marks, 0)
        return marks.to_array(), edge_marks.to_array()

    def _spread(self, queue: Vector, marks: Vector, edge_marks: Vector, step: cython.int) -> cython.int:
        """Mark all that the queue's vertices reach, each with its finder's mark plus `step`."""
        head: cython.int = 0
        while head < queue.size:
            vertex = queue.data[head]
            head += 1
            mark = marks.data[vertex] + step
            for slot in range(self.vertex_starts.data[vertex], self.vertex_starts.data[vertex + 1]):
                edge = self.owners.data[self.pins.data[slot]]
                if edge_marks.data[edge] == UNSEEN:
                    edge_marks.data[edge] = mark
                    self.work += self.edge_starts.data[edge + 1] - self.edge_starts.data[edge]
                    for pin in range(self.edge_starts.data[edge], self.edge_starts.data[edge + 1]):
                        member = self.members.data[pin]
                        if marks.data[member] == UNSEEN:
                            marks.data[member] = mark
                            queue.push(member)
        return 0


@cython.final
@cython.cclass
class Edges:
    """A hypergraph's edges and any that are added, from which pieces are made. A member brings its inputs along."""

    starts: Vector
    members: Vector
    numbers: Vector  # of the vertices in the piece that is being made

    def __init__(self, incidence: Incidence, inputs: dict[int, list[int]]) -> None:
        self.starts, self.members = copied(incidence.edge_starts), copied(incidence.members)
        self.numbers = filled(incidence.vertex_count, UNSEEN)
        if inputs:
            self._add_inputs(inputs)

    @cython.cfunc
    @cython.exceptval(-1)
    def _add_inputs(self, inputs: dict[int, list[int]]) -> cython.int:
        companies: list[Any] = [[vertex, *inputs.get(vertex, ())] for vertex in range(self.numbers.size)]
        last_edges: Vector = filled(self.numbers.size, UNSEEN)
        members: Vector = Vector()
        first: cython.int = 0
        member: cython.int
        for edge in range(self.starts.size - 1):
            for pin in range(first, self.starts.data[edge + 1]):
                for member in companies[self.members.data[pin]]:
                    if last_edges.data[member] != edge:
                        last_edges.data[member] = edge
                        members.push(member)
            first, self.starts.data[edge + 1] = self.starts.data[edge + 1], members.size
        self.members = members
        return 0

    def add(self, members: list[int]) -> int:
        """Return the new edge's number."""
        for member in members:
            self.members.push(member)
        self.starts.push(self.members.size)
        return self.starts.size - 2

    def piece(self, edges: Any) -> Piece:
        """The piece of these edges and their members."""
        chosen: Vector = copied(edges)
        starts: Vector = filled(chosen.size + 1, 0)
        members: Vector = Vector()
        vertices: Vector = Vector()
        for place in range(chosen.size):
            edge = chosen.data[place]
            for pin in range(self.starts.data[edge], self.starts.data[edge + 1]):
                member = self.members.data[pin]
                if self.numbers.data[member] == UNSEEN:
                    self.numbers.data[member] = vertices.size
                    vertices.push(member)
                members.push(self.numbers.data[member])
            starts.data[place + 1] = members.size
        for place in range(vertices.size):
            self.numbers.data[vertices.data[place]] = UNSEEN
        return Piece(edges, vertices.to_array(), starts, members)
