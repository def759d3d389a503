"""Values that follow the inputs. A move recomputes only what it reaches, and is then kept or undone."""

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import i32, i64, p_i64
from cython.cimports.core.engine.memory import Arena, push_int
from cython.cimports.libc.stdlib import free, llabs

from core.model.constraints import STAR
from core.work import PYTHON_ITEM

if not cython.compiled:
    from cython.cimports.core.search.local.evaluator import Before, Kind, Link, Node, nearest_member, p_node, penalty_of

ANY_VALUE = cython.declare(i64, STAR)


@cython.cfunc
@cython.exceptval(-1)
def _copy_batch(batch: Any, nodes: p_node, first: p_node, links: cython.pointer[Link], data: p_i64) -> cython.int:
    """Write a batch's nodes from `first` on, and their links from `links` on."""
    scratch: Arena = Arena()
    kind: i32 = batch.kind
    columns = np.broadcast_arrays(batch.operands.lengths, batch.min, batch.max, batch.base, batch.data)
    row = cython.cast(p_i64, scratch.borrow(np.stack(columns, axis=1, dtype=np.int64)))
    link = cython.cast(p_i64, scratch.borrow(np.stack([batch.operands.items, batch.factors], axis=1, dtype=np.int64)))
    for place in range(len(batch.factors)):
        links[place].node, links[place].factor = nodes + link[2 * place], link[2 * place + 1]
    for number in range(len(batch.operands)):
        node = first + number
        node.kind, node.unit, node.operands = kind, 1, links
        node.operand_count, node.low, node.high, node.base, node.data = row[0], row[1], row[2], row[3], data + row[4]
        row, links = row + 5, links + node.operand_count
    return 0


