"""Where each variable, constraint and cost term belongs in a rooted tree."""

from collections.abc import Iterable
from dataclasses import replace

import cython
import numpy as np

from core.flat.problem import Problem
from core.model.cost_functions import PackedTables
from core.model.ragged import running_totals
from decomp.tree import Tree


@cython.final
@cython.cclass
class Homes:
    """The cluster that each variable and each scope belongs to."""

    tree = cython.declare(object, visibility="readonly")
    rank = cython.declare(list, visibility="readonly")  # each cluster's place in the preorder
    owner = cython.declare(dict, visibility="readonly")  # the highest cluster that holds each variable
    proper = cython.declare(list, visibility="readonly")  # the variables that each cluster owns
    sizes = cython.declare(list, visibility="readonly")  # the clusters in each subtree

    def __init__(self, tree: Tree) -> None:
        clusters, parents = tree.clusters, tree.parents
        self.tree, self.owner, self.proper = tree, {}, [None] * len(clusters)
        self.rank, self.sizes = [0] * len(clusters), [1] * len(clusters)
        for rank, cluster in enumerate(tree.preorder):
            self.rank[cluster] = rank
            self.proper[cluster] = [x for x in clusters[cluster] if x not in self.owner]
            for variable in self.proper[cluster]:
                self.owner[variable] = cluster
        for cluster in tree.preorder[:0:-1]:
            self.sizes[parents[cluster]] += self.sizes[cluster]

    def of(self, scope: Iterable[int]) -> int:
        """The highest cluster that holds a scope: the deepest of its variables' owners."""
        home = self.tree.root
        for variable in scope:
            owner = self.owner.get(variable, home)
            if self.rank[owner] > self.rank[home]:
                home = owner
        return home

    def grouped(self, tables: PackedTables) -> tuple[PackedTables, list[int]]:
        """The tables in the order of their clusters, and where each cluster's begin. The last number is the end."""
        if not tables:
            return tables, [0] * (len(self.rank) + 1)
        owners = np.array([self.owner.get(x, self.tree.root) for x in range(tables.scopes.items.max(initial=0) + 1)])
        ranks = np.zeros(len(tables), dtype=np.int64)
        np.maximum.at(ranks, tables.scopes.rows, np.array(self.rank)[owners[tables.scopes.items]])
        homes = np.array(self.tree.preorder)[ranks]
        firsts = running_totals(np.bincount(homes, minlength=len(self.rank)))
        return tables.take(homes.argsort(kind="stable")), firsts.tolist()


def tree_with_cost_variables(problem: Problem, tree: Tree) -> Tree:
    """The tree for `with_cost_variables(problem)`: each new variable joins its table's cluster."""
    if not problem.tables:
        return tree
    homes = Homes(tree)
    clusters = [list(cluster) for cluster in tree.clusters]
    for variable, table in enumerate(problem.tables, len(problem.domains)):
        clusters[homes.of(table.variables)].append(variable)
    return replace(tree, clusters=[tuple(cluster) for cluster in clusters])
