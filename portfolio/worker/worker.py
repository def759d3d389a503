"""A worker that searches: in slices, and between them it reads and sends messages."""

import time
from array import array
from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from core.adaptive import Adaptive
from core.model.model import Model
from core.search.strategy import Task
from core.solver import Found, Solver
from portfolio.events import Statistics
from portfolio.messages import Best, Bound, Facts, Report, Shrink, Stop, Welcome
from portfolio.sockets import Link
from portfolio.worker.life import REPORT_SECONDS, failure_of
from portfolio.worker.teamwork import Teamwork
from portfolio.worker.turns import Turns

WELCOME_SECONDS = 1.0


class SearchAssignment(NamedTuple):
    model: Model
    tasks: Sequence[Task]
    memory_bytes: int
    shares_facts: bool
    is_late: bool  # whether the search is already under way elsewhere
    splittable: Mapping[int, Task]  # by number, the tasks whose teams it may have to join
    numbers: Adaptive
    deals_alone: bool = False  # whether it names its own leader, as the run's only worker
    work_limit: float = inf
    worker_class: "type[Worker] | None" = None

    def run(self, link: Link) -> None:
        (self.worker_class or Worker)(self, link).run()


class Worker:
    def __init__(self, assignment: SearchAssignment, link: Link) -> None:
        self.assignment, self.link = assignment, link
        self.solver = Solver(assignment.model, assignment.memory_bytes)
        self.turns = Turns(
            self.solver, assignment.tasks, assignment.shares_facts, assignment.numbers, assignment.deals_alone
        )
        self.teamwork = Teamwork(self.turns, assignment.splittable)
        self.bounds_received = self.facts_received = 0
        self.new_facts: list[Facts] = []
        self.next_report = 0.0
        self.is_welcomed = self.is_stopped = False

    @property
    def is_idle(self) -> bool:
        turns = self.turns
        return self.is_stopped or turns.is_finished or not turns.running or turns.work >= self.assignment.work_limit

    def run(self) -> None:
        # A late worker had better not redo what is known, but it does not wait long for a busy coordinator.
        until = time.monotonic() + WELCOME_SECONDS
        while self.assignment.is_late and not self.is_welcomed and time.monotonic() < until:
            self.link.wait(REPORT_SECONDS)
            self.read(self.link.receive())
        while True:
            self.step()

    def step(self) -> None:
        if self.is_idle or not self.turns.ready:
            self.link.wait(REPORT_SECONDS)
        elif (patience := self.teamwork.patience) > 0:
            self.link.wait(patience)
        elif found := self.slice():
            self.report(found)
        self.send(self.teamwork.news(whole=False))
        self.read(self.link.receive())
        if self.is_idle or time.monotonic() >= self.next_report:
            self.report()

    def send(self, messages: Sequence[tuple]) -> None:
        for message in messages:
            self.link.send(message)

    def slice(self) -> Found | None:
        try:
            found, facts = self.turns.advance()
        except Exception as error:
            self._give_up_task(error)
            return None
        if facts:
            self.new_facts.append(Facts(self.turns.current.task.strategy.presolve, facts, self.solver.best_cost))
        return found

    def _give_up_task(self, error: Exception) -> None:
        number = self.turns.current.task.number
        self.turns.abandon_current()
        self.teamwork.leave(number)
        # A team's task alone is no work to count on: it gets cubes only while it leads.
        provers = {task.number for task in self.assignment.tasks if task.can_prove}
        self.link.send(failure_of(number, error, provers.isdisjoint(turn.task.number for turn in self.turns.running)))

    def read(self, messages: Sequence[tuple]) -> None:
        for received in messages:
            self.bounds_received += isinstance(received, Best | Bound)
            match received:
                case Best(cost, None):
                    self.solver.receive_cost(cost)
                case Best(cost, array() as values, finder):
                    self.turns.receive_solution(Found(values.tolist(), cost), finder)
                case Bound(bound):
                    self.turns.shared_bound = bound
                case Facts(presolve, clauses, cost):
                    self.solver.receive_cost(cost)
                    self.solver.receive_facts(presolve, clauses)
                    self.facts_received += 1
                case Welcome():
                    self.is_welcomed = True
                case Shrink(memory_bytes):
                    self.turns.divide_memory(memory_bytes)
                case Stop():
                    self.is_stopped = True
                case _:
                    self.send(self.teamwork.read(received))

    def report(self, found: Found | None = None) -> None:
        turns, task = self.turns, self.turns.current.task
        statistics = Statistics(turns.statistics(), self.bounds_received, self.facts_received)
        outlooks = turns.outlooks() if self.assignment.splittable else []
        prover = self.solver.prover or task
        report = Report(task.number, self.solver.lower_bound, prover.number, self.is_idle, statistics, outlooks)
        report = report._replace(work=turns.work)
        self.link.send(report._replace(cost=found.cost, values=array("q", found.values)) if found else report)
        # Facts follow the solution on which they may rest.
        self.send([*self.new_facts, *self.teamwork.news(whole=True)])
        self.new_facts = []
        self.next_report = time.monotonic() + REPORT_SECONDS
