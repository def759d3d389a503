"""`portfolio.solve`, `solutions`, `count` and `explain`."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterator
from math import inf
from threading import Event
from typing import Any

from portfolio import events
from portfolio.arguments import Config, Evidence, Source, Start, check_integer, request_of
from portfolio.following import Log, heard, raise_failure
from portfolio.from_core import InputError
from portfolio.process.launch import CoordinatorProcess
from portfolio.process.run_state import RunState
from portfolio.process.supervisor import Supervisor
from portfolio.request import Request
from portfolio.result import Conflict, Count, Interrupted, Result, Solution
from portfolio.service import serve


def solve(
    source: Source,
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
    """Solve an instance, given as a path, as text or as a `Model`.

    `format` overrides the path's suffix: xcsp3, wcsp, cfn, uai, lg, wcnf, cnf, opb or fzn. Text other than XML needs
    it, and is told from a path by its line breaks. `evidence` holds a UAI or LG file's observations: it is a path, or a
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
    source: Source,
    *,
    limit: int | None = None,
    best: int | None = None,
    stop: Event | None = None,
    log: Log | None = None,
    **options: Any,
) -> Solutions:
    """Iterate over an instance's solutions, or its optimal ones, up to `limit`. The other options are `solve`'s.

    With `best`, they are that many of the cheapest, in order.
    """
    check_integer("limit", limit, 1, 2**63)
    check_integer("best", best, 1, 2**63)
    if options.get("gap") is not None:
        raise InputError("gap cannot go with solutions: those listed are optimal, and that needs a proof")
    most = min((int(own) for own in (limit, best) if own), default=inf)
    return Solutions(_Run(request_of(source, **options)._replace(solutions=most, lists_best=bool(best)), stop, log))


def count(
    source: Source,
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
    request = _without_search_options("count", source, options)._replace(counts=True, marginals=bool(marginals))
    return _finished(request, stop, log).count()


def explain(source: Source, *, stop: Event | None = None, log: Log | None = None, **options: Any) -> Conflict:
    """A minimal set of the instance's constraints that has no solution. It is empty if the instance has one.

    If the run is stopped, it is the smallest so far. The options are those of `count`.
    """
    return _finished(_without_search_options("explain", source, options)._replace(explains=True), stop, log).conflict()


def _without_search_options(name: str, source: Source, options: dict[str, Any]) -> Request:
    refused = ("start", "gap", "scheduler", "proof", "work_limit")
    if misplaced := [option for option in refused if options.get(option) is not None]:
        raise InputError(f"{name} takes no {misplaced[0]}")
    return request_of(source, **options)


def _finished(request: Request, stop: Event | None, log: Log | None) -> RunState:
    run = _Run(request, stop, log)
    with run:
        for _ in run.events:
            pass
    raise_failure(run.state)
    return run.state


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
        return Interrupted(self.state.answer())

    def result(self) -> Result:
        raise_failure(self.state)
        return self.state.result()


def _events(state: RunState, stop: Event | None, log: Log | None) -> Generator[events.Event, None, None]:
    with Supervisor(CoordinatorProcess.spawn(serve), state) as supervisor:
        yield from heard(state, supervisor.follow, stop, log)
