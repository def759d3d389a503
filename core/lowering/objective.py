"""The objective, as weighted variables."""

from collections.abc import Sequence

from core.lowering.building.affine import Affine, as_variable, bounds, number, of_variable, scaled
from core.lowering.building.builder import Builder, Infeasible, check_magnitude
from core.lowering.building.expressions import to_affine, to_variables
from core.lowering.counts.counting import scalar_product
from core.lowering.counts.value_counts import count_values
from core.model.constraints import Constraint, Intension, Sum
from core.model.expression import Call, Expression, Var
from core.model.groups import Group, written_out
from core.model.model import Objective
from core.model.objectives import OPERATORS, weighted_terms


def lower_objective(builder: Builder, objective: Objective) -> Affine:
    """The cost to minimise."""
    terms = weighted_terms(objective)
    if objective.kind == "sum":
        value = scalar_product(builder, objective.terms, objective.coefficients, costly=True)
    elif objective.kind == "nValues":
        count = count_values(builder, to_variables(builder, terms), (), not objective.maximize)
        value = of_variable(builder, as_variable(builder, count))
    elif terms:
        value = to_affine(builder, Call(OPERATORS[objective.kind], terms))
    elif objective.kind == "product":
        value = number(1)
    else:
        raise Infeasible
    least, most = bounds(builder, value)
    check_magnitude(most - least)
    return scaled(value, -1 if objective.maximize else 1)


def costly_variables(objective: Objective, constraints: Sequence[Constraint]) -> set[int]:
    """The variables that the objective adds up, directly or through the equations that define its terms."""
    if objective.kind != "sum":
        return set()
    costly = _summands(objective.terms)
    equations: dict[int, list[Sequence[Expression]]] = {}
    for constraint in written_out(constraints, _may_be_equations):
        if isinstance(constraint, Sum) and constraint.condition.operator == "eq":
            if isinstance(result := constraint.condition.operand, Var):
                equations.setdefault(result.number, []).append(constraint.terms)
            elif len(costly) == 1:
                for variable in costly & _summands(constraint.terms):
                    equations.setdefault(variable, []).append(constraint.terms)
        elif isinstance(constraint, Intension) and isinstance(call := constraint.predicate, Call):
            for side in call.operands if call.operator == "eq" else ():
                if isinstance(side, Var):
                    equations.setdefault(side.number, []).append(call.operands)
    pending = list(costly)
    while pending:
        for terms in equations.get(pending.pop(), ()):
            found = _summands(terms) - costly
            costly |= found
            pending += found
    return costly


def _may_be_equations(group: Group) -> bool:
    match group.template:
        case Sum(_, _, condition):
            return condition.operator == "eq"
        case Intension(Call("eq")):
            return True
    return False


def _summands(expressions: Sequence[Expression]) -> set[int]:
    found = set()
    pending = list(expressions)
    while pending:
        node = pending.pop()
        if isinstance(node, Var):
            found.add(node.number)
        elif isinstance(node, Call):
            unknowns = [operand for operand in node.operands if not isinstance(operand, int)]
            if node.operator in ("add", "sub", "neg") or (node.operator == "mul" and len(unknowns) == 1):
                pending += unknowns
    return found
