"""Coordinating a search: check what the workers find, pass it on, and stop at the first proof."""

import gc
import threading
import time
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from math import inf
from typing import TYPE_CHECKING

from core.flat.problem import INFINITY
from core.garbage import release_freed_memory
from core.search.strategy import Task
from core.solver import Found, Solver
from portfolio.coordinator.coordinator import POLL_SECONDS, Coordinator
from portfolio.coordinator.ledger import Candidate, Ledger
from portfolio.coordinator.plan.planning import Batch
from portfolio.coordinator.stating import bound_text, stated
from portfolio.coordinator.teams import Teams
from portfolio.coordinator.workers import WorkerProcess
from portfolio.events import Bounded, Emit, Fault, Improved, Proved, Reported
from portfolio.messages import Best, Bound, Facts, Failure, Report, Stop, Welcome
from portfolio.request import Request
from portfolio.result import NO_WORKER
from portfolio.sockets import Hello
from portfolio.worker.worker import SearchAssignment, Worker

if TYPE_CHECKING:
    from portfolio.coordinator.hosts.placing import Hosts

LAST_REPORT_SECONDS = 0.12
CHECK_PAUSE = 3  # after a check, leave the cores to the workers for this many times as long
FACTS_KEPT = 1024  # batches, for a worker that joins late


