"""Cost function networks in the .cfn format: JSON, in which quotes, commas, colons and keys may be left out."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import prod

import numpy as np

from core.errors import InputError, UnsupportedError
from core.formats.costs.draft import Draft
from core.formats.costs.formulas import DISTANCES, read_formula, refuse_global
from core.formats.costs.wcsp import domain_size
from core.formats.costs.words import Words
from core.formats.source import shown
from core.model.cost_functions import CostFunction
from core.model.domain import MAGNITUDE_LIMIT

OPENING, CLOSING = ("{", "["), ("}", "]")
BOUND = re.compile(r"([<>])([+-]?)([0-9]{0,100})(?:\.([0-9]{0,18}))?")
INDEX = re.compile(r"[0-9]{1,18}")
SIZE = re.compile(r"-?[0-9]+")


def read_cfn(words: Words, draft: Draft) -> None:
    words.punctuate(",:", "{}[]", "#", '"')
    _Reader(words, draft).read()


class _Reader:
    def __init__(self, words: Words, draft: Draft) -> None:
        self.words, self.draft = words, draft
        self.has_keys = True
        self.numbers: dict[str, int] = {}  # of the variables
        self.places: dict[int, dict[str, int]] = {}  # of each variable's named values
        self.tables: dict[str, tuple[CostFunction, list[int]]] = {}  # by name, with its shape
        self.borrowers: list[tuple[str, str, list[int], int]] = []  # a name, the lender's, a scope and a line

    def read(self) -> None:
        words = self.words
        self._open("the network")
        self.has_keys = words.peek() not in OPENING
        self._problem()
        self._key("variables")
        for _ in self._items("the variables"):
            self._variable()
        self._key("functions")
        for _ in self._items("the functions"):
            self._function()
        self._share_tables()
        if not words.is_over():  # toulbar2's own tutorials leave the last brace out
            self._close("the network")
        words.finish("the end of the network")
        if words.has_rounded:
            self.draft.notes.append(f"some costs are rounded to the {self.draft.digits} decimals that mustbe has")

    def _open(self, what: str) -> None:
        if self.words.word(f"the brace that opens {what}") not in OPENING:
            raise self.words.refusal(f"the brace that opens {what}")

    def _close(self, what: str) -> None:
        if self.words.word(f"the brace that closes {what}") not in CLOSING:
            raise self.words.refusal(f"the brace that closes {what}")

    def _key(self, key: str) -> None:
        if self.has_keys and self.words.word(key) != key:
            raise self.words.refusal(key)

    def _items(self, what: str) -> Iterator[None]:
        """Stops once before each item between two braces."""
        self._open(what)
        while not self.words.is_over() and self.words.peek() not in CLOSING:
            yield None
        self._close(what)

    def _name(self, what: str) -> str:
        name = self.words.word(what)
        if name in OPENING or name in CLOSING:
            raise self.words.refusal(what)
        return name

    def _problem(self) -> None:
        draft = self.draft
        self._key("problem")
        self._open("the problem")
        self._key("name")
        self._name("the problem's name")
        self._key("mustbe")
        bound = BOUND.fullmatch(self.words.word("a bound"))
        if not bound or not (bound[3] or bound[4]):
            raise self.words.refusal("a bound such as <100.0 or >-5, with at most 18 decimals")
        draft.maximize, decimals = bound[1] == ">", bound[4] or ""
        draft.digits = draft.shown_digits = len(decimals)
        self.sign = -1 if draft.maximize else 1
        draft.limit = self.sign * int(bound[2] + bound[3] + decimals)
        # A cost too large to hold surely forbids only if negative costs cannot make up for it.
        self.top = max(draft.limit, 0) + MAGNITUDE_LIMIT
        self._close("the problem")

    def _variable(self) -> None:
        words, number = self.words, len(self.draft.names)
        is_unnamed = words.peek() in OPENING or SIZE.fullmatch(words.peek())
        name = f"x{number}" if is_unnamed else self._name("a variable's name")
        if self.numbers.setdefault(name, number) != number:
            raise InputError(f"two variables are named {shown(name)}")
        if words.peek() not in OPENING:
            self.draft.add_variables([name], [domain_size(words)])
            return
        labels = self.draft.labels[number] = tuple([self._name("a value") for _ in self._items("a domain")])
        self.places[number] = {label: place for place, label in enumerate(labels)}
        if not labels or len(self.places[number]) < len(labels):
            raise InputError(f"the domain of {shown(name)} {'repeats a value' if labels else 'is empty'}")
        self.draft.add_variables([name], [len(labels)])

    def _member(self, what: str, names: dict[str, int], count: int) -> int:
        """A variable or a value, by its name or its index."""
        word = self.words.word(what)
        index = int(word) if INDEX.fullmatch(word) and int(word) < count else None
        member = names.get(word, index)
        if member is None:
            raise self.words.refusal(what)
        if index not in (None, member):
            raise InputError(f"{shown(word)} is both a name and another's index")
        return member

    def _cost(self) -> int:
        return self.words.cost("a cost", self.draft.digits, self.sign, self.top)

    def _function(self) -> None:
        words, draft = self.words, self.draft
        name = "" if words.peek() in OPENING else self._name("a function's name")
        self._open("a function")
        line = words.line
        self._key("scope")
        scope = [self._member("a declared variable", self.numbers, len(draft.sizes)) for _ in self._items("a scope")]
        shape, count = draft.shape(scope), len(draft.functions)
        kind = self._kind()
        if kind == "type":
            self._formula(scope)
        elif kind == "defaultcost":
            self._tuples(scope, line)
        elif words.peek() in OPENING:
            self._open("the costs")
            draft.add_dense(scope, words.costs(prod(shape), draft.digits, self.sign, self.top), line)
            self._close(f"the {prod(shape)} costs")
        else:
            self.borrowers.append((name, self._name("the name of a table"), scope, line))
        if len(draft.functions) > count:
            # Equal names are harmless until something borrows by one.
            self.tables[name] = (draft.functions[-1], [-1] if name in self.tables else shape)
        self._close("a function")

    def _kind(self) -> str:
        words = self.words
        if self.has_keys:
            kind = words.word("costs, defaultcost or type")
            if kind not in ("costs", "defaultcost", "type"):
                raise words.refusal("costs, defaultcost or type")
            return kind
        if re.match(r"[-+.0-9]|inf$", words.peek()):
            return "defaultcost"
        return "type" if words.peek() not in OPENING and words.peek(1) in OPENING else "costs"

    def _tuples(self, scope: list[int], line: int) -> None:
        default, rows = self._cost(), []
        self._key("costs")
        domains = [(f"a value of {self.draft.names[x]!r}", self.places.get(x, {}), self.draft.sizes[x]) for x in scope]
        for _ in self._items("the tuples"):
            rows.append([*[self._member(*domain) for domain in domains], self._cost()])
        self.draft.add_tuples(scope, np.array(rows, dtype=np.int64).reshape(-1, len(scope) + 1), default, line)

    def _formula(self, scope: list[int]) -> None:
        keyword = self._name("the type of a function")
        refuse_global(keyword)
        if keyword in DISTANCES and (self.draft.digits or self.draft.maximize):
            raise UnsupportedError(f"the cost function {keyword} is supported only when minimising integers")
        self._key("params")
        self._open("the parameters")
        read_formula(self.words, self.draft, keyword, scope, self._cost)
        self._close("the parameters")

    def _share_tables(self) -> None:
        for name, lender, scope, line in reversed(self.borrowers):
            function, shape = self.tables.get(lender, (None, [-1]))
            if not lender or function is None or shape == [-1]:
                raise InputError(
                    f"the function of line {line} takes the costs of {shown(lender)}, which is not one table"
                )
            self.draft.functions.append(self.draft.shared(function, shape, scope, line))
            self.tables.setdefault(name, (function, shape))
