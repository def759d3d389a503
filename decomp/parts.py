"""A coarse tree whose clusters are a graph's natural parts: heavy ones that share only a few light vertices.

The graph is cut in two or more, and so is each piece, until no light cut is found. Both sides of a cut get its vertices
as a new edge, a joint. No later cut can split an edge, so a joint ends in just two clusters, and is the tree's edge
between them.
"""

from collections.abc import Iterable, Iterator, Mapping
from heapq import heappop, heappush
from itertools import count
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from decomp.graph import Hypergraph, Incidence, Indices
from decomp.light_cut import LightCut
from decomp.piece import Edges, Piece
from decomp.tree import Tree

BIT = 64  # flows are integers
HEAVIEST_CUT = 16 * BIT
LEAST_MASS = 20 * BIT  # of a part
MASS_RATIO = 3  # of a part to its cut
MOST_VERTEX_MASS = 4 * BIT  # a few wide vertices are not yet a part

TRIES = 6  # pairs of ends, before a piece counts as one part
# Work is in pins read. Each limit is so many passes over the pins, plus a fixed amount.
PIECE_PASSES, PIECE_WORK = 40, 500_000
TOTAL_PASSES, TOTAL_WORK = 500, 20_000_000
CUT_WORK = 30_000  # the Python around one cut


def parts_tree(graph: Hypergraph, inputs: Mapping[int, Iterable[int]]) -> Tree:
    """The tree, with any root. Components too small to be parts join the largest cluster.

    A vertex with inputs weighs nothing, but brings them into all its edges: so it is in no cut without them.
    """
    place_of = {vertex: place for place, vertex in enumerate(graph.vertices)} if inputs else {}
    input_places = {place_of[vertex]: [place_of[x] for x in own] for vertex, own in inputs.items()}
    pieces = _Cutter(graph.incidence, input_places).parts()
    if len(pieces) < 2:
        return Tree([tuple(graph.vertices)], [-1], 0, "parts")
    pieces.sort(key=lambda piece: -len(piece.vertices))
    places = [piece.vertices for piece in pieces]
    is_small = np.ones(len(graph.vertices), dtype=bool)
    is_small[np.concatenate(places)] = False
    places[0] = np.append(places[0], np.flatnonzero(is_small))
    ids = np.asarray(graph.vertices)
    clusters = [tuple(ids[np.sort(own)].tolist()) for own in places]
    first_joint = len(graph.incidence.edge_sizes)
    return Tree(clusters, _parents([piece.edges[piece.edges >= first_joint].tolist() for piece in pieces]), 0, "parts")


def _parents(joints: list[list[int]]) -> list[int]:
    """Root at cluster 0, given the joints of each cluster."""
    holders: dict[int, list[int]] = {}
    for cluster, own in enumerate(joints):
        for joint in own:
            holders.setdefault(joint, []).append(cluster)
    parents, queue = [-1] * len(joints), [0]
    for cluster in queue:
        for child in (other for joint in joints[cluster] for other in holders.pop(joint, ()) if other != cluster):
            parents[child] = cluster
            queue.append(child)
    return parents


class _Cut(NamedTuple):
    """Some vertices of a piece, and the components that they leave."""

    vertices: list[int]
    capacity: int
    components: Indices  # of each vertex
    edge_components: Indices
    heavy: NDArray[np.intp]  # the components that can be parts, the heaviest first


