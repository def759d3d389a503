"""Writing a problem as cost tables, and the steps that bring a table into the shape that an algorithm needs."""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.flat.problem import INFINITY, CostTable, Problem
from core.tables.cost_arrays import added

Scope: TypeAlias = tuple[int, ...]
Places: TypeAlias = NDArray[np.int64]  # indexes into the values of variables

LARGEST_DOMAIN = 4096
LARGEST_CONSTRAINT = 1 << 16  # in tuples


def objective_tables(problem: Problem) -> Iterator[CostTable]:
    """The cost above `problem.least_cost`, less that of the weighted variables with too many values."""
    for variable, weight in problem.weights.items():
        domain = problem.domains[variable]
        if 1 < domain.size <= LARGEST_DOMAIN:
            yield CostTable((variable,), weight * (domain.values - (domain.min if weight > 0 else domain.max)))
    yield from problem.tables


def add_table(sums: dict[Scope, CostTable], table: CostTable, top: int = INFINITY) -> None:
    """Add a table to the one over the same variables, or enter it as the first. Sums stop at `top`."""
    known = sums.get(table.variables)
    sums[table.variables] = CostTable(table.variables, added(known.costs, table.costs, top)) if known else table


def scaled(table: CostTable, top: int, divisor: int, multiplier: int = 1, dtype: type = np.int64) -> CostTable:
    """The table in other units, rounded down, with `top` for a forbidden tuple."""
    entries = np.where(table.costs < INFINITY, table.costs // divisor * multiplier, top)
    return CostTable(table.variables, entries.astype(dtype, copy=False))


def sorted_by(table: CostTable, rank: Mapping[int, int]) -> CostTable:
    """The table with its variables in ascending rank."""
    variables = tuple(sorted(table.variables, key=rank.__getitem__))
    if variables == table.variables:
        return table
    return CostTable(variables, table.costs.transpose([*map(table.variables.index, variables)]).copy())


def without_fixed(table: CostTable) -> CostTable:
    """The table over those of its variables that have several values."""
    if 1 not in table.costs.shape:
        return table
    return CostTable(
        tuple([x for x, size in zip(table.variables, table.costs.shape) if size > 1]), table.costs.squeeze()
    )
