"""Objectives in order of priority that do not fit in one sum: a run for each few, which holds the earlier optima."""

from core.errors import UnsupportedError
from core.model.objectives import next_stage
from core.solver import Found, Solver
from portfolio import events
from portfolio.coordinator.racing import Stopper, ending, race
from portfolio.events import Emit
from portfolio.request import Request


def run_in_stages(solver: Solver, request: Request, emit: Emit) -> None:
    if request.lists_best or request.scheduler:
        asked = "the best solutions" if request.lists_best else "a cluster"
        raise UnsupportedError(f"{solver.model.source}: {asked} need objectives that fit in one sum, and these do not")
    stopper, is_first = Stopper(), True

    def relay(event: events.Event) -> None:
        """A run's bounds are those of the first objective, and its proof is that of all."""
        if isinstance(event, events.Bounded) and not is_first:
            return
        if not (isinstance(event, events.Proved) and solver.model.has_later_stage and solver.incumbent):
            emit(event)

    while solver.model.has_later_stage:
        state = race(solver, request._replace(solutions=0), relay, stopper)
        if not (state.proved and solver.incumbent):
            if state.proved and request.solutions:
                emit(events.Listed(None))
            return emit(ending(state))
        values, is_first, request = solver.incumbent.values, False, request._replace(start=None)
        solver = Solver(next_stage(solver.model, values), solver.memory_bytes)
        solver.receive_solution(Found(values, solver.cost_of(values)))
    emit(ending(race(solver, request, relay, stopper)))
