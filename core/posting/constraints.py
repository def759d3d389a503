"""Which propagators each flat constraint gets."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import Any

from core.engine.pairs import at_least, negated, view_of
from core.model import flat
from core.posting import global_constraints
from core.posting.binary_tables import post_as_clauses
from core.posting.poster import Poster
from core.posting.value_links import link_values
from core.propagators.at_most_one import Exclusive
from core.propagators.not_equal import Differs
from core.propagators.table import CompactTable, Supports

LISTED_FOR_HOLES = 1024  # the largest domain in which a disequality makes holes
PAIRWISE_EXCLUSIVE = 4


def _post_clause(poster: Poster, clause: flat.Clause) -> None:
    poster.add_clause([poster.atom(literal) for literal in clause.literals])


def _post_at_most_one(poster: Poster, constraint: flat.AtMostOne) -> None:
    atoms = [poster.atom(literal) for literal in constraint.literals]
    if len(atoms) > PAIRWISE_EXCLUSIVE:
        Exclusive(poster.engine, atoms)
        return
    for first, second in combinations(atoms, 2):
        poster.add_clause([negated(first), negated(second)])


def _post_indicator(poster: Poster, indicator: flat.Indicator) -> None:
    flag, atom = at_least(indicator.flag, 1), poster.atom(indicator.literal)
    if flag != atom:
        poster.add_clause([negated(flag), atom])
        poster.add_clause([flag, negated(atom)])


def _post_linear(poster: Poster, linear: flat.Linear) -> None:
    guard = poster.atom(linear.guard)
    least = most = 0
    for coefficient, variable in zip(linear.coefficients, linear.terms):
        ends = coefficient * poster.domains[variable].min, coefficient * poster.domains[variable].max
        least += min(ends)
        most += max(ends)
    # Limits are cut down to what the sum can reach, so that the slack fits 64 bits.
    if linear.high is not None and linear.high < most:
        terms = [(c, view_of(x)) for c, x in zip(linear.coefficients, linear.terms)]
        poster.add_at_most(terms, max(linear.high, least - 1), guard)
    if linear.low is not None and linear.low > least:
        terms = [(c, view_of(x) ^ 1) for c, x in zip(linear.coefficients, linear.terms)]
        poster.add_at_most(terms, -min(linear.low, most + 1), guard)


def _post_not_equal(poster: Poster, constraint: flat.NotEqual) -> None:
    for variable in constraint.terms:
        if poster.domains[variable].size <= LISTED_FOR_HOLES:
            poster.list_values(variable)
    Differs(poster.engine, constraint.coefficients, constraint.terms, constraint.value, poster.atom(constraint.guard))


def _post_table(poster: Poster, table: flat.Table) -> None:
    if post_as_clauses(poster, table):
        return
    for variable in table.variables:
        poster.list_values(variable)
    key = (id(table.rows), *[poster.domains[variable].intervals for variable in table.variables])
    if key not in poster.supports:
        # The rows are kept, so that no other array takes their id.
        poster.supports[key] = (table.rows, Supports(poster.store, table.variables, table.rows))
    CompactTable(poster.engine, table.variables, poster.supports[key][1])


POSTERS: dict[type, Callable[[Poster, Any], Iterator[None] | None]] = {
    flat.Clause: _post_clause,
    flat.AtMostOne: _post_at_most_one,
    flat.Indicator: _post_indicator,
    flat.Linear: _post_linear,
    flat.NotEqual: _post_not_equal,
    flat.Table: _post_table,
    flat.Distinct: global_constraints.post_distinct,
    flat.Product: global_constraints.post_product,
    flat.Extreme: global_constraints.post_extreme,
    flat.Lookup: global_constraints.post_lookup,
    flat.Resource: global_constraints.post_resource,
    flat.Disjunctive: global_constraints.post_disjunctive,
    flat.Tour: global_constraints.post_tour,
}


def post_all(poster: Poster, constraints: Iterable[flat.FlatConstraint]) -> Iterator[None]:
    """Post the constraints, with a step after each. `poster.finish()` must follow."""
    equations = []
    for constraint in constraints:
        yield from POSTERS[type(constraint)](poster, constraint) or ()
        if type(constraint) is flat.Linear and len(constraint.terms) == 2 and constraint.low == constraint.high:
            equations.append(constraint)
        yield None
    yield from link_values(poster, equations)
