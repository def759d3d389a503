"""Bayesian and Markov networks in the .uai format, and in .LG, which holds their logarithms."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from math import prod

import numpy as np
from numpy.typing import NDArray

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.draft import Draft, WordFormat
from core.formats.format import decimal_text
from core.formats.scanning.costs import read_energies
from core.formats.source import file_text, located, source_name
from core.formats.words import Words
from core.model.cost_functions import INFINITY
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.model.model import Model
from core.remark import Remark
from core.wording import counted

DIGITS, SHOWN_DIGITS = 9, 6  # of an energy
ROW_TOLERANCE = 1e-3  # for probabilities that were rounded when they were written
PYAGRUM = re.compile(rb"(?=MARKOV\s+\d+ # nbr Nodes|BAYES\n\d+\n[\d ]+\n\d+\n[\d ]+   # )")  # its comments


class Uai(WordFormat):
    """The objective is an energy, -ln p. The costs that the search adds up are energies rounded to DIGITS."""

    has_logarithms = False

    def fill(self, words: Words, draft: Draft) -> None:
        _read(self.has_logarithms, words, draft)

    def fill_more(self, words: Words, draft: Draft, text: str) -> None:
        """Each table follows its own scope."""
        words.punctuate(remark="#")
        while not words.is_over():
            _read_table(self.has_logarithms, words, draft, _read_scope(words, draft))
        _scale(draft)

    def with_evidence(self, model: Model, evidence: str | Mapping[str, int]) -> Model:
        if isinstance(evidence, str):
            source, text = source_name(evidence), re.sub("#.*", "", file_text(evidence))
            words = Words(text)
            with located(source, lambda: words.line):
                seen = _observations(words, [line.split() for line in text.split("\n")], model)
        else:
            source, seen = "the caller", dict(_observation(name, value, model) for name, value in evidence.items())
        domains = [Domain.span(seen[x], seen[x]) if x in seen else own for x, own in enumerate(model.domains)]
        note = f"evidence on {counted(len(seen), 'variable')} from {source}"
        return replace(model, domains=tuple(domains), notes=(*model.notes, Remark(note)))

    def values(self, model: Model, words: list[str], partial: bool) -> dict[int, int]:
        # The competitions put a heading and the number of values first.
        words = words[1:] if words[:1] in (["MPE"], ["MAP"]) else words
        is_counted = len(words) == len(model.names) + 1 and words[0] == str(len(model.names))
        return super().values(model, words[is_counted:], partial)

    def objective_text(self, model: Model, values: Sequence[int], objective: int) -> str:
        return f"{round(model.energy(values), SHOWN_DIGITS) + 0.0:.{SHOWN_DIGITS}f}"

    def bound_text(self, model: Model, cost: int) -> str:
        assert model.objective
        cost -= (model.rounding + 1) // 2
        return decimal_text(cost // 10 ** (model.objective.digits - SHOWN_DIGITS), SHOWN_DIGITS)


class Lg(Uai):
    has_logarithms = True


def _read(are_logarithms: bool, words: Words, draft: Draft) -> None:
    words.punctuate(remark="#")
    is_pyagrums = words.match(PYAGRUM)
    if (kind := words.word("BAYES or MARKOV").upper()) not in ("BAYES", "MARKOV"):
        raise words.refusal("BAYES or MARKOV")
    count = words.integer("the number of variables", 0, limits.VARIABLES)
    words.expect_room(count, "the domain sizes")
    sizes = [words.integer("a domain size", 1, MAGNITUDE_LIMIT) for _ in range(count)]
    draft.add_variables((f"x{number}" for number in range(count)), sizes)
    functions = words.integer("the number of tables", 0)
    words.expect_room(3 * functions, "the tables")
    scopes = [_read_scope(words, draft) for _ in range(functions)]
    lengths = [_read_table(are_logarithms, words, draft, scope) for scope in scopes]
    words.finish(f"the last of the {functions} tables")
    if is_pyagrums and max(map(len, scopes), default=0) > (2 if kind == "BAYES" else 1):
        draft.warn(
            "by its comments pyAgrum wrote this file, and its tables are not in the order of their scopes;"
            " they are read with the last variable varying fastest, which may be another network"
        )
    draft.digits = DIGITS
    if functions and kind == "BAYES":
        widths = [sizes[scope[-1]] if scope else 1 for scope in scopes]
        _check_rows(np.frombuffer(draft.tables.entries, np.float64), widths, lengths, draft.tables.lines, draft)
    _scale(draft)


def _read_scope(words: Words, draft: Draft) -> list[int]:
    count = len(draft.sizes)
    scope = [words.integer("a variable", 0, count - 1) for _ in range(words.integer("the size of a scope", 0, count))]
    words.expect_room(prod(draft.tables.shape(scope)), "a table on this scope")
    draft.tables.add_scope(scope)
    return scope


def _read_table(are_logarithms: bool, words: Words, draft: Draft, scope: list[int]) -> int:
    """Return its length."""
    length, number, mark = prod(map(draft.sizes.__getitem__, scope)), len(draft.tables.lines), draft.mark()
    if words.integer("the length of a table") != length:
        raise words.refusal(f"{length}, the length of table {number}")
    line = words.line
    draft.tables.add_costs(read_energies(words, length, are_logarithms), line)
    if mark:
        draft.claim(mark, line, f"table {number}, on {' '.join(draft.names[x] for x in scope) or 'no variable'}")
    return length


def _scale(draft: Draft) -> None:
    """Keep the tables' entries as the energies, and put costs in their place."""
    tables = draft.tables
    draft.energies = np.frombuffer(tables.entries, np.float64)
    if tables.lines:
        tables.entries = bytearray(_scaled(draft.energies, np.asarray(tables.array_starts)[:-1], draft).data)