class Evaluator:
    """A graph's nodes with their present values. The constraints hold exactly when no node is violated."""

    def __init__(self, graph: Any, cost: i32) -> None:
        """Every input starts at its least value."""
        self.arena = Arena()
        self.count = len(graph.nodes) + graph.batched_count
        self.nodes = cython.cast(p_node, self.arena.zeros(self.count, cython.sizeof(Node)))
        self.touched = cython.cast(cython.pointer[Before], self.arena.zeros(self.count, cython.sizeof(Before)))
        self.cost = self.nodes + cost
        self.stamp = 1
        self.work = 0
        self._copy_nodes(graph)
        self._rank_nodes()
        self._link_uses()
        self._evaluate_all()

    def __dealloc__(self) -> None:
        free(self.violated.items)

    def _copy_nodes(self, graph: Any) -> None:
        data = cython.cast(p_i64, self.arena.borrow(np.concatenate([np.zeros(0, np.int64), *graph.data])))
        links = cython.cast(cython.pointer[Link], self.arena.zeros(graph.link_count, cython.sizeof(Link)))
        node: p_node = self.nodes
        operand: i32
        for given in graph.nodes:
            node.kind, node.low, node.high, node.base = given.kind, given.min, given.max, given.base
            node.data, node.unit = data + cython.cast(i64, given.data), given.unit
            node.operands, node.operand_count = links, len(given.operands)
            for operand, factor in zip(given.operands, given.factors):
                links.node, links.factor = self.nodes + operand, factor
                links += 1
            node += 1
        for batch in graph.batches:
            _copy_batch(batch, self.nodes, node, links, data)
            node, links = node + len(batch.operands), links + len(batch.factors)

    def _rank_nodes(self) -> None:
        """Give each node its level, and count its uses."""
        depth: i32 = 0
        for number in range(self.count):
            node = self.nodes + number
            node.weight, node.place = 1, -1
            for place in range(node.operand_count):
                operand = node.operands[place].node
                operand.use_count += node.kind != Kind.LOAD  # its tally tells it
                node.level = max(node.level, operand.level + 1)
            depth = max(depth, node.level)
        self.queues = cython.cast(cython.pointer[p_node], self.arena.zeros(depth + 1, cython.sizeof(p_node)))

    def _link_uses(self) -> None:
        total: i64 = 0
        for number in range(self.count):
            total += self.nodes[number].use_count
        links = cython.cast(cython.pointer[Link], self.arena.zeros(total, cython.sizeof(Link)))
        for number in range(self.count):
            node = self.nodes + number
            node.uses = links
            links += node.use_count
            node.use_count = 0
            if node.kind != Kind.LOAD:
                for place in range(node.operand_count):
                    operand = node.operands[place].node
                    operand.uses[operand.use_count].node = node
                    operand.uses[operand.use_count].factor = node.operands[place].factor
                    operand.use_count += 1
        self.work += 2 * PYTHON_ITEM * (total + self.count)  # for copying the graph from Python's lists

    def _evaluate_all(self) -> None:
        for number in range(self.count):
            node = self.nodes + number
            if node.kind == Kind.INPUT:
                node.raw = node.low
            elif node.kind == Kind.SUM:
                node.raw = node.base
                for place in range(node.operand_count):
                    node.raw += node.operands[place].factor * node.operands[place].node.value
            elif node.kind == Kind.TALLY:
                for place in range(node.operand_count):
                    node[1 + node.operands[place].node.value - node.base].raw += node.operands[place].factor
            elif node.kind != Kind.LOAD:
                node.raw = self.compute(node)
            node.value = max(node.low, min(node.raw, node.high))
            node.gap = llabs(node.raw - node.value)
            self.save(node)
        self.keep()

    @property
    def violations(self) -> int:
        return self.violated.count

    def values(self, numbers: Iterable[int]) -> list[int]:
        return [self.nodes[cython.cast(i32, number)].value for number in numbers]

    def move(self, values: Iterable[tuple[int, int]]) -> None:
        """Set inputs, given by number, to values that they can take. `keep` or `undo` must follow."""
        number: i32
        for number, value in values:
            self.assign(self.nodes + number, value)
            self.work += 5
        self.update()

    def compute(self, node: p_node) -> i64:
        """The raw result of a node that is not kept up to date by differences."""
        operands = node.operands
        result = operands[0].node.value
        if node.kind == Kind.CELL:
            result = node.base
            for place in range(node.operand_count):
                result += operands[place].factor * operands[place].node.value
            return node.data[result]
        if node.kind == Kind.INSIDE or node.kind == Kind.GAP:
            result -= operands[1].node.value
            result = llabs(result - nearest_member(node.data, result))
            return result if node.kind == Kind.GAP else result == 0
        if node.kind == Kind.PRODUCT:
            return result * operands[1].node.value
        if node.kind == Kind.PICK:
            return operands[1 + result - node.base].node.value
        if node.kind == Kind.LEAST or node.kind == Kind.MOST:
            for place in range(1, node.operand_count):
                value = operands[place].node.value
                result = min(result, value) if node.kind == Kind.LEAST else max(result, value)
            self.work += node.operand_count >> 3
            return result
        if node.kind == Kind.QUOTIENT or node.kind == Kind.REMAINDER:
            divisor = operands[1].node.value
            if divisor == 0:  # which another node counts as a violation
                return 0
            return result // divisor if node.kind == Kind.QUOTIENT else result % divisor  # C's: toward zero
        return self.mismatch(node) if node.kind == Kind.MISMATCH else self.cycles(node)

    def mismatch(self, node: p_node) -> i64:
        """In how few operands some row differs. The data are the number of rows, then the rows."""
        fewest: i64 = node.operand_count
        row = node.data + 1
        for _ in range(node.data[0]):
            differences: i64 = 0
            place = 0
            while place < node.operand_count and differences < fewest:
                differences += row[place] != node.operands[place].node.value and row[place] != ANY_VALUE
                place += 1
            fewest = min(fewest, differences)
            row += node.operand_count
            self.work += 1 + (place >> 2)
        return fewest

    def cycles(self, node: p_node) -> i64:
        """Count the cycles of two nodes or more. The data are scratch: the walk that first met each operand."""
        walks = node.data
        for start in range(node.operand_count):
            walks[start] = -1
        count: i64 = 0
        for start in range(node.operand_count):
            place: i64 = start
            while walks[place] < 0:
                walks[place] = start
                place = node.operands[place].node.value - node.base
            count += walks[place] == start and node.operands[place].node.value - node.base != place
        self.work += node.operand_count >> 1
        return count

    def save(self, node: p_node) -> None:
        if node.stamp != self.stamp:
            node.stamp = self.stamp
            before = self.touched + self.touched_count
            before.node, before.value, before.raw, before.gap = node, node.value, node.raw, node.gap
            self.touched_count += 1

    def wake(self, node: p_node, change: i64) -> None:
        if not node.queued:
            self.save(node)
            node.queued = True
            node.next = self.queues[node.level]
            self.queues[node.level] = node
            self.waiting += 1
        node.raw += change

    def announce(self, node: p_node, value: i64) -> None:
        """Give the node a new value, and wake its users."""
        old = node.value
        node.value = value
        for place in range(node.use_count):
            user, factor = node.uses[place].node, node.uses[place].factor
            if user.kind == Kind.TALLY:
                self.wake(user + 1 + (old - user.base), -factor)
                self.wake(user + 1 + (value - user.base), factor)
            else:
                self.wake(user, factor * (value - old) if user.kind == Kind.SUM else 0)
        self.work += 1 + (node.use_count >> 1)

    def assign(self, node: p_node, value: i64) -> None:
        """Set an input. `update` must follow."""
        if value != node.value:
            self.save(node)
            node.raw = value
            self.announce(node, value)

    def update(self) -> None:
        """Recompute what has been woken, level by level, so that each node runs once."""
        level = 0
        while self.waiting:
            node = self.queues[level]
            self.queues[level] = cython.NULL
            while node:
                if node.kind > Kind.LOAD:
                    node.raw = self.compute(node)
                value = max(node.low, min(node.raw, node.high))
                gap = llabs(node.raw - value)
                if gap != node.gap:
                    self.penalty_change += penalty_of(node, gap) - penalty_of(node, node.gap)
                    node.gap = gap
                if value != node.value:
                    self.announce(node, value)
                node.queued = False
                node = node.next
                self.waiting -= 1
                self.work += 1
            level += 1
        self.work += level >> 3

    def keep(self) -> None:
        violated = cython.address(self.violated)
        for place in range(self.touched_count):
            node = self.touched[place].node
            if node.gap and node.place < 0:
                node.place = violated.count
                push_int(violated, node - self.nodes)
            elif not node.gap and node.place >= 0:
                violated.count -= 1
                last = violated.items[violated.count]
                violated.items[node.place] = last
                self.nodes[last].place = node.place
                node.place = -1
        self.touched_count = 0
        self.penalty_change = 0
        self.stamp += 1

    def undo(self) -> None:
        for place in range(self.touched_count):
            before = self.touched + place
            before.node.value, before.node.raw, before.node.gap = before.value, before.raw, before.gap
        self.touched_count = 0
        self.penalty_change = 0
        self.stamp += 1
