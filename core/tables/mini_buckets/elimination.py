"""Mini-bucket elimination with moment matching (Dechter and Rish, 2003; Ihler, Flerova, Dechter and Otten, 2012)."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from functools import partial
from math import prod

import numpy as np

from core.engine.store import Store
from core.flat import FlatConstraint
from core.flat.problem import INFINITY, CostTable, Problem
from core.tables import packed, tabulation
from core.tables.dense import allowed_tuples, tuple_count
from core.tables.mini_buckets.filling import Filling
from core.tables.mini_buckets.shared_tables import SharedTables
from core.tables.pairs import in_pairs
from core.tables.reduction import TOP
from core.tables.tabulation import LARGEST_CONSTRAINT, LARGEST_DOMAIN, Scope
from core.work import ARRAY_STEP, PYTHON_ITEM, PYTHON_STEP
from decomp.tree import Tree

FINEST_UNIT = 64  # parts of a cost unit, so that matching can share costs out evenly
STEP_WORK = 300_000
TABLE_WORK = 8 * PYTHON_ITEM  # of going through one table's scope
SHARED_ENTRIES = 1 << 15  # a smaller joint table takes less to reduce than to share
FEW_INPUTS, SUMMED_FIRST, SUMMED_RATIO = 3, 1 << 16, 32  # more inputs of a larger table are added up in smaller ones
LONGEST_RUN = 512  # joint entries behind one entry of a shared table


class MiniBuckets:
    """A problem's costs and small constraints as tables, each in the bucket of its deepest variable.

    An entry is cost * multiplier // divisor, so that every feasible total is below TOP. A table's variables go from
    the root down, and so a bucket's own is the last.
    """

    def __init__(self, problem: Problem, tree: Tree, bucket_of: Mapping[int, int], store: Store) -> None:
        """Each cluster below the root is the bucket of one free variable. `bucket_of` lists them from the root down."""
        self.problem, self.tree, self.bucket_of, self.store = problem, tree, bucket_of, store
        self.sizes = [domain.size for domain in problem.domains]
        self.depth = {variable: depth for depth, variable in enumerate(bucket_of)}
        count = len(tree.clusters)
        self.own: list[list[CostTable]] = [[] for _ in range(count)]
        self.whole = [True] * count  # whether `own` says all that belongs to the cluster
        self.left_out: list[FlatConstraint] = []
        self.sent: list[list[CostTable]] = [[] for _ in range(count)]  # each bucket's messages
        self.exact = [False] * count  # whether the messages out of each subtree are its optimum
        self._unsplit = [False] * count
        self._small = [False] * count  # whether no table of the subtree is worth sharing
        self._largest_limit = 0
        self._shared: SharedTables | None = None
        self.multiplier = self.divisor = 1

    def tabulate(self) -> Iterator[None]:
        """Choose the units, and fill in `own`."""
        problem, domains = self.problem, self.problem.domains
        most = sum(abs(w) * (domains[x].max - domains[x].min) for x, w in problem.weights.items())
        most += packed.greatest_total(problem.tables)
        self.divisor = most // (TOP - 1) + 1
        self.multiplier = max(1, min(FINEST_UNIT, (TOP - 1) // (most + 1)))
        sums: dict[Scope, CostTable] = {}
        for variable in problem.weights:
            if self.sizes[variable] > LARGEST_DOMAIN:
                self.whole[self.bucket_of[variable]] = False
        for table in tabulation.objective_tables(problem):
            self._add(sums, tabulation.scaled(table, TOP, self.divisor, self.multiplier, np.int32))
            yield None
        for constraint in in_pairs(problem):
            scope = constraint.variables
            limit = max(LARGEST_CONSTRAINT, 16 * len(getattr(constraint, "rows", ())))
            small = tuple_count(scope, domains, limit) <= limit and any(x in self.depth for x in scope)
            allowed = allowed_tuples(constraint, domains) if small else None
            if allowed is None or any(self.sizes[x] > LARGEST_DOMAIN for x in scope):
                self.left_out.append(constraint)
                self.whole[self._bucket(sorted(self.depth.keys() & scope, key=self.depth.__getitem__))] = False
            else:
                self._add(sums, CostTable(scope, ~allowed * np.int32(TOP)))
            yield None
        for scope, table in sums.items():
            self.own[self._bucket(scope)].append(table)

    def _add(self, sums: dict[Scope, CostTable], table: CostTable) -> None:
        tabulation.add_table(sums, tabulation.sorted_by(tabulation.without_fixed(table), self.depth), TOP)
        self.store.work += PYTHON_STEP + table.costs.size // 4

    def _bucket(self, scope: Sequence[int]) -> int:
        return self.bucket_of[scope[-1]] if scope else self.tree.root

    def eliminate(self, limit: int, matching: bool, shared: SharedTables | None = None) -> Iterator[None]:
        """Compute each bucket's messages, with no joint table over `limit` entries unless one input is."""
        tree, self._shared = self.tree, shared
        if shared:
            # The layout of a shared round must not depend on what this process has left from earlier ones.
            has_grown = limit >= self._largest_limit
            self._unsplit = [has_grown and unsplit and small for unsplit, small in zip(self._unsplit, self._small)]
        self._largest_limit = max(self._largest_limit, limit)
        self.sent = [sent if kept else [] for sent, kept in zip(self.sent, self._unsplit)]
        received: list[list[CostTable]] = [[] for _ in tree.clusters]
        for cluster in tree.preorder[:0:-1]:
            children = tree.children[cluster]
            if not self._unsplit[cluster]:
                groups = self._partition(self.own[cluster] + received[cluster], limit)
                if matching and len(groups) > 1:
                    yield from self._match(groups)
                for joint, tables in groups:
                    self.sent[cluster].append((yield from self._reduce(tables, joint, joint[:-1])))
                self._unsplit[cluster] = len(groups) <= 1 and all([self._unsplit[child] for child in children])
                self._small[cluster] = all([self._small[child] for child in children]) and all(
                    [self._entries(joint) < SHARED_ENTRIES for joint, _ in groups]
                )
                self.exact[cluster] = (
                    self._unsplit[cluster]
                    and self.whole[cluster]
                    and self.divisor == 1
                    and all([self.exact[child] for child in children])
                )
            for message in self.sent[cluster]:
                received[self._bucket(message.variables)].append(message)

    @property
    def is_complete(self) -> bool:
        """Whether larger tables would change nothing."""
        return all(self._unsplit[child] for child in self.tree.children[self.tree.root])

    def _partition(self, tables: list[CostTable], limit: int) -> list[tuple[Scope, list[CostTable]]]:
        """Divide tables into mini-buckets: largest first, each joins the one that it enlarges the least."""
        size_of = self.sizes.__getitem__
        everything = set().union(*[table.variables for table in tables])
        groups: list[tuple[set[int], list[CostTable]]] = []
        if tables and prod(map(size_of, everything)) <= limit:
            groups, tables = [(everything, tables)], []
        for table in sorted(tables, key=lambda table: -table.costs.size):
            best, least = None, INFINITY
            for group in groups:
                growth = prod([size_of(x) for x in table.variables if x not in group[0]])
                if growth < least and (growth == 1 or growth * prod(map(size_of, group[0])) <= limit):
                    best, least = group, growth
            if best:
                best[0].update(table.variables)
                best[1].append(table)
            else:
                groups.append((set(table.variables), [table]))
            self.store.work += TABLE_WORK * len(groups)
        return [(tuple(sorted(scope, key=self.depth.__getitem__)), members) for scope, members in groups]

    def _match(self, groups: list[tuple[Scope, list[CostTable]]]) -> Iterator[None]:
        """Shift cost among a bucket's mini-buckets until their minima over the variables they all share agree."""
        shared = tuple(x for x in groups[0][0] if all(x in joint for joint, _ in groups))
        minima = []
        for joint, tables in groups:
            minima.append((yield from self._reduce(tables, joint, shared)).costs)
        forbidden = np.max(minima, axis=0) >= TOP
        total = np.sum(minima, axis=0, dtype=np.int64)
        for place, (_, tables) in enumerate(groups):
            # The shares differ by at most 1 and add up to the total exactly.
            share = (total + place) // len(groups)
            tables.append(CostTable(shared, np.where(forbidden, TOP, share - minima[place]).astype(np.int32)))
        self.store.work += ARRAY_STEP + len(groups) * total.size

    def _entries(self, scope: Sequence[int]) -> int:
        return prod(map(self.sizes.__getitem__, scope))

    def _reduce(self, tables: list[CostTable], joint: Scope, kept: Scope) -> Generator[None, None, CostTable]:
        """The least that the tables add up to, for each tuple of `kept`."""
        if len(tables) > FEW_INPUTS and self._entries(joint) >= SUMMED_FIRST:
            tables = yield from self._summed(tables, self._entries(joint) // SUMMED_RATIO)
        if not self._shared or self._entries(joint) < SHARED_ENTRIES:
            return (yield from self._fill(tables, joint, kept))
        # Processes divide a reduction by its output, so a short output keeps some more variables at first.
        dropped = [x for x in joint if x not in kept]
        while len(dropped) > 1 and self._entries(dropped) > LONGEST_RUN:
            del dropped[0]
        wider = tuple([x for x in joint if x not in dropped])
        allocate = partial(self._shared.allocate, mark=hash((joint, wider)))
        table = yield from self._fill(tables, joint, wider, allocate)
        return table if wider == kept else (yield from self._fill([table], wider, kept))

    def _summed(self, tables: list[CostTable], limit: int) -> Generator[None, None, list[CostTable]]:
        """Fewer tables with the same sum: each input costs a pass over the joint table. The last stays the last."""
        summed = []
        for scope, members in self._partition(tables[:-1], limit):
            if len(members) > 1 and scope:
                members = [(yield from self._fill(members, scope, scope))]
            summed += members
        return [*summed, tables[-1]]

    def _fill(
        self, tables: list[CostTable], joint: Scope, kept: Scope, allocate: Callable | None = None
    ) -> Generator[None, None, CostTable]:
        filling = Filling(tables, joint, kept, self.sizes, allocate)
        self.store.work += PYTHON_STEP + TABLE_WORK * len(tables)
        while work := filling.advance(STEP_WORK):
            self.store.work += work
            yield None
        return filling.result
