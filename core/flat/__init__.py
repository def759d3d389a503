"""The flat constraints: the few that the kernel propagates, over variables given by number.

Each is one class here, and one entry in `POSTINGS` (core/posting/constraints.py), which gives it its propagators.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field, replace
from itertools import combinations, pairwise
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.model.constraints import STAR
from core.model.domain import Domain
from core.model.immutable import immutable, immutable_value

Values: TypeAlias = Sequence[int] | Mapping[int, int]  # by variable

# Each relation is the negation of its neighbour, `relation ^ 1`, up to a shift of the value for the first two.
GE, LE, EQ, NE = range(4)


class Literal(NamedTuple):
    """A variable compared with a value, by GE, LE, EQ or NE."""

    variable: int
    relation: int
    value: int

    def __invert__(self) -> "Literal":
        variable, relation, value = self
        return tuple.__new__(Literal, (variable, relation ^ 1, value + (-1, 1, 0, 0)[relation]))

    def holds(self, value: int) -> bool:
        """Whether the variable's value satisfies the literal; works on arrays too."""
        if self.relation == GE:
            return value >= self.value
        if self.relation == LE:
            return value <= self.value
        return value == self.value if self.relation == EQ else value != self.value

    def on_value(self, domain: Domain) -> "Literal":
        """As EQ or NE, if it is a bound that only sets one end of the domain apart. Else itself."""
        if self.relation <= LE and domain.size > 2:
            above = Literal(self.variable, GE, self.value + self.relation).satisfying(domain).size
            if above in (1, domain.size - 1):
                is_equal = (above == 1) == (self.relation == GE)
                return Literal(self.variable, EQ if is_equal else NE, domain.max if above == 1 else domain.min)
        return self

    def satisfying(self, domain: Domain) -> Domain:
        """The values of the domain for which the literal holds."""
        _, relation, value = self
        if relation == NE or not domain.intervals:
            return domain - Domain.span(value, value)
        return domain & Domain.span(domain.min if relation == LE else value, domain.max if relation == GE else value)


class FlatConstraint:
    """What presolve and the searches may ask of any constraint. Of a kind that they do not know, they ask no more."""

    __slots__ = ()
    # The fields that hold variables: as a number, a literal, or a tuple of those to any depth.
    scope_fields: ClassVar[tuple[str, ...]] = ("variables",)

    @property
    def variables(self) -> tuple[int, ...]:
        """The scope. It may repeat a variable, unless the class says otherwise."""
        return tuple(_variables_in([getattr(self, name) for name in self.scope_fields]))

    def holds(self, values: Values) -> bool:
        """The meaning, written plainly: the reference for presolve and the propagators."""
        raise NotImplementedError

    def renamed(self, names: Mapping[int, int]) -> Self:
        """The same constraint with `names[x]` in place of x. Variables that differ must still differ."""
        renamed = {name: _renamed(getattr(self, name), names) for name in self.scope_fields}
        return replace(self, **renamed)  # type: ignore[type-var]

    def implied(self) -> Iterable["FlatConstraint"]:
        """Better-known constraints that follow from this one, such as its linear rows. They are read, not posted."""
        return ()


class RigidConstraint(FlatConstraint):
    """A constraint that keeps its variables through presolve: none gives way to another that equals it."""

    __slots__ = ()


def with_implied(constraints: Iterable[FlatConstraint]) -> Iterator[FlatConstraint]:
    """Each constraint, followed by those that it implies."""
    for constraint in constraints:
        yield constraint
        yield from constraint.implied()


def _variables_in(parts: Iterable[Any]) -> list[int]:
    found: list[int] = []
    for part in parts:
        if type(part) is Literal:
            found.append(part.variable)
        elif isinstance(part, tuple):
            found += _variables_in(part)
        elif part is not None:
            found.append(part)
    return found


def _renamed(part: Any, names: Mapping[int, int]) -> Any:
    if type(part) is Literal:
        return part._replace(variable=_renamed(part.variable, names))
    return tuple([_renamed(item, names) for item in part]) if isinstance(part, tuple) else names.get(part, part)


def _tuple(variables: Iterable[int], values: Values) -> tuple[int, ...]:
    return tuple([values[variable] for variable in variables])


def _is_true(literal: Literal | None, values: Values) -> bool:
    return literal is None or literal.holds(values[literal.variable])


@immutable_value
class Clause(FlatConstraint):
    """Some literal holds. With none, the problem has no solution. The scope repeats no variable."""

    literals: tuple[Literal, ...]
    scope_fields = ("literals",)

    @property
    def variables(self) -> tuple[int, ...]:
        if len(self.literals) == 2:  # by far the commonest
            first, second = self.literals[0][0], self.literals[1][0]
            return (first,) if first == second else (first, second)
        return tuple({literal[0]: None for literal in self.literals})

    def holds(self, values: Values) -> bool:
        return any(_is_true(literal, values) for literal in self.literals)


