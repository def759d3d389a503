"""The commands `minizinc`, which registers the solver, and `flatzinc`, which MiniZinc then calls."""

import math
import os
import sys
import time

import click

from core.errors import InputError
from portfolio import events
from portfolio.command import flags
from portfolio.command.output import json_text
from portfolio.config.choosing import chosen_portfolio
from portfolio.outputs.files import write_whole
from portfolio.outputs.streams import Outlet, Patience
from portfolio.process.launch import CoordinatorProcess, Head
from portfolio.process.lifetime import adopt_orphans
from portfolio.process.narrator import Narrator
from portfolio.process.resources import usable_cores, usable_memory
from portfolio.process.run_state import RunState
from portfolio.process.supervisor import Supervisor
from portfolio.request import LARGEST_SEED, MEGABYTE, MOST_WORKERS, Request
from portfolio.result import Result
from portfolio.service import serve


@click.command()
@click.option("--dir", "folder", type=click.Path(), metavar="DIR", help="Default: ~/.minizinc/solvers.")
def minizinc(folder: str | None) -> None:
    """Make this solver known to MiniZinc, by writing btd-portfolio.msc.

    \b
    Example:
      btd-portfolio minizinc && minizinc --solver btd -f examples/towns.mzn
    """
    from portfolio.bridges.minizinc.configuration import FILE_NAME, USER_FOLDER, configuration

    folder = folder or os.path.expanduser(USER_FOLDER)
    os.makedirs(folder, exist_ok=True)
    write_whole(path := os.path.join(folder, FILE_NAME), json_text(configuration()))
    click.echo(f"Wrote {path}")


@click.command()
@click.argument("file", type=flags.FILE)
@click.option("-a", "wants_all", is_flag=True, help="All solutions, or with an objective each better one.")
@click.option("-i", "shows_each", is_flag=True, help="With an objective, each better solution.")
@click.option("-n", "most", type=click.IntRange(min=0), metavar="N", help="Stop after N solutions; 0 is as -a.")
@click.option("-f", "is_free", is_flag=True, help="Free search: only one strategy heeds the search annotations.")
@click.option("-p", "workers", type=click.IntRange(0), metavar="N", help="Workers. More than 1 implies -f.")
@click.option("-r", "seed", type=int, default=0, metavar="N", help="The seed.")
@click.option("-s", "has_statistics", is_flag=True, help="Print statistics.")
@click.option("-t", "milliseconds", type=click.IntRange(min=0), metavar="MS", help="The time limit; 0 is none.")
@click.option("-v", "verbose", is_flag=True, help="Tell on standard error what the run does.")
@click.option("--memory-limit", type=click.IntRange(min=0), metavar="MB", help="As for solve.")
@flags.CONFIG_OPTION
@click.pass_obj
def flatzinc(
    head: Head | None,
    file: str,
    wants_all: bool,
    shows_each: bool,
    most: int | None,
    is_free: bool,
    workers: int | None,
    seed: int,
    has_statistics: bool,
    milliseconds: int | None,
    verbose: bool,
    memory_limit: int | None,
    config: str,
) -> None:
    """Solve a FlatZinc file, with the flags and the output of the FlatZinc specification.

    \b
    Example:
      btd-portfolio flatzinc -a x.fzn
    """
    own_head, wanted = head or Head(time.monotonic()), most or (math.inf if wants_all or most == 0 else 0)
    request = Request(
        path=file,
        text=None,
        portfolio=chosen_portfolio(config)[0],
        workers=min(workers or usable_cores(), MOST_WORKERS),
        seed=seed % (LARGEST_SEED + 1),
        memory_bytes=memory_limit * MEGABYTE if memory_limit else usable_memory(),
        started=own_head.started,
        time_limit=milliseconds / 1000 if milliseconds else None,
        last_reports=has_statistics or verbose,
        format="fzn",
        solutions=wanted if wanted > 1 else 0,
        lists_optima=False,
        is_fixed_search=not is_free and (workers or 1) == 1,
        verbose=verbose,
    )
    status = Answer(own_head, RunState(request), shows_each or wanted > 0, wanted or math.inf).run(has_statistics)
    if head:  # as in `solve`
        os._exit(status)
    sys.exit(status)


class Answer:
    """Follows a run, and writes it in the lines that MiniZinc reads."""

    def __init__(self, head: Head, state: RunState, shows_each: bool, most: float) -> None:
        self.head, self.state, self.shows_each, self.most = head, state, shows_each, most
        patience = Patience(lambda: head.interrupted or time.monotonic() >= state.request.deadline)
        self.output, self.errors = Outlet(sys.stdout, patience), Outlet(sys.stderr, patience)
        self.narrator = Narrator(state) if state.request.verbose else None
        self.shown = 0
        self.last: events.Stated | None = None

    def run(self, has_statistics: bool) -> int:
        """Return the exit status."""
        adopt_orphans()
        try:
            with Supervisor(self.head.coordinator or CoordinatorProcess.spawn(serve), self.state) as supervisor:
                for event in supervisor.follow(self._tick):
                    self._take(event)
        except InputError as error:
            return self._fail(str(error), 2)
        result = self.state.result()
        if self.state.best and not (self.shown and (self.shows_each or not self.state.sense)):
            self._show(self.state.best.solution)
        self._tell(self.narrator.summary() if self.narrator else [])
        if result.failure or result.status == "UNSUPPORTED":
            return self._fail(result.failure or str(result.message), 1 if result.failure else 3)
        is_last_shown = self.state.best is not None and self.last is self.state.best.solution
        if (result.status == "OPTIMUM" and is_last_shown) or (
            self.shown and result.listing and result.listing.is_complete
        ):
            self.output.write("==========\n")
        elif result.solution is None:
            self.output.write(f"====={result.status}=====\n")
        self.output.write(_statistics(result, self.shown) if has_statistics else "")
        return 2 if self.output.failure else 0

    def _tick(self) -> None:
        if self.head.interrupted or self.output.is_closed or self.shown >= self.most:
            self.state.stop("signal")
        self._tell(self.narrator.progress() if self.narrator else [])

    def _take(self, event: events.Event) -> None:
        match event:
            case events.Loaded():
                self._tell([f"Warning: {note.text}" for note in event.notes if note.is_warning])
            case events.Improved(solution=solution) if self.state.sense and self.shows_each:
                self._show(solution)
            case events.Listed(solution) if solution:
                self._show(solution)
        self._tell(self.narrator.lines(event) if self.narrator else [])

    def _show(self, solution: events.Stated) -> None:
        if self.shown < self.most:
            items = solution.instantiation.partition("%")[0].split(";")[:-1]
            self.output.write("".join(f"{item.strip()};\n" for item in items) + "----------\n")
            self.shown, self.last = self.shown + 1, solution

    def _tell(self, lines: list[str]) -> None:
        self.errors.write("".join(f"{line}\n" for line in lines))

    def _fail(self, message: str, status: int) -> int:
        self.errors.write(f"Error: {message}\n")
        self.output.write("=====ERROR=====\n")
        return status


def _statistics(result: Result, solutions: int) -> str:
    figures = {
        "objective": result.objective,
        "objectiveBound": result.bound,
        "nSolutions": solutions,
        "nodes": sum(worker.nodes for worker in result.workers),
        "failures": sum(worker.backtracks for worker in result.workers),
        "propagations": sum(worker.propagations for worker in result.workers),
        "solveTime": result.seconds,
    }
    lines = [f"%%%mzn-stat: {name}={value}\n" for name, value in figures.items() if value is not None]
    return "".join(lines) + "%%%mzn-stat-end\n"
