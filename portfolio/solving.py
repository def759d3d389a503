"""A whole run, from the file to the checked answer. It happens in the coordinator's process."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from itertools import chain

from core.formats.xcsp3.reader import read_model, read_model_text
from portfolio.coordination.coordinator import POLL_SECONDS, Coordinator
from portfolio.request import Request
from portfolio.schedule.planning import Batch, plan, scouts
from portfolio.schedule.tasks import Problems


def solve(request: Request, emit: Callable[..., None], parent: int) -> None:
    """Solutions, bounds and the proof leave through `emit`, each as soon as it is checked."""
    hosts = None
    if request.scheduler:
        from portfolio.coordination.hosts import Hosts

        hosts = Hosts(request)
        request = request._replace(workers=hosts.workers)
        emit("cluster", workers=hosts.workers)
    began = time.thread_time()
    model = read_model(request.path) if request.text is None else read_model_text(request.text)
    emit("model", names=model.names, constraints=len(model.constraints), sense=model.sense if model.objective else 0)
    problems = Problems(model)  # lowered, presolved and decomposed on demand
    batches = plan(problems, request.portfolio, request.workers, request.seed)
    if not hosts:
        batches = chain(scouts(problems, request, time.thread_time() - began), batches)
    batch: Batch | None = next(batches)
    with Coordinator(model, request, emit, hosts) as coordinator:
        _stop_on_sigterm(coordinator, parent)
        while batch:
            coordinator.start(*batch)
            if coordinator.stopped_by:
                break
            batch = _next_while_scouting(batches, coordinator) if batch.is_scouting else next(batches, None)
        coordinator.run()


def _next_while_scouting(batches: Iterator[Batch], coordinator: Coordinator) -> Batch | None:
    """Plan in a thread, and meanwhile check the scouts' solutions. None if the run ends first."""
    outcome: list[Batch | BaseException] = []

    def work_out() -> None:
        try:
            outcome.append(next(batches))
        except BaseException as error:
            outcome.append(error)

    planner = threading.Thread(target=work_out, daemon=True)
    planner.start()
    while planner.is_alive():
        planner.join(POLL_SECONDS)
        coordinator.step(0)
        if coordinator.stopped_by:
            return None
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return outcome[0]


def _stop_on_sigterm(coordinator: Coordinator, parent: int) -> None:
    """Before there are workers there is nothing to save or clean up, and SIGTERM can simply kill."""
    own_pid = os.getpid()

    def on_sigterm(*_: object) -> None:
        if os.getpid() != own_pid:  # a worker that has only just been forked
            os._exit(1)
        if os.getppid() != parent:  # nobody is left to answer to
            coordinator.crew.remove_folders()
            os._exit(1)
        coordinator.stopped_by = coordinator.stopped_by or "signal"

    signal.signal(signal.SIGTERM, on_sigterm)
