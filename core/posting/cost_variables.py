"""Cost tables as constraints, for the searches that know only a weighted sum."""

from dataclasses import replace
from math import gcd

import numpy as np
from numpy.typing import NDArray

from core.flat import FlatConstraint, Table
from core.flat.problem import Problem
from core.model.cost_functions import PackedTables
from core.model.domain import Domain
from core.model.ragged import Ragged
from core.tables import packed


def _allowed_rows(problem: Problem, tables: PackedTables) -> tuple[list[NDArray[np.int64]], list[int]]:
    """See `packed.allowed_rows`."""
    if not tables:
        return [], []
    is_used, nothing = tables.sizes(len(problem.domains)).tolist(), np.zeros(0, np.int64)
    values = Ragged.of_arrays([domain.values if own else nothing for domain, own in zip(problem.domains, is_used)])
    return packed.allowed_rows(tables, values)


def _in_units(rows: NDArray[np.int64]) -> tuple[Domain, int]:
    """Divide the rows' costs by their greatest common divisor. Return their domain, and that divisor."""
    costs = rows[:, -1].tolist()
    unit = gcd(*costs) or 1
    if unit > 1:
        rows[:, -1] //= unit
    return Domain.of({0, *[cost // unit for cost in set(costs)]}), unit


def forbidden_tuples(problem: Problem) -> list[FlatConstraint]:
    """A table constraint for each cost table that forbids something."""
    tables = PackedTables.of(problem.tables)
    forbidding = tables.take(np.flatnonzero(tables.forbids))
    priced, rows_of = _allowed_rows(problem, forbidding)
    rows = [own[:, :-1].copy() for own in priced]
    return [Table(scope, rows[number]) for scope, number in zip(forbidding.scopes.tuples(), rows_of)]


def with_cost_variables(problem: Problem) -> Problem:
    """The same problem without cost tables: table k defines the weighted variable len(problem.domains) + k."""
    if not problem.tables:
        return problem
    domains, constraints, weights = list(problem.domains), list(problem.constraints), dict(problem.weights)
    tables = PackedTables.of(problem.tables)
    distinct, rows_of = _allowed_rows(problem, tables)
    costs = list(map(_in_units, distinct))
    for scope, number in zip(tables.scopes.tuples(), rows_of):
        domain, weights[len(domains)] = costs[number]
        constraints.append(Table((*scope, len(domains)), distinct[number]))
        domains.append(domain)
    derived = problem.derived | frozenset(range(len(problem.domains), len(domains)))
    return replace(problem, domains=domains, constraints=constraints, weights=weights, tables=(), derived=derived)


def weighted_views(problem: Problem) -> list[tuple[int, int]]:
    """The weighted variables that can vary, as pairs (positive weight, view)."""
    return [(abs(w), 2 * x + (w < 0)) for x, w in problem.weights.items() if w and problem.domains[x].size > 1]
