"""`portfolio.solve`, `portfolio.solutions` and `portfolio.count`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Generator, Iterator
from math import inf
from threading import Event
from typing import Any

from portfolio import events
from portfolio.arguments import Config, Evidence, Start, check_integer, request_of
from portfolio.from_core import InputError
from portfolio.process.launch import CoordinatorProcess
from portfolio.process.narrator import Narrator
from portfolio.process.run_state import RunState
from portfolio.process.supervisor import Supervisor
from portfolio.request import Request
from portfolio.result import Count, Interrupted, Result, Solution
from portfolio.service import serve

Log = Callable[[str], object]


def solve(
    source: str | os.PathLike[str],
    *,
    workers: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | None = None,
    seed: int = 0,
    config: Config = "default",
    on_solution: Callable[[Solution], object] | None = None,
    scheduler: str | None = None,
    format: str | None = None,
    evidence: Evidence | None = None,
    start: Start | None = None,
    gap: float | None = None,
    proof: str | os.PathLike[str] | None = None,
    work_limit: float | None = None,
    deterministic: bool = False,
    stop: Event | None = None,
    log: Log | None = None,
) -> Result:
    """Solve an instance, given as a path or as text.

    `format` overrides the path's suffix: xcsp3, wcsp, cfn, uai, lg, wcnf, cnf or opb. Text other than XML needs it,
    and is told from a path by its line breaks. `evidence` holds a UAI or LG file's observations: it is a path, or a
    dict of values by the variables' numbers or names.
    `time_limit` is in seconds from this call, and `memory_limit` in megabytes for all processes together.
    `config` is a shipped name, a path, or a dict such as {"symmetry": False}.
    `start` is a solution to improve on: a path, a dict of values, a Solution or a Result. If flawed, it is a hint.
    The run ends early once the bound is within the fraction `gap` of the objective, or once `stop` is set.
    `proof` is the path for a DRAT proof, which is written if a CNF file has no solution. One worker then runs.
    `work_limit` stops the search after so much work on its longest path. A `deterministic` run repeats exactly.
    `on_solution` gets each improving solution, in the calling thread; an exception from it ends the run.
    `log` gets the lines of `--verbose`.
    The work happens in other processes, all of which are gone on return.
    With `scheduler`, the address of a Dask cluster, the workers run there, and `memory_limit` holds for each host.

    Raises InputError for a broken instance, configuration, argument or cluster, and RuntimeError if the solver itself
    fails before it has a solution. Ctrl-C raises Interrupted, a KeyboardInterrupt that holds the `result`.
    """
    request = request_of(
        source,
        workers=workers,
        time_limit=time_limit,
        memory_limit=memory_limit,
        seed=seed,
        config=config,
        scheduler=scheduler,
        format=format,
        evidence=evidence,
        start=start,
        gap=gap,
        proof=proof,
        work_limit=work_limit,
        deterministic=deterministic,
    )
    run = _Run(request, stop, log)
    with run:
        for event in run.events:
            if on_solution and isinstance(event, events.Improved):
                on_solution(run.state.solution())
    return run.result()


def solutions(
    source: str | os.PathLike[str],
    *,
    limit: int | None = None,
    stop: Event | None = None,
    log: Log | None = None,
    **options: Any,
) -> Solutions:
    """Iterate over an instance's solutions, or its optimal ones, up to `limit`. The other options are `solve`'s."""
    check_integer("limit", limit, 1, 2**63)
    if options.get("gap") is not None:
        raise InputError("gap cannot go with solutions: those listed are optimal, and that needs a proof")
    return Solutions(_Run(request_of(source, **options)._replace(solutions=int(limit) if limit else inf), stop, log))


def count(
    source: str | os.PathLike[str],
    *,
    marginals: bool = False,
    stop: Event | None = None,
    log: Log | None = None,
    **options: Any,
) -> Count:
    """Count an instance's solutions, whatever its objective. For UAI and LG, find the log of the partition function.

    A CNF file may ask for a projected or weighted count. With `marginals`, the result has each value's share of it, as
    `marginals[name][value]`. The other options are `solve`'s, without `start`, `gap`, `proof`, `work_limit` and
    `scheduler`.
    """
    refused = ("start", "gap", "scheduler", "proof", "work_limit")
    if misplaced := [name for name in refused if options.get(name) is not None]:
        raise InputError(f"count takes no {misplaced[0]}")
    run = _Run(request_of(source, **options)._replace(counts=True, marginals=bool(marginals)), stop, log)
    with run:
        for _ in run.events:
            pass
    run.result()
    return run.state.count()


class Solutions(Iterator[Solution]):
    """The search runs just ahead of the loop. To end it early, use `close` or a `with` block."""

    def __init__(self, run: _Run) -> None:
        self.result: Result | None = None  # set once the last solution has been taken
        self._run = run

    def __next__(self) -> Solution:
        try:
            for event in self._run.events:
                if isinstance(event, events.Listed) and event.solution:
                    return self._run.state.solution(event.solution)
        except KeyboardInterrupt:
            raise self._run.interrupted() from None
        if self.result is None and self._run.state.stopped_by:
            self.result = self._run.result()
        raise StopIteration

    def close(self) -> None:
        self._run.events.close()

    def __enter__(self) -> Solutions:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Run:
    """Its processes live while `events` is being read. As a context manager, it ends them, and minds Ctrl-C."""

    def __init__(self, request: Request, stop: Event | None, log: Log | None) -> None:
        self.state = RunState(request._replace(verbose=log is not None))
        self.events = _events(self.state, stop, log)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self.events.close()
        if kind is KeyboardInterrupt:
            raise self.interrupted() from None

    def interrupted(self) -> Interrupted:
        self.state.stop("signal")
        return Interrupted(self.state.count() if self.state.request.counts else self.state.result())

    def result(self) -> Result:
        result = self.state.result()
        if failure := result.failure:
            raise RuntimeError(failure)
        return result


def _events(state: RunState, stop: Event | None, log: Log | None) -> Generator[events.Event, None, None]:
    narrator = Narrator(state)

    def tell(lines: list[str]) -> None:
        assert log
        for line in lines:
            log(line)

    def on_tick() -> None:
        if stop and stop.is_set():
            state.stop("signal")
        if log:
            tell(narrator.progress())

    with Supervisor(CoordinatorProcess.spawn(serve), state) as supervisor:
        for event in supervisor.follow(on_tick):
            for notice in event.notes if isinstance(event, events.Loaded) else [event]:
                if isinstance(notice, events.Notice) and notice.is_warning:
                    warnings.warn(notice.text, stacklevel=3)
            if log:
                tell([event.text] if isinstance(event, events.Notice) else narrator.lines(event))
            yield event
    if log:
        tell(narrator.summary())
