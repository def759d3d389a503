"""A worker whose search repeats exactly: it reads its messages only between rounds of work, and never the clock."""

from portfolio.messages import NextRound, RoundOver, Waiting
from portfolio.sockets import Link
from portfolio.worker.life import REPORT_SECONDS
from portfolio.worker.teamwork import CUBE_SECONDS
from portfolio.worker.worker import SearchAssignment, Worker

FIRST_ROUND = 1_200_000  # work
CUBE_ROUNDS = 3  # for a cube to be asked for, split off and handed over


class LockstepWorker(Worker):
    def __init__(self, assignment: SearchAssignment, link: Link) -> None:
        super().__init__(assignment, link)
        self.rounds, self.round_work = 0, FIRST_ROUND
        self.turns.times_by_work = True
        self.teamwork.clock = lambda: self.rounds * CUBE_SECONDS / CUBE_ROUNDS

    def run(self) -> None:
        while True:
            self.work_round()
            self.await_round()

    def work_round(self) -> None:
        turns, began = self.turns, self.turns.work
        while turns.work < began + self.round_work and not self.is_idle and turns.ready and self.teamwork.patience <= 0:
            if found := self.slice():
                self.report(found)
            self.send(self.teamwork.news(whole=False))
        self.report()
        self.link.send(RoundOver(turns.work - began))
        self.rounds, self.round_work = self.rounds + 1, 0

    def await_round(self) -> None:
        """Another worker's slice may be long, and silence would be taken for a freeze."""
        while not self.round_work:
            self.link.wait(REPORT_SECONDS)
            received = self.link.receive()
            self.read(received)
            if self.is_stopped:
                self.report()
            elif not received:
                self.link.send(Waiting())
            self.round_work = sum(own.work for own in received if isinstance(own, NextRound))
