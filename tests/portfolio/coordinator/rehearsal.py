"""A split proof in one process: the real pools, teams and workers, with messages delayed and the deals at random."""

from array import array
from collections import deque
from dataclasses import replace
from math import inf
from types import SimpleNamespace

from core.adaptive import Adaptive
from core.flat.problem import INFINITY
from core.solver import Found
from portfolio.codec import decode, encode
from portfolio.config.portfolios import Portfolio
from portfolio.coordinator.ledger import Candidate, Ledger
from portfolio.coordinator.teams import Teams
from portfolio.coordinator.workers import WorkerProcess
from portfolio.messages import Best, Deal, Facts, Failure, Report
from portfolio.worker.worker import SearchAssignment, Worker
from tests.costs import problem_cost


class Player:
    """A worker, and its link: what is on its way to it and from it."""

    def __init__(self, tasks, splittable, problem, random):
        self.random, self.inbox, self.outbox = random, deque(), deque()
        memory = random.choice([600, 20_000, 1 << 20])
        self.worker = Worker(SearchAssignment(None, tasks, memory, True, False, splittable, Adaptive()), self)
        self.worker.solver.cost_of = lambda values: problem_cost(problem, values)

    def send(self, sent):
        self.outbox.append(decode(encode(sent)))

    def receive(self):
        while self.inbox and self.random.random() < 0.9:
            yield self.inbox.popleft()

    def wait(self, seconds):
        pass

    def step(self):
        self.worker.next_report = 0 if self.random.random() < 0.3 else inf
        self.worker.step()


class Rehearsal:
    """Stands in for the coordinator and its `Workers`. `dealt` holds each worker's tasks."""

    def __init__(self, problem, dealt, random):
        self.problem, self.dealt, self.random = problem, dealt, random
        self.request = SimpleNamespace(workers=len(dealt), portfolio=Portfolio(share_tables=random.random() < 0.8))
        self.request.deterministic = False
        self.hosts, self.processes, self.players = None, [], []
        self.ledger = Ledger(self._flaw_of)
        self.teams = Teams(self, self.ledger, lambda event: None)
        self.teams.splittable.update({task.number: task for tasks in dealt for task in tasks})
        self.teams.dealer.weigh = self._deal_at_random
        for index in range(len(dealt)):
            self._start(index)

    @property
    def living(self):
        return [worker for worker in self.processes if worker.is_alive]

    connected = living

    def send(self, worker, sent):
        self.players[worker.address].inbox.append(decode(encode(sent)))

    def _flaw_of(self, found):
        assert problem_cost(self.problem, found.values) == found.cost

    def _start(self, index):
        address = len(self.processes)
        tasks = [replace(task, seed=task.seed + address) for task in self.dealt[index]]
        self.processes.append(WorkerProcess(index, address, tasks, set(), 0))
        self.players.append(Player(tasks, self.teams.splittable, self.problem, self.random))
        self._send_incumbent([self.processes[-1]])

    def _send_incumbent(self, workers):
        for worker in workers if self.ledger.incumbent else ():
            values, cost = self.ledger.incumbent.found
            self.send(worker, Best(cost, array("q", values)))

    def _deal_at_random(self, outlooks, seconds, best_cost):
        dealer = self.teams.dealer
        if outlooks and (dealer.deal.leader is None or self.random.random() < 0.1):
            dealer.deal = Deal(self.random.choice([None, *outlooks, *outlooks]), 0.9)

    def lose(self, worker, distrusted):
        worker.is_alive = False
        if distrusted:
            worker.is_trusted = False
            self.ledger.distrust(worker.address)
        self.teams.drop(worker)
        self._start(worker.index)

    def _hear(self, worker, received):
        assert not isinstance(received, Failure), received
        if isinstance(received, Report):
            worker.report = received
            if received.values is not None:
                self.ledger.offer(Candidate(Found(received.values.tolist(), received.cost), worker.address, 0))
            self.ledger.raise_bound(worker.address, received.lower_bound)
        elif isinstance(received, Facts):
            self.check_solutions()
            for other in self.living:
                if other is not worker:
                    self.send(other, received)
        else:
            self.teams.read(worker, received)

    def check_solutions(self):
        if self.ledger.candidates:
            self.ledger.check_best()
            self._send_incumbent(self.living)

    def step(self, after_message):
        """One worker searches, reads and is heard. `after_message` is called whenever a pool may have changed."""
        random = self.random
        worker = random.choice(self.living)
        player = self.players[worker.address]
        player.step()
        while player.outbox and random.random() < 0.9:
            received = player.outbox.popleft()
            self._hear(worker, received)
            if not isinstance(received, Report | Facts):
                after_message()
        if random.random() < 0.3:
            self.check_solutions()
        self.teams.next_weighing = 0 if not self.ledger.pools or random.random() < 0.1 else inf
        self.teams.tend()

    @property
    def is_proved(self):
        assert not self.ledger.refuted()
        return not self.ledger.candidates and min(self.ledger.lower_bound, INFINITY) == self.ledger.best_cost
