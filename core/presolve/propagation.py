"""The domains that are left after propagation, and perhaps probing, at the root."""

from core.engine.engine import Outcome
from core.engine.pairs import at_least, at_most, negated
from core.model.domain import Domain
from core.model.problem import Problem
from core.posting.constraints import post_all
from core.posting.cost_variables import forbidden_tuples
from core.posting.poster import Poster

PROPAGATION_WORK = 30_000_000
PROBING_WORK = 2_000_000
FRUITLESS_PROBES = 200


def _probe(poster: Poster, problem: Problem) -> None:
    """Try each end of each domain; one that propagation refutes is cut off."""
    engine, store = poster.engine, poster.store
    stop_at, fruitless = store.work + PROBING_WORK, 0
    for variable in problem.free_variables:
        for side in (0, 1):
            low, high = store.bounds(variable)
            if low == high:
                break
            atom = at_least(variable, high) if side else at_most(variable, low)
            engine.assume(atom)
            refuted = engine.propagate() == Outcome.CONFLICT
            engine.backtrack(0)
            store.work += 100
            fruitless = 0 if refuted else fruitless + 1
            if refuted:
                engine.add_clause([negated(atom)])
            if engine.propagate() != Outcome.FIXPOINT or store.work > stop_at or fruitless > FRUITLESS_PROBES:
                return


def root_domains(problem: Problem, probing: bool) -> list[Domain] | None:
    """Return None if the problem has no solution. A domain that lost nothing is the same object."""
    constraints = [*problem.constraints, *forbidden_tuples(problem)]
    poster = Poster(problem.domains, constraints)
    for steps in (post_all(poster, constraints), poster.finish()):
        for _ in steps:
            pass
    engine, store = poster.engine, poster.store
    engine.pause_at = store.work + PROPAGATION_WORK
    if engine.propagate() == Outcome.FIXPOINT and probing:
        _probe(poster, problem)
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
