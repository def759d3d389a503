"""What a run returns. Callers unpack these tuples, so what was added later is an attribute and no part of them."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict

from portfolio.packages import __version__

if TYPE_CHECKING:
    from fractions import Fraction

    from numpy.typing import NDArray

FORMAT = 1
NO_WORKER = -1  # found the solution that a run was started from
Status = Literal["OPTIMUM", "SATISFIABLE", "UNSATISFIABLE", "UNKNOWN", "UNSUPPORTED"]
StoppedBy = Literal[
    "proof", "time limit", "memory limit", "signal", "faults", "unsupported", "failure", "gap", "work limit"
]


class Values(dict[str, int | str]):
    """A dict by the variables' names that knows the shapes of the instance's arrays."""

    def __init__(self, pairs: Iterable[Any] = (), shapes: Mapping[str, Sequence[int]] | None = None) -> None:
        super().__init__(pairs)
        self.shapes = shapes or {}

    def array(self, name: str) -> NDArray[Any]:
        """If some cells have no variable, it is a masked array."""
        import numpy as np

        if name not in self.shapes:
            raise KeyError(f"the instance has no array {name!r}; it has {', '.join(self.shapes) or 'none'}")
        shape = self.shapes[name]
        cells = [self.get(name + "".join(f"[{index}]" for index in place)) for place in np.ndindex(*shape)]
        filler = next((cell for cell in cells if cell is not None), 0)
        array = np.array([filler if cell is None else cell for cell in cells]).reshape(shape)
        return np.ma.masked_array(array, [cell is None for cell in cells]) if None in cells else array


class TreeSummary(TypedDict):
    heuristic: str
    root: int
    width: int
    clusters: int
    max_separator: int


class _SolutionFields(NamedTuple):
    objective: int | float | None
    values: Values
    seconds: float
    worker: int


class Solution(_SolutionFields):
    """A checked solution."""

    bound: int | float | None = None  # when it was found, no solution could have a better objective
    objective_exact: str | None = None
    objectives: tuple[int | float, ...] = ()  # all of them, in order of priority

    def array(self, name: str) -> NDArray[Any]:
        """The values of one of the instance's arrays."""
        return self.values.array(name)


class _ImprovementFields(NamedTuple):
    objective: int | float | None
    seconds: float
    worker: int


class Improvement(_ImprovementFields):
    """When a better solution came, and from whom."""

    objective_exact: str | None = None


class _StrategyFields(NamedTuple):
    configuration: dict[str, Any]
    seed: int
    tree: TreeSummary | None  # None if the run ended before the tree was built
    work: int
    proved: bool
    nodes: int = 0
    backtracks: int = 0
    goods: int = 0
    good_uses: int = 0
    nogoods: int = 0
    conflicts: int = 0
    propagations: int = 0


class StrategyResult(_StrategyFields):
    """One task of a worker."""

    work_before_leader: int = 0  # when the first was named; all of its work if none was


COUNTERS = tuple(StrategyResult._field_defaults)


class WorkerResult(NamedTuple):
    """`configuration` and `tree` are those of the strategy that proved, or else worked most. Counters are sums."""

    configuration: dict[str, Any]
    tree: TreeSummary | None
    proved: bool
    solutions: int
    bounds_received: int
    facts_received: int
    restarts: int
    strategies: tuple[StrategyResult, ...]
    work: int
    nodes: int
    backtracks: int
    goods: int
    good_uses: int
    nogoods: int
    conflicts: int
    propagations: int
    cubes_closed: int = 0
    proof_share: float = 0.0  # its part of the CPU time that went into the split proof


class SplitProof(NamedTuple):
    """The proof that the workers last worked on together."""

    strategy: str
    open_cubes: int
    closed_cubes: int


class Leader(NamedTuple):
    """The strategy that the workers were first told to join, and when."""

    strategy: str
    seconds: float


class Moment(NamedTuple):
    """An entry of a run's timeline. A turn ends a stretch in which that strategy had most of its worker's work."""

    kind: Literal["solution", "bound", "turn", "proof"]
    seconds: float
    work: int  # on the longest path so far
    worker: int
    strategy: str
    value: int | float | None = None  # of a solution or a bound


class Listing(NamedTuple):
    """How far the listing of solutions came."""

    solutions: int
    is_complete: bool  # whether there is known to be no other


