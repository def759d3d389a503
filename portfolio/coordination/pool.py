"""The cubes of one split proof. No process or socket here.

At all times the open, the leased and the unconfirmed cubes hold every solution better than the checked incumbent.
"""

from typing import NamedTuple

from core.model.problem import INFINITY
from core.search.cubes import Cube, Handover


class Settled(NamedTuple):
    """A cube that has closed or given way to its children, on one worker's word."""

    cube: Cube
    cost: int  # it may still hold solutions that cost this much or more
    closed: bool


class CubePool:
    """Workers are known by their addresses, and each has at most one cube."""

    def __init__(self, founder: int) -> None:
        self.open: list[Cube] = []
        self.leases: dict[int, Cube] = {founder: Cube()}
        self.settled: dict[int, list[Settled]] = {}
        self.last_closer = founder
        self._least_cost = INFINITY  # that a settled cube rests on

    @property
    def lower_bound(self) -> int:
        """No solution costs less. It meets a checked cost only once the cubes that rest on it are confirmed."""
        return min([self._least_cost, *(cube.bound for cube in (*self.open, *self.leases.values()))])

    @property
    def open_share(self) -> float:
        return sum(cube.share for cube in (*self.open, *self.leases.values()))

    def closed_by(self, address: int, best_cost: int) -> int:
        """How many cubes a worker has closed, but for those that rest on a solution not yet checked."""
        return sum(entry.closed and entry.cost >= best_cost for entry in self.settled.get(address, ()))

    def unconfirmed(self, best_cost: int) -> list[Cube]:
        return [entry.cube for entries in self.settled.values() for entry in entries if entry.cost < best_cost]

    def lease(self, address: int) -> Cube:
        """Hand out the open cube of least bound, and of those the largest."""
        assert address not in self.leases
        cube = self.leases[address] = min(self.open, key=lambda cube: (cube.bound, -cube.share))
        self.open.remove(cube)
        return cube

    def take(self, address: int, handover: Handover) -> None:
        """The worker's cube gives way to its children."""
        parent = self.leases.pop(address)
        self._settle(address, parent, handover.cost, closed=not handover.kept and not handover.given)
        if handover.kept:
            self.leases[address] = handover.kept
        self.open += handover.given
        if handover.core is not None:
            core = set(handover.core)
            for cube in [cube for cube in self.open if core.issubset(cube.literals)]:
                self.open.remove(cube)
                self._settle(address, cube, handover.cost, closed=True)

    def _settle(self, address: int, cube: Cube, cost: int, closed: bool) -> None:
        self.settled.setdefault(address, []).append(Settled(cube, cost, closed))
        self._least_cost = min(self._least_cost, cost)
        if closed:
            self.last_closer = address

    def release(self, address: int) -> None:
        """The worker is lost: its cube is open again."""
        if address in self.leases:
            self.open.append(self.leases.pop(address))

    def distrust(self, address: int) -> None:
        """Nothing that the worker has said stands: each cube that it settled is open again, as it got it."""
        self.release(address)
        reopened: list[Cube] = []
        for entry in self.settled.pop(address, ()):
            # Its reports of progress settle one cube many times. The first has the bound that others vouch for.
            if not reopened or reopened[-1].literals != entry.cube.literals:
                reopened.append(entry.cube)
        self.open += reopened
        self._least_cost = min((entry.cost for entries in self.settled.values() for entry in entries), default=INFINITY)
