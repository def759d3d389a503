"""Gather the sums that are linear rows into a block. A sum that equals a variable stays out, as it defines that."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from typing import Any

import numpy as np

from core.model.constraints import Constraint, Sum
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.model.expression import Var
from core.model.groups import Group
from core.model.model import constraint_count
from core.model.patterns import Parameter
from core.model.ragged import Integers, Ragged, running_totals
from core.model.row_block import RowBlock

SENSES = {"ge": 1, "gt": 1, "eq": 0, "le": -1, "lt": -1}
STEPS = {"gt": 1, "lt": -1}  # from a strict bound to the first value within it
ROW_PART = 0.9  # of the constraints, from which the others are an afterthought
SHORTEST_RUN = 16


def has_mostly_rows(constraints: Sequence[Constraint], fewest: int) -> bool:
    """A quick look, which takes every sum for a row."""
    sums = [own for own in constraints if type(own.template if type(own) is Group else own) in (Sum, RowBlock)]
    rows = constraint_count(sums)
    return rows > fewest and rows >= ROW_PART * constraint_count(constraints)


def gathered(constraints: Iterable[Constraint], domains: Sequence[Domain]) -> tuple[RowBlock, list[Constraint]]:
    """The rows whose sums cannot overflow, and the other constraints."""
    sums: list[Any] = []
    blocks, others = [], []
    for constraint in constraints:
        if _is_row(constraint):
            sums.append(constraint)
        elif isinstance(constraint, RowBlock):
            blocks.append(constraint)
        elif isinstance(constraint, Group) and _is_row(constraint.member(0)):
            blocks.append(_block_of_group(constraint))
        else:
            others.append(constraint)
    block = RowBlock.joined([*blocks, _block_of(sums)])
    reaches = np.array([max(1, -domain.min, domain.max) if domain.size else 1 for domain in domains], float)
    magnitudes = np.add.reduceat(np.abs(block.coefficients) * reaches[block.literals >> 1], block.starts[:-1])
    fits = 2 * (magnitudes + np.abs(block.rights)) < MAGNITUDE_LIMIT
    if fits.all():
        return block, others
    return block.chosen(np.flatnonzero(fits)), [*others, *block.chosen(np.flatnonzero(~fits)).members()]


def with_runs_packed(constraints: Iterable[Constraint]) -> Iterator[Constraint]:
    """The constraints in their order, with a block for each long run of rows. It must not be added up yet."""
    for is_row, run in groupby(constraints, _is_row):
        members: list[Any] = list(run)
        yield from [_block_of(members)] if is_row and len(members) >= SHORTEST_RUN else members


def _is_row(constraint: Constraint) -> bool:
    if type(constraint) is not Sum:
        return False
    operator, operand = constraint.condition
    if operator not in SENSES or not (type(operand) is int or (type(operand) is Var and operator != "eq")):
        return False
    return set(map(type, constraint.terms)) == {Var} and set(map(type, constraint.coefficients)) == {int}


def _block_of(sums: Iterable[Sum]) -> RowBlock:
    scopes: list[Any] = []
    factors: list[Any] = []
    numbers: list[Any] = []
    for row in sums:
        operator, operand = row.condition
        is_constant = type(operand) is int
        scopes.append(row.terms if is_constant else (*row.terms, operand))
        factors.append(row.coefficients if is_constant else (*row.coefficients, -1))
        numbers += row.line, SENSES[operator], operand if is_constant else 0, STEPS.get(operator, 0)
    variables = np.fromiter(chain.from_iterable(chain.from_iterable(scopes)), np.int32)
    lines, senses, rights, steps = np.array(numbers, np.int64).reshape(-1, 4).T
    coefficients = Ragged.of(factors)
    return RowBlock(2 * variables, coefficients.starts, lines, coefficients.items, senses, rights + steps)


def _block_of_group(group: Group) -> RowBlock:
    """Pre: its members are rows."""
    template: Any = group.template
    operator, operand = template.condition
    terms, coefficients, count = template.terms, template.coefficients, len(group.lines)

    def column(part: Any) -> Integers:
        if type(part) is Parameter:
            return group.arguments[:, part.place]
        return np.full(count, part.number if type(part) is Var else part)

    if type(operand) is Var or (type(operand) is Parameter and group.is_variable[operand.place]):
        terms, coefficients, operand = (*terms, operand), (*coefficients, -1), 0
    variables, factors = (np.column_stack(list(map(column, parts))).ravel() for parts in (terms, coefficients))
    starts, rights = running_totals(np.full(count, len(terms))), column(operand) + STEPS.get(operator, 0)
    return RowBlock(2 * variables.astype(np.int32), starts, group.lines, factors, column(SENSES[operator]), rights)