@immutable_value
class AtMostOne(FlatConstraint):
    """No two of the literals hold. They all differ; several may be on one variable, which the scope has once."""

    literals: tuple[Literal, ...]
    scope_fields = ("literals",)

    @property
    def variables(self) -> tuple[int, ...]:
        return tuple({literal[0]: None for literal in self.literals})

    def holds(self, values: Values) -> bool:
        return sum(_is_true(literal, values) for literal in self.literals) <= 1


@immutable_value
class Indicator(FlatConstraint):
    """The 0/1 variable `flag` is 1 exactly when the literal, on another variable, holds."""

    flag: int
    literal: Literal
    scope_fields = ("flag", "literal")

    @property
    def variables(self) -> tuple[int, ...]:
        return (self.flag, self.literal.variable)

    def holds(self, values: Values) -> bool:
        return values[self.flag] == _is_true(self.literal, values)


@immutable_value
class Linear(FlatConstraint):
    """low <= sum of coefficient * term <= high, if the guard holds. Terms are distinct, and no coefficient is 0."""

    coefficients: tuple[int, ...]
    terms: tuple[int, ...]
    low: int | None
    high: int | None
    guard: Literal | None = None
    scope_fields = ("terms", "guard")

    @property
    def variables(self) -> tuple[int, ...]:
        return _guarded_scope(self.terms, self.guard)

    @property
    def ties_two(self) -> bool:
        """Whether it is an equation between two variables."""
        return len(self.terms) == 2 and self.low == self.high and self.low is not None

    def holds(self, values: Values) -> bool:
        total = _total(self, values)
        within = (self.low is None or self.low <= total) and (self.high is None or total <= self.high)
        return within or not _is_true(self.guard, values)


@immutable_value
class NotEqual(FlatConstraint):
    """Sum of coefficient * term != value, if the guard holds. Terms are distinct, and no coefficient is 0."""

    coefficients: tuple[int, ...]
    terms: tuple[int, ...]
    value: int
    guard: Literal | None = None
    scope_fields = ("terms", "guard")

    @property
    def variables(self) -> tuple[int, ...]:
        return _guarded_scope(self.terms, self.guard)

    def holds(self, values: Values) -> bool:
        return _total(self, values) != self.value or not _is_true(self.guard, values)


def _guarded_scope(terms: tuple[int, ...], guard: Literal | None) -> tuple[int, ...]:
    return terms if guard is None or guard.variable in terms else (*terms, guard.variable)


def _total(constraint: Linear | NotEqual, values: Values) -> int:
    return sum(coefficient * values[term] for coefficient, term in zip(constraint.coefficients, constraint.terms))


@immutable
class Table(FlatConstraint):
    """Distinct variables match some row. Rows may hold STAR, repeat, or lie outside the domains; arrays are shared.

    The kernel lists each variable's values, so the domains must be small enough for that.
    """

    variables: tuple[int, ...] = field()  # or the inherited property would pass for a default
    rows: NDArray[np.int64]

    def holds(self, values: Values) -> bool:
        row = np.array(_tuple(self.variables, values), dtype=np.int64)
        return bool(((self.rows == row) | (self.rows == STAR)).all(axis=1).any())


@immutable_value
class AllDifferent(FlatConstraint):
    """No two variables take the same value, unless it is excepted."""

    variables: tuple[int, ...] = field()
    excepted: tuple[int, ...] = ()

    def holds(self, values: Values) -> bool:
        taken = [value for value in _tuple(self.variables, values) if value not in self.excepted]
        return len(taken) == len(set(taken))


@immutable_value
class Product(FlatConstraint):
    """left * right = result."""

    left: int
    right: int
    result: int
    scope_fields = ("left", "right", "result")

    def holds(self, values: Values) -> bool:
        return values[self.left] * values[self.right] == values[self.result]


@immutable_value
class Extremum(FlatConstraint):
    """result is the largest, or else the smallest, of the terms."""

    terms: tuple[int, ...]
    result: int
    largest: bool
    scope_fields = ("terms", "result")

    def holds(self, values: Values) -> bool:
        return (max if self.largest else min)(_tuple(self.terms, values)) == values[self.result]


@immutable_value
class Element(FlatConstraint):
    """cells[index - start] = result. The index's domain lies within the cells."""

    cells: tuple[int, ...]
    index: int
    result: int
    start: int = 0
    scope_fields = ("cells", "index", "result")

    def holds(self, values: Values) -> bool:
        place = values[self.index] - self.start
        return 0 <= place < len(self.cells) and values[self.cells[place]] == values[self.result]


@immutable_value
class Cumulative(RigidConstraint):
    """At no time do the running tasks' heights add up to more than the capacity. Only origins can be negative."""

    origins: tuple[int, ...]
    lengths: tuple[int, ...]
    heights: tuple[int, ...]
    capacity: int
    scope_fields = ("origins", "lengths", "heights", "capacity")

    def holds(self, values: Values) -> bool:
        spans = _spans(self.origins, self.lengths, values)
        loads = [
            sum(values[height] for (start, end), height in zip(spans, self.heights) if start <= time < end)
            for time, _ in spans
        ]
        return max(loads, default=0) <= values[self.capacity]


