"""`portfolio.Solver`, which is kept between calls."""

import os
import time
import weakref
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from threading import Event, Lock
from typing import Any, Self

from portfolio import events
from portfolio.arguments import Evidence, Source, Start, call_options, flat_values, request_of, source_fields
from portfolio.following import Log, heard, raise_failure
from portfolio.from_core import InputError
from portfolio.model import Model, text_of
from portfolio.process.launch import CoordinatorProcess
from portfolio.process.run_state import RunState
from portfolio.process.supervisor import Supervisor
from portfolio.request import Call
from portfolio.result import Conflict, Interrupted, Result, Solution
from portfolio.service import serve

OnSolution = Callable[[Solution], object]


class Solver:
    """An instance that stays loaded, with what its searches have learned.

    It takes the arguments of `solve`, less `proof`. Those that a call takes too are that call's defaults. Its process
    ends with `close`, a `with` block, garbage collection or the program. Ctrl-C ends it too; the next call then starts
    another, and only what was learned is lost. Calls from several threads wait for each other.
    """

    def __init__(
        self,
        source: Source,
        *,
        on_solution: OnSolution | None = None,
        stop: Event | None = None,
        log: Log | None = None,
        **options: Any,
    ) -> None:
        if options.get("proof") is not None:
            raise InputError("a Solver writes no proof; use solve")
        self._request = request_of(source, **options)._replace(is_kept=True, verbose=log is not None)
        self._on_solution, self._stop, self._log = on_solution, stop, log
        self._is_in_memory = isinstance(source, Model)
        self._additions: list[str] = []
        self._known: dict[type, Any] = {}  # the latest events that tell of the instance
        self._supervisor: Supervisor | None = None
        self._end: Callable[[], object] = lambda: None
        self._lock, self._is_closed = Lock(), False
        self._start()

    def solve(
        self,
        *,
        assume: Mapping[str, Any] | None = None,
        time_limit: float | None = None,
        work_limit: float | None = None,
        gap: float | None = None,
        start: Start | None = None,
        on_solution: OnSolution | None = None,
        stop: Event | None = None,
    ) -> Result:
        """Solve with these variables at these values. If they clash, the result's `conflict` names some that do."""
        changes = call_options(time_limit=time_limit, work_limit=work_limit, gap=gap, start=start)
        call = Call("solve", changes, flat_values("assume", assume or {}))
        return self._call(call, stop or self._stop, on_solution or self._on_solution).result()

    def explain(
        self, *, assume: Mapping[str, Any] | None = None, time_limit: float | None = None, stop: Event | None = None
    ) -> Conflict:
        """A minimal set of the constraints and assumptions that has no solution. It is empty if all have one."""
        changes = call_options(time_limit=time_limit) | {"explains": True, "gap": None, "work_limit": None}
        return self._call(Call("explain", changes, flat_values("assume", assume or {})), stop or self._stop).conflict()

    def add(self, constraints: str | Model | tuple[Any, ...]) -> None:
        """Add constraints: text in the instance's format, or to a `Model` a constraint or another `Model`.

        If they are refused, none is added.
        """
        if self._is_in_memory and not isinstance(constraints, Model):
            constraint, constraints = constraints, Model()
            constraints.add(constraint)
        if not (self._is_in_memory or isinstance(constraints, str)):
            raise InputError(f"add takes text in the instance's format, not {type(constraints).__name__}")
        self._call(_addition(text_of(constraints) if isinstance(constraints, Model) else str(constraints)))

    def load(self, source: Source, *, format: str | None = None, evidence: Evidence | None = None) -> None:
        """Start again on another instance. That takes milliseconds, where a new Solver must start an interpreter."""
        changes = source_fields(source, format, evidence) | {"start": None}
        self._call(Call("load", changes | {"time_limit": None}))
        self._is_in_memory = isinstance(source, Model)

    def close(self) -> None:
        self._is_closed = True
        self._end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, call: Call, stop: Event | None = None, on_solution: OnSolution | None = None) -> RunState:
        with self._lock:
            if self._is_closed:
                raise InputError("this Solver is closed")
            call = call._replace(changes=call.changes | {"started": time.monotonic()})
            if self._supervisor is None or not self._supervisor.is_listening:
                self._start()
            known = dict(self._known)
            try:
                self._known = {} if call.kind == "load" else self._known
                state = self._send(call, stop, on_solution)
            except BaseException:
                self._known = known
                raise
            if call.kind == "add":
                self._additions.append(call.text)
            elif call.kind == "load":
                kept: dict[str, Any] = {"text": self._request.text, "time_limit": self._request.time_limit}
                self._request, self._additions = self._request._replace(**call.changes | kept), []
            return state

    def _start(self) -> None:
        """Start a process, and bring it up to date."""
        self._end()
        state = RunState(self._request._replace(started=time.monotonic(), time_limit=None))
        self._supervisor = supervisor = Supervisor(CoordinatorProcess.spawn(serve), state)
        self._end = weakref.finalize(self, _end, supervisor, os.getpid())
        try:
            self._follow(state, heard(state, supervisor.follow, None, self._log))
            _require_done(state)
            for text in self._additions:
                self._send(_addition(text))
        except BaseException:
            self._end()
            raise

    def _send(self, call: Call, stop: Event | None = None, on_solution: OnSolution | None = None) -> RunState:
        supervisor, state = self._supervisor, RunState(self._request._replace(**call.changes))
        assert supervisor
        for event in self._known.values():
            state.take(event)
        follow = partial(supervisor.follow_call, call, state)
        self._follow(
            state, heard(state, follow, stop, self._log if call.kind in ("solve", "explain") else None), on_solution
        )
        if call.kind in ("load", "add"):
            _require_done(state)
        return state

    def _follow(self, state: RunState, run: Iterator[events.Event], on_solution: OnSolution | None = None) -> None:
        """A process that has not finished its call is ended: what it holds may be half made."""
        assert self._supervisor
        try:
            for event in run:
                if isinstance(event, events.Loaded):
                    self._known[events.Loaded] = event
                elif isinstance(event, events.Hashed):
                    self._known.setdefault(events.Hashed, event)  # the file's; a later process is given its text
                elif isinstance(event, events.Read):
                    self._request = self._request._replace(text=event.text)
                elif on_solution and isinstance(event, events.Improved):
                    on_solution(state.solution())
        except KeyboardInterrupt:
            self._end()
            state.stop("signal")
            raise Interrupted(state.answer()) from None
        finally:
            if not self._supervisor.done or state.stopped_by in ("failure", "memory limit"):
                self._end()
        raise_failure(state)


def _addition(text: str) -> Call:
    return Call("add", {"started": time.monotonic(), "time_limit": None}, text=text)


def _require_done(state: RunState) -> None:
    if state.stopped_by != "proof":
        raise InputError(state.message)


def _end(supervisor: Supervisor, owner: int) -> None:
    if os.getpid() == owner:  # and not a process that the caller has forked
        supervisor.__exit__()
