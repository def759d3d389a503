"""A light vertex cut between two vertices that leaves a heavy part on each side, by maximum flow.

The lightest cut is often just the neighbours of one of the two. Then one vertex of that cut is pierced, which means
that it can no longer be cut, and the flow goes on (FlowCutter: Hamann and Strasser, 2018).

In the network, vertex v is an arc of its own capacity from node 2v to node 2v + 1. Each edge is one more node, with
unlimited arcs from the odd node and to the even node of each member. Side 0 searches from the source along the arcs,
and side 1 from the sink against them. So a side comes to a vertex at node 2v + side, and leaves by the other.
"""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.decomp.piece import Piece
from cython.cimports.decomp.vector import Vector, copied, filled

UNLIMITED = cython.declare(cython.int, 1 << 29)
NOBODY = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Side:
    """What one end of the flow can still reach."""

    number: cython.int
    terminal: cython.int
    distances: Vector  # from the terminal
    reached: Vector  # nodes, as a queue
    head: cython.int
    border: Vector  # vertices whose arcs it found full
    mass: cython.longlong  # of the vertices that it has passed

    def __init__(self, number: int, terminal: int, distances: Any) -> None:
        self.number, self.terminal, self.distances = number, terminal, copied(distances)
        self.reached, self.border = Vector(), Vector()