@immutable_value
class Disjunctive(RigidConstraint):
    """Of any two tasks, one ends before the other starts. Lengths are positive."""

    origins: tuple[int, ...]
    lengths: tuple[int, ...]
    scope_fields = ("origins", "lengths")

    def holds(self, values: Values) -> bool:
        return all(_are_apart(*pair) for pair in combinations(_spans(self.origins, self.lengths, values), 2))


@immutable_value
class NoOverlap(RigidConstraint):
    """Of any two boxes, one ends before the other starts along some axis. A row is a box; no length is negative."""

    origins: tuple[tuple[int, ...], ...]
    lengths: tuple[tuple[int, ...], ...]
    zero_ignored: bool  # a box with a length of 0 may lie anywhere
    scope_fields = ("origins", "lengths")

    def holds(self, values: Values) -> bool:
        boxes = [_spans(origins, lengths, values) for origins, lengths in zip(self.origins, self.lengths)]
        solid = [box for box in boxes if not self.zero_ignored or all(start < end for start, end in box)]
        return all(any(map(_are_apart, one, other)) for one, other in combinations(solid, 2))


def _spans(origins: Sequence[int], lengths: Sequence[int], values: Values) -> list[tuple[int, int]]:
    return [(values[origin], values[origin] + values[length]) for origin, length in zip(origins, lengths)]


def _are_apart(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return one[1] <= other[0] or other[1] <= one[0]


@immutable_value
class Circuit(RigidConstraint):
    """The successors, less `start`, are a permutation with exactly one cycle that is no self loop."""

    variables: tuple[int, ...] = field()  # their domains lie within the nodes
    start: int = 0

    def holds(self, values: Values) -> bool:
        successors = [values[variable] - self.start for variable in self.variables]
        visited = [node for node, successor in enumerate(successors) if node != successor]
        if not visited or sorted(successors) != list(range(len(successors))):
            return False
        node, length = successors[visited[0]], 1
        while node != visited[0]:
            node, length = successors[node], length + 1
        return length == len(visited)

    def implied(self) -> Iterable[FlatConstraint]:
        return (AllDifferent(self.variables),)


@immutable_value
class Channel(RigidConstraint):
    """first[i] = j + second_start implies second[j] = i + first_start. The first's domains lie within those places."""

    first: tuple[int, ...]
    second: tuple[int, ...]
    first_start: int = 0
    second_start: int = 0
    scope_fields = ("first", "second")

    def holds(self, values: Values) -> bool:
        second = dict(enumerate(_tuple(self.second, values), self.second_start))
        return all(second.get(values[x]) == place for place, x in enumerate(self.first, self.first_start))


@immutable_value
class BinLoads(RigidConstraint):
    """Each load is the sum of the sizes of the items that take its value. No size is negative; values ascend."""

    items: tuple[int, ...]
    sizes: tuple[int, ...]
    values: tuple[int, ...]
    loads: tuple[int, ...]
    exact: bool = True  # if not, a load is only at least that sum
    scope_fields = ("items", "loads")

    def holds(self, values: Values) -> bool:
        sums: Counter[int] = Counter()
        for item, size in zip(self.items, self.sizes):
            sums[values[item]] += size
        spare = [values[load] - sums[value] for value, load in zip(self.values, self.loads)]
        return all(room == 0 if self.exact else room >= 0 for room in spare)


@immutable_value
class NValues(RigidConstraint):
    """result is the number of values that the terms take, besides the excepted ones."""

    terms: tuple[int, ...]
    result: int
    excepted: tuple[int, ...] = ()
    scope_fields = ("terms", "result")

    def holds(self, values: Values) -> bool:
        return len(set(_tuple(self.terms, values)) - set(self.excepted)) == values[self.result]


@immutable_value
class Precedence(RigidConstraint):
    """A variable takes one of the distinct values only if an earlier variable takes the value before it."""

    variables: tuple[int, ...] = field()
    values: tuple[int, ...]

    def holds(self, values: Values) -> bool:
        before = {later: earlier for earlier, later in pairwise(self.values)}
        seen = set()
        for value in _tuple(self.variables, values):
            if value in before and before[value] not in seen:
                return False
            seen.add(value)
        return True


@immutable_value
class Lex(RigidConstraint):
    """One list is lexicographically less than the other, or equal unless `strict`. They are of one length, not 0."""

    smaller: tuple[int, ...]
    larger: tuple[int, ...]
    strict: bool
    scope_fields = ("smaller", "larger")

    def holds(self, values: Values) -> bool:
        smaller, larger = _tuple(self.smaller, values), _tuple(self.larger, values)
        return smaller < larger if self.strict else smaller <= larger


@immutable_value
class AllDifferentLists(RigidConstraint):
    """No two rows take the same tuple of values, unless it is excepted."""

    rows: tuple[tuple[int, ...], ...]
    excepted: tuple[tuple[int, ...], ...] = ()
    scope_fields = ("rows",)

    def holds(self, values: Values) -> bool:
        counts = Counter(_tuple(row, values) for row in self.rows)
        return all(count == 1 or row in self.excepted for row, count in counts.items())
