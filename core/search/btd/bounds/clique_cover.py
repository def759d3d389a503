"""A bound for packing problems, in which 0/1 variables exclude each other's cheap values.

Of a clique of such conflicts, only one variable can take its cheap value. So a cover by cliques limits what the free
variables can still gain, as a colouring does in the search for a largest clique (Tomita and Seki, 2003).
"""

from itertools import accumulate
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import i32, i64, is_fixed, lowest_bit, p_i32, p_i64, u64
from cython.cimports.core.search.btd.bounds.terms import TermBounds

from core.flat.problem import Problem
from core.posting.poster import Poster
from core.search.btd.bounds.conflicts import conflict_graphs
from core.search.btd.homes import Homes

URGENT = cython.declare(cython.double, 1e200)  # a weight above any that failures give


@cython.final
@cython.cclass
class CliqueCoverBounds(TermBounds):
    """Covers a cluster's conflict graph by cliques. Vertices are numbered within it, and sets are rows of bits."""

    firsts: p_i32  # by cluster: where its vertices start in `variables`, `gains` and `conflicts`
    words: i32
    variables: p_i32
    gains: p_i64
    conflicts: cython.pointer[u64]
    uncovered: p_i64  # what is left of each gain
    open: cython.pointer[u64]  # the vertices that have some left
    candidates: cython.pointer[u64]
    members: p_i32
    last_covered: i32  # a variable; taking it or leaving it out saves the last clique

    def __init__(self, poster: Poster, problem: Problem, homes: Homes) -> None:
        TermBounds.__init__(self, poster, problem, homes)
        arena = self.arena
        graphs = conflict_graphs(problem, homes)
        sizes, variables = [len(own) for own, _ in graphs], [x for own, _ in graphs for x in own]
        self.firsts, self.words = arena.ints([0, *accumulate(sizes)]), max(sizes) // 64 + 1
        self.variables, self.gains = arena.ints(variables), arena.longs([abs(problem.weights[x]) for x in variables])
        rows: Any = np.concatenate(
            [np.pad(matrix, ((0, 0), (0, 64 * self.words - len(matrix)))) for _, matrix in graphs]
        )
        self.conflicts = cython.cast(cython.pointer[u64], arena.borrow(np.packbits(rows.ravel(), bitorder="little")))
        self.uncovered = cython.cast(p_i64, arena.zeros(max(sizes), 8))
        self.open = cython.cast(cython.pointer[u64], arena.zeros(2 * self.words, 8))
        self.candidates = self.open + self.words
        self.members = cython.cast(p_i32, arena.zeros(max(sizes), 4))
        self.last_covered = -1

    @cython.cfunc
    def grow_clique(self, conflicts: cython.pointer[u64]) -> i32:
        """Fill `members` with the first open vertex and each later one that fits. Return how many."""
        size: i32 = 0
        for word in range(self.words):
            self.candidates[word] = self.open[word]
        for word in range(self.words):
            while self.candidates[word]:
                vertex: i32 = 64 * word + lowest_bit(self.candidates[word])
                self.members[size] = vertex
                size += 1
                for later in range(word, self.words):
                    self.candidates[later] &= conflicts[vertex * self.words + later]
        self.store.work += 1 + ((size * (self.words + 4)) >> 3)
        return size

    @cython.cfunc
    def tighten(self, cluster: i32, cutoff: i64) -> i64:
        bound = TermBounds.tighten(self, cluster, cutoff)
        self.last_covered = -1
        if bound >= cutoff:
            return bound
        first, count = self.firsts[cluster], self.firsts[cluster + 1] - self.firsts[cluster]
        for vertex in range(count):
            if not is_fixed(self.store.lower, 2 * self.variables[first + vertex]):
                self.uncovered[vertex] = self.gains[first + vertex]
                self.open[vertex >> 6] |= cython.cast(u64, 1) << (vertex & 63)
        self.store.work += count >> 3
        while size := self.grow_clique(self.conflicts + first * self.words):
            # Each member puts this much of its gain into the clique, and all but one lose it.
            least = self.uncovered[self.members[0]]
            for place in range(1, size):
                least = min(least, self.uncovered[self.members[place]])
            bound += (size - 1) * least
            for place in range(size):
                vertex = self.members[place]
                self.uncovered[vertex] -= least
                if not self.uncovered[vertex]:
                    self.open[vertex >> 6] ^= cython.cast(u64, 1) << (vertex & 63)
                    self.last_covered = self.variables[first + vertex]
        return bound

    @cython.cfunc
    def weight(self, variable: i32) -> cython.double:
        return URGENT if variable == self.last_covered else 0
