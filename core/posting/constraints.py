"""The table of flat constraints, which gives each its propagators, and the posting of a whole problem."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, combinations
from typing import Any

from core import flat
from core.engine.pairs import at_least, negated
from core.flat.clause_block import ClauseBlock
from core.flat.problem import Problem
from core.flat.row_block import RowBlock
from core.posting import global_constraints
from core.posting.binary_tables import post_as_clauses
from core.posting.blocks import STEP_WORK
from core.posting.cost_variables import forbidden_tuples
from core.posting.poster import CRAWLING_SIZE, Poster
from core.posting.value_links import link_values
from core.propagators import pairs
from core.propagators.arithmetic.not_equal import NotEqualPropagator
from core.propagators.arithmetic.residues import Residues
from core.propagators.at_most_one import AtMostOnePropagator
from core.propagators.table import CompactTable, Supports

LISTED_FOR_HOLES = 1024  # the largest domain in which a disequality makes holes
PAIRWISE_AT_MOST_ONE = 4  # up to this many literals get a clause for each pair
RESIDUE_TERMS = 32  # the longest equation whose residues are followed


def _post_clause(poster: Poster, clause: flat.Clause) -> None:
    poster.add_literals(clause.literals)


def _post_at_most_one(poster: Poster, constraint: flat.AtMostOne) -> None:
    atoms = [poster.atom(literal) for literal in constraint.literals]
    if len(atoms) > PAIRWISE_AT_MOST_ONE:
        AtMostOnePropagator(poster.engine, atoms)
        return
    for first, second in combinations(atoms, 2):
        poster.add_clause([negated(first), negated(second)])


def _post_indicator(poster: Poster, indicator: flat.Indicator) -> None:
    flag, atom = at_least(indicator.flag, 1), poster.atom(indicator.literal)
    if flag != atom:
        poster.add_clause([negated(flag), atom])
        poster.add_clause([flag, negated(atom)])


def _post_linear(poster: Poster, linear: flat.Linear) -> None:
    poster.add_range(linear.coefficients, linear.terms, linear.low, linear.high, poster.atom(linear.guard))
    if poster.leaps and linear.low == linear.high and linear.guard is None and len(linear.terms) <= RESIDUE_TERMS:
        pairs = zip(linear.coefficients, linear.terms)
        if sum(abs(factor) > 1 and poster.domains[x].size > CRAWLING_SIZE for factor, x in pairs) > 1:
            Residues(poster.engine, linear.coefficients, linear.terms, linear.low or 0)


def _post_not_equal(poster: Poster, constraint: flat.NotEqual) -> None:
    for variable in constraint.terms:
        if poster.makes_holes and poster.domains[variable].size <= LISTED_FOR_HOLES:
            poster.make_listed(variable)
    NotEqualPropagator(
        poster.engine, constraint.coefficients, constraint.terms, constraint.value, poster.atom(constraint.guard)
    )


def _post_table(poster: Poster, table: flat.Table) -> None:
    if post_as_clauses(poster, table):
        return
    for variable in table.variables:
        poster.make_listed(variable)
    key = (id(table.rows), *[poster.domains[variable] for variable in table.variables])
    is_pair = len(table.variables) == 2 and all(poster.domains[x].size <= pairs.MOST_VALUES for x in table.variables)
    supports, propagator = (pairs.Partners, pairs.PairTable) if is_pair else (Supports, CompactTable)
    if key not in poster.supports:
        # The rows are kept, so that no other array takes their id.
        poster.supports[key] = (table.rows, supports(poster.store, table.variables, table.rows))
    propagator(poster.engine, table.variables, poster.supports[key][1])


# A function that may take long is a generator, so that a slice can end between its steps.
POSTINGS: dict[type[flat.FlatConstraint], Callable[[Poster, Any], Iterator[None] | None]] = {
    flat.Clause: _post_clause,
    ClauseBlock: Poster.add_block,
    flat.AtMostOne: _post_at_most_one,
    flat.Indicator: _post_indicator,
    flat.Linear: _post_linear,
    RowBlock: Poster.add_rows,
    flat.NotEqual: _post_not_equal,
    flat.Table: _post_table,
    flat.AllDifferent: global_constraints.post_all_different,
    flat.Product: global_constraints.post_product,
    flat.Extremum: global_constraints.post_extremum,
    flat.Element: global_constraints.post_element,
    flat.Cumulative: global_constraints.post_cumulative,
    flat.Disjunctive: global_constraints.post_disjunctive,
    flat.Circuit: global_constraints.post_circuit,
    flat.Channel: global_constraints.post_channel,
    flat.BinLoads: global_constraints.post_bin_loads,
    flat.NValues: global_constraints.post_n_values,
    flat.Precedence: global_constraints.post_precedence,
    flat.Lex: global_constraints.post_lex,
    flat.AllDifferentLists: global_constraints.post_all_different_lists,
    flat.NoOverlap: global_constraints.post_no_overlap,
}


def post_all(poster: Poster, constraints: Iterable[flat.FlatConstraint]) -> Iterator[None]:
    """Post the constraints, in steps. `poster.finish()` must follow."""
    equations = []
    store, step_end = poster.store, 0
    for constraint in constraints:
        if steps := POSTINGS[type(constraint)](poster, constraint):
            yield from steps
        if type(constraint) is flat.Linear and constraint.ties_two:
            equations.append(constraint)
        if store.work >= step_end:
            yield None
            step_end = store.work + STEP_WORK
    yield from link_values(poster, equations)


def posted_without_costs(problem: Problem) -> Poster:
    """The constraints and the tuples that cost tables forbid, posted in one go and not yet propagated."""
    constraints = [*problem.constraints, *forbidden_tuples(problem)]
    poster = Poster(problem.domains, constraints)
    for _ in chain(post_all(poster, constraints), poster.finish()):
        pass
    return poster
