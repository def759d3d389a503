"""Optimising from above: ask for a better solution until there is none, flat and on the tree by turns."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from core.adaptive import SECOND, SURE, UNLIKELY, Adaptive
from core.flat.problem import INFINITY
from core.search.cubes import Briefing
from core.search.engine_searcher import seconds_by_bound
from core.search.objective.exchange import Exchange
from core.search.objective.grouping import Grouping
from core.search.objective.optimiser import Optimiser
from core.search.objective.parts import Part, Parts
from core.search.objective.tree_descent import TreeDescent
from core.search.progress import Steps
from core.search.strategy import GLUE_LOYALTY, Outlook, Share, Task
from core.search.survey import Survey
from core.tables.mini_buckets.shared_tables import TableHandle
from core.work import PYTHON_STEP

FIRST_FLAT_EFFORT = 2_000_000
FIRST_EFFORT, GROWTH = 300_000, 3  # for one search of a part, from pass to pass
EVEN_GAIN = 2  # with so many parts, flat search gets half of the work
FEW_KEYS, KEYS_PER_HIT = 200, 8  # a subtree that has been searched under more is merged into its parent


class Descent(Optimiser):
    """A team of these splits the proof into cubes. If it is on parts, the members divide those, and share records."""

    uses_tree = True

    def __init__(self, task: Task, memory_bytes: int) -> None:
        super().__init__(task, memory_bytes)
        self.descent: TreeDescent | None = None
        self.exchange = Exchange(self.tree)

    def approach(self) -> Steps:
        self.descent = TreeDescent(self, self.exchange)
        if self.briefing.tops:
            self.descent.parts.grouping.tops = set(self.briefing.tops)
        return descend(self.descent)

    @property
    def is_on_parts(self) -> bool:
        return self.descent is not None and (self.descent.gain or 0) >= EVEN_GAIN

    def found_team(self, size: int, share_tables: bool) -> None:
        if self.descent and self.is_on_parts:
            self.exchange.open(0, self.descent.shelf)
        else:
            super().found_team(size, share_tables)

    def brief(self) -> Briefing:
        if not (self.descent and self.exchange.is_open):
            return super().brief()
        return super().brief()._replace(tops=sorted(self.descent.parts.grouping.tops), effort=self.descent.part_effort)

    def join_team(self, size: int, rank: int, briefing: Briefing, tables: Sequence[TableHandle]) -> None:
        if briefing.tops:
            self.briefing = briefing
            self.exchange.open(rank % size / size)
        else:
            super().join_team(size, rank, briefing, tables)

    def export_records(self) -> list[int]:
        return self.exchange.take_outgoing()

    def import_records(self, numbers: list[int]) -> None:
        self.exchange.receive(numbers)

    def counters(self) -> dict[str, int]:
        return super().counters() | (self.descent.counts if self.descent else {})

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        strategy, numbers = task.strategy, survey.numbers
        if strategy.tree.decomposition == "flat":
            return super().propose(task, survey)
        if not (tree := task.tree or survey.useful_tree(strategy, task.seed)):
            return task.left_out("its tree is nearly flat")
        grouping = Grouping(survey.problems.presolved(strategy.presolve), tree)
        grouping.split(tree.root, SECOND)
        weight = _worth(grouping.gain, numbers)
        if survey.has_narrow_tree or survey.features(strategy).is_binary:  # tables or soft arcs bound it better
            weight = min(weight, 1)
        why = f"the largest part of its tree is {1 / grouping.gain:.0%} of the problem"
        return replace(task, tree=tree, share=Share(weight, why, case="tree_learning"))

    def priority(self, best_cost: int, best_bound: int, numbers: Adaptive) -> float:
        if len(self.tree.clusters) == 1:
            return self.priority_by_bound(best_cost, best_bound, numbers) if self.options.relaxation else 1
        if not (self.descent and self.descent.gain):
            return 1
        # Its share was a guess from the parts' sizes. It grows only while no other search has a better bound.
        factor = _worth(self.descent.gain, numbers) / self.task.share.weight
        return factor if self.lower_bound >= best_bound else min(factor, 1)

    def outlook(self, seconds: float) -> Outlook | None:
        if self.search is None:
            return None
        glue = self.search.usual_glue if self.search.conflicts and len(self.tree.clusters) == 1 else None
        return Outlook(self.task.number, seconds, self.earned_bound, glue=glue, is_on_parts=self.is_on_parts)

    @classmethod
    def seconds_left(cls, task: Task, own: Outlook, best_cost: int, leads: bool, numbers: Adaptive) -> float:
        if not task.strategy.search.relaxation or own.glue is None:
            return inf
        longest_glue = numbers.longest_glue * (GLUE_LOYALTY if leads else 1)
        strong_gap = numbers.strong_relaxation_gap if own.glue <= longest_glue else numbers.nearly_closed_gap
        return seconds_by_bound(task, own, best_cost, strong_gap, numbers)


def _worth(gain: float, numbers: Adaptive) -> float:
    """The share for so many parts. Two are worth as much as flat search is by two orders."""
    return min(max(EVEN_GAIN * (gain - 1), numbers.weight(UNLIKELY)), numbers.weight(SURE))


def descend(search: TreeDescent) -> Steps:
    """Search until the proof, or until a team has cubes. The smaller the parts, the more of the work is the tree's."""
    learner, parts, store = search.learner, search.parts, search.store
    has_tree = len(learner.tree.clusters) > 1
    flat_effort = first_flat_effort(store.work) if has_tree else INFINITY
    effort = learner.briefing.effort or FIRST_EFFORT
    while (yield from learner.return_to_root()) and not learner.lease.team_size:
        if learner.is_on_whole or flat_effort > PYTHON_STEP * len(parts.whole.variables):  # worth the way back
            yield from search.search_pass([parts.whole], flat_effort)
        if has_tree and len(grouped := regroup(parts)) > 1:
            began, search.part_effort = store.work, effort
            yield from search.search_pass(grouped, effort)
            effort = min(GROWTH * effort, INFINITY)
            search.gain = gain = parts.gain()
            flat_effort = int((store.work - began) * (EVEN_GAIN / gain) ** 4)
        elif has_tree:
            parts.turn_to(parts.whole)
            flat_effort, search.gain = store.work, search.gain and 1
    parts.turn_to(parts.whole)


def first_flat_effort(set_up_work: int) -> int:
    """An easy problem is over before any part is made."""
    return max(FIRST_FLAT_EFFORT, set_up_work)


def regroup(parts: Parts) -> list[Part]:
    """Split the parts that have stalled, and merge where records are of no use. Return the parts, children first."""
    for part in parts.grouped():
        subtree = part.subtree
        if subtree.keys > FEW_KEYS + KEYS_PER_HIT * subtree.hits:
            parts.grouping.merge(subtree.cluster)
        elif part.has_stalled:
            parts.grouping.split(subtree.cluster, part.work)
    return parts.grouped()
