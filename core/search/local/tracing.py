"""From a node that should change, down a random path to an input and a value that may change it that way."""

import cython
from cython.cimports.core.engine.atoms import i64, u64
from cython.cimports.core.search.chance import below, between, stride
from cython.cimports.core.search.local.evaluator import Evaluator, Kind, nearest_member, p_node
from cython.cimports.libc.stdlib import llabs

if not cython.compiled:
    from cython.cimports.core.search.local.tracing import Wish

FEW_VALUES = cython.declare(i64, 8)


@cython.cfunc
@cython.inline
def _wish(node: p_node, value: i64) -> Wish:
    return Wish(node, max(node.low, min(value, node.high)))


@cython.cfunc
@cython.inline
def _nothing() -> Wish:
    return Wish(cython.NULL, 0)


class Tracer:
    """Finds wishes: an input, and a value for it. They are guesses, which the search then tries out."""

    def __init__(self, evaluator: Evaluator, seed: u64) -> None:
        self.evaluator = evaluator
        self.random = seed

    def trace(self, node: p_node, value: i64) -> Wish:
        """An input that the move under way has not set, and a new value for it; or no node."""
        wish = _wish(node, value)
        while wish.node and wish.node.kind != Kind.INPUT:
            node, value = wish.node, wish.value
            self.evaluator.work += 3
            if node.operand_count == 0 or node.raw == value:
                wish = self.through_any(node)
            elif node.kind == Kind.SUM:
                wish = self.through_sum(node, value)
            elif node.kind == Kind.LOAD:
                wish = self.through_load(node, value)
            elif node.kind == Kind.INSIDE or node.kind == Kind.GAP:
                wish = self.through_test(node, value)
            elif node.kind == Kind.LEAST or node.kind == Kind.MOST:
                wish = self.through_extreme(node, value)
            elif node.kind == Kind.PICK and below(cython.address(self.random), 2):
                wish = _wish(node.operands[1 + node.operands[0].node.value - node.base].node, value)
            elif node.kind == Kind.PICK:
                wish = self.at_random(node.operands[0].node)
            else:
                wish = self.through_any(node)
        if not wish.node or wish.node.stamp == self.evaluator.stamp:
            return _nothing()
        wish.value = nearest_member(wish.node.data, wish.value)
        return self.at_random(wish.node) if wish.value == wish.node.value else wish

    def at_random(self, node: p_node) -> Wish:
        """Another value. Among many it is as often a near one as any at all."""
        random = cython.address(self.random)
        reach = node.high - node.low
        if reach == 0:
            return _nothing()
        if reach == 1:
            return _wish(node, node.low + node.high - node.value)
        if node.kind == Kind.INPUT and node.data[0] > 1:
            interval = below(random, node.data[0])
            value = between(random, node.data[2 * interval + 1], node.data[2 * interval + 2])
            if value == node.value:
                interval = (interval + 1) % node.data[0]
                value = node.data[2 * interval + 1]
            return _wish(node, value)
        if reach > FEW_VALUES and below(random, 2):
            up: cython.bint = node.value == node.low or (node.value < node.high and below(random, 2))
            return _wish(node, node.value + stride(random, reach) * (1 if up else -1))
        value = between(random, node.low, node.high - 1)
        return _wish(node, value + (value >= node.value))

    def through_sum(self, node: p_node, value: i64) -> Wish:
        """Ask one operand that can move the right way for the whole difference, or for a part of it."""
        random = cython.address(self.random)
        missing = value - node.raw
        place = below(random, node.operand_count)
        for _ in range(node.operand_count):
            operand, factor = node.operands[place].node, node.operands[place].factor
            up: cython.bint = (missing > 0) == (factor > 0)
            is_set: cython.bint = operand.kind == Kind.INPUT and operand.stamp == self.evaluator.stamp
            if operand.value != (operand.high if up else operand.low) and not is_set:
                step = (llabs(missing) - 1) // llabs(factor) + 1
                if operand.high - operand.low > 1 and below(random, 2):
                    step = stride(random, operand.high - operand.low)
                return _wish(operand, operand.value + (step if up else -step))
            place = place + 1 if place + 1 < node.operand_count else 0
            self.evaluator.work += 1
        return _nothing()

    def through_load(self, node: p_node, value: i64) -> Wish:
        """Send one operand of the tally away from this load, or call one to it."""
        tally = node.operands[0].node
        place = below(cython.address(self.random), tally.operand_count)
        for passed in range(tally.operand_count):
            self.evaluator.work += passed % 4 == 0
            operand = tally.operands[place].node
            is_set: cython.bint = operand.kind == Kind.INPUT and operand.stamp == self.evaluator.stamp
            if operand.low < operand.high and not is_set:
                if value < node.raw and operand.value == node.base:
                    return self.at_random(operand)
                if value > node.raw and operand.value != node.base and operand.low <= node.base <= operand.high:
                    return _wish(operand, node.base)
            place = place + 1 if place + 1 < tally.operand_count else 0
        return _nothing()

    def through_test(self, node: p_node, value: i64) -> Wish:
        left, right = node.operands[0].node, node.operands[1].node
        random = cython.address(self.random)
        moves_left: cython.bint = right.low == right.high or (left.low < left.high and below(random, 2))
        if (value > node.raw) != (node.kind == Kind.INSIDE):
            return self.at_random(left if moves_left else right)
        difference = nearest_member(node.data, left.value - right.value)
        return _wish(left, right.value + difference) if moves_left else _wish(right, left.value - difference)

    def through_extreme(self, node: p_node, value: i64) -> Wish:
        """Any operand can push the extreme outward. Only those beyond the value can hold it there."""
        sign = 1 if node.kind == Kind.MOST else -1
        place = below(cython.address(self.random), node.operand_count)
        if sign * (value - node.raw) < 0:
            while sign * (node.operands[place].node.value - value) <= 0:
                place = place + 1 if place + 1 < node.operand_count else 0
                self.evaluator.work += 1
        return _wish(node.operands[place].node, value)

    def through_any(self, node: p_node) -> Wish:
        if node.kind == Kind.LOAD:
            node = node.operands[0].node
        if node.operand_count == 0:
            return _nothing()
        return self.at_random(node.operands[below(cython.address(self.random), node.operand_count)].node)
