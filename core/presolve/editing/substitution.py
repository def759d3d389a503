"""Replace a variable, in every factor and in the objective, by a function of another variable."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core import flat
from core.flat import EQ, GE, LE, AtMostOne, Clause, FlatConstraint, Indicator, Linear, Literal, NotEqual, Table
from core.flat.problem import CostTable
from core.model.domain import BOOLEAN, MAGNITUDE_LIMIT, Domain
from core.presolve.editing.arithmetic import bounded_sum, quotient_range, sum_magnitude, sum_range, without
from core.presolve.editing.open_sums import OpenSums
from core.presolve.editing.restorations import Chosen, Solved
from core.presolve.editing.workspace import Workspace
from core.tables.cost_arrays import Costs, forbidding
from core.tables.dense import MOST_AXES, allowed_tuples, tuple_count

MOST_CELLS = 1 << 14  # of a table that is rebuilt


class AffineMap(NamedTuple):
    """variable = scale * source + shift."""

    variable: int
    source: int
    scale: int
    shift: int

    def preimage(self, domain: Domain) -> Domain:
        shift = self.shift
        if len(domain.intervals) == 1:
            return Domain.span(*quotient_range(self.scale, domain.min - shift, domain.max - shift))
        return Domain.union_of(quotient_range(self.scale, low - shift, high - shift) for low, high in domain.intervals)

    def literal(self, literal: Literal) -> Literal | None:
        """The same literal on the source; None if no value of the source gives the literal's value."""
        variable, relation, value = literal
        if variable != self.variable:
            return literal
        quotient, remainder = divmod(value - self.shift, self.scale)
        if relation >= EQ:
            return None if remainder else Literal(self.source, relation, quotient)
        if (relation == GE) == (self.scale > 0):
            return Literal(self.source, GE, quotient + (remainder != 0))
        return Literal(self.source, LE, quotient)


def substitute_affine(work: Workspace, sums: OpenSums, affine: AffineMap) -> bool:
    """Remove the variable, if all its factors can be rewritten. Some constraint must imply the affine relation."""
    variable, source, scale, shift = affine
    sums.open_around(variable)
    if not _may_rewrite(work, variable, sums.count(variable)):
        return False
    work.restrict(source, affine.preimage(work.domains[variable]))
    domain, source_domain = work.domains[variable], work.domains[source]
    if source_domain.size == 1 or affine.preimage(domain) & source_domain != source_domain:
        return False  # narrowing the source has narrowed the variable in turn
    rewritten: dict[int, Sequence[FlatConstraint]] = {}
    dense = []
    for number in sorted(work.uses[variable]):
        factor = work.factors[number]
        rewrite = None if isinstance(factor, CostTable) else _rewritten(work, factor, affine)
        if rewrite is not None:
            rewritten[number] = rewrite
        elif _fits_densely(work, number, variable, source):
            dense.append(number)
        else:
            return False
    weight = work.weights.get(variable, 0)
    term = abs(shift) + sum_magnitude((scale,), (source,), work.domains)
    if term > MAGNITUDE_LIMIT or not sums.have_room(variable, term) or not work.may_grow_objective(abs(weight) * term):
        return False
    sums.substitute(variable, source, scale, shift, term)
    for number, rewrite in rewritten.items():
        work.replace(number, rewrite)
    work.offset += weight * shift
    work.add_weight(source, weight * scale)
    work.weights.pop(variable, None)
    arrays = []
    if dense or variable in work.unary:
        arrays = _mapped_arrays(work, variable, source, source_domain.values * scale + shift, dense)
    work.eliminate(variable, Solved(variable, (scale,), (source,), shift, domain.min, domain.max), (source,))
    work.add_all_costs(arrays)
    return True


def substitute_function(work: Workspace, variable: int, source: int, images: NDArray[np.int64]) -> bool:
    """Remove a variable that only tables use. Some table must imply that each value of the source gives its image."""
    numbers = sorted(work.uses[variable])
    if not all(_fits_densely(work, number, variable, source) for number in numbers):
        return False
    if not work.may_grow_objective(0) or not _may_rewrite(work, variable):
        return False
    arrays = _mapped_arrays(work, variable, source, images, numbers)
    work.eliminate(variable, Chosen(variable, (source,), (work.places(work.domains[source]),), images), (source,))
    work.add_all_costs(arrays)
    return True


