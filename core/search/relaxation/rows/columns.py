"""The columns of the relaxation, and the rows that tie a variable to the 0/1 columns of its values and bounds."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, pairwise
from math import gcd
from typing import Any, NamedTuple, TypeAlias

from core.engine.pairs import Pair, at_least, at_most, negated, view_of
from core.flat import EQ, GE, LE, Literal
from core.flat.problem import INFINITY
from core.model.domain import BOOLEAN, Domain
from core.model.sums import sum_bounds
from core.posting.poster import Poster

# Pairs (column, coefficient); a column may repeat. The column CONSTANT is always 1.
Form: TypeAlias = tuple[tuple[int, int], ...]
CONSTANT = -1
ZERO: Form = ()
ONE: Form = ((CONSTANT, 1),)

FEW_VALUES = 8  # a listed domain up to this size has a flag for each value, and its bounds are sums of flags
SPELT_OUT = 4  # up to this size, so is the variable itself


class Inequality(NamedTuple):
    """A row: low <= the sum of the terms <= high."""

    terms: dict[int, int]
    low: int  # -INFINITY if there is none
    high: int


def scaled(form: Form, factor: int) -> Form:
    return form if factor == 1 else tuple([(column, coefficient * factor) for column, coefficient in form])


def complement(form: Form) -> Form:
    return ONE + scaled(form, -1)


def total(forms: Iterable[Form]) -> Form:
    return tuple(chain.from_iterable(forms))


def merged(form: Form) -> dict[int, int]:
    """The coefficients by column, without those that cancel."""
    terms = dict(form)
    if len(terms) < len(form):
        terms = dict.fromkeys(terms, 0)
        for column, coefficient in form:
            terms[column] += coefficient
    return terms if all(terms.values()) else {column: own for column, own in terms.items() if own}


class Columns:
    """The columns and rows being written. A column is an integer that a solution determines, or can be extended to."""

    def __init__(self, poster: Poster, priced: Collection[int]) -> None:
        self.poster = poster
        self.priced = priced  # the variables that the objective weighs
        self.domains = poster.domains
        self.meanings: list[tuple[int, int | None]] = []  # as `Program` takes them
        self.ranges = {CONSTANT: Domain.span(1, 1)}  # by column
        self.rows: list[Inequality] = []
        self.hulls: list[Callable[[Any], Any]] = []  # each makes a Hull for the program
        self.costs: dict[int, int] = defaultdict(int)
        self.priced_tuples: set[int] = set()  # the columns for the tuples of cost tables
        self.entry_count = 0
        self._numbers: dict[tuple[int, int | None], int] = {}
        self._literals: dict[Literal, Form] = {}
        self._flags: dict[int, dict[int, Form]] = defaultdict(dict)
        self._thresholds: dict[int, dict[int, Form]] = defaultdict(dict)

    def hidden(self) -> Form:
        """A new 0/1 column that the search does not see."""
        self.ranges[len(self.meanings)] = BOOLEAN
        self.meanings.append((-1, None))
        return ((len(self.meanings) - 1, 1),)

    def _column(self, meaning: tuple[int, int | None], low: int, high: int) -> Form:
        if meaning not in self._numbers:
            self._numbers[meaning] = len(self.meanings)
            self.ranges[len(self.meanings)] = Domain.span(low, high)
            self.meanings.append(meaning)
        return ((self._numbers[meaning], 1),)

    def _atom(self, atom: Pair) -> Form:
        view, value = atom
        if view & 1:
            return complement(self._atom(negated(atom)))
        variable = view >> 1
        if variable >= len(self.domains):
            return self._column(at_least(variable, value), 0, 1)
        domain = self.domains[variable]
        if value <= domain.min or value > domain.max:
            return ONE if value <= domain.min else ZERO
        if value not in domain:
            value = domain.intervals[bisect_left(domain.intervals, (value,))][0]
        form = self._column(at_least(variable, value), 0, 1)
        if domain.size > 2:
            self._thresholds[variable][value] = form
        return form

    def variable(self, variable: int) -> Form:
        domain = self.domains[variable]
        if 2 < domain.size <= SPELT_OUT and variable in self.poster.listed:
            above = total(
                scaled(self.flag(variable, value), value - domain.min) for value in domain.values.tolist()[1:]
            )
            return scaled(ONE, domain.min) + above
        if domain.size > 2:
            return self._column((view_of(variable), None), domain.min, domain.max)
        least = ((CONSTANT, domain.min),) if domain.min else ZERO
        return least + scaled(self._atom(at_least(variable, domain.max)), domain.max - domain.min)

    def own_column(self, variable: int) -> int | None:
        """The column that is the variable itself, if it is not spelt out in flags."""
        form = self.variable(variable)
        return form[0][0] if len(form) == 1 and form[0][0] != CONSTANT and form[0][1] == 1 else None

    def flag(self, variable: int, value: int) -> Form:
        """1 if the variable takes the value, else 0."""
        return self.literal(Literal(variable, EQ, value))

    def literal(self, literal: Literal) -> Form:
        if literal not in self._literals:
            self._literals[literal] = self._new_literal(literal)
        return self._literals[literal]

    def _new_literal(self, literal: Literal) -> Form:
        variable, domain = literal.variable, self.domains[literal.variable]
        _, relation, value = literal = literal.on_value(domain) if variable in self.poster.listed else literal
        if 2 < domain.size <= FEW_VALUES and variable in self.poster.listed and relation <= LE:
            return total(self.flag(variable, held) for held in domain.values.tolist() if literal.holds(held))
        if relation == GE:
            return self._atom(at_least(variable, value))
        if relation != EQ:
            return complement(self.literal(~literal))
        if value not in domain:
            return ZERO
        if domain.size <= 2:
            return self._atom(at_least(variable, value) if value == domain.max else at_most(variable, value))
        atom = self.poster.equals.get(variable, {}).get(value)
        self._flags[variable][value] = self._atom(atom) if atom else self.hidden()
        return self._flags[variable][value]

    def extent(self, form: Form) -> tuple[int, int]:
        """Bounds on the form's value."""
        return sum_bounds([factor for _, factor in form], [column for column, _ in form], self.ranges)[:2]

    def add_cost(self, form: Form, weight: int) -> None:
        for column, coefficient in form:
            self.costs[column] += weight * coefficient

    def add_row(self, form: Form, low: int | None, high: int | None) -> None:
        """Add a row, unless it always holds or is too large for 64 bits."""
        terms = merged(form)
        constant = terms.pop(CONSTANT, 0)
        least, most = sum_bounds(terms.values(), terms, self.ranges)[:2]
        if not terms or max(-least, most, *map(abs, terms.values())) >= INFINITY // 2:
            return
        low = -INFINITY if low is None or low - constant <= least else min(low - constant, most + 1)
        high = INFINITY if high is None or high - constant >= most else max(high - constant, least - 1)
        if (low, high) != (-INFINITY, INFINITY):
            divisor = gcd(*terms.values())
            if divisor > 1:
                terms = {column: coefficient // divisor for column, coefficient in terms.items()}
                low = low if low == -INFINITY else -(-low // divisor)
                high = high if high == INFINITY else high // divisor
            self.rows.append(Inequality(terms, low, high))
            self.entry_count += len(terms)

    def link(self) -> Iterator[None]:
        """Add the rows that define the columns, in steps. No column may be asked for afterwards."""
        # A flag can be a bound of its own variable, so the flags come first.
        for variable in list(self._flags):
            self._link_flags(variable)
            yield None
        for variable in list(self._thresholds):
            self._link_thresholds(variable)
            yield None

    def _link_flags(self, variable: int) -> None:
        domain, flags = self.domains[variable], self._flags[variable]
        if domain.size <= max(FEW_VALUES, 2 * len(flags)):
            for value in domain.values.tolist():
                self.flag(variable, value)
        whole = len(flags) == domain.size
        self.add_row(total(flags.values()), 1 if whole else None, 1)
        if whole and variable in self.poster.listed:
            self._spell_thresholds(self._thresholds.pop(variable, {}), flags)
        is_used = (view_of(variable), None) in self._numbers or variable in self._thresholds
        if not is_used and variable in self.poster.listed:
            return
        negative = scaled(self.variable(variable), -1)
        named = total(scaled(flag, value) for value, flag in flags.items()) + negative
        if whole:
            self.add_row(named, 0, 0)
            return
        others, is_other = domain - Domain.of(flags), complement(total(flags.values()))
        self.add_row(named + scaled(is_other, others.min), None, 0)
        self.add_row(named + scaled(is_other, others.max), 0, None)

    def _spell_thresholds(self, thresholds: dict[int, Form], flags: dict[int, Form]) -> None:
        """Each bound is the next higher one, or one of the values between the two."""
        above = ZERO
        for value in sorted(flags, reverse=True) if thresholds else ():
            above += flags[value]
            if value in thresholds:
                self.add_row(above + scaled(thresholds[value], -1), 0, 0)
                above = thresholds[value]

    def _link_thresholds(self, variable: int) -> None:
        domain, forms = self.domains[variable], self._thresholds[variable]
        values = sorted(forms)
        for smaller, larger in pairwise(values):
            self.add_row(forms[smaller] + scaled(forms[larger], -1), 0, None)
        negative = scaled(self.variable(variable), -1)
        floor = total(scaled(forms[value], value - before) for before, value in pairwise([domain.min, *values]))
        self.add_row(floor + negative, None, -domain.min)
        ceiling = total(scaled(forms[value], after - value) for value, after in pairwise([*values, domain.max + 1]))
        self.add_row(ceiling + negative, 1 - values[0], None)
