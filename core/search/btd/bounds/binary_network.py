"""The unary and binary part of a problem, laid out for soft arc consistency."""

import numpy as np

from core.flat.problem import INFINITY, Problem
from core.model.cost_functions import PackedTables
from core.model.ragged import Integers, Ragged
from core.search.btd.homes import Homes
from core.tables import packed
from core.tables.dense import allowed_tuples
from core.tables.pairs import in_pairs

LARGEST_DOMAIN = 512  # a value's place has 9 bits
LARGEST_TOTAL = 1 << 34  # leaves room for the cost that moves to and fro along a branch


class BinaryNetwork:
    """A cost function network of nodes, which are variables numbered from the root down, and tables on pairs of them.

    Costs are divided by `divisor`, and `top` stands for a forbidden entry. What is left out costs 0.
    """

    def __init__(self, problem: Problem, homes: Homes) -> None:
        small = {x for x in homes.owner if problem.domains[x].size <= LARGEST_DOMAIN}
        soft, hard = _short_tables(problem, small), _allowed_pairs(problem, small)
        total = packed.greatest_total(soft)
        self.divisor = total // LARGEST_TOTAL + 1
        self.top = total // self.divisor + 1
        tables = soft.holding(np.where(soft.entries < INFINITY, soft.entries // self.divisor, self.top))
        tables += hard.holding(np.where(hard.entries, 0, self.top))

        sizes = tables.sizes(len(problem.domains))
        loads = _loads(tables, len(problem.domains))
        self.variables = sorted(sizes.nonzero()[0].tolist(), key=lambda x: (homes.rank[homes.owner[x]], -loads[x]))
        self.ranks = [homes.rank[homes.owner[x]] for x in self.variables]
        self.first_node = np.searchsorted(self.ranks, np.arange(len(homes.rank) + 1)).tolist()
        self.node_of = np.full(len(problem.domains), -1)
        self.node_of[self.variables] = np.arange(len(self.variables))
        scopes = tables.scopes.holding(self.node_of[tables.scopes.items])
        tables = PackedTables(scopes, tables.shapes, tables.arrays, tables.array_of)

        self.unary = self._unary_costs(tables.take(np.flatnonzero(scopes.lengths == 1)), sizes[self.variables])
        pairs = packed.summed(_ascending(tables.take(np.flatnonzero(scopes.lengths == 2))))
        # Arc 2k is table k of the first, as its upper node sees it, and arc 2k + 1 is table k of the second.
        self.downward = pairs.holding(np.minimum(pairs.entries, self.top))
        self.upward = packed.transposed(self.downward)
        ends = pairs.scopes.items
        self.arcs_of = Ragged.cut(ends.argsort(kind="stable"), np.bincount(ends, minlength=len(self.variables)))
        self.crossing = self._crossing_arcs(homes)

    def _unary_costs(self, tables: PackedTables, sizes: Integers) -> Ragged:
        """A row for each node."""
        zeros = PackedTables.unary(np.arange(len(sizes)), Ragged.cut(np.zeros(sizes.sum(), np.int64), sizes))
        sums = packed.summed(zeros + tables)
        costs = sums.arrays.take(sums.array_of)
        return costs.holding(np.minimum(costs.items, self.top))

    def _crossing_arcs(self, homes: Homes) -> Ragged:
        """For each cluster, the arcs from its separator into its subtree."""
        owners = np.array([homes.owner[x] for x in self.variables], np.int64)
        uppers, lowers = owners[self.downward.scopes.items].reshape(-1, 2).T
        numbers, parents = np.flatnonzero(uppers != lowers), homes.tree.parents
        crossing: list[list[int]] = [[] for _ in homes.rank]
        for number, upper, cluster in zip(numbers.tolist(), uppers[numbers].tolist(), lowers[numbers].tolist()):
            while cluster != upper:
                crossing[cluster].append(2 * number)
                cluster = parents[cluster]
        return Ragged.of(crossing)


def _loads(tables: PackedTables, variable_count: int) -> list[float]:
    """For each variable, the sum of its binary tables' mean costs. Cost that gathers on the heaviest prunes most."""
    means = np.add.reduceat(tables.entries, tables.arrays.firsts) / tables.arrays.lengths
    loads = means[tables.array_of] * (tables.scopes.lengths == 2)
    return list(np.bincount(tables.scopes.items, loads[tables.scopes.rows], variable_count))


def _short_tables(problem: Problem, small: set[int]) -> PackedTables:
    """The objective's terms on one or two small variables."""
    weights = {x: weight for x, weight in problem.weights.items() if x in small and problem.domains[x].size > 1}
    values = Ragged.of_arrays([problem.domains[x].values for x in weights])
    tables = packed.weight_tables(weights, values) + PackedTables.of(problem.tables)
    is_small = np.zeros(len(problem.domains), dtype=bool)
    is_small[list(small)] = True
    arities, small_counts = tables.scopes.lengths, tables.scopes.where(is_small[tables.scopes.items]).lengths
    return tables.take(np.flatnonzero((small_counts == arities) & (arities >= 1) & (arities <= 2)))


def _allowed_pairs(problem: Problem, small: set[int]) -> PackedTables:
    """For each constraint on two small variables, a table with 1 where it holds."""
    scopes, truths = [], []
    for constraint in in_pairs(problem):
        scope = constraint.variables
        if len(scope) == 2 and small.issuperset(scope):
            allowed = allowed_tuples(constraint, problem.domains)
            if allowed is not None:
                scopes.append(scope)
                truths.append(allowed)
    return PackedTables.on(Ragged.of(scopes), truths)


def _ascending(pairs: PackedTables) -> PackedTables:
    """The same tables in the same order, each with its lesser node first."""
    is_falling = pairs.scopes.items[::2] > pairs.scopes.items[1::2]
    rising, falling = np.flatnonzero(~is_falling), np.flatnonzero(is_falling)
    both = pairs.take(rising) + packed.transposed(pairs.take(falling))
    return both.take(np.concatenate([rising, falling]).argsort())
