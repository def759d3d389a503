"""Cost function networks in the .cfn format: JSON, in which quotes, commas, colons and keys may be left out."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import starmap
from math import prod

import numpy as np
from numpy.typing import NDArray

from core.errors import InputError, UnsupportedError
from core.formats.draft import Draft, WordFormat
from core.formats.scanning.costs import read_cost, read_costs
from core.formats.source import shown
from core.formats.toulbar2.formulas import ARITHMETIC, DISTANCES, formula_named
from core.formats.toulbar2.layout import Layout
from core.formats.toulbar2.nesting import CLOSING, NETWORK, OPENING, Nesting
from core.formats.toulbar2.wcsp import domain_size
from core.formats.words import Words
from core.model.cost_functions import SparseCosts
from core.model.domain import MAGNITUDE_LIMIT
from core.model.model import Model

BOUND = re.compile(r"([<>])([+-]?)([0-9]{0,100})(?:\.([0-9]{0,18}))?")
SIZE = re.compile(r"-?[0-9]+")
JSON_KEY = re.compile(rb'(?="[^"]*"\s*:)')
TOULBAR2_TOP = 512409557603043100  # its infinity
MOST_SHIFT = 10**15  # by which a bound that toulbar2 wrote for infinity can be off, as it shifts the costs
PLAIN_NAME = re.compile(r"[^\s=]+")


class Cfn(WordFormat):
    """A solution is written as `a=red b=0`, or by indexes if a name would not survive that."""

    def fill(self, words: Words, draft: Draft) -> None:
        _Reader(words, draft).read()

    def fill_more(self, words: Words, draft: Draft, text: str) -> None:
        _Reader(words, draft).read_more()

    def sense(self, chunks: Iterator[str]) -> int:
        return self.read(chunks, "").sense

    def write_solution(self, model: Model, values: Sequence[int], objective: int | None) -> str:
        words = list(map(str, model.shown_values(values)))
        if all(map(PLAIN_NAME.fullmatch, [*model.names, *words])):
            return " ".join(map("=".join, zip(model.names, words)))
        return super().write_solution(model, values, objective)


class _Reader(Layout):
    def __init__(self, words: Words, draft: Draft) -> None:
        super().__init__(words, draft)
        words.punctuate(blanks=",:", marks="{}[]", comment="#", quote='"')
        self.nesting = Nesting(words)
        self.variables: dict[str, int] = {}  # by name
        self.places: dict[int, dict[str, int]] = {}  # of each variable's named values
        self.tables: dict[str, int | SparseCosts | None] = {}  # by name; None if several have it
        self.borrowers: list[tuple[str, str, list[int], int]] = []  # a name, the lender's, a scope and a line

    def read(self) -> None:
        words, nesting = self.words, self.nesting
        nesting.enter(NETWORK)
        nesting.key("problem")
        nesting.enter("the problem")
        self._problem()
        nesting.leave("the problem")
        nesting.key("variables")
        nesting.list_of("the variables", self._variable)
        nesting.key("functions")
        nesting.list_of("the functions", self._function)
        self._share_tables()
        nesting.leave(NETWORK)
        words.finish("the end of the network")
        if words.has_cut:
            self.draft.note(f"some costs are cut to the {self.draft.digits} decimals that mustbe has")

    def read_more(self) -> None:
        """Read functions, as they stand within the list of those."""
        draft = self.draft
        self.variables = {name: number for number, name in enumerate(draft.names)}
        self.places = {x: {label: place for place, label in enumerate(own)} for x, own in draft.labels.items()}
        self._take_units()
        while not self.words.is_over():
            self.nesting.has_keys = self.words.peek(1 if self.words.peek() in OPENING else 2) not in OPENING
            self._function()
        self._share_tables()

    @contextmanager
    def braces(self, what: str) -> Iterator[None]:
        self.nesting.open(what)
        yield
        self.nesting.close(what)

    def items(self, what: str, count: int | None = None) -> Iterator[None]:
        with self.braces(what):
            while self.nesting.goes_on():
                yield None

    def key(self, key: str) -> None:
        self.nesting.key(key)

    def has(self, key: str) -> bool:
        if key in self.nesting.unread:
            self.key(key)
            return True
        return not self.nesting.has_keys and self.words.peek() not in CLOSING

    def _problem(self) -> None:
        draft = self.draft
        if self.has("name"):
            self.nesting.name("the problem's name")
        self.key("mustbe")
        bound = BOUND.fullmatch(self.words.word("a bound"))
        if not bound or not (bound[3] or bound[4]):
            raise self.words.refusal("a bound such as <100.0 or >-5, with at most 18 decimals")
        draft.maximize, decimals = bound[1] == ">", bound[4] or ""
        draft.digits = len(decimals)
        draft.limit = (-1 if draft.maximize else 1) * int(bound[2] + bound[3] + decimals)
        self._take_units()

    def _take_units(self) -> None:
        draft = self.draft
        assert draft.limit is not None
        self.sign = -1 if draft.maximize else 1
        # Under a higher bound, a cost too large to hold surely forbids only if negative costs cannot make up for it.
        self.top = TOULBAR2_TOP if draft.limit < TOULBAR2_TOP + MOST_SHIFT else draft.limit + MAGNITUDE_LIMIT

    def _variable(self) -> None:
        words, number = self.words, len(self.draft.names)
        is_unnamed = words.peek() in OPENING or (SIZE.fullmatch(words.peek()) and not words.match(JSON_KEY))
        name = f"x{number}" if is_unnamed else self.nesting.name("a variable's name")
        if self.variables.setdefault(name, number) != number:
            raise InputError(f"two variables are named {shown(name)}")
        if words.peek() not in OPENING:
            self.draft.add_variables([name], [domain_size(words)])
            return
        labels = self.draft.labels[number] = tuple(self.nesting.list_of("a domain", self.nesting.name, "a value"))
        self.places[number] = {label: place for place, label in enumerate(labels)}
        if not labels or len(self.places[number]) < len(labels):
            raise InputError(f"the domain of {shown(name)} {'repeats a value' if labels else 'is empty'}")
        self.draft.add_variables([name], [len(labels)])

    def variable(self) -> int:
        return self.nesting.member("a declared variable", self.variables, len(self.draft.sizes))

    def cost(self) -> int:
        return read_cost(self.words, "a cost", self.draft.digits, self.sign, self.top)

    def _function(self) -> None:
        words, nesting, tables = self.words, self.nesting, self.draft.tables
        mark, start = self.draft.mark(), words.tell()[0]
        name = "" if words.peek() in OPENING else nesting.name("a function's name")
        if words.peek() == "Unknown":
            raise InputError("toulbar2 wrote 'Unknown constraint!' in place of a function; have it write WCSP")
        line, table = words.line, None
        nesting.enter("a function")
        nesting.key("scope")
        scope = nesting.list_of("a scope", nesting.member, "a declared variable", self.variables, len(self.draft.sizes))
        shape, kind = tables.shape(scope), self._kind()
        nesting.key(kind)
        if kind == "type":
            self._formula(scope)
        elif kind == "defaultcost":
            table = self._tuples(scope, line)
        elif words.peek() in OPENING:
            tables.add_scope(scope)
            table = tables.add_costs(self._costs(prod(shape)), line)
        else:
            self.borrowers.append((name, nesting.name("the name of a table"), scope, line))
        nesting.leave("a function")
        self.draft.claim(mark, line, slice(start, words.tell()[0]), name)
        if table is not None:
            # Equal names are harmless until something borrows by one.
            self.tables[name] = None if name in self.tables else table

    def _kind(self) -> str:
        words = self.words
        if self.nesting.has_keys:
            unread = self.nesting.unread
            return "type" if "type" in unread else "defaultcost" if "defaultcost" in unread else "costs"
        if re.match(r"[-+.0-9]|inf$", words.peek()):
            return "defaultcost"
        return "type" if words.peek() not in OPENING and words.peek(1) in OPENING else "costs"

    def _costs(self, count: int) -> NDArray[np.int64]:
        self.nesting.open(what := f"the {count} costs")
        costs = read_costs(self.words, count, self.draft.digits, self.sign, self.top)
        self.nesting.close(what)
        return costs

    def _tuples(self, scope: list[int], line: int) -> int | SparseCosts:
        default, draft = self.cost(), self.draft
        self.nesting.key("costs")
        domains = [(f"a value of {draft.names[x]!r}", self.places.get(x, {}), draft.sizes[x]) for x in scope]
        rows = self.nesting.list_of("the tuples", self._row, domains)
        return draft.tables.add_tuples(scope, np.array(rows, np.int64).reshape(-1, len(scope) + 1), default, line)

    def _row(self, domains: list[tuple[str, dict[str, int], int]]) -> list[int]:
        return [*starmap(self.nesting.member, domains), self.cost()]

    def _formula(self, scope: list[int]) -> None:
        keyword = self.nesting.name("the type of a function")
        read = formula_named(keyword)
        if keyword in DISTANCES and (self.draft.digits or self.draft.maximize):
            raise UnsupportedError(f"the cost function {keyword} is supported only when minimising integers")
        self.key("params")
        has_keys = keyword not in ARITHMETIC
        (self.nesting.enter if has_keys else self.nesting.open)("the parameters")
        read(self, keyword, scope)
        (self.nesting.leave if has_keys else self.nesting.close)("the parameters")

    def _share_tables(self) -> None:
        for name, lender, scope, line in reversed(self.borrowers):
            if not lender or (table := self.tables.get(lender)) is None:
                raise InputError(
                    f"the function of line {line} takes the costs of {shown(lender)}, which is not one table"
                )
            mark = self.draft.mark()
            self.draft.tables.share(table, scope, line)
            self.draft.claim(mark, line, f"the costs of {lender}", name)
            self.tables.setdefault(name, table)
