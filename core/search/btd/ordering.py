"""Variable and value orders for a search that does not learn."""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, at_most, i32, i64, is_fixed, p_i64, refuted
from cython.cimports.core.engine.clauses import header_of
from cython.cimports.core.engine.engine import Engine, Propagator
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import BINARY, CLAUSE, atom_of, place_of
from cython.cimports.core.search.btd.bounds.terms import TermBounds
from cython.cimports.core.search.undecided import Undecided, domain_size, passes_over

from core.options import SearchOptions

# Value orders, by their place in the list of names below.
SMALLEST = cython.declare(i32, 0)
CHEAPEST = cython.declare(i32, 2)
INCUMBENT = cython.declare(i32, 3)
HALVED_RANGE = cython.declare(i64, 1 << 12)  # a longer range is halved on the way to its chosen value


class Ordering:
    """A failure adds weight to the variables of the constraint that failed; under `activity`, later ones add more."""

    def __init__(self, engine: Engine, degrees: Sequence[int], options: SearchOptions) -> None:
        self.arena = Arena()
        self.engine = engine
        self.store = engine.store
        self.count = len(degrees)
        self.weights = cython.cast(cython.p_double, self.arena.zeros(self.count, cython.sizeof(cython.double)))
        self.incumbent = cython.cast(p_i64, self.arena.zeros(self.count, cython.sizeof(i64)))
        for variable in range(self.count):
            self.weights[variable] = degrees[variable]
            self.incumbent[variable] = -(1 << 62)
        order = options.variable_order
        self.by_domain = order != "declared"
        self.by_weight = order not in ("declared", "dom")
        self.by_last_conflict = options.last_conflict
        self.bump_size = 1.0
        self.growth = 1.001 if order in ("activity", "alternating") else 1
        self.value_order = ("smallest", "largest", "cheapest", "incumbent").index(options.value_order)
        self.last_choice = self.last_conflict = -1

    def follow(self, values: dict[int, int]) -> None:
        variable: i32
        for variable, value in values.items():
            self.incumbent[variable] = value

    def relative_weights(self) -> list[float]:
        return [self.weights[variable] / self.bump_size for variable in range(self.count)]

    def adopt_weights(self, weights: Sequence[float]) -> None:
        for variable in range(min(self.count, len(weights))):
            self.weights[variable] = weights[variable]

    def choose(self, bounds: TermBounds, own: cython.pointer[Undecided]) -> i32:
        """One of these variables that is not fixed, or -1."""
        store = self.store
        if own.count <= 1:
            return own.variables[0] if own.count and not is_fixed(store.lower, 2 * own.variables[0]) else -1
        chosen = -1
        best: cython.double = 0
        store.save(cython.address(own.first))
        store.work += (own.count - own.first) >> 2 if self.by_domain else 1
        for place in range(own.first, own.count):
            variable = own.variables[place]
            if passes_over(own, store, place):
                continue
            if not self.by_domain or variable == self.last_conflict:
                return variable
            weight = self.weights[variable] + bounds.weight(variable) + 1e-9 if self.by_weight else 1.0
            score = weight / domain_size(store, variable)
            if score > best or (score == best and variable < chosen):
                best, chosen = score, variable
        if chosen >= 0:
            self.last_conflict = -1
        return chosen

    def decision(self, bounds: TermBounds, variable: i32) -> Atom:
        view = 2 * variable
        low = self.store.lower[view]
        high = -self.store.lower[view + 1]
        listed = self.store.views[view].listed
        self.last_choice = variable
        target = self.incumbent[variable]
        if self.value_order == INCUMBENT and low <= target <= high:
            if not listed:
                return at_least(view, high) if target == high else at_most(view, target)
            if not refuted(self.store.lower, listed.equals[place_of(listed, target)]):
                return listed.equals[place_of(listed, target)]
        if self.value_order >= CHEAPEST:
            atom = bounds.cheapest(variable)
        else:
            atom = at_most(view, low) if self.value_order == SMALLEST else at_least(view, high)
        # Halving visits the values in the same order, but can refute many at once.
        if not listed and high - low > HALVED_RANGE:
            middle = low + (high - low) // 2
            return at_most(view, middle) if atom.view & 1 else at_least(view, middle + 1)
        return atom

    def bump(self, view: i32) -> None:
        listed = self.store.views[view].removes
        if not listed:
            listed = self.store.views[view ^ 1].removes
        variable = listed.variable if listed else view >> 1
        if variable < self.count:
            self.weights[variable] += self.bump_size

    def blame_failure(self) -> None:
        store = self.store
        if not self.by_weight:
            return
        if store.failed_cause >= 0:
            scope = cython.cast(Propagator, self.engine.slots[store.failed_cause].propagator).scope
            for place in range(scope.count):
                self.bump(2 * scope.items[place])
            store.work += scope.count >> 2
        elif store.failed_cause == CLAUSE:
            for place in range(header_of(self.engine.clauses, store.failed_note).size):
                self.bump(atom_of(store, self.engine.clauses.cells.items[store.failed_note + place]).view)
        else:
            self.bump(store.failed_atom.view)
            if store.failed_cause == BINARY:
                self.bump(atom_of(store, store.failed_note).view)
        self.bump_size *= self.growth
        if self.bump_size > 1e100:
            for variable in range(self.count):
                self.weights[variable] *= 1e-100
            self.bump_size *= 1e-100

    def note_dead_end(self) -> None:
        if self.by_last_conflict and self.last_conflict < 0:
            self.last_conflict = self.last_choice
