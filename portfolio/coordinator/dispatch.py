"""Which question a request asks. Each but `solve` is imported only when it is asked."""

import time
from collections.abc import Iterable

from core.solver import Solver
from portfolio.coordinator.loading import journal_of, load, loaded, with_cluster
from portfolio.coordinator.plan.annotated import with_annotations
from portfolio.coordinator.run import run
from portfolio.events import Done, Emit
from portfolio.request import Request


def dispatch(request: Request, calls: Iterable[bytes], emit: Emit) -> None:
    if request.is_kept:
        from portfolio.coordinator.session import Session

        return Session(request, emit).serve(calls)
    if request.explains:
        from portfolio.coordinator.explaining import explain_instance

        return explain_instance(request, emit)
    request, hosts = with_cluster(request, emit)
    began, model = time.thread_time(), load(request, emit)  # file -> model
    reading_seconds, solver = (
        time.thread_time() - began,
        Solver(model, request.memory_bytes // 2, journal_of(request, emit)),
    )
    emit(loaded(model))
    if model.guide.phases:
        request = with_annotations(request)
    if request.counts:
        from portfolio.coordinator.counting import count

        if count(solver, request, emit):
            emit(Done("proof"))
    elif model.has_later_stage:
        from portfolio.coordinator.stages import run_in_stages

        run_in_stages(solver, request, emit)
    else:
        run(solver, request, emit, hosts, reading_seconds)
