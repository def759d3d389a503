"""What the formats other than XCSP3 share: their text is read as words, into a draft of the model."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import lcm

import numpy as np
from numpy.typing import NDArray

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.format import Format
from core.formats.rows import Number
from core.formats.source import located
from core.formats.table_draft import TableDraft
from core.formats.words import Words
from core.model.constraints import Constraint
from core.model.cost_functions import SparseCosts
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.model.expression import Expression
from core.model.model import Model, NumberedNames, Objective
from core.model.soft_clauses import SoftClauses
from core.remark import Remark


class WordFormat(Format):
    """A format whose text is a sequence of words."""

    def fill(self, words: Words, draft: "Draft") -> None:
        """Read all the words into the draft. An error is about the line of the last word."""
        raise NotImplementedError

    def read(self, chunks: Iterator[str], source: str) -> Model:
        with located(source):
            words, draft = Words("".join(chunks)), Draft()
        with located(source, lambda: words.line):
            self.fill(words, draft)
        return draft.to_model(source)


class Draft:
    """A model while it is being read. Costs are to be minimised: a reader of a maximisation negates them."""

    def __init__(self) -> None:
        self.names: list[str] = []  # none, if they are x1, x2 and so on
        self.sizes: list[int] = []
        self.labels: dict[int, tuple[str, ...]] = {}
        self.constraints: list[Constraint] = []
        self.has_objective, self.maximize = True, False
        self.terms: list[tuple[Expression, int]] = []  # of the cost, each with its weight
        self.functions: list[SparseCosts] = []
        self.soft: SoftClauses | None = None
        self.tables = TableDraft(self.sizes, self.functions)
        self.energies: NDArray[np.float64] | None = None  # beside the dense tables' entries
        self.limit: int | None = None
        self.digits = 0
        self.notes: list[Remark] = []

    def note(self, text: str) -> None:
        self.notes.append(Remark(text))

    def warn(self, text: str) -> None:
        self.notes.append(Remark(text, is_warning=True))

    def add_variables(self, names: Iterable[str], sizes: Sequence[int]) -> None:
        if len(self.sizes) + len(sizes) > limits.VARIABLES:
            raise InputError(f"there are more variables than the limit of {limits.VARIABLES:,}")
        self.names += names
        self.sizes += sizes

    def in_units(self, weights: Sequence[Number]) -> list[int]:
        """All the weights of the objective as integers. It sets `digits` to as many decimals as they need, or fit."""
        if not all(-MAGNITUDE_LIMIT <= weight <= MAGNITUDE_LIMIT for weight in weights):
            raise UnsupportedError("weights past 2^60 in the objective are not supported")
        denominator = lcm(*{weight.denominator for weight in weights})
        total = sum([max(weight, -weight) for weight in weights]) if denominator > 1 else 0
        while 10**self.digits % denominator:
            if 16 * total * 10 ** (self.digits + 1) > MAGNITUDE_LIMIT:
                self.note(f"the weights are rounded to {self.digits} decimals, so that their sum fits")
                break
            self.digits += 1
        return [round(weight * 10**self.digits) for weight in weights]

    def add_product(self, literals: Iterable[tuple[int, int]], weight: int, line: int) -> None:
        """Add a cost for 0/1 variables that all have the given values."""
        values: dict[int, int] = {}
        if all(values.setdefault(variable, value) == value for variable, value in literals):
            self.functions.append(SparseCosts(tuple(values), {tuple(values.values()): weight}, 0, line))

    def to_model(self, source: str) -> Model:
        terms = tuple([term for term, _ in self.terms])
        weights = tuple([-weight if self.maximize else weight for _, weight in self.terms])
        objective = Objective(self.maximize, "sum", terms, weights, 0, tuple(self.functions), self.limit, self.digits)
        objective = replace(
            objective,
            tables=self.tables.packed(),
            table_lines=self.tables.lines,
            energies=self.energies,
            soft=self.soft,
        )
        return Model(
            tuple(self.names) or NumberedNames(len(self.sizes)),
            tuple([Domain.span(0, size - 1) for size in self.sizes]),
            tuple(self.constraints),
            objective if self.has_objective else None,
            source,
            has_elements=False,
            labels=self.labels,
            notes=tuple(dict.fromkeys(self.notes)),
        )
