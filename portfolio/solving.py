"""A whole run, from the file to the checked answer. It happens in the coordinator's process."""

import time
from collections.abc import Callable
from itertools import chain, islice

from core.formats.reading import read_instance
from portfolio.request import Request
from portfolio.schedule.planning import plan, scouts
from portfolio.schedule.tasks import Problems
from portfolio.settling import settle


def solve(request: Request, emit: Callable[..., None], parent: int) -> None:
    """Solutions, bounds and the proof leave through `emit`, each as soon as it is checked."""
    hosts = None
    if request.scheduler:
        from portfolio.coordination.hosts import Hosts

        hosts = Hosts(request)
        request = request._replace(workers=hosts.workers)
        emit("cluster", workers=hosts.workers)
    began = time.thread_time()
    model = read_instance(request.path, request.format, request.evidence, request.text)
    emit(
        "model",
        names=model.names,
        constraints=len(model.constraints),
        functions=len(model.objective.functions) if model.objective else 0,
        sense=model.sense if model.objective else 0,
        notes=model.notes,
    )
    problems = Problems(model)  # lowered, presolved and decomposed on demand
    batches = plan(problems, request.portfolio, request.workers, request.seed)
    if not hosts:
        scouting = scouts(problems, request, time.thread_time() - began)
        first = list(islice(scouting, 1))
        if not first and settle(problems, request, emit):
            return
        batches = chain(first, scouting, batches)
    from portfolio.coordination.running import run_workers

    run_workers(model, request, batches, emit, hosts, parent)
