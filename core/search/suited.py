"""`bounds = "suited"`: a worker is a tree, a bound and an order, and the instance chooses the bound.

Each bound has a tree that is made for it. Tables want the smallest, and the others want the natural parts. Any other
tree is a rival: it runs the bound that has the best prospects. A worker whose tree is of no use runs the best flat
search that no other has.
"""

from collections.abc import Iterable
from dataclasses import replace
from math import inf
from typing import Any

from core.adaptive import LIKELY, UNLIKELY
from core.options import Strategy, TreeOptions
from core.search.proposing import with_own_root, with_share
from core.search.strategy import Share, Task, kind_of
from core.search.survey import Survey
from core.trees import problem_graph
from decomp.reshape import choose_root

Choice = dict[str, Any]  # options to change: a bound's name, and what that bound has no use for

_WHOLE_SUMS = {"split_sums": False}
_NO_LEX = {"lex_leaders": False}  # which would tie the subtrees together
_UNMERGED = {"merge_separator": 0}  # tables want every separator, and learning merges as it goes
_ONE_MIN_FILL = {"decomposition": "min-fill", "tree_effort": 0}  # only tables repay a hunt
_NO_BRANCHING = {"bounds": "terms", "dolls": False, "last_conflict": False}
_NO_LEARNING = {"learning": False, "relaxation": False, "variable_order": "dom/wdeg", "value_order": "cheapest"}

TABLES = _NO_BRANCHING | _NO_LEARNING | _NO_LEX | _UNMERGED | {"bounds": "mini-bucket"}
SOFT_ARCS = _NO_LEARNING | _NO_LEX | _WHOLE_SUMS | {"bounds": "soft-arc"}
CLIQUES = SOFT_ARCS | {"bounds": "clique-cover", "last_conflict": False}
TERMS = _NO_BRANCHING | _NO_LEARNING | _WHOLE_SUMS
LEARNING = _NO_BRANCHING | _WHOLE_SUMS | _UNMERGED
BUSIEST = {"root": "busiest"}  # where dolls are solved, the root is the one cluster that gets none

AT_HOME = {"best": [TABLES], "parts": [SOFT_ARCS | BUSIEST, CLIQUES | BUSIEST, LEARNING | _NO_LEX]}
FLAT = [  # a search that has left its tree goes by the name of what it does
    TERMS | {"name": "assignment", "bounds": "assignment"},
    SOFT_ARCS | {"name": "soft-arc"},
    CLIQUES | {"name": "clique-cover"},
    TERMS | {"name": "depth-first"},
    LEARNING | {"name": "weighted-learning", "relaxation": False, "variable_order": "dom/wdeg"},
]
IN_ORDER = TERMS | {"name": "in-order", "variable_order": "declared", "value_order": "smallest"}
RIVALS = {"mini-bucket": TABLES, "soft-arc": SOFT_ARCS, "clique-cover": CLIQUES, "descent": LEARNING}
REPAIRS = [SOFT_ARCS, LEARNING]


def propose_suited(tasks: Iterable[Task], others: Iterable[Task], survey: Survey) -> list[Task]:
    """The tasks with their bounds and shares. `others` are the portfolio's other tasks, which have theirs."""
    taken = [task for task in others if task.share.weight]
    waiting, proposed = list(tasks), []
    for propose in (_switched_off, _repair, _at_home, _as_rival, _flat, _in_order):
        for task in list(waiting):
            if chosen := propose(task, taken, survey):
                waiting.remove(task)
                proposed.append(chosen)
                taken.append(chosen)
    return proposed + [task.left_out("no other search suits the problem") for task in waiting]


def _switched_off(task: Task, taken: list[Task], survey: Survey) -> Task | None:
    return None if task.strategy.search.share else task.left_out("its share is set to 0")


def _repair(task: Task, taken: list[Task], survey: Survey) -> Task | None:
    if not task.searcher_class.is_improver:
        return None
    return _best(task, REPAIRS, taken, survey) or task.left_out("no neighbourhood of its kind suits the problem")


