# cython: infer_types=True
"""A solution to come back to. Taking and restoring it cost only as much as has moved."""

import cython
from cython.cimports.core.engine.atoms import INFINITE, i32, p_i32
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.search.local.network import Network


class Snapshot:
    """It must be told of each input that a kept move sets."""

    def __init__(self, network: Network) -> None:
        self.arena, self.network = Arena(), network
        self.cost = INFINITE
        self.values = self.arena.longs(network.values(range(network.count)))
        self.strayed = cython.cast(p_i32, self.arena.zeros(network.count, cython.sizeof(i32)))
        self.has_strayed = cython.cast(p_i32, self.arena.zeros(network.count, cython.sizeof(i32)))

    def note(self, number: i32) -> None:
        if not self.has_strayed[number]:
            self.has_strayed[number] = True
            self.strayed[self.stray_count] = number
            self.stray_count += 1

    def take(self) -> None:
        self.cost = self.network.cost.value
        for place in range(self.stray_count):
            number = self.strayed[place]
            self.values[number], self.has_strayed[number] = self.network.nodes[number].value, False
        self.stray_count = 0

    def restore(self) -> None:
        """As a move of the network, which is then to be kept or undone."""
        for place in range(self.stray_count):
            self.network.assign(self.network.nodes + self.strayed[place], self.values[self.strayed[place]])
        self.network.settle()

    def differs(self) -> cython.bint:
        for place in range(self.stray_count):
            if self.network.nodes[self.strayed[place]].value != self.values[self.strayed[place]]:
                return True
        return False
