"""element, on a list or a matrix."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from core.lowering.affine import Affine, as_variable, of_variable
from core.lowering.arithmetic import lookup
from core.lowering.builder import Builder, check_magnitude
from core.lowering.conditions import require, target_of, to_test
from core.lowering.enforcement import enforce
from core.lowering.expressions import to_affines, to_variable, to_variables
from core.lowering.formulas import any_of, negation
from core.lowering.tables import Rows, post_supports
from core.model.constraints import Element, MatrixElement
from core.model.domain import Domain


def lower_element(builder: Builder, constraint: Element) -> None:
    terms, start = constraint.terms, constraint.start
    test = to_test(builder, constraint.condition)
    if constraint.index is None:
        enforce(builder, any_of([test.on(builder, form) for form in to_affines(builder, terms)]))
        return
    index = to_variable(builder, constraint.index)
    places = range(start, start + len(terms))
    builder.restrict(index, Domain.span(start, places.stop - 1))
    if test.is_constant or constraint.rank != "any":
        for place, form in zip(places, to_affines(builder, terms)):
            passes = test.on(builder, form)
            enforce(builder, any_of((builder.differs(index, place), passes)))
            if constraint.rank != "any":
                bound = builder.at_most if constraint.rank == "first" else builder.at_least
                enforce(builder, any_of((bound(index, place), negation(passes))))
        return
    target = target_of(builder, constraint.condition, (*terms, constraint.index))
    constants = [term for term in terms if isinstance(term, int)]
    if len(constants) == len(terms):
        value = _constant_lookup(builder, (index,), (places,), constants, target)
    else:
        value = lookup(builder, to_variables(builder, terms), index, start, target)
    require(builder, value, constraint.condition)


def lower_matrix_element(builder: Builder, constraint: MatrixElement) -> None:
    matrix = constraint.matrix
    indexes = to_variables(builder, (constraint.row, constraint.column))
    axes = (
        range(constraint.row_start, constraint.row_start + len(matrix)),
        range(constraint.column_start, constraint.column_start + (len(matrix[0]) if matrix else 0)),
    )
    for index, axis in zip(indexes, axes):
        builder.restrict(index, Domain.span(axis.start, axis.stop - 1))
    cells = [cell for row in matrix for cell in row]
    constants = [cell for cell in cells if isinstance(cell, int)]
    inputs = (constraint.row, constraint.column, *(cells if len(constants) < len(cells) else ()))
    target = target_of(builder, constraint.condition, inputs)
    if len(constants) == len(cells):
        require(builder, _constant_lookup(builder, indexes, axes, constants, target), constraint.condition)
        return
    variables = to_variables(builder, cells)
    test = to_test(builder, constraint.condition)
    if test.is_constant:
        for place, variable in zip(product(*axes), variables):
            elsewhere = map(builder.differs, indexes, place)
            enforce(builder, any_of((*elsewhere, test.on(builder, of_variable(builder, variable)))))
    else:
        position = as_variable(builder, _constant_lookup(builder, indexes, axes, range(len(cells)), None))
        require(builder, lookup(builder, variables, position, 0, target), constraint.condition)


def _constant_lookup(
    builder: Builder, indexes: tuple[int, ...], axes: tuple[range, ...], cells: Sequence[int], target: int | None
) -> Affine:
    """The cell at the indexes, defined by one table. Cells are listed row by row."""

    def tabulate() -> tuple[Rows, Domain]:
        check_magnitude(max(map(abs, cells)))
        columns = [column.ravel() for column in np.meshgrid(*axes, indexing="ij")]
        return np.stack([*columns, np.array(cells, np.int64)], axis=1), Domain.of(set(cells))

    rows, values = builder.shared(("cells", axes, tuple(cells)), tabulate)

    def define() -> int:
        result = builder.result(values, target)
        post_supports(builder, (*indexes, result), rows)
        return result

    return of_variable(builder, builder.shared(("cell", id(rows), indexes), define))
