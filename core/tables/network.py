"""A cost function network: a problem as nothing but cost tables."""

from typing import NamedTuple

import numpy as np

from core.flat.problem import INFINITY, Problem
from core.model.cost_functions import PackedTables
from core.model.ragged import Integers, Mask, Ragged
from core.tables import packed
from core.tables.cost_arrays import forbidding
from core.tables.dense import allowed_tuples, tuple_count
from core.tables.tabulation import LARGEST_CONSTRAINT, LARGEST_DOMAIN, Places

ALL_CONSTRAINTS = 1 << 23  # cells
CELLS_PER_CONSTRAINT = 256  # if that makes more


class Network(NamedTuple):
    """Tables whose entries, with `offset`, add up to the cost. None is negative, or has a fixed variable."""

    values: Ragged  # that each variable has left
    tables: PackedTables
    offset: int

    @property
    def sizes(self) -> Integers:
        return self.values.lengths

    def total(self, entries: int) -> int:
        """The cost of an assignment whose entries add up to this."""
        return INFINITY if max(entries, self.offset) >= INFINITY else self.offset + entries

    def solution(self, places: Places) -> list[int]:
        return self.values.items[self.values.firsts + places].tolist()

    def keeping(self, is_kept: Mask) -> "Network":
        """The network with only some of the values."""
        tables = packed.sliced(self.tables, self.values.holding(is_kept))
        return _gathered(self.values.where(is_kept), tables, self.offset)


def is_tabular(problem: Problem) -> bool:
    """Whether all is small enough to be written out."""
    domains, room = problem.domains, max(ALL_CONSTRAINTS, CELLS_PER_CONSTRAINT * len(problem.constraints))
    for constraint in problem.constraints:
        cells = tuple_count(constraint.variables, domains, LARGEST_CONSTRAINT)
        room -= cells
        if cells > LARGEST_CONSTRAINT or room < 0:
            return False
    return all(domain.size <= LARGEST_DOMAIN for domain in domains)


def constraint_scopes(problem: Problem) -> Ragged:
    return Ragged.of([constraint.variables for constraint in problem.constraints])


def network_of(problem: Problem) -> Network | None:
    """The network of a tabular problem, or None if it has a kind of constraint without a dense form."""
    truths = []  # equal constraints have the very same array
    for constraint in problem.constraints:
        if (allowed := allowed_tuples(constraint, problem.domains)) is None:
            return None
        truths.append(allowed)
    hard = PackedTables.on(constraint_scopes(problem), truths)
    values = Ragged.of_arrays([domain.values for domain in problem.domains])
    weights = packed.weight_tables(problem.weights, values.take(np.fromiter(problem.weights, np.int64)))
    tables = weights + PackedTables.of(problem.tables) + hard.holding(forbidding(hard.entries))
    return _gathered(values, tables, problem.least_cost)


def _gathered(values: Ragged, tables: PackedTables, offset: int) -> Network:
    tables = packed.summed(packed.without_fixed(tables))
    is_constant = tables.scopes.lengths == 0
    if not is_constant.any():
        return Network(values, tables, offset)
    network = Network(values, tables.take(np.flatnonzero(~is_constant)), offset)
    return network._replace(offset=network.total(tables.arrays[tables.array_of[is_constant].item()].item()))
