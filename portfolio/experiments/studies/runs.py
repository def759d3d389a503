"""What a run is asked to do, and what came of it."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from core.wording import short
from portfolio.config.effects import behaviour
from portfolio.config.portfolios import Portfolio, dump_portfolio
from portfolio.experiments.studies.instances import Instance
from portfolio.result import Moment
from portfolio.version import solver_version

ANSWERS = ("OPTIMUM", "SATISFIABLE", "UNSATISFIABLE", "UNKNOWN", "UNSUPPORTED")
FAILURES = ("CRASH", "TIMEOUT", "MEMOUT", "REFUSED")
COUNTERS = ("nodes", "backtracks", "goods", "good_uses", "nogoods", "bounds_received")
TREE_SIZES = ("width", "clusters", "max_separator")
LEAST_SEARCH = 1_500_000  # work; a run with less ends in its first round or so, and is all start-up


@dataclass(frozen=True)
class Limits:
    """What one run may use. Under a limit on work it is deterministic, and its seconds are only a safety net."""

    seconds: float
    megabytes: int
    work: int | None = None  # on the longest path

    def __str__(self) -> str:
        return f"{short(self.work)} work" if self.work else f"{self.seconds:g} s"

    # `solve` keeps to the limits itself. These are where a run that does not is killed.
    @property
    def fatal_seconds(self) -> float:
        return 1.1 * self.seconds + 5

    @property
    def fatal_megabytes(self) -> float:
        return 1.25 * self.megabytes


@dataclass(frozen=True)
class Configuration:
    """A portfolio and its number of workers, under the label that the report shows."""

    label: str
    portfolio: Portfolio
    workers: int

    @cached_property
    def toml(self) -> str:
        return dump_portfolio(self.portfolio)

    @cached_property
    def behaviour(self) -> str:
        """What it does, whatever it is called. Equal ones share their runs, so no noise can come between them."""
        return repr(behaviour(self.portfolio, self.workers))


@dataclass(frozen=True)
class Run:
    """One call of `solve` that a study asks for."""

    instance: Instance
    configuration: Configuration
    seed: int
    limits: Limits

    @cached_property
    def key(self) -> str:
        """A hash of all that can change the outcome. Names and idle options cannot."""
        setting = [self.configuration.behaviour, self.seed]
        limits = [float(self.limits.seconds), self.limits.megabytes, self.limits.work]
        text = json.dumps([self.instance.digest, setting, limits, solver_version()])
        return hashlib.sha256(text.encode()).hexdigest()


class WorkerRecord(NamedTuple):
    """What one strategy did on one worker. Under a fixed schedule, that is the whole worker."""

    worker: int
    name: str
    tree: str | None
    root: str | None
    width: int | None
    max_separator: int | None
    work: int
    nodes: int
    good_uses: int
    bounds_received: int  # by its worker
    found_best: bool
    proved: bool
    options: dict[str, Any] | None = None  # as it ran; kept only if it found the best solution or proved


@dataclass(frozen=True)
class Outcome:
    """A run's answer or failure, and what it cost."""

    status: str
    objective: float | None = None
    bound: float | None = None
    sense: int = 1  # -1 if the instance maximises
    wall: float = 0.0
    cpu: float = 0.0
    counters: dict[str, int] = field(default_factory=dict)
    message: str = ""
    machine: str = ""
    stopped_by: str = ""
    records: tuple[WorkerRecord, ...] = ()
    timeline: tuple[Moment, ...] = ()

    @property
    def search(self) -> tuple[object, ...] | None:
        """Equal for two runs that made the same search. None if that cannot be told."""
        if "work" not in self.counters or self.stopped_by == "time limit":
            return None
        return self.status, self.objective, *map(self.counters.get, ("work", "nodes", "longest_path"))

    @property
    def needed_no_search(self) -> bool:
        return self.proved and self.counters.get("longest_path", self.counters.get("work", inf)) < LEAST_SEARCH

    @property
    def has_solution(self) -> bool:
        return self.status in ("OPTIMUM", "SATISFIABLE")

    @property
    def proved(self) -> bool:
        return self.status in ("OPTIMUM", "UNSATISFIABLE") or (self.status == "SATISFIABLE" and self.objective is None)


@dataclass(frozen=True)
class Row:
    """A stored run, under the names that a study gives it."""

    instance: str
    configuration: str
    seed: int
    outcome: Outcome
    digest: str = ""
    phase: str = "ablation"
    workers: int = 1
    version: str = ""
