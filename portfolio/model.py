"""`portfolio.Model`: a model that is built in memory."""

import json
from collections.abc import Iterable
from typing import Any

from portfolio.from_core import InputError


class Model:
    """Variables, constraints and objectives, for `solve` and its like, or for `Solver.add`.

    A term is an integer, a variable's name, or a tuple of an operator and its operands, such as ("add", "x", 1). A
    constraint is a term that must be 1, or a tuple that calls a global one, such as ("all_different", ["x", "y"]).
    """

    def __init__(self) -> None:
        self._variables: list[tuple[str, list[list[int]], bool]] = []
        self._constraints: list[tuple[str, Any]] = []
        self._objectives: list[tuple[bool, Any]] = []

    def variable(self, name: str, values: Iterable[int], hidden: bool = False) -> str:
        """Declare a variable, and return its name. Solutions that differ only in hidden ones are listed once."""
        if not (isinstance(name, str) and name):
            raise InputError(f"a variable's name must be some text, not {name!r}")
        if isinstance(values, range) and values.step == 1:
            intervals = [[values.start, values.stop - 1]] if values else []
        else:
            intervals = [[value, value] for value in map(_integer, values)]
        if not intervals:
            raise InputError(f"{name} has no value")
        self._variables.append((name, intervals, bool(hidden)))
        return name

    def add(self, constraint: Any, label: str = "") -> None:
        """The label names it in a conflict."""
        self._constraints.append((" ".join(str(label).split()), _encoded(constraint)))

    def minimize(self, term: Any) -> None:
        """A further objective counts only among the optima of those before it."""
        self._objectives.append((False, _encoded(term)))

    def maximize(self, term: Any) -> None:
        self._objectives.append((True, _encoded(term)))


def text_of(model: Model) -> str:
    """What core/formats/memory.py reads."""
    return json.dumps({name.lstrip("_"): part for name, part in vars(model).items()})


def _encoded(part: Any) -> Any:
    kind = type(part)
    if kind is str or kind is int:
        return part
    if isinstance(part, tuple) and part and isinstance(part[0], str):
        return {part[0]: list(map(_encoded, part[1:]))}
    if hasattr(part, "tolist"):
        return _encoded(part.tolist())
    return list(map(_encoded, part)) if isinstance(part, list | tuple | range) else _integer(part)


def _integer(value: Any) -> int:
    if not hasattr(value, "__index__"):
        raise InputError(f"expected an integer, a name, a tuple or a list, not {value!r}")
    return int(value)
