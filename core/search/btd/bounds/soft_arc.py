"""Subtree bounds by existential directional arc consistency, EDAC (de Givry, Heras, Zytnicki and Larrosa, 2005).

Cost moves between the binary tables, the variables' unary costs, and a constant for each cluster. A table itself
never changes: what has left it through a value is kept in that value's `moved`. So the cost that has crossed a
separator can be added back, and bounds and records are always in unshifted costs. For Russian dolls, the
clusters are kept apart instead: only the one being searched has any costs.
"""

from typing import Any

import cython
from cython.cimports.core.engine.atoms import INFINITE, Atom, at_least, at_most, i32, i64, negation, p_i32, p_i64
from cython.cimports.core.engine.memory import make_room
from cython.cimports.core.engine.store import DECISION, has_place, removed_from
from cython.cimports.core.search.btd.bounds.arc_layout import PLACE, PLACE_BITS, ArcLayout, p_arc, p_node
from cython.cimports.core.search.btd.bounds.terms import TermBounds

from core.flat.problem import Problem
from core.posting.poster import Poster
from core.search.btd.bounds.binary_network import BinaryNetwork
from core.search.btd.homes import Homes

LOST_VALUES = cython.declare(i32, 1)
GAINED_COST = cython.declare(i32, 2)
NEEDS_SUPPORT = cython.declare(i32, 4)
REMOVED = cython.declare(i64, 1 << 60)  # added to the unary cost of a value that is gone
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
    gainers: i32[512]  # these three hold a number for each value of one variable
    gains: i64[512]
    offers: i64[512]
    is_apart: cython.bint
    bound: i64  # of the subtree being searched
    slack: i64  # how much the bound of the subtree being searched may still rise
    last_table: i32

    def __init__(self, poster: Poster, problem: Problem, homes: Homes, is_apart: bool = False) -> None:
        """If `is_apart`, a cluster's costs count only once it is entered, and a bound leaves out the children."""
        TermBounds.__init__(self, poster, problem, homes)
        arena = self.arena
        network: Any = BinaryNetwork(problem, homes)
        self.divisor, self.top, self.is_apart = network.divisor, network.top, is_apart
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
        self.events_seen = -1
        for variable in network.variables:
            poster.make_listed(variable)
        layout: ArcLayout = ArcLayout(arena, self.store, network, is_apart)
        self.nodes, self.arcs = layout.nodes, layout.arcs

    @cython.cfunc
    @cython.inline
    def add(self, cell: p_i64, amount: i64) -> cython.void:
        """Add to a cell until the search backtracks. This is `Store.save` without the call."""
        store = self.store
        if store.level:
            make_room(cython.address(store.saved), store.saved_count, cython.address(store.saved_room))
            store.saved[store.saved_count].cell = cell
            store.saved[store.saved_count].old = cell[0]
            store.saved_count += 1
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
        self.add(cython.address(self.bound), least)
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
        node: p_node = self.nodes + arc.node
        other: p_node = self.nodes + arc.other
        supports = arc.full_support if full else arc.support
        counted: i64 = -1 if full else REMOVED  # the bits of the other's unary costs that count
        moved, other_moved, other_unary = arc.moved, self.arcs[side ^ 1].moved, other.unary
        # This is most of the search's time. Its loops have no branches, which the processor could not foresee.
        lacking: i32 = 0
        for index in range(node.size):
            value = node.live[index]
            partner = supports[value] & PLACE
            cost = (supports[value] >> PLACE_BITS) + (other_unary[partner] & counted) - other_moved[partner]
            self.gainers[lacking] = value
            lacking += cost != moved[value]
        self.store.work += 2 + ((2 * node.size + lacking * (other.size + 8)) >> 3)
        if lacking == 0:
            return
        for place in range(other.size):
            partner = other.live[place]
            self.offers[place] = ((other_unary[partner] & counted) - other_moved[partner]) * (PLACE + 1) + partner
        count: i32 = 0
        for index in range(lacking):
            value = self.gainers[index]
            row = arc.costs + value * other.listed.count
            least: i64 = INFINITE
            for place in range(other.size):
                least = min(least, row[other.live[place]] + self.offers[place])
            supports[value] = row[least & PLACE] + (least & PLACE)
            self.gainers[count] = value
            self.gains[count] = (least >> PLACE_BITS) - moved[value]
            count += self.gains[count] > 0
        if count:
            self.project(side, count)
            if full:
                self.extend(side, count)

    @cython.cfunc
    def project(self, side: i32, count: i32) -> cython.void:
        """Move the first `gains` from the table to the unary costs of the `gainers`."""
        arc: p_arc = self.arcs + side
        node: p_node = self.nodes + arc.node
        zero_lost: cython.bint = False
        dearest = node.dearest
        for index in range(count):
            value = self.gainers[index]
            zero_lost |= node.unary[value] == 0
            self.add(arc.moved + value, self.gains[index])
            self.add(node.unary + value, self.gains[index])
            dearest = max(dearest, node.unary[value])
        self.add(cython.address(node.dearest), dearest - node.dearest)
        self.store.work += count
        self.last_table = side & ~1
        self.push(arc.node, GAINED_COST)
        if zero_lost:
            self.project_unary(arc.node)

    @cython.cfunc
    def extend(self, side: i32, count: i32) -> cython.void:
        """Let each of the other's values lend the table just enough that no entry of the `gainers` is negative."""
        arc: p_arc = self.arcs + side
        other: p_node = self.nodes + arc.other
        other_moved = self.arcs[side ^ 1].moved
        lenders, shortfalls = cython.cast(p_i64, self.gains), cython.cast(p_i64, self.offers)
        lender_count: i32 = 0
        for place in range(other.size):
            lenders[lender_count] = other.live[place]
            shortfalls[lender_count] = -INFINITE
            lender_count += other.unary[other.live[place]] != 0
        for index in range(count):
            row = arc.costs + self.gainers[index] * other.listed.count
            taken = arc.moved[self.gainers[index]]
            for place in range(lender_count):
                shortfalls[place] = max(shortfalls[place], taken - (row[lenders[place]] >> PLACE_BITS))
        for place in range(lender_count):
            loan = shortfalls[place] + other_moved[lenders[place]]
            if loan > 0:
                self.add(other.unary + lenders[place], -loan)
                self.add(other_moved + lenders[place], -loan)
        self.store.work += lender_count * (1 + (count >> 3))

    @cython.cfunc
    def is_supported(self, node: p_node, value: i32) -> cython.bint:
        """Whether the value costs nothing, even with the cheapest partner in each table."""
        if node.unary[value]:
            return False
        for index in range(node.arc_count):
            side = node.arcs[index]
            if not self.arcs[side & ~1].active:
                continue
            arc: p_arc = self.arcs + side
            other: p_node = self.nodes + arc.other
            moved = self.arcs[side ^ 1].moved
            partner: i32 = arc.full_support[value] & PLACE
            self.store.work += 1
            if (arc.full_support[value] >> PLACE_BITS) - moved[partner] + other.unary[partner] == arc.moved[value]:
                continue
            row = arc.costs + value * other.listed.count
            self.store.work += other.size >> 3
            for place in range(other.size):
                partner = other.live[place]
                if (row[partner] >> PLACE_BITS) - moved[partner] + other.unary[partner] == arc.moved[value]:
                    arc.full_support[value] = row[partner] + partner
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
            self.add(node.unary + value, REMOVED)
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
            if node.dearest > self.slack and not node.queued & LOST_VALUES:
                self.store.work += node.size >> 3
                dearest: i64 = 0
                for index in range(node.size - 1, -1, -1):
                    value = node.live[index]
                    if node.unary[value] > self.slack:
                        if not self.store.impose(negation(node.listed.equals[value]), DECISION, 0):
                            self.slack = -1
                            return
                        self.remove(number, value)
                    else:
                        dearest = max(dearest, node.unary[value])
                self.add(cython.address(node.dearest), dearest - node.dearest)

    @cython.cfunc
    def tighten(self, cluster: i32, cutoff: i64) -> i64:
        """Move costs until EDAC holds, the steps run out, or the bound reaches the cutoff.

        Pre: the engine is at a fixpoint. Unless the clusters are apart, the separator is fixed.
        Post: the result is a lower bound on the subtree's solutions below the cutoff, in unshifted costs, or the
        cutoff itself. Only the cluster's own variables have lost values, and the queues are empty.
        """
        if cutoff <= 0:
            return 0
        self.read_events()
        self.slack = min((cutoff - 1) // self.divisor, self.top - 1) - self.bound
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
            return max(self.to_cost(self.bound), self.term_cost(cluster))
        if self.last_table >= 0:
            self.arcs[self.last_table].weight += 1
        return cutoff

    @cython.cfunc
    def child_bound(self, cluster: i32, child: i32) -> i64:
        return 0 if self.is_apart else self.to_cost(self.subtree_bound(child))

    @cython.cfunc
    def enter(self, cluster: i32) -> cython.void:
        self.add(cython.address(self.bound), (0 if self.is_apart else self.subtree_bound(cluster)) - self.bound)
        if not self.is_apart:
            return
        for number in range(self.first_node[self.ranks[cluster]], self.first_node[self.ranks[cluster] + 1]):
            node: p_node = self.nodes + number
            for index in range(node.size):
                self.add(node.unary + node.live[index], node.given[node.live[index]])
            self.push(number, LOST_VALUES)
            for index in range(node.arc_count):
                if node.arcs[index] & 1:  # the table belongs to its lower node
                    self.add(cython.address(self.arcs[node.arcs[index] - 1].active), 1)
                    self.push(self.arcs[node.arcs[index]].other, LOST_VALUES)
            self.store.work += node.size + node.arc_count

    @cython.cfunc
    def weight(self, variable: i32) -> cython.double:
        total: cython.double = 0
        if self.node_of[variable] >= 0:
            node: p_node = self.nodes + self.node_of[variable]
            for index in range(node.arc_count):
                table: p_arc = self.arcs + (node.arcs[index] & ~1)
                total += table.weight * table.active
            self.store.work += node.arc_count >> 3
            if node.smoothness > 0 and node.listed.count > HALVED_DOMAIN:
                # The order divides by the domain's size, which matters little where values are refuted by the half.
                total = total * node.size / HALVED_DOMAIN
        return total

    @cython.cfunc
    def cheapest(self, variable: i32) -> Atom:
        if self.node_of[variable] < 0:
            return TermBounds.cheapest(self, variable)
        node: p_node = self.nodes + self.node_of[variable]
        best = node.cheapest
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
