"""An engine under construction: its variables, and the atoms that stand for a problem's literals."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from core.engine.engine import Engine
from core.engine.pairs import Pair, at_least, at_most, equal_to, negated
from core.engine.store import Store
from core.model.domain import BOOLEAN, Domain
from core.model.flat import EQ, GE, LE, NE, Clause, FlatConstraint, Indicator, Literal
from core.propagators.linear import AtMost
from core.propagators.table import Supports

# A listed variable pays for each value that a bound passes, so a long domain is listed only if enough of it is named.
ALWAYS_LISTED = 64
VALUES_PER_NAMED_VALUE = 8


class Poster:
    """The store numbers the problem's variables as the problem does; helper variables follow."""

    def __init__(self, domains: Sequence[Domain], constraints: Iterable[FlatConstraint]) -> None:
        self.domains = list(domains)
        self.store = Store([(domain.min, domain.max) for domain in domains])
        self.engine = Engine(self.store)
        self.truth: Pair = self.store.truth
        self.supports: dict[tuple[object, ...], tuple[object, Supports]] = {}
        self.equals: dict[int, dict[int, Pair]] = defaultdict(dict)  # the atoms x = v made so far
        self.listed: set[int] = set()
        self._clauses: list[Sequence[Pair]] = []
        self._flags: dict[int, dict[int, Pair]] = defaultdict(dict)
        self._named: dict[int, set[int]] = defaultdict(set)
        for constraint in constraints:
            if type(constraint) is Clause:
                for variable, relation, value in constraint.literals:
                    if relation >= EQ:
                        self._named[variable].add(value)
            elif type(constraint) is Indicator and constraint.literal.relation >= EQ:
                variable, relation, value = constraint.literal
                self._named[variable].add(value)
                if domains[constraint.flag] == BOOLEAN:
                    flag = at_least(constraint.flag, 1)
                    self._flags[variable][value] = flag if relation == EQ else negated(flag)

    def list_values(self, variable: int) -> dict[int, Pair]:
        """Give the variable a bit and an atom for each value; return the atoms by value."""
        if variable not in self.listed:
            self.listed.add(variable)
            values = self.domains[variable].values.tolist()
            atoms = self.store.list_values(variable, values, self._flags.get(variable, {}))
            self.equals[variable] = dict(zip(values, atoms))
            self.store.work += 200 + 20 * len(values)
        return self.equals[variable]

    def atom(self, literal: Literal | None) -> Pair:
        """The atom for a literal. None, a missing guard, is always true."""
        if literal is None:
            return self.truth
        variable, relation, value = literal
        if relation <= LE:
            domain = self.domains[variable]
            if relation == GE:
                return at_least(variable, max(domain.min, min(value, domain.max + 1)))
            return at_most(variable, min(domain.max, max(value, domain.min - 1)))
        equal = self.equals[variable].get(value) or self._equal(variable, value)
        return negated(equal) if relation == NE else equal

    def known_atom(self, literal: Literal) -> Pair | None:
        """The atom for a literal, unless that would have to be made."""
        variable, relation, value = literal
        if variable < len(self.domains) and (relation <= LE or value in self.equals.get(variable, ())):
            return self.atom(literal)
        return None

    def literal(self, atom: Pair) -> Literal | None:
        """The literal for an atom, unless its variable is only the engine's. Posting must be finished."""
        view, value = atom
        if view >> 1 >= len(self.domains):
            return self.value_literals.get(view)
        return Literal(view >> 1, LE, -value) if view & 1 else Literal(view >> 1, GE, value)

    @cached_property
    def value_literals(self) -> dict[int, Literal]:
        """By the view of each 0/1 variable that was made for an "x = v"."""
        literals = {}
        for variable, atoms in self.equals.items():
            for value, (view, _) in atoms.items():
                if view >> 1 >= len(self.domains) and view >> 1 != self.truth[0] >> 1:
                    literals[view], literals[view ^ 1] = Literal(variable, EQ, value), Literal(variable, NE, value)
        return literals

    def _equal(self, variable: int, value: int) -> Pair:
        domain = self.domains[variable]
        if value not in domain:
            return negated(self.truth)
        if domain.size > 2 and domain.size <= max(ALWAYS_LISTED, VALUES_PER_NAMED_VALUE * len(self._named[variable])):
            return self.list_values(variable)[value]
        above, below = equal_to(variable, value)
        if value in (domain.min, domain.max):
            equal = below if value == domain.min else above
        else:
            equal = at_least(self.store.add_variable(0, 1), 1)
            self.add_clause([negated(equal), above])
            self.add_clause([negated(equal), below])
            self.add_clause([equal, negated(above), negated(below)])
        self.equals[variable][value] = equal
        return equal

    def add_clause(self, atoms: Sequence[Pair]) -> None:
        # Held back, as a unit clause would move a bound of a variable that may yet be listed.
        self._clauses.append(atoms)
        self.store.work += 50 * len(atoms)

    def add_at_most(self, terms: Iterable[tuple[int, int]], limit: int, guard: Pair | None = None) -> None:
        """guard -> sum of coefficient * view <= limit, for terms (coefficient, view)."""
        AtMost(self.engine, terms, limit, guard or self.truth)

    def finish(self) -> Iterable[None]:
        """Post the domains' holes and the clauses, in steps. No value can be listed afterwards."""
        for variable, domain in enumerate(self.domains):
            if len(domain.intervals) == 1 or variable in self.listed:
                continue
            if domain.size <= max(ALWAYS_LISTED, 2 * len(domain.intervals)):
                self.list_values(variable)
            else:
                for (_, before), (after, _) in zip(domain.intervals, domain.intervals[1:]):
                    self.add_clause([at_most(variable, before), at_least(variable, after)])
            yield None
        for start in range(0, len(self._clauses), 256):
            for atoms in self._clauses[start : start + 256]:
                self.engine.add_clause(atoms)
            yield None
        self._clauses.clear()
