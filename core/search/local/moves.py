"""The moves. They only propose: the evaluator judges every one, so none can make a wrong solution."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.core.engine.atoms import i32, i64, u64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.search.chance import below, stride
from cython.cimports.core.search.local.evaluator import Evaluator, can_take, p_node
from cython.cimports.core.search.local.tracing import Tracer, Wish

if not cython.compiled:
    from cython.cimports.core.search.local.moves import Group, Move, Slot, p_group, p_slot, p_wish

LONGEST_CHAIN = cython.declare(i32, 4)
LONGEST_STRETCH = cython.declare(i32, 3)


@cython.cfunc
@cython.inline
def _successor(group: p_group, node: i32) -> i32:
    """The node that follows one in a tour. It is among the tour's nodes, even if that is violated."""
    return group.members[node].value - group.first_node


class Mover:
    """Turns a wish into a move of the evaluator."""

    def __init__(self, evaluator: Evaluator, tracer: Tracer, groups: Sequence[Any], seed: u64) -> None:
        """The groups' members are numbers of nodes."""
        self.arena = Arena()
        self.evaluator, self.tracer, self.random = evaluator, tracer, seed
        longest = max([len(given.members) for given in groups], default=0)
        self.plan = cython.cast(p_wish, self.arena.zeros(2 * longest + 4, cython.sizeof(Wish)))
        self._list_slots(groups)
        self.kinds: list = [Move.CHANGE, Move.CHAIN]
        if groups:
            self.kinds += [Move.SWAP]
        if any([given.first_node is None for given in groups]):
            self.kinds += [Move.SHIFT, Move.REVERSE]
        if any([given.first_node is None and given.is_distinct for given in groups]):
            self.kinds += [Move.RENUMBER, Move.MIRROR]
        if any([given.row_length < len(given.members) for given in groups]):
            self.kinds += [Move.TRANSFER, Move.CROSS]
        if any([given.first_node is not None for given in groups]):
            self.kinds += [Move.RELOCATE, Move.UNTWIST]

    def _list_slots(self, groups: Sequence[Any]) -> None:
        count = self.evaluator.count
        self.first_slot = self.arena.ints([0] * (count + 1))
        member: i32
        for given in groups:
            for member in given.members:
                self.first_slot[member] += 1
        for member in range(count):
            self.first_slot[member + 1] += self.first_slot[member]
        self.slots = cython.cast(p_slot, self.arena.zeros(self.first_slot[count], cython.sizeof(Slot)))
        place: i32
        for given in groups:
            group = cython.cast(p_group, self.arena.zeros(1, cython.sizeof(Group)))
            group.count, group.row_length = len(given.members), given.row_length
            group.is_tour, group.first_node = given.first_node is not None, given.first_node or 0
            group.members = cython.cast(cython.pointer[p_node], self.arena.zeros(group.count, cython.sizeof(p_node)))
            for place, member in enumerate(given.members):
                group.members[place] = self.evaluator.nodes + member
                self.first_slot[member] -= 1
                self.slots[self.first_slot[member]].group = group
                self.slots[self.first_slot[member]].place = place

    def make_at(self, move: i32, number: i32, value: i64) -> bool:
        """As `make`, for a caller in Python."""
        return self.make(move, Wish(self.evaluator.nodes + number, value))

    def make(self, move: i32, wish: Wish) -> cython.bint:
        """Make the move and update the evaluator; or return False, having changed nothing."""
        evaluator, random = self.evaluator, cython.address(self.random)
        if move <= Move.CHAIN:
            evaluator.assign(wish.node, wish.value)
            evaluator.update()
            if move == Move.CHAIN:
                self.chain()
            return True
        number = wish.node - evaluator.nodes
        slot_count = self.first_slot[number + 1] - self.first_slot[number]
        if slot_count == 0:
            return False
        slot = self.slots + self.first_slot[number] + below(random, slot_count)
        group, place = slot.group, slot.place
        self.planned, self.is_allowed = 0, True
        if move == Move.SWAP:
            self.put(group.members[self.holder(group, wish.value)], wish.node.value)
            if self.planned:
                self.put(wish.node, self.plan[0].node.value)
        elif move == Move.SHIFT:
            self.shift(group, place, self.nearby(group, place))
        elif move == Move.REVERSE:
            self.reverse(group, place, self.nearby(group, place))
        elif move == Move.RENUMBER or move == Move.MIRROR:
            self.renumber(group, wish.node.value, wish.value, move == Move.MIRROR)
        elif move == Move.TRANSFER:
            self.transfer(group, place, below(random, group.count))
        elif move == Move.CROSS:
            self.cross(group, place, below(random, group.count))
        elif group.is_tour and move == Move.RELOCATE:
            self.relocate(group, place, wish.value - group.first_node)
        elif group.is_tour and move == Move.UNTWIST:
            self.untwist(group, place, wish.value - group.first_node)
        if not (self.is_allowed and self.planned):
            return False
        for step in range(self.planned):
            evaluator.assign(self.plan[step].node, self.plan[step].value)
        evaluator.update()
        return True

    def chain(self) -> None:
        evaluator = self.evaluator
        for _ in range(1 + below(cython.address(self.random), LONGEST_CHAIN)):
            broken: p_node = cython.NULL
            count = 0
            for place in range(evaluator.touched_count):
                if evaluator.touched[place].node.gap > evaluator.touched[place].gap:
                    count += 1
                    if below(cython.address(self.random), count) == 0:
                        broken = evaluator.touched[place].node
            evaluator.work += evaluator.touched_count >> 2
            if not broken:
                return
            wish = self.tracer.trace(broken, broken.value)
            if not wish.node:
                return
            evaluator.assign(wish.node, wish.value)
            evaluator.update()

    def put(self, node: p_node, value: i64) -> None:
        """Add to the plan. A plan reads the values from before the move."""
        self.evaluator.work += 1
        if value != node.value:
            self.is_allowed = self.is_allowed and can_take(node, value)
            self.plan[self.planned].node, self.plan[self.planned].value = node, value
            self.planned += 1

    def holder(self, group: p_group, value: i64) -> i32:
        """The place of a member with the value; or any place, if there is none."""
        place = below(cython.address(self.random), group.count)
        passed: i32 = 0
        while passed < group.count and group.members[place].value != value:
            place = place + 1 if place + 1 < group.count else 0
            passed += 1
        self.evaluator.work += passed >> 2
        return place

    def nearby(self, group: p_group, place: i32) -> i32:
        """Another place in the same row."""
        random = cython.address(self.random)
        start = place - place % group.row_length
        step: i32 = stride(random, group.row_length - 1)
        return max(start, place - step) if below(random, 2) else min(start + group.row_length - 1, place + step)

    def shift(self, group: p_group, source: i32, target: i32) -> None:
        step = 1 if source < target else -1
        self.put(group.members[target], group.members[source].value)
        while source != target:
            self.put(group.members[source], group.members[source + step].value)
            source += step

    def reverse(self, group: p_group, one: i32, other: i32) -> None:
        for place in range(min(one, other), max(one, other) + 1):
            self.put(group.members[place], group.members[one + other - place].value)

    def renumber(self, group: p_group, old: i64, new: i64, mirror: cython.bint) -> None:
        step = -1 if old < new else 1
        for place in range(group.count):
            value = group.members[place].value
            if min(old, new) <= value <= max(old, new):
                self.put(group.members[place], old + new - value if mirror else new if value == old else value + step)
        self.evaluator.work += group.count >> 3

    def transfer(self, group: p_group, source: i32, target: i32) -> None:
        """Move a value to another row. Rows that are lists padded at the end stay so."""
        members, length = group.members, group.row_length
        source_end, target_end = source - source % length + length - 1, target - target % length + length - 1
        if source_end == target_end:
            return
        while target > target_end - length + 1 and members[target - 1].value == members[target_end].value:
            target -= 1
        self.put(members[target], members[source].value)
        for place in range(target, target_end):
            self.put(members[place + 1], members[place].value)
        for place in range(source, source_end):
            self.put(members[place], members[place + 1].value)
        self.put(members[source_end], members[target_end].value)

    def cross(self, group: p_group, one: i32, other: i32) -> None:
        """Trade two rows' tails, as far as the shorter goes; the rest of the longer stays."""
        members, length = group.members, group.row_length
        if one // length == other // length:
            return
        if below(cython.address(self.random), 4) == 0:
            one, other = one - one % length, other - other % length
        for step in range(length - max(one % length, other % length)):
            self.put(members[one + step], members[other + step].value)
            self.put(members[other + step], members[one + step].value)

    def relocate(self, group: p_group, node: i32, target: i32) -> None:
        members, first = group.members, group.first_node
        before = self.holder(group, target + first)
        if target == node:  # it leaves the tour
            self.put(members[before], members[node].value)
            self.put(members[node], node + first)
        elif _successor(group, node) == node:  # it joins
            self.put(members[before], node + first)
            self.put(members[node], target + first)
        else:
            last = target
            for _ in range(below(cython.address(self.random), LONGEST_STRETCH)):
                if _successor(group, last) != node:
                    last = _successor(group, last)
            self.put(members[node], target + first)
            self.put(members[last], members[node].value)
            if before != target:
                self.put(members[before], members[last].value)

    def untwist(self, group: p_group, node: i32, target: i32) -> None:
        members, first = group.members, group.first_node
        self.put(members[node], target + first)
        before = _successor(group, target)
        current = _successor(group, node)
        for _ in range(group.count):
            if current == node:
                break
            self.put(members[current], before + first)
            if current == target:
                return
            before, current = current, _successor(group, current)
        self.is_allowed = False  # the target is not on this cycle
