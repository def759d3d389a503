"""What a round keeps of a solution, as constraints that one decision switches on.

The decision is "clock <= k" in round k, on a variable that nothing else mentions. It is the only reason of all that
is kept, so a learned clause that rests on a neighbourhood names it. The next round raises the clock at the root,
which satisfies those clauses for good.
"""

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import Atom, at_least, at_most, holds, i32, i64, is_fixed, p_i64, refuted
from cython.cimports.core.engine.engine import FAST, NORMAL, Engine, Propagator
from cython.cimports.core.engine.memory import Arena, Atoms, push_atom
from cython.cimports.core.engine.store import place_of
from cython.cimports.libc.stdlib import free

from core.work import PYTHON_STEP

LAST_ROUND = 1 << 50
NO_EDGE = cython.declare(i64, -1)


@cython.final
@cython.cclass
class Precedences(Propagator):
    """Arcs "after >= before + lag" without a cycle. Each is two edges: on the lower bounds, and on the upper ones."""

    switch: Atom
    loaded: Arena
    view_count: i32
    first_edge: p_i64  # by the view that an edge leaves
    edge_count: i32
    next_edge: p_i64
    tails: p_i64
    heads: p_i64
    lags: p_i64
    seen: i64  # the events before this one have been passed along the edges; -1 before the first run

    def __init__(self, engine: Engine, clock: i32, times: Iterable[int]) -> None:
        engine.enroll(self, FAST)
        self.switch, self.view_count = self.store.falsehood, 2 * self.store.variable_count
        self.first_edge = self.arena.longs([NO_EDGE] * self.view_count)
        engine.wake_on_rise(self, 2 * clock + 1, 0)
        for variable in times:
            engine.wake_on_bounds(self, variable)

    def load(self, switch: tuple[int, int], arcs: Any) -> None:
        """At the root, replace the arcs by the rows (before, after, lag) of an int64 array."""
        edge: i32
        for edge in range(self.edge_count):
            self.first_edge[self.tails[edge]] = NO_EDGE
        self.switch, self.seen, self.edge_count = at_least(switch[0], switch[1]), -1, 2 * len(arcs)
        if not self.edge_count:
            return
        before, after, lags = arcs.T
        self.loaded = Arena()
        self.tails = cython.cast(p_i64, self.loaded.borrow(np.concatenate([2 * before, 2 * after[::-1] + 1])))
        self.heads = cython.cast(p_i64, self.loaded.borrow(np.concatenate([2 * after, 2 * before[::-1] + 1])))
        self.lags = cython.cast(p_i64, self.loaded.borrow(np.concatenate([lags, lags[::-1]])))
        self.next_edge = cython.cast(p_i64, self.loaded.zeros(self.edge_count, cython.sizeof(i64)))
        for edge in range(self.edge_count):
            self.next_edge[edge] = self.first_edge[self.tails[edge]]
            self.first_edge[self.tails[edge]] = edge
        self.store.work += 2 * PYTHON_STEP + 2 * self.edge_count

    @cython.cfunc
    def push(self, edge: i64) -> cython.bint:
        self.store.work += 1
        least = self.store.lower[self.tails[edge]] + self.lags[edge]
        return self.store.impose(at_least(self.heads[edge], least), self.number, edge)

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        store = self.store
        if not self.edge_count or not holds(store.lower, self.switch):
            return True
        start = self.seen
        store.save(cython.address(self.seen))
        self.seen = store.event_count
        edge: i64
        if start < 0:
            for edge in range(self.edge_count):
                if not self.push(edge):
                    return False
            return True
        store.work += (self.seen - start) >> 2
        for time in range(start, self.seen):
            view = store.events[time].view
            edge = self.first_edge[view] if view < self.view_count else NO_EDGE
            while edge != NO_EDGE:
                if not self.push(edge):
                    return False
                edge = self.next_edge[edge]
        return True

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        self.store.because(self.switch)
        self.store.because(at_least(self.tails[note], atom.value - self.lags[note]))


@cython.final
@cython.cclass
class KeptValues(Propagator):
    """Imposes the kept values. One that is refuted when its turn comes is dropped, which frees its variable."""

    engine: Engine
    clock: i32
    rounds: i64
    switch: Atom
    precedences: Precedences
    atoms: Atoms
    done: i64  # how many of the atoms have had their turn
    batches: i32

    def __init__(self, engine: Engine, times: Iterable[int]) -> None:
        """`times` are the variables that an arc may join."""
        self.engine, self.clock = engine, engine.store.add_variable(0, LAST_ROUND)
        engine.enroll(self, NORMAL)
        engine.wake_on_rise(self, 2 * self.clock + 1, 0)
        self.switch, self.batches = self.store.falsehood, 1
        self.precedences = Precedences(engine, self.clock, times)

    def __dealloc__(self) -> None:
        free(self.atoms.items)

    def load(self, variables: Any, values: Any, arcs: Any, batches: i32) -> tuple[int, int]:
        """At the root, start a round. Return the atom that keeps the variables at their values, and the arcs.

        All three are int64 arrays, and `values` has an entry for each variable of the problem. Between two
        propagations, one in `batches` of the remaining values is imposed.
        """
        store = self.store
        scratch: Arena = Arena()
        kept = cython.cast(p_i64, scratch.borrow(variables))
        solution = cython.cast(p_i64, scratch.borrow(values))
        count: i32 = len(variables)
        self.rounds += 1
        self.engine.add_clause([(2 * self.clock, self.rounds)])
        self.switch = at_most(2 * self.clock, self.rounds)
        self.atoms.count = self.done = 0
        self.batches = batches
        for place in range(count):
            view: i32 = 2 * kept[place]
            value = solution[kept[place]]
            listed = store.views[view].listed
            if listed:
                spot = place_of(listed, value)
                if spot < listed.count and listed.values[spot] == value:
                    push_atom(cython.address(self.atoms), listed.equals[spot])
            else:
                push_atom(cython.address(self.atoms), at_least(view, value))
                push_atom(cython.address(self.atoms), at_most(view, value))
        store.work += PYTHON_STEP + count
        switch = (self.switch.view, self.switch.value)
        self.precedences.load(switch, arcs)
        return switch

    def mark_fixed(self, marks: Any) -> None:
        """In an array of Booleans by variable, set those of the variables that are fixed now."""
        scratch: Arena = Arena()
        cells = cython.cast(cython.p_char, scratch.borrow(marks))
        count: i32 = len(marks)
        for variable in range(count):
            cells[variable] |= is_fixed(self.store.lower, 2 * variable)
        self.store.work += count >> 2

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        store = self.store
        if not holds(store.lower, self.switch):
            return True
        store.save(cython.address(self.done))
        room: i64 = 1 + (self.atoms.count - self.done) // self.batches
        while room and self.done < self.atoms.count:
            atom = self.atoms.items[self.done]
            self.done += 1
            store.work += 1
            if not refuted(store.lower, atom) and not holds(store.lower, atom):
                store.impose(atom, self.number, 0)
                room -= 1
        if self.done < self.atoms.count:
            self.engine.schedule(self.number)
        return True

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        self.store.because(self.switch)