class _Cutter:
    """A vertex has a capacity, which is what it costs a cut, and a mass, which is what it gives to a part."""

    def __init__(self, incidence: Incidence, inputs: dict[int, list[int]]) -> None:
        self.incidence, self.edges, self.random = incidence, Edges(incidence, inputs), Random(0)
        self.capacities = np.clip(np.rint(incidence.weights * BIT), 1, HEAVIEST_CUT + 1).astype(np.int32)
        self.capacities[list(inputs)] = 1
        self.masses = np.minimum(self.capacities, MOST_VERTEX_MASS)

    def parts(self) -> list[Piece]:
        """The largest piece is cut first, so that the parts are even if the work runs out."""
        parts: list[Piece] = []
        pending: list[tuple[int, int, Piece]] = []
        arrivals, pieces = count(), self._components()
        work_left = TOTAL_PASSES * len(self.incidence.members) + TOTAL_WORK
        while pieces or pending:
            for piece in pieces:
                heappush(pending, (-len(piece.vertices), next(arrivals), piece))
            piece = heappop(pending)[-1]
            cut = self._light_cut(piece) if work_left > 0 else None
            work_left -= piece.work + CUT_WORK
            pieces = self._split(piece, cut) if cut else []
            if not cut:
                parts.append(piece)
        return parts

    def _components(self) -> list[Piece]:
        """Those that are heavy, joined by empty joints."""
        whole = self.edges.piece(np.arange(len(self.incidence.edge_sizes), dtype=np.int32))
        cut = self._cut_at(whole, [])
        if len(cut.heavy) == 1 and not cut.components.any():
            return [whole]
        return self._split(whole, cut) if len(cut.heavy) else []

    def _light_cut(self, piece: Piece) -> _Cut | None:
        if self.masses[piece.vertices].sum() < 2 * LEAST_MASS:
            return None
        most_work = PIECE_PASSES * piece.pin_count + PIECE_WORK
        for source, sink in self._far_pairs(piece):
            if cut := self._cut_between(piece, source, sink, HEAVIEST_CUT, most_work):
                return self._lightened(piece, cut)
            if piece.work >= most_work:
                break
        return None

    def _far_pairs(self, piece: Piece) -> Iterator[tuple[tuple[int, Indices], tuple[int, Indices]]]:
        """A random vertex, and by turns the farthest from it or one of the farthest third."""
        has_mass = self.masses[piece.vertices] > 1
        candidates = np.flatnonzero(has_mass)
        for turn in range(TRIES if len(candidates) > 1 else 0):
            source = int(candidates[self.random.randrange(len(candidates))])
            distances, order = piece.distances([source])
            order = order[has_mass[order]]
            sink = int(order[self.random.randrange(2 * len(order) // 3, len(order)) if turn % 2 else -1])
            if distances[sink] > 1:
                yield (source, distances), _end(piece, sink)

    def _lightened(self, piece: Piece, cut: _Cut) -> _Cut:
        """An end that lies in or near the best cut bends it. So try again, from deep within both sides."""
        most_work = piece.work + PIECE_PASSES * piece.pin_count + PIECE_WORK
        while True:
            depths, _ = piece.distances(cut.vertices)
            source, sink = (_end(piece, int(np.argmax(depths * (cut.components == side)))) for side in cut.heavy[:2])
            lighter = self._cut_between(piece, source, sink, cut.capacity - 1, most_work)
            if lighter is None:
                return cut
            cut = lighter

    def _cut_between(
        self, piece: Piece, source: tuple[int, Indices], sink: tuple[int, Indices], limit: int, most_work: int
    ) -> _Cut | None:
        flow = LightCut(piece, self.capacities[piece.vertices], self.masses[piece.vertices], source, sink)
        vertices = flow.find(limit, LEAST_MASS, MASS_RATIO, most_work)
        return None if vertices is None else self._cut_at(piece, vertices.tolist())

    def _cut_at(self, piece: Piece, vertices: list[int]) -> _Cut:
        capacity = int(self.capacities[piece.vertices[vertices]].sum())
        components, edge_components = piece.components(vertices)
        is_left = components >= 0
        masses = np.bincount(components[is_left], self.masses[piece.vertices[is_left]])
        heavy = np.flatnonzero(masses >= max(LEAST_MASS, MASS_RATIO * capacity))
        return _Cut(vertices, capacity, components, edge_components, heavy[np.argsort(-masses[heavy], kind="stable")])

    def _split(self, piece: Piece, cut: _Cut) -> list[Piece]:
        """A piece for each heavy component. The first has a joint to each other, and all else that touches the cut."""
        self.masses[piece.vertices[cut.vertices]] = 0
        heirs = np.full(len(piece.vertices) + 1, 0 if cut.vertices else -1)  # by component; the last is for none
        heirs[cut.heavy] = np.arange(len(cut.heavy))
        edge_heirs = heirs[cut.edge_components]
        shared: list[list[int]] = [[] for _ in cut.heavy]
        for vertex in cut.vertices:
            for heir in set(edge_heirs[piece.edges_of(vertex)].tolist()):
                shared[heir].append(int(piece.vertices[vertex]))
        joints = [self.edges.add(members) for members in shared[1:]]
        order = np.argsort(edge_heirs, kind="stable")
        _, *groups = np.split(piece.edges[order], np.searchsorted(edge_heirs[order], np.arange(len(cut.heavy))))
        own_joints = [joints, *([joint] for joint in joints)]
        return [self.edges.piece(np.append(group, np.array(own, np.int32))) for group, own in zip(groups, own_joints)]


def _end(piece: Piece, vertex: int) -> tuple[int, Indices]:
    return vertex, piece.distances([vertex])[0]
