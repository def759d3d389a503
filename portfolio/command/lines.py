"""The lines that a run prints: those of the XCSP3 competition, or a count."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from core.wording import counted
from portfolio import events
from portfolio.command.output import comment
from portfolio.command.reasons import reasons
from portfolio.outputs.streams import Outlet
from portfolio.process.run_state import RunState
from portfolio.request import MEGABYTE
from portfolio.result import NO_WORKER, Conflict, Count, Member, Result

if TYPE_CHECKING:
    from fractions import Fraction

    from portfolio.process.narrator import Narrator

BOUND_SECONDS = 1.0  # between two comments on the bound
WEIGHT_DIGITS = 40  # significant ones, of a weighted count that is not whole
SCREENFUL = 4000  # characters
ENDINGS = {
    "time limit": "stopped at the time limit",
    "work limit": "stopped at the work limit",
    "memory limit": "stopped at the memory limit",
    "signal": "stopped by a signal",
    "faults": "stopped because every worker failed",
    "failure": "stopped by a failure",
    "gap": "stopped at the gap",
}


class Transcript:
    """Lines are held until `flush`, so that the live view can make way for them."""

    def __init__(self, state: RunState, output: Outlet, errors: Outlet, has_answer: bool, has_comments: bool) -> None:
        self.state, self.output, self.errors = state, output, errors
        self.has_answer, self.has_comments = has_answer, has_comments
        self.held: list[str] = []
        self.bound_shown_at = 0.0
        self.overflow: str | None = None  # the file for solutions that standard output cannot take
        self.narrator: Narrator | None = None
        if state.request.verbose:
            from portfolio.process.narrator import Narrator

            self.narrator = Narrator(state)

    def flush(self) -> None:
        self.output.write("".join(self.held))
        self.held = []

    def remark(self, *lines: str) -> None:
        """What must not be missed: where standard output takes no comment, it goes to standard error."""
        if self.has_comments:
            self.held += map(comment, lines)
        else:
            self.errors.write("".join(map(comment, lines)))

    def _comment(self, text: str) -> None:
        if self.has_comments:
            self.held.append(comment(text))

    def tick(self) -> None:
        if self.narrator:
            self.remark(*self.narrator.progress())

    def take(self, event: events.Event) -> None:
        state = self.state
        match event:
            case events.Loaded():
                self._comment(_opening(event, state))
                for notice in event.notes:
                    self.take(notice)
            case events.Notice(text, is_warning):
                self.remark(f"warning: {text}" if is_warning else text)
            case events.Told(text):
                self._comment(text)
            case events.Improved(solution=solution) if solution.text is not None and self.has_comments:
                # Where the best are listed, each o line goes with a v line.
                is_passing = state.request.lists_best or state.request.explains
                self.held.append(comment(f"found {solution.text}") if is_passing else f"o {solution.text}\n")
            case events.Listed(listed) if listed:
                self._objective(listed.text)
                self._values(listed.instantiation)
            case events.Bounded() if state.bound is not None and not self.narrator:
                if state.seconds >= self.bound_shown_at + BOUND_SECONDS:
                    self.bound_shown_at = state.seconds
                    self._comment(f"bound {event.text}")
            case events.Fault():
                self._comment(state.faults[-1])
        if self.narrator:
            self.remark(*self.narrator.lines(event))

    def conclude(self, result: Result) -> None:
        if self.narrator:
            self.remark(*self.narrator.summary())
        request = self.state.request
        for line in (
            [_verdict(self.state.conflict())]
            if request.explains
            else [*reasons(self.state), _ending(result, request.lists_best)]
        ):
            self._comment(line)
        if result.status == "UNSATISFIABLE" and not request.explains:
            self._comment("`btd-portfolio explain` names the constraints that clash")
        if not self.has_answer:
            return
        if self.state.request.counts and result.status != "UNSUPPORTED":
            self.held.append("" if result.failure else _count_line(count := self.state.count()) + _marginals(count))
            return
        if request.explains:
            self.held += map(_conflict_line, self.state.conflict())
        is_unlisted = result.instantiation is not None and not (result.listing and result.listing.solutions)
        if is_unlisted:
            self._objective(result.objective_exact)
        self.held.append(f"s {'OPTIMUM FOUND' if result.status == 'OPTIMUM' else result.status}\n")
        if is_unlisted and result.instantiation is not None:
            self._values(result.instantiation)

    def _objective(self, text: str | None) -> None:
        if text is not None and self.state.request.lists_best and self.has_comments:
            self.held.append(f"o {text}\n")

    def rescue(self, result: Result) -> str | None:
        """Put the best solution in a file, as standard output has failed. Return the file's name."""
        return self.overflow if result.instantiation and self._set_aside(_value_lines(result.instantiation)) else None

    def _values(self, instantiation: str) -> None:
        lines = _value_lines(instantiation)
        floods = self.has_comments and len(lines) > SCREENFUL and self.output.isatty()
        if self.has_answer and not (floods and self._set_aside(lines)):
            self.held.append(lines)

    def _set_aside(self, lines: str) -> bool:
        """Whether they are safely in a file."""
        import tempfile

        try:
            path = self.overflow
            if path is None:
                descriptor, path = tempfile.mkstemp(prefix="btd-solution-", suffix=".txt")
                os.close(descriptor)
            with open(path, "a", encoding="utf-8", errors="backslashreplace") as file:
                file.write(lines)
        except OSError:
            return False
        if self.overflow is None:
            self._comment(f"the v lines are too long for a terminal, and are in {path}")
        self.overflow = path
        return True


