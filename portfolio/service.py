"""The coordinator's process: take the request from one pipe, and answer with events on another.

Its imports wait until it runs, as the parent imports this file only to start it.
"""

from portfolio.process.answering import live

TYPE_CHECKING = False
if TYPE_CHECKING:
    from portfolio.events import Emit


def serve(requests: int, events: int, parent: int) -> None:
    def work(emit: "Emit") -> None:
        # These come before the request, which the parent is still putting together. Deep in other imports, numpy's
        # would cross the end of a block of the interpreter's stack a thousand times, at two system calls each.
        import numpy  # noqa: F401

        from portfolio.coordinator.dispatch import dispatch
        from portfolio.request import Request

        with open(requests, "rb") as pipe:
            if (line := pipe.readline()).endswith(b"\n"):
                dispatch(Request.decode(line), pipe, emit)

    live(events, parent, work)
