"""A whole run in a process of its own, for a coordinator that has more to do afterwards.

That process starts with all that its parent has worked out. Its presolved problems, its workers and their memory end
with it, so nothing that rests on one run's costs can reach the next.
"""

import os
import signal
from collections.abc import Callable

from core.flat.problem import INFINITY
from core.solver import Found, Solver
from portfolio import events
from portfolio.coordinator.loading import journal_of, with_cluster
from portfolio.coordinator.run import run
from portfolio.events import Emit
from portfolio.process.answering import live
from portfolio.process.launch import CoordinatorProcess
from portfolio.process.run_state import RunState
from portfolio.process.supervisor import Supervisor
from portfolio.request import Request

Run = Callable[[Solver, Request, Emit], None]
HOUSEKEEPING = (events.Listening, events.Fault, events.Notice)  # what a supervisor must hear of any run


class Stopper:
    """From its making, SIGTERM asks this process to end its present task, and no longer ends the process."""

    def __init__(self) -> None:
        self.is_asked, self._parent = False, os.getppid()
        signal.signal(signal.SIGTERM, self._on_sigterm)

    def _on_sigterm(self, *_: object) -> None:
        if os.getppid() != self._parent:  # nobody is left to answer to
            os._exit(1)
        self.is_asked = True


def plain_run(solver: Solver, request: Request, emit: Emit) -> None:
    request, hosts = with_cluster(request, emit)
    run(solver, request, emit, hosts)


def race(solver: Solver, request: Request, relay: Emit, stopper: Stopper, runner: Run = plain_run) -> RunState:
    """Run to the end, or until a solution meets the solver's bound. Every event but the last is relayed.

    Post: the solver has the best solution, and is finished if that is proved.
    """

    def work(emit: Emit) -> None:
        solver.lower_bound = -INFINITY  # a run proves its own; this one is watched here
        solver.problems.journal = journal_of(request, emit)
        runner(solver, request, emit)

    def on_tick() -> None:
        if stopper.is_asked or solver.is_finished:
            state.stop("signal")

    state = RunState(request._replace(text=None, is_kept=False, gap=None))
    process = CoordinatorProcess.fork(lambda _, pipe, parent: live(pipe, parent, work))
    with Supervisor(process, state) as supervisor:
        for event in supervisor.events(on_tick):
            if isinstance(event, events.Improved):
                values = solver.model.coded_values(event.solution.values)
                solver.receive_solution(Found(values, solver.cost_of(values)))
            if not isinstance(event, events.Done):
                relay(event)
    if state.proved:
        solver.receive_proof(None)
    return state


def ending(state: RunState) -> events.Done:
    assert state.stopped_by
    return events.Done(state.stopped_by, state.message)
