"""What a record is filed under: the separator's values, or just what the subtree can see of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import filterfalse
from typing import NamedTuple, TypeAlias

from core.flat import EQ, GE, LE, NE, AllDifferent, AtMostOne, Clause, FlatConstraint, Linear
from core.flat.problem import Problem
from core.model.domain import Domain
from core.model.sums import sum_bounds
from core.search.btd.homes import Homes

# How a part reads its variable, besides the relations of a literal, which give 0 or 1.
SCALED, BIT = 4, 5
assert {GE, LE, EQ, NE}.isdisjoint({SCALED, BIT})

PROJECTED = (Clause, AtMostOne, Linear, AllDifferent)
WIDEST_SET = 55
PARTS_PER_VARIABLE = 8
RECENT_FIELDS = 4096  # that are kept, as neighbouring separators share most of their variables

Scoped: TypeAlias = tuple[FlatConstraint, tuple[int, ...]]


class Part(NamedTuple):
    """One variable's contribution to a field of a key."""

    variable: int
    reading: int
    operand: int  # the literal's value, the coefficient, or the value of bit 0


class Field(NamedTuple):
    """The sum of the parts, clamped to low..high."""

    parts: Sequence[Part]
    low: int
    high: int

    @property
    def bits(self) -> int:
        return (self.high - self.low).bit_length()


def _can_project(constraint: FlatConstraint, domains: Sequence[Domain]) -> bool:
    if isinstance(constraint, AllDifferent):
        scope = [domains[x] for x in constraint.variables]
        return not constraint.excepted and max(d.max for d in scope) - min(d.min for d in scope) < WIDEST_SET
    return not isinstance(constraint, Linear) or constraint.guard is None


def _projection(constraint: FlatConstraint, separator: set[int], domains: Sequence[Domain]) -> Field:
    """All that the rest of the constraint's scope needs to know of its variables in the separator."""
    if isinstance(constraint, Clause | AtMostOne):
        parts = [Part(*literal) for literal in constraint.literals if literal.variable in separator]
        return Field(parts, 0, 1 if isinstance(constraint, Clause) else 2)
    if isinstance(constraint, AllDifferent):
        first = min(domains[x].min for x in constraint.variables)
        span = max(domains[x].max for x in constraint.variables) - first + 1
        return Field([Part(x, BIT, first) for x in constraint.variables if x in separator], 0, 1 << span)
    assert isinstance(constraint, Linear)
    inside = {x: c for x, c in zip(constraint.terms, constraint.coefficients) if x in separator}
    parts = [Part(x, SCALED, coefficient) for x, coefficient in inside.items()]
    low, high, _ = sum_bounds(inside.values(), inside, domains)
    least, most, _ = sum_bounds(constraint.coefficients, constraint.terms, domains)
    rest_low, rest_high = least - low, most - high
    # Partial sums that satisfy an inequality whatever follows are all alike.
    if constraint.high is None and constraint.low is not None:
        high = max(low, min(high, constraint.low - rest_low))
    elif constraint.low is None and constraint.high is not None:
        low = min(high, max(low, constraint.high - rest_high))
    return Field(parts, low, high)


def key_fields(
    problem: Problem, homes: Homes, projected: bool, most_fields: float
) -> Iterator[tuple[int, list[Field], bool]]:
    """Yield each cluster whose key is short enough, its fields, and whether these forget anything of the separator."""
    tree, domains = homes.tree, problem.domains
    raw = lru_cache(RECENT_FIELDS)(partial(_whole_value, domains))
    # For each subtree: the variables whose values it needs, and the constraints that need less.
    needed: dict[int, list[int]] = defaultdict(list)
    crossing: dict[int, list[Scoped]] = defaultdict(list)
    if projected and len(tree.clusters) > 1:
        for scope in problem.table_scopes:
            needed[homes.of(scope)] += scope
        for constraint in problem.constraints:
            scope = constraint.variables
            if scope and isinstance(constraint, PROJECTED) and _can_project(constraint, domains):
                crossing[homes.of(scope)].append((constraint, scope))
            else:
                needed[homes.of(scope)] += scope
    separators, parents = tree.separators, tree.parents
    for cluster in tree.preorder[:0:-1]:
        separator = seen = separators[cluster]
        open_ones = []
        if projected:
            hidden = set(separator).difference(needed.pop(cluster, ()))
            below = crossing.pop(cluster, ())
            if hidden:
                open_ones = [entry for entry in below if not hidden.isdisjoint(entry[1])]
                parts = sum(len(scope) for _, scope in open_ones)
                if len(open_ones) > most_fields or parts > PARTS_PER_VARIABLE * len(separator) + 200:
                    open_ones = []
                else:
                    seen = tuple(filterfalse(hidden.__contains__, separator))
                    crossing[parents[cluster]] += open_ones
            needed[parents[cluster]] += seen
        if len(open_ones) + len(seen) <= most_fields:
            fields = _projections(open_ones, set(separator), domains) if open_ones else []
            fields += map(raw, seen)
            yield cluster, fields, len(seen) < len(separator)


def _projections(entries: list[Scoped], separator: set[int], domains: Sequence[Domain]) -> list[Field]:
    return [_projection(constraint, separator, domains) for constraint, _ in entries]


def _whole_value(domains: Sequence[Domain], variable: int) -> Field:
    domain = domains[variable]
    new = tuple.__new__  # quicker than the constructor of a named tuple
    return new(Field, ((new(Part, (variable, SCALED, 1)),), domain.min, domain.max))
