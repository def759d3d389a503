"""What a count adds and multiplies: integers of any size, or the logarithms of weights. A record holds either."""

from collections.abc import Mapping
from math import inf
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import INFINITE, i32, i64, p_i64, u64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import Store
from cython.cimports.core.search.counting.archive import Archive
from cython.cimports.core.search.counting.naturals import Natural, integer, natural
from cython.cimports.libc.math import exp, log, log1p
from cython.cimports.libc.string import memcpy

from core.model.cost_functions import PackedTables
from core.search.btd.homes import Homes

ENTRY_BYTES = 200  # of an entry in the archive, and a number's head
LONG_BITS = 2048
SCHOOL_WORDS = 512  # with two factors longer than this, Python multiplies faster


class Counts:
    """Integers. A record holds a small one itself, and the serial number of a large or negative one."""

    def __init__(self, archive: Archive) -> None:
        self.zero: Any = 0
        self.archive = archive

    def plus(self, left: Any, right: Any) -> Any:
        return left + right

    def times(self, left: Any, right: Any) -> Any:
        return left * right

    def part(self, amount: Any, whole: Any) -> cython.double:
        return integer(amount) / integer(whole)

    def of_range(self, variable: i32, count: i64) -> Any:
        """What a variable adds that is not branched on, and has so many values left."""
        return count

    def of_cluster(self, cluster: i32, store: Store) -> Any:
        """The weight of the values that the cluster's variables are fixed to."""
        return 1

    def pack(self, cluster: i32, amount: Any) -> i64:
        if 0 <= amount < INFINITE:
            return amount
        return INFINITE + self.archive.put(cluster, amount, ENTRY_BYTES + amount.bit_length() // 7)

    def unpack(self, cluster: i32, packed: i64) -> Any:
        """None if the number has been forgotten."""
        return packed if packed < INFINITE else self.archive.get(cluster, packed - INFINITE)


@cython.cfunc
@cython.inline
@cython.exceptval(-1)
def _is(amount: object, number: object) -> cython.int:
    return type(amount) is not Natural and amount == number


class Naturals(Counts):
    """Numbers of solutions. A long one becomes a `Natural` when it is recorded, and is never 0."""

    def plus(self, left: Any, right: Any) -> Any:
        if type(left) is not Natural and type(right) is not Natural:
            return left + right
        return right if _is(left, 0) else left if _is(right, 0) else natural(left).plus(natural(right))

    def times(self, left: Any, right: Any) -> Any:
        if type(left) is not Natural and type(right) is not Natural:
            return left * right
        if _is(left, 0) or _is(right, 0):
            return 0
        if _is(left, 1) or _is(right, 1):
            return right if _is(left, 1) else left
        one, other = natural(left), natural(right)
        return one.times(other) if min(one.size, other.size) <= SCHOOL_WORDS else integer(left) * integer(right)

    def pack(self, cluster: i32, amount: Any) -> i64:
        if type(amount) is not Natural and amount.bit_length() < LONG_BITS:
            return Counts.pack(self, cluster, amount)
        number = natural(amount)
        return INFINITE + self.archive.put(cluster, number, ENTRY_BYTES + 8 * number.size)


class Weights(Counts):
    """Integers, where each value of some 0/1 variables has a weight."""

    def __init__(self, archive: Archive, weights: Mapping[int, tuple[int, int]], homes: Homes, store: Store) -> None:
        super().__init__(archive)
        self.weights: dict = dict(weights)
        self.owned: list = [[x for x in proper if x in weights] for proper in homes.proper]
        self.store = store

    def times(self, left: Any, right: Any) -> Any:
        self.store.work += 4 + (left.bit_length() >> 7) * (1 + (right.bit_length() >> 7)) + (right.bit_length() >> 7)
        return left * right

    def of_range(self, variable: i32, count: i64) -> Any:
        return 1 if variable in self.weights else count  # `of_cluster` has summed its weights

    def of_cluster(self, cluster: i32, store: Store) -> Any:
        product: Any = 1
        variable: i32
        for variable in self.owned[cluster]:
            false, true = self.weights[variable]
            low, high = store.lower[2 * variable], -store.lower[2 * variable + 1]
            product = self.times(product, false + true if low < high else true if low else false)
        return product


class LogWeights(Counts):
    """A record holds the bits of a double, less the last, as it takes no negative number."""

    def __init__(self, factors: PackedTables, homes: Homes) -> None:
        self.zero = -inf
        arena = self.arena = Arena()
        factors, firsts = homes.grouped(factors)
        self.first_factor = arena.ints(firsts)
        self.first_energy = cython.cast(p_i64, arena.borrow(factors.arrays.starts[factors.array_of]))
        self.first_axis = cython.cast(p_i64, arena.borrow(factors.scopes.starts))
        self.variables = cython.cast(p_i64, arena.borrow(factors.scopes.items.astype(np.int64)))
        self.strides = cython.cast(p_i64, arena.borrow(factors.strides.items))
        self.energies = cython.cast(cython.p_double, arena.borrow(np.ascontiguousarray(factors.entries, np.float64)))

    def plus(self, left: Any, right: Any) -> Any:
        if left == self.zero or right == self.zero:
            return max(left, right)
        low: cython.double = min(left, right)
        high: cython.double = max(left, right)
        return high + log1p(exp(low - high))

    def times(self, left: Any, right: Any) -> Any:
        return left + right

    def part(self, amount: Any, whole: Any) -> cython.double:
        return exp(amount - whole)

    def of_range(self, variable: i32, count: i64) -> Any:
        return log(count)

    def of_cluster(self, cluster: i32, store: Store) -> Any:
        energy: cython.double = 0
        for factor in range(self.first_factor[cluster], self.first_factor[cluster + 1]):
            entry = self.first_energy[factor]
            for axis in range(self.first_axis[factor], self.first_axis[factor + 1]):
                entry += self.strides[axis] * store.lower[2 * self.variables[axis]]
                store.work += 1
            energy += self.energies[entry]
        return -energy

    def pack(self, cluster: i32, amount: Any) -> i64:
        number: cython.double = amount
        bits: u64 = 0
        memcpy(cython.address(bits), cython.address(number), 8)
        return bits >> 1

    def unpack(self, cluster: i32, packed: i64) -> Any:
        bits: u64 = cython.cast(u64, packed) << 1
        number: cython.double = 0
        memcpy(cython.address(number), cython.address(bits), 8)
        return number
