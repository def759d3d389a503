"""The model's expressions as values of the graph. As in the checker, every operand counts, taken or not."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import combinations, pairwise

from core.lowering.building.affine import Affine, minus, number, scaled, total
from core.model.constraints import Condition
from core.model.domain import BOOLEAN, MAGNITUDE_LIMIT, Domain
from core.model.expression import Call, Expression, Var
from core.search.local.graph import Graph, Kind, Unsuitable

FAR = 4 * MAGNITUDE_LIMIT
EVERYTHING = Domain.span(-FAR, FAR)
ZERO = Domain.span(0, 0)
# The differences of two values that stand in each relation.
RELATIONS = {
    "lt": Domain.span(-FAR, -1),
    "le": Domain.span(-FAR, 0),
    "ge": Domain.span(0, FAR),
    "gt": Domain.span(1, FAR),
    "eq": ZERO,
    "ne": EVERYTHING - ZERO,
}
LARGEST_EXPONENT = 8


class Terms:
    """Translates expressions over the variables in `variables`."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.variables: dict[int, Affine] = {}
        self.known: dict[Call, Affine] = {}

    def form(self, expression: Expression) -> Affine:
        if type(expression) is Var:
            return self.variables[expression.number]
        if not isinstance(expression, Call):
            return number(expression)  # type: ignore[arg-type]
        form = self.known.get(expression)
        if form is None:
            test = self._test(expression)
            form = self.known[expression] = self.graph.inside(*test) if test else self._function(*expression)
        return form

    def forms(self, expressions: Iterable[Expression]) -> list[Affine]:
        return [self.form(expression) for expression in expressions]

    def enforce_predicate(self, predicate: Expression) -> None:
        """Require a predicate. Where it is a comparison, its violation tells how far off that is."""
        if isinstance(predicate, Call) and predicate.operator == "and":
            for operand in predicate.operands:
                self.enforce_predicate(operand)
            return
        test = self._test(predicate) if isinstance(predicate, Call) else None
        self.graph.require(*test or (self.form(predicate), Domain.span(1, 1)))

    def comparison(self, form: Affine, condition: Condition) -> tuple[Affine, Domain]:
        """A form, and the values of it for which the condition holds."""
        operator, operand = condition
        if isinstance(operand, Domain):
            return form, operand if operator == "in" else EVERYTHING - operand
        return minus(form, self.form(operand)), RELATIONS[operator]

    def _truth(self, expression: Expression) -> Affine:
        form = self.form(expression)
        self.graph.require(form, BOOLEAN)
        # Only a node holds its value within its bounds while it is violated.
        if self.graph.bounds(form)[0] < 0 or self.graph.bounds(form)[1] > 1:
            return self.graph.form(self.graph.held_node(form, BOOLEAN))
        return form

    def _test(self, call: Call) -> tuple[Affine, Domain] | None:
        """As `comparison`, for a predicate; None for any other call."""
        operator, operands = call
        if operator in RELATIONS and len(operands) == 2:
            return minus(self.form(operands[0]), self.form(operands[1])), RELATIONS[operator]
        if operator in ("eq", "ne"):
            forms = self.forms(operands)
            pairs = pairwise(forms) if operator == "eq" else combinations(forms, 2)
            failing = RELATIONS["ne" if operator == "eq" else "eq"]
            return total([self.graph.inside(minus(*pair), failing) for pair in pairs]), ZERO
        if operator in ("in", "notin"):
            assert isinstance(operands[1], Call)
            form, members = self._membership(self.form(operands[0]), self.forms(operands[1].operands))
            return form, members if operator == "in" else EVERYTHING - members
        if operator not in ("not", "and", "or", "xor", "iff", "imp"):
            return None
        truths = [self._truth(operand) for operand in operands]
        if operator == "imp":
            return minus(*truths), RELATIONS["le"]
        count = len(truths)
        if operator in ("xor", "iff"):
            return total(truths), Domain.of(range(1, count + 1, 2) if operator == "xor" else (0, count))
        return total(truths), Domain.span(*{"not": (0, 0), "and": (count, count), "or": (1, count)}[operator])

    def _membership(self, form: Affine, members: Sequence[Affine]) -> tuple[Affine, Domain]:
        constants = Domain.of(member.constant for member in members if not member.terms)
        matches = [self.graph.inside(minus(form, member), ZERO) for member in members if member.terms]
        if not matches:
            return form, constants
        return total([self.graph.inside(form, constants), *matches]), RELATIONS["gt"]

    def _function(self, operator: str, operands: Sequence[Expression]) -> Affine:
        graph = self.graph
        if operator == "if":
            return pick(graph, self._truth(operands[0]), [self.form(operands[2]), self.form(operands[1])], 0)
        forms = self.forms(operands)
        match operator:
            case "add":
                return total(forms)
            case "sub":
                return minus(*forms)
            case "neg":
                return scaled(forms[0], -1)
            case "abs" | "dist":
                return graph.gap(forms[0] if operator == "abs" else minus(*forms), ZERO)
            case "min" | "max":
                return extreme(graph, forms, operator == "max")
            case "div" | "mod":
                return _divide(graph, forms[0], forms[1], operator == "div")
            case "sqr":
                forms *= 2
            case "pow" if not forms[1].terms and 0 <= forms[1].constant <= LARGEST_EXPONENT:
                forms = forms[:1] * forms[1].constant
            case "pow":
                raise Unsuitable
        return reduce(lambda left, right: _multiply(graph, left, right), forms, number(1))


def _multiply(graph: Graph, left: Affine, right: Affine) -> Affine:
    if not left.terms or not right.terms:
        return scaled(left, right.constant) if left.terms else scaled(right, left.constant)
    corners = [one * other for one in graph.bounds(left) for other in graph.bounds(right)]
    return graph.apply(Kind.PRODUCT, sorted((graph.node(left), graph.node(right))), min(corners), max(corners))


def _divide(graph: Graph, dividend: Affine, divisor: Affine, quotient: bool) -> Affine:
    graph.require(divisor, RELATIONS["ne"])
    low, high = graph.bounds(dividend)
    if graph.bounds(divisor)[0] < 0 and quotient:
        low, high = min(low, -high), max(high, -low)
    if not quotient:
        largest = max(map(abs, graph.bounds(divisor))) - 1
        low, high = max(low, -largest), min(high, largest)
    elif not divisor.terms:
        low, high = low // abs(divisor.constant), high // abs(divisor.constant)
    operands = graph.node(dividend), graph.node(divisor)
    return graph.apply(Kind.QUOTIENT if quotient else Kind.REMAINDER, operands, min(low, 0), max(high, 0))


def extreme(graph: Graph, forms: Sequence[Affine], largest: bool) -> Affine:
    if not forms:
        raise Unsuitable
    lows, highs = zip(*map(graph.bounds, forms))
    kind, best = (Kind.MOST, max) if largest else (Kind.LEAST, min)
    return graph.apply(kind, [graph.node(form) for form in forms], best(lows), best(highs))


def index_node(graph: Graph, index: Affine, start: int, count: int) -> int:
    """A node that stays within the places even while that is violated, so that it is safe to index by."""
    return graph.held_node(index, Domain.span(start, start + count - 1))


def pick(graph: Graph, index: Affine, cells: Sequence[Affine], start: int) -> Affine:
    node = index_node(graph, index, start, len(cells))
    lows, highs = zip(*map(graph.bounds, cells))
    return graph.apply(Kind.PICK, [node, *map(graph.node, cells)], min(lows), max(highs), base=start)
