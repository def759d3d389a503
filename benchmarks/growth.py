"""What a whole run costs on a file that is large and easy, so that most of it is reading and set-up."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from benchmarks import generators

SAMPLE_SECONDS = 0.03
TIME_LIMIT = 300


class Kind(NamedTuple):
    text_of: Callable[[int], str]
    size: int  # the smaller of the two
    unit: str
    format: str
    command: str
    answer: str  # the start of a line that a complete run prints


KINDS = {
    "cnf": Kind(lambda size: generators.three_sat(size // 3, 3), 50_000, "clauses", "cnf", "solve", "s SATISFIABLE"),
    "rows": Kind(lambda size: generators.linear_rows(size, False), 30_000, "rows", "opb", "solve", "s SATISFIABLE"),
    "priced": Kind(lambda size: generators.linear_rows(size, True), 30_000, "rows", "opb", "solve", "s OPTIMUM FOUND"),
    "sums": Kind(lambda size: generators.sums(size, False), 30_000, "rows", "xcsp3", "solve", "s OPTIMUM FOUND"),
    "group": Kind(lambda size: generators.sums(size, True), 30_000, "rows", "xcsp3", "solve", "s OPTIMUM FOUND"),
    "grid": Kind(generators.grid, 10_000, "cells", "uai", "solve", "s OPTIMUM FOUND"),
    "chain": Kind(lambda size: generators.chain(size, True), 10_000, "variables", "xcsp3", "solve", "s OPTIMUM FOUND"),
    "count": Kind(lambda size: generators.chain(size, False), 10_000, "variables", "xcsp3", "count", "solutions "),
    "soft": Kind(generators.soft_grid, 20_000, "clauses", "wcnf", "solve", "s OPTIMUM FOUND"),
    "strip": Kind(generators.strip, 20_000, "tables", "uai", "count", "log-partition "),
}


class Cost(NamedTuple):
    """Of all the run's processes together."""

    seconds: float  # of CPU time
    megabytes: float  # at the peak
    is_answered: bool


def cost_of(kind: Kind, size: int, workers: int) -> Cost:
    with TemporaryDirectory() as folder:
        instance, output = Path(folder, "instance"), Path(folder, "output")
        instance.write_text(kind.text_of(size))
        options = ["--format", kind.format, "--workers", str(workers), "--time-limit", str(TIME_LIMIT)]
        with output.open("w") as stream:
            run = psutil.Popen([sys.executable, "-m", "portfolio", kind.command, instance, *options], stdout=stream)
            seconds, peak = _watched(run)
        lines = [line for line in output.read_text().splitlines() if "at least" not in line]
    return Cost(seconds, peak / 2**20, any(line.startswith(kind.answer) for line in lines))


def _watched(run: psutil.Popen) -> tuple[float, int]:
    """The CPU seconds and the peak bytes, by sampling. Where the system tells, a shared page counts once."""
    seconds: dict[int, float] = {}
    peak = 0
    while run.poll() is None:
        held = 0
        with suppress(psutil.Error):  # a process may end at any moment
            for process in [run, *run.children(recursive=True)]:
                times, memory = process.cpu_times(), process.memory_full_info()
                seconds[process.pid] = times.user + times.system
                held += getattr(memory, "pss", memory.rss)
        peak = max(peak, held)
        time.sleep(SAMPLE_SECONDS)
    return sum(seconds.values()), peak
