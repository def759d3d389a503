"""The steps that rewrite a problem in a workspace, in their order."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from core.flat.problem import Problem, unsatisfiable
from core.options import PresolveOptions
from core.presolve.editing.workspace import NoSolution, Workspace
from core.presolve.equivalent.cliques import find_cliques, tables_to_clauses
from core.presolve.equivalent.merge_variables import merge_variables
from core.presolve.equivalent.recover_integers import recover_integers
from core.presolve.equivalent.residues import join_remainders, reduce_coefficients, solve_parities
from core.presolve.equivalent.root_propagation import drop_duplicates, propagate
from core.presolve.equivalent.simplify import simplify
from core.presolve.equivalent.sparse_tables import sparse_tables_to_clauses
from core.presolve.equivalent.tighten_coefficients import tighten_coefficients
from core.presolve.equivalent.unfold_objective import unfold_objective
from core.presolve.optimal.anchoring import anchor_shifts
from core.presolve.optimal.covering import remove_dominated_columns, remove_subsumed_clauses
from core.presolve.optimal.dominance import price_permutations, remove_dominated_values
from core.presolve.optimal.fold_costs import fold_costs
from core.presolve.optimal.private_columns import drop_private_columns
from core.presolve.step_log import StepLog

Step: TypeAlias = Callable[[Workspace], None]

MOST_ROUNDS = 30


def reduced(problem: Problem, options: PresolveOptions, log: StepLog) -> Problem:
    try:
        with log.step("preparing"):
            rewritten = drop_private_columns(problem) if options.fold_costs else problem
            work = Workspace(sparse_tables_to_clauses(rewritten) if options.cliques else rewritten)
        return replace(_reduced(work, options, log), phases=problem.phases)
    except NoSolution:
        return unsatisfiable(problem)


def _reduced(work: Workspace, options: PresolveOptions, log: StepLog) -> Problem:
    # Folding comes before all else, because it spares the other steps the cost variables' long tables.
    uncovering: list[Step] = []
    if options.unfold_objective:
        uncovering.append(unfold_objective)
    if options.fold_costs:
        uncovering.append(fold_costs)
    if options.root_propagation:
        uncovering += [simplify, drop_duplicates]
    if options.merge_variables:
        uncovering.append(merge_variables)
    reducing = list(uncovering)
    if options.tighten_coefficients:
        reducing.append(tighten_coefficients)
    if options.dominance:
        reducing += [remove_subsumed_clauses, remove_dominated_columns, remove_dominated_values, price_permutations]

    if options.tighten_coefficients:  # bits are recognised by their coefficients, so before any is tightened or fixed
        _run(work, [recover_integers], log)
    if options.residues:  # so are parities by their clauses, and remainders by their variable, before any is folded
        _run(work, [solve_parities, join_remainders], log)
    _repeat(work, uncovering, log)
    _repeat(work, reducing, log)
    if options.root_propagation and not work.is_exhausted:
        _run(work, [propagate], log)
        _repeat(work, reducing, log)
    if options.residues:
        _run(work, [join_remainders, reduce_coefficients], log)
    if options.dominance:
        _run(work, [anchor_shifts], log)
    if options.cliques and not work.is_exhausted:
        _run(work, [tables_to_clauses, find_cliques], log)
    return work.to_problem()


def _run(work: Workspace, steps: Sequence[Step], log: StepLog) -> None:
    for step in steps:
        with log.step(step.__name__, lambda: (work.changes, len(work.factors))):
            step(work)


def _repeat(work: Workspace, steps: list[Step], log: StepLog) -> None:
    """Run the steps until they change nothing. Each looks only at what has changed since it last ran."""
    for _ in range(MOST_ROUNDS):
        changes = work.changes
        for step in steps:
            if work.is_exhausted:
                return
            _run(work, [step], log)
        if work.changes == changes:
            return
