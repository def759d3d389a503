"""What a task needs before it is dealt out: a share of a core, and a root that no other task has."""

from dataclasses import replace
from typing import Any

from core.presolve.large_networks import is_large_and_soft
from core.search.strategy import Task
from core.search.survey import Survey
from core.trees import problem_graph
from decomp.reshape import ROOTS, choose_root

COST_VARIABLE_SECONDS = 5e-5  # to set up one table's
RANDOM_ROOTS = 20  # drawn for a tree whose other roots are all taken


def with_share(task: Task, survey: Survey) -> Task:
    """The task with the share that its searcher asks for, and that the user allows."""
    searcher, strategy = task.searcher_class, task.strategy
    # Only a search for better solutions is worth a Python object for each member of a block.
    has_blocks = survey.problems.keeps_blocks and survey.features(strategy).problem.blocks
    if has_blocks and not (searcher.takes_blocks(strategy) or searcher.is_improver):
        return task.left_out("there are too many clauses or rows to take one by one")
    task = searcher.propose(task, survey)
    factor = strategy.search.share * survey.factors.get(task.share.case, 1)
    if not factor:
        return task.left_out("its share is set to 0")
    task = replace(task, share=task.share._replace(weight=task.share.weight * factor))
    if not (task.share.weight and searcher.learns and is_large_and_soft(problem := survey.features(strategy).problem)):
        return task
    # A learning search gives each table a variable. Only cores, which raise the bound, repay that, and their turn
    # comes once the others have had as long as that set-up takes.
    if strategy.search.objective_search != "cores":
        return task.left_out("there are too many cost tables to give each a variable")
    return replace(task, share=task.share._replace(delay=COST_VARIABLE_SECONDS * len(problem.tables)))


def with_own_root(task: Task, survey: Survey) -> Task | None:
    """The task on its tree under a root that nobody has taken, if one is found."""
    strategy, tree = task.strategy, task.tree
    assert tree
    graph = problem_graph(survey.problems.presolved(strategy.presolve))
    rules: list[Any] = [strategy.tree.root, *ROOTS, *["random"] * RANDOM_ROOTS]
    for attempt, rule in enumerate(rules):
        if attempt:
            tree = replace(choose_root(graph, tree, rule, task.seed + attempt), unmerged_width=tree.unmerged_width)
        if tree.fingerprint not in survey.taken_trees:
            survey.taken_trees.add(tree.fingerprint)
            return replace(task, strategy=replace(strategy, tree=replace(strategy.tree, root=rule)), tree=tree)
    return None
