"""A model as its author would list it: each constraint or cost function, under the name that it has in the file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from core.model.constraints import Constraint, Intension
from core.model.cost_functions import CostTable, SparseCosts
from core.model.expression import Call, Expression, Var
from core.model.model import Model

LONGEST_TEXT = 240  # characters


class Statement(NamedTuple):
    """One thing that the author wrote, and what it was read as."""

    label: str
    line: int  # 0 if it is on none
    text: str
    constraints: Sequence[Constraint] = ()
    tables: Sequence[CostTable] = ()
    functions: Sequence[SparseCosts] = ()
    terms: Sequence[tuple[Expression, int]] = ()  # of the cost, each with its weight


def excerpt(text: str) -> str:
    """The text on one line, cut short if it is long."""
    words = " ".join(text[: 8 * LONGEST_TEXT].split())
    return words if len(words) <= LONGEST_TEXT and len(text) <= 8 * LONGEST_TEXT else words[:LONGEST_TEXT] + " ..."


def with_distinct_labels(statements: Sequence[Statement]) -> list[Statement]:
    """Statements that share a label and a line are numbered, in their order."""
    places: dict[tuple[str, int], list[int]] = {}
    for place, statement in enumerate(statements):
        places.setdefault((statement.label, statement.line), []).append(place)
    distinct = list(statements)
    for (label, _), sharers in places.items():
        for number, place in enumerate(sharers if len(sharers) > 1 else (), 1):
            distinct[place] = statements[place]._replace(label=f"{label}, no. {number}")
    return distinct


def fixing(variable: int, value: int) -> Constraint:
    return Intension(Call("eq", (Var(variable), value)))


def with_values(model: Model, values: Mapping[int, int]) -> Model:
    fixed = [fixing(variable, value) for variable, value in values.items()]
    return replace(model, constraints=(*model.constraints, *fixed)) if fixed else model


def extended(model: Model, more: Model) -> Model:
    """The second model, which is what `Format.read_more` gives, with the first's constraints too."""
    constraints = model.constraints + more.constraints
    return replace(more, constraints=constraints, source=model.source, format=model.format)