class _ResultFields(NamedTuple):
    status: Status
    objective: int | float | None
    bound: int | float | None  # no solution has a better objective
    solution: Values | None
    instantiation: str | None  # the solution as the v lines have it
    seconds: float
    workers: tuple[WorkerResult, ...]
    improvements: tuple[Improvement, ...]
    faults: tuple[str, ...]
    stopped_by: StoppedBy
    message: str | None  # what is unsupported, or what failed
    config: str
    seed: int
    memory_limit: int  # megabytes
    split: SplitProof | None = None  # None if no proof was split
    listing: Listing | None = None  # None if none was asked for


class Result(_ResultFields):
    """How a run ended."""

    objective_exact: str | None = None  # as decimal text, since a float may not hold it
    bound_exact: str | None = None
    objectives: tuple[int | float, ...] = ()  # all of them, in order of priority
    conflict: tuple[str, ...] = ()  # assumed variables whose values leave no solution
    first_leader: Leader | None = None
    longest_path: int = 0  # the work that the run takes with a core for each worker
    timeline: tuple[Moment, ...] = ()
    version: str = __version__
    instance_sha256: str | None = None

    def array(self, name: str) -> NDArray[Any]:
        """The solution's values for one of the instance's arrays."""
        if self.solution is None:
            raise ValueError(f"there is no solution: the status is {self.status}")
        return self.solution.array(name)

    @property
    def failure(self) -> str | None:
        """Why the solver broke down, if it did and so has no answer."""
        if (self.status == "UNKNOWN" or self.listing) and self.stopped_by in ("faults", "failure"):
            return self.message or f"every worker failed; the last fault: {self.faults[-1]}"
        return None

    def to_json(self) -> dict[str, Any]:
        """What `--json` writes."""
        return {"format": FORMAT, **_plain(self)}


class _CountFields(NamedTuple):
    solutions: int | None  # None for a weighted CNF, and for a UAI or LG file
    log_partition: float | None  # for UAI and LG alone
    is_complete: bool
    seconds: float
    tree: TreeSummary | None
    stopped_by: StoppedBy
    message: str | None


class Count(_CountFields):
    """A count, or unless it is complete, a lower bound on one."""

    weighted_count: Fraction | None = None  # of a weighted CNF; None too if it is stopped with no lower bound
    marginals: dict[str, dict[int | str, float]] | None = None  # by name and value; a count of 0 has none
    faults: tuple[str, ...] = ()
    version: str = __version__
    instance_sha256: str | None = None

    def to_json(self) -> dict[str, Any]:
        """JSON has no infinity, so a partition function of 0 is written as the text "-inf"."""
        from decimal import Decimal  # which, unlike int, prints any number of digits

        exact = None if self.solutions is None else str(Decimal(self.solutions))
        document = {"format": FORMAT, **_plain(self), "solutions_exact": exact, **_weight_fields(self.weighted_count)}
        return document | ({"log_partition": "-inf"} if self.log_partition == -inf else {})


class Member(NamedTuple):
    """A constraint in a conflict."""

    label: str  # its id, or else its note, or else its place
    line: int  # 0 if it is on none
    text: str


class Conflict(tuple[Member, ...]):
    """Constraints that have no solution together. There are none unless the status is UNSATISFIABLE."""

    status: Status = "UNKNOWN"
    is_minimal: bool = False  # whether, for each member, a solution of all the others has been checked
    solution: Values | None = None  # if the instance has one
    seconds: float = 0.0
    stopped_by: StoppedBy = "proof"
    message: str | None = None
    version: str = __version__
    instance_sha256: str | None = None

    def to_json(self) -> dict[str, Any]:
        """What `explain --json` writes."""
        fields = {name: _plain(getattr(self, name)) for name in Conflict.__annotations__}
        return {"format": FORMAT, "conflict": [member._asdict() for member in self], **fields}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has ended a run."""

    def __init__(self, result: Result | Count | Conflict) -> None:
        super().__init__()
        self.result = result


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {key: _plain(getattr(value, key)) for key in (*value._fields, *type(value).__annotations__)}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return dict(value) if isinstance(value, Values) else value


def _weight_fields(weight: Fraction | None) -> dict[str, Any]:
    """A weighted count as a float, if one can hold it, and as exact text."""
    if weight is None:
        return {"weighted_count": None, "weighted_count_exact": None}
    from decimal import Decimal

    fits = not weight or sys.float_info.min <= abs(weight) <= sys.float_info.max
    exact = f"{Decimal(weight.numerator)}/{Decimal(weight.denominator)}"
    return {"weighted_count": float(weight) if fits else None, "weighted_count_exact": exact}
