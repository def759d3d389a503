"""Coordinating a count: the workers take its cubes one by one."""

from collections.abc import Sequence

from core.options import Strategy
from core.search.counting.tally import Amount, Tally
from core.search.strategy import Task
from core.solver import Solver
from portfolio.coordinator.coordinator import Coordinator
from portfolio.coordinator.workers import WorkerProcess
from portfolio.events import Counted, Emit, Notice
from portfolio.messages import CountCube, CubeCount
from portfolio.request import Request
from portfolio.worker.counting import CountAssignment

CUBES_PER_WORKER = 16  # so that no worker is left alone with much of the count


def count(solver: Solver, request: Request, emit: Emit) -> bool:
    """Return whether the count is complete."""
    for note in solver.model.count_request.notes:
        emit(Notice(note))
    options = request.portfolio.workers[0].tree
    cubes = CUBES_PER_WORKER * request.workers if request.workers > 1 else 1
    tally = solver.tally(options, request.seed, cubes, request.marginals)
    task = Task(Strategy("count", tree=options), tally.census.problem)
    with solver.problems.journal.phase("counting"), Counting(tally, request, emit) as counting:
        for index in range(min(request.workers, len(tally.cubes))):
            counting.enlist(index, [task])
        return counting.run()


class Counting(Coordinator):
    """A cube is open, leased to one worker, or counted. A lost worker's is open again."""

    def __init__(self, tally: Tally, request: Request, emit: Emit) -> None:
        super().__init__(request, emit)
        self.tally = tally
        self.open = list(range(len(tally.cubes)))
        self.leases: dict[WorkerProcess, int] = {}
        self.amounts: dict[int, Amount] = {}  # by cube: its count, or a lower bound while it is open or leased
        self._announce()

    def assignment(self, tasks: Sequence[Task], memory_bytes: int) -> CountAssignment:
        return CountAssignment(self.tally, memory_bytes)

    def hear(self, worker: WorkerProcess, received: tuple) -> None:
        if isinstance(received, CubeCount) and received.amount is not None and worker in self.leases:
            cube = self.leases.pop(worker) if received.is_complete else self.leases[worker]
            self.amounts[cube] = self.tally.amount_in(received.amount)
            self._announce(received.probabilities)

    def _announce(self, probabilities: Sequence[float] | None = None) -> None:
        census, total = self.tally.census, self.tally.total(self.amounts)
        amount = None if (self.open or self.leases) and census.is_signed else total
        unit = (1, 1) if census.unit is None else census.unit.as_integer_ratio()
        shown_values = self.tally.shown_values
        marginals = shown_values.named(probabilities) if shown_values and probabilities is not None else None
        self.emit(Counted(amount, self.tally.tree.summary(), unit, marginals))

    def act(self) -> None:
        for worker in self.workers.connected:
            if self.open and worker not in self.leases:
                self.leases[worker] = self.open.pop()
                self.workers.send(worker, CountCube(self.leases[worker]))
        if not (self.open or self.leases):
            self.stopped_by = "proof"

    def forget(self, worker: WorkerProcess) -> None:
        if worker in self.leases:
            self.open.append(self.leases.pop(worker))
