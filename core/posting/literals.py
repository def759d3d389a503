"""From a problem's literals to an engine's atoms, and back."""

from collections.abc import Iterable, Sequence
from typing import Any

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, at_most, i32, i64, negation
from cython.cimports.core.engine.memory import Arena, push_atom
from cython.cimports.core.posting.values import ValueAtoms, to_pair
from cython.cimports.cpython.long import PyLong_AsLongLongAndOverflow

from core.engine.pairs import Pair
from core.flat import EQ, GE, LE, NE, FlatConstraint, Literal
from core.model.domain import Domain

AT_LEAST = cython.declare(i32, GE)
AT_MOST = cython.declare(i32, LE)
EQUAL = cython.declare(i32, EQ)


class LiteralAtoms(ValueAtoms):
    """Gives each literal its atom, which is made when it is first asked for."""

    def __init__(self, domains: Sequence[Domain], constraints: Iterable[FlatConstraint]) -> None:
        super().__init__(domains, constraints)
        self.truth = self.store.truth
        self._arena = Arena()
        self._ends = self._arena.longs([end for domain in domains for end in (domain.min, domain.max)])

    def atom(self, literal: Literal | None) -> Pair:
        """The atom for a literal. None, a missing guard, is always true."""
        return self.truth if literal is None else to_pair(self._atom(literal))

    def known_atom(self, literal: Literal) -> Pair | None:
        """The atom for a literal, unless that would have to be made."""
        variable, relation, value = literal
        if variable >= len(self.domains):
            return None
        values = self.domains[variable] if variable in self.listed else self._equals.get(variable, ())
        return self.atom(literal) if relation <= LE or value in values else None

    def literal(self, atom: Pair) -> Literal | None:
        """The literal for an atom, unless its variable is only the engine's."""
        view: i32 = atom[0]
        if view >> 1 < len(self.domains):
            return Literal(view >> 1, LE, -atom[1]) if view & 1 else Literal(view >> 1, GE, atom[1])
        for side in range(2):
            entry = self.store.views + (view ^ side)
            if entry.removes:
                return Literal(entry.removes.variable, EQ if side else NE, entry.removes.values[entry.removed_place])
        equal = self._meanings.get(view & ~1)
        return ~equal if equal and view & 1 else equal

    def _atom(self, literal: Any) -> Atom:
        fields = cython.cast(tuple, literal)
        variable: i32 = fields[0]
        relation: i32 = fields[1]
        low, high = self._ends[2 * variable], self._ends[2 * variable + 1]
        overflow: cython.int = 0
        value: i64 = PyLong_AsLongLongAndOverflow(fields[2], cython.address(overflow))
        if overflow:
            value = high + 1 if overflow > 0 else low - 1
        if relation == AT_LEAST:
            return at_least(2 * variable, max(low, min(value, high + 1)))
        if relation == AT_MOST:
            return at_most(2 * variable, min(high, max(value, low - 1)))
        equal = self._equal(variable, value) if low <= value <= high else self.store.falsehood
        return equal if relation == EQUAL else negation(equal)

    def add_literals(self, literals: Sequence[Literal]) -> None:
        """Add a clause of the problem's literals."""
        # Making an atom can add clauses, so all are made before this one is begun.
        for literal in literals:
            if _is_on_value(literal):
                self._atom(literal)
        for literal in literals:
            push_atom(cython.address(self._clause_atoms), self._atom(literal))
        self._end_clause(len(literals))


@cython.cfunc
@cython.exceptval(-1)
def _is_on_value(literal: Any) -> cython.int:
    relation: i32 = cython.cast(tuple, literal)[1]
    return relation >= EQUAL
