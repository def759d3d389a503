"""Random walks on the constraint graph."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.core.engine.atoms import i32, i64, p_i32, p_i64, u64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import Store
from cython.cimports.core.search.chance import below

from core.model.ragged import Ragged
from core.work import PYTHON_ITEM

LONGEST_WALK = cython.declare(i32, 6)  # steps through variables that cannot be chosen
WALKS_PER_VARIABLE = cython.declare(i32, 12)
LONGEST_DEFINITION = cython.declare(i32, 8)  # a longer scope does not say what its variables speak of


@cython.final
@cython.cclass
class Walker:
    """Finds variables that are near each other."""

    arena: Arena
    store: Store
    state: u64
    scope_starts: p_i32
    members: p_i32
    variable_starts: p_i32
    scopes: p_i32
    stamps: p_i64  # equal to `stamp` for the variables that are chosen
    stamp: i64
    chosen: p_i32

    def __init__(self, store: Store, scopes: Sequence[Sequence[int]], variable_count: int, seed: int) -> None:
        arena = self.arena = Arena()
        self.store, self.state = store, seed
        members = Ragged.of(scopes)
        around = members.where(members.lengths[members.rows] > 1).transposed(variable_count)
        self.scope_starts, self.members = arena.ints(members.starts.tolist()), arena.ints(members.items.tolist())
        self.variable_starts, self.scopes = arena.ints(around.starts.tolist()), arena.ints(around.items.tolist())
        self.chosen = cython.cast(p_i32, arena.zeros(variable_count + 1, cython.sizeof(i32)))
        self.stamps = cython.cast(p_i64, arena.zeros(variable_count, cython.sizeof(i64)))
        store.work += PYTHON_ITEM * (self.scope_starts[len(scopes)] + variable_count)

    @cython.cfunc
    def length(self, scope: i32) -> i32:
        return self.scope_starts[scope + 1] - self.scope_starts[scope]

    @cython.cfunc
    def step(self, variable: i32) -> i32:
        """A neighbour, in the shorter of two scopes: a long one says less about which variables belong together."""
        first, random = self.variable_starts[variable], cython.address(self.state)
        degree = self.variable_starts[variable + 1] - first
        self.store.work += 3
        if not degree:
            return variable
        scope = self.scopes[first + below(random, degree)]
        other = self.scopes[first + below(random, degree)]
        if self.length(other) < self.length(scope):
            scope = other
        return self.members[self.scope_starts[scope] + below(random, self.length(scope))]

    def grow(self, seed: i32, size: i32, subjects: Any) -> list[int]:
        """Up to `size` connected variables around a seed, among those that an array of Booleans marks."""
        scratch: Arena = Arena()
        is_subject = cython.cast(cython.p_char, scratch.borrow(subjects))
        self.stamp += 1
        count: i32 = 0
        if is_subject[seed]:
            self.chosen[0], self.stamps[seed], count = seed, self.stamp, 1
        walks: i64 = WALKS_PER_VARIABLE * cython.cast(i64, size)
        while count < size and walks:
            walks -= 1
            place = below(cython.address(self.state), count + 1)
            variable = self.chosen[place] if place < count else seed
            for _ in range(LONGEST_WALK):
                variable = self.step(variable)
                if is_subject[variable] and self.stamps[variable] != self.stamp:
                    self.chosen[count], self.stamps[variable] = variable, self.stamp
                    count += 1
                    break
        return [self.chosen[place] for place in range(count)]

    def mark_attached(self, variables: Any, candidates: Any, marks: Any) -> None:
        """Mark the candidates that speak of some variables, such as order Booleans. Both are arrays of Booleans."""
        scratch: Arena = Arena()
        spoken_of = cython.cast(p_i64, scratch.borrow(variables))
        is_candidate = cython.cast(cython.p_char, scratch.borrow(candidates))
        cells = cython.cast(cython.p_char, scratch.borrow(marks))
        count: i32 = len(variables)
        for place in range(count):
            self.mark_around(spoken_of[place], is_candidate, cells, 2)

    @cython.cfunc
    def mark_around(self, variable: i32, is_candidate: cython.p_char, cells: cython.p_char, steps: i32) -> cython.void:
        """The second step reaches the other ways to satisfy a disjunction."""
        for entry in range(self.variable_starts[variable], self.variable_starts[variable + 1]):
            scope = self.scopes[entry]
            self.store.work += 1
            if self.length(scope) > LONGEST_DEFINITION:
                continue
            self.store.work += self.length(scope) >> 1
            for place in range(self.scope_starts[scope], self.scope_starts[scope + 1]):
                other = self.members[place]
                if is_candidate[other] and not cells[other]:
                    cells[other] = True
                    if steps > 1:
                        self.mark_around(other, is_candidate, cells, steps - 1)
