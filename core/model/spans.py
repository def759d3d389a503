"""The least and the greatest value that an expression may take, in exact arithmetic. They are bounds, and not tight."""

from collections.abc import Sequence
from functools import reduce
from typing import TypeAlias

from core.model.domain import Domain
from core.model.expression import PREDICATES, Call, Expression, Var

Span: TypeAlias = tuple[int, int]

LARGEST_POWER = 2**63  # a larger one has no value


class Infeasible(Exception):
    """The model has no solution."""


def span_of(expression: Expression, domains: Sequence[Domain]) -> Span:
    if isinstance(expression, Var):
        return domains[expression.number].min, domains[expression.number].max
    if not isinstance(expression, Call):
        return expression, expression
    if expression.operator in PREDICATES:
        return 0, 1
    return span_of_call(expression.operator, [span_of(operand, domains) for operand in expression.operands])


def span_of_call(operator: str, spans: Sequence[Span]) -> Span:
    """The span of an operator that is no predicate, from those of its operands."""
    lows, highs = zip(*spans)
    match operator:
        case "add":
            return sum(lows), sum(highs)
        case "sub":
            return lows[0] - highs[1], highs[0] - lows[1]
        case "neg":
            return -highs[0], -lows[0]
        case "abs":
            return least_magnitude(spans[0]), magnitude(spans[0])
        case "dist":
            return span_of_call("abs", [span_of_call("sub", spans)])
        case "sqr":
            return least_magnitude(spans[0]) ** 2, magnitude(spans[0]) ** 2
        case "mul":
            return reduce(times, spans)
        case "min":
            return min(lows), min(highs)
        case "max":
            return max(lows), max(highs)
        case "if":
            return min(lows[1:]), max(highs[1:])
        case "div":
            most = magnitude(spans[0]) // max(least_magnitude(spans[1]), 1)
            return (0 if min(lows) >= 0 else -most), most
        case "mod":
            most = max(magnitude(spans[1]) - 1, 0)
            return max(min(lows[0], 0), -most), min(max(highs[0], 0), most)
    most = min(max(magnitude(spans[0]), 1) ** min(max(highs[1], 0), 63), LARGEST_POWER)
    return (int(lows[0] > 0 and lows[1] >= 0) if lows[0] >= 0 else -most), most


def times(left: Span, right: Span) -> Span:
    corners = [one * other for one in left for other in right]
    return min(corners), max(corners)


def magnitude(span: Span) -> int:
    return max(-span[0], span[1])


def least_magnitude(span: Span) -> int:
    return max(span[0], -span[1], 0)


def floor_root(value: int, degree: int) -> int:
    """The greatest natural number whose power is at most the value."""
    if degree >= value.bit_length():
        return min(value, 1)
    root = 1 << -(-value.bit_length() // degree)
    while root**degree > value:  # Newton's method, from above
        root = ((degree - 1) * root + value // root ** (degree - 1)) // degree
    return root
