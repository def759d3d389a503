"""The atoms "x = v" of an engine under construction. No Python object is made for a value until one is asked for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, at_most, i32, i64, negation
from cython.cimports.core.engine.engine import Engine
from cython.cimports.core.engine.memory import from_pair, push_atom, push_int
from cython.cimports.core.engine.store import Store, place_of
from cython.cimports.libc.stdlib import free

from core.engine.pairs import Pair, negated
from core.flat import EQ, Clause, FlatConstraint, Indicator, Linear, Literal
from core.model.domain import BOOLEAN, Domain
from core.posting.blocks import STEP_WORK
from core.posting.images import image_groups

if not cython.compiled:
    from cython.cimports.core.posting.values import to_pair

# A listed variable pays for each value that a bound passes, so clauses list it only if they name enough of them.
VALUES_PER_NAMED_VALUE = 8
LISTED_WITH_HOLES = 64  # a domain with holes is listed up to this size
EQUAL = cython.declare(i32, EQ)


class ValueAtoms:
    """An engine's variables and their values' atoms. Clauses are held back until no more values can be listed."""

    def __init__(self, domains: Sequence[Domain], constraints: Iterable[FlatConstraint]) -> None:
        self.domains = list(domains)
        self.store = Store([(domain.min, domain.max) for domain in domains])
        self.engine = Engine(self.store)
        self.listed: set[int] = set()
        self._equals: dict[int, dict[int, Pair]] = {}
        self._unspelt: set[int] = set()
        self._meanings: dict[int, Literal] = {}
        self._sources: dict[int, int] = {}
        flags: Any = defaultdict(dict)
        named: Any = defaultdict(set)
        equations = []
        for constraint in constraints:
            if type(constraint) is Clause:
                for literal in constraint.literals:
                    relation: i32 = cython.cast(tuple, literal)[1]
                    if relation >= EQUAL:
                        named[literal[0]].add(literal[2])
            elif type(constraint) is Indicator:
                variable, relation, value = constraint.literal
                if relation >= EQUAL:
                    named[variable].add(value)
                else:
                    _, relation, value = constraint.literal.on_value(domains[variable])
                if relation >= EQUAL and domains[constraint.flag] == BOOLEAN:
                    flag = at_least(2 * constraint.flag, 1)
                    flags[variable][value] = to_pair(flag if relation == EQ else negation(flag))
            elif type(constraint) is Linear and constraint.guard is None and constraint.ties_two:
                equations.append(constraint)
        self._flags, self._named = flags, named
        self._images = image_groups(domains, equations)

    def __dealloc__(self) -> None:
        free(self._clause_atoms.items)
        free(self._clause_sizes.items)

    def make_listed(self, variable: i32) -> None:
        """Give the variable a bit and an atom for each value."""
        if self.store.views[2 * variable].listed:
            return
        values = self.domains[variable].values.tolist()
        group, is_reversed = self._images.get(variable, (variable, False))
        source = self._sources.setdefault(group, variable)
        made = {value: atom for value, atom in self._equals.get(variable, {}).items() if atom[0] in self._meanings}
        if source == variable:
            self.store.list_values(variable, values, self._flags.get(variable, {}) | made)
        else:
            self.store.list_image(variable, values, source, is_reversed != self._images[source][1])
            for value, atom in made.items():
                shared = self._equal(variable, value)
                self.add_clause([atom, to_pair(negation(shared))])
                self.add_clause([negated(atom), to_pair(shared)])
        self.store.work += 200 + 20 * len(values)
        self.listed.add(variable)
        self._unspelt.add(variable)
        self._equals[variable] = {}

    def list_values(self, variable: i32) -> dict[int, Pair]:
        """List the variable, and return its atoms by value."""
        self.make_listed(variable)
        atoms: dict = self._equals[variable]
        if not atoms:
            self._unspelt.remove(variable)
            listed = self.store.views[2 * variable].listed
            for place in range(listed.count):
                atoms[listed.values[place]] = to_pair(listed.equals[place])
        return atoms

    @property
    def equals(self) -> dict[int, dict[int, Pair]]:
        """The atoms x = v made so far."""
        for variable in list(self._unspelt):
            self.list_values(variable)
        return self._equals

    def value_flags(self, variables: Iterable[int]) -> list[int]:
        """The 0/1 variables that were made for an "x = v" of these variables."""
        flags, wanted = [], self._equals.keys() & variables
        for variable, atoms in self._equals.items():
            if variable in wanted:
                listed = self.store.views[2 * cython.cast(i32, variable)].listed
                if listed:
                    flags += [listed.equals[place].view >> 1 for place in range(listed.count)]
                else:
                    flags += [view >> 1 for view, _ in atoms.values()]
        first_helper: i32 = len(self.domains)
        return [flag for flag in dict.fromkeys(flags) if flag >= first_helper]

    def _equal(self, variable: i32, value: i64) -> Atom:
        """The atom "variable = value", for a value between the domain's ends."""
        listed = self.store.views[2 * variable].listed
        if listed:
            place = place_of(listed, value)
            return listed.equals[place] if listed.values[place] == value else self.store.falsehood
        domain, made = self.domains[variable], self._equals.setdefault(variable, {})
        if value in made:
            return from_pair(made[value])
        if value not in domain:
            return self.store.falsehood
        if 2 < domain.size <= VALUES_PER_NAMED_VALUE * len(self._named[variable]):
            self.make_listed(variable)
            return self._equal(variable, value)
        above, below = at_least(2 * variable, value), at_most(2 * variable, value)
        if value == domain.min:
            equal = below
        elif value == domain.max:
            equal = above
        else:
            equal = at_least(2 * self.store.add_variable(0, 1), 1)
            self._meanings[equal.view] = Literal(variable, EQ, value)
            self.add_clause([to_pair(negation(equal)), to_pair(above)])
            self.add_clause([to_pair(negation(equal)), to_pair(below)])
            self.add_clause([to_pair(equal), to_pair(negation(above)), to_pair(negation(below))])
        made[value] = to_pair(equal)
        return equal

    def add_clause(self, atoms: Sequence[Pair]) -> None:
        # Held back, as a unit clause would move a bound of a variable that may yet be listed.
        for pair in atoms:
            push_atom(cython.address(self._clause_atoms), from_pair(pair))
        self._end_clause(len(atoms))

    def add_some_equal(self, variables: Iterable[int], value: i64) -> None:
        """Add the clause that one of these listed variables takes the value."""
        size: i32 = 0
        variable: i32
        for variable in variables:
            listed = self.store.views[2 * variable].listed
            if listed.values[0] <= value <= listed.values[listed.count - 1]:
                place = place_of(listed, value)
                if listed.values[place] == value:
                    push_atom(cython.address(self._clause_atoms), listed.equals[place])
                    size += 1
        self._end_clause(size)

    def _end_clause(self, size: i32) -> None:
        push_int(cython.address(self._clause_sizes), size)
        self.store.work += 50 * size

    def post_holes(self) -> Iterator[None]:
        """Post the domains' holes, in steps."""
        for variable, domain in enumerate(self.domains):
            if len(domain.intervals) == 1 or variable in self.listed:
                continue
            if domain.size <= max(LISTED_WITH_HOLES, 2 * len(domain.intervals)):
                self.make_listed(variable)
            else:
                for (_, before), (after, _) in pairwise(domain.intervals):
                    self.add_clause([to_pair(at_most(2 * variable, before)), to_pair(at_least(2 * variable, after))])
            yield None

    def post_held_clauses(self) -> Iterator[None]:
        """Post the clauses, in steps. No value can be listed afterwards."""
        start: i64 = 0
        step_end: i64 = 0
        for clause in range(self._clause_sizes.count):
            size: i32 = self._clause_sizes.items[clause]
            if not self.engine.clauses.add_atoms(self._clause_atoms.items + start, size, 0):
                self.engine.inconsistent = True
            start += size
            if self.store.work >= step_end:
                yield None
                step_end = self.store.work + STEP_WORK
        self._clause_atoms.count = self._clause_sizes.count = 0
