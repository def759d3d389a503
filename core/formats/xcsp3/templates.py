"""The templates of groups and slides.

A template means its text with the arguments written in. The commonest kinds skip that text after their first use.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, TypeAlias

from core.errors import InputError
from core.formats.xcsp3 import limits
from core.formats.xcsp3.document import Node
from core.formats.xcsp3.fields import Context
from core.formats.xcsp3.forms import form_of, read_constraint
from core.model.constraints import Constraint, Extension, Intension, Regular, Sum
from core.model.expression import Call, Expressions

PARAMETER = re.compile(r"%([0-9]{1,9}(?![0-9])|\.\.\.)")
# A parameter that is a whole word, rather than a piece of one as in x[%0] or %0..%1.
WHOLE_PARAMETER = re.compile(r"(?<![^\s(,])%[0-9]+(?![^\s),])")

Builder: TypeAlias = Callable[[Expressions], Any]
Shortcut: TypeAlias = Callable[[Expressions, int], Constraint]


@dataclass(frozen=True)
class Parameter:
    """Stands for a template's argument, as `%0` does in its text."""

    place: int


class Template:
    """`arity` counts the numbered parameters; `%...` stands for the arguments after them."""

    def __init__(self, context: Context, node: Node) -> None:
        form_of(node.tag)
        self._context, self._node = context, node
        found = [name for part in node.children or [node] for name in PARAMETER.findall(part.text)]
        self.is_variadic = "..." in found
        self.arity = max((int(name) + 1 for name in found if name != "..."), default=0)
        self._size = 0  # the list entries that one instance stands for
        self._shortcut: Shortcut | None = None
        self._shortcut_arity = -1

    def instantiate(self, text: str, line: int) -> Constraint:
        parser = self._context.parser
        arguments = parser.plain_terms(text) if self._shortcut else None
        if self._shortcut and arguments is not None and len(arguments) == self._shortcut_arity:
            parser.spend(self._size)
            return self._shortcut(arguments, line)
        words = parser.words(text)
        if len(words) < self.arity or (len(words) > self.arity and not self.is_variadic):
            raise InputError(f"the template takes {self.arity} arguments, not {len(words)}")
        entries = parser.entries
        constraint = read_constraint(self._context, self._filled(self._node, words, line))
        if self._shortcut_arity < 0:
            self._shortcut_arity = len(words)
            self._size = parser.entries - entries
            # Some templates are only well formed with their arguments in, such as in(%0,%1).
            with suppress(InputError):
                self._shortcut = self._find_shortcut(constraint, len(words))
        return constraint

    def _filled(self, node: Node, words: list[str], line: int) -> Node:
        if node.children:
            return Node(node.tag, node.attributes, "", [self._filled(n, words, line) for n in node.children], line)
        if "%" not in node.text:
            return node if node is not self._node else Node(node.tag, node.attributes, node.text, [], line)
        return Node(node.tag, node.attributes, self._substitute(node.text, words), [], line)

    def _substitute(self, text: str, words: list[str]) -> str:
        pieces = PARAMETER.split(text)
        depth = length = 0
        for place in range(1, len(pieces), 2):
            before = pieces[place - 1]
            depth += before.count("(") - before.count(")")
            if pieces[place] == "...":
                pieces[place] = ("," if depth else " ").join(words[self.arity :])
            else:
                pieces[place] = words[int(pieces[place])]
            length += len(pieces[place])
            if length > limits.UNPACKED_BYTES:
                raise InputError(f"written out, the constraint passes the limit of {limits.UNPACKED_BYTES:,} bytes")
        return "".join(pieces)

    def _find_shortcut(self, first: Constraint, count: int) -> Shortcut | None:
        """A direct way from `count` plain arguments to the constraint, which shares all else with the first."""
        if self._context.parser.variables.symbols or not isinstance(first, Intension | Extension | Regular | Sum):
            return None
        numbered = [f"%{place}" for place in range(count)]
        texts = {
            part.tag: self._substitute(part.text, numbered)
            for part in self._node.children or [self._node]
            if "%" in part.text
        }
        if any("%" in WHOLE_PARAMETER.sub("", text) for text in texts.values()):
            return None
        parser = self._context.parser
        parameters = {name: Parameter(place) for place, name in enumerate(numbered)}

        def list_builder(tag: str, unchanged: Expressions) -> Builder:
            if tag not in texts:
                return lambda _: unchanged
            return _tuple_builder(tuple(parser.expression(word, parameters) for word in parser.words(texts[tag])))

        if self._node.tag == "intension" and texts:
            predicate = _builder(parser.expression(next(iter(texts.values())), parameters))
            return lambda arguments, line: Intension(predicate(arguments), line=line)
        if isinstance(first, Extension) and texts.keys() == {"list"}:
            terms = list_builder("list", first.terms)
            return lambda arguments, line: Extension(terms(arguments), first.rows, first.supports, line=line)
        if isinstance(first, Regular) and texts.keys() == {"list"}:
            terms = list_builder("list", first.terms)
            return lambda arguments, line: Regular(
                terms(arguments), first.transitions, first.start, first.finals, line=line
            )
        if isinstance(first, Sum):
            terms, coefficients = list_builder("list", first.terms), list_builder("coeffs", first.coefficients)
            if "condition" not in texts:
                return lambda arguments, line: Sum(
                    terms(arguments), coefficients(arguments), first.condition, line=line
                )
            if first.condition.operator in ("in", "notin") or "%" in texts["condition"].partition(",")[0]:
                return None
            operand = _builder(parser.expression(texts["condition"].partition(",")[2].strip()[:-1], parameters))
            return lambda arguments, line: Sum(
                terms(arguments),
                coefficients(arguments),
                first.condition._replace(operand=operand(arguments)),
                line=line,
            )
        return None


def _builder(pattern: Any) -> Builder:
    if isinstance(pattern, Parameter):
        return itemgetter(pattern.place)
    if not isinstance(pattern, Call):
        return lambda _: pattern
    operator, operands, new = pattern.operator, _tuple_builder(pattern.operands), tuple.__new__
    return lambda arguments: new(Call, (operator, operands(arguments)))


def _tuple_builder(patterns: tuple[Any, ...]) -> Builder:
    if len(patterns) > 1 and all(isinstance(pattern, Parameter) for pattern in patterns):
        return itemgetter(*(pattern.place for pattern in patterns))
    builders = list(map(_builder, patterns))
    if len(builders) == 2:
        left, right = builders
        return lambda arguments: (left(arguments), right(arguments))
    return lambda arguments: tuple([build(arguments) for build in builders])
