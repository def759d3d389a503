"""Run the presolve techniques that the options ask for. The optimum stays, and a restored solution costs no more."""

from dataclasses import astuple, replace

from core.flat.problem import Problem
from core.garbage import uncollected
from core.options import PresolveOptions
from core.presolve.clauses.sizes import MOST_PART, clause_part, is_small
from core.presolve.large_networks import stays_packed
from core.presolve.optimal.bounding import bound_costs
from core.presolve.step_log import StepLog

FEW_CONSTRAINTS = 2000  # so few that it costs nothing to try elimination both before the other steps and after


def presolve(problem: Problem, options: PresolveOptions, log: StepLog | None = None) -> Problem:
    if not any(astuple(options)):
        return problem
    with uncollected():
        steps = _with_resolution if options.resolution else _presolved
        presolved = steps(problem, options, log or StepLog())
    return with_last_steps(presolved, options)


def before_last_steps(options: PresolveOptions) -> PresolveOptions:
    """The options less the last steps. Strategies that differ only in those can share all the others."""
    return replace(options, lex_leaders=False, split_sums=False)


def with_last_steps(problem: Problem, options: PresolveOptions) -> Problem:
    """The problem with its lex leaders and split sums; the same object if they change nothing."""
    if problem.blocks:
        return problem
    if options.lex_leaders:
        from core.presolve.symmetries.lex_leaders import with_lex_leaders

        problem = with_lex_leaders(problem)
    if options.split_sums:
        from core.presolve.equivalent.split_sums import split_sums

        problem = split_sums(problem)
    return problem


def _with_resolution(problem: Problem, options: PresolveOptions, log: StepLog) -> Problem:
    """Large blocks get only the steps on arrays. Single clauses get resolution last: it blurs their patterns."""
    if problem.blocks:
        from core.presolve.rows import reduced_rows

        with log.step("rows", lambda: (0, problem.constraint_count)):
            problem = reduced_rows(problem, options)
        problem = _resolved(problem, options.residues, log)
        is_done = problem.is_settled or not is_small(problem)
        return problem if is_done else _presolved(problem.with_single_clauses(), options, log)
    problem = _presolved(problem, options, log)
    if problem.is_settled or clause_part(problem) < MOST_PART:
        return problem
    return _resolved(problem, False, log).with_single_clauses()


def _resolved(problem: Problem, parities: bool, log: StepLog) -> Problem:
    from core.presolve.clauses.resolution import resolved

    with log.step("resolution", lambda: (0, problem.constraint_count)):
        problem = resolved(problem, parities=parities, walks=True)
    return problem


def _presolved(problem: Problem, options: PresolveOptions, log: StepLog) -> Problem:
    # Cost tables that the file did not have appear only once cost variables are folded.
    had_tables = bool(problem.tables)
    if had_tables or len(problem.constraints) <= FEW_CONSTRAINTS:
        with log.step("elimination and cost shifting"):
            problem = bound_costs(problem, options.elimination, options.cost_shifting)
    if problem.is_settled or stays_packed(problem):
        return problem
    problem = _reduced(problem, options, log)
    with log.step("elimination and cost shifting"):
        bounded = bound_costs(problem, options.elimination, options.cost_shifting and not had_tables)
    is_done = bounded.is_settled or list(bounded.domains) == list(problem.domains)
    return bounded if is_done else _reduced(bounded, options, log)


def _reduced(problem: Problem, options: PresolveOptions, log: StepLog) -> Problem:
    from core.presolve.reduction import reduced

    return replace(reduced(problem, options, log), known=problem.known)
