"""The observed values of a UAI or LG network."""

from __future__ import annotations

from dataclasses import replace

from core.errors import InputError, UnsupportedError
from core.formats.costs.words import Words
from core.formats.source import file_text, source_name
from core.model.domain import Domain
from core.model.model import Model


def with_evidence(model: Model, path: str) -> Model:
    name, text = source_name(path), file_text(path)
    words = Words(text)
    try:
        observed = _observations(words, len(text.split()), model)
    except (InputError, UnsupportedError) as error:
        raise type(error)(f"{name}, line {words.line}: {error}") from None
    domains = [Domain.span(observed[x], observed[x]) if x in observed else own for x, own in enumerate(model.domains)]
    note = f"evidence on {len(observed)} variable{'s' * (len(observed) != 1)} from {name}"
    return replace(model, domains=tuple(domains), notes=(*model.notes, note))


def _observations(words: Words, length: int, model: Model) -> dict[int, int]:
    """A count and that many pairs. The form of 2010 starts with a number of samples, and so has an even length."""
    observed: dict[int, int] = {}
    if not length:
        return observed
    if length % 2 == 0 and words.integer("the number of samples") != 1:
        raise InputError("the pairs do not match their count; or there are several samples, and only one is read")
    count = words.integer("the number of observed variables", 0)
    for _ in range(count):
        variable = words.integer("a variable", 0, len(model.domains) - 1)
        value = words.integer(f"a value of variable {variable}", 0, model.domains[variable].max)
        if observed.setdefault(variable, value) != value:
            raise InputError(f"variable {variable} is observed with two values")
    words.finish(f"the last of the {count} observations")
    return observed
