"""Rows for tables and cost tables: conflicts between values where they are few, else a column for each tuple."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import prod

import numpy as np
from numpy.typing import NDArray

from core.flat import Table
from core.flat.problem import INFINITY, CostTable
from core.model.constraints import STAR
from core.search.relaxation.rows.columns import FEW_VALUES, ONE, Columns, Form, complement, scaled, total
from core.tables.dense import allowed_tuples

MOST_CELLS = 4096  # of a table that is looked at densely
MOST_TUPLES = 1024  # of one table, as columns
FEW_BOXES = 4  # up to this many clauses stand in for a table
MOST_MARGINALS = 64  # a larger domain is tied to the tuples by its value alone


def relax_table(columns: Columns, table: Table, with_tuples: bool) -> None:
    domains = [columns.domains[variable] for variable in table.variables]
    if len(domains) <= 12 and prod(domain.size for domain in domains) <= MOST_CELLS:
        allowed = allowed_tuples(table, columns.domains)
        if allowed is not None and _forbid(columns, table.variables, allowed):
            return
    if len(table.rows) > MOST_TUPLES:
        return
    rows = [row for row in table.rows.tolist() if all(v == STAR or v in domain for v, domain in zip(row, domains))]
    if all(row.count(STAR) == len(row) - 1 for row in rows):
        named = [columns.flag(x, value) for row in rows for x, value in zip(table.variables, row) if value != STAR]
        columns.add_row(total(named), 1, None)
    elif with_tuples:
        _choose_tuple(columns, table.variables, rows)


def relax_cost_table(columns: Columns, table: CostTable, with_tuples: bool) -> None:
    """Write a cost table as columns and rows. No cost is negative, so a table may be left out."""
    if table.costs.size > MOST_CELLS:
        return
    allowed = table.costs < INFINITY
    costs = np.where(allowed, table.costs, 0)
    values = [columns.domains[variable].values.tolist() for variable in table.variables]
    if costs.ndim == 1 or not costs.any():
        if not _forbid(columns, table.variables, allowed) and with_tuples and allowed.sum() <= MOST_TUPLES:
            _choose_tuple(columns, table.variables, _tuples(values, allowed))
        if costs.any():
            _unary_cost(columns, table.variables[0], values[0], costs.tolist())
    elif costs.shape == (2, 2):
        _forbid(columns, table.variables, allowed)
        _pair_cost(columns, [columns.flag(x, held[1]) for x, held in zip(table.variables, values)], costs.tolist())
    elif with_tuples and allowed.sum() <= MOST_TUPLES:
        choices = _choose_tuple(columns, table.variables, _tuples(values, allowed))
        for choice, cost in zip(choices, costs[allowed].tolist()):
            columns.add_cost(choice, cost)
            columns.priced_tuples.update(column for column, _ in choice if column >= 0 > columns.meanings[column][0])
    else:
        _forbid(columns, table.variables, allowed)


def _tuples(values: list[list[int]], chosen: NDArray[np.bool_]) -> list[list[int]]:
    return [[held[place] for held, place in zip(values, places)] for places in np.argwhere(chosen).tolist()]


def _unary_cost(columns: Columns, variable: int, values: list[int], costs: list[int]) -> None:
    """Relax a unary table. Over a long domain, only values off the line that most costs lie on get a flag."""
    slope = intercept = 0
    if len(values) > FEW_VALUES:
        steps = Counter((b - a) // (y - x) for (x, a), (y, b) in pairwise(zip(values, costs)))
        slope = steps.most_common(1)[0][0]
        intercept, count = Counter(cost - slope * value for value, cost in zip(values, costs)).most_common(1)[0]
        if 2 * count <= len(values):
            slope = intercept = 0
    columns.add_cost(ONE, intercept)
    if slope:
        columns.add_cost(columns.variable(variable), slope)
    for value, cost in zip(values, costs):
        if cost != intercept + slope * value:
            columns.add_cost(columns.flag(variable, value), cost - intercept - slope * value)


def _pair_cost(columns: Columns, flags: list[Form], costs: list[list[int]]) -> None:
    """Relax a table of two 0/1 columns: it is linear in them and in their product."""
    first, second = flags
    both = columns.hidden()
    columns.add_cost(ONE, costs[0][0])
    columns.add_cost(first, costs[1][0] - costs[0][0])
    columns.add_cost(second, costs[0][1] - costs[0][0])
    columns.add_cost(both, costs[0][0] + costs[1][1] - costs[0][1] - costs[1][0])
    columns.add_row(first + second + scaled(both, -1), None, 1)
    for flag in flags:
        columns.add_row(flag + scaled(both, -1), 0, None)


def _forbid(columns: Columns, variables: Sequence[int], allowed: NDArray[np.bool_]) -> bool:
    """Write rows against the forbidden tuples, if that takes few."""
    values = [columns.domains[variable].values.tolist() for variable in variables]
    if allowed.ndim == 2:
        if not allowed.all():
            _forbid_pairs(columns, variables, values, allowed)
        return True
    boxes = _forbidden_boxes(allowed.shape, allowed.tobytes())
    for box in boxes or ():
        escapes = [
            complement(total(columns.flag(variable, held[place]) for place in places))
            for variable, held, places in zip(variables, values, box)
            if len(places) < len(held)
        ]
        columns.add_row(total(escapes), 1, None)
    return boxes is not None


@lru_cache(maxsize=256)
def _forbidden_boxes(shape: tuple[int, ...], cells: bytes) -> list[list[list[int]]] | None:
    """A few products of sets of places that together are the forbidden tuples, or None."""
    allowed = np.frombuffer(cells, dtype=bool).reshape(shape)
    uncovered = ~allowed
    boxes: list[list[list[int]]] = []
    while uncovered.any():
        if len(boxes) == FEW_BOXES:
            return None
        box = [[int(place)] for place in np.unravel_index(uncovered.argmax(), shape)]
        for axis, size in enumerate(shape):
            box[axis] = list(range(size))
            meets_allowed = np.moveaxis(allowed[np.ix_(*box)], axis, 0).reshape(size, -1).any(axis=1)
            box[axis] = np.flatnonzero(~meets_allowed).tolist()
        uncovered[np.ix_(*box)] = False
        boxes.append(box)
    return boxes


def _forbid_pairs(
    columns: Columns, variables: Sequence[int], values: list[list[int]], allowed: NDArray[np.bool_]
) -> None:
    """Write a clique for each maximal set of one variable's values, with the other's that they all forbid."""
    for side, supports in enumerate((allowed, allowed.T)):
        if len(values[1 - side]) > FEW_VALUES and (supports.sum(axis=1) <= 1).all():
            images = [values[1 - side][place] for place in supports.argmax(axis=1).tolist()]
            function = total(scaled(columns.flag(variables[side], a), b) for a, b in zip(values[side], images))
            columns.add_row(function + scaled(columns.variable(variables[1 - side]), -1), 0, 0)
            if variables[1 - side] in columns.priced:
                return
    if max(allowed.shape) > MOST_MARGINALS:
        return
    flags = [[columns.flag(variable, value) for value in held] for variable, held in zip(variables, values)]
    cliques: dict[tuple[frozenset[int], frozenset[int]], None] = {}
    for side, supports in enumerate((allowed.tolist(), allowed.T.tolist())):
        enemies = [frozenset(place for place, fits in enumerate(row) if not fits) for row in supports]
        for theirs in filter(None, dict.fromkeys(enemies)):
            ours = frozenset(place for place, others in enumerate(enemies) if theirs <= others)
            cliques[(theirs, ours) if side else (ours, theirs)] = None
    for clique in cliques:
        columns.add_row(total(_any_of(held, places) for held, places in zip(flags, clique)), None, 1)


def _any_of(flags: list[Form], places: frozenset[int]) -> Form:
    if len(places) <= max(FEW_VALUES, len(flags) // 2):
        return total(flags[place] for place in sorted(places))
    return complement(total(flag for place, flag in enumerate(flags) if place not in places))


def _choose_tuple(columns: Columns, variables: Sequence[int], rows: list[list[int]]) -> list[Form]:
    """The local polytope: one tuple is chosen, and each variable agrees with it."""
    by_variable = dict(zip(variables, zip(*rows)))
    keys = (x for x, cells in by_variable.items() if x in columns.poster.listed and len({STAR, *cells}) > len(cells))
    if (key := next(keys, None)) is None:
        choices = [columns.hidden() for _ in rows]
    else:  # its values number the tuples
        choices = [columns.flag(key, value) for value in by_variable.pop(key)]
    columns.add_row(total(choices), 1, 1)
    for variable, cells in by_variable.items():
        domain = columns.domains[variable]
        by_value: dict[int, Form] = defaultdict(tuple)
        for cell, choice in zip(cells, choices):
            by_value[cell] += choice
        starred = by_value.pop(STAR, ())
        if domain.size > MOST_MARGINALS or (domain.size > 2 and variable in columns.priced):
            form = total(scaled(chosen, value) for value, chosen in by_value.items())
            form += scaled(columns.variable(variable), -1)
            if starred:
                columns.add_row(form + scaled(starred, domain.min), None, 0)
                columns.add_row(form + scaled(starred, domain.max), 0, None)
            else:
                columns.add_row(form, 0, 0)
            continue
        # Without stars, the longest equation follows from the others.
        for value in by_value if starred else sorted(domain.values.tolist(), key=lambda v: len(by_value[v]))[:-1]:
            form = by_value[value] + scaled(columns.flag(variable, value), -1)
            columns.add_row(form, None if starred else 0, 0)
    return choices
