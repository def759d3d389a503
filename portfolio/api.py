"""`portfolio.solve`."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from typing import Any

from portfolio.configuration import load_portfolio
from portfolio.from_core import InputError
from portfolio.process.launch import CoordinatorProcess
from portfolio.process.resources import usable_cores, usable_memory
from portfolio.process.supervisor import Supervisor
from portfolio.request import LARGEST_SEED, MEGABYTE, MOST_WORKERS, Request
from portfolio.result import Result, Solution
from portfolio.service import serve


def solve(
    source: str | os.PathLike[str],
    *,
    workers: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | None = None,
    seed: int = 0,
    config: str | os.PathLike[str] = "default",
    on_solution: Callable[[Solution], object] | None = None,
    scheduler: str | None = None,
    format: str | None = None,
    evidence: str | os.PathLike[str] | None = None,
) -> Result:
    """Solve an instance, given as a path or as text.

    `format` overrides the path's suffix: xcsp3, wcsp, cfn, uai, lg, wcnf, cnf or opb. Text other than XML needs it,
    and is told from a path by its line breaks. `evidence` is the path of a UAI or LG file's observations.
    `time_limit` is in seconds from this call, and `memory_limit` in megabytes for all processes together.
    `on_solution` gets each improving solution, in the calling thread; an exception from it ends the run.
    The work happens in other processes, all of which are gone on return.
    With `scheduler`, the address of a Dask cluster, the workers run there, and `memory_limit` holds for each host.

    Raises InputError for a broken instance, configuration, argument or cluster, and RuntimeError if the solver itself
    fails before it has a solution.
    """
    started = time.monotonic()
    _check_integer("workers", workers, 1, MOST_WORKERS)
    _check_integer("memory_limit", memory_limit, 1, 2**40)
    _check_integer("seed", seed, 0, LARGEST_SEED)
    if time_limit is not None and not (isinstance(time_limit, int | float) and time_limit > 0):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise InputError(f"scheduler must be an address such as tcp://host:8786, not {scheduler!r}")
    given = os.fspath(source)
    if not isinstance(given, str):
        raise InputError("source must be a path or XML text, not bytes")
    if format is not None and not isinstance(format, str):
        raise InputError(f"format must be a name such as 'wcsp', not {format!r}")
    observations = os.fspath(evidence) if isinstance(evidence, os.PathLike) else evidence
    if observations is not None and not isinstance(observations, str):
        raise InputError(f"evidence must be a path, not {evidence!r}")
    is_xml = given.lstrip("\ufeff \t\r\n").startswith("<")
    is_text = isinstance(source, str) and (is_xml or (format is not None and "\n" in given))
    request = Request(
        path="" if is_text else given,
        text=given if is_text else None,
        portfolio=load_portfolio(config),
        workers=int(workers or (0 if scheduler else min(usable_cores(), MOST_WORKERS))),
        seed=int(seed),
        memory_bytes=int(memory_limit) * MEGABYTE if memory_limit else usable_memory(),
        started=started,
        time_limit=time_limit,
        scheduler=scheduler,
        default_memory=not memory_limit,
        format=format,
        evidence=observations,
    )
    with Supervisor(CoordinatorProcess.spawn(serve), request) as supervisor:

        def on_event(event: dict[str, Any]) -> None:
            if on_solution and event["event"] == "solution":
                on_solution(supervisor.state.solution())

        result = supervisor.run(on_event, on_tick=lambda: None)
    if failure := result.failure:
        raise RuntimeError(failure)
    return result


def _check_integer(name: str, value: Any, least: int, most: int) -> None:
    if value is not None and not (hasattr(value, "__index__") and least <= value <= most):
        raise InputError(f"{name} must be an integer from {least} to {most}, not {value!r}")
