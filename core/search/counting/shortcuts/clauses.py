"""Plain reasoning on the clauses of a problem."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from core.flat import GE, Clause, FlatConstraint, Literal
from core.flat.problem import Problem
from core.model.domain import BOOLEAN, Domain

Literals = frozenset[int]  # of a clause: 2 * variable, plus 1 if it is negated
DEPTH = 5  # of the search for a refutation; enough for the parity of five inputs
LONG_CLAUSE = 16  # literals; a shorter one makes a cluster that is still quick to search


def with_short_clauses(problem: Problem) -> Problem:
    """A long clause becomes a chain of new variables, each of which says whether a literal so far holds."""
    domains, constraints = list(problem.domains), []
    for constraint in problem.constraints:
        if not (isinstance(constraint, Clause) and len(constraint.literals) > LONG_CLAUSE):
            constraints.append(constraint)
            continue
        before, *middle, last = sorted(constraint.literals)  # chains that share variables then run side by side
        for literal in middle:
            either = Literal(len(domains), GE, 1)
            domains.append(BOOLEAN)
            constraints += map(Clause, [(~before, either), (~literal, either), (before, literal, ~either)])
            before = either
        constraints.append(Clause((before, last)))
    if not (chained := range(len(problem.domains), len(domains))):
        return problem
    return replace(problem, domains=domains, constraints=constraints, derived=problem.derived.union(chained))


def without_fixed_literals(problem: Problem) -> Problem:
    """A clause that a fixed variable satisfies goes, as it would join parts that have nothing to do with each other."""
    domains, constraints = problem.domains, []
    for constraint in problem.constraints:
        if isinstance(constraint, Clause):
            fixed = [literal for literal in constraint.literals if domains[literal.variable].size == 1]
            if any(literal.holds(domains[literal.variable].min) for literal in fixed):
                continue
            if fixed:
                constraint = Clause(tuple(own for own in constraint.literals if domains[own.variable].size > 1))
        constraints.append(constraint)
    return replace(problem, constraints=constraints)


def boolean_clauses(constraints: Iterable[FlatConstraint], domains: Sequence[Domain]) -> list[Literals]:
    """The clauses on 0/1 variables that can be broken, without their false literals."""
    clauses = []
    for constraint in constraints:
        if isinstance(constraint, Clause) and all(domains[x] == BOOLEAN for x in constraint.variables):
            literals = {
                2 * own.variable + 1 - value for own in constraint.literals for value in (0, 1) if own.holds(value)
            }
            if not any(literal ^ 1 in literals for literal in literals):
                clauses.append(frozenset(literals))
    return clauses


def is_refuted(clauses: list[Literals], depth: int = DEPTH) -> bool:
    """Whether a shallow search shows that the clauses have no solution."""
    if not clauses or not all(clauses):
        return bool(clauses)
    if not depth:
        return False
    if units := {literal for clause in clauses if len(clause) == 1 for literal in clause}:
        return any(literal ^ 1 in units for literal in units) or is_refuted(_given(clauses, units), depth - 1)
    shortest = min(clauses, key=len)
    literal = min(shortest)
    return all(is_refuted(_given(clauses, {choice}), depth - 1) for choice in (literal, literal ^ 1))


def _given(clauses: list[Literals], true: set[int]) -> list[Literals]:
    false = {literal ^ 1 for literal in true}
    return [clause - false for clause in clauses if clause.isdisjoint(true)]
