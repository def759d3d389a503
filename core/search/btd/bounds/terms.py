"""The objective's terms by cluster, and the plainest bound: the least that a cluster's own terms can cost.

Costs are in normal form: each term is shifted so that its least value is 0. Stronger bounds subclass this.
"""

from itertools import accumulate

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, at_most, capped_sum, i32, i64, p_i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import DECISION, place_of
from cython.cimports.core.tables.layout import Layout

from core.flat.problem import Problem
from core.model.cost_functions import PackedTables
from core.posting.cost_variables import weighted_views
from core.posting.poster import Poster
from core.search.btd.homes import Homes


class TermBounds:
    """What BTD* asks about costs: a cluster's own, bounds on subtrees, and the cheapest decision."""

    def __init__(self, poster: Poster, problem: Problem, homes: Homes) -> None:
        self.arena = Arena()
        self.store = poster.store
        terms: list = [[] for _ in homes.rank]
        for weight, view in weighted_views(problem):
            domain = problem.domains[view >> 1]
            terms[homes.owner[view >> 1]].append((view, weight, -domain.max if view & 1 else domain.min))
        self.first_term = self.arena.ints([0, *accumulate(map(len, terms))])
        self.views = self.arena.ints([term[0] for own in terms for term in own])
        self.weights = self.arena.longs([term[1] for own in terms for term in own])
        self.floors = self.arena.longs([term[2] for own in terms for term in own])
        self.slopes = self.arena.longs([problem.weights.get(x, 0) for x in range(len(problem.domains))])

        tables = PackedTables.of(problem.tables)
        for variable in dict.fromkeys(tables.scopes.items.tolist()):
            poster.make_listed(variable)
        tables, firsts = homes.grouped(tables)
        layout: Layout = Layout.of_tables(self.arena, tables)
        self.first_table, self.tables = self.arena.ints(firsts), layout.tables.items

    def term_cost(self, cluster: i32) -> i64:
        """The least that the cluster's weighted variables cost."""
        cost: i64 = 0
        for term in range(self.first_term[cluster], self.first_term[cluster + 1]):
            cost += self.weights[term] * (self.store.lower[self.views[term]] - self.floors[term])
        self.store.work += (self.first_term[cluster + 1] - self.first_term[cluster]) >> 2
        return cost

    def own_cost(self, cluster: i32) -> i64:
        """The exact cost of the terms of a cluster whose variables are all fixed."""
        cost = self.term_cost(cluster)
        for number in range(self.first_table[cluster], self.first_table[cluster + 1]):
            table = self.tables + number
            cell: i64 = 0
            for axis in range(table.arity):
                view = 2 * table.variables[axis]
                cell += table.strides[axis] * place_of(self.store.views[view].listed, self.store.lower[view])
            cost = capped_sum(cost, cython.cast(p_i64, table.costs)[cell])
            self.store.work += table.arity
        return cost

    def tighten(self, cluster: i32, cutoff: i64) -> i64:
        """Bound the subtree being searched, and remove values that cannot stay below the cutoff.

        Only the cluster's own variables may lose values: the cutoff says nothing that a child's record may rest on.
        """
        lower = self.store.lower
        cost = self.term_cost(cluster)
        slack = cutoff - 1 - cost
        if slack < 0:
            return cost
        for term in range(self.first_term[cluster], self.first_term[cluster + 1]):
            view = self.views[term]
            if -self.weights[term] * (lower[view] + lower[view ^ 1]) > slack:
                self.store.impose(at_most(view, lower[view] + slack // self.weights[term]), DECISION, 0)
        return cost

    def child_bound(self, cluster: i32, child: i32) -> i64:
        """Bound a child's subtree, once the cluster is fixed and tightened."""
        return 0

    def is_exact(self, cluster: i32) -> cython.bint:
        """Whether the subtree's bound is always its optimum."""
        return False

    def enter(self, cluster: i32) -> None:
        """A search of the subtree begins, with its separator fixed."""

    def weight(self, variable: i32) -> cython.double:
        """The variable's weighted degree in the cost functions."""
        return 0

    def cheapest(self, variable: i32) -> Atom:
        """The decision on a free variable that looks the cheapest."""
        view = 2 * variable
        if self.slopes[variable] < 0:
            return at_least(view, -self.store.lower[view + 1])
        return at_most(view, self.store.lower[view])
