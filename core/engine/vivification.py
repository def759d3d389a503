"""Shortening learned clauses: refute a clause's literals one by one, and keep only those that its failure needs."""

import cython
from cython.cimports.core.engine.analysis import Analyser
from cython.cimports.core.engine.atoms import Atom, at_least, holds, i32, i64, negation, refuted
from cython.cimports.core.engine.clauses import CONDEMNED, FRESH, HEADER_CELLS, VIVIFIED, clause_after, header_of
from cython.cimports.core.engine.engine import CONFLICT, FIXPOINT, Engine
from cython.cimports.core.engine.memory import push_atom
from cython.cimports.core.engine.reduction import USEFUL_GLUE, inherit_standing
from cython.cimports.core.engine.store import atom_of
from cython.cimports.libc.stdlib import free

SEARCH_PER_ROUND = cython.declare(i64, 5)  # a round may take one part in this many of the work since the last
LONGEST_TRY = cython.declare(i64, 1_000_000)  # of work, after which a clause is left as it is


class Vivifier:
    """After each reduction, goes once over the new clauses of low glue."""

    def __init__(self, engine: Engine, analyser: Analyser) -> None:
        self.engine, self.analyser = engine, analyser
        # Where propagators other than the cost's have to run for each literal, it costs more than it saves.
        self.is_useful = len(engine.propagators) <= 1

    def __dealloc__(self) -> None:
        free(self.atoms.items)

    def begin(self) -> None:
        if self.is_useful:
            work = self.engine.store.work
            self.next_clause, self.round_end = HEADER_CELLS, work + (work - self.last_work) // SEARCH_PER_ROUND

    def step(self) -> cython.int:
        """At the root's fixpoint, try the next clause or end the round. A new unit waits for `Engine.propagate`."""
        clauses = self.engine.clauses
        while self.next_clause < clauses.cells.count and clauses.store.work < self.round_end:
            clause, header = self.next_clause, header_of(clauses, self.next_clause)
            self.next_clause = clause_after(clauses, clause)
            if 0 < header.glue <= USEFUL_GLUE and header.stage == FRESH:
                header.stage = VIVIFIED
                if self.find_needed(clause) and self.atoms.count < header.size:
                    self.replace(clause)
                return 0
        self.next_clause, self.last_work = 0, clauses.store.work
        return 0

    def find_needed(self, clause: i32) -> cython.bint:
        """Fill `atoms` with some of the clause's own that make a clause too. Return False if none were found."""
        engine, store, analyser = self.engine, self.engine.store, self.analyser
        self.atoms.count = 0
        for place in range(header_of(engine.clauses, clause).size):  # a copy, as propagation reorders the clause
            push_atom(cython.address(self.atoms), atom_of(store, engine.clauses.cells.items[clause + place]))
        pause_at, engine.pause_at = engine.pause_at, store.work + LONGEST_TRY
        implied: Atom = store.falsehood
        outcome = FIXPOINT
        for place in range(self.atoms.count):
            if holds(store.lower, self.atoms.items[place]):
                implied = self.atoms.items[place]
                break
            if not refuted(store.lower, self.atoms.items[place]):
                engine.decide(negation(self.atoms.items[place]))
                if (outcome := engine.propagate()) != FIXPOINT:
                    break
        engine.pause_at, self.atoms.count = pause_at, 0
        is_found: cython.bint = outcome == CONFLICT or holds(store.lower, implied)
        if is_found:
            analyser.trace_to_decisions(cython.NULL if outcome == CONFLICT else cython.address(implied))
            if outcome != CONFLICT:
                push_atom(cython.address(self.atoms), implied)
            for place in range(analyser.kept.count):
                time = analyser.kept.items[place]
                decision = at_least(store.events[time].view, analyser.marks[time].needed)
                push_atom(cython.address(self.atoms), negation(decision))
        engine.backtrack(0)
        return is_found

    def replace(self, clause: i32) -> None:
        """Let `atoms` take the clause's place and standing."""
        clauses = self.engine.clauses
        self.shortened += 1
        header_of(clauses, clause).stage = CONDEMNED
        old, landing = header_of(clauses, clause)[0], clauses.cells.count + HEADER_CELLS
        if not clauses.add_atoms(self.atoms.items, self.atoms.count, max(1, min(old.glue, self.atoms.count - 1))):
            self.engine.inconsistent = True
        else:
            old.stage = VIVIFIED
            inherit_standing(clauses, landing, old)
