"""A worker that counts one cube after another."""

import time
from typing import NamedTuple

from core.search.counting.tally import Tally
from portfolio.messages import CountCube, CubeCount
from portfolio.sockets import Link
from portfolio.worker.life import REPORT_SECONDS, failure_of


class CountAssignment(NamedTuple):
    tally: Tally
    memory_bytes: int

    def run(self, link: Link) -> None:
        while True:
            link.wait(REPORT_SECONDS)
            if not (cubes := [received.number for received in link.receive() if isinstance(received, CountCube)]):
                link.send(CubeCount())
                continue
            try:
                self._count(cubes[0], link)
            except Exception as error:
                link.send(failure_of(0, error, is_fatal=True))

    def _count(self, cube: int, link: Link) -> None:
        next_report = time.monotonic() + REPORT_SECONDS
        for amount in self.tally.count(cube, self.memory_bytes):
            if time.monotonic() >= next_report:
                link.send(CubeCount(self.tally.text_of(amount)))
                next_report = time.monotonic() + REPORT_SECONDS
        link.send(CubeCount(self.tally.text_of(amount), is_complete=True, probabilities=self.tally.probabilities))
