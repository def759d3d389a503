"""The adaptive schedule: choose from a portfolio's strategies by the shares that they ask for, and deal them out."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from math import inf
from random import Random
from typing import get_args

from core.options import Strategy, ValueOrder
from core.problems import Problems
from core.search.proposing import with_own_root, with_share
from core.search.strategy import Task, derived_seed, kind_of
from core.search.suited import propose_suited
from core.search.survey import Survey
from core.solver import Solver
from portfolio.config.portfolios import Portfolio


def select(solver: Solver, portfolio: Portfolio, workers: int, seed: int) -> list[list[Task]]:
    """Each worker's tasks."""
    survey = Survey(solver.problems, portfolio.adaptive, workers, seed, portfolio.share_factors)
    proposed = _propose(solver, portfolio, survey)
    solver.problems.journal.note(_account(proposed))
    tasks = [_with_problem(task, solver, survey) for task in proposed if task.share.weight]
    if not any(map(_lasts, tasks)):
        # A portfolio that has nothing made for this instance still has to solve it.
        strategies = enumerate(portfolio.workers)
        tasks = [task for n, strategy in strategies for task in solver.tasks_of(strategy, derived_seed(seed, n))]
    dealt = _deal(tasks, survey)
    if portfolio.share_solutions:
        _add_replicas(dealt)
    numbers = count()
    return [[replace(task, number=next(numbers)) for task in own] for own in dealt]


def _propose(solver: Solver, portfolio: Portfolio, survey: Survey) -> list[Task]:
    """Those whose bound is named go first, so that the others can fill the gaps."""
    named, suited = [], []
    for number, strategy in enumerate(portfolio.workers):
        task = Task(strategy, solver.model, seed=derived_seed(survey.seed, number))
        if strategy.search.bounds == "suited":
            suited.append(task)
            continue
        task = with_share(task, survey)
        if task.share.weight and task.tree:
            task = with_own_root(task, survey) or task.left_out("its tree repeats another")
        named.append(task)
    return named + propose_suited(suited, named, survey)


def _with_problem(task: Task, solver: Solver, survey: Survey) -> Task:
    strategy = task.strategy
    if task.searcher_class.needs_problem and strategy.presolve.lex_leaders and strategy.tree.decomposition == "flat":
        strategy = _with_useful_lex_leaders(solver.problems, strategy, survey.has_narrow_tree)
    return replace(task, strategy=strategy, problem=solver.problem_of(strategy))


def _with_useful_lex_leaders(problems: Problems, strategy: Strategy, is_narrow: bool) -> Strategy:
    """Without them a strategy can share facts with the others. A narrow tree is solved before they are found."""
    plain = replace(strategy.presolve, lex_leaders=False)
    if is_narrow or problems.presolved(strategy.presolve) is problems.presolved(plain):
        return replace(strategy, presolve=plain)
    return strategy


def _account(proposed: list[Task]) -> str:
    lines = ["strategies"]
    left_out = defaultdict(list)
    for task in sorted(proposed, key=lambda task: -task.share.weight):
        weight, why, _, quota, *_ = task.share
        if weight:
            lines.append(f"  {_label(task)}, share {weight:.3g}{f' for {quota:.2f} s' * (quota < inf)}: {why}")
        else:
            left_out[why].append(task.strategy.name)
    return "\n".join(lines + [f"  not {', '.join(names)}: {why}" for why, names in left_out.items()])


def _label(task: Task) -> str:
    strategy = task.strategy
    if strategy.tree.decomposition == "flat" or strategy.name == kind_of(strategy.search).name:
        return strategy.name
    return f"{strategy.name} with {'learning' if strategy.search.learning else strategy.search.bounds}"


def _lasts(task: Task) -> bool:
    return task.share.quota == inf and task.can_prove


def _learns_on_tree(task: Task) -> bool:
    return task.searcher_class.learns and task.strategy.tree.decomposition != "flat"


def _load(own: list[Task]) -> float:
    return sum(task.share.weight for task in own)


def _variation(task: Task, copy: int, number: int) -> Task:
    """A task for a spare worker. A new seed alone would change little more than the first ties."""
    seed = derived_seed(task.seed, 100 + number)
    random, strategy = Random(seed), task.strategy
    search = replace(
        strategy.search,
        value_order=random.choice([order for order in get_args(ValueOrder) if order != strategy.search.value_order]),
        restart_conflicts=round(strategy.search.restart_conflicts * 2 ** random.uniform(-2, 3)) + 1,
        activity_memory=round(strategy.search.activity_memory * 2 ** random.uniform(-2, 2)) + 2,
    )
    varied = replace(strategy, name=f"{strategy.name}-{copy}", search=search)
    if task.tree and _learns_on_tree(task):  # the survey finds it another root
        return replace(task, strategy=varied, seed=seed)
    return replace(task, strategy=replace(varied, tree=replace(strategy.tree, root="random")), tree=None, seed=seed)


def _variations(tasks: list[Task], survey: Survey) -> Iterator[Task]:
    """Of each task in turn, without end. One whose tree has no root left is passed over, unless all would be."""
    numbers = count()
    for copy in count(2):
        varied = [_variation(task, copy, next(numbers)) for task in tasks]
        yield from list(filter(None, (with_own_root(own, survey) if own.tree else own for own in varied))) or varied


def _deal(tasks: list[Task], survey: Survey) -> list[list[Task]]:
    """The largest share first, each to the worker with the least to do. Every worker gets one that never ends."""
    lasting = list(filter(_lasts, tasks))
    lasting.sort(key=lambda task: -task.share.weight)
    varied = [task for task in lasting if task.searcher_class.learns] or list(lasting)
    lasting += islice(_variations(varied, survey), max(0, survey.workers - len(lasting)))
    dealt: list[list[Task]] = [[] for _ in range(survey.workers)]
    for task in lasting:
        min(dealt, key=_load).append(task)
    for task in tasks:
        if task.share.quota < inf:
            min(dealt, key=_load).insert(0, task)
        elif not task.can_prove:
            min(dealt, key=_load).append(task)
    return dealt


def _add_replicas(dealt: list[list[Task]]) -> None:
    """Every worker can lend its core to any improver."""
    improvers = [(own, task) for own in dealt for task in own if task.searcher_class.is_improver]
    for index, own in enumerate(dealt):
        for home, task in improvers:
            if home is not own and task.share.quota == inf:
                seed, share = derived_seed(task.seed, 1000 * (1 + index)), task.share._replace(delay=0)
                own.append(replace(task, seed=seed, share=share, is_replica=True))
