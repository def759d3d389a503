"""Posting blocks of clauses and of rows, from their flat arrays."""

from collections.abc import Iterator

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, i32, i64, p_atom, p_i32, p_i64
from cython.cimports.core.engine.engine import Engine
from cython.cimports.core.engine.memory import Arena

from core.flat.clause_block import ClauseBlock
from core.flat.row_block import RowBlock
from core.propagators.arithmetic.linear import LinearPropagator

STEP_WORK = 20_000  # between two chances to end a slice


def post_clauses(engine: Engine, block: ClauseBlock) -> Iterator[None]:
    """Post the clauses, in steps. A unit clause moves a bound, so no value can be listed afterwards."""
    arena = Arena()
    literals = cython.cast(p_i32, arena.borrow(block.literals))
    starts = cython.cast(p_i64, arena.borrow(block.starts))
    count: i64 = block.count
    longest: i64 = 0
    for clause in range(count):
        longest = max(longest, starts[clause + 1] - starts[clause])
    atoms = cython.cast(p_atom, arena.zeros(longest, cython.sizeof(Atom)))
    step_end: i64 = 0
    for clause in range(count):
        size: i32 = starts[clause + 1] - starts[clause]
        for place in range(size):
            literal = literals[starts[clause] + place]
            atoms[place] = at_least(literal, 1 - (literal & 1))
        if not engine.clauses.add_atoms(atoms, size, 0):
            engine.inconsistent = True
        if engine.store.work >= step_end:
            yield None
            step_end = engine.store.work + STEP_WORK


def post_rows(engine: Engine, block: RowBlock) -> Iterator[None]:
    truth = engine.store.truth
    borrowed = Arena()
    literals = cython.cast(p_i32, borrowed.borrow(block.literals))
    starts = cython.cast(p_i64, borrowed.borrow(block.starts))
    weights = cython.cast(p_i64, borrowed.borrow(block.weights))
    needs = cython.cast(p_i64, borrowed.borrow(block.needs))
    step_end: i64 = 0
    row: i64
    place: i64
    for row in range(block.count):
        # A negative literal is 1 more than its view. The opposite views turn "at least" into "at most".
        limit: i64 = -needs[row]
        terms = []
        for place in range(starts[row], starts[row + 1]):
            terms.append((weights[place], literals[place] ^ 1))
            limit += weights[place] * (literals[place] & 1)
        LinearPropagator(engine, terms, limit, truth)
        if engine.store.work >= step_end:
            yield None
            step_end = engine.store.work + STEP_WORK
