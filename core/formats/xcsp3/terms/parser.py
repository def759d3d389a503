"""The text inside elements: lists, expressions, matrices and conditions."""

import re
import sys
from collections.abc import Mapping
from itertools import chain, filterfalse
from typing import Any

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.source import shown
from core.formats.xcsp3.syntax.numbers import INTEGER, parse_integer, parse_range
from core.formats.xcsp3.syntax.references import cell_names, parse_reference
from core.formats.xcsp3.syntax.scanning import scan_terms
from core.formats.xcsp3.terms.cells import listed_values
from core.formats.xcsp3.terms.operands import FUSSY, Operands
from core.formats.xcsp3.terms.variables import Variables
from core.model.constraints import Condition, Matrix
from core.model.domain import Domain
from core.model.expression import Call, Expression, Expressions

LONG_LIST = 256
MANY = sys.maxsize
ARITIES = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), (1, 1)),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "lt", "le", "ge", "gt", "imp", "in", "notin"), (2, 2)),
    **dict.fromkeys(("add", "mul", "min", "max", "and", "or", "xor"), (1, MANY)),
    **dict.fromkeys(("eq", "ne", "iff"), (2, MANY)),
    "if": (3, 3),
    "set": (0, MANY),
}
OPENINGS = {f"{operator}(": operator for operator in ARITIES}
COMPARISONS = ("lt", "le", "ge", "gt", "eq", "ne")

TOKEN = re.compile(r"[^\s(),]+\(?|[(),]")
SPACE_BEFORE_BRACKET = re.compile(r"(?<=\w)\s+\(")
REPETITION = re.compile(r"([+-]?[0-9]+|\*)x([0-9]+)")
CONDITION = re.compile(r"\(\s*(\w+)\s*,(.*)\)", re.S)
SET = re.compile(r"\{(.*)\}|set\s*\((.*)\)", re.S)
BRACKET = re.compile(r"[()]")


def split_outermost(text: str) -> list[str]:
    """The contents of the tuples in `(a,b)(c,f(d))`."""
    contents = []
    depth = start = 0
    for bracket in BRACKET.finditer(text):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 1 and bracket[0] == "(":
            if text[start : bracket.start()].strip():
                raise InputError(f"expected a tuple, found {shown(text[start:])}")
            start = bracket.end()
        elif depth == 0:
            contents.append(text[start : bracket.start()])
            start = bracket.end()
        if depth < 0 or (depth == 0 and bracket[0] == "("):
            raise InputError(f"unbalanced brackets in {shown(text)}")
    if depth or text[start:].strip():
        raise InputError(f"expected a whole tuple, found {shown(text[start - bool(depth) :])}")
    return contents


def split_list(text: str) -> list[str]:
    """The entries of a list, of which only expressions can hold spaces."""
    if "(" not in text:
        return text.split()
    entries: list[str] = []
    pieces: list[str] = []
    depth = 0
    for piece in SPACE_BEFORE_BRACKET.sub("(", text).split():
        pieces.append(piece)
        depth += piece.count("(") - piece.count(")")
        if depth <= 0:
            entries.append(" ".join(pieces))
            pieces.clear()
    return [*entries, " ".join(pieces)] if pieces else entries