class Solving(Coordinator):
    worker_class = Worker

    def __init__(self, solver: Solver, request: Request, emit: Emit, hosts: "Hosts | None" = None) -> None:
        super().__init__(request, emit, hosts)
        self.solver, self.portfolio = solver, request.portfolio
        self.ledger = Ledger(solver.flaw_of)
        if solver.incumbent:
            self.ledger.incumbent = Candidate(solver.incumbent, NO_WORKER, 0)
        self.teams = Teams(self.workers, self.ledger, emit)
        self.finder: str | None = None  # the strategy that found the incumbent
        self.next_check = self.check_seconds = 0.0
        self.announced_bound = -INFINITY
        self.held_facts: list[tuple[WorkerProcess, Facts]] = []
        self.shared_facts: deque[tuple[WorkerProcess, Facts]] = deque(maxlen=FACTS_KEPT)

    def assignment(self, tasks: Sequence[Task], memory_bytes: int) -> SearchAssignment:
        has_company = self.request.workers > 1 or len(tasks) > 1
        shares_facts = has_company and self.portfolio.share_nogoods
        is_late = any(worker.messages for worker in self.workers.processes)
        splittable, numbers = self.teams.splittable, self.portfolio.adaptive
        deals_alone = self.request.workers == 1 and self.portfolio.schedule == "adaptive"
        model, work_limit = self.solver.model, self.request.work_limit or inf
        assignment = SearchAssignment(model, tasks, memory_bytes, shares_facts, is_late, splittable, numbers)
        return assignment._replace(deals_alone=deals_alone, work_limit=work_limit, worker_class=self.worker_class)

    def search(self, batch: Batch | None, batches: Iterator[Batch]) -> None:
        """Start each batch of workers as it is planned. The solver is told their best solution, and any proof."""
        while batch:
            self.start(batch)
            if self.stopped_by:
                break
            batch = self.plan_meanwhile(batches) if batch.is_early else next(batches, None)
        self.run()

    def start(self, batch: Batch) -> None:
        """Early workers give way to the first that are planned."""
        if not batch.is_early:
            for worker in self.workers.living:
                if worker.is_early:
                    self.end(worker)
            if self.portfolio.split_proofs and self.portfolio.schedule == "adaptive" and self.request.workers > 1:
                self.teams.splittable.update({task.number: task for tasks in batch.tasks.values() for task in tasks})
        gc.freeze()
        release_freed_memory()
        for index, tasks in batch.tasks.items():
            if not batch.is_early:
                self.enlist(index, tasks)
            elif not self.stopped_by:
                self.emit(self.workers.start(index, tasks, is_early=True).introduction())
        self.step(0)

    def plan_meanwhile(self, batches: Iterator[Batch]) -> Batch | None:
        """Work out the next batch in a thread, while the early workers are heard. None if the run ends first."""
        outcome: list[Batch | BaseException] = []

        def work_out() -> None:
            try:
                outcome.append(next(batches))
            except BaseException as error:
                outcome.append(error)

        planner = threading.Thread(target=work_out, daemon=True)
        planner.start()
        while planner.is_alive() and not self.stopped_by:
            planner.join(POLL_SECONDS)
            self.step(0)
        if self.stopped_by:
            return None
        if isinstance(outcome[0], BaseException):
            raise outcome[0]
        return outcome[0]

    def step(self, seconds: float) -> None:
        super().step(min(seconds, self.next_check - time.monotonic()) if self.ledger.candidates else seconds)

    def hear(self, worker: WorkerProcess, received: tuple) -> None:
        match received:
            case Hello():
                self._welcome(worker)
            case Report():
                self._take_report(worker, received)
            case Facts():
                self.held_facts.append((worker, received))
            case Failure(task, reason) if worker.is_alive:
                self.teams.drop(worker, task)
                self.emit(Fault(worker.index, f"gave up {self.workers.name_of(task)}, which {reason}"))
            case _:
                self.teams.read(worker, received)

    def act(self) -> None:
        if self._check_is_due():
            self._check()
        self._weigh_bounds()
        if not self.stopped_by and any(map(self._is_spent, self.workers.living)):
            self.stopped_by = "work limit"
        if not self.stopped_by:
            self._share_facts()
            self.teams.tend()

    def _is_spent(self, worker: WorkerProcess) -> bool:
        limit = self.request.work_limit
        return bool(limit and not worker.is_early and worker.report.work >= limit)

    def forget(self, worker: WorkerProcess) -> None:
        self.teams.drop(worker)

    @property
    def needs_last_reports(self) -> bool:
        return self.request.last_reports

    def conclude(self) -> None:
        self.next_check = 0
        super().conclude()
        if self.needs_last_reports:
            for worker in self.workers.living:
                self.workers.send(worker, Stop())
            until = time.monotonic() + LAST_REPORT_SECONDS
            while not all(worker.report.is_idle for worker in self.workers.living) and time.monotonic() < until:
                self.workers.hub.wait(until - time.monotonic())
                self.read()
            if self.stopped_by != "proof":
                self._check()
                self._weigh_bounds()
        self.teams.show()

    def _welcome(self, worker: WorkerProcess) -> None:
        """Bring a worker up to date, however late it is."""
        self._send_incumbent(worker)
        self._send_bound(worker)
        for source, facts in self.shared_facts:
            self._send_facts(worker, source, facts)
        self.workers.send(worker, Welcome())
        if self.stopped_by:
            self.workers.send(worker, Stop())

    def _take_report(self, worker: WorkerProcess, report: Report) -> None:
        worker.report = report
        if report.values is not None:
            self.ledger.offer(Candidate(Found(report.values.tolist(), report.cost), worker.address, report.task))
        self.ledger.raise_bound(worker.address, report.lower_bound)
        if worker.is_alive:
            self.emit(Reported(worker.index, report.statistics))

    def _check_is_due(self) -> bool:
        """Solutions come in bursts, and only the best of a burst is worth its check."""
        costs = [candidate.found.cost for candidate in self.ledger.candidates.values()]
        now = time.monotonic()
        is_closing = now + 2 * self.check_seconds >= self.request.deadline
        return bool(costs) and (now >= self.next_check or is_closing or min(costs) <= self.ledger.lower_bound)

    def _check(self) -> None:
        while self.ledger.candidates:
            began = time.monotonic()
            (found, address, task), flaw = self.ledger.check_best()
            worker = self.workers.processes[address]
            if flaw is not None:
                self._distrust(worker, f"sent a wrong solution: {flaw}", task)
                continue
            self.solver.receive_solution(found)
            self.finder = self.workers.name_of(task)
            if not worker.is_early:
                self.teams.dealer.note_improvement(task)
            for other in self.workers.connected:
                self._send_incumbent(other)
            self._distrust_refuted()
            self.emit(Improved(worker.index, self.finder, stated(self.solver.model, found)))
            self.check_seconds = time.monotonic() - began
            self.next_check = began + (1 + CHECK_PAUSE) * self.check_seconds

    def _weigh_bounds(self) -> None:
        """Pass on the lower bound, and end the run if it leaves no room for a better solution."""
        ledger, processes = self.ledger, self.workers.processes
        self._distrust_refuted()
        if ledger.lower_bound != self.announced_bound:
            self._announce_bound(ledger.lower_bound)
        if self.stopped_by == "proof" or ledger.candidates:
            return
        provers = [processes[address] for address, own in ledger.bounds.items() if own == ledger.best_cost]
        if not self.portfolio.share_lower_bounds:
            provers = [worker for worker in provers if worker.report.is_idle]
        if ledger.incumbent and not self.solver.model.objective:
            self._proved(processes[ledger.incumbent.address], ledger.incumbent.task)
        elif provers:
            self._proved(provers[0], provers[0].report.prover)
        elif closer := self.teams.prover():
            self._proved(*closer)

    def _announce_bound(self, bound: int) -> None:
        ledger, model, self.announced_bound = self.ledger, self.solver.model, bound
        provers = [self.workers.processes[address] for address, own in ledger.bounds.items() if own == bound]
        authors = [(worker.index, self.workers.name_of(worker.report.prover)) for worker in provers]
        authors += [(NO_WORKER, self.workers.name_of(n)) for n, own in ledger.pools.items() if own.lower_bound == bound]
        self.emit(Bounded(*(authors[0] if authors else (NO_WORKER, "")), bound_text(model, bound)))
        for worker in self.workers.connected:
            self._send_bound(worker)

    def _proved(self, worker: WorkerProcess, task: int) -> None:
        self.stopped_by = "proof"
        self.solver.receive_proof(self.workers.tasks[task])
        self.emit(Proved(worker.index, task if worker.is_alive else None))

    def _send_incumbent(self, worker: WorkerProcess) -> None:
        best = self.ledger.incumbent
        if best and worker.address != best.address:
            if self.portfolio.share_solutions:
                self.workers.send(worker, Best(best.found.cost, array("q", best.found.values), self.finder))
            elif self.portfolio.share_costs:
                self.workers.send(worker, Best(best.found.cost))

    def _send_bound(self, worker: WorkerProcess) -> None:
        bound, own = self.ledger.lower_bound, self.ledger.bounds.get(worker.address, -INFINITY)
        # The bound falls only when a solution refutes it.
        if self.portfolio.share_lower_bounds and not worker.told_bound <= bound <= max(worker.told_bound, own):
            worker.told_bound = bound
            self.workers.send(worker, Bound(bound))

    def _share_facts(self) -> None:
        # A fact may rest on its sender's best cost, so it waits until that solution has been checked.
        if not self.ledger.candidates:
            for held in self.held_facts:
                self.shared_facts.append(held)
                for worker in self.workers.connected:
                    self._send_facts(worker, *held)
            self.held_facts = []

    def _send_facts(self, worker: WorkerProcess, source: WorkerProcess, facts: Facts) -> None:
        if worker is not source and source.is_trusted and facts.presolve in worker.problems:
            self.workers.send(worker, facts._replace(cost=self.ledger.best_cost))

    def _distrust_refuted(self) -> None:
        for worker in map(self.workers.processes.__getitem__, self.ledger.refuted()):
            self._distrust(worker, "claimed a bound that a checked solution beats", worker.report.prover)

    def _distrust(self, worker: WorkerProcess, reason: str, task: int) -> None:
        worker.is_trusted = False
        self.ledger.distrust(worker.address)
        if worker.is_alive:
            self.retire(worker, reason, culprit=task)
        else:
            self.emit(Fault(worker.index, reason))
