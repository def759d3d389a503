"""The order of search that a model asks for, as the decisions of a learning search.

Learned clauses only remove what holds no solution. So a static order finds the same solution first as plain
backtracking would, in spite of restarts.
"""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.core.engine.atoms import (
    Atom,
    at_least,
    at_most,
    i32,
    i64,
    is_fixed,
    negation,
    p_atom,
    refuted,
    u64,
)
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import Store, place_of
from cython.cimports.core.search.chance import between
from cython.cimports.core.search.learning.advisor import NOTHING, Advice, Advisor
from cython.cimports.core.search.learning.learning import LearningSearch
from cython.cimports.core.search.undecided import domain_size
from cython.cimports.libc.stdlib import llabs

from core.model.guide import VALUE_CHOICES, VARIABLE_CHOICES, Phase

INPUT_ORDER = cython.declare(i32, VARIABLE_CHOICES.index("input_order"))
FIRST_FAIL = cython.declare(i32, VARIABLE_CHOICES.index("first_fail"))
ANTI_FIRST_FAIL = cython.declare(i32, VARIABLE_CHOICES.index("anti_first_fail"))
SMALLEST = cython.declare(i32, VARIABLE_CHOICES.index("smallest"))
LARGEST = cython.declare(i32, VARIABLE_CHOICES.index("largest"))
MAX_REGRET = cython.declare(i32, VARIABLE_CHOICES.index("max_regret"))
MIN = cython.declare(i32, VALUE_CHOICES.index("indomain_min"))
MAX = cython.declare(i32, VALUE_CHOICES.index("indomain_max"))
SPLIT = cython.declare(i32, VALUE_CHOICES.index("indomain_split"))
REVERSE_SPLIT = cython.declare(i32, VALUE_CHOICES.index("indomain_reverse_split"))
NOT_MIN = cython.declare(i32, VALUE_CHOICES.index("outdomain_min"))
NOT_MAX = cython.declare(i32, VALUE_CHOICES.index("outdomain_max"))
MIDDLE = cython.declare(i32, VALUE_CHOICES.index("indomain_middle"))
MEDIAN = cython.declare(i32, VALUE_CHOICES.index("indomain_median"))
NOT_MEDIAN = cython.declare(i32, VALUE_CHOICES.index("outdomain_median"))
NOT_RANDOM = cython.declare(i32, VALUE_CHOICES.index("outdomain_random"))
LONGEST_LISTED = 256  # values of a variable whose choices look at each


