"""The second pass of a count, from the root down: how the whole is spread over each variable's values.

A context is a key of a cluster's separator, with the probability that a solution has it. Under each, the cluster is
searched once more, with its children's counts from their records. An assignment's part of the subtree's count, times
the context's probability, goes to its values and to its children's contexts.
"""

from collections.abc import Iterator, Set
from typing import Any

import cython
from cython.cimports.core.engine.atoms import i32
from cython.cimports.core.engine.store import Store
from cython.cimports.core.search.btd.records import Records
from cython.cimports.core.search.counting.amounts import Counts

from core.engine.pairs import Pair, equal_to
from core.search.btd.homes import Homes


class Context:
    """With the subtree's count under it, and one assignment of the separator that has its key."""


class Spread:
    """Gathers `marginals`: by variable and value, the probability."""

    def __init__(self, homes: Homes, hidden: Set[int], store: Store, records: Records, amounts: Counts) -> None:
        self.store, self.records, self.amounts = store, records, amounts
        self.separators, self.proper = list(homes.tree.separators), homes.proper
        self.children = [[own for own in below if hidden.isdisjoint(self.proper[own])] for below in homes.tree.children]
        self.marginals: dict = {variable: {} for variable in homes.owner}
        self.contexts: list = [{} for _ in self.proper]
        self.child_amounts = [None] * len(self.proper)  # as the counter last found them

    def searches(self, root: i32, total: Any) -> Iterator[tuple[int, list[Pair]]]:
        """Each cluster with each of its contexts, as a cube. The counter must search it before it takes the next."""
        context: Context = Context()
        context.probability, context.amount, context.values = 1, total, []
        self.contexts[root][None] = context
        waiting = [root]
        while waiting:
            cluster = waiting.pop()
            for context in self.contexts[cluster].values():
                self.context = context
                fixed = zip(self.separators[cluster], context.values)
                yield cluster, [atom for variable, value in fixed for atom in equal_to(variable, value)]
            self.contexts[cluster] = None
            waiting += self.children[cluster]

    def add(self, cluster: i32, product: Any) -> cython.int:
        """Take in the cluster's present assignment, which has so many solutions below it."""
        probability = self.context.probability * self.amounts.part(product, self.context.amount)
        variable: i32
        for variable in self.proper[cluster]:
            by_value: dict = self.marginals[variable]
            value = self.store.lower[2 * variable]
            by_value[value] = by_value.get(value, 0.0) + probability
        child: i32
        for child in self.children[cluster]:
            shelf = self.records.shelves + child
            key: object
            if shelf.words:
                key = cython.cast(cython.p_char, shelf.key)[: 8 * shelf.words]
            else:
                key = tuple(self.values_of(self.separators[child]))
            context: Context = self.contexts[child].get(key)
            if context is None:
                context = self.contexts[child][key] = Context.__new__(Context)
                context.amount, context.values = self.child_amounts[child], self.values_of(self.separators[child])
            context.probability += probability
        self.store.work += 8 * (len(self.proper[cluster]) + len(self.children[cluster]))
        return 0

    def values_of(self, variables: Any) -> list:
        return [self.store.lower[2 * variable] for variable in variables]
