"""Affine forms: weighted variables plus a constant."""

from collections.abc import Iterable
from typing import NamedTuple

from core.flat import LE, NE, Indicator, Linear
from core.lowering.building.builder import Builder, Truth, check_magnitude
from core.model.domain import Domain
from core.model.expression import Expressions, Var
from core.model.sums import sum_bounds

IMAGE_LIMIT = 4096  # values of a variable whose multiples are listed one by one


class Affine(NamedTuple):
    """Coefficients by variable, and a constant. No coefficient is 0, and `terms` is never changed."""

    terms: dict[int, int]
    constant: int = 0


def number(value: int) -> Affine:
    return Affine({}, value)


def of_variable(builder: Builder, variable: int) -> Affine:
    low = builder.lows[variable]
    return Affine({}, low) if low == builder.highs[variable] else Affine({variable: 1}, 0)


def of_plain_sum(builder: Builder, terms: Expressions, coefficients: Expressions) -> Affine | None:
    """A sum of distinct variables with constant coefficients, without a form for each term. None for any other."""
    lows, highs = builder.lows, builder.highs
    weights: dict[int, int] = {}
    constant = 0
    for term, coefficient in zip(terms, coefficients):
        if type(term) is not Var or type(coefficient) is not int or (variable := term[0]) in weights:
            return None
        if lows[variable] == highs[variable]:
            constant += coefficient * lows[variable]
        elif coefficient:
            weights[variable] = coefficient
    return Affine(weights, constant)


def weighted_sum(parts: Iterable[tuple[int, Affine]]) -> Affine:
    terms: dict[int, int] = {}
    constant = 0
    for weight, part in parts:
        constant += weight * part.constant
        for variable, coefficient in part.terms.items():
            terms[variable] = terms.get(variable, 0) + weight * coefficient
    if 0 in terms.values():
        terms = {variable: coefficient for variable, coefficient in terms.items() if coefficient}
    return Affine(terms, constant)


def total(parts: Iterable[Affine]) -> Affine:
    return weighted_sum((1, part) for part in parts)


def plus(left: Affine, right: Affine) -> Affine:
    return weighted_sum(((1, left), (1, right)))


def minus(left: Affine, right: Affine) -> Affine:
    if not right.terms:
        return Affine(left.terms, left.constant - right.constant)
    return weighted_sum(((1, left), (-1, right)))


def scaled(form: Affine, factor: int) -> Affine:
    return weighted_sum(((factor, form),))


def bounds(builder: Builder, form: Affine) -> tuple[int, int]:
    """The least and the greatest value. This is where overflow of a sum is ruled out."""
    least, most, magnitude = sum_bounds(form.terms.values(), form.terms, builder.domains)
    check_magnitude(magnitude + abs(form.constant))
    return least + form.constant, most + form.constant


def image(builder: Builder, form: Affine) -> Domain:
    """A domain that holds every value of the form."""
    least, most = bounds(builder, form)
    if len(form.terms) == 1:
        ((variable, coefficient),) = form.terms.items()
        domain, shift = builder.domains[variable], form.constant
        if coefficient == 1:
            return domain.shifted(shift)
        if coefficient == -1:
            return domain.mirrored(shift)
        if domain.size <= IMAGE_LIMIT:
            return Domain.of([coefficient * value + shift for value in domain.values.tolist()])
    return Domain.span(least, most)


def as_variable(builder: Builder, form: Affine) -> int:
    terms = [term for term in form.terms.items() if not builder.is_fixed(term[0])]
    constant = form.constant
    if len(terms) < len(form.terms):
        constant += sum(weight * builder.lows[term] for term, weight in form.terms.items() if builder.is_fixed(term))
    if not terms:
        return builder.constant(constant)
    if len(terms) == 1 and terms[0][1] == 1 and constant == 0:
        return terms[0][0]
    terms.sort()

    def define() -> int:
        result = builder.add_variable(image(builder, Affine(dict(terms), constant)))
        bounds(builder, Affine({**dict(terms), result: -1}, constant))
        variables, coefficients = zip(*terms)
        builder.post(Linear((*coefficients, -1), (*variables, result), -constant, -constant))
        return result

    return builder.shared(("affine", tuple(terms), constant), define)


def of_truth(builder: Builder, truth: Truth) -> Affine:
    """1 if the literal holds, or else 0."""
    if isinstance(truth, bool):
        return number(int(truth))
    variable = truth.variable
    low, high = builder.lows[variable], builder.highs[variable]
    if high - low <= 1:
        slope = truth.holds(high) - truth.holds(low)
        return Affine({variable: slope} if slope else {}, truth.holds(low) - slope * low)
    negative = truth.relation in (LE, NE)
    literal = ~truth if negative else truth
    flag = builder.cache.get(("flag", literal))
    if flag is None:
        flag = builder.cache["flag", literal] = builder.add_boolean().variable
        builder.post(Indicator(flag, literal))
    return Affine({flag: -1}, 1) if negative else Affine({flag: 1}, 0)