def _value_lines(instantiation: str) -> str:
    # Only a line feed ends a line here: a symbolic value may hold other characters that `splitlines` splits at.
    return "".join(f"v {line}\n" for line in instantiation.strip().split("\n"))


def _opening(event: events.Loaded, state: RunState) -> str:
    request = state.request
    sizes = [counted(event.variables, "variable"), counted(event.constraints, "constraint")]
    sizes += [counted(event.functions, "cost function")] if event.functions else []
    return (
        f"{', '.join(sizes)}; configuration {request.portfolio.name}, {counted(request.workers, 'worker')}, "
        f"{request.memory_bytes // MEGABYTE} MB"
    )


def _ending(result: Result, lists_best: bool) -> str:
    """One sentence on how the run ended."""
    parts = []
    if result.improvements:
        last = result.improvements[-1]
        is_start = last.worker == NO_WORKER
        parts.append("found from the start" if is_start else f"found by worker {last.worker} at {last.seconds:.2f} s")
    for index, worker in enumerate(result.workers):
        if worker.proved and result.status != "SATISFIABLE":
            when = "" if result.listing else f" at {result.seconds:.2f} s"
            parts.append(f"proved by worker {index} ({worker.configuration['name']}){when}")
    if result.listing and result.listing.solutions:
        are_optimal = result.status == "OPTIMUM" and not lists_best
        listed = counted(result.listing.solutions, "optimal solution" if are_optimal else "solution")
        parts.append(f"listed {listed}" + ", and there is no other" * result.listing.is_complete)
    elif result.listing and result.solution is not None:
        parts.append("none listed")
    if result.stopped_by in ENDINGS:
        parts.append(ENDINGS[result.stopped_by] + ("" if result.bound is None else f" with bound {result.bound_exact}"))
    return "; ".join([*parts, result.message] if result.message else parts)


def _verdict(conflict: Conflict) -> str:
    """One sentence on how the search for a conflict ended."""
    if conflict.status == "SATISFIABLE":
        return "the instance has solutions, so there is no conflict"
    if conflict.is_minimal:
        return (
            f"a minimal conflict of {counted(len(conflict), 'constraint')}: without any one, the others have a solution"
        )
    parts = [ENDINGS.get(conflict.stopped_by), conflict.message]
    if conflict.status == "UNSATISFIABLE":
        parts.append(f"this conflict of {counted(len(conflict), 'constraint')} may not be minimal")
    return "; ".join(filter(None, parts))


def _conflict_line(member: Member) -> str:
    has_place = not member.line or re.search(rf"\bline {member.line}\b", member.label)
    line = f"conflict {member.label}{'' if has_place else f' (line {member.line})'}: {member.text}"
    return "".join(own if own.isprintable() else " " for own in line) + "\n"


def _count_line(count: Count) -> str:
    qualifier = "" if count.is_complete else "at least "
    if count.solutions is not None:
        return f"solutions {qualifier}{count.solutions}\n"
    if count.log_partition is not None:
        return f"log-partition {qualifier}{round(count.log_partition, 9) + 0.0:.9f}\n"
    if count.weighted_count is None:
        return "weighted-count not known\n"
    text, is_exact = _in_decimals(count.weighted_count, count.is_complete)
    exactly = comment(f"exactly {count.weighted_count}") if count.is_complete and not is_exact else ""
    return f"{exactly}weighted-count {qualifier}{text}\n"


def _marginals(count: Count) -> str:
    return "".join(
        f"marginal {name} {value} {probability:.9g}\n"
        for name, by_value in (count.marginals or {}).items()
        for value, probability in by_value.items()
    )


def _in_decimals(number: Fraction, to_nearest: bool) -> tuple[str, bool]:
    """The number's text, rounded to the nearest or else down, and whether that is exact."""
    import decimal

    if number.denominator == 1:
        return str(number), True
    rounding = decimal.ROUND_HALF_EVEN if to_nearest else decimal.ROUND_FLOOR
    context = decimal.Context(WEIGHT_DIGITS, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)
    text = str(context.divide(number.numerator, number.denominator)).lower()
    return text, not context.flags[decimal.Inexact]
