"""Lower a whole model."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from core.errors import InputError
from core.flat import Clause
from core.flat.problem import INFINITY, Problem
from core.garbage import uncollected
from core.lowering.building.affine import bounds, plus
from core.lowering.building.builder import Builder, Infeasible, TooLarge, check_magnitude
from core.lowering.comparing.comparison_sums import reason_on_comparison_sums
from core.lowering.cost_functions import cost_tables, lower_functions
from core.lowering.generic.columns import post_columns
from core.lowering.generic.value_conflicts import Crowds, crowded_scopes, lower_crowds
from core.lowering.groups import uncopied_members
from core.lowering.objective import costly_variables, lower_objective
from core.lowering.registry import LOWERINGS
from core.model.checking.checker import element_name
from core.model.constraints import Conjunction, Constraint, Intension, NValues, UnaryExtension
from core.model.definitions import acyclic_order
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.model.expression import Call, Var
from core.model.groups import Group
from core.model.model import Model
from core.model.spans import Span

RECURSION_LIMIT = 5000  # a few frames for each level of the deepest expression that the reader accepts


def lower(model: Model, exact: bool = False, keeps_blocks: bool = False) -> Problem:
    """A problem whose solutions, cut to the model's variables, are the model's, at the same costs.

    If `exact`, the model's variables determine all the others, so the two have the same number of solutions.
    With `keeps_blocks`, a block of clauses or rows stays in flat arrays. A solution may then pay for a soft clause
    that holds, and so cost more than in the model; the same values with the model's cost are a solution too.
    """
    try:
        with _deep_recursion(), uncollected():
            try:
                return _lowered(model, model.domains, {}, exact, keeps_blocks)
            except InputError:
                from core.model.narrowing import narrowed

                return _lowered(model, *narrowed(model), exact, keeps_blocks)
    except Infeasible:
        domains = [domain if domain.intervals else Domain.span(0, 0) for domain in model.domains]
        return Problem(domains, [Clause(())], len(domains))


def _lowered(
    model: Model, domains: Sequence[Domain], spans: Mapping[Call, Span], exact: bool, keeps_blocks: bool
) -> Problem:
    builder = Builder()
    builder.spans, builder.is_exact, builder.keeps_blocks = spans, exact, keeps_blocks
    line, current = 0, None
    try:
        for domain in domains:
            builder.add_variable(domain, derived=False)
        crowds, others = crowded_scopes(model.constraints)
        parts = list(_parts(others))
        if model.objective:
            builder.costly = costly_variables(model.objective, [constraint for constraint, _ in parts])
        for constraint, place in _in_order(builder, parts, crowds):
            line, current = place, constraint
            LOWERINGS[type(constraint)](builder, constraint)
        reason_on_comparison_sums(builder, [constraint for constraint, _ in parts])
        cost, dense = lower_functions(builder, model.objective)
        if model.objective:
            dense = model.objective.tables + dense
            line, current = model.objective.line, None
            cost = plus(cost, lower_objective(builder, model.objective))
        post_columns(builder)
        least, most = bounds(builder, cost)
        limit = model.objective.limit if model.objective else None
        tables, floor, ceiling = cost_tables(builder, dense, None if limit is None else limit - least)
        check_magnitude(max(most + ceiling - least - floor, abs(least + floor), abs(most + ceiling)))
    except TooLarge:
        raise _refusal(model, line, current) from None
    weights = {variable: weight for variable, weight in cost.terms.items() if not builder.is_fixed(variable)}
    offset = floor + cost.constant + sum(w * builder.lows[x] for x, w in cost.terms.items() if x not in weights)
    derived = frozenset(builder.derived | set(acyclic_order(builder.definitions)))
    cost_limit = limit - 1 if limit is not None and limit <= most + ceiling else INFINITY - 1
    problem = Problem(builder.domains, builder.constraints, len(model.domains), weights, tables, offset, cost_limit)
    return replace(problem, derived=derived, phases=model.guide.phases)


def _refusal(model: Model, line: int, constraint: Constraint | None) -> InputError:
    where = f"{model.source}:{line}" if line else model.source
    part = "the objective" if constraint is None else f"<{element_name(constraint)}>"
    within = f" in {part}" if line and model.has_elements else ""
    power = f"2^{MAGNITUDE_LIMIT.bit_length() - 1}"
    return InputError(f"{where}: a value or a sum{within} could exceed {power}, the limit of 64-bit arithmetic")


@contextmanager
def _deep_recursion() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def _parts(constraints: Iterable[Constraint], line: int = 0) -> Iterator[tuple[Constraint, int]]:
    for constraint in constraints:
        if isinstance(constraint, Conjunction):
            yield from _parts(constraint.parts, constraint.line or line)
        else:
            yield constraint, constraint.line or line


def _in_order(
    builder: Builder, parts: Iterable[tuple[Constraint, int]], crowds: Crowds
) -> Iterator[tuple[Constraint, int]]:
    """The constraints in the order of lowering. Unary ones go first: smaller domains make the others simpler.

    nValues goes last, as it asks which variables the others keep apart.
    """
    later = []
    for part in parts:
        if _is_unary(part[0]):
            yield from _singly(builder, *part)
        else:
            later.append(part)
    yield from _parts(lower_crowds(builder, crowds))
    for part in sorted(later, key=lambda part: isinstance(part[0], NValues)):
        yield from _singly(builder, *part)


def _singly(builder: Builder, constraint: Constraint, line: int) -> Iterable[tuple[Constraint, int]]:
    return _parts(uncopied_members(builder, constraint)) if isinstance(constraint, Group) else [(constraint, line)]


def _is_unary(constraint: Constraint) -> bool:
    if isinstance(constraint, Group):
        return _is_unary(constraint.member(0))
    if isinstance(constraint, Intension) and isinstance(constraint.predicate, Call):
        operands = constraint.predicate.operands
        return len(operands) == 2 and {type(operands[0]), type(operands[1])} == {Var, int}
    return isinstance(constraint, UnaryExtension)
