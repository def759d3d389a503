"""Which auxiliary variables follow from a few small ones, as the flags of one variable's values do."""

from math import prod

from core.flat import Element, Extremum, FlatConstraint, Indicator, Linear, Product, Table
from core.flat.problem import Problem

MOST_VALUES = 32  # of the inputs together; a flag of wider variables says much less than they do


def small_inputs(problem: Problem) -> dict[int, set[int]]:
    """Such variables, each with its inputs, which have none. It goes by the constraints' forms, and is only a hint."""
    sizes = [domain.size for domain in problem.domains]
    inputs: dict[int, set[int]] = {}
    used: set[int] = set()
    for constraint in problem.single_constraints:
        result = _result_of(constraint)
        if result < problem.model_size or sizes[result] == 1 or result in inputs or result in used:
            continue
        operands = [x for x in constraint.variables if x != result and sizes[x] > 1]
        own = {x for operand in operands for x in inputs.get(operand, (operand,))}
        if 0 < len(own) < MOST_VALUES and prod([sizes[x] for x in own]) <= MOST_VALUES:
            inputs[result] = own
            used |= own
    return inputs


def _result_of(constraint: FlatConstraint) -> int:
    """The variable that a short constraint seems to define, or -1. Lowering makes a result after its operands."""
    if type(constraint) is Linear:
        return max(constraint.terms, default=-1) if constraint.low == constraint.high and not constraint.guard else -1
    if type(constraint) is Indicator:
        return constraint.flag
    if type(constraint) is Table:
        return constraint.variables[-1] if 0 < len(constraint.rows) <= MOST_VALUES and constraint.variables else -1
    if type(constraint) is Element:
        return constraint.result if len(constraint.cells) <= MOST_VALUES else -1
    return constraint.result if type(constraint) is Product or type(constraint) is Extremum else -1
