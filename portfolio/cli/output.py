"""What the commands write: the competition's lines, and files."""

from __future__ import annotations

import json
import os
import select
import sys
from typing import Any

from core.errors import InputError
from portfolio.process.run_state import RunState
from portfolio.request import MEGABYTE
from portfolio.result import Result

BOUND_SECONDS = 1.0  # between two comments on the bound
ENDINGS = {
    "time limit": "stopped at the time limit",
    "memory limit": "stopped at the memory limit",
    "signal": "stopped by a signal",
    "faults": "stopped because every worker failed",
    "failure": "stopped by a failure",
}


def comment(text: str) -> str:
    """Every line gets its `c`: a name with a line break in it must not pass for an answer."""
    return "".join(f"c {line}\n" for line in text.splitlines())


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def event_lines(event: dict[str, Any], state: RunState) -> str:
    match event["event"]:
        case "model":
            request = state.request
            sizes = [_counted(len(event["names"]), "variable"), _counted(event["constraints"], "constraint")]
            sizes += [_counted(event["functions"], "cost function")] if event["functions"] else []
            return comment(
                f"{', '.join(sizes)}; configuration {request.portfolio.name}, {_counted(request.workers, 'worker')}, "
                f"{request.memory_bytes // MEGABYTE} MB"
            ) + "".join(map(comment, event["notes"]))
        case "solution" if event["objective"] is not None:
            return f"o {event['text']}\n"
        case "bound" if state.bound is not None and state.seconds >= state.bound_shown_at + BOUND_SECONDS:
            state.bound_shown_at = state.seconds
            return comment(f"bound {state.bound}")
        case "fault":
            return comment(state.faults[-1])
    return ""


def ending(result: Result) -> str:
    """One sentence on how the run ended."""
    parts = []
    if result.improvements:
        last = result.improvements[-1]
        parts.append(f"found by worker {last.worker} at {last.seconds:.2f} s")
    for index, worker in enumerate(result.workers):
        if worker.proved and result.status != "SATISFIABLE":
            parts.append(f"proved by worker {index} ({worker.configuration['name']}) at {result.seconds:.2f} s")
    if result.stopped_by in ENDINGS:
        parts.append(ENDINGS[result.stopped_by] + ("" if result.bound is None else f" with bound {result.bound}"))
    return "; ".join([*parts, result.message] if result.message else parts)


def answer_lines(result: Result) -> str:
    status = "OPTIMUM FOUND" if result.status == "OPTIMUM" else result.status
    # Only a line feed ends a line here: a symbolic value may hold other characters that `splitlines` splits at.
    lines = [] if result.instantiation is None else result.instantiation.strip().split("\n")
    values = "".join(f"v {line}\n" for line in lines)
    return f"{comment(ending(result))}s {status}\n{values}"


class StandardOutput:
    """Unbuffered, and quiet once its reader has gone."""

    def __init__(self) -> None:
        self.gone = sys.stdout is None
        self.poller = select.poll()
        if not self.gone:
            self.poller.register(sys.stdout, 0)  # errors and hang-ups are always reported

    def write(self, text: str) -> None:
        data = memoryview(text.encode(errors="backslashreplace"))
        try:
            while data and not self.gone:
                try:
                    data = data[os.write(sys.stdout.fileno(), data) :]
                except BlockingIOError:
                    select.select([], [sys.stdout], [])
        except BrokenPipeError:
            self.gone = True
        except OSError as error:
            raise InputError(f"standard output: {error.strerror}") from None

    @property
    def closed(self) -> bool:
        self.gone = self.gone or any(flags & (select.POLLERR | select.POLLHUP) for _, flags in self.poller.poll(0))
        return self.gone


def check_target(path: str | None, *inputs: str) -> None:
    """Refuse a file that cannot be written before the work is done, not after. An existing one stays as it is."""
    if path in (None, "-"):
        return
    assert path is not None
    folder = os.path.dirname(path) or "."
    if not path or os.path.isdir(path):
        raise InputError(f"{path!r} is not a file's name")
    if not os.path.isdir(folder):
        raise InputError(f"{path}: no such folder")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InputError(f"{path}: permission denied")
    if os.path.isfile(path) and any(os.path.exists(source) and os.path.samefile(path, source) for source in inputs):
        raise InputError(f"{path}: writing there would overwrite an input")


def write_text(path: str, text: str) -> None:
    if path == "-":
        StandardOutput().write(text)
        return
    try:
        with open(path, "w", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def write_json(path: str, document: dict[str, Any]) -> None:
    write_text(path, json.dumps(document, indent=1) + "\n")
