"""The coordinator's side of the pipes: take the request, load the instance, and turn every failure into an event."""

from __future__ import annotations

import json
import os
import signal
from functools import partial

from core.errors import InputError, UnsupportedError
from portfolio.process.launch import UNBUILT, is_unbuilt
from portfolio.process.lifetime import follow_parent


def run(requests: int, events: int, parent: int) -> None:
    follow_parent(parent, signal.SIGTERM, "btd-coordinator")
    emit = partial(_emit, events)
    try:
        # These come before the request, which the parent is still putting together.
        from core.formats.xcsp3.reader import read_model, read_model_text
        from portfolio.coordination.coordinator import coordinate
        from portfolio.request import Request

        with open(requests, "rb") as pipe:
            line = pipe.readline()
        if line.endswith(b"\n"):
            request = Request.decode(line)
            model = read_model(request.path) if request.text is None else read_model_text(request.text)
            coordinate(model, request, emit, parent)
    except InputError as error:
        emit("refused", message=str(error))
    except UnsupportedError as error:
        emit("done", stopped_by="unsupported", message=str(error))
    except MemoryError:
        emit("done", stopped_by="memory limit", message="the instance does not fit in memory")
    except Exception as error:
        if not is_unbuilt(error):
            import traceback

            traceback.print_exc()
        emit("done", stopped_by="failure", message=UNBUILT if is_unbuilt(error) else f"internal error: {error!r}")


def _emit(pipe: int, event: str, **fields: object) -> None:
    line = memoryview(json.dumps({"event": event, **fields}).encode() + b"\n")
    try:
        while line:
            line = line[os.write(pipe, line) :]
    except BrokenPipeError:  # the parent is gone, and the signal that says so is on its way
        pass
