"""Operands that their operator is not made for: an integer in the place of a Boolean, and a divisor that can be 0.

The first gets the meaning that the XCSP3 checker gives it. The second has none there, so it is no solution here.
Either can rule out what the author meant to allow, so both get a warning.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from core.model.domain import Domain
from core.model.expression import LOGIC, PREDICATES, Call, Expression, Var
from core.model.patterns import Parameter
from core.model.spans import span_of
from core.remark import Remark

PARTIAL = frozenset(("div", "mod", "pow"))
FUSSY = LOGIC | PARTIAL | {"if"}
MOST_WARNINGS = 5

NOT_BOOLEAN = "has an integer in the place of a Boolean; as in the XCSP3 checker, not every value but 0 counts as true"
ZERO_DIVISOR = "can divide by 0; an assignment that does so is no solution, even in a branch that is not taken"


class Operands:
    """Reviews the calls of one constraint after another, and keeps the warnings."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self._domains = domains
        self._doubts: dict[str, None] = {}  # about the constraint being read
        self._warnings: list[str] = []
        self.rewrites = 0

    def reviewed(self, call: Call) -> Call:
        """The call, or one that means the same and gives its logical operators only 0 and 1."""
        operator, operands = call
        if operator in PARTIAL:
            if self._can_divide_by_zero(operator, *operands):
                self._doubts[ZERO_DIVISOR] = None
            return call
        if all(map(self._is_boolean, operands[:1] if operator == "if" else operands)):
            return call
        self._doubts[NOT_BOOLEAN] = None
        self.rewrites += 1
        return self._on_integers(call)

    def review_predicate(self, predicate: Expression) -> None:
        if not self._is_boolean(predicate):
            self._doubts[NOT_BOOLEAN] = None

    def _on_integers(self, call: Call) -> Call:
        def test(relation: str, operand: Expression, value: int) -> Expression:
            return operand if self._is_boolean(operand) else Call(relation, (operand, value))

        operator, operands = call
        match operator, len(operands):
            case "not", _:
                return Call("sub", (1, *operands))
            case "if", _:
                return Call("if", (test("eq", operands[0], 1), *operands[1:]))
            case "iff", _:
                return Call("eq", operands)
            case "imp", _:
                return Call("imp", (test("ne", operands[0], 0), test("eq", operands[1], 1)))
            case "and" | "or", 2:
                return Call("min" if operator == "and" else "max", operands)
            case "xor", 2:
                return Call("eq", (Call("add", operands), 1))
            case "and", _:
                return Call("and", tuple([test("ne", operand, 0) for operand in operands]))
        return Call(operator, tuple([test("eq", operand, 1) for operand in operands]))

    def _is_boolean(self, operand: Expression) -> bool:
        low, high = span_of(operand, self._domains)
        return 0 <= low and high <= 1

    def _can_divide_by_zero(self, operator: str, left: Expression, right: Expression) -> bool:
        if operator == "pow":
            return span_of(right, self._domains)[0] < 0 and self._can_be_zero(left)
        return self._can_be_zero(right)

    def _can_be_zero(self, operand: Expression) -> bool:
        if isinstance(operand, Var):
            return 0 in self._domains[operand.number]
        low, high = span_of(operand, self._domains)
        return low <= 0 <= high

    def close(self, tag: str, line: int) -> None:
        """Turn the doubts about an element that has been read into warnings."""
        self._warnings += [f"<{tag}> on line {line} {doubt}" for doubt in self._doubts]
        self._doubts.clear()

    @property
    def warnings(self) -> tuple[Remark, ...]:
        more = ["so do further constraints"] if len(self._warnings) > MOST_WARNINGS else []
        return tuple(Remark(text, is_warning=True) for text in (*self._warnings[:MOST_WARNINGS], *more))


def reviewed_places(parts: Sequence[Any], is_reviewed: bool = False) -> Iterator[int]:
    """The parameters of a template's expressions on whose domains the review depends."""
    for part in parts:
        if isinstance(part, Parameter) and is_reviewed:
            yield part.place
        elif isinstance(part, Call):
            passes_on = is_reviewed and (part.operator not in PREDICATES or part.operator in LOGIC)
            for place, operand in enumerate(part.operands):
                is_fussy = {"if": place == 0, "div": place == 1, "mod": place == 1}.get(part.operator, True)
                yield from reviewed_places((operand,), passes_on or (is_fussy and part.operator in FUSSY))
