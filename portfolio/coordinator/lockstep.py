"""A repeatable search: the workers' news is heard and answered only between rounds of work, in the workers' order."""

from collections import defaultdict
from math import inf

from portfolio.coordinator.solving import Solving
from portfolio.coordinator.workers import WorkerProcess
from portfolio.events import Paced
from portfolio.messages import NextRound, RoundOver, Waiting
from portfolio.worker.lockstep import FIRST_ROUND, LockstepWorker

LONGEST_ROUND = 5_000_000  # work. Longer ones delay the news, and shorter ones spend more on waiting
ROUNDS = 40  # a round lasts one part in this many of the run so far


class Lockstep(Solving):
    """The longest path sums the most work that any worker did in each round."""

    worker_class = LockstepWorker

    def __enter__(self) -> "Lockstep":
        self.held: dict[WorkerProcess, list[tuple]] = defaultdict(list)
        self.arrived: dict[WorkerProcess, int] = {}  # with their work in this round
        self.longest_path, self.round_work = 0, FIRST_ROUND
        self.is_in_round = True
        return super().__enter__()

    def hear(self, worker: WorkerProcess, received: tuple) -> None:
        if self.stopped_by:
            super().hear(worker, received)
        elif isinstance(received, RoundOver):
            self.arrived[worker] = received.work
        elif not isinstance(received, Waiting):
            self.held[worker].append(received)

    def act(self) -> None:
        if self.stopped_by:
            super().act()
        elif self.is_complete and self.arrived and all(worker in self.arrived for worker in self.workers.living):
            self._end_round()

    @property
    def is_complete(self) -> bool:
        """Whether every worker has been started."""
        return len({worker.index for worker in self.workers.processes}) == self.request.workers

    def _end_round(self) -> None:
        # Rounds in which nobody works count too, so that a work limit always ends the run.
        self.longest_path += max(self.arrived.values()) or self.round_work
        self.emit(Paced(self.longest_path))
        self._hear_held()
        self.next_check = self.teams.next_weighing = 0
        super().act()
        left = (self.request.work_limit or inf) - self.longest_path
        if left <= 0:
            self.stopped_by = self.stopped_by or "work limit"
        arrived, self.arrived = self.arrived, {}
        self.is_in_round = not self.stopped_by
        if self.is_in_round:
            self.round_work = int(min(max(FIRST_ROUND, self.longest_path // ROUNDS), LONGEST_ROUND, left))
            for worker in filter(arrived.__contains__, self.workers.living):
                self.workers.send(worker, NextRound(self.round_work))

    def _hear_held(self) -> None:
        for worker in sorted(self.held, key=lambda worker: worker.address):
            for received in self.held.pop(worker):
                if worker.is_trusted:
                    super().hear(worker, received)

    @property
    def needs_last_reports(self) -> bool:
        """Between rounds all have reported. Whether one more report came in time would depend on the load."""
        return self.is_in_round and super().needs_last_reports

    def conclude(self) -> None:
        self._hear_held()
        super().conclude()