@cython.final
@cython.cclass
class AnnotatedOrder(Advisor):
    """All phases lie in a row of places, each with its variable, its two choices, and the end of its phase."""

    learner: Any
    search: LearningSearch
    store: Store
    arena: Arena
    variables: cython.pointer[i32]
    ends: cython.pointer[i32]
    variable_choices: cython.pointer[i32]
    value_choices: cython.pointer[i32]
    count: i32
    first: i64  # the places before it are fixed
    aimed: i32  # a variable that takes two decisions to reach `target`, or -1
    target: i64
    chance: u64
    is_always: cython.bint

    def __init__(self, learner: Any, phases: Sequence[Phase]) -> None:
        self.learner, self.store, self.arena = learner, learner.store, Arena()
        self.is_always = learner.options.annotations == "always"
        self.aimed, self.chance = -1, learner.random.getrandbits(63) + 1
        places: list = []
        for variables, by_variable, by_value in phases:
            choices = VARIABLE_CHOICES.index(by_variable), VALUE_CHOICES.index(by_value)
            end = len(places) + len(variables)
            places += [(variable, end, *choices) for variable in variables]
            for variable in variables if choices[1] >= MIDDLE else ():
                if 2 < learner.problem.domains[variable].size <= LONGEST_LISTED:
                    learner.poster.make_listed(variable)
        self.count = len(places)
        self.variables = self.arena.ints([place[0] for place in places])
        self.ends = self.arena.ints([place[1] for place in places])
        self.variable_choices = self.arena.ints([place[2] for place in places])
        self.value_choices = self.arena.ints([place[3] for place in places])

    @cython.cfunc
    @cython.exceptval(check=True)
    def advise(self) -> Advice:
        if self.search is None:
            self.search = self.learner.search
        return NOTHING

    @cython.cfunc
    def suggest(self, decision: p_atom) -> cython.bint:
        store = self.store
        if not self.is_always and self.search.phase & 1:
            return False
        if self.aimed >= 0:
            view, self.aimed = 2 * self.aimed, -1
            if store.lower[view] < self.target == -store.lower[view + 1]:
                decision[0] = at_least(view, self.target)
                return True
        store.save(cython.address(self.first))
        while self.first < self.count and is_fixed(store.lower, 2 * self.variables[self.first]):
            self.first += 1
        if self.first == self.count:
            return False
        decision[0] = self.decision_on(self.chosen_variable(), self.value_choices[self.first])
        return True

    @cython.cfunc
    def chosen_variable(self) -> i32:
        """Of the first phase that has a free one. Ties go to the earlier."""
        choice, chosen = self.variable_choices[self.first], self.variables[self.first]
        if choice == INPUT_ORDER:
            return chosen
        best = self.merit(chosen, choice)
        self.store.work += (self.ends[self.first] - self.first) >> 1
        for place in range(self.first + 1, self.ends[self.first]):
            variable = self.variables[place]
            if not is_fixed(self.store.lower, 2 * variable) and self.merit(variable, choice) > best:
                best, chosen = self.merit(variable, choice), variable
        return chosen

    @cython.cfunc
    def merit(self, variable: i32, choice: i32) -> cython.double:
        store = self.store
        if choice == FIRST_FAIL:
            return -domain_size(store, variable)
        if choice == ANTI_FIRST_FAIL:
            return domain_size(store, variable)
        if choice == SMALLEST:
            return -store.lower[2 * variable]
        if choice == LARGEST:
            return -store.lower[2 * variable + 1]
        if choice == MAX_REGRET:
            return self.value_at(variable, 1) - store.lower[2 * variable]
        brancher = self.search.brancher
        return (brancher.candidates[variable].activity + 0.05 * brancher.bump_size) / domain_size(store, variable)

    @cython.cfunc
    def value_at(self, variable: i32, rank: i64) -> i64:
        """The value that has so many smaller ones left."""
        listed = self.store.views[2 * variable].listed
        if not listed:
            return self.store.lower[2 * variable] + rank
        place = place_of(listed, self.store.lower[2 * variable])
        while rank:
            place += 1
            rank -= not refuted(self.store.lower, listed.equals[place])
        return listed.values[place]

    @cython.cfunc
    def nearest(self, variable: i32, twice: i64) -> i64:
        """The value that is nearest to half of a number; of two, the smaller."""
        listed = self.store.views[2 * variable].listed
        if not listed:
            return twice >> 1
        best: i64 = self.store.lower[2 * variable]
        for place in range(listed.count):
            is_nearer: cython.bint = llabs(2 * listed.values[place] - twice) < llabs(2 * best - twice)
            if is_nearer and not refuted(self.store.lower, listed.equals[place]):
                best = listed.values[place]
        return best

    @cython.cfunc
    def decision_on(self, variable: i32, choice: i32) -> Atom:
        store, view = self.store, 2 * variable
        low, high = store.lower[view], -store.lower[view + 1]
        if choice == MIN or choice == NOT_MAX:
            return at_most(view, low if choice == MIN else high - 1)
        if choice == MAX or choice == NOT_MIN:
            return at_least(view, high if choice == MAX else low + 1)
        if choice == SPLIT:
            return at_most(view, (low + high) >> 1)
        if choice == REVERSE_SPLIT:
            return at_least(view, ((low + high) >> 1) + 1)
        last = domain_size(store, variable) - 1
        if choice == MIDDLE:
            self.target = self.nearest(variable, low + high)
        elif choice == MEDIAN or choice == NOT_MEDIAN:
            self.target = self.value_at(variable, last >> 1)
        else:
            self.target = self.value_at(variable, between(cython.address(self.chance), 0, last))
        is_out: cython.bint = choice == NOT_MEDIAN or choice == NOT_RANDOM
        listed = store.views[view].listed
        decision = at_least(view, high) if self.target == high else at_most(view, self.target)
        if listed:
            decision = listed.equals[place_of(listed, self.target)]
        elif not is_out:
            self.aimed = variable
        return negation(decision) if is_out else decision
