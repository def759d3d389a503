"""A run's events as a caller of the API hears them: as warnings, and as the lines of a log."""

import warnings
from collections.abc import Callable, Iterator
from threading import Event

from portfolio import events
from portfolio.process.narrator import Narrator
from portfolio.process.run_state import RunState

Log = Callable[[str], object]
Follow = Callable[[Callable[[], None]], Iterator[events.Event]]  # a supervisor's, given what to do at each tick


def heard(state: RunState, follow: Follow, stop: Event | None, log: Log | None) -> Iterator[events.Event]:
    narrator = Narrator(state)

    def tell(lines: list[str]) -> None:
        assert log
        for line in lines:
            log(line)

    def on_tick() -> None:
        if stop and stop.is_set():
            state.stop("signal")
        if log:
            tell(narrator.progress())

    for event in follow(on_tick):
        for notice in event.notes if isinstance(event, events.Loaded) else [event]:
            if isinstance(notice, events.Notice) and notice.is_warning:
                warnings.warn(notice.text, stacklevel=4)
        if log:
            tell([event.text] if isinstance(event, events.Notice) else narrator.lines(event))
        yield event
    if log:
        tell(narrator.summary())


def raise_failure(state: RunState) -> None:
    """If the solver has broken down, and so has no answer."""
    if state.stopped_by in ("faults", "failure") and (failure := state.result().failure):
        raise RuntimeError(failure)