class TermParser:
    """Turns text into expressions over the declared variables. A symbol becomes its number."""

    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self._atoms: dict[str, Expression] = {**variables.symbols, **variables.by_name}
        self._expansions: dict[str, list[str]] = {}
        self._long_lists: dict[Expressions, Expressions] = {}
        self.entries = 0
        self.operands = Operands(variables.domains)

    def spend(self, entries: int) -> None:
        """Count list entries before they are made: a short file can stand for a huge model."""
        self.entries += entries
        if self.entries > limits.LIST_ENTRIES:
            raise InputError(f"written out, the lists pass the limit of {limits.LIST_ENTRIES:,} entries")

    def words(self, text: str) -> list[str]:
        """The entries of a list, with compact forms written out."""
        entries = split_list(text)
        if all(map(str.isdigit, filterfalse(self._atoms.__contains__, entries))):
            self.spend(len(entries))
            return entries
        words: list[str] = []
        for entry in entries:
            if entry in self._atoms or "(" in entry:
                self.spend(1)
                words.append(entry)
            else:
                words += self._expand(entry)
        return words

    def _expand(self, word: str) -> list[str]:
        if word.endswith("]"):
            names = self._expansions.get(word)
            if names is None:
                cells = cell_names(*parse_reference(word, self.variables.shapes))
                names = self._expansions[word] = [cell for cell in cells if cell in self._atoms]
                self.spend(len(cells) - len(names))
                if len(cells) == 1 and not names:
                    raise InputError(f"{cells[0]} has no domain, so it is no variable")
            self.spend(len(names))
            return names
        repetition = REPETITION.fullmatch(word)
        count = parse_integer(repetition[2]) if repetition else 1
        self.spend(count)
        return [repetition[1] if repetition else word] * count

    def resolve(self, words: list[str]) -> Expressions:
        atoms = self._atoms
        try:
            return tuple(map(atoms.__getitem__, words))
        except KeyError:
            return tuple([atoms[word] if word in atoms else self.expression(word) for word in words])

    def terms(self, text: str) -> Expressions:
        terms = None if self.variables.symbols else self.known_terms(text)
        if terms is None:
            return self.resolve(self.words(text))
        self.spend(len(terms))
        return terms

    def known_terms(self, text: str) -> Expressions | None:
        """The list, if each entry is a natural number, a name or a word seen before. The caller counts the entries."""
        terms = scan_terms(text, self._atoms)
        return terms and self.shared(terms)

    def shared(self, terms: Expressions) -> Expressions:
        """Equal long lists are one object, which spares memory and lets later steps look at them once."""
        return self._long_lists.setdefault(terms, terms) if len(terms) >= LONG_LIST else terms

    def plain_terms(self, text: str) -> Expressions | None:
        """The list, if it holds only variables and constants. There must be no symbols."""
        atoms = self._atoms
        terms = scan_terms(text, atoms)
        if terms is not None:
            return terms
        words = self.words(text)
        return self.resolve(words) if all(word in atoms or INTEGER.fullmatch(word) for word in words) else None

    def is_symbolic(self, word: str) -> bool:
        variable = self.variables.by_name.get(word)
        return word in self.variables.symbols if variable is None else variable.number in self.variables.symbolic

    def integers(self, text: str) -> tuple[int, ...]:
        """Constants and ranges, in the order given."""
        values: list[int] = []
        for word in self.words(text):
            if word in self.variables.symbols:
                values.append(self.variables.symbols[word])
            else:
                low, high = parse_range(word)
                self.spend(high - low)
                values += range(low, high + 1)
        return tuple(values)

    def matrix(self, text: str) -> Matrix:
        """Rows written as tuples, or a reference to cells of an array."""
        text = text.strip()
        if text.startswith("("):
            rows = tuple(self._parse(row, {}, in_tuple=True) for row in split_outermost(text))
        else:
            rows = tuple(chain.from_iterable(map(self._array_rows, text.split())))
        if not rows or not rows[0]:
            raise InputError("the matrix is empty")
        if any(len(row) != len(rows[0]) for row in rows):
            raise InputError("the tuples differ in length")
        return rows

    def _array_rows(self, word: str) -> list[Expressions]:
        name, chosen = parse_reference(word, self.variables.shapes)
        indices = word[len(name) + 1 : -1].split("][")
        opened = [len(span) for span, index in zip(chosen, indices) if not index or ".." in index]
        if len(opened) > 2:
            raise InputError(f"{shown(word)} is no matrix: it has more than two open dimensions")
        if len(opened) < 2:  # one row or one column, as the last two indices have it
            if any(len(span) > 1 for span in chosen[:-2]):
                raise UnsupportedError(f"the matrix {shown(word)} is not supported: it could be a row or a column")
            opened = [1, *map(len, chosen)][-2:]
        self.spend(opened[0] * opened[1])
        cells = self.resolve(cell_names(name, chosen))
        return [cells[start : start + opened[1]] for start in range(0, len(cells), opened[1])]

    def condition(self, text: str) -> Condition:
        found = CONDITION.fullmatch(text.strip())
        if not found:
            raise InputError(f"expected a condition such as (le,10), found {shown(text)}")
        operator, operand = found[1].lower(), found[2].strip()
        if operator in COMPARISONS:
            return Condition(operator, self.expression(operand))
        if operator not in ("in", "notin"):
            raise InputError(f"{shown(operator)} is no operator of a condition")
        if members := SET.fullmatch(operand):
            return Condition(operator, listed_values(members[1] or members[2] or "", self.constant))
        return Condition(operator, Domain.span(*parse_range(operand)))

    def constant(self, word: str) -> int:
        return self.variables.symbols[word] if word in self.variables.symbols else parse_integer(word)

    def expression(self, text: str, parameters: Mapping[str, Any] | None = None) -> Expression:
        """One expression. `parameters` gives stand-ins for a template's `%0`, `%1`..."""
        found = self._parse(text, parameters or {}, in_tuple=False)
        if len(found) != 1:
            raise InputError(f"expected one expression, found {shown(text)}")
        return found[0]

    def _parse(self, text: str, parameters: Mapping[str, Any], in_tuple: bool) -> Expressions:
        """Expressions separated by commas."""
        atoms = self._atoms
        tokens = TOKEN.findall(text)
        if "(" in tokens:
            tokens = TOKEN.findall(SPACE_BEFORE_BRACKET.sub("(", text))
        self.spend(len(tokens) // 2)
        open_calls: list[tuple[str, list[Expression]]] = []
        operands: list[Expression] = []
        expects_operand = True
        has_sets = "set" in text or "in" in text
        for token in tokens:
            if token == ",":
                if expects_operand or not (open_calls or in_tuple):
                    raise InputError(f"misplaced comma in {shown(text)}")
                expects_operand = True
            elif token == ")":
                if not open_calls or (expects_operand and operands):
                    raise InputError(f"misplaced closing bracket in {shown(text)}")
                operator, outer = open_calls.pop()
                if has_sets:
                    _check_sets(operator, operands, open_calls[-1][0] if open_calls else "", len(outer))
                call = _call(operator, operands)
                if operator in FUSSY and not parameters and (len(operands) > 1 or operator == "not"):
                    call = self.operands.reviewed(call)
                outer.append(call)
                operands, expects_operand = outer, False
            elif not expects_operand:
                raise InputError(f"unexpected {shown(token)} in {shown(text)}")
            elif token in atoms:
                operands.append(atoms[token])
                expects_operand = False
            elif token in OPENINGS:
                open_calls.append((OPENINGS[token], operands))
                operands = []
                if len(open_calls) > limits.EXPRESSION_DEPTH:
                    raise InputError(f"the expression is nested past the limit of {limits.EXPRESSION_DEPTH} levels")
            else:
                operands += (parameters[token],) if token in parameters else self._new_atoms(token)
                expects_operand = False
        if open_calls or (expects_operand and operands):
            raise InputError(f"the expression {shown(text)} is cut short")
        return tuple(operands)

    def _new_atoms(self, token: str) -> Expressions:
        if token.endswith("("):
            if token[:-1].isidentifier():
                raise UnsupportedError(f"the operator {shown(token[:-1])} is not supported")
            raise InputError(f"expected an operator, found {shown(token)}")
        if token.startswith("%"):
            raise InputError(f"the parameter {shown(token)} stands for no argument of a group or slide")
        if token.endswith("]") or REPETITION.fullmatch(token):
            return self.resolve(self._expand(token))
        if token[0] in "+-0123456789":
            self._atoms[token] = parse_integer(token)
        elif token in ("true", "false"):
            self._atoms[token] = int(token == "true")
        else:
            parse_reference(token, self.variables.shapes)  # no reference: it says what is wrong
        return (self._atoms[token],)


def _check_sets(operator: str, operands: list[Expression], outer_operator: str, place: int) -> None:
    if operator == "set" and (outer_operator not in ("in", "notin") or place != 1):
        raise InputError("set() can only be the second operand of in() or notin()")
    if operator in ("in", "notin") and not (operands and type(operands[-1]) is Call and operands[-1].operator == "set"):
        raise InputError(f"the second operand of {operator}() must be a set()")


def _call(operator: str, operands: list[Expression]) -> Any:
    least, most = ARITIES[operator]
    if not least <= len(operands) <= most:
        wanted = least if least == most else f"at least {least}"
        raise InputError(f"{operator}() takes {wanted} operands, not {len(operands)}")
    if len(operands) == 1 and most == MANY and operator != "set":
        return operands[0]
    return tuple.__new__(Call, (operator, tuple(operands)))
