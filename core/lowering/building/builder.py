"""The problem under construction: its variables, their domains, and literals simplified by those domains."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, TypeAlias, TypeVar

from core.flat import EQ, GE, LE, Clause, FlatConstraint, Literal
from core.model.domain import BOOLEAN, MAGNITUDE_LIMIT, Domain
from core.model.expression import Call, Expression, Var
from core.model.spans import Infeasible as Infeasible
from core.model.spans import Span

Truth: TypeAlias = Literal | bool
Shared = TypeVar("Shared")

MANY_INTERVALS = 1000


class TooLarge(Exception):
    """A value could pass MAGNITUDE_LIMIT."""


def check_magnitude(magnitude: int) -> None:
    if magnitude > MAGNITUDE_LIMIT:
        raise TooLarge


def opposite(truth: Truth) -> Truth:
    return not truth if isinstance(truth, bool) else ~truth


def variables_in(expressions: Iterable[Expression]) -> Iterator[int]:
    pending = list(expressions)
    while pending:
        node = pending.pop()
        if isinstance(node, Var):
            yield node.number
        elif isinstance(node, Call):
            pending += node.operands


class Builder:
    """A flat problem under construction. Domains only ever shrink, so whatever was simplified by them stays valid."""

    def __init__(self) -> None:
        self.domains: list[Domain] = []
        self.lows: list[int] = []
        self.highs: list[int] = []
        self.constraints: list[FlatConstraint] = []
        self.derived: set[int] = set()  # auxiliaries only
        self.definitions: dict[int, Iterable[int]] = {}  # a model variable -> the model variables that determine it
        self.costly: set[int] = set()  # model variables that the objective adds up
        self.columns: dict[tuple[int, int], Any] = {}  # the tables that columns.py has yet to post
        self.spans: Mapping[Call, Span] = {}  # that some calls stay within, in every solution
        self.is_exact = False  # whether the model's variables must determine every auxiliary
        self.keeps_blocks = False  # whether a block of clauses or rows stays in flat arrays
        self.cache: dict[Hashable, Any] = {}
        self.results: dict[Hashable, Any] = {}  # of `computed`
        # Clauses name the same few literals again and again, and looking one up is quicker than making it.
        self.literal: Callable[[int, int, int], Literal] = cache(Literal)
        self._differences: dict[tuple[int, int, int], Truth] = {}  # by variable, value and size of the domain

    def shared(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        """Make a thing once for each key."""
        if key not in self.cache:
            self.cache[key] = make()
        return self.cache[key]

    def computed(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        """Work out a thing once for each key. It follows from the key alone, and names no variable."""
        if key not in self.results:
            self.results[key] = make()
        return self.results[key]

    def shared_for(self, name: str, owner: object, make: Callable[[], Shared]) -> Shared:
        """Make a thing once for this very object, which is kept so that no other takes its id."""
        return self.shared((name, id(owner)), lambda: (make(), owner))[0]

    def add_variable(self, domain: Domain, derived: bool = True) -> int:
        if not domain.intervals:
            raise Infeasible
        check_magnitude(max(-domain.min, domain.max))
        variable = len(self.domains)
        self.domains.append(domain)
        self.lows.append(domain.min)
        self.highs.append(domain.max)
        if derived:
            self.derived.add(variable)
        return variable

    def add_boolean(self, derived: bool = True) -> Literal:
        return Literal(self.add_variable(BOOLEAN, derived), GE, 1)

    def add_booleans(self, count: int) -> range:
        """So many derived 0/1 variables at once."""
        variables = range(len(self.domains), len(self.domains) + count)
        self.domains += [BOOLEAN] * count
        self.lows += [0] * count
        self.highs += [1] * count
        self.derived.update(variables)
        return variables

    def constant(self, value: int) -> int:
        """A variable fixed to the value."""
        return self.shared(("constant", value), lambda: self.add_variable(Domain.span(value, value)))

    def result(self, domain: Domain, target: int | None) -> int:
        """The variable for a function's value: the target if there is one, or else a new one."""
        if target is None:
            return self.add_variable(domain)
        self.restrict(target, domain)
        return target

    def narrowed(self, variable: int, allowed: Domain) -> Domain:
        """The variable's domain within the allowed values; the same object if nothing is lost."""
        old = self.domains[variable]
        if len(allowed.intervals) > MANY_INTERVALS:  # a group's constraints ask the same again and again
            return self.computed(("meet", id(old), id(allowed)), lambda: (old & allowed, old, allowed))[0]
        return old & allowed

    def restrict(self, variable: int, allowed: Domain) -> None:
        domain = self.narrowed(variable, allowed)
        if not domain.intervals:
            raise Infeasible
        self.domains[variable] = domain
        self.lows[variable] = domain.min
        self.highs[variable] = domain.max

    def is_fixed(self, variable: int) -> bool:
        return self.lows[variable] == self.highs[variable]

    def is_boolean(self, variable: int) -> bool:
        return self.lows[variable] >= 0 and self.highs[variable] <= 1

    def union(self, variables: Iterable[int]) -> Domain:
        return Domain.union_of({interval for variable in variables for interval in self.domains[variable].intervals})

    def at_least(self, variable: int, value: int) -> Truth:
        if value <= self.lows[variable]:
            return True
        return value <= self.highs[variable] and self.literal(variable, GE, value)

    def at_most(self, variable: int, value: int) -> Truth:
        if value >= self.highs[variable]:
            return True
        return value >= self.lows[variable] and self.literal(variable, LE, value)

    def equals(self, variable: int, value: int) -> Truth:
        low, high = self.lows[variable], self.highs[variable]
        if not low <= value <= high:
            return False
        if high - low <= 1:
            return low == high or self.literal(variable, GE if value == high else LE, value)
        domain = self.domains[variable]
        return (len(domain.intervals) == 1 or value in domain) and Literal(variable, EQ, value)

    def differs(self, variable: int, value: int) -> Truth:
        # The commonest literal of all: a clause for each row of conflicts names the same few again and again.
        key = (variable, value, self.domains[variable].size)
        truth = self._differences.get(key)
        if truth is None:
            truth = self._differences[key] = opposite(self.equals(variable, value))
        return truth

    def post(self, constraint: FlatConstraint) -> None:
        self.constraints.append(constraint)

    def clause(self, truths: Iterable[Truth]) -> None:
        literals: dict[Literal, None] = {}
        for truth in truths:
            if truth is True:
                return
            if truth is not False:
                literals[truth] = None
        if not literals:
            raise Infeasible
        if len(literals) > 1:
            self.constraints.append(Clause(tuple(literals)))
            return
        (literal,) = literals
        self.restrict(literal.variable, literal.satisfying(self.domains[literal.variable]))