def _check_rows(
    energies: NDArray[np.float64], widths: list[int], lengths: list[int], lines: Sequence[int], draft: Draft
) -> None:
    """Warn if a row of conditional probabilities does not sum to 1. Each table has a width, a length and a line."""
    heights = np.array(lengths) // widths
    ends = np.repeat(widths, heights).cumsum()
    sums = np.add.reduceat(np.exp(np.minimum(-energies, 100)), [0, *ends[:-1]])
    if (is_off := abs(sums - 1) > ROW_TOLERANCE).any():
        draft.warn(
            f"a row of the table on line {np.repeat(lines, heights)[is_off.argmax()]} does not sum to 1;"
            " the last variable must vary fastest, but pgmpy and pyAgrum write tables in another order"
        )


def _scaled(energies: NDArray[np.float64], starts: NDArray[np.int64], draft: Draft) -> NDArray[np.int64]:
    """The energies as integer costs, with fewer digits where the sums would not fit."""
    is_forbidden = np.isinf(energies)
    energies = np.where(is_forbidden, 0, energies)
    total = float(np.maximum.reduceat(np.abs(energies), starts).sum())
    while 16 * total * 10**draft.digits > MAGNITUDE_LIMIT:
        draft.digits -= 1
        if draft.digits < SHOWN_DIGITS:
            raise InputError(f"the energies can add up to {total:.3g}, too much for 64-bit arithmetic; -inf forbids")
    costs = np.rint(energies * 10**draft.digits).astype(np.int64)
    costs[is_forbidden] = INFINITY
    return costs


def _has_samples(lines: list[list[str]]) -> bool:
    """Whether the lines are a number above 1 and that many samples, each of which begins a line."""
    words, place = [word for line in lines for word in line], 1
    starts, samples = set(accumulate(map(len, lines))) - {len(words)}, 0
    while place in starts and words[place].isdecimal():
        place, samples = place + 1 + 2 * int(words[place][:18]), samples + 1
    return samples > 1 and words[0] == str(samples) and place == len(words) and max(map(len, lines)) > 1


def _observation(name: str, value: int, model: Model) -> tuple[int, int]:
    if (variable := model.numbers.get(name)) is None:
        raise InputError(f"evidence: {model.source} has no variable {name!r}; it has x0 to x{len(model.names) - 1}")
    if not 0 <= value <= (last := model.domains[variable].max):
        raise InputError(f"evidence: {name} has the values 0 to {last}, not {value}")
    return variable, value


def _observations(words: Words, lines: list[list[str]], model: Model) -> dict[int, int]:
    """Read a count and that many pairs. The form of 2010 starts with a number of samples, so its length is even."""
    observed: dict[int, int] = {}
    if not (length := sum(map(len, lines))):
        return observed
    if _has_samples(lines):
        raise UnsupportedError("evidence with several samples is not supported")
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
