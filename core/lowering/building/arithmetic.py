"""Non-linear functions of affine forms. Given a target, a function may use that variable for its value."""

from collections.abc import Callable, Hashable, Iterable, Sequence

from core.flat import Element, Extremum, Product
from core.lowering.building.affine import Affine, as_variable, bounds, minus, number, of_variable, plus, scaled, total
from core.lowering.building.builder import Builder, check_magnitude
from core.lowering.building.enforcement import enforce, truth_value
from core.lowering.building.formulas import Formula, all_of, any_of, compare, negation, within
from core.model.domain import Domain
from core.model.spans import Span, floor_root, magnitude, times

ZERO, ONE = number(0), number(1)
LARGEST_EXPONENT = 61  # of 2, past which any power is too large


def _function(builder: Builder, key: Hashable, define: Callable[[], int]) -> Affine:
    return of_variable(builder, builder.shared(key, define))


def product(
    builder: Builder, left: Affine, right: Affine, target: int | None = None, span: Span | None = None
) -> Affine:
    """left * right, which in every solution lies within the span, if one is given."""
    if not left.terms or not right.terms:
        result = scaled(left, right.constant) if left.terms else scaled(right, left.constant)
        bounds(builder, result)
        return result
    if all(bounds(builder, factor) == (0, 1) for factor in (left, right)):
        return truth_value(builder, all_of(within(builder, factor, 1, 1) for factor in (left, right)))
    x, y = sorted((as_variable(builder, left), as_variable(builder, right)))

    def define() -> int:
        low, high = times((builder.lows[x], builder.highs[x]), (builder.lows[y], builder.highs[y]))
        values = Domain.span(max(low, 0) if x == y else low, high)
        result = builder.result(values & Domain.span(*span) if span else values, target)
        builder.post(Product(x, y, result))
        return result

    return _function(builder, ("product", x, y), define)


def load_of(builder: Builder, formulas: Iterable[Formula], sizes: Iterable[Affine]) -> Affine:
    """The sum of the sizes whose formulas hold."""
    return total([product(builder, truth_value(builder, test), size) for test, size in zip(formulas, sizes) if test])


def extremum(builder: Builder, forms: Sequence[Affine], largest: bool, target: int | None = None) -> Affine:
    pick = max if largest else min
    ranges = [bounds(builder, form) for form in forms]
    low, high = pick(low for low, _ in ranges), pick(high for _, high in ranges)
    # One form guarantees the result's worse bound; another matters only if it can do better than that.
    floor = ranges.index(max(ranges) if largest else min(ranges, key=lambda span: span[::-1]))
    forms = [
        form
        for place, (form, (least, most)) in enumerate(zip(forms, ranges))
        if place == floor or (most > low if largest else least < high)
    ]
    if low == high or len(forms) == 1:
        return number(low) if low == high else forms[0]
    terms = tuple(dict.fromkeys(as_variable(builder, form) for form in forms))

    def define() -> int:
        result = builder.result(Domain.span(low, high) & builder.union(terms), target)
        builder.post(Extremum(terms, result, largest))
        return result

    return _function(builder, ("extremum", terms, largest), define)


def absolute(builder: Builder, form: Affine, target: int | None = None) -> Affine:
    least, most = bounds(builder, form)
    if least >= 0 or most <= 0:
        return form if least >= 0 else scaled(form, -1)
    result = extremum(builder, (form, scaled(form, -1)), True, target)
    enforce(builder, within(builder, result, 0, None))
    return result


def element(builder: Builder, cells: Sequence[int], index: int, start: int, target: int | None = None) -> Affine:
    """cells[index - start], for variables. The index is confined to the cells."""
    builder.restrict(index, Domain.span(start, start + len(cells) - 1))
    first = builder.lows[index]
    reachable = tuple(cells[first - start : builder.highs[index] - start + 1])
    if len(reachable) == 1:
        return of_variable(builder, reachable[0])

    def define() -> int:
        result = builder.result(builder.shared(("union", reachable), lambda: builder.union(reachable)), target)
        builder.post(Element(reachable, index, result, first))
        return result

    return _function(builder, ("element", reachable, index, first), define)


def choice(builder: Builder, test: Formula, then: Affine, otherwise: Affine, target: int | None = None) -> Affine:
    flag = truth_value(builder, test)
    difference = minus(then, otherwise)
    if not flag.terms or not difference.terms:
        return plus(otherwise, product(builder, flag, difference))
    if -1 in flag.terms.values():
        flag, then, otherwise = minus(ONE, flag), otherwise, then
    cells = (as_variable(builder, otherwise), as_variable(builder, then))
    return element(builder, cells, as_variable(builder, flag), 0, target)


def division(builder: Builder, dividend: Affine, divisor: Affine) -> tuple[Affine, Affine]:
    """The quotient, rounded toward zero, and the remainder. The divisor is kept from being 0."""
    enforce(builder, compare(builder, divisor, "ne", ZERO))
    key = ("division", tuple(dividend.terms.items()), dividend.constant, tuple(divisor.terms.items()), divisor.constant)
    return builder.shared(key, lambda: _divide(builder, dividend, divisor))


