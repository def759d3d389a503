"""Pseudo-Boolean problems in the OPB format, with products and negated literals, and in WBO, which has soft rows."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from math import inf
from typing import NamedTuple

from core.errors import InputError
from core.formats import limits
from core.formats.draft import Draft, WordFormat
from core.formats.format import values_by_name
from core.formats.plain_rows import PlainRows, stays_whole
from core.formats.rows import Number, Product, Row
from core.formats.source import shown
from core.formats.words import Words
from core.model.expression import Call
from core.model.model import Model

LITERAL = re.compile(r"(~?)([A-Za-z_][\w\[\].#@(),]*)")
NUMBERED = re.compile(r"x[1-9][0-9]{0,17}")
HEADER = re.compile(rb"(?=(\*.*))")
WEIGHT = re.compile(rb"\[[ \t]*\+?([0-9]{1,1000})[ \t]*]")
RELATIONS = {">=": "ge", "<=": "le", "=": "eq", ">": "gt", "<": "lt", "!=": "ne"}
RELATIONS |= {"≥": "ge", "≤": "le", "==": "eq", "≠": "ne"}
AFTER_TERMS = {"", ";", "!", *RELATIONS}
Terms = list[tuple[Number, list[tuple[str, int]]]]  # each a coefficient and a product, with its variables by name


class WrittenRow(NamedTuple):
    line: int
    weight: int | None  # of a soft row
    terms: Terms
    relation: str
    right: Number


class Opb(WordFormat):
    """A solution is its true literals, by name."""

    def fill(self, words: Words, draft: Draft) -> None:
        _read(words, draft)

    def sense(self, chunks: Iterator[str]) -> int:
        return self.read(chunks, "").sense

    def write_solution(self, model: Model, values: Sequence[int], objective: int | None) -> str:
        return " ".join([name if value else f"-{name}" for name, value in zip(model.names, values)])

    def values(self, model: Model, words: list[str], partial: bool) -> dict[int, int]:
        return values_by_name(model, [(word.lstrip("-~"), "0" if word[0] in "-~" else "1") for word in words], partial)


def _read(words: Words, draft: Draft) -> None:
    header = found[1].decode() if (found := words.match(HEADER)) else ""
    variables, promised = (_declared(header, key) for key in ("variable", "constraint"))
    if variables > limits.VARIABLES:
        raise InputError(f"the header claims more variables than the limit of {limits.VARIABLES:,}")
    # The syntax of 2005 has a star between a coefficient and its variable.
    words.punctuate(blanks="*", marks=";:<>=!", comment="*")
    first, plain = words.peek(), PlainRows()
    rows: list[WrittenRow | range] = []  # a range is a run of the plain rows
    draft.has_objective = first in ("min", "max", "soft")
    if draft.is_continued and draft.has_objective:
        raise InputError("only rows can be added, and no objective")
    objective = _objective(words, draft) if draft.has_objective else []
    while not words.is_over():
        taken = plain.read(words)
        rows.append(range(len(plain) - taken, len(plain)) if taken else _row(words, draft, may_be_soft=first == "soft"))
    if (count := len(plain) + sum(isinstance(row, WrittenRow) for row in rows)) < promised:
        raise InputError(f"the file ends after {count} of the header's {promised} constraints")
    if not rows and not draft.has_objective and "#constraint=" not in header:
        raise InputError("there is no objective and no constraint")
    used = chain(
        _names(objective), *[plain.names(row) if isinstance(row, range) else _names(row.terms) for row in rows]
    )
    numbers = _declare(draft, used, variables)
    block = plain.block(lambda index: numbers[f"x{index}"])
    is_whole = stays_whole(block, len(numbers), draft.has_objective)
    draft.constraints += [block] if is_whole else []
    single_rows = iter(()) if is_whole else block.members()

    def numbered(terms: Terms) -> list[tuple[Number, Product]]:
        return [(coefficient, [(numbers[name], value) for name, value in product]) for coefficient, product in terms]

    for (_, product), weight in zip(numbered(objective), draft.in_units([weight for weight, _ in objective])):
        draft.add_product(product, -weight if draft.maximize else weight, 1)
    for written in rows:
        if isinstance(written, range):
            draft.constraints += islice(single_rows, len(written))
            continue
        line, cost, terms, relation, right = written
        row = Row.of(numbered(terms), relation, right)
        if cost is None or (draft.limit is not None and cost >= draft.limit):
            draft.constraints.append(row.constraint(line))
        else:
            mark = draft.mark()
            draft.terms.append((Call("not", (row.predicate(),)), draft.in_units([cost])[0]))
            draft.claim(mark, line, f"a soft row of weight {cost}")


def _declared(header: str, key: str) -> int:
    found = re.search(rf"#{key}=\s*([0-9]+)", header)
    return int(found[1][:30]) if found else 0


def _objective(words: Words, draft: Draft) -> Terms:
    """Read `min:` or `max:` and its terms, or `soft:` and the cost that no solution may reach."""
    keyword = words.word("")
    words.expect("':'")
    draft.maximize, line = keyword == "max", words.line
    if keyword == "soft":
        if not words.is_line_over() and words.peek() != ";":
            draft.limit = words.integer("the top cost", 0)
        words.accept(";")
        return []
    start, terms = words.tell(), _terms(words)
    if words.accept(";") or words.is_over():
        return terms
    # It has no semicolon, and ran into the first row. So both must be one line, or where it ends is a guess.
    end = words.line
    words.seek(start)
    terms = _terms(words, line)
    if words.peek() and (words.line != end or end == line):
        raise InputError("the objective needs a ';' at its end")
    return terms


def _row(words: Words, draft: Draft, may_be_soft: bool) -> WrittenRow:
    weight = words.match(WEIGHT) if may_be_soft else None
    words.peek()
    line, terms, relation = words.line, _terms(words), words.word("a relation")
    if relation in ("<", ">", "!", "=") and words.accept("="):
        relation += "="
    if relation not in RELATIONS:
        raise words.refusal("a relation")
    row = WrittenRow(line, weight and int(weight[1]), terms, RELATIONS[relation], words.number("the right side"))
    if words.is_over() and not words.is_line_new:
        draft.note("the last row has no ';' and no line end: is the file cut short?")
    elif not words.accept(";") and not words.is_line_over():
        words.expect("';'")
    return row


def _terms(words: Words, last_line: float = inf) -> Terms:
    terms = []
    while words.peek() not in AFTER_TERMS and words.line <= last_line:
        coefficient, product = words.number("a coefficient"), []
        while (literal := LITERAL.fullmatch(words.peek())) and words.line <= last_line:
            product.append((literal[2], int(not literal[1])))
            words.word("")
        if not (product or words.is_line_over() or words.peek() == ";"):  # an objective may end with a constant
            words.word("a literal")
            raise words.refusal("a literal")
        terms.append((coefficient, product))
    return terms


def _names(terms: Terms) -> list[str]:
    return [name for _, product in terms for name, _ in product]


def _declare(draft: Draft, used: Iterable[str], declared: int) -> dict[str, int]:
    """Number the variables as they appear. If all are x1, x2..., that is their order, with the header's unused ones."""
    names = list(dict.fromkeys(used))
    if draft.is_continued:
        if unknown := set(names).difference(draft.names):
            raise InputError(f"{shown(min(unknown))} is no variable of the instance")
        return {name: number for number, name in enumerate(draft.names)}
    if all(map(NUMBERED.fullmatch, names)):
        indexes = {int(name[1:]) for name in names}
        if max(indexes, default=0) <= declared:
            indexes.update(range(1, declared + 1))
        names = [f"x{index}" for index in sorted(indexes)]
    draft.add_variables(names, [2] * len(names))
    return {name: number for number, name in enumerate(names)}
