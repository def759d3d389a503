"""The rows of the flat constraints that the relaxation knows. Any other has only those of its `implied` ones."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

from core import flat
from core.model.domain import MAGNITUDE_LIMIT
from core.search.relaxation.cuts.hulls import Completion, Square
from core.search.relaxation.cuts.subtours import Subtours
from core.search.relaxation.rows.columns import CONSTANT, Columns, Form, complement, merged, scaled, total

MOST_FLAGS = 65_000  # for the values of one constraint
MOST_CELLS = 64  # in an Element among variables


def _clause(columns: Columns, clause: flat.Clause) -> None:
    columns.add_row(total(map(columns.literal, clause.literals)), 1, None)


def _at_most_one(columns: Columns, constraint: flat.AtMostOne) -> None:
    columns.add_row(total(map(columns.literal, constraint.literals)), None, 1)


def _indicator(columns: Columns, indicator: flat.Indicator) -> None:
    columns.add_row(columns.variable(indicator.flag) + scaled(columns.literal(indicator.literal), -1), 0, 0)


def _sum(columns: Columns, coefficients: Sequence[int], variables: Sequence[int]) -> Form:
    return total(scaled(columns.variable(variable), factor) for factor, variable in zip(coefficients, variables))


def _guarded(columns: Columns, guard: Form, form: Form, low: int | None, high: int | None) -> None:
    """Big-M rows: where the guard is 0, a side moves out to what the form can reach."""
    least, most = columns.extent(form)
    if low is not None and low > least:
        columns.add_row(form + scaled(complement(guard), low - least), low, None)
    if high is not None and high < most:
        columns.add_row(form + scaled(complement(guard), high - most), None, high)


def _linear(columns: Columns, linear: flat.Linear) -> None:
    form = _sum(columns, linear.coefficients, linear.terms)
    if linear.guard is None:
        columns.add_row(form, linear.low, linear.high)
    else:
        _guarded(columns, columns.literal(linear.guard), form, linear.low, linear.high)


def _has_flags(columns: Columns, variables: Sequence[int]) -> bool:
    """Whether each value can have a column that the search knows."""
    sizes = [columns.domains[variable].size for variable in variables]
    return sum(sizes) <= MOST_FLAGS and all(
        size <= 2 or x in columns.poster.listed for x, size in zip(variables, sizes)
    )


def _all_different(columns: Columns, constraint: flat.AllDifferent) -> None:
    variables, excepted = constraint.variables, constraint.excepted
    domains = [columns.domains[variable] for variable in variables]
    if _has_flags(columns, variables):
        takers: dict[int, list[Form]] = defaultdict(list)
        for variable, domain in zip(variables, domains):
            for value in domain.values.tolist():
                takers[value].append(columns.flag(variable, value))
        is_permutation = not excepted and len(takers) == len(variables)
        for value, flags in takers.items():
            if value not in excepted:
                columns.add_row(total(flags), 1 if is_permutation else None, 1)
    elif not excepted:
        least = sum(accumulate(sorted(domain.min for domain in domains), lambda last, low: max(last + 1, low)))
        most = -sum(accumulate(sorted(-domain.max for domain in domains), lambda last, low: max(last + 1, low)))
        columns.add_row(total(map(columns.variable, variables)), least, most)
        _share(columns, [(variable, 1, 1) for variable in variables], 1)


def _circuit(columns: Columns, circuit: flat.Circuit) -> None:
    """The rows for the nodes' degrees are those of its AllDifferent."""
    if not _has_flags(columns, circuit.variables):
        return
    arcs = []
    for tail, variable in enumerate(circuit.variables):
        for value in columns.domains[variable].values.tolist():
            terms = merged(columns.flag(variable, value))
            constant = terms.pop(CONSTANT, 0)
            arcs.append((tail, value - circuit.start, *next(iter(terms.items()), (0, 0)), constant))
    columns.hulls.append(partial(Subtours, size=len(circuit.variables), arcs=arcs))


def _cumulative(columns: Columns, tasks: flat.Cumulative) -> None:
    sizes = ([columns.domains[x].min for x in variables] for variables in (tasks.lengths, tasks.heights))
    _share(columns, list(zip(tasks.origins, *sizes)), columns.domains[tasks.capacity].max)


def _disjunctive(columns: Columns, tasks: flat.Disjunctive) -> None:
    _share(columns, [(x, columns.domains[length].min, 1) for x, length in zip(tasks.origins, tasks.lengths)], 1)


