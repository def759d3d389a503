"""Solutions on their way out of a run and into one, in the terms of the model's file."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from core.errors import InputError
from core.formats.format import values_by_name
from core.formats.source import file_text, located, shown, source_name
from core.formats.table import format_named
from core.model.model import Model


def solution_fields(model: Model, values: Sequence[int], cost: int) -> dict[str, Any]:
    """What a run says of a checked solution."""
    format, value = format_named(model.format), model.sense * cost if model.objective else None
    text = None if value is None else format.objective_text(model, values, value)
    objective = None if text is None else float(text) if "." in text else int(text.split()[0])
    written = format.write_solution(model, values, value)
    return {"objective": objective, "text": text, "values": model.shown_values(values), "instantiation": written}


def read_solution(model: Model, path: str) -> tuple[list[int], str | None]:
    """The last solution in a file, which may be a solver's output or a result's JSON, and its stated objective."""
    format, text, name = format_named(model.format), file_text(path), source_name(path)
    if text.lstrip().startswith("{"):
        solution, objective = _solution_in_json(text, name)
        with located(name):
            if not solution and model.names:
                raise InputError("there is no solution in this JSON")
            values = values_by_name(model, [(key, str(value)) for key, value in solution.items()], partial=False)
        stated = None if objective is None else str(objective)
    else:
        values, stated = format.read_solution(model, text, name), format.stated_objective(text)
    return [values.get(variable, domain.min) for variable, domain in enumerate(model.domains)], stated


def is_same_objective(model: Model, stated: str, exact: str) -> bool:
    """Whether a stated objective is the true one. A decimal may have been added up in floats, or stored as one."""
    from decimal import Decimal

    if " " in exact:  # several objectives; an o line is read only as far as the first
        return stated.split() in (exact.split(), exact.split()[:1])
    with suppress(ArithmeticError, ValueError):
        error = abs(Decimal(stated) - Decimal(exact))
        if "." not in exact:
            return not error
        tolerance = 1e-6 if model.has_energies else min(1e-6, 1e-9 * abs(float(exact)))
        return float(error) <= tolerance or stated == repr(float(exact))
    return False


def read_start(model: Model, start: str | Mapping[str, object]) -> tuple[dict[int, int], str | None]:
    """By variable, what a file or some values by name say of it. And why some of that is left out, if it is.

    The file holds a solution, a solver's output or a result's JSON.
    """
    if isinstance(start, str):
        text, name = file_text(start), source_name(start)
        if not text.lstrip().startswith("{"):
            return _start_in_text(model, text, name)
        start, _ = _solution_in_json(text, name)
    values, misfits = {}, []
    for name, value in start.items():
        variable = model.numbers.get(name)
        if variable is None:
            misfits.append(f"{shown(name)} is no variable of the instance")
        elif value in (labels := model.labels.get(variable, ())):
            values[variable] = labels.index(value)
        elif isinstance(value, int) and not (labels and model.has_elements):
            values[variable] = value
        elif value is not None:
            misfits.append(f"{shown(str(value))} is no value of {name}")
    more = f" (and {len(misfits) - 1} more)" * (len(misfits) > 1)
    return values, misfits[0] + more if misfits else None


def _start_in_text(model: Model, text: str, name: str) -> tuple[dict[int, int], str | None]:
    if re.search(r"^[cs] ", text, re.M) and not re.search(r"^\s*v\s|<instantiation", text, re.M):
        return {}, None  # a run that found nothing
    format = format_named(model.format)
    values = format.read_solution(model, text, name, partial=True)
    try:  # where nothing needs a value, a strict reading objects only to what does not belong
        format.read_solution(replace(model, constraints=(), objective=None), text, name)
    except InputError as error:
        return values, str(error)
    return values, None


def _solution_in_json(text: str, name: str) -> tuple[Mapping[str, object], object]:
    """The values by name in a result or in a plain object, and the result's objective."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: not valid JSON: {error}") from None
    is_result = "format" in document and "solution" in document
    solution = document["solution"] or {} if is_result else document
    if not isinstance(solution, dict):
        raise InputError(f"{name}: its solution is not an object of values by name")
    return solution, document.get("objective") if is_result else None
