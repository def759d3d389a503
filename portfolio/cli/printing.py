"""The `solve` command, once its arguments are read."""

from __future__ import annotations

import gc
import os
import sys
from typing import TYPE_CHECKING, Any

from portfolio.cli.output import StandardOutput, answer_lines, event_lines, write_json
from portfolio.process.launch import CoordinatorProcess, Head
from portfolio.process.lifetime import adopt_orphans
from portfolio.process.supervisor import Supervisor
from portfolio.request import Request
from portfolio.service import serve

if TYPE_CHECKING:
    from portfolio.cli.live import LiveView


def solve_and_print(head: Head, request: Request, json_path: str | None, live: bool) -> int:
    """Return the exit status."""
    output = StandardOutput()
    view: LiveView | None = None
    held = ""

    def on_event(event: dict[str, Any]) -> None:
        nonlocal held
        if json_path != "-":
            held += event_lines(event, supervisor.state)
        if not view:
            flush()

    def flush() -> None:
        nonlocal held
        output.write(held)
        held = ""

    def on_tick() -> None:
        if head.interrupted or output.closed:
            supervisor.state.stop("signal")
        if view:
            if held:
                view.above(flush)
            view.refresh()

    adopt_orphans()
    gc.freeze()
    gc.enable()
    with Supervisor(head.coordinator or CoordinatorProcess.spawn(serve), request) as supervisor:
        if live:
            from portfolio.cli.live import LiveView

            view = LiveView(supervisor.state)
        try:
            result = supervisor.run(on_event, on_tick)
        finally:
            if view:
                view.close()
        flush()
        if json_path != "-":
            output.write(answer_lines(result))
        if view and not output.gone:
            view.summarize()
        if json_path:
            write_json(json_path, result.to_json())
    if result.failure:
        print(f"Error: {result.failure}", file=sys.stderr)
        return 1
    return 3 if result.status == "UNSUPPORTED" else 0


def at_terminal() -> bool:
    return os.isatty(2) and os.environ.get("TERM") != "dumb"