def _share(columns: Columns, tasks: Sequence[tuple[int, int, int]], capacity: int) -> None:
    """Relax tasks (origin, length, height) on a resource. Under one cost, such as a makespan, this gives nothing."""
    if len(columns.priced) == 1 or capacity <= 0:
        return
    by_column = {columns.own_column(origin): (length, height) for origin, length, height in tasks if length * height}
    timed = [(column, *sizes) for column, sizes in by_column.items() if column is not None]
    energy = sum(length * height for _, length, height in timed)
    horizon = max((max(map(abs, columns.extent(((column, 1),)))) + length for column, length, _ in timed), default=0)
    if len(timed) > 1 and max(energy * (energy + horizon), capacity) <= MAGNITUDE_LIMIT:
        columns.hulls += [partial(Completion, tasks=timed, capacity=capacity, sign=sign) for sign in (1, -1)]


def _product(columns: Columns, product: flat.Product) -> None:
    """McCormick's envelope: (left - a) * (right - b) has a known sign at each corner (a, b)."""
    left, right = columns.domains[product.left], columns.domains[product.right]
    corners = ((left.min, right.min, 1), (left.max, right.max, 1), (left.min, right.max, -1), (left.max, right.min, -1))
    for a, b, sign in corners:
        form = _sum(columns, (sign, -sign * b, -sign * a), (product.result, product.left, product.right))
        columns.add_row(form, -sign * a * b, None)
    root, square = columns.own_column(product.left), columns.own_column(product.result)
    if product.left == product.right and root is not None and square not in (None, root):
        columns.hulls.append(partial(Square, root=root, square=square))


def _extremum(columns: Columns, extremum: flat.Extremum) -> None:
    sign = 1 if extremum.largest else -1
    result = scaled(columns.variable(extremum.result), sign)
    terms = [scaled(columns.variable(term), sign) for term in extremum.terms]
    for term in terms:
        columns.add_row(result + scaled(term, -1), 0, None)
    # The result passes the largest lower bound by no more than all the terms pass their own.
    lows = [columns.extent(term)[0] for term in terms]
    columns.add_row(result + scaled(total(terms), -1), None, max(lows, default=0) - sum(lows))


def _element(columns: Columns, element: flat.Element) -> None:
    if columns.domains[element.index].size > MOST_FLAGS:
        return
    indices = columns.domains[element.index].values.tolist()
    cells = [element.cells[index - element.start] for index in indices]
    flags = [columns.flag(element.index, index) for index in indices]
    negative = scaled(columns.variable(element.result), -1)
    least = total(scaled(flag, columns.domains[cell].min) for flag, cell in zip(flags, cells))
    if all(columns.domains[cell].size == 1 for cell in cells):
        columns.add_row(least + negative, 0, 0)
        return
    most = total(scaled(flag, columns.domains[cell].max) for flag, cell in zip(flags, cells))
    columns.add_row(least + negative, None, 0)
    columns.add_row(most + negative, 0, None)
    if len(cells) <= MOST_CELLS:
        for flag, cell in zip(flags, cells):
            _guarded(columns, flag, columns.variable(cell) + negative, 0, 0)


def _bin_loads(columns: Columns, packing: flat.BinLoads) -> None:
    if not all(item in columns.poster.listed for item in packing.items):
        return
    parts: dict[int, list[Form]] = defaultdict(list)
    for item, size in zip(packing.items, packing.sizes):
        for value in columns.domains[item].values.tolist():
            parts[value].append(scaled(columns.flag(item, value), -size))
    for value, load in zip(packing.values, packing.loads):
        columns.add_row(columns.variable(load) + total(parts[value]), 0, 0 if packing.exact else None)


def _lex(columns: Columns, lex: flat.Lex) -> None:
    columns.add_row(_sum(columns, (1, -1), (lex.larger[0], lex.smaller[0])), 0, None)


RELAXERS: dict[type, Callable[[Columns, Any], None]] = {
    flat.Clause: _clause,
    flat.AtMostOne: _at_most_one,
    flat.Indicator: _indicator,
    flat.Linear: _linear,
    flat.AllDifferent: _all_different,
    flat.Circuit: _circuit,
    flat.Cumulative: _cumulative,
    flat.Disjunctive: _disjunctive,
    flat.Product: _product,
    flat.Extremum: _extremum,
    flat.Element: _element,
    flat.BinLoads: _bin_loads,
    flat.Lex: _lex,
}
