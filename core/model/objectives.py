"""Several objectives as one: added up, or in order of priority.

Under priorities each gets a weight larger than all that the later ones can add. The result is still a sum, so it adds
no edge to the graph. Where the weights would not fit, the later objectives wait for another stage.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from core.model import constraints as c
from core.model.checking.checker import cost_of
from core.model.domain import Domain
from core.model.expression import LOGIC, Call, Expression, Expressions, joined
from core.model.model import Model, Objective, Ranking
from core.model.scopes import calls_in
from core.model.spans import magnitude, span_of

LARGEST_SUM = 2**50  # leaves presolve room to fold terms, and is exact in the relaxation's doubles
OPERATORS = {"sum": "add", "product": "mul", "minimum": "min", "maximum": "max"}


def weighted_terms(objective: Objective) -> Expressions:
    pairs = zip(objective.terms, objective.coefficients)
    return tuple(term if coefficient == 1 else Call("mul", (term, coefficient)) for term, coefficient in pairs)


def as_objective(expression: Expression, maximize: bool, line: int = 0) -> Objective:
    """As a sum of weighted terms, however its additions and factors are nested."""
    terms, coefficients, pending = [], [], [(expression, 1)]
    while pending:
        match pending.pop():
            case Call("add", operands), weight:
                pending += [(operand, weight) for operand in reversed(operands)]
            case (Call("mul", (term, int(factor))), weight) | (Call("mul", (int(factor), term)), weight):
                pending.append((term, weight * factor))
            case term, weight:
                terms.append(term)
                coefficients.append(weight)
    return Objective(maximize, "sum", tuple(terms), tuple(coefficients), line)


def summed(objective: Objective, more: Objective) -> Objective:
    """Pre: both are sums in the same units and of the same sense. The first's limit holds for the total."""
    has_energies = objective.energies is not None and more.energies is not None
    return replace(
        objective,
        terms=objective.terms + more.terms,
        coefficients=objective.coefficients + more.coefficients,
        functions=(*objective.functions, *more.single_functions()),
        tables=objective.tables + more.tables,
        table_lines=[*objective.table_lines, *more.table_lines],
        energies=np.concatenate([objective.energies, more.energies]) if has_energies else None,  # type: ignore[list-item]
    )


def ranked(objectives: Sequence[Objective], domains: Sequence[Domain], start: int = 0) -> Objective:
    """The objective at `start`, with as many of the following ones as fit. Pre: none has cost functions."""
    first, end = objectives[start], start + 1
    total, unit, most_rest = first, 1, 0
    while end < len(objectives) and "nValues" not in (first.kind, objectives[end].kind):
        following = _as_sum(objectives[end], -1 if objectives[end].maximize != first.maximize else 1)
        low, high = span_of(joined("add", weighted_terms(following)), domains)
        scaled = _as_sum(total, high - low + 1)
        candidate = summed(scaled, following)
        if sum(magnitude(span_of(term, domains)) for term in weighted_terms(candidate)) > LARGEST_SUM:
            break
        unit, most_rest = unit * (high - low + 1), most_rest * (high - low + 1) + (-low if first.maximize else high)
        total, end = candidate, end + 1
    return replace(total, ranking=Ranking(tuple(objectives), end, unit, most_rest))


def _as_sum(objective: Objective, factor: int) -> Objective:
    if objective.kind == "sum":
        pairs = zip(objective.terms, objective.coefficients)
        scaled = [(x, own * factor) if isinstance(own, int) else (Call("mul", (x, own)), factor) for x, own in pairs]
    else:
        scaled = [(joined(OPERATORS[objective.kind], weighted_terms(objective)), factor)]
    return Objective(
        objective.maximize, "sum", tuple(x for x, _ in scaled), tuple(w for _, w in scaled), objective.line
    )


def value_of(objective: Objective, values: Sequence[int]) -> int:
    return cost_of(objective, values) * (-1 if objective.maximize else 1)


def next_stage(model: Model, optimum: Sequence[int]) -> Model:
    """The model whose objectives so far keep their values in this solution, and whose next ones count."""
    assert model.objective and model.objective.ranking
    objectives, end, _, _ = model.objective.ranking
    held = [_holding(own, value_of(own, optimum)) for own in objectives[:end]]
    return replace(model, constraints=(*model.constraints, *held), objective=ranked(objectives, model.domains, end))


def _holding(objective: Objective, value: int) -> c.Constraint:
    condition, terms = c.Condition("eq", value), weighted_terms(objective)
    if objective.kind == "sum":
        return c.Sum(objective.terms, objective.coefficients, condition, line=objective.line)
    if objective.kind == "nValues":
        return c.NValues(terms, (), condition, line=objective.line)
    return c.Intension(Call("eq", (joined(OPERATORS[objective.kind], terms), value)), line=objective.line)


def definedness(objective: Objective, domains: Sequence[Domain]) -> Iterator[c.Constraint]:
    """Constraints that hold just where the objective has a value."""
    for call in calls_in((objective.terms, objective.coefficients)):
        if may_be_undefined([call], domains):
            yield c.Intension(Call("eq", (call, call)), line=objective.line)


def may_be_undefined(expressions: Iterable[Expression], domains: Sequence[Domain]) -> bool:
    """Whether some values may divide by zero, overflow a power, or give logic an operand other than 0 and 1."""
    pending = [own for own in expressions if isinstance(own, Call)]
    while pending:
        operator, operands = pending.pop()
        if operator == "pow":
            return True
        if operator in ("div", "mod"):
            low, high = span_of(operands[1], domains)
            if low <= 0 <= high:
                return True
        truths = operands if operator in LOGIC else operands[:1] if operator == "if" else ()
        if any(low < 0 or high > 1 for low, high in [span_of(own, domains) for own in truths]):
            return True
        pending += [own for own in operands if isinstance(own, Call)]
    return False
