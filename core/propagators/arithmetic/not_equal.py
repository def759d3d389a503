"""guard -> sum of coefficient * variable != value."""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, holds, i32, i64, is_fixed, negation, p_i32, p_i64, refuted
from cython.cimports.core.engine.engine import FAST, Engine, Propagator
from cython.cimports.core.engine.memory import from_pair
from cython.cimports.core.engine.store import lower_at
from cython.cimports.core.propagators.values import equality

ALL_FIXED = cython.declare(i64, -1)


@cython.final
@cython.cclass
class NotEqualPropagator(Propagator):
    """The propagator of `flat.NotEqual`."""

    count: i32
    variables: p_i32
    coefficients: p_i64
    value: i64
    guard: Atom

    def __init__(
        self, engine: Engine, coefficients: Sequence[int], variables: Sequence[int], value: int, guard: tuple[int, int]
    ) -> None:
        engine.enroll(self, FAST)
        self.count = len(variables)
        self.variables = self.arena.ints(variables)
        self.coefficients = self.arena.longs(coefficients)
        self.value = value
        self.guard = from_pair(guard)
        engine.wake_on_rise(self, self.guard.view, 0)
        for term in range(self.count):
            if self.store.views[2 * self.variables[term]].listed:
                engine.wake_on_fixed(self, self.variables[term])
            else:
                engine.wake_on_bounds(self, self.variables[term])

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        store = self.store
        lower = store.lower
        if refuted(lower, self.guard):
            return True
        rest = self.value
        free = ALL_FIXED
        for term in range(self.count):
            if is_fixed(lower, 2 * self.variables[term]):
                rest -= self.coefficients[term] * lower[2 * self.variables[term]]
            elif free == ALL_FIXED:
                free = term
            else:
                store.work += term >> 2
                return True
        store.work += 1 + (self.count >> 2)
        if free == ALL_FIXED:
            return rest != 0 or store.impose(negation(self.guard), self.number, ALL_FIXED)
        if not holds(lower, self.guard) or rest % self.coefficients[free]:
            return True
        banned = rest // self.coefficients[free]
        view = 2 * self.variables[free]
        if store.views[view].listed:
            return store.impose(negation(equality(store, self.variables[free], banned)), self.number, free)
        if lower[view] == banned:
            return store.impose(at_least(view, banned + 1), self.number, free + self.count)
        if lower[view + 1] == -banned:
            return store.impose(at_least(view + 1, 1 - banned), self.number, free + self.count)
        return True

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        if note >= self.count:
            note -= self.count
            self.store.because(at_least(atom.view, lower_at(self.store, atom.view, time)))
        if note != ALL_FIXED:
            self.store.because(self.guard)
        for term in range(self.count):
            if term != note:
                self.store.because_fixed(self.variables[term], time)
