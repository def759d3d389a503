"""sum of coefficient * variable = total, modulo the gcd of the free terms: bounds leap to the values that fit."""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, i32, i64, is_fixed, p_i32, p_i64, product_modulo
from cython.cimports.core.engine.engine import FAST, Engine, Propagator
from cython.cimports.core.engine.store import lower_at


@cython.cfunc
def _residue(value: i64, modulus: i64) -> i64:
    return (value % modulus + modulus) % modulus


@cython.final
@cython.cclass
class Residues(Propagator):
    """Propagates an equation's residues. A note is the modulus: each other term that it does not divide is fixed."""

    count: i32
    variables: p_i32
    coefficients: p_i64
    total: i64
    divisors: p_i64  # of the free terms from each place on

    def __init__(self, engine: Engine, coefficients: Sequence[int], variables: Sequence[int], total: int) -> None:
        engine.enroll(self, FAST)
        self.count = len(variables)
        self.variables = self.arena.ints(variables)
        self.coefficients = self.arena.longs(coefficients)
        self.total = total
        self.divisors = cython.cast(p_i64, self.arena.zeros(self.count + 1, 8))
        for variable in variables:
            engine.wake_on_bounds(self, variable)

    @cython.cfunc
    def gcd(self, left: i64, right: i64) -> i64:
        while right:
            self.store.work += 1
            left, right = right, left % right
        return max(left, -left)

    @cython.cfunc
    def inverse(self, value: i64, modulus: i64) -> i64:
        """The modular inverse. The two numbers have no common divisor."""
        left, right = _residue(value, modulus), modulus
        factor: i64 = 1
        following: i64 = 0
        while right:
            self.store.work += 1
            quotient = left // right
            left, right = right, left - quotient * right
            factor, following = following, factor - quotient * following
        return _residue(factor, modulus)

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        store = self.store
        store.work += self.count
        rest = self.total
        for term in range(self.count - 1, -1, -1):
            self.divisors[term] = self.divisors[term + 1]
            if is_fixed(store.lower, 2 * self.variables[term]):
                rest -= self.coefficients[term] * store.lower[2 * self.variables[term]]
            else:
                self.divisors[term] = self.gcd(self.coefficients[term], self.divisors[term])
        common = self.divisors[0]
        if common and rest % common:
            return store.fail(self.number, common)
        before: i64 = 0
        for term in range(self.count):
            if not is_fixed(store.lower, 2 * self.variables[term]):
                others = self.gcd(before, self.divisors[term + 1])
                if others > common and not self.round_bounds(term, rest // common, common, others):
                    return False
                before = self.gcd(self.coefficients[term], before)
        return True

    @cython.cfunc
    def round_bounds(self, term: i32, rest: i64, common: i64, others: i64) -> cython.bint:
        store = self.store
        period = others // common
        inverse = self.inverse(self.coefficients[term] // common, period)
        wanted = product_modulo(_residue(rest, period), inverse, period)
        for view in range(2 * self.variables[term], 2 * self.variables[term] + 2):
            step = _residue((-wanted if view & 1 else wanted) - store.lower[view], period)
            if not store.impose(at_least(view, store.lower[view] + step), self.number, others):
                return False
        return True

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        store = self.store
        for term in range(self.count):
            if self.variables[term] == atom.view >> 1:
                store.because(at_least(atom.view, lower_at(store, atom.view, time)))
            elif self.coefficients[term] % note:
                store.because_fixed(self.variables[term], time)
