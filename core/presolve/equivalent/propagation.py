"""The domains that are left after propagation at the root."""

from collections.abc import Sequence

from core.flat import Clause, FlatConstraint, Linear, NotEqual
from core.flat.problem import Problem
from core.model.domain import Domain
from core.model.sums import sum_bounds
from core.presolve.editing.arithmetic import canonical

PROPAGATION_WORK = 30_000_000


def root_domains(problem: Problem) -> list[Domain] | None:
    """The propagated domains, or None if there is no solution. A domain that lost nothing is the same object."""
    if not problem.tables and all(_is_dormant(constraint, problem.domains) for constraint in problem.constraints):
        return list(problem.domains)
    return _propagated(problem)


def _is_dormant(constraint: FlatConstraint, domains: Sequence[Domain]) -> bool:
    """Whether the constraint surely prunes nothing, as long as no other does."""
    if type(constraint) is NotEqual:
        terms = constraint.terms
        return len(terms) > 1 and domains[terms[0]].size > 1 and domains[terms[1]].size > 1
    if type(constraint) is Clause and len(constraint.literals) > 1:
        one, other = constraint.literals[:2]
        return one[0] != other[0] and bool(canonical(one, domains[one[0]]) and canonical(other, domains[other[0]]))
    if type(constraint) is Linear and (constraint.low is None or constraint.high is None):
        coefficients, terms, low, high = constraint.coefficients, constraint.terms, constraint.low, constraint.high
        least, most, _ = sum_bounds(coefficients, terms, domains)
        widest = max([abs(c) * (domains[x].max - domains[x].min) for c, x in zip(coefficients, terms)], default=0)
        return (high is None or least + widest <= high) and (low is None or most - widest >= low)
    return False


def _propagated(problem: Problem) -> list[Domain] | None:
    from core.posting.constraints import posted_without_costs  # this loads the engine

    poster = posted_without_costs(problem)
    engine, store = poster.engine, poster.store
    engine.pause_at = store.work + PROPAGATION_WORK
    engine.propagate()
    if engine.inconsistent:
        return None
    domains = list(problem.domains)
    for variable in problem.free_variables:
        domain, (low, high) = domains[variable], store.bounds(variable)
        if (low, high) != (domain.min, domain.max):
            domain &= Domain.span(low, high)
        if variable in poster.listed and (holes := store.holes(variable)):
            domain -= Domain.of(holes)
        if not domain.intervals:
            return None
        domains[variable] = domain
    return domains