def _may_rewrite(work: Workspace, variable: int, more_work: int = 0) -> bool:
    """The literals of a clause are only copied."""
    sizes = [1 + len(work.scopes[n]) // (8 if type(work.factors[n]) is Clause else 1) for n in work.uses[variable]]
    return work.spend("merge", more_work + sum(sizes), 100_000, 6)


def _fits_densely(work: Workspace, number: int, variable: int, source: int) -> bool:
    factor, scope = work.factors[number], work.scopes[number]
    if not isinstance(factor, Table | CostTable) or len(scope) > MOST_AXES:
        return False
    cap = max(MOST_CELLS, factor.costs.size) if isinstance(factor, CostTable) else MOST_CELLS
    renamed = list({source if x == variable else x for x in scope})
    return max(tuple_count(scope, work.domains, cap), tuple_count(renamed, work.domains, cap)) <= cap


def _mapped_arrays(
    work: Workspace, variable: int, source: int, images: NDArray[np.int64], numbers: list[int]
) -> list[tuple[tuple[int, ...], Costs]]:
    """Take out these tables on the variable; return them, and its own costs, as arrays on the source."""
    places = work.domains[variable].values.searchsorted(images)
    arrays: list[tuple[tuple[int, ...], Costs]] = []
    if variable in work.weights or variable in work.unary:
        arrays.append(((source,), np.array(work.value_costs(variable))[places]))
    for number in numbers:
        factor: Any = work.factors[number]
        scope = work.scopes[number]
        dense: Any = factor.costs if isinstance(factor, CostTable) else allowed_tuples(factor, work.domains)
        axis = scope.index(variable)
        dense = dense.take(places, axis)
        if source in scope:
            dense = dense.diagonal(axis1=axis, axis2=scope.index(source))
            scope = tuple([x for x in scope if x != variable and x != source]) + (source,)
        else:
            scope = scope[:axis] + (source,) + scope[axis + 1 :]
        arrays.append((scope, dense if isinstance(factor, CostTable) else forbidding(dense)))
        work.remove(number)
    return arrays


def _rewritten(work: Workspace, constraint: FlatConstraint, affine: AffineMap) -> Sequence[FlatConstraint] | None:
    """The constraint on the source, if constraints of like kind can say it."""
    variable, source, scale, shift = affine
    match constraint:
        case Clause() | AtMostOne():
            literals: Any = tuple([affine.literal(own) if own[0] == variable else own for own in constraint.literals])
            if None in literals or (isinstance(constraint, AtMostOne) and len(set(literals)) < len(literals)):
                return None
            return (type(constraint)(literals),)
        case Linear() | NotEqual():
            return _rewritten_sum(work, constraint, affine)
        case Indicator():
            literal, flag = affine.literal(constraint.literal), affine.literal(Literal(constraint.flag, GE, 1))
            if literal is None or flag is None:
                return None
            if flag.variable == literal.variable or work.domains[flag.variable] is not BOOLEAN:
                return Clause((~flag, literal)), Clause((flag, ~literal))
            if flag.holds(0) == flag.holds(1):
                return None
            return (Indicator(flag.variable, literal if flag.holds(1) else ~literal),)
    if (scale, shift) != (1, 0) or isinstance(constraint, flat.RigidConstraint) or source in constraint.variables:
        return None
    return (constraint.renamed({variable: source}),)


def _rewritten_sum(
    work: Workspace, constraint: Linear | NotEqual, affine: AffineMap
) -> Sequence[FlatConstraint] | None:
    guard = constraint.guard and affine.literal(constraint.guard)
    if guard is None and constraint.guard is not None:
        return None
    coefficients, terms, constant = constraint.coefficients, constraint.terms, 0
    if affine.variable in terms:
        place = terms.index(affine.variable)
        constant, coefficient = coefficients[place] * affine.shift, coefficients[place] * affine.scale
        coefficients, terms = without(coefficients, place), without(terms, place)
        if affine.source in terms:
            place = terms.index(affine.source)
            coefficient += coefficients[place]
            coefficients, terms = without(coefficients, place), without(terms, place)
        if coefficient:
            coefficients, terms = (*coefficients, coefficient), (*terms, affine.source)
        if sum_magnitude(coefficients, terms, work.domains) > MAGNITUDE_LIMIT:
            return None
    if isinstance(constraint, Linear):
        low, high = (None if bound is None else bound - constant for bound in (constraint.low, constraint.high))
        return bounded_sum(coefficients, terms, low, high, work.domains, guard)
    least, most = sum_range(coefficients, terms, work.domains)
    if not least <= constraint.value - constant <= most:
        return ()
    if least == most:
        return (Clause(() if guard is None else (~guard,)),)
    return (NotEqual(coefficients, terms, constraint.value - constant, guard),)
