"""Follow a run, and print what the user has asked to see of it."""

from __future__ import annotations

import gc
import sys
import time
from collections.abc import Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, NamedTuple

from core.formats.table import FORMATS
from portfolio.command.lines import Transcript
from portfolio.command.output import ResultFile
from portfolio.events import Listed
from portfolio.outputs.files import plain_file
from portfolio.outputs.streams import Outlet, Patience
from portfolio.process.launch import CoordinatorProcess, Head
from portfolio.process.lifetime import adopt_orphans
from portfolio.process.run_state import RunState
from portfolio.process.supervisor import Supervisor
from portfolio.request import Request
from portfolio.result import Result
from portfolio.service import serve

if TYPE_CHECKING:
    from portfolio.command.live import LiveView


class Display(NamedTuple):
    json_path: str | None
    live: bool
    quiet: bool
    exit_codes: bool = False


def run_and_print(head: Head, request: Request, display: Display, warnings: Sequence[str]) -> int:
    """Return the exit status."""
    printer = Printer(head, RunState(request), display)
    for warning in warnings:
        printer.transcript.remark(f"warning: {warning}")
    adopt_orphans()
    gc.freeze()
    gc.enable()
    coordinator = head.coordinator or CoordinatorProcess.spawn(serve)
    with Supervisor(coordinator, printer.state) as supervisor, printer.json or nullcontext():
        printer.follow(supervisor)
        result = printer.conclude()
    losses, state = printer.losses(result), printer.state
    printer.errors.write("".join(f"Error: {line}\n" for line in [*losses, result.failure] if line))
    if losses or result.failure:
        return 2 if losses else 1
    if result.status == "UNSUPPORTED":
        return 3
    return FORMATS[state.format].exit_codes.get(result.status, 0) if display.exit_codes and state.format else 0


class Printer:
    """A run's outputs. One that fails does not cost the others their result."""

    def __init__(self, head: Head, state: RunState, display: Display) -> None:
        self.head, self.state, self.display = head, state, display
        patience = Patience(lambda: head.interrupted or time.monotonic() >= state.request.deadline)
        self.output = Outlet(sys.stdout, patience)
        self.errors = Outlet(sys.stderr, patience, sys.stderr.encoding if sys.stderr else "utf-8")
        has_answer = display.json_path != "-"
        self.transcript = Transcript(state, self.output, self.errors, has_answer, has_answer and not display.quiet)
        self.json = ResultFile(display.json_path, self.output) if display.json_path else None
        self.view: LiveView | None = None
        self.objectives: list[tuple[float, ...]] = []  # of each of the best solutions

    @property
    def _has_json_file(self) -> bool:
        return self.json is not None and self.json.path != "-" and not self.json.failure

    def follow(self, supervisor: Supervisor) -> None:
        if self.display.live:
            from portfolio.command.live import LiveView

            self.view = LiveView(self.state, self.errors)
        try:
            for event in supervisor.follow(self._tick):
                self.transcript.take(event)
                if isinstance(event, Listed) and event.solution and self.json:
                    self.json.add((solution := self.state.solution(event.solution)).values)
                    if self.state.request.lists_best:
                        self.objectives.append(solution.objectives)
        finally:
            if self.view:
                self.view.close()

    def _tick(self) -> None:
        # A reader that leaves wants no more. After a failure, the run is still of use to its JSON.
        if self.head.interrupted or (self.output.is_closed and not (self.output.failure and self._has_json_file)):
            self.state.stop("signal")
        self.transcript.tick()
        if self.view and self.transcript.held:
            self.view.above(self.transcript.flush)
        if self.view:
            self.view.refresh()
        self.transcript.flush()

    def conclude(self) -> Result:
        request, result = self.state.request, self.state.result()
        self.transcript.conclude(result)
        # A file need not wait for the reader of the lines. Any other target may be their own stream, and comes last.
        if not (self.json and self._has_json_file and plain_file(self.json.path)):
            self._show_ending()
        if self.json:
            answer = self.state.answer() if request.counts or request.explains else result
            self.json.finish(
                answer.to_json() | ({"listed_objectives": self.objectives} if request.lists_best else {}),
                bool(request.solutions),
            )
        self._show_ending()
        return result

    def _show_ending(self) -> None:
        self.transcript.flush()
        if self.view and not self.output.gone:
            self.view.summarize()
        self.view = None

    def losses(self, result: Result) -> list[str]:
        """What could not be written."""
        losses = [self.json.failure] if self.json and self.json.failure else []
        if self.output.failure:
            path = None if self._has_json_file else self.transcript.rescue(result)
            losses.append(f"standard output: {self.output.failure}" + (f"; the solution is in {path}" if path else ""))
        return losses
