"""A run that presolve ends by itself. It starts no worker, and imports nothing that one would need."""

from collections.abc import Callable
from dataclasses import replace

from core.formats.answers import solution_fields
from core.model.checker import check
from core.options import Strategy
from portfolio.configuration import flat_options
from portfolio.request import Request
from portfolio.schedule.tasks import Problems

NO_TREE = {"heuristic": "flat", "root": 0, "width": -1, "clusters": 1, "max_separator": 0}


def settle(problems: Problems, request: Request, emit: Callable[..., None]) -> bool:
    """Return whether the run is over. The answer is put down to worker 0, under the name of presolve."""
    options, model = request.portfolio.workers[0].presolve, problems.model
    if not options.elimination:
        return False
    problem = problems.presolved(replace(options, split_sums=False))
    if not problem.is_settled:
        return False
    strategy = {"configuration": flat_options(Strategy("presolve", options)), "seed": request.seed}
    for index in range(request.workers):
        emit("started", worker=index, pid=None, strategies=[strategy], is_scout=False)
        emit("report", worker=index, report={"strategies": [{"tree": NO_TREE}]})
    if not problem.constraints and problem.least_cost <= problem.cost_limit:
        values = problem.model_solution([domain.min for domain in problem.domains])
        violation, objective = check(model, values)
        if violation is not None or model.sense * (objective or 0) != problem.least_cost:
            raise RuntimeError(f"presolve gave a wrong solution: {violation or f'its objective is {objective}'}")
        emit("solution", worker=0, **solution_fields(model, values, problem.least_cost))
    emit("proved", worker=0, task=0)
    emit("done", stopped_by="proof")
    return True
