"""The templates of groups and slides.

A template means its text with the arguments written in. The commonest kinds skip that text after their first use,
and a long run of their members becomes one `Group`.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from core.errors import InputError
from core.formats import limits
from core.formats.xcsp3.constraints.elements import read_constraint, refuse_unknown
from core.formats.xcsp3.constraints.fields import Context
from core.formats.xcsp3.syntax.document import Node
from core.formats.xcsp3.syntax.scanning import pack_terms
from core.formats.xcsp3.terms.operands import reviewed_places
from core.formats.xcsp3.terms.parser import LONG_LIST, split_list
from core.model.constraints import (
    AllDifferent,
    Condition,
    Constraint,
    Element,
    Extension,
    Intension,
    MatrixElement,
    Regular,
    Sum,
)
from core.model.expression import Expressions, Var
from core.model.groups import GROUPED, Group
from core.model.patterns import Parameter, Pattern, Rest, pattern_of

PARAMETER = re.compile(r"%([0-9]{1,9}(?![0-9])|\.\.\.)")
# A parameter that is a whole word, rather than a piece of one as in x[%0] or %0..%1.
WHOLE_PARAMETER = re.compile(r"(?<![^\s(,])%(?:[0-9]+|\.\.\.)(?![^\s),])")

# The constraints that have a shortcut, and the children that it can fill in.
SHORTCUTS: dict[type, set[str]] = {
    AllDifferent: {"list"},
    Extension: {"list"},
    Regular: {"list"},
    Sum: {"list", "coeffs", "condition"},
    Element: {"list", "index", "value", "condition"},
    MatrixElement: {"index", "value", "condition"},
}

FEWEST_MEMBERS = 16  # of a `Group`; fewer are quicker one by one


@dataclass
class Shortcut:
    """A direct way from so many plain arguments to the constraint."""

    template: Any  # the constraint, with parameters
    pattern: Pattern
    size: int  # the list entries that one member stands for
    # The review of operands must see each new mix of domains at these places, and so the text.
    reviewed: list[int]
    passed: set[tuple[Any, ...]]

    def constraints(self, rows: list[Expressions], lines: list[int]) -> Iterator[Constraint]:
        """The members with these arguments: as a group, wherever many in a row have variables in the same places."""
        if len(rows) < FEWEST_MEMBERS or type(self.template) not in GROUPED or not 0 < len(rows[0]) < LONG_LIST:
            yield from map(self._member, rows, lines)
            return
        shape = len(rows), len(rows[0])
        numbers, are_variables = np.empty(shape, np.int64), np.empty(shape, bool)
        pack_terms(rows, numbers, are_variables.view(np.uint8))
        changes = np.flatnonzero((are_variables[1:] != are_variables[:-1]).any(axis=1)) + 1
        for start, end in pairwise([0, *changes.tolist(), len(rows)]):
            if end - start < FEWEST_MEMBERS:
                yield from map(self._member, rows[start:end], lines[start:end])
            else:
                yield Group(self.template, numbers[start:end], are_variables[start].copy(), np.array(lines[start:end]))

    def _member(self, arguments: Expressions, line: int) -> Constraint:
        return type(self.template)(*self.pattern.filled(arguments), line=line)


class Template:
    """A constraint with parameters. `arity` counts the numbered ones; `%...` stands for the arguments after them."""

    def __init__(self, context: Context, node: Node) -> None:
        refuse_unknown(node.tag)
        self._context, self._node = context, node
        found = [name for text in _texts(node) for name in PARAMETER.findall(text)]
        self.is_variadic = "..." in found
        self.arity = max((int(name) + 1 for name in found if name != "..."), default=0)
        self._shortcuts: dict[int, Shortcut | None] = {}  # by the number of arguments
        self._may_have_shortcut = not context.parser.variables.symbols

    def constraints(self, members: Iterable[tuple[str, int]]) -> Iterator[Constraint]:
        """What the template stands for, given each member's arguments and line."""
        parser, document = self._context.parser, self._context.document
        running: Shortcut | None = None  # the shortcut that `rows` and `lines` wait for
        rows: list[Expressions] = []
        lines: list[int] = []
        for text, line in members:
            document.line = line
            arguments = parser.plain_terms(text) if self._may_have_shortcut else None
            shortcut = None if arguments is None else self._shortcuts.get(len(arguments))
            if shortcut and (not shortcut.reviewed or self._mix(shortcut, arguments) in shortcut.passed):
                parser.spend(shortcut.size)
            else:
                constraint, shortcut = self._from_text(text, line, arguments)
            if shortcut is not running:
                yield from running.constraints(rows, lines) if running else ()
                running, rows, lines = shortcut, [], []
            if shortcut and arguments is not None:
                rows.append(arguments)
                lines.append(line)
            else:
                yield constraint
        yield from running.constraints(rows, lines) if running else ()

    def words(self, arguments: str) -> list[str]:
        return self._context.parser.words(arguments)

    def _from_text(self, text: str, line: int, arguments: Expressions | None) -> tuple[Constraint, Shortcut | None]:
        """A member, and the shortcut that gives the same from its plain arguments, if there is one."""
        parser = self._context.parser
        words = parser.words(text)
        if len(words) < self.arity or (len(words) > self.arity and not self.is_variadic):
            raise InputError(f"the template takes {self.arity} arguments, not {len(words)}")
        entries, rewrites = parser.entries, parser.operands.rewrites
        constraint = read_constraint(self._context, self._filled(self._node, words, line))
        if arguments is None or parser.operands.rewrites > rewrites:
            return constraint, None
        if len(words) not in self._shortcuts:
            self._shortcuts[len(words)] = None
            # Some templates are only well formed with their arguments in, such as in(%0,%1).
            with suppress(InputError):
                self._shortcuts[len(words)] = self._find_shortcut(constraint, len(words), parser.entries - entries)
        if shortcut := self._shortcuts[len(words)]:
            shortcut.passed.add(self._mix(shortcut, arguments))
        self._may_have_shortcut = any(self._shortcuts.values())
        return constraint, shortcut

    def _mix(self, shortcut: Shortcut, arguments: Any) -> tuple[Any, ...]:
        """A key for the reviewed arguments' domains. Their identity is quick, and an array's cells share theirs."""
        domains = self._context.parser.variables.domains
        chosen = map(arguments.__getitem__, shortcut.reviewed)
        return tuple([id(domains[term[0]]) if type(term) is Var else (term,) for term in chosen])

    def _filled(self, node: Node, words: list[str], line: int) -> Node:
        attributes = {name: self._substitute(value, words) for name, value in node.attributes.items()}
        if node.children:
            return Node(node.tag, attributes, "", [self._filled(n, words, line) for n in node.children], line)
        if "%" not in node.text:
            return Node(node.tag, attributes, node.text, [], line if node is self._node else node.line)
        return Node(node.tag, attributes, self._substitute(node.text, words), [], line)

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

    def _find_shortcut(self, first: Constraint, count: int, size: int) -> Shortcut | None:
        """The shortcut for `count` arguments. Its members share all else with the first."""
        is_intension = self._node.tag == "intension" and type(first) is Intension
        if not (is_intension or type(first) in SHORTCUTS):
            return None
        if any("%" in value for part in (self._node, *self._node.children) for value in part.attributes.values()):
            return None
        children = self._node.children or [replace(self._node, tag="list")]
        texts = {child.tag: child.text for child in children if "%" in child.text}
        if not texts or any("%" in WHOLE_PARAMETER.sub("", text) for text in texts.values()):
            return None
        if is_intension:
            lists = {"function": self._expression(next(iter(texts.values())), count)}
        elif texts.keys() <= SHORTCUTS[type(first)]:
            lists = {tag: self._list(text, count) for tag, text in texts.items() if tag != "condition"}
        else:
            return None
        if "condition" in texts:
            operator, _, operand = texts["condition"].partition(",")
            if "%" in operator or "in" in operator.lower():
                return None
            lists["value"] = self._expression(operand.strip()[:-1], count)
        template = _like(first, lists)
        reviewed = {place for parts in lists.values() if type(parts) is tuple for place in reviewed_places(parts)}
        return Shortcut(template, pattern_of(template, self._context.parser.shared), size, sorted(reviewed), set())

    def _list(self, text: str, count: int) -> Any:
        if text.strip() == "%..." and count >= LONG_LIST:
            return Rest(self.arity)
        parser, parameters = self._context.parser, self._parameters(text, count)
        words = split_list(self._substitute(text, list(parameters)))
        words = [own for word in words for own in ([word] if word in parameters else parser.words(word))]
        return tuple([parameters.get(word) or parser.expression(word, parameters) for word in words])

    def _expression(self, text: str, count: int) -> Expressions:
        """A list that holds this one expression."""
        parameters = self._parameters(text, count)
        return (self._context.parser.expression(self._substitute(text, list(parameters)), parameters),)

    def _parameters(self, text: str, count: int) -> dict[str, Any]:
        return {f"%{place}": Parameter(place) for place in range(count if "%..." in text else self.arity)}


def _texts(node: Node) -> Iterator[str]:
    yield from (node.text, *node.attributes.values())
    for child in node.children:
        yield from _texts(child)


def _like(first: Any, lists: dict[str, Expressions]) -> Constraint:
    """A constraint that differs from the first only in the fields that these children give."""
    changes: dict[str, Any] = {}
    for tag, parts in lists.items():
        if tag == "value":
            changes["condition"] = Condition(first.condition.operator, *parts)
        elif tag == "index":
            changes.update(zip(("row", "column") if type(first) is MatrixElement else ("index",), parts))
        elif tag == "function":
            changes["predicate"] = parts[0]
        else:
            changes["terms" if tag == "list" else "coefficients"] = parts
    return replace(first, **changes)
