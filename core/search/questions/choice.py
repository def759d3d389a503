"""The tree search to keep for a model, and the presolved problem on which it runs.

Presolve here only folds cost variables into tables. That leaves each assignment of the other variables its least cost,
so it holds under any assumption on them.
"""

from dataclasses import replace
from math import inf

from core.adaptive import LIKELY, Adaptive
from core.flat.problem import Problem
from core.options import NO_PRESOLVE, SearchOptions, Strategy, TreeOptions
from core.problems import Problems
from core.search.btd.searcher import BtdSearcher
from core.search.proposing import with_share
from core.search.strategy import Task
from core.search.suited import propose_suited
from core.search.survey import Survey

FOLDING = replace(NO_PRESOLVE, unfold_objective=True, fold_costs=True, cliques=True)
TABLES = Strategy(
    "kept-tree", replace(FOLDING, split_sums=True), TreeOptions("best"), SearchOptions(bounds="mini-bucket")
)
DEEP_TABLES = replace(TABLES, tree=TreeOptions("best", tree_effort=12))
PARTS = Strategy(
    "kept-tree",
    FOLDING,
    TreeOptions("parts", "centre"),
    SearchOptions(bounds="suited", dolls=True, last_conflict=True, learning=True),
)


class KeptProblems(Problems):
    """Their presolve keeps the inputs. They share the flat problem with the given ones."""

    def __init__(self, problems: Problems) -> None:
        super().__init__(problems.model, problems.journal)
        self._shared = problems

    def lowered(self, symmetry: bool, takes_blocks: bool = False) -> Problem:
        return replace(self._shared.lowered(False), keeps_inputs=True)


def tree_task(problems: Problems, numbers: Adaptive, seed: int) -> Task | None:
    """BTD* under a bound that is likely to solve the model, if there is one."""
    if problems.keeps_blocks:
        return None
    survey = Survey(KeptProblems(problems), numbers, 1, seed)
    tasks = [with_share(Task(TABLES, problems.model, seed=seed), survey)]
    if tasks[0].share.quota < inf or not tasks[0].share.weight:
        tasks = [with_share(Task(DEEP_TABLES, problems.model, seed=seed), survey)]
        tasks += propose_suited([Task(PARTS, problems.model, seed=seed)], tasks, survey)
    suited = [own for own in tasks if issubclass(own.searcher_class, BtdSearcher) and own.share.quota == inf]
    best = max(suited, key=lambda task: task.share.weight, default=None)
    if best is None or best.share.weight < numbers.weight(LIKELY):
        return None
    strategy = replace(best.strategy, name=TABLES.name)
    return replace(best, strategy=strategy, problem=survey.problems.presolved(strategy.presolve))
