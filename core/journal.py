"""What the user is told of the work before and after the search."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from core.flat.problem import Problem
from core.wording import counted


class Journal:
    """Passes on notes, and each phase at its start and, with its seconds, at its end. By default it says nothing.

    Those are for a verbose run. `tell` is for every run.
    """

    def __init__(
        self,
        on_note: Callable[[str], None] | None = None,
        on_phase: Callable[[str, float | None], None] | None = None,
        tell: Callable[[str], None] = lambda _: None,
    ) -> None:
        self.tell = tell
        self.is_heard = on_note is not None
        self.note = on_note or (lambda _: None)
        self._on_phase = on_phase or (lambda *_: None)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._on_phase(name, None)
        began = time.monotonic()
        yield
        self._on_phase(name, time.monotonic() - began)


def describe_problem(problem: Problem) -> str:
    kinds = Counter(type(constraint).__name__ for constraint in problem.constraints)
    listed = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common(4))
    parts = [
        counted(len(problem.free_variables), "free variable"),
        counted(sum(problem.domains[variable].size for variable in problem.free_variables), "value"),
        counted(problem.constraint_count, "constraint") + (f" ({listed})" if listed else ""),
    ]
    return ", ".join([*parts, counted(len(problem.tables), "cost table")] if problem.tables else parts)
