"""Bounds that the constraints imply, for a model whose declared domains alone would allow an overflow.

They are passed down each expression and from one constraint to the next, in exact arithmetic.
"""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from math import prod

from core.model import constraints as c
from core.model.domain import Domain
from core.model.expression import PREDICATES, Call, Expression, Expressions, Var
from core.model.model import Model
from core.model.scopes import simple_parts
from core.model.spans import Infeasible, Span, floor_root, least_magnitude, magnitude, span_of

MOST_ROUNDS = 30


def narrowed(model: Model) -> tuple[list[Domain], dict[Call, Span]]:
    """Domains for the variables, and spans for some calls, that hold in every solution."""
    predicates = [predicate for whole in model.constraints for part in simple_parts(whole) for predicate in _says(part)]
    bounds = _Bounds(list(model.domains))
    for _ in range(MOST_ROUNDS):
        before = list(bounds.domains)
        for predicate in predicates:
            bounds.require(predicate)
        if bounds.domains == before:
            break
    return bounds.domains, bounds.spans


def _says(constraint: c.Constraint) -> Iterator[Expression]:
    """Predicates that follow from the constraint."""
    match constraint:
        case c.Intension(predicate):
            yield predicate
        case c.Sum(terms, coefficients, condition):
            yield from _meets(Call("add", (0, *map(partial(Call, "mul"), zip(terms, coefficients)))), condition)
        case c.Extremum(terms, largest, condition):
            yield from _meets(Call("max" if largest else "min", terms), condition)
        case c.Element(terms, _, condition) if condition.operator == "eq":
            yield from _meets(Call("min", terms), condition._replace(operator="le"))
            yield from _meets(Call("max", terms), condition._replace(operator="ge"))
        case c.Ordered(terms, lengths, operator):
            for (left, right), length in zip(pairwise(terms), lengths):
                yield Call(operator, (Call("add", (left, length)), right))
        case c.UnaryExtension(term, values, True):
            yield from _meets(term, c.Condition("in", values))
        case c.Extension(terms, rows, True) if len(rows):
            for term, low, high in zip(terms, rows.min(axis=0).tolist(), rows.max(axis=0).tolist()):
                if low != c.STAR:
                    yield from _meets(term, c.Condition("in", Domain.span(low, high)))


def _meets(term: Expression, condition: c.Condition) -> Iterator[Expression]:
    operator, operand = condition
    if not isinstance(operand, Domain):
        yield Call(operator, (term, operand))
    elif operator == "in" and operand.intervals:
        yield Call("in", (term, Call("set", (operand.min, operand.max))))


class _Bounds:
    def __init__(self, domains: list[Domain]) -> None:
        self.domains = domains
        self.spans: dict[Call, Span] = {}

    def span(self, expression: Expression) -> Span:
        return span_of(expression, self.domains)

    def require(self, predicate: Expression) -> None:
        """Narrow by a predicate that holds. An `in` counts only by the least and the greatest member."""
        match predicate:
            case Call("and", operands):
                for operand in operands:
                    self.require(operand)
            case Call("eq", operands):
                lows, highs = zip(*map(self.span, operands))
                for operand in operands:
                    self.narrow(operand, max(lows), min(highs))
            case Call("lt" | "le" as operator, (left, right)) | Call("gt" | "ge" as operator, (right, left)):
                gap, low, high = operator in ("lt", "gt"), self.span(left)[0], self.span(right)[1]
                self.narrow(left, low, high - gap)
                self.narrow(right, low + gap, high)
            case Call("in", (term, Call(_, members))) if members:
                lows, highs = zip(*map(self.span, members))
                self.narrow(term, min(lows), max(highs))

    def narrow(self, expression: Expression, low: int, high: int) -> None:
        least, most = self.span(expression)
        known = self.spans.get(expression, (least, most)) if isinstance(expression, Call) else (least, most)
        low, high = max(low, least, known[0]), min(high, most, known[1])
        if low > high:
            raise Infeasible
        if isinstance(expression, Var):
            self.domains[expression.number] &= Domain.span(low, high)
            if not self.domains[expression.number].intervals:
                raise Infeasible
        elif isinstance(expression, Call) and expression.operator not in PREDICATES and (low, high) != (least, most):
            self.spans[expression] = low, high
            self._narrow_operands(*expression, low, high)

    def _narrow_operands(self, operator: str, operands: Expressions, low: int, high: int) -> None:
        spans, reach = [self.span(operand) for operand in operands], magnitude((low, high))
        match operator:
            case "add":
                least, most = map(sum, zip(*spans))
                for operand, span in zip(operands, spans):
                    self.narrow(operand, low - (most - span[1]), high - (least - span[0]))
            case "sub":
                self.narrow(operands[0], low + spans[1][0], high + spans[1][1])
                self.narrow(operands[1], spans[0][0] - high, spans[0][1] - low)
            case "neg":
                self.narrow(operands[0], -high, -low)
            case "abs":
                self.narrow(operands[0], -high, high)
            case "dist":
                self._narrow_operands("sub", operands, -high, high)
            case "sqr":
                self._narrow_operands("pow", (*operands, 2), low, high)
            case "max" | "min":
                for operand, span in zip(operands, spans):
                    self.narrow(operand, *((span[0], high) if operator == "max" else (low, span[1])))
            case "mul":
                self._narrow_factors(operands, low, high)
            case "pow":
                if spans[1][0] > 0:
                    self.narrow(operands[0], -floor_root(reach, spans[1][0]), floor_root(reach, spans[1][0]))
                if least_magnitude(spans[0]) > 1:
                    self.narrow(operands[1], spans[1][0], reach.bit_length())

    def _narrow_factors(self, operands: Expressions, low: int, high: int) -> None:
        """Split the product as its lowering does: first the constants, then the last factor."""
        factors = tuple([operand for operand in operands if not isinstance(operand, int)])
        if len(factors) < len(operands):
            rest, last = factors, prod([operand for operand in operands if isinstance(operand, int)])
        elif len(factors) == 2 and factors[0] == factors[1]:
            return self._narrow_operands("sqr", factors[:1], low, max(high, 0))
        else:
            rest, last = factors[:-1], factors[-1]  # type: ignore[assignment]
        first = Call("mul", rest) if len(rest) > 1 else rest[0] if rest else 1
        for one, other in ((first, last), (last, first)):
            least, most = self.span(other)
            if least > 0 or most < 0:
                corners = [(end, divisor) for end in (low, high) for divisor in (least, most)]
                self.narrow(one, min(-(-a // b) for a, b in corners), max(a // b for a, b in corners))
            elif low > 0 or high < 0:
                self.narrow(one, -magnitude((low, high)), magnitude((low, high)))
