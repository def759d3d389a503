"""Follow a coordinator from its parent process, and hold the run to its limits.

Reading, presolve and checking can spend long inside one C call, where no signal handler or thread of that process
gets a turn. The supervisor does none of that work and always holds the best solution, so it can answer on time.
"""

import os
import select
import time
from collections.abc import Callable, Iterator

from portfolio.events import Done, Drafting, Ended, Event, Listening, Refused, Started, unpack
from portfolio.from_core import InputError
from portfolio.process.launch import CoordinatorProcess, describe_exit, reap
from portfolio.process.run_state import RunState
from portfolio.request import MEGABYTE, Call

TICK_SECONDS = 0.05
GRACE_SECONDS = 0.2  # for the coordinator's last events, once the run is stopped
KEPT_GRACE_SECONDS = 0.5  # it has a run of its own to end first, and much to lose
FIRST_MEMORY_LOOK = 0.5  # seconds; a small run never imports psutil


class Supervisor:
    """A context manager: on leaving it, no process or socket file of the run is left."""

    def __init__(self, coordinator: CoordinatorProcess, state: RunState) -> None:
        self.coordinator = coordinator
        self.request = state.request
        self.state = state
        self.poller = select.poll()
        self.poller.register(coordinator.events, select.POLLIN)
        self.unread = bytearray()
        self.folders: list[str] = []
        self.drafts: list[str] = []
        self.worker_pids: set[int] = set()
        self.done = False
        self.pipe_closed = False

    def __enter__(self) -> "Supervisor":
        return self

    def follow(self, on_tick: Callable[[], None]) -> Iterator[Event]:
        """The run's events, each once the state has taken it. The caller may end the run by `state.stop`."""
        self._send(self.request.encode())
        return self.events(on_tick)

    def follow_call(self, call: Call, state: RunState, on_tick: Callable[[], None]) -> Iterator[Event]:
        """The same for another call to a coordinator that is kept. Pre: the last is done."""
        self.request, self.state, self.done = state.request, state, False
        self.folders = list(filter(os.path.isdir, self.folders))
        self._send(call.encode())
        return self.events(on_tick)

    def events(self, on_tick: Callable[[], None]) -> Iterator[Event]:
        """The same for a coordinator that knows what to do."""
        state = self.state
        give_up = float("inf")
        while not self.done and time.monotonic() < give_up:
            for event in self._read(min(TICK_SECONDS, min(self._deadline, give_up) - time.monotonic())):
                if isinstance(event, Refused):
                    raise InputError(event.message)
                state.take(event)
                yield event
            if self.done:
                break
            on_tick()
            if self.pipe_closed:
                self._note_death()
                break
            if time.monotonic() >= self.request.deadline:
                state.stop("time limit")
            # With no gap at all, the proof is on its way.
            if self.request.gap and state.gap and state.gap <= self.request.gap:
                state.stop("gap")
            self._watch_memory()
            if state.stopped_by and give_up == float("inf"):
                self.coordinator.stop()
                give_up = time.monotonic() + (KEPT_GRACE_SECONDS if self.request.is_kept else GRACE_SECONDS)

    @property
    def is_listening(self) -> bool:
        """Whether a coordinator that is kept is still there. Between calls, only its end stirs the pipe."""
        return self.coordinator.exit_code is None and not self.pipe_closed and not self.poller.poll(0)

    @property
    def _deadline(self) -> float:
        return float("inf") if self.state.stopped_by else self.request.deadline

    def _send(self, encoded: bytes) -> None:
        line = memoryview(encoded)
        try:
            while line:
                line = line[self.coordinator.requests.write(line) :]
        except BrokenPipeError:  # it failed while starting, and its events say why
            pass

    def _read(self, seconds: float) -> list[Event]:
        if not self.poller.poll(max(0.0, seconds * 1000)):
            return []
        chunk = os.read(self.coordinator.events, 2**20)
        self.pipe_closed = not chunk
        self.unread += chunk
        events = unpack(self.unread)
        for event in events:
            match event:
                case Listening(folder):
                    self.folders.append(folder)
                case Drafting(path):
                    self.drafts.append(path)
                case Started(pid=int(pid)):  # a remote worker leaves nothing here
                    self.worker_pids.add(pid)
                case Ended(pid=int(pid)):
                    self.worker_pids.discard(pid)
                case Done() | Refused():
                    self.done = True
        return events

    def _note_death(self) -> None:
        self.coordinator.end()
        assert self.coordinator.exit_code is not None
        self.state.stop("failure", f"the coordinator {describe_exit(self.coordinator.exit_code)}")

    def _watch_memory(self) -> None:
        """The coordinator watches its own size only while local workers search: not before, nor while it lists."""
        watches_itself = self.state.is_planned and not (self.state.proved or self.request.scheduler or self.drafts)
        if watches_itself or self.state.seconds < FIRST_MEMORY_LOOK:
            return
        import psutil

        try:
            size = psutil.Process(self.coordinator.pid).memory_info().rss
        except psutil.Error:
            return
        if size > self.request.memory_bytes:
            limit = self.request.memory_bytes // MEGABYTE
            who = "the coordinator needs" if self.state.is_planned else "reading and presolve need"
            who = "counting needs" if self.request.counts else who
            self.state.stop("memory limit", f"{who} more than the memory limit of {limit} MB")

    def __exit__(self, *_: object) -> None:
        # The workers hold the events pipe too, so it closes when the last process of the run is gone.
        if self.done:
            if self.request.is_kept:  # it waits for a call
                self.coordinator.kill()
            self._drain(1.0)
        elif not self.state.stopped_by:  # an exception cut the run short
            self.coordinator.stop()
            self._drain(2 * GRACE_SECONDS)
        if not self.pipe_closed:
            self.coordinator.kill()
            self._drain(1.0)
        self.coordinator.end()
        for pid in self.worker_pids:
            reap(pid)  # a child of this process only if the coordinator left it an orphan
        for path in filter(os.path.exists, self.drafts):
            os.unlink(path)
        for folder in filter(os.path.isdir, self.folders):
            import shutil

            shutil.rmtree(folder, ignore_errors=True)

    def _drain(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while not self.pipe_closed and time.monotonic() < until:
            self._read(until - time.monotonic())
