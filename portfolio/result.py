"""What a run returns."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple, TypedDict

FORMAT = 1
Status = Literal["OPTIMUM", "SATISFIABLE", "UNSATISFIABLE", "UNKNOWN", "UNSUPPORTED"]
StoppedBy = Literal["proof", "time limit", "memory limit", "signal", "faults", "unsupported", "failure"]


class TreeSummary(TypedDict):
    heuristic: str
    root: int
    width: int
    clusters: int
    max_separator: int


class Solution(NamedTuple):
    """A checked solution, better than those before it."""

    objective: int | float | None
    values: dict[str, int | str]
    seconds: float
    worker: int


class Improvement(NamedTuple):
    objective: int | float | None
    seconds: float
    worker: int


class StrategyResult(NamedTuple):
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


class Result(NamedTuple):
    status: Status
    objective: int | float | None
    bound: int | float | None  # no solution has a better objective
    solution: dict[str, int | str] | None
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

    @property
    def failure(self) -> str | None:
        """Why the solver broke down, if it did and so has no answer."""
        if self.status == "UNKNOWN" and self.stopped_by in ("faults", "failure"):
            return self.message or f"every worker failed; the last fault: {self.faults[-1]}"
        return None

    def to_json(self) -> dict[str, Any]:
        """What `--json` writes."""
        return {"format": FORMAT, **_plain(self)}


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):
        return {key: _plain(item) for key, item in value._asdict().items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value
