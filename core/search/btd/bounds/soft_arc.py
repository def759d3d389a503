"""Subtree bounds by existential directional arc consistency, EDAC (de Givry, Heras, Zytnicki and Larrosa, 2005).

Cost moves between the binary tables, the variables' unary costs, and a constant for each cluster. A table itself
never changes: what has left it through a value is kept in that value's `moved`. So the cost that has crossed a
separator can be added back, and bounds and records are always in unshifted costs.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import INFINITE, Atom, at_least, at_most, i32, i64, negation, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import DECISION, has_place, removed_from
from cython.cimports.core.search.btd.bounds.terms import TermBounds

from core.flat.problem import Problem
from core.posting.poster import Poster
from core.search.btd.bounds.binary_network import BinaryNetwork
from core.search.btd.homes import Homes

if not cython.compiled:
    from cython.cimports.core.search.btd.bounds.soft_arc import Arc, Node, p_arc, p_node

LOST_VALUES = cython.declare(i32, 1)
GAINED_COST = cython.declare(i32, 2)
NEEDS_SUPPORT = cython.declare(i32, 4)
HALVED_DOMAIN = cython.declare(i32, 10)


@cython.final
@cython.cclass
class SoftArcBounds(TermBounds):
    """Keeps a binary network at EDAC during the search, and reads each subtree's bound from its constants."""

    nodes: p_node
    node_count: i32
    node_of: p_i32
    variable_count: i32
    arcs: p_arc
    ranks: p_i32
    subtree_sizes: p_i32
    first_node: p_i32  # by rank
    first_crossing: p_i32
    crossing: p_i32  # the arcs from each cluster's separator into its subtree
    constants: p_i64  # by rank, as a Fenwick tree
    cluster_count: i32
    divisor: i64
    top: i64
    events_seen: i64  # -1 before the first pass
    stacks: p_i32
    stack_sizes: i32[5]
    scratch: p_i64
    slack: i64  # how much the bound of the subtree being searched may still rise
    last_table: i32

    def __init__(self, poster: Poster, problem: Problem, homes: Homes) -> None:
        TermBounds.__init__(self, poster, problem, homes)
        arena = self.arena
        network: Any = BinaryNetwork(problem, homes)
        self.divisor, self.top = network.divisor, network.top
        self.node_count = len(network.variables)
        self.variable_count = len(problem.domains)
        self.cluster_count = len(homes.rank)
        self.node_of = arena.ints(network.node_of.tolist())
        self.ranks = arena.ints(homes.rank)
        self.subtree_sizes = arena.ints(homes.sizes)
        self.first_node = arena.ints(network.first_node)
        self.first_crossing = arena.ints(network.crossing.starts.tolist())
        self.crossing = arena.ints(network.crossing.items.tolist())
        self.constants = cython.cast(p_i64, arena.zeros(self.cluster_count + 1, 8))
        self.stacks = cython.cast(p_i32, arena.zeros(5 * self.node_count, 4))
        self.scratch = cython.cast(p_i64, arena.zeros(2 * network.unary.lengths.max(initial=0), 8))
        self.events_seen = -1
        for variable in network.variables:
            poster.make_listed(variable)
        self._lay_out_nodes(network)
        self.arcs = cython.cast(p_arc, arena.zeros(2 * len(network.downward), cython.sizeof(Arc)))
        self._lay_out_arcs(network.downward, 0)
        self._lay_out_arcs(network.upward, 1)
        self.store.work += 500 * len(network.downward) + int(
            network.upward.arrays.lengths[network.upward.array_of].sum()
        )

    def _lay_out_nodes(self, network: Any) -> None:
        arena = self.arena
        unary = cython.cast(p_i64, arena.borrow(network.unary.items))
        places = cython.cast(p_i32, arena.zeros(2 * len(network.unary.items), 4))
        arcs = cython.cast(p_i32, arena.borrow(network.arcs_of.items.astype(np.int32)))
        self.nodes = cython.cast(p_node, arena.zeros(self.node_count, cython.sizeof(Node)))
        node: p_node = self.nodes
        variable: i32
        for variable, node.rank, node.arc_count in zip(network.variables, network.ranks, network.arcs_of.lengths):
            node.listed = self.store.views[2 * variable].listed
            node.size = node.listed.count
            node.unary, node.live, node.position, node.arcs = unary, places, places + node.size, arcs
            for place in range(node.size):
                node.live[place] = node.position[place] = place
            unary, places, arcs = unary + node.size, places + 2 * node.size, arcs + node.arc_count
            node += 1

    def _lay_out_arcs(self, tables: Any, side: i32) -> None:
        """The arcs from the first node of each table. Their costs are only read, so they may be shared."""
        arena, value_count = self.arena, tables.shapes.items[::2].sum()
        entries = cython.cast(p_i64, arena.borrow(tables.entries))
        scratch: Arena = Arena()
        starts = cython.cast(p_i64, scratch.borrow(tables.arrays.starts[tables.array_of]))
        ends = cython.cast(p_i64, scratch.borrow(tables.scopes.items))
        moved = cython.cast(p_i64, arena.zeros(value_count, 8))
        supports = cython.cast(p_i32, arena.zeros(2 * value_count, 4))
        for number in range(len(tables)):
            arc = self.arcs + 2 * number + side
            arc.node, arc.other, arc.costs = ends[2 * number], ends[2 * number + 1], entries + starts[number]
            size = self.nodes[arc.node].size
            arc.moved, arc.support, arc.full_support = moved, supports, supports + size
            arc.active = 1
            arc.weight = 1
            moved, supports = moved + size, supports + 2 * size

    @cython.cfunc
    @cython.inline
    def add(self, cell: p_i64, amount: i64) -> cython.void:
        self.store.save(cell)
        cell[0] += amount

    @cython.cfunc
    @cython.inline
    def push(self, number: i32, queue: i32) -> cython.void:
        if not self.nodes[number].queued & queue:
            self.nodes[number].queued |= queue
            self.stacks[queue * self.node_count + self.stack_sizes[queue]] = number
            self.stack_sizes[queue] += 1

    @cython.cfunc
    def pop(self, queue: i32) -> i32:
        """Cost is passed towards the root in one sweep, so that queue gives out its deepest node."""
        stack = self.stacks + queue * self.node_count
        last = self.stack_sizes[queue] - 1
        chosen = last
        if queue == GAINED_COST:
            for place in range(max(0, last - 64), last):
                if stack[place] > stack[chosen]:
                    chosen = place
        number = stack[chosen]
        stack[chosen] = stack[last]
        self.stack_sizes[queue] = last
        self.nodes[number].queued &= ~queue
        return number

    @cython.cfunc
    def subtree_bound(self, cluster: i32) -> i64:
        """The constants of the subtree's clusters, and what its tables have given to the fixed separator."""
        total: i64 = 0
        end = self.ranks[cluster] + self.subtree_sizes[cluster]
        while end:
            total += self.constants[end]
            end &= end - 1
        end = self.ranks[cluster]
        while end:
            total -= self.constants[end]
            end &= end - 1
        for place in range(self.first_crossing[cluster], self.first_crossing[cluster + 1]):
            arc: p_arc = self.arcs + self.crossing[place]
            total += arc.moved[self.nodes[arc.node].live[0]]
        return total

    @cython.cfunc
    def to_cost(self, bound: i64) -> i64:
        return INFINITE if bound >= self.top else max(bound, 0) * self.divisor

    @cython.cfunc
    def project_unary(self, number: i32) -> cython.void:
        """Move the variable's least unary cost to its cluster's constant.

        Post: some live value costs 0, and `slack` has fallen by what was moved.
        """
        node: p_node = self.nodes + number
        least: i64 = INFINITE
        for index in range(node.size):
            least = min(least, node.unary[node.live[index]])
            if least == 0:
                return
        for index in range(node.size):
            self.add(node.unary + node.live[index], -least)
        self.slack -= least
        place = node.rank + 1
        while place <= self.cluster_count:
            self.add(self.constants + place, least)
            place += place & -place

    @cython.cfunc
    def find_supports(self, side: i32, full: cython.bint) -> cython.void:
        """Move to each value the least that it costs in the table; if `full`, with the other's unary costs too.

        Pre: no cost between live values is negative.
        Post: that still holds, every assignment costs what it did, and each live value has a partner at cost 0.
        """
        arc: p_arc = self.arcs + side
        back: p_arc = self.arcs + (side ^ 1)
        node: p_node = self.nodes + arc.node
        other: p_node = self.nodes + arc.other
        width = other.listed.count
        supports = arc.full_support if full else arc.support
        gains = self.scratch
        gainers = self.scratch + node.listed.count
        count = 0
        scans = 0
        for index in range(node.size):
            value = node.live[index]
            row = arc.costs + value * width
            partner = supports[value]
            floor = arc.moved[value]
            if other.position[partner] < other.size:
                if row[partner] - back.moved[partner] + (other.unary[partner] if full else 0) == floor:
                    continue
            least: i64 = INFINITE
            for place in range(other.size):
                candidate = other.live[place]
                cost = row[candidate] - back.moved[candidate] + (other.unary[candidate] if full else 0)
                if cost < least:
                    least = cost
                    partner = candidate
                    if cost == floor:
                        break
            scans += 1
            supports[value] = partner
            if least > floor:
                gains[count] = least - floor
                gainers[count] = value
                count += 1
        self.store.work += 2 + ((2 * node.size + scans * (other.size + 8)) >> 3)
        if count == 0:
            return
        if full:
            for place in range(other.size):
                # The other value lends the table just enough that no entry turns negative.
                partner = other.live[place]
                if other.unary[partner]:
                    row = back.costs + partner * node.listed.count
                    loan: i64 = 0
                    for index in range(count):
                        value = gainers[index]
                        loan = max(loan, gains[index] + arc.moved[value] + back.moved[partner] - row[value])
                    if loan:
                        self.add(other.unary + partner, -loan)
                        self.add(back.moved + partner, -loan)
                    self.store.work += 1 + (count >> 3)
        zero_lost: cython.bint = False
        for index in range(count):
            value = gainers[index]
            zero_lost |= node.unary[value] == 0
            self.add(arc.moved + value, gains[index])
            self.add(node.unary + value, gains[index])
        self.store.work += count
        self.last_table = side & ~1
        self.push(arc.node, GAINED_COST)
        if zero_lost:
            self.project_unary(arc.node)

    @cython.cfunc
    def is_supported(self, node: p_node, value: i32) -> cython.bint:
        """Whether the value costs nothing, even with the cheapest partner in each table."""
        if node.position[value] >= node.size or node.unary[value]:
            return False
        for index in range(node.arc_count):
            side = node.arcs[index]
            if not self.arcs[side & ~1].active:
                continue
            arc: p_arc = self.arcs + side
            other: p_node = self.nodes + arc.other
            moved = self.arcs[side ^ 1].moved
            row = arc.costs + value * other.listed.count
            partner = arc.full_support[value]
            self.store.work += 1
            if other.position[partner] < other.size:
                if row[partner] - moved[partner] + other.unary[partner] == arc.moved[value]:
                    continue
            self.store.work += other.size >> 3
            for place in range(other.size):
                partner = other.live[place]
                if row[partner] - moved[partner] + other.unary[partner] == arc.moved[value]:
                    arc.full_support[value] = partner
                    break
            else:
                return False
        return True

    @cython.cfunc
    def find_existential_support(self, number: i32) -> cython.void:
        """Post: `cheapest` is a supported value, or else the tables have given cost to the variable's values."""
        node: p_node = self.nodes + number
        if self.is_supported(node, node.cheapest):
            return
        for index in range(node.size):
            if node.live[index] != node.cheapest and self.is_supported(node, node.live[index]):
                node.cheapest = node.live[index]
                return
        for index in range(node.arc_count):
            if self.arcs[node.arcs[index] & ~1].active:
                self.find_supports(node.arcs[index], True)

    @cython.cfunc
    def after_loss(self, number: i32) -> cython.void:
        """Arc consistency: the later neighbours, or all once the variable is fixed, get their supports back."""
        node: p_node = self.nodes + number
        self.project_unary(number)
        self.push(number, GAINED_COST)
        for index in range(node.arc_count):
            side = node.arcs[index]
            table: p_arc = self.arcs + (side & ~1)
            if table.active and (node.size == 1 or self.arcs[side].other > number):
                self.find_supports(side ^ 1, False)
                if node.size == 1:
                    self.add(cython.address(table.active), -1)
                if self.slack < 0:
                    return

    @cython.cfunc
    def after_gain(self, number: i32) -> cython.void:
        """Directional arc consistency: the earlier neighbours get their full supports back."""
        node: p_node = self.nodes + number
        self.push(number, NEEDS_SUPPORT)
        for index in range(node.arc_count):
            side = node.arcs[index]
            if self.arcs[side & ~1].active:
                self.push(self.arcs[side].other, NEEDS_SUPPORT)
                if self.arcs[side].other < number:
                    self.find_supports(side ^ 1, True)
                    if self.slack < 0:
                        return

    @cython.cfunc
    def remove(self, number: i32, value: i32) -> cython.void:
        node: p_node = self.nodes + number
        position = node.position[value]
        if position < node.size:
            self.add(cython.address(node.size), -1)
            last = node.live[node.size]
            node.live[position] = last
            node.position[last] = position
            node.live[node.size] = value
            node.position[value] = node.size
            self.push(number, LOST_VALUES)

    @cython.cfunc
    def read_events(self) -> cython.void:
        store = self.store
        if self.events_seen < 0:
            for number in range(self.node_count):
                node: p_node = self.nodes + number
                self.push(number, LOST_VALUES)
                for value in range(node.listed.count):
                    if not has_place(node.listed, value):
                        self.remove(number, value)
        else:
            for time in range(self.events_seen, store.event_count):
                view = store.views + store.events[time].view
                listed = view.removes
                while listed:
                    if self.node_of[listed.variable] >= 0:
                        self.remove(self.node_of[listed.variable], removed_from(listed, view))
                    listed = listed.image
                if view.listed and view.listed.count == 2 and self.node_of[view.listed.variable] >= 0:
                    self.remove(self.node_of[view.listed.variable], store.events[time].view & 1)
        self.add(cython.address(self.events_seen), store.event_count - self.events_seen)

    @cython.cfunc
    def prune(self, cluster: i32) -> cython.void:
        """Remove the cluster's values whose unary cost is more than the slack. One value always costs nothing."""
        rank = self.ranks[cluster]
        for number in range(self.first_node[rank], self.first_node[rank + 1]):
            node: p_node = self.nodes + number
            if node.size > 1 and not node.queued & LOST_VALUES:
                self.store.work += node.size >> 3
                for index in range(node.size - 1, -1, -1):
                    value = node.live[index]
                    if node.unary[value] > self.slack:
                        if not self.store.impose(negation(node.listed.equals[value]), DECISION, 0):
                            self.slack = -1
                            return
                        self.remove(number, value)

    @cython.cfunc
    def tighten(self, cluster: i32, cutoff: i64) -> i64:
        """Move costs until EDAC holds, the steps run out, or the bound reaches the cutoff.

        Pre: the cluster's separator is fixed, and the engine is at a fixpoint.
        Post: the result is a lower bound on the subtree's solutions below the cutoff, in unshifted costs, or the
        cutoff itself. Only the cluster's own variables have lost values, and the queues are empty.
        """
        if cutoff <= 0:
            return 0
        self.read_events()
        limit = min((cutoff - 1) // self.divisor, self.top - 1)
        self.slack = limit - self.subtree_bound(cluster)
        self.last_table = -1
        # Cost can creep up by tiny steps; every state is a true bound, so the loop may stop early.
        steps = 0
        most_steps = 200 * self.node_count
        pruned_at = INFINITE
        while self.slack >= 0:
            steps += 1
            if self.stack_sizes[LOST_VALUES]:
                self.after_loss(self.pop(LOST_VALUES))
            elif pruned_at > self.slack:
                pruned_at = self.slack
                self.prune(cluster)
            elif steps > most_steps:
                break
            elif self.stack_sizes[GAINED_COST]:
                self.after_gain(self.pop(GAINED_COST))
            elif self.stack_sizes[NEEDS_SUPPORT]:
                self.find_existential_support(self.pop(NEEDS_SUPPORT))
            else:
                self.prune(cluster)
                if not self.stack_sizes[LOST_VALUES]:
                    break
        for queue in range(1, 5):
            while self.stack_sizes[queue]:
                self.stack_sizes[queue] -= 1
                self.nodes[self.stacks[queue * self.node_count + self.stack_sizes[queue]]].queued = 0
        if self.slack >= 0:
            return max(self.to_cost(self.subtree_bound(cluster)), self.term_cost(cluster))
        if self.last_table >= 0:
            self.arcs[self.last_table].weight += 1
        return cutoff

    @cython.cfunc
    def child_bound(self, cluster: i32, child: i32) -> i64:
        return self.to_cost(self.subtree_bound(child))

    @cython.cfunc
    def weight(self, variable: i32) -> cython.double:
        total: cython.double = 0
        if self.node_of[variable] >= 0:
            node: p_node = self.nodes + self.node_of[variable]
            for index in range(node.arc_count):
                table: p_arc = self.arcs + (node.arcs[index] & ~1)
                total += table.weight * table.active
            self.store.work += node.arc_count >> 3
        return total

    @cython.cfunc
    def cheapest(self, variable: i32) -> Atom:
        if self.node_of[variable] < 0:
            return TermBounds.cheapest(self, variable)
        node: p_node = self.nodes + self.node_of[variable]
        best = node.cheapest if node.position[node.cheapest] < node.size else node.live[0]
        for index in range(node.size):
            if node.unary[node.live[index]] < node.unary[best]:
                best = node.live[index]
        if node.size <= HALVED_DOMAIN:
            return node.listed.equals[best]
        # Neighbouring values often cost alike, so half a domain can be refuted at once.
        view = 2 * variable
        low = self.store.lower[view]
        middle = low + (-self.store.lower[view + 1] - low) // 2
        return at_most(view, middle) if node.listed.values[best] <= middle else at_least(view, middle + 1)