def _at_home(task: Task, taken: list[Task], survey: Survey) -> Task | None:
    decomposition = task.strategy.tree.decomposition
    if decomposition != "parts":
        return _best(task, AT_HOME.get(decomposition, []), taken, survey)
    if _is_soon_over(taken, survey):
        return None
    whole = _changed(task, _WHOLE_SUMS | _NO_LEX)
    if survey.features(whole.strategy).problem.blocks or not (tree := survey.useful_tree(whole.strategy, task.seed)):
        return None
    if (best := _best(replace(task, tree=tree), AT_HOME["parts"], taken, survey)) is None:
        return None
    if replace(best.strategy.tree, root=task.strategy.tree.root) != task.strategy.tree:
        return _rooted(_with_tree(best, survey), survey)
    graph = problem_graph(survey.features(whole.strategy).problem)
    rerooted = replace(choose_root(graph, tree, best.strategy.tree.root, task.seed), unmerged_width=tree.unmerged_width)
    return _rooted(replace(best, tree=rerooted), survey)


def _as_rival(task: Task, taken: list[Task], survey: Survey) -> Task | None:
    """It has a core of its own if there are enough. Else it has to earn its turns."""
    models = [own for own in taken if _searches_tree(own) and own.share.quota == inf and not own.share.is_rival]
    if not models or task.strategy.tree.decomposition in ("flat", "parts") or _is_soon_over(taken, survey):
        return None
    model, numbers = max(models, key=lambda own: own.share.weight), survey.numbers
    has_core = survey.workers >= numbers.diverse_workers
    choice = RIVALS.get(kind_of(model.strategy.search).name, TERMS) | _NO_LEX
    choice |= {} if model.strategy.presolve.split_sums else _WHOLE_SUMS
    choice |= _ONE_MIN_FILL if task.strategy.tree.decomposition == "best" else {}
    weight = numbers.weight(LIKELY if has_core else UNLIKELY) * task.strategy.search.share
    why, delay = f"it races {model.strategy.name}", 0 if has_core else numbers.step * numbers.delay_seconds
    rival = replace(_changed(task, choice), share=Share(weight, why, delay, case=model.share.case, is_rival=True))
    return _rooted(_with_tree(rival, survey), survey)


def _is_soon_over(taken: list[Task], survey: Survey) -> bool:
    """Easy tables are done before another tree is built, which only a spare core makes worth the wait."""
    return survey.workers < survey.numbers.diverse_workers and any(own.share.case == "easy_tables" for own in taken)


def _flat(task: Task, taken: list[Task], survey: Survey, choices: Iterable[Choice] = FLAT) -> Task | None:
    return _best(replace(task, strategy=replace(task.strategy, tree=TreeOptions("flat"))), choices, taken, survey)


def _in_order(task: Task, taken: list[Task], survey: Survey) -> Task | None:
    """A trial. Symmetry is broken towards the least solution in the declared order, which every other order fights."""
    trial = _flat(task, taken, survey, [IN_ORDER])
    if trial is None or survey.features(trial.strategy).terms:
        return None
    return replace(trial, share=trial.share._replace(quota=survey.numbers.step**2 * survey.numbers.trial_seconds))


def _best(task: Task, choices: Iterable[Choice], taken: list[Task], survey: Survey) -> Task | None:
    """The choice of largest share, unless it repeats a search that is taken."""
    repeats = {_search_of(own) for own in taken if own.share.weight}
    changed = [own for choice in choices if _search_of(own := _changed(task, choice)) not in repeats]
    best = max((with_share(own, survey) for own in changed), key=lambda own: own.share.weight, default=None)
    return best if best and best.share.weight else None


def _with_tree(task: Task, survey: Survey) -> Task:
    return replace(task, tree=survey.useful_tree(task.strategy, task.seed))


def _rooted(task: Task, survey: Survey) -> Task | None:
    if task.tree is None:
        return None
    if (rooted := with_own_root(task, survey)) is None:
        name = task.strategy.name
        survey.problems.journal.tell(f"the tree of {name} repeats another, under every root that was tried")
    return rooted


def _searches_tree(task: Task) -> bool:
    return bool(task.share.weight) and task.can_prove and task.strategy.tree.decomposition != "flat"


def _search_of(task: Task) -> tuple[object, ...]:
    tree, search = task.strategy.tree, task.strategy.search
    return kind_of(search).name, search.relaxation, search.variable_order, tree.decomposition, tree.tree_effort


def _changed(task: Task, choice: Choice) -> Task:
    def change(options: Any) -> Any:
        return replace(options, **{name: value for name, value in choice.items() if hasattr(options, name)})

    own = change(task.strategy)
    return replace(task, strategy=Strategy(own.name, change(own.presolve), change(own.tree), change(own.search)))
