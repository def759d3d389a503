"""A whole run, from the model to the checked answer. It happens in the coordinator's process.

What only workers need is imported late, as presolve settles many instances in less time than that would take.
"""

from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

from core.formats.answers import read_start
from core.model.gathering import has_mostly_rows
from core.options import Strategy
from core.presolve.pipeline import FEW_CONSTRAINTS, before_last_steps
from core.search.strategy import Task
from core.solver import Found, Solver
from portfolio import events
from portfolio.coordinator.plan.planning import Batch, early_batches, is_large_network, plan
from portfolio.coordinator.stating import stated, task_info
from portfolio.events import Emit
from portfolio.request import Request
from portfolio.result import NO_WORKER

if TYPE_CHECKING:
    from portfolio.coordinator.hosts.placing import Hosts

NO_TREE = {"heuristic": "flat", "root": 0, "width": -1, "clusters": 1, "max_separator": 0}


def run(solver: Solver, request: Request, emit: Emit, hosts: "Hosts | None" = None, reading_seconds: float = 0) -> None:
    """Solve a model. Solutions, bounds and the proof leave through `emit`, each as soon as it is checked."""
    if request.proof is not None:
        from portfolio.coordinator import proving

        proving.check_proof_request(solver, request)
    if request.start is not None or solver.model.guide.start:
        start_from_given(solver, request, emit)
    if request.proof is not None and not solver.is_finished:
        proving.solve_with_proof(solver, request, emit)
    if not (hosts or solver.is_finished):
        _try_rows(solver, request, emit)
    is_under_way = hosts or solver.is_finished or _bound_large_network(solver, request, emit)
    early = iter(()) if is_under_way else early_batches(solver, request, reading_seconds)
    first = list(islice(early, 1))
    if not (first or hosts or solver.is_finished):
        _try_presolve(solver, request, emit)  # model -> flat problem -> presolved problem
    if not solver.is_finished:
        batches = chain(first, early, plan(solver, request))  # -> the other presolved problems -> trees -> tasks
        _search(solver, batches, request, emit, hosts)  # -> workers -> checked solutions and a proof
    if solver.is_finished:
        if request.solutions and (request.lists_optima or not solver.model.objective):
            _list(solver, request, emit)
        emit(events.Done("proof"))


def _search(solver: Solver, batches: Iterator[Batch], request: Request, emit: Emit, hosts: "Hosts | None") -> None:
    from portfolio.coordinator.lockstep import Lockstep
    from portfolio.coordinator.solving import Solving

    first = next(batches)  # planning may take long, and until now a signal ends it at once
    with (Lockstep if request.is_in_lockstep else Solving)(solver, request, emit, hosts) as solving:
        solving.search(first, batches)


def start_from_given(solver: Solver, request: Request, emit: Emit) -> None:
    """Take the user's solution, or else the model's warm start,. If it is not valid, take the first one near it."""
    model = solver.model
    given, misfit = (model.guide.start, None) if request.start is None else read_start(model, request.start)
    if misfit:
        emit(events.Notice(f"what does not fit is left out of the start: {misfit}", is_warning=True))
    if not given:
        emit(events.Notice("the start gives no variable a value, and is ignored"))
        return
    values = [given[variable] for variable in sorted(given)]
    if len(given) < len(model.names):
        flaw = f"gives values to {len(given)} of {len(model.names)} variables"
    else:
        violation = solver.checker.check(values).violation
        flaw = "" if violation is None else f"is not valid: {violation}"
    if flaw:
        emit(events.Notice(f"the start {flaw}; it is used as a hint"))
    if not (found := solver.solution_near(given) if flaw else Found(values, solver.cost_of(values))):
        emit(events.Notice("the hint led to no solution in a short search"))
        return
    solver.receive_solution(found)
    emit(events.Improved(NO_WORKER, "the start", stated(model, found)))
    if not model.objective:
        solver.receive_proof(None)
        emit(events.Proved(NO_WORKER, None))


def _try_rows(solver: Solver, request: Request, emit: Emit) -> None:
    """The first try at a model of many linear rows. What it finds is put down to presolve."""
    if request.portfolio.schedule != "adaptive" or not has_mostly_rows(solver.model.constraints, FEW_CONSTRAINTS):
        return
    from core.first_try import try_rows

    for found in try_rows(solver, request.portfolio.workers, request.seed):
        _announce_early(found, solver, request, emit)
    if solver.is_finished:
        _announce_settled(None, solver, request, emit)


def _bound_large_network(solver: Solver, request: Request, emit: Emit) -> bool:
    """Return whether presolve's first step finds a solution or settles all. It is quicker than any early worker."""
    options = request.portfolio.workers[0].presolve
    if not (options.elimination and is_large_network(solver.model)):
        return False

    def take(values: list[int]) -> None:
        if (cost := solver.cost_of(values)) < solver.best_cost:
            solver.receive_solution(found := solver.verify(Found(values, cost), "presolve"))
            _announce_early(found, solver, request, emit)

    problem = solver.problems.bounded(before_last_steps(options), take)
    if problem.known is not None:
        take(list(problem.known))
    return problem.is_settled or problem.known is not None


def _try_presolve(solver: Solver, request: Request, emit: Emit) -> None:
    options, start = request.portfolio.workers[0].presolve, solver.incumbent
    if options.elimination and solver.settle(options):
        _announce_settled(None if solver.incumbent is start else solver.incumbent, solver, request, emit)


def _announce_early(found: Found, solver: Solver, request: Request, emit: Emit) -> None:
    emit(events.Started(0, [_presolve_task(solver, request)], is_early=True))
    emit(events.Improved(0, "presolve", stated(solver.model, found)))


def _announce_settled(news: Found | None, solver: Solver, request: Request, emit: Emit) -> None:
    """An answer that needed no worker is put down to worker 0, under the name of presolve."""
    task = _presolve_task(solver, request)
    for index in range(request.workers):
        emit(events.Started(index, [task]))
        emit(events.Reported(index, events.Statistics([events.TaskStatistics(task.number, tree=NO_TREE)])))
    if news:
        emit(events.Improved(0, "presolve", stated(solver.model, news)))
    emit(events.Proved(0, task.number))


def _presolve_task(solver: Solver, request: Request) -> events.TaskInfo:
    return task_info(Task(Strategy("presolve", request.portfolio.workers[0].presolve), solver.model, seed=request.seed))


def _list(solver: Solver, request: Request, emit: Emit) -> None:
    for number, found in enumerate(solver.solutions(int(request.solutions) if request.lists_best else 0), 1):
        emit(
            events.Listed(stated(solver.model, found if request.lists_best else found._replace(cost=solver.best_cost)))
        )
        if number == request.solutions:
            return
    emit(events.Listed(None))
