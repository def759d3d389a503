"""The constraints of XCSP3-core, as data. Any `Expression` may be a constant, a variable or a call."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.model.domain import Domain
from core.model.expression import Expression, Expressions

STAR = -(2**63)  # in a table's row: any value

Order: TypeAlias = Literal["lt", "le", "ge", "gt"]
Rank: TypeAlias = Literal["any", "first", "last"]
Matrix: TypeAlias = tuple[Expressions, ...]


class Condition(NamedTuple):
    """lt, le, ge, gt, eq or ne with an expression; `in` or `notin` with a domain."""

    operator: str
    operand: Expression | Domain


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    line: int = field(default=0, kw_only=True)


@dataclass(frozen=True, slots=True, eq=False)
class Intension(Constraint):
    predicate: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Extension(Constraint):
    """The constraints of a group share one `rows` array."""

    terms: Expressions
    rows: NDArray[np.int64]
    supports: bool


@dataclass(frozen=True, slots=True, eq=False)
class UnaryExtension(Constraint):
    term: Expression
    values: Domain
    supports: bool


@dataclass(frozen=True, slots=True, eq=False)
class Regular(Constraint):
    """An automaton, perhaps non-deterministic, with transitions (state, value, state). An `mdd` is one too."""

    terms: Expressions
    transitions: tuple[tuple[int, int, int], ...]
    start: int
    finals: tuple[int, ...]


@dataclass(frozen=True, slots=True, eq=False)
class AllDifferent(Constraint):
    terms: Expressions
    excepted: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class AllDifferentLists(Constraint):
    lists: Matrix
    excepted: tuple[tuple[int, ...], ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class AllEqual(Constraint):
    terms: Expressions
    excepted: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Ordered(Constraint):
    """`lengths` has one entry fewer than `terms`."""

    terms: Expressions
    lengths: Expressions
    operator: Order


@dataclass(frozen=True, slots=True, eq=False)
class Lex(Constraint):
    lists: Matrix
    operator: Order


@dataclass(frozen=True, slots=True, eq=False)
class Precedence(Constraint):
    terms: Expressions
    values: tuple[int, ...]
    covered: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Sum(Constraint):
    terms: Expressions
    coefficients: Expressions
    condition: Condition


@dataclass(frozen=True, slots=True, eq=False)
class Count(Constraint):
    terms: Expressions
    values: Expressions
    condition: Condition


@dataclass(frozen=True, slots=True, eq=False)
class NValues(Constraint):
    terms: Expressions
    excepted: tuple[int, ...]
    condition: Condition


@dataclass(frozen=True, slots=True, eq=False)
class Cardinality(Constraint):
    terms: Expressions
    values: Expressions
    occurs: tuple[Condition, ...]
    closed: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Extremum(Constraint):
    """`maximum` if `largest`, else `minimum`."""

    terms: Expressions
    largest: bool
    condition: Condition


@dataclass(frozen=True, slots=True, eq=False)
class ExtremumArg(Constraint):
    terms: Expressions
    largest: bool
    rank: Rank
    condition: Condition
    start: int = 0


@dataclass(frozen=True, slots=True, eq=False)
class Element(Constraint):
    """With no index, some term meets the condition. With a rank, the index is the first or last that does."""

    terms: Expressions
    index: Expression | None
    condition: Condition
    start: int = 0
    rank: Rank = "any"


@dataclass(frozen=True, slots=True, eq=False)
class MatrixElement(Constraint):
    matrix: Matrix
    row: Expression
    column: Expression
    condition: Condition
    row_start: int = 0
    column_start: int = 0


@dataclass(frozen=True, slots=True, eq=False)
class Channel(Constraint):
    """first[i] = j + second_start implies second[j] = i + first_start. The form with one list gives it twice."""

    first: Expressions
    second: Expressions
    first_start: int = 0
    second_start: int = 0


@dataclass(frozen=True, slots=True, eq=False)
class ChannelValue(Constraint):
    flags: Expressions
    value: Expression
    start: int = 0


@dataclass(frozen=True, slots=True, eq=False)
class NoOverlap(Constraint):
    """One row a box, one column a dimension."""

    origins: Matrix
    lengths: Matrix
    zero_ignored: bool = True


@dataclass(frozen=True, slots=True, eq=False)
class Cumulative(Constraint):
    origins: Expressions
    lengths: Expressions
    heights: Expressions
    condition: Condition
    ends: Expressions | None = None


@dataclass(frozen=True, slots=True, eq=False)
class BinPacking(Constraint):
    """One condition on every bin in use."""

    bins: Expressions
    sizes: Expressions
    condition: Condition


@dataclass(frozen=True, slots=True, eq=False)
class BinLoads(Constraint):
    """binPacking with `limits`, `loads` or `conditions`: one condition a bin, and no other bin exists."""

    bins: Expressions
    sizes: Expressions
    conditions: tuple[Condition, ...]
    start: int = 0


@dataclass(frozen=True, slots=True, eq=False)
class Circuit(Constraint):
    successors: Expressions
    size: Expression | None = None
    start: int = 0


@dataclass(frozen=True, slots=True, eq=False)
class Conjunction(Constraint):
    """An element that stands for several simpler ones, such as a knapsack, a flow or a matrix form."""

    name: str
    parts: tuple[Constraint, ...]
