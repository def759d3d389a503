"""Branching for the learning search: conflict activity for variables, saved phases or the incumbent for values."""

from collections.abc import Iterable, Sequence

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, at_most, i32, i64, is_fixed, refuted
from cython.cimports.core.engine.memory import granted, push_int
from cython.cimports.core.engine.store import BOOLEAN, Store, place_of
from cython.cimports.core.search.undecided import Undecided, domain_size, passes_over
from cython.cimports.libc.stdlib import free, realloc

if not cython.compiled:
    from cython.cimports.core.search.learning.activity import Candidate, Entry, p_candidate

WIDE_RANGE = cython.declare(i64, 256)
MOST_STEPS = cython.declare(i32, 64)  # after which a variable's wide range is halved, and no longer walked


class Brancher:
    """Chooses the learning search's decisions. It keeps the variables in a heap by activity."""

    def __init__(self, store: Store, memory: int) -> None:
        self.store = store
        self.bump_size = 1.0
        self.decay_rate = 1 - 1 / cython.cast(cython.double, memory)

    def __dealloc__(self) -> None:
        free(self.candidates)
        free(self.heap)
        free(self.scope.items)

    def grow(self) -> None:
        """Make room for the variables that the store has gained. They are not branched on until `add` says so."""
        count = self.store.variable_count
        self.candidates = cython.cast(p_candidate, granted(realloc(self.candidates, count * cython.sizeof(Candidate))))
        self.heap = cython.cast(cython.pointer[Entry], granted(realloc(self.heap, count * cython.sizeof(Entry))))
        for variable in range(self.count, count):
            candidate = self.candidates + variable
            candidate.activity = candidate.weight = 0
            candidate.saved = candidate.best = candidate.pivot = self.store.lower[2 * variable]
            candidate.steps, candidate.forced_side, candidate.place = 0, 0, -1
            candidate.wanted = False
        self.count = count

    def add(self, variable: i32, priority: cython.double) -> None:
        """Branch on the variable. Its priority, between 0 and 1, orders it until conflicts do."""
        self.candidates[variable].activity = self.candidates[variable].weight = 1e-3 * priority
        self.want(variable)

    def confine(self, variables: Iterable[int]) -> None:
        """Branch on these variables alone. All keep their activities and values."""
        for place in range(self.scope.count):
            candidate = self.candidates + self.scope.items[place]
            candidate.wanted, candidate.place = False, -1
        self.scope.count = self.heap_size = 0
        for variable in variables:
            self.want(variable)
        self.store.work += 4 * self.scope.count

    def want(self, variable: i32) -> None:
        self.candidates[variable].wanted = True
        push_int(cython.address(self.scope), variable)
        self.heap_size += 1
        self.rise(variable, self.heap_size - 1)

    def prefer(self, values: Iterable[tuple[int, int]]) -> None:
        variable: i32
        for variable, value in values:
            self.candidates[variable].saved = self.candidates[variable].best = value

    def raise_first(self, views: Iterable[int]) -> None:
        """From now on, a decision on a Boolean among these views raises it, whatever its saved value."""
        view: i32
        for view in views:
            self.candidates[view >> 1].forced_side = -1 if view & 1 else 1

    def adopt_assignment(self) -> None:
        """Take the fixed variables of the scope as the incumbent."""
        for place in range(self.scope.count):
            variable = self.scope.items[place]
            if is_fixed(self.store.lower, 2 * variable):
                self.candidates[variable].best = self.store.lower[2 * variable]

    def incumbent(self, count: i32) -> list[int]:
        return [self.candidates[variable].best for variable in range(count)]

    def describe(self, count: i32) -> tuple[list[float], list[int]]:
        """The activities and weights of the first variables, in pairs, and their saved values."""
        weights = []
        for variable in range(count):
            candidate = self.candidates + variable
            weights += [candidate.activity / self.bump_size, candidate.weight / self.bump_size]
        return weights, [self.candidates[variable].saved for variable in range(count)]

    def adopt(self, weights: Sequence[float], values: Sequence[int]) -> None:
        """Go on from what another has described. Its activities only add, so the heap needs no sinking."""
        for variable in range(min(self.count, len(values))):
            candidate = self.candidates + variable
            candidate.activity += weights[2 * variable]
            candidate.weight += weights[2 * variable + 1]
            candidate.saved = values[variable]
            if candidate.place >= 0:
                self.rise(variable, candidate.place)

    def rise(self, variable: i32, place: i32) -> None:
        activity = self.candidates[variable].activity
        while place and self.heap[(place - 1) >> 1].activity < activity:
            self.heap[place] = self.heap[(place - 1) >> 1]
            self.candidates[self.heap[place].variable].place = place
            place = (place - 1) >> 1
        self.heap[place].activity, self.heap[place].variable = activity, variable
        self.candidates[variable].place = place

    def drop_top(self) -> None:
        heap = self.heap
        self.candidates[heap[0].variable].place = -1
        self.heap_size -= 1
        if self.heap_size == 0:
            return
        last = heap[self.heap_size]
        place: i32 = 0
        while 2 * place + 1 < self.heap_size:
            child: i32 = 2 * place + 1
            child += heap[child + 1].activity > heap[child].activity  # at worst this reads `last`, which ends the loop
            if heap[child].activity <= last.activity:
                break
            heap[place] = heap[child]
            self.candidates[heap[place].variable].place = place
            place = child
        heap[place] = last
        self.candidates[last.variable].place = place
        self.store.work += 6

    def bump(self, atom: Atom) -> None:
        variable = atom.view >> 1
        if variable >= self.count:
            return
        candidate = self.candidates + variable
        candidate.activity += self.bump_size
        candidate.pivot = 1 - atom.value if atom.view & 1 else atom.value
        if candidate.place >= 0:
            self.rise(variable, candidate.place)
        if not self.keeps_weights:
            return
        listed = self.store.views[atom.view].removes
        if not listed:
            listed = self.store.views[atom.view ^ 1].removes
        self.candidates[listed.variable if listed else variable].weight += self.bump_size

    def decay(self) -> None:
        self.bump_size /= self.decay_rate
        if self.bump_size > 1e100:
            for variable in range(self.count):
                self.candidates[variable].activity *= 1e-100
                self.candidates[variable].weight *= 1e-100
            for place in range(self.heap_size):
                self.heap[place].activity *= 1e-100
            self.bump_size *= 1e-100

    def start_afresh(self) -> None:
        """Forget the weights and saved values, which can hold a search in one hard region for good."""
        for place in range(self.scope.count):
            variable = self.scope.items[place]
            self.candidates[variable].weight = 0
            self.candidates[variable].saved = self.store.root_lower[2 * variable]
        self.store.work += self.scope.count >> 2

    def note_trail(self) -> None:
        """At a conflict: if the levels below it got further than any before, remember their values."""
        store = self.store
        start, end = store.level_events.items[0], store.level_events.items[store.level - 1]
        if end - start <= self.longest_trail:
            return
        self.longest_trail = end - start
        for time in range(start, end):
            variable = store.events[time].view >> 1
            if variable < self.count and is_fixed(store.lower, 2 * variable):
                self.candidates[variable].best = store.lower[2 * variable]
        store.work += self.longest_trail >> 2

    def release(self, level: i32) -> None:
        """Before a backtrack to `level`: save the values that will go, and offer their variables again."""
        store = self.store
        for time in range(store.level_events.items[level], store.event_count):
            variable = store.events[time].view >> 1
            if variable >= self.count:
                continue
            candidate = self.candidates + variable
            if is_fixed(store.lower, 2 * variable):
                candidate.saved = store.lower[2 * variable]
            if candidate.place < 0 and candidate.wanted:
                self.heap_size += 1
                self.rise(variable, self.heap_size - 1)

    def most_active(self) -> i32:
        """The most active variable that is not fixed, or -1."""
        while self.heap_size:
            if not is_fixed(self.store.lower, 2 * self.heap[0].variable):
                return self.heap[0].variable
            self.drop_top()
        return -1

    def most_weighted(self, inputs: cython.pointer[Undecided]) -> i32:
        """The free input with most weight for its domain's size, or -1."""
        store = self.store
        chosen = -1
        best: cython.double = -1
        store.save(cython.address(inputs.first))
        store.work += (inputs.count - inputs.first) >> 1
        for place in range(inputs.first, inputs.count):
            variable = inputs.variables[place]
            if not passes_over(inputs, store, place):
                score = (self.candidates[variable].weight + 0.05 * self.bump_size) / domain_size(store, variable)
                if score > best or (score == best and variable < chosen):
                    best, chosen = score, variable
        return chosen

    def decision(self, variable: i32, split: cython.bint) -> Atom:
        """An undecided atom that keeps the variable's preferred value. With `split`, it may be a conflict's bound."""
        candidate = self.candidates + variable
        view = 2 * variable
        low = self.store.lower[view]
        high = -self.store.lower[view + 1]
        target = candidate.best if self.guided else candidate.saved
        if self.store.traits[view] & BOOLEAN:
            if candidate.forced_side:
                target = high if candidate.forced_side > 0 else low
            return at_least(view, high) if target >= high else at_most(view, low)
        if split and low < candidate.pivot <= high:
            return at_least(view, candidate.pivot) if target >= candidate.pivot else at_most(view, candidate.pivot - 1)
        listed = self.store.views[view].listed
        if not listed and high - low > WIDE_RANGE and not low <= target <= high:
            if candidate.steps == MOST_STEPS:
                middle = low + (high - low) // 2
                return at_most(view, middle) if target < low else at_least(view, middle + 1)
            candidate.steps += 1
        target = max(low, min(high, target))
        if listed:
            place = place_of(listed, target)
            while refuted(self.store.lower, listed.equals[place]):
                place += 1
            return listed.equals[place]
        return at_least(view, high) if target == high else at_most(view, target)
