"""The objective's cost functions, as cost tables where they are dense and as flags where they are not."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from core.flat import Table
from core.lowering.building.affine import Affine, number, of_variable, plus, scaled, total
from core.lowering.building.builder import Builder, Infeasible, check_magnitude, opposite
from core.lowering.generic.clauses import lower_soft_clauses, soft_clause_tables
from core.model.cost_functions import INFINITY, NO_TABLES, CostTable, PackedTables, SparseCosts
from core.model.domain import Domain
from core.model.model import Objective
from core.model.ragged import Ragged
from core.model.soft_clauses import LONGEST_TABULATED
from core.tables import packed


def lower_functions(builder: Builder, objective: Objective | None) -> tuple[Affine, PackedTables]:
    """Lower the objective's sparse cost functions and soft clauses, into a sum and tables."""
    if objective is None:
        return number(0), NO_TABLES
    if not objective.soft:
        return lower_sparse_costs(builder, objective.functions)
    if builder.keeps_blocks and not builder.is_exact:
        cost, dense = lower_sparse_costs(builder, objective.functions)
        return plus(cost, lower_soft_clauses(builder, objective.soft)), dense
    short, others = soft_clause_tables(objective.soft)
    cost, dense = lower_sparse_costs(builder, chain(objective.functions, others.members()))
    return cost, dense + short


def lower_sparse_costs(builder: Builder, functions: Iterable[SparseCosts]) -> tuple[Affine, PackedTables]:
    """Lower the sparse cost functions. Return their sum, and those that are better as tables."""
    parts: list[Affine] = []
    dense: list[CostTable] = []
    for function in functions:
        if _is_short_product(builder, function):
            dense.append(_tabulated(function))
        elif function.default >= INFINITY:
            parts.append(_listed(builder, function))
        else:
            parts += [_surcharge(builder, function, row) for row in function.costs]
            parts.append(number(function.default))
    return total(parts), PackedTables.of(dense)


def _is_short_product(builder: Builder, function: SparseCosts) -> bool:
    is_soft = min(function.costs.values(), default=INFINITY) < INFINITY
    return is_soft and 1 < len(function.scope) <= LONGEST_TABULATED and all(map(builder.is_boolean, function.scope))


def _tabulated(function: SparseCosts) -> CostTable:
    costs = np.full([2] * len(function.scope), function.default, dtype=np.int64)
    for row, cost in function.costs.items():
        if max(row) < 2:
            costs[row] = cost
    return CostTable(function.scope, costs)


def _listed(builder: Builder, function: SparseCosts) -> Affine:
    """Only the listed tuples are allowed, so one table with a column for the cost says it all."""
    rows = [(*row, cost) for row, cost in function.costs.items() if cost < INFINITY]
    cost = builder.add_variable(Domain.of(row[-1] for row in rows))
    builder.post(Table((*function.scope, cost), np.array(rows, dtype=np.int64)))
    return of_variable(builder, cost)


def _surcharge(builder: Builder, function: SparseCosts, row: tuple[int, ...]) -> Affine:
    """What one tuple costs above the default."""
    matches = [builder.equals(variable, value) for variable, value in zip(function.scope, row)]
    weight = function.costs[row] - function.default
    if function.costs[row] >= INFINITY:
        builder.clause(map(opposite, matches))
        return number(0)
    if len(row) == 1 and row[0] < 2 and builder.is_boolean(function.scope[0]):
        value = of_variable(builder, function.scope[0])
        return scaled(value, weight) if row[0] else total([number(weight), scaled(value, -weight)])
    flag = builder.add_boolean()
    builder.clause([flag, *map(opposite, matches)])
    for match in matches:
        builder.clause([~flag, match])
    return scaled(of_variable(builder, flag.variable), weight)


def cost_tables(builder: Builder, tables: PackedTables, room: int | None) -> tuple[PackedTables, int, int]:
    """The tables over the final domains, each with its least cost taken out; and their least and greatest sum.

    Their sum must stay below `room`, so a tuple that cannot is forbidden.
    """
    tables = _within(builder.domains, tables) if tables else tables
    least = packed.least_costs(tables)
    floor = sum(least)
    if INFINITY in least or (room is not None and floor >= room):
        raise Infeasible
    check_magnitude(sum(map(abs, least)))
    tables = packed.grounded(tables, INFINITY if room is None else min(room - floor, INFINITY))
    return tables, floor, floor + packed.greatest_total(tables)


def _within(domains: Sequence[Domain], tables: PackedTables) -> PackedTables:
    """The tables, whose axes run over the values from 0, with only those that the domains have."""
    sizes = tables.sizes(len(domains))
    narrowed = np.flatnonzero(sizes > [domain.size for domain in domains]).tolist()
    if not narrowed:
        return tables
    marks = Ragged.cut(np.ones(sizes.sum(), dtype=bool), sizes)
    for variable in narrowed:
        marks[variable][:] = domains[variable].has(np.arange(sizes[variable]))
    return packed.sliced(tables, marks)
