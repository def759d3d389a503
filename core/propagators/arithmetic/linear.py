"""guard -> sum of weight * view <= limit, with positive weights on distinct variables."""

from collections.abc import Iterable

import cython
from cython.cimports.core.engine.atoms import (
    INFINITE,
    Atom,
    at_least,
    at_most,
    holds,
    i32,
    i64,
    negation,
    p_i32,
    p_i64,
    refuted,
)
from cython.cimports.core.engine.engine import FAST, Engine, Propagator
from cython.cimports.core.engine.memory import Atoms, from_pair, push_atom
from cython.cimports.core.engine.store import lower_at

VIOLATED = cython.declare(i64, -1)


@cython.final
@cython.cclass
class LinearPropagator(Propagator):
    """The propagator of one side of a `flat.Linear`."""

    count: i32
    views: p_i32
    weights: p_i64
    reaches: p_i64  # how much each term can vary, descending
    limit: i64
    guard: Atom

    def __init__(self, engine: Engine, terms: Iterable[tuple[int, int]], limit: int, guard: tuple[int, int]) -> None:
        """`terms` are pairs (coefficient, view); a coefficient may be negative."""
        engine.enroll(self, FAST)
        lower = engine.store.root_lower
        ranked = []
        weight: i64
        view: i32
        for weight, view in terms:
            if weight < 0:
                weight = -weight
                view ^= 1
            ranked.append((weight * (lower[view] + lower[view ^ 1]), view, weight))
        ranked.sort()
        self.count = len(ranked)
        self.reaches = self.arena.longs([-term[0] for term in ranked])
        self.views = self.arena.ints([term[1] for term in ranked])
        self.weights = self.arena.longs([term[2] for term in ranked])
        self.limit = limit
        self.guard = from_pair(guard)
        engine.slots[self.number].slack = self.limit
        engine.slots[self.number].threshold = self.reaches[0] if self.count else 0
        for term in range(self.count):
            engine.wake_on_rise(self, self.views[term], self.weights[term])
        if not holds(lower, self.guard):
            engine.wake_on_rise(self, self.guard.view, 0)

    def set_awake(self, engine: Engine, is_awake: bool) -> None:
        """At the root, let a sum that others imply sleep, or wake it again."""
        engine.slots[self.number].threshold = (self.reaches[0] if self.count else 0) if is_awake else -INFINITE
        engine.schedule(self.number)

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        lower = self.store.lower
        if refuted(lower, self.guard):
            return True
        if slack < 0:
            return self.store.impose(negation(self.guard), self.number, VIOLATED)
        if not holds(lower, self.guard):
            return True
        term = 0
        while term < self.count and self.reaches[term] > slack:
            view = self.views[term]
            if -self.weights[term] * (lower[view] + lower[view ^ 1]) > slack:
                self.store.impose(at_most(view, lower[view] + slack // self.weights[term]), self.number, term)
            term += 1
        self.store.work += term >> 3
        return True

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        store = self.store
        # The sum passes the limit by `spare` more than it must, which buys weaker or fewer atoms.
        spare = -self.limit - 1
        if note != VIOLATED:
            store.because(self.guard)
            spare += self.weights[note] * (1 - atom.value)
        start = store.reason.count
        # Most terms have not moved, so the second pass goes over only those that have.
        for term in range(self.count - 1, -1, -1):
            view = self.views[term]
            if term != note:
                bound = lower_at(store, view, time)
                spare += self.weights[term] * bound
                if bound > store.root_lower[view]:
                    push_atom(cython.address(store.reason), at_least(term, bound))
        end, store.reason.count = store.reason.count, start
        for place in range(start, end):
            term, bound = store.reason.items[place].view, store.reason.items[place].value
            view, weight = self.views[term], self.weights[term]
            if spare >= weight * (bound - store.root_lower[view]):
                spare -= weight * (bound - store.root_lower[view])
                continue
            if spare >= weight:
                bound -= spare // weight
                spare %= weight
            push_atom(cython.address(store.reason), at_least(view, bound))
        store.work += (self.count + store.reason.count - start) >> 1

    @cython.cfunc
    def find_drivers(self, view: i32, note: i64, time: i32, drivers: cython.pointer[Atoms]) -> i64:
        if note == VIOLATED:
            return 0
        self.store.because(self.guard)
        for term in range(self.count):
            if term != note:
                push_atom(drivers, at_least(self.views[term], self.weights[term]))
        return self.weights[note]