def quotient(builder: Builder, dividend: Affine, divisor: Affine) -> Affine:
    """The quotient alone. Where the signs are known and the divisor is constant, the remainder needs no variable."""
    least, most = bounds(builder, dividend)
    step = divisor.constant
    if divisor.terms or step <= 0 or least < 0:
        return division(builder, dividend, divisor)[0]

    def define() -> int:
        result = builder.add_variable(Domain.span(least // step, most // step))
        enforce(builder, within(builder, minus(dividend, scaled(of_variable(builder, result), step)), 0, step - 1))
        return result

    return _function(builder, ("quotient", tuple(dividend.terms.items()), dividend.constant, step), define)


def _truncated(dividend: int, divisor: int) -> int:
    return abs(dividend) // abs(divisor) * (1 if (dividend < 0) == (divisor < 0) else -1)


def _divide(builder: Builder, dividend: Affine, divisor: Affine) -> tuple[Affine, Affine]:
    least, most = bounds(builder, dividend)
    low, high = bounds(builder, divisor)
    divisors = [value for value in (low, high, -1, 1) if value and low <= value <= high]
    quotients = [_truncated(a, b) for a in (least, most) for b in divisors]
    ratio = of_variable(builder, builder.add_variable(Domain.span(min(quotients), max(quotients))))
    reach = max(-low, high) - 1
    remainders = Domain.span(max(min(least, 0), -reach), min(max(most, 0), reach))
    remainder = of_variable(builder, builder.add_variable(remainders))
    if ratio.terms and divisor.terms:
        # The product is no larger than the dividend, which its factors' bounds do not show.
        whole = builder.add_variable(Domain.span(min(least, 0), max(most, 0)))
        multiple = product(builder, ratio, divisor, whole)
    else:
        multiple = product(builder, ratio, divisor)
    enforce(builder, compare(builder, plus(multiple, remainder), "eq", dividend))
    if divisor.terms:
        size = absolute(builder, divisor)
        enforce(builder, compare(builder, remainder, "lt", size))
        enforce(builder, compare(builder, scaled(remainder, -1), "lt", size))
    for sign in (1, -1):
        signs = (within(builder, scaled(remainder, sign), None, 0), within(builder, scaled(dividend, sign), 1, None))
        enforce(builder, any_of(signs))
    return ratio, remainder


def power(builder: Builder, base: Affine, exponent: Affine, span: Span | None = None) -> Affine:
    """base ** exponent. A negative exponent gives the reciprocal rounded toward zero, which 0 does not have."""
    negative = within(builder, exponent, None, -1)
    enforce(builder, any_of((negation(negative), compare(builder, base, "ne", ZERO))))
    least, most = bounds(builder, base)
    largest = max(bounds(builder, exponent)[1], 0)
    if max(-least, most) <= 1:
        return _unit_power(builder, base, exponent)
    greatest = max(-least, most) ** min(largest, LARGEST_EXPONENT)
    if span and greatest > magnitude(span):
        return _limited_power(builder, base, exponent, magnitude(span))
    check_magnitude(greatest)
    powers = [ONE]
    for degree in range(1, largest + 1):
        powers.append(product(builder, powers[degree // 2], powers[degree - degree // 2]) if degree > 1 else base)
    result = powers[-1]
    if exponent.terms:
        index = as_variable(builder, extremum(builder, (exponent, ZERO), True))
        result = element(builder, [as_variable(builder, form) for form in powers], index, 0)
    if negative is False:
        return result
    unit = _only_if(builder, within(builder, base, -1, 1), base, 1)
    return choice(builder, negative, _unit_power(builder, unit, exponent), result)


def _limited_power(builder: Builder, base: Affine, exponent: Affine, reach: int) -> Affine:
    """A power of magnitude at most `reach`. Each degree raises its own copy of the base, which is 0 unless chosen."""
    check_magnitude(reach)
    last = max(reach.bit_length(), 1)
    is_unit = within(builder, base, -1, 1)
    enforce(builder, any_of((is_unit, within(builder, exponent, None, last))))
    cases = [_unit_power(builder, _only_if(builder, is_unit, base, 1), exponent)]
    for degree in range(1, last + 1):
        copy = _only_if(builder, within(builder, exponent, degree, degree), base, floor_root(reach, degree))
        cases.append(power(builder, copy, number(degree)))
    index = _only_if(builder, within(builder, exponent, 1, last), exponent, last)
    return element(builder, [as_variable(builder, case) for case in cases], as_variable(builder, index), 0)


def _only_if(builder: Builder, test: Formula, form: Affine, reach: int) -> Affine:
    """A variable for the form where the test holds, and for 0 elsewhere. Its magnitude is kept to `reach`."""
    result = as_variable(builder, choice(builder, test, form, ZERO))
    builder.restrict(result, Domain.span(-reach, reach))
    return of_variable(builder, result)


def _unit_power(builder: Builder, base: Affine, exponent: Affine) -> Affine:
    """The power of -1, 0 or 1, where only the exponent's parity matters."""
    is_even = compare(builder, division(builder, exponent, number(2))[1], "eq", ZERO)
    nonzero_power = choice(builder, is_even, absolute(builder, base), base)
    return choice(builder, compare(builder, exponent, "eq", ZERO), ONE, nonzero_power)
