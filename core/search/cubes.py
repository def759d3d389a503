"""The parts of a split proof, and the one part that a searcher holds."""

from collections.abc import Sequence
from typing import NamedTuple

from core.flat import Literal
from core.flat.problem import INFINITY

RIPE_WORK = 1_500_000  # a cube that has had less may be about to close, and is not split yet
FIRST_TURN_WORK = 300_000_000
TURNS = 2  # a turn on one cube lasts one part in this many of the searcher's work so far


class Cube(NamedTuple):
    """The assignments of one presolved problem that satisfy all the literals."""

    literals: tuple[Literal, ...] = ()
    bound: int = -INFINITY  # no solution in it costs less, unless another cube holds that solution too
    share: float = 1.0  # its part of the whole proof, where the search can guess that


class Handover(NamedTuple):
    """A cube gives way to its children, which hold all its solutions that cost less than `cost`. With none, it ends."""

    cost: int
    kept: Cube | None = None  # the searcher goes on with this one
    given: Sequence[Cube] = ()
    conflict: tuple[Literal, ...] | None = None  # some of a closed cube's literals, which close any that has them


class Briefing(NamedTuple):
    """What a team's founder has found out, so that a member starts warm. Each search reads the fields that it wrote."""

    weights: bytes = b""  # of the variables' order, as doubles
    values: Sequence[int] = ()  # that the variables had last
    dolls: Sequence[int] = ()  # in the order of their solving
    tops: Sequence[int] = ()  # of the parts, if the team divides those and has no cubes
    effort: int = 0  # for one search of a part


class Lease:
    """What a searcher has to search. Alone it has the whole problem; in a team, one cube after another."""

    def __init__(self) -> None:
        self.team_size = 0  # 0 while the searcher is alone
        self.cube: Cube | None = Cube()
        self.serial = 0  # changes when the cube is replaced by anything but a part of it
        self.split_wanted = False
        self.is_waiting = False  # the searcher can do nothing until it has a cube
        self.handovers: list[Handover] = []  # not yet handed out
        self._taken_at = 0

    def take(self, cube: Cube, work: int, resume: bool = False) -> None:
        """`work` is the searcher's. With `resume`, the search under way is one of this cube, and goes on."""
        self.cube, self._taken_at = cube, work
        self.split_wanted = self.is_waiting = False
        if not resume:
            self.serial += 1

    def drop(self) -> None:
        self.cube, self.split_wanted = None, False
        self.serial += 1

    def ask_to_split(self) -> None:
        self.split_wanted = self.cube is not None

    @property
    def has_split(self) -> bool:
        return any(handover.given for handover in self.handovers)

    def put_off(self, work: int) -> None:
        """The searcher cannot split its cube as it stands."""
        self._taken_at = work

    def is_ripe(self, work: int) -> bool:
        """Whether the searcher should give away a part of its cube now."""
        return self.split_wanted and work >= self._taken_at + RIPE_WORK

    def is_overdue(self, work: int) -> bool:
        """Whether it should give away all parts, and so turn to the team's least bound. Those turns grow longer."""
        return self.team_size > 0 and work >= self._taken_at + max(FIRST_TURN_WORK, work // TURNS)

    def raise_bound(self, bound: int, cost: int) -> None:
        """No solution in the cube costs less than `bound`. `cost` is the best that the searcher knows."""
        assert self.cube
        if max(bound, self.cube.bound) >= cost:
            self.close(cost)
        elif bound > self.cube.bound:
            self.cube = self.cube._replace(bound=bound)
            if self.handovers and self.handovers[-1].kept and not self.handovers[-1].given:
                self.handovers.pop()
            self.handovers.append(Handover(cost, self.cube))

    def split(self, cost: int, kept: Cube | None, given: Sequence[Cube]) -> None:
        self.handovers.append(Handover(cost, kept, given))
        if kept:
            self.cube, self.split_wanted = kept, False
        else:
            self.drop()

    def close(self, cost: int, conflict: tuple[Literal, ...] | None = None) -> None:
        self.handovers.append(Handover(cost, conflict=conflict))
        self.drop()
