"""A process that answers its parent with events on a pipe. Its imports wait until it runs."""

import gc
import os
import signal
from _thread import allocate_lock
from collections.abc import Callable

from portfolio.packages import ONE_THREAD, UNBUILT, is_unbuilt, refuse_interpreted_kernel
from portfolio.process.ulimits import explained, memory_limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from portfolio.events import Emit, Event

_WRITING = allocate_lock()  # the planner has a thread of its own, and a long event takes several writes


def live(events: int, parent: int, work: "Callable[[Emit], None]") -> None:
    """The whole life of a coordinator's process."""
    gc.disable()
    for number in (signal.SIGINT, signal.SIGHUP):  # these reach the whole process group; the parent acts on them
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # no library's chatter may end up among the answer's lines
    os.environ.update(ONE_THREAD)
    refuse_interpreted_kernel()
    from functools import partial

    from portfolio.process.lifetime import follow_parent

    follow_parent(parent, signal.SIGTERM, "btd-coordinator")
    attempt(work, partial(_emit, events))
    os._exit(0)


def attempt(work: "Callable[[Emit], None]", emit: "Emit") -> None:
    """Every failure becomes an event."""
    from core.errors import InputError, UnsupportedError
    from portfolio.events import Done, Refused

    try:
        work(emit)
    except InputError as error:
        emit(Refused(str(error)))
    except UnsupportedError as error:
        emit(Done("unsupported", str(error)))
    except MemoryError:
        limits = memory_limits()
        emit(Done("memory limit", "the instance does not fit in memory" + (limits and f": {limits}")))
    except Exception as error:
        reason = UNBUILT if is_unbuilt(error) else explained(error)
        if not reason:
            import traceback

            traceback.print_exc()
        emit(Done("failure", reason or f"internal error: {error!r}"))


def _emit(pipe: int, event: "Event") -> None:
    from portfolio.events import packed

    unsent = memoryview(packed(event))
    try:
        with _WRITING:
            while unsent:
                unsent = unsent[os.write(pipe, unsent) :]
    except BrokenPipeError:  # the parent is gone, and the signal that says so is on its way
        pass
