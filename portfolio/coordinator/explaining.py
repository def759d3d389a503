"""Coordinating the search for a minimal conflict. What its learning search cannot decide goes to a race of workers."""

import time
from collections.abc import Sequence

from core.conflicts.members import Members
from core.conflicts.shrinking import shrink
from core.conflicts.trials import Trials
from core.flat.problem import INFINITY
from core.formats.table import format_named
from core.model.model import Model
from core.model.statements import Statement, with_distinct_labels
from core.solver import Found, Solver
from core.wording import counted
from portfolio import events
from portfolio.coordinator.loading import load_with_text, loaded
from portfolio.coordinator.racing import HOUSEKEEPING, Stopper, ending, race
from portfolio.coordinator.stating import stated
from portfolio.events import Emit
from portfolio.request import Request
from portfolio.result import NO_WORKER, Member

TELLING_PAUSE = 10  # after a conflict is told, search for this many times as long before the next


class _Stopped(Exception):
    def __init__(self, done: events.Done) -> None:
        self.done = done


def explain_instance(request: Request, emit: Emit) -> None:
    model, text = load_with_text(request, emit)
    emit(loaded(model))
    statements = with_distinct_labels(format_named(model.format).statements(text, model.source))
    Explaining(model, statements, request, emit, Stopper()).run()


class Explaining:
    def __init__(
        self, model: Model, statements: Sequence[Statement], request: Request, emit: Emit, stopper: Stopper
    ) -> None:
        self.model, self.request, self.emit, self.stopper = model, request, emit, stopper
        self.members = Members(model, statements)
        self.trials = Trials(self.members, self._decide, self._on_slice, request.memory_bytes // 4)
        self.untold: list[int] | None = None  # the smallest conflict
        self.next_telling = 0.0

    def run(self) -> None:
        try:
            if (conflict := self.trials.test(list(range(len(self.members.statements))))) is None:
                self._tell_solution()
            else:
                for smaller in shrink(sorted(conflict), self.trials.test):
                    self.untold = smaller
                    self._on_slice()
                self._tell(smaller, is_minimal=True)
        except _Stopped as stopped:
            if self.untold is not None:
                self._tell(self.untold)
            return self.emit(stopped.done)
        self.emit(events.Done("proof"))

    def _tell_solution(self) -> None:
        assert self.trials.solution is not None
        solver = Solver(self.model)
        found = solver.verify(Found(self.trials.solution, solver.cost_of(self.trials.solution)), "explain")
        self.emit(events.Improved(NO_WORKER, "explain", stated(self.model, found)))

    def _tell(self, conflict: Sequence[int], is_minimal: bool = False) -> None:
        began, self.untold = time.monotonic(), None
        self.emit(events.Conflicting([Member(*self.members.statements[own][:3]) for own in conflict], is_minimal))
        if self.request.verbose and not is_minimal:
            self.emit(events.Note(f"a conflict of {counted(len(conflict), 'constraint')}"))
        self.next_telling = time.monotonic() + TELLING_PAUSE * (time.monotonic() - began)

    def _on_slice(self) -> None:
        now = time.monotonic()
        if self.stopper.is_asked or now >= self.request.deadline:
            raise _Stopped(events.Done("time limit" if now >= self.request.deadline else "signal"))
        if self.untold is not None and now >= self.next_telling:
            self._tell(self.untold)

    def _decide(self, model: Model) -> tuple[list[int] | None, int]:
        def relay(event: events.Event) -> None:
            if isinstance(event, HOUSEKEEPING):
                self.emit(event)

        solver = Solver(model, self.request.memory_bytes // 2)
        solver.lower_bound = INFINITY - 1  # any solution will do
        state = race(solver, self.request._replace(verbose=False, start=None), relay, self.stopper)
        if not solver.is_finished:
            raise _Stopped(ending(state))
        return solver.incumbent and solver.incumbent.values, state.longest_path