@cython.final
@cython.cclass
class LightCut:
    """One flow through a connected piece. Each end is a vertex and the distances from it.

    Arc 2p joins pin p's edge to the even node, and arc 2p + 1 to the odd one; the vertices' own arcs follow.
    A step is twice an arc, plus 1 if it takes flow back.
    """

    piece: Piece
    capacities: Vector
    masses: Vector
    flows: Vector
    first_edge_node: cython.int
    first_vertex_arc: cython.int
    source: Side
    sink: Side
    finders: Vector  # of each node: the side that has reached it,
    origins: Vector  # from which node,
    steps: Vector  # and by which step
    meeting: cython.int  # a node from which one side can step into the other
    met: cython.int
    meeting_step: cython.int

    def __init__(self, piece: Piece, capacities: Any, masses: Any, *ends: tuple[int, Any]) -> None:
        self.piece, self.capacities, self.masses = piece, copied(capacities), copied(masses)
        self.first_edge_node, self.first_vertex_arc = 2 * self.masses.size, 2 * piece.members.size
        self.flows = filled(self.first_vertex_arc + self.masses.size, 0)
        nodes = self.first_edge_node + len(piece.edges)
        self.finders, self.origins, self.steps = filled(nodes, NOBODY), filled(nodes, NOBODY), filled(nodes, 0)
        self.source, self.sink = Side(0, *ends[0]), Side(1, *ends[1])
        self.capacities.data[self.source.terminal] = self.capacities.data[self.sink.terminal] = UNLIMITED

    def find(self, limit: cython.int, least_mass: cython.int, ratio: cython.int, most_work: cython.longlong) -> Any:
        """The vertices of a cut, or None. Of those with its capacity, it is the most even one that was met.

        Its capacity is at most `limit`, and each side's mass at least `least_mass` and `ratio` times that capacity.
        """
        best = None
        flow: cython.int = 0
        self._start_again()
        while flow <= limit and self.piece.work < most_work:
            side: Side = self.source if self.source.mass <= self.sink.mass else self.sink
            if side.head < side.reached.size:
                side.head += 1
                self._scan(side, side.reached.data[side.head - 1])
            else:  # the lighter side is shut in
                self._trim_border(side)
                if side.mass >= max(least_mass, ratio * flow):
                    best, limit = side.border.to_array(), flow
                self._pierce(side)
            if self.meeting != NOBODY:
                flow += self._augment()
                self._start_again()
        return best

    @cython.cfunc
    @cython.exceptval(-1)
    def _start_again(self) -> cython.int:
        PyErr_CheckSignals()
        side: Side
        for side in self.source, self.sink:
            for place in range(side.reached.size):
                self.finders.data[side.reached.data[place]] = NOBODY
            side.reached.size = side.border.size = side.head = side.mass = 0
            self._step(side, NOBODY, 2 * side.terminal + side.number, 0)
        self.meeting = NOBODY
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1)
    def _step(self, side: Side, origin: cython.int, node: cython.int, step: cython.int) -> cython.int:
        finder = self.finders.data[node]
        if finder == NOBODY:
            self.finders.data[node], self.origins.data[node], self.steps.data[node] = side.number, origin, step
            side.reached.push(node)
            if node < self.first_edge_node and node & 1 != side.number:
                side.mass += self.masses.data[node >> 1]
        elif finder != side.number:
            self.meeting, self.met, self.meeting_step = origin, node, step
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def _scan(self, side: Side, node: cython.int) -> cython.int:
        """Take every step from a node that has room."""
        if node >= self.first_edge_node:
            return self._scan_edge(side, node)
        piece: Piece = self.piece
        vertex: cython.int = node >> 1
        own_arc: cython.int = self.first_vertex_arc + vertex
        is_entrance: cython.bint = node & 1 == side.number
        if is_entrance and self.flows.data[own_arc] >= self.capacities.data[vertex]:
            side.border.push(vertex)
        elif is_entrance or self.flows.data[own_arc]:
            self._step(side, node, node ^ 1, 2 * own_arc + (not is_entrance))
        if is_entrance and not self.flows.data[own_arc]:
            return 0
        piece.work += piece.vertex_starts.data[vertex + 1] - piece.vertex_starts.data[vertex]
        for slot in range(piece.vertex_starts.data[vertex], piece.vertex_starts.data[vertex + 1]):
            pin: cython.int = piece.pins.data[slot]
            arc: cython.int = 2 * pin + (node & 1)
            if not is_entrance or self.flows.data[arc]:
                self._step(side, node, self.first_edge_node + piece.owners.data[pin], 2 * arc + is_entrance)
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def _scan_edge(self, side: Side, node: cython.int) -> cython.int:
        piece: Piece = self.piece
        edge: cython.int = node - self.first_edge_node
        piece.work += piece.edge_starts.data[edge + 1] - piece.edge_starts.data[edge]
        for pin in range(piece.edge_starts.data[edge], piece.edge_starts.data[edge + 1]):
            entrance: cython.int = 2 * piece.members.data[pin] + side.number
            arc: cython.int = 2 * pin + side.number
            self._step(side, node, entrance, 2 * arc)
            if self.flows.data[arc ^ 1]:
                self._step(side, node, entrance ^ 1, 2 * (arc ^ 1) + 1)
        return 0

    @cython.cfunc
    def _augment(self) -> cython.int:
        """Send all that fits along the path on which the sides have met. Return how much."""
        amount = min(self._room(self.meeting_step), self._room_to(self.meeting), self._room_to(self.met))
        self._send(self.meeting_step, amount)
        self._send_to(self.meeting, amount)
        self._send_to(self.met, amount)
        return amount

    @cython.cfunc
    def _room(self, step: cython.int) -> cython.int:
        arc: cython.int = step >> 1
        if step & 1:
            return self.flows.data[arc]
        if arc < self.first_vertex_arc:
            return UNLIMITED
        return self.capacities.data[arc - self.first_vertex_arc] - self.flows.data[arc]

    @cython.cfunc
    def _room_to(self, node: cython.int) -> cython.int:
        room: cython.int = UNLIMITED
        while self.origins.data[node] != NOBODY:
            room = min(room, self._room(self.steps.data[node]))
            node = self.origins.data[node]
        return room

    @cython.cfunc
    def _send(self, step: cython.int, amount: cython.int) -> cython.void:
        self.flows.data[step >> 1] += -amount if step & 1 else amount

    @cython.cfunc
    def _send_to(self, node: cython.int, amount: cython.int) -> cython.void:
        while self.origins.data[node] != NOBODY:
            self._send(self.steps.data[node], amount)
            node = self.origins.data[node]

    @cython.cfunc
    def _trim_border(self, side: Side) -> cython.void:
        """Keep the vertices that the side has not got round. They are a minimum cut."""
        kept: cython.int = 0
        for place in range(side.border.size):
            vertex = side.border.data[place]
            if self.finders.data[2 * vertex + 1 - side.number] != side.number:
                side.border.data[kept] = vertex
                kept += 1
        side.border.size = kept

    @cython.cfunc
    @cython.exceptval(-1)
    def _pierce(self, side: Side) -> cython.int:
        """Open the vertex of the border that lies most to this side's end, and so is least likely to part the two."""
        other: Side = self.sink if side is self.source else self.source
        chosen: cython.int = NOBODY
        best_lead: cython.int = -UNLIMITED
        for place in range(side.border.size):
            vertex = side.border.data[place]
            lead = other.distances.data[vertex] - side.distances.data[vertex]
            if lead > best_lead:
                chosen, best_lead = vertex, lead
        self.capacities.data[chosen] = UNLIMITED
        return self._scan(side, 2 * chosen + side.number)
