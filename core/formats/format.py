"""What a format must say. A new one is a subclass, and a line in `table.py`."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import takewhile

from core.errors import InputError, UnsupportedError
from core.formats.source import located, shown
from core.model.block import Block
from core.model.constraints import Constraint
from core.model.model import Model
from core.model.objectives import value_of
from core.model.scopes import model_scopes
from core.model.statements import Statement, excerpt

INTEGER = re.compile(r"[+-]?[0-9]{1,19}")
VALUE_LINE = r"^v(?:[^\S\n].*)?(?:\n|\Z)"
VALUE_LINES = re.compile(rf"{VALUE_LINE}(?:(?:c.*\n|[^\S\n]*\n)*+{VALUE_LINE})*+", re.M)  # and comments between them
OBJECTIVE_LINE = re.compile(r"^o[^\S\n]+([-+]?[0-9.]\S*)", re.M)


class Format:
    """Only `read` is needed. A solution is then a value for each variable in turn, and an objective a decimal."""

    def read(self, chunks: Iterator[str], source: str) -> Model:
        """The model in a text that comes piece by piece. An error names `source` and the line."""
        raise NotImplementedError

    def read_as_written(self, chunks: Iterator[str], source: str) -> Model:
        """The same with every variable of the text, for `statements` and for assumptions to name."""
        return self.read(chunks, source)

    def read_more(self, model: Model, text: str, more: str, source: str) -> Model:
        """The model, which was read from `text`, with the constraints of `more` in place of its own.

        It may have further variables, and another objective.
        """
        raise UnsupportedError(f"{source}: constraints cannot be added in the format {model.format}")

    def statements(self, text: str, source: str) -> list[Statement]:
        """What the text says, piece by piece."""
        return statements_by_line(self.read(iter([text]), source).constraints, text)

    def more_statements(self, model: Model, text: str, more: str, source: str) -> list[Statement]:
        """The same for what `read_more` reads."""
        return statements_by_line(self.read_more(model, text, more, source).constraints, more)

    def with_evidence(self, model: Model, evidence: str | Mapping[str, int]) -> Model:
        """The model with the observed values fixed, from a file or by name, for a format that takes evidence."""
        raise NotImplementedError

    def sense(self, chunks: Iterator[str]) -> int:
        """The `sense` of the model in a text. A format that can maximise has to look."""
        return 1

    def write_solution(self, model: Model, values: Sequence[int], objective: int | None) -> str:
        """What follows `v` in the output."""
        return " ".join(map(str, values))

    def read_solution(self, model: Model, text: str, source: str, partial: bool = False) -> dict[int, int]:
        """The values, by variable, in the last v lines of a solver's output, or else in the whole text.

        A `partial` solution may lack variables, and name what the model lacks.
        """
        blocks = list(VALUE_LINES.finditer(text))
        if not blocks:
            if re.search(r"^s [A-Z]", text, re.M):
                raise InputError(f"{source}: there is no v line")
            with located(source, lambda: 1):
                return self.values(model, text.split(), partial)
        lines = blocks[-1][0].rstrip("\n").split("\n")
        run = [*takewhile(lambda line: line[:1] == "v", reversed(lines))][::-1]
        for last in (lines, run, lines[-1:]):  # a listing has a solution between two comments, or on each line
            with suppress(InputError):
                return self.values(model, _words(last), False)
        with located(source, lambda: text.count("\n", 0, blocks[-1].start()) + 1):
            return self.values(model, _words(lines), partial)

    def stated_objective(self, text: str) -> str | None:
        """What a text says is the objective of its last solution. With o lines before and after, that is not known."""
        claims, blocks = list(OBJECTIVE_LINE.finditer(text)), list(VALUE_LINES.finditer(text))
        if not (claims and blocks) or claims[0].start() < blocks[-1].start() < claims[-1].start():
            return None
        return claims[-1][1]

    def values(self, model: Model, words: list[str], partial: bool) -> dict[int, int]:
        """The values, by variable, in the words of one solution: a value for each in turn, or `name=value`."""
        if words and all("=" in word for word in words):
            return values_by_name(model, [word.partition("=")[::2] for word in words], partial)
        if len(words) != len(model.names) and not partial:
            raise InputError(f"there are {len(words)} values for {len(model.names)} variables")
        given = enumerate(words[: len(model.names)])
        return {x: int(word) if INTEGER.fullmatch(word) else _value(model, x, word) for x, word in given}

    def objective_text(self, model: Model, values: Sequence[int], objective: int) -> str:
        """A solution's objective in the file's units. Several are given in their order."""
        if model.objective and (ranking := model.objective.ranking):
            return " ".join(str(value_of(own, values)) for own in ranking.objectives)
        return decimal_text(objective, model.objective.digits if model.objective else 0)

    def bound_text(self, model: Model, cost: int) -> str:
        """The objective that no solution betters, in the file's units, given a lower bound on the cost."""
        if model.objective and (ranking := model.objective.ranking):  # it bounds the first objective
            cost = -((ranking.most_rest - cost) // ranking.unit)
        return decimal_text(model.sense * cost, model.objective.digits if model.objective else 0)


def statements_by_line(constraints: Iterable[Constraint], text: str) -> list[Statement]:
    """A statement for each constraint or member of a block, which is named by its line."""
    lines = text.split("\n")
    singles = [own for whole in constraints for own in (whole.members() if isinstance(whole, Block) else [whole])]
    return [Statement(f"line {own.line}", own.line, excerpt(lines[own.line - 1]), [own]) for own in singles]


def decimal_text(number: int, digits: int) -> str:
    """The number over 10 to the power of `digits`."""
    whole, part = divmod(abs(number), 10**digits)
    return f"{'-' * (number < 0)}{whole}.{part:0{digits}}" if digits else str(number)


def _words(lines: list[str]) -> list[str]:
    return [word for line in lines if line[:1] == "v" for word in line[1:].split()]


def require_used(model: Model, values: dict[int, int]) -> None:
    """Refuse a solution that lacks a variable, unless nothing uses it."""
    if len(values) < len(model.names):
        if missing := {variable for scope in model_scopes(model) for variable in scope} - values.keys():
            raise InputError(f"{model.names[min(missing)]} has no value, but a constraint or the objective uses it")


def values_by_name(model: Model, pairs: Iterable[tuple[str, str]], partial: bool) -> dict[int, int]:
    """The values, by variable, in pairs of a variable's name and a value's word."""
    values: dict[int, int] = {}
    for name, word in pairs:
        if name in model.numbers:
            value = _value(model, model.numbers[name], word)
            if values.setdefault(model.numbers[name], value) != value:
                raise InputError(f"{name} is given two values")
        elif not partial:
            raise InputError(f"{shown(name)} is no variable of the instance")
    if not partial:
        require_used(model, values)
    return values


def _value(model: Model, variable: int, word: str) -> int:
    if word in model.labels.get(variable, ()):
        return model.labels[variable].index(word)
    if not INTEGER.fullmatch(word):
        raise InputError(f"{shown(word)} is no value of {model.names[variable]}")
    return int(word)
