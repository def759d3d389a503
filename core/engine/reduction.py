"""Forgetting learned clauses, and tidying the rest. It happens at the root, where no explanation can ask for one."""

import cython
from cython.cimports.core.engine.atoms import i32
from cython.cimports.core.engine.clauses import CONDEMNED, HEADER_CELLS, Clauses, clause_after, header_of, p_header
from cython.cimports.core.engine.memory import granted
from cython.cimports.libc.stdlib import calloc, free, malloc, qsort

if not cython.compiled:
    from cython.cimports.core.engine.reduction import LASTING_GLUE, inherit_standing


def reduce(clauses: Clauses, is_crowded: cython.bint) -> cython.bint:
    """Forget the worse half of the learned clauses that may go. Return False if the rest cannot hold.

    Pre: the engine is at the root's fixpoint.
    Post: every clause has a new place, and is simplified by the root's bounds. New units wait for `Engine.propagate`.
    """
    clauses.reductions += 1
    _condemn(clauses, is_crowded)
    _keep_binary_watches(clauses)
    if not _move_up(clauses):
        return False
    if clauses.literals.meanings.count and not clauses.literals.queue.count:
        _free_bounds(clauses)
    return True


@cython.cfunc
def _may_go(header: p_header, is_crowded: cython.bint) -> cython.bint:
    if header.stage == CONDEMNED:
        return False
    return header.glue > 0 if is_crowded else header.glue > LASTING_GLUE and not header.lives


@cython.cfunc
def _worth(header: p_header) -> cython.float:
    return header.activity / header.glue


@cython.cfunc
@cython.nogil
def _compare_floats(left: cython.p_const_void, right: cython.p_const_void) -> cython.int:
    first = cython.cast(cython.p_float, left)[0]
    second = cython.cast(cython.p_float, right)[0]
    return (first > second) - (first < second)


@cython.cfunc
def _condemn(clauses: Clauses, is_crowded: cython.bint) -> cython.void:
    worths = cython.cast(cython.p_float, granted(malloc((clauses.learned_count + 1) * cython.sizeof(cython.float))))
    count = 0
    clause: i32 = HEADER_CELLS
    while clause < clauses.cells.count:
        if _may_go(header_of(clauses, clause), is_crowded):
            worths[count] = _worth(header_of(clauses, clause))
            count += 1
        clause = clause_after(clauses, clause)
    qsort(worths, count, cython.sizeof(cython.float), _compare_floats)
    median = worths[count // 2] if count else 0
    free(worths)
    clause = HEADER_CELLS
    while clause < clauses.cells.count:
        header = header_of(clauses, clause)
        if _may_go(header, is_crowded) and _worth(header) <= median:
            header.stage = CONDEMNED
        header.lives -= header.lives > 0
        clause = clause_after(clauses, clause)
    clauses.store.work += 10 * count


@cython.cfunc
def _keep_binary_watches(clauses: Clauses) -> cython.void:
    """Drop the longer clauses' watches, and the binary clauses that the root satisfies."""
    literals = clauses.literals
    for literal in range(-literals.meanings.count, 2 * clauses.store.variable_count):
        watches = literals.watches + literal
        kept = 0
        for place in range(0 if literals.truth[literal] else watches.count):
            if not watches.items[place].clause and literals.truth[watches.items[place].blocker] <= 0:
                watches.items[kept] = watches.items[place]
                kept += 1
        clauses.store.work += watches.count >> 3
        if kept < watches.count:
            watches.count = kept
    clauses.store.work += (literals.meanings.count + 2 * clauses.store.variable_count) >> 2


@cython.cfunc
def _move_up(clauses: Clauses) -> cython.bint:
    """Add each surviving clause again. It lands where it was, or before."""
    end = clauses.cells.count
    clauses.cells.count = clauses.learned_count = clauses.learned_cells = 0
    clause: i32 = HEADER_CELLS
    while clause < end:
        header, literals = header_of(clauses, clause)[0], clauses.cells.items + clause
        clause = clause_after(clauses, clause)
        landing = clauses.cells.count + HEADER_CELLS
        if header.stage == CONDEMNED:
            if clauses.proof is not None and not _is_satisfied(clauses, literals, header.size):
                clauses.proof.delete(literals, header.size)
        elif not clauses.add_literals(literals, header.size, header.glue):
            return False
        else:
            inherit_standing(clauses, landing, header)
    return True


@cython.cfunc
def _is_satisfied(clauses: Clauses, literals: cython.pointer[i32], size: i32) -> cython.bint:
    """Such a clause may be all that a proof's checker has for a unit of the root, so it is not told that it goes."""
    for place in range(size):
        if clauses.literals.truth[literals[place]] > 0:
            return True
    return False


@cython.cfunc
def _free_bounds(clauses: Clauses) -> cython.void:
    literals = clauses.literals
    is_named = cython.cast(cython.p_char, granted(calloc(literals.meanings.count, 1)))
    for literal in range(-literals.meanings.count, 0):
        is_named[~literal >> 1] |= literals.watches[literal].count > 0
    clause: i32 = HEADER_CELLS
    while clause < clauses.cells.count:
        for cell in range(clause, clause + header_of(clauses, clause).size):
            if clauses.cells.items[cell] < 0:
                is_named[~clauses.cells.items[cell] >> 1] = True
        clause = clause_after(clauses, clause)
    literals.keep_bounds(is_named)
    free(is_named)
    clauses.store.work += (clauses.cells.count >> 3) + literals.meanings.count
