"""Clauses in the DIMACS formats: .cnf, and .wcnf with a header or, as since 2022, without one.

They may also hold CryptoMiniSat's XOR lines and PySAT's cardinality lines.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.clause_lists import ClauseList, SoftList
from core.formats.count_lines import count_request, split_count_lines
from core.formats.draft import Draft, WordFormat
from core.formats.format import values_by_name
from core.formats.plain_rows import PlainRows, stays_whole
from core.formats.rows import Number, Row
from core.formats.scanning.clauses import read_literals
from core.formats.source import located, shown
from core.formats.words import Words
from core.model.clause_block import are_many, literal_term
from core.model.constraints import Intension
from core.model.expression import joined
from core.model.model import Model

RELATIONS = {"<=": "le", ">=": "ge"}
SENSES = {"<=": -1, ">=": 1}
FOREIGN_LINES = {"a": "quantifiers", "e": "quantifiers", "b": "BNN lines", "k": "KNF lines", "x": "soft XOR lines"}
LOW_TOP = "under negative weights PySAT writes one that is too low, unless it marks hard clauses with h"
# The kind, the numbers of variables and clauses, and the weight from which a clause is hard.
Header: TypeAlias = "tuple[str, int, int, Number | None]"
NO_HEADER: Header = ("wcnf", 0, -1, None)


class Cnf(WordFormat):
    """A solution is its true literals and a 0."""

    def read(self, chunks: Iterator[str], source: str) -> Model:
        with located(source):
            text, lines = split_count_lines("".join(chunks))
        model = super().read(iter([text]), source)
        return replace(model, count_request=count_request(lines, len(model.names), source))

    def fill(self, words: Words, draft: Draft) -> None:
        draft.has_objective = False
        _read(words, draft, ("cnf",))

    def fill_more(self, words: Words, draft: Draft, text: str) -> None:
        """The clauses are written as under the instance's header."""
        original = Words(text)
        original.punctuate(marks="x*", comment="c")
        kind, _, _, top = _header(original, ("wcnf", "cnf")) if original.peek() == "p" else NO_HEADER
        words.punctuate(marks="x*", comment="c")
        _read_clauses(words, draft, (kind, len(draft.sizes), -1, top), len(draft.sizes))

    def write_solution(self, model: Model, values: Sequence[int], objective: int | None) -> str:
        literals = np.append(np.arange(1, len(values) + 1) * np.where(values, 1, -1), 0)
        batches = np.array_split(literals, 1 + len(literals) // 10_000)  # or there would be a string for each at once
        return " ".join([" ".join(map(str, batch.tolist())) for batch in batches])

    def values(self, model: Model, words: list[str], partial: bool) -> dict[int, int]:
        if words in (["UNSAT"], ["INDET"]):
            raise InputError(f"there is no solution, only MiniSat's {words[0]}")
        words = words[1:] if words[:1] == ["SAT"] else words
        literals = words[:-1] if words[-1:] == ["0"] else words
        pairs = [("x" + word.removeprefix("-"), "0" if word[0] == "-" else "1") for word in literals]
        return values_by_name(model, pairs, partial)


class Wcnf(Cnf):
    """A solution is a string of bits. Literals are read too."""

    def fill(self, words: Words, draft: Draft) -> None:
        _read(words, draft, ("wcnf", "cnf"))

    def write_solution(self, model: Model, values: Sequence[int], objective: int | None) -> str:
        return "".join(map(str, values))

    def values(self, model: Model, words: list[str], partial: bool) -> dict[int, int]:
        bits = "".join(words)
        if re.fullmatch("[01]+", bits) and (len(words) == 1 or len(bits) == len(model.names)):
            return WordFormat.values(self, model, list(bits), partial)
        return super().values(model, words, partial)


def _header(words: Words, kinds: tuple[str, ...]) -> Header:
    words.expect(f"the header p {kinds[0]}", "p")
    kind = words.word(f"the header p {kinds[0]}").removesuffix("+")
    if kind not in kinds:
        if kind.isalpha() and kind != "wcnf":
            raise UnsupportedError(f"DIMACS files of the kind {shown(kind)} are not supported")
        raise words.refusal(f"the header p {kinds[0]}")
    variables = words.integer("the number of variables", 0, limits.VARIABLES)
    clauses = words.integer("the number of clauses", 0)
    top = None if kind == "cnf" or words.is_line_over() else words.number("the weight of hard clauses")
    if top is not None and top <= 0:
        raise InputError(f"the weight of hard clauses is not above 0; {LOW_TOP}")
    words.expect_room(clauses, "the header's clauses")
    return kind, variables, clauses, top


def _read(words: Words, draft: Draft, kinds: tuple[str, ...]) -> None:
    words.punctuate(marks="x*", comment="c")
    header = _header(words, kinds) if not draft.has_objective or words.peek() == "p" else NO_HEADER
    _read_clauses(words, draft, header, limits.VARIABLES if header is NO_HEADER else header[1])


def _read_clauses(words: Words, draft: Draft, header: Header, most: int) -> None:
    """`most` is the largest number of a variable."""
    kind, variables, clauses, top = header
    count = xors = 0  # some headers count the XOR lines, and some do not
    hard, soft, plain = ClauseList(), SoftList(kind == "wcnf", top), PlainRows()
    is_top_passed = False

    # SATLIB's files end with a percent sign and a stray 0.
    while (first := words.peek()) not in ("", "%") and (count != clauses or first == "x"):
        line, is_xor = words.line, first == "x" and not draft.has_objective and words.accept("x")
        if first in FOREIGN_LINES and not is_xor:
            raise UnsupportedError(f"{FOREIGN_LINES[first]} are not supported")
        weight = _weight(words) if kind == "wcnf" else 1 if draft.has_objective else None
        if weight is not None and top is not None and weight >= top:
            is_top_passed |= weight > top
            weight = None
        has_factors = words.accept("w") if kind == "wcnf" or first == "w" else False
        factors, literals, end = _factored(words, most) if has_factors else (None, *read_literals(words, most))
        variables, count, xors = max(variables, *map(abs, literals), 0), count + (not is_xor), xors + is_xor
        if not end:
            draft.note("the last clause has no 0: is the file cut short?")
        if end in RELATIONS:
            if weight is not None or is_xor:
                raise UnsupportedError("cardinality lines that are soft, or begin with x, are not supported")
            factors, bound = factors or [1] * len(literals), words.number("a bound")
            if not plain.take(factors, literals, SENSES[end], bound, line):
                products = [(factor, _falsifying([-x])) for factor, x in zip(factors, literals)]
                draft.constraints.append(Row.of(products, RELATIONS[end], bound).constraint(line))
        elif is_xor:
            terms = [literal_term(2 * abs(literal) - 2 + (literal < 0)) for literal in literals]
            draft.constraints.append(Intension(joined("xor", tuple(terms)), line=line))
        elif weight is None:
            hard.take(literals, line)
            count += hard.read(words, first if kind == "wcnf" else "", clauses - count, most)
        else:
            soft.take(literals, weight, line)
            count += soft.read(words, clauses - count, most)
    if count + xors < clauses:
        raise InputError(f"the file ends after {count + xors} of the header's {clauses} clauses")
    if words.accept("%"):
        words.accept("0")
    words.finish(f"the last of the {count} clauses")
    if is_top_passed and soft.has_negative_weight:
        draft.warn(f"clauses that weigh more than the header's weight are read as hard; {LOW_TOP}")
    block = hard.block()
    variables = max(variables, hard.last_variable, soft.clauses.last_variable)
    draft.add_variables((), [2] * (variables - len(draft.sizes)))
    has_row_block = _add_rows(draft, plain)
    if hard.lines or not draft.has_objective:
        draft.constraints.append(block)
    soft.add_to(draft, len(block.lines), as_block=has_row_block or are_many([block], variables))


def _add_rows(draft: Draft, plain: PlainRows) -> bool:
    """Add the cardinality lines, as a block or else each in its place among the others. Return whether as a block."""
    rows = plain.block(lambda index: index - 1)
    is_whole = stays_whole(rows, len(draft.sizes), draft.has_objective)
    draft.constraints += [rows] if is_whole else rows.members()
    draft.constraints.sort(key=lambda constraint: constraint.line)
    return is_whole


def _falsifying(literals: list[int]) -> list[tuple[int, int]]:
    """Each literal's variable, and the value that makes the literal false."""
    return [(abs(literal) - 1, int(literal < 0)) for literal in literals]


def _weight(words: Words) -> Number | None:
    """The weight that begins a clause, or None for the h of a hard one."""
    return None if words.accept("h") else words.number("a weight or h")


def _factored(words: Words, most: int) -> tuple[list[Number], list[int], str]:
    """The factors, the literals and the relation of a line such as `w 2*1 3*-2 <= 4`."""
    factors, literals = [], []
    while words.peek() not in RELATIONS:
        factors.append(words.number("a factor"))
        words.expect("'*'")
        literals.append(words.integer("a literal", -most, most))
        if not literals[-1]:
            raise words.refusal("a literal")
    return factors, literals, words.word("")
