"""Variables that the others define, and on which nothing else depends: the outputs of a circuit, then its gates."""

from collections.abc import Sequence, Set
from dataclasses import replace
from itertools import product
from math import prod

from core.flat import Clause, FlatConstraint
from core.flat.problem import Problem
from core.model.domain import Domain
from core.search.counting.shortcuts.clauses import boolean_clauses, is_refuted, without_fixed_literals

MOST_CLAUSES = 200  # of a variable that is looked at
MOST_CHECKS = 2048  # of constraints other than clauses, which are tried on every assignment


def without_outputs(problem: Problem, kept: Set[int]) -> Problem:
    """Less each variable that has exactly one value whatever the others are, and less its constraints."""
    candidates = [x for x in problem.free_variables if x in problem.derived or problem.domains[x].size == 2]
    holders: dict[int, set[int]] = {x: set() for x in candidates if x not in kept}
    if not holders:
        return problem
    constraints = dict(enumerate(without_fixed_literals(problem).constraints))
    for number, constraint in constraints.items():
        for variable in holders.keys() & constraint.variables:
            holders[variable].add(number)
    domains, waiting = list(problem.domains), dict.fromkeys(holders)
    while waiting:
        variable, _ = waiting.popitem()
        numbers = sorted(holders[variable]) if len(holders[variable]) <= MOST_CLAUSES else []
        if numbers and _has_one_value(variable, [constraints[number] for number in numbers], domains):
            for number in numbers:
                for neighbour in holders.keys() & constraints.pop(number).variables:
                    holders[neighbour].remove(number)
                    waiting[neighbour] = None
            domains[variable] = Domain.span(domains[variable].min, domains[variable].min)
    return replace(problem, domains=domains, constraints=list(constraints.values()))


def _has_one_value(variable: int, constraints: Sequence[FlatConstraint], domains: Sequence[Domain]) -> bool:
    if all(isinstance(constraint, Clause) for constraint in constraints):
        if len(clauses := boolean_clauses(constraints, domains)) == len(constraints):
            return _is_gate(variable, clauses)
    others = list({x for constraint in constraints for x in constraint.variables} - {variable})
    if len(constraints) * prod(domains[x].size for x in [variable, *others]) > MOST_CHECKS:
        return False
    for assignment in product(*[domains[x].values.tolist() for x in others]):
        given = dict(zip(others, assignment))
        tried = (given | {variable: value} for value in domains[variable].values.tolist())
        if sum(all(constraint.holds(values) for constraint in constraints) for values in tried) != 1:
            return False
    return True


def _is_gate(variable: int, clauses: Sequence[frozenset[int]]) -> bool:
    """No assignment of the others forces both of its values, and each forces one."""
    true, false = 2 * variable, 2 * variable + 1
    ones, zeros = ([clause - {literal} for clause in clauses if literal in clause] for literal in (true, false))
    clash = all(any(literal ^ 1 in zero for literal in one) for one in ones for zero in zeros)
    return clash and is_refuted(ones + zeros)
