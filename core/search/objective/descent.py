"""Optimising from above: ask for a better solution until there is none, flat and on the tree by turns."""

from dataclasses import replace
from math import inf

from core.adaptive import SECOND, Adaptive
from core.flat.problem import INFINITY
from core.search.engine_searcher import seconds_by_bound
from core.search.objective.cube_search import search_cubes
from core.search.objective.grouping import Grouping
from core.search.objective.optimiser import Optimiser
from core.search.objective.parts import Part, Parts
from core.search.objective.tree_descent import TreeDescent
from core.search.progress import Steps
from core.search.strategy import Outlook, Share, Task
from core.search.survey import Survey
from core.wording import counted
from core.work import PYTHON_STEP

FIRST_FLAT_EFFORT = 2_000_000
FIRST_EFFORT, GROWTH = 300_000, 3  # for one search of a part, from pass to pass
EVEN_GAIN = 2  # with so many parts, flat search gets half of the work
FEW_KEYS, KEYS_PER_HIT = 200, 8  # a subtree that has been searched under more is merged into its parent
LEAST_GAIN, MOST_GAIN = 1.2, 16  # that count for a share


class Descent(Optimiser):
    """The one learning search that can split its proof. It leads only under a strong relaxation, and without a tree."""

    uses_tree = True
    descent: TreeDescent | None = None

    def steps(self) -> Steps:
        yield from self.set_up()
        self.descent = TreeDescent(self)
        yield from descend(self.descent)
        yield from search_cubes(self)

    def counters(self) -> dict[str, int]:
        return super().counters() | (self.descent.counts if self.descent else {})

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        strategy, numbers = task.strategy, survey.numbers
        if strategy.tree.decomposition == "flat":
            return super().propose(task, survey)
        seeks_parts = strategy.tree.decomposition == "parts"
        if survey.workers < numbers.diverse_workers and not seeks_parts:
            return replace(task, share=Share(0, f"there are fewer than {numbers.diverse_workers} workers"))
        problem = survey.problems.presolved(strategy.presolve)
        tree = survey.problems.tree(strategy.presolve, strategy.tree, task.seed)
        tell = survey.problems.journal.tell
        if tree.width >= numbers.widest_cluster_part * len(problem.free_variables):
            if not seeks_parts:  # most models have none, which is no news
                size = f"{counted(tree.vertex_count, 'variable')}, width {tree.width}{tree.merging}"
                tell(f"the tree of {strategy.name} is nearly a single cluster: {size}")
            return replace(task, share=Share(0, "its tree is nearly flat"))
        if not (rooted := survey.take_root(strategy, tree, task.seed)):
            tell(f"the tree of {strategy.name} repeats another, under every root that was tried")
            return replace(task, share=Share(0, "its tree repeats another"))
        strategy, tree = rooted
        grouping = Grouping(problem, tree)
        grouping.split(tree.root, SECOND)
        has_better_bound = survey.has_narrow_tree or survey.features(strategy).is_binary  # tables, or soft arcs
        worth = min(1, _worth(grouping.gain)) if has_better_bound else _worth(grouping.gain)
        weight = numbers.tree_learning_share * (worth if seeks_parts else max(1, worth))  # those have a worker to fill
        why = f"the largest part of its tree is {1 / grouping.gain:.0%} of the problem"
        return replace(task, strategy=strategy, tree=tree, share=Share(weight, why))

    def priority(self, best_cost: int, best_bound: int, numbers: Adaptive) -> float:
        if len(self.tree.clusters) == 1:
            return self.priority_by_bound(best_cost, best_bound, numbers) if self.options.relaxation else 1
        if not (self.descent and self.descent.gain):
            return 1
        # Its share was a guess from the parts' sizes. It grows only while no other search has a better bound.
        factor = numbers.tree_learning_share * _worth(self.descent.gain) / self.task.share.weight
        return factor if self.lower_bound >= best_bound else min(factor, 1)

    def outlook(self, seconds: float) -> Outlook | None:
        if self.search is None:
            return None
        glue = self.search.usual_glue if self.search.conflicts and len(self.tree.clusters) == 1 else None
        is_on_parts = self.descent is not None and (self.descent.gain or 1) >= EVEN_GAIN
        return Outlook(self.task.number, seconds, self.earned_bound, glue=glue, is_on_parts=is_on_parts)

    @classmethod
    def seconds_left(cls, task: Task, own: Outlook, best_cost: int, leads: bool, numbers: Adaptive) -> float:
        if not task.strategy.search.relaxation or own.glue is None:
            return inf
        longest_glue = numbers.longest_glue * (numbers.glue_loyalty if leads else 1)
        strong_gap = numbers.strong_relaxation_gap if own.glue <= longest_glue else numbers.nearly_closed_gap
        return seconds_by_bound(task, own, best_cost, strong_gap, numbers)


def _worth(gain: float) -> float:
    """The factor on `tree_learning_share` for so many parts."""
    return min(max(gain, LEAST_GAIN), MOST_GAIN) - 1


def descend(search: TreeDescent) -> Steps:
    """Search until the proof, or until a team is founded. The smaller the parts, the more of the work is the tree's."""
    learner, parts, store = search.learner, search.parts, search.store
    has_tree = len(learner.tree.clusters) > 1
    flat_effort, effort = first_flat_effort(store.work) if has_tree else INFINITY, FIRST_EFFORT
    while (yield from learner.return_to_root()) and not learner.lease.team_size:
        if learner.is_on_whole or flat_effort > PYTHON_STEP * len(parts.whole.variables):  # worth the way back
            yield from search.search_pass([parts.whole], flat_effort)
        if has_tree and len(grouped := regroup(parts)) > 1:
            began = store.work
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
