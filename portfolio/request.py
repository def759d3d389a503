"""What a coordinator is asked to do."""

import json
import sys
from typing import Any, Literal, NamedTuple

from portfolio.config.portfolios import Portfolio, configured, flat_options
from portfolio.from_core import Adaptive, Strategy

DEFAULT_START_METHOD = "fork" if sys.platform == "linux" else "spawn"
MOST_WORKERS = 256
LARGEST_SEED = 2**31 - 1
MEGABYTE = 2**20


class Request(NamedTuple):
    path: str
    text: str | None  # the instance itself, in place of what the path holds
    portfolio: Portfolio
    workers: int  # with a scheduler, 0 asks for one on each of the cluster's threads
    seed: int
    memory_bytes: int
    started: float  # on the monotonic clock, which all processes share
    time_limit: float | None
    start_method: str = DEFAULT_START_METHOD
    last_reports: bool = True  # whether the end of the run waits a moment for each worker's counters
    scheduler: str | None = None  # the address of the Dask cluster that runs the workers
    default_memory: bool = False  # whether the limit is only this machine's default, so that other hosts take their own
    format: str | None = None  # None leaves it to the suffix
    evidence: str | dict[str, int] | None = None  # a path, or values by name
    start: str | dict[str, int | str] | None = None  # a path, or values by name
    gap: float | None = None
    solutions: float = 0  # how many to list after the proof; may be infinite
    counts: bool = False  # whether to count the solutions, and not to solve
    marginals: bool = False  # of a count
    verbose: bool = False
    proof: str | None = None  # the path for a DRAT proof; there is then one worker
    work_limit: int | None = None  # of the longest path
    deterministic: bool = False
    lists_best: bool = False  # whether the solutions to list are the cheapest, and not the optimal ones
    lists_optima: bool = True  # whether `solutions` counts if there is an objective
    is_fixed_search: bool = False  # whether the model's search annotations, if it has any, decide alone
    explains: bool = False  # whether to look for a minimal conflict, and not to solve
    is_kept: bool = False  # whether only to read the instance, and then to take calls

    @property
    def deadline(self) -> float:
        return float("inf") if self.time_limit is None else self.started + self.time_limit

    @property
    def is_in_lockstep(self) -> bool:
        """A lone worker repeats as it is."""
        return self.deterministic and self.workers > 1

    def encode(self) -> bytes:
        portfolio = vars(self.portfolio) | {"workers": [flat_options(worker) for worker in self.portfolio.workers]}
        return json.dumps(self._asdict() | {"portfolio": portfolio}).encode() + b"\n"

    @staticmethod
    def decode(line: bytes) -> "Request":
        fields = json.loads(line)
        portfolio = fields.pop("portfolio")
        workers = tuple(configured(Strategy(options.pop("name")), options) for options in portfolio.pop("workers"))
        adaptive = Adaptive(*portfolio.pop("adaptive"))
        portfolio["retired_numbers"] = tuple(map(tuple, portfolio["retired_numbers"]))
        return Request(portfolio=Portfolio(workers=workers, adaptive=adaptive, **portfolio), **fields)


class Call(NamedTuple):
    """What a coordinator that is kept is asked next."""

    kind: Literal["load", "add", "solve", "explain"]
    changes: dict[str, Any]  # to the request, for this call
    assumed: dict[str, int | str] = {}
    text: str = ""  # of what is added

    def encode(self) -> bytes:
        return json.dumps(self).encode() + b"\n"

    @staticmethod
    def decode(line: bytes) -> "Call":
        return Call(*json.loads(line))
