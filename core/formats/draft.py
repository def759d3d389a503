"""What the formats other than XCSP3 share: their text is read as words, into a draft of the model."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import repeat
from math import lcm
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.format import Format, statements_by_line
from core.formats.rows import Number
from core.formats.source import located
from core.formats.table_draft import TableDraft
from core.formats.words import Words
from core.model.constraints import Constraint
from core.model.cost_functions import SparseCosts
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.model.expression import Expression
from core.model.model import Model, NumberedNames, Objective
from core.model.objectives import summed
from core.model.soft_clauses import SoftClauses
from core.model.statements import Statement, excerpt
from core.remark import Remark


class WordFormat(Format):
    """A format whose text is a sequence of words."""

    def fill(self, words: Words, draft: "Draft") -> None:
        """Read all the words into the draft. An error is about the line of the last word."""
        raise NotImplementedError

    def fill_more(self, words: Words, draft: "Draft", text: str) -> None:
        """The same for constraints that are added to the instance in `text`. The draft has its variables and units."""
        self.fill(words, draft)

    def read(self, chunks: Iterator[str], source: str) -> Model:
        with located(source):
            text = "".join(chunks)
        return _filled(Draft(), self.fill, text, source).to_model(source)

    def read_more(self, model: Model, text: str, more: str, source: str) -> Model:
        draft = _filled(Draft.continuing(model), partial(self.fill_more, text=text), more, source)
        added, objective = draft.to_model(source), model.objective
        if added.objective and (added.objective.terms or added.objective.function_count):
            if objective is None or draft.digits != objective.digits:
                raise InputError(f"{source}: these costs do not fit the units of the instance's objective")
            objective = summed(objective, added.objective)
        return replace(model, constraints=added.constraints, objective=objective, notes=added.notes)

    def statements(self, text: str, source: str) -> list[Statement]:
        return _statements(Draft(), self.fill, text, source)

    def more_statements(self, model: Model, text: str, more: str, source: str) -> list[Statement]:
        return _statements(Draft.continuing(model), partial(self.fill_more, text=text), more, source)


Fill: TypeAlias = Callable[[Words, "Draft"], None]


def _filled(draft: "Draft", fill: Fill, text: str, source: str) -> "Draft":
    words = Words(text)
    with located(source, lambda: words.line):
        fill(words, draft)
    return draft


def _statements(draft: "Draft", fill: Fill, text: str, source: str) -> list[Statement]:
    """Those that the reader has claimed, and one for each other constraint."""
    draft.claims, data = [], text.encode()
    _filled(draft, fill, text, source)
    pieces: list[Sequence[Any]] = [draft.constraints, draft.tables.packed(), draft.functions, draft.terms]
    statements = []
    for name, line, written, before, after in draft.claims:
        own = [kind[start:end] for kind, start, end in zip(pieces, before, after)]
        written = written if isinstance(written, str) else data[written].decode(errors="replace").strip(", \n")
        statements.append(Statement(name or f"line {line}", line, excerpt(written), *own))
    claimed = {constraint for statement in statements for constraint in statement.constraints}
    statements += statements_by_line([own for own in draft.constraints if own not in claimed], text)
    return sorted(statements, key=lambda statement: statement.line)


class Claim(NamedTuple):
    """A statement of the file, and what the draft held before and after it was read."""

    name: str
    line: int
    written: slice | str  # a slice is of the file's bytes
    before: Sequence[int]
    after: Sequence[int]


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
        self.claims: list[Claim] | None = None  # kept only for `statements`
        self.is_continued = False  # whether it began with the variables of an instance

    @staticmethod
    def continuing(model: Model) -> "Draft":
        draft, objective = Draft(), model.objective
        # Evidence narrows a domain, but not the axes of the tables.
        axes = objective.tables.sizes(len(model.names)).tolist() if objective else repeat(0)
        draft.add_variables(model.names, [max(size, domain.max + 1) for size, domain in zip(axes, model.domains)])
        draft.labels, draft.has_objective, draft.is_continued = dict(model.labels), objective is not None, True
        if objective:
            draft.maximize, draft.limit, draft.digits = objective.maximize, objective.limit, objective.digits
        return draft

    def mark(self) -> Sequence[int]:
        """How much it holds now, for `claim`."""
        if self.claims is None:
            return ()
        return len(self.constraints), len(self.tables.lines), len(self.functions), len(self.terms)

    def claim(self, mark: Sequence[int], line: int, written: slice | str, name: str = "") -> None:
        """All that has been added since the mark is one statement."""
        if self.claims is not None:
            self.claims.append(Claim(name, line, written, mark, self.mark()))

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
