"""Every message between the coordinator and a worker, but for `Hello` and those that keep a connection alive.

A cost is the model's objective times `Model.sense`. A task is named by its number, and so is its team.
"""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

from core.options import PresolveOptions
from core.search.cubes import Briefing, Cube, Handover
from core.search.strategy import Outlook
from core.tables.mini_buckets.shared_tables import TableHandle
from decomp.tree import Tree
from portfolio.codec import message
from portfolio.events import Statistics

# From a worker.


@message
class Report(NamedTuple):
    """How it stands. A new solution travels with the counters, so that they are exact if it ends the run."""

    task: int  # of the last slice
    lower_bound: int
    prover: int  # the task that proved the bound
    is_idle: bool = False
    statistics: Statistics = Statistics()
    outlooks: Sequence[Outlook] = ()
    cost: int = 0
    values: array | None = None
    work: int = 0  # of all its tasks


@message
class Failure(NamedTuple):
    """A task has raised an exception."""

    task: int
    reason: str
    is_of_memory: bool
    is_fatal: bool  # whether the worker is left with nothing that can end the run


@message
class InTeam(NamedTuple):
    """The answer to `FoundTeam`, with the tree and a briefing, and to `JoinTeam`."""

    task: int
    seed: int
    tables: TableHandle | None
    tree: Tree | None = None
    briefing: Briefing = Briefing()


@message
class Handovers(NamedTuple):
    """What has become of its cubes."""

    task: int
    handovers: Sequence[Handover]
    needs_cube: bool


@message
class RoundOver(NamedTuple):
    """In a repeatable run: it has done this much work, and waits for the next round."""

    work: int


@message
class Waiting(NamedTuple):
    """It still does."""


@message
class CubeCount(NamedTuple):
    """How far the count of its cube has come. While it waits for one, it says so with no amount."""

    amount: str | None = None
    is_complete: bool = False
    probabilities: list[float] | None = None  # if marginals were asked for


# In both directions.


@message
class Facts(NamedTuple):
    """Clauses learned on one presolved problem."""

    presolve: PresolveOptions
    clauses: bytes
    cost: int  # on which they may rest: a checked one, from the coordinator


# From the coordinator.


@message
class Best(NamedTuple):
    """The best checked solution, or only its cost."""

    cost: int
    values: array | None = None
    finder: str | None = None  # a strategy's name


@message
class Bound(NamedTuple):
    bound: int


@message
class Welcome(NamedTuple):
    """It has been told all that is known."""


@message
class FoundTeam(NamedTuple):
    task: int
    size: int
    share_tables: bool


@message
class JoinTeam(NamedTuple):
    task: int
    size: int
    rank: int  # among those who were asked, after the founder's 0
    tree: Tree
    briefing: Briefing
    tables: Sequence[TableHandle]


@message
class Deal(NamedTuple):
    """The task that leads, and its part of every worker's time."""

    leader: int | None = None
    focus: float = 0.0


@message
class SearchCube(NamedTuple):
    task: int
    cube: Cube


@message
class Split(NamedTuple):
    """The team's pool runs low."""

    task: int


@message
class NextRound(NamedTuple):
    """It has been told all the news of the last round."""

    work: int


@message
class CountCube(NamedTuple):
    number: int


@message
class Shrink(NamedTuple):
    memory_bytes: int


@message
class Stop(NamedTuple):
    """It wants a last report."""
