"""What the coordinator tells the supervisor, in the order in which a run may say it.

The pipe between them is private to one installation, so an event is pickled. It holds no class of `core`.
"""

import pickle
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from portfolio.result import Member, StoppedBy

SIZE_BYTES = 8


class TaskInfo(NamedTuple):
    number: int
    configuration: dict[str, Any]
    seed: int
    is_replica: bool = False
    is_trial: bool = False  # whether it is dropped after a quota of work


class TreeShape(NamedTuple):
    """What a tree's summary lacks to compare it with another, or with the problem."""

    fingerprint: int
    variables: int


class TaskStatistics(NamedTuple):
    task: int
    seconds: float = 0.0  # of CPU time
    work: int = 0
    tree: dict[str, Any] | None = None
    counters: dict[str, int] = {}
    shape: TreeShape | None = None


class Statistics(NamedTuple):
    """A worker's, since its process started."""

    tasks: Sequence[TaskStatistics] = ()
    bounds_received: int = 0
    facts_received: int = 0


class Stated(NamedTuple):
    """A checked solution in the terms of the instance's file."""

    objective: int | float | None
    text: str | None  # of the objective
    values: list[int | str]
    instantiation: str


class Clustered(NamedTuple):
    """A Dask cluster has taken the run."""

    workers: int


class Hashed(NamedTuple):
    sha256: str  # of the instance's bytes


class Notice(NamedTuple):
    """What the user must not miss."""

    text: str
    is_warning: bool = False  # whether it points to a mistake of the user's


class Loaded(NamedTuple):
    format: str
    variables: int
    pickled_names: bytes  # a fifth of the size of the strings, which only a solution needs
    shapes: Mapping[str, Sequence[int]]
    constraints: int
    functions: int
    sense: int  # 1 to minimise, -1 to maximise, 0 to satisfy
    has_energies: bool
    notes: Sequence[Notice]
    has_weights: bool = False  # whether its count is a weighted one


class Read(NamedTuple):
    """The text of an instance that is kept, for another process to start from if this one has to be ended."""

    text: str


class Note(NamedTuple):
    """What only a verbose run tells."""

    text: str


class Told(NamedTuple):
    """A comment on the plan."""

    text: str


class Phase(NamedTuple):
    name: str
    seconds: float | None  # None at its start, as a run may never leave it


class Listening(NamedTuple):
    """A socket's folder is about to be made. The supervisor removes it if the coordinator cannot."""

    folder: str


class Drafting(NamedTuple):
    """A proof is being written to this file. The supervisor removes it if it is still there at the end."""

    path: str


class Started(NamedTuple):
    worker: int
    tasks: Sequence[TaskInfo]
    pid: int | None = None  # of a process on this machine
    is_early: bool = False  # it runs only until the plan is made


class Unstarted(NamedTuple):
    """The run has ended before this worker's turn to start."""

    worker: int
    tasks: Sequence[TaskInfo]


class Joined(NamedTuple):
    """A worker has taken on a team's task."""

    worker: int
    task: TaskInfo


class Reported(NamedTuple):
    worker: int
    statistics: Statistics


class Ended(NamedTuple):
    worker: int
    pid: int | None


class Fault(NamedTuple):
    worker: int
    reason: str


class Improved(NamedTuple):
    worker: int
    strategy: str
    solution: Stated


class Bounded(NamedTuple):
    worker: int
    strategy: str
    text: str | None  # of the bound


class Led(NamedTuple):
    """A task has been named as the leader."""

    strategy: str


class Paced(NamedTuple):
    """A round of a repeatable run is over."""

    longest_path: int


class TeamStanding(NamedTuple):
    strategy: str
    open_cubes: int
    parts: Sequence[tuple[int, int, float]]  # for each process: its worker, the cubes that it closed, its seconds


class Proved(NamedTuple):
    worker: int
    task: int | None


class Listed(NamedTuple):
    solution: Stated | None  # None says that there is no other


class Counted(NamedTuple):
    """The count so far."""

    amount: int | float | None  # None if negative weights leave it unknown until the end
    tree: dict[str, Any]
    unit: tuple[int, int] = (1, 1)  # of a weighted count: a fraction's two parts, as reducing one each time is slow
    marginals: dict[str, dict[int | str, float]] | None = None


class Clashed(NamedTuple):
    """These assumed variables' values have no solution."""

    names: Sequence[str]


class Conflicting(NamedTuple):
    """These statements have no solution."""

    members: Sequence[Member]
    is_minimal: bool


class Done(NamedTuple):
    stopped_by: StoppedBy
    message: str | None = None


class Refused(NamedTuple):
    """The input is bad."""

    message: str


Event: TypeAlias = (
    Clustered | Hashed | Loaded | Notice | Note | Told | Phase | Listening | Drafting | Started | Unstarted | Joined
    | Reported | Ended | Fault | Improved | Bounded | Led | TeamStanding | Proved | Listed | Counted | Done | Refused
    | Paced | Read | Clashed | Conflicting
)  # fmt: skip
Emit: TypeAlias = Callable[[Event], None]


def packed(event: Event) -> bytes:
    body = pickle.dumps(event)
    return len(body).to_bytes(SIZE_BYTES) + body


def unpack(received: bytearray) -> list[Event]:
    """Take the whole events off the front of what has been received."""
    events = []
    while len(received) >= (end := SIZE_BYTES + int.from_bytes(received[:SIZE_BYTES])):
        events.append(pickle.loads(received[SIZE_BYTES:end]))
        del received[:end]
    return events
