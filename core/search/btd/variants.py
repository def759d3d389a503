"""BTD* under the bounds that are computed at each node, and the problems that each is made for."""

from dataclasses import replace
from math import comb, inf
from weakref import WeakKeyDictionary

from core.adaptive import LIKELY, PLAUSIBLE, SURE, Adaptive
from core.flat.problem import Problem
from core.options import Strategy
from core.search.btd.bounds.assignment import AssignmentBounds
from core.search.btd.bounds.clique_cover import CliqueCoverBounds
from core.search.btd.bounds.conflicts import conflict_cliques
from core.search.btd.bounds.permutation import permutation_in
from core.search.btd.bounds.soft_arc import SoftArcBounds
from core.search.btd.searcher import BtdSearcher
from core.search.strategy import Share, Task
from core.search.survey import Features, Survey

MOST_PARTS = 8  # a tree multiplies a share by how often its largest cluster fits in the problem, up to this
_CONFLICT_COUNTS: WeakKeyDictionary[Problem, int] = WeakKeyDictionary()


class SoftArcSearcher(BtdSearcher):
    """For costs on pairs of variables."""

    reads_cost_tables = is_best_first = True

    def make_bounds(self) -> SoftArcBounds:
        return SoftArcBounds(self.poster, self.problem, self.homes, self.options.dolls and len(self.homes.rank) > 1)

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        task = super().propose(task, survey)
        if task.tree and task.share.quota < inf:
            return task.left_out("a trial is too short for a tree")
        return _on_parts(task)

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        if features.is_binary:
            return Share(numbers.weight(LIKELY), "the costs are on pairs", case="soft_arc")
        if features.is_pairwise and 2 * features.joint_tables > features.terms:
            return Share(numbers.weight(PLAUSIBLE), "the costs are on pairs with few values", case="soft_arc_trial")
        if features.is_pairwise:
            why = "the constraints are on pairs"
            return Share(numbers.weight(LIKELY), why, quota=numbers.trial_seconds, case="soft_arc_trial")
        return Share(0, "few costs are on pairs")


class CliqueCoverSearcher(BtdSearcher):
    """For variables whose cheap values exclude each other in many pairs."""

    bounds_class = CliqueCoverBounds

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        problem, numbers = survey.features(task.strategy).problem, survey.numbers
        if task.strategy.tree.decomposition != "flat" and not task.tree:
            task = replace(task, tree=survey.useful_tree(task.strategy, task.seed))
        if task.tree and survey.has_narrow_tree:
            return task.left_out("tables bound its tree better")
        clusters = task.tree.clusters if task.tree else [problem.free_variables]
        density = _conflicts(problem) / max(1, sum(comb(len(cluster), 2) for cluster in clusters))
        is_dense = density >= numbers.dense_conflicts_part
        if task.tree and _conflicts(problem) <= len(problem.free_variables):
            is_dense = False
        why = f"{density:.0%} of the pairs of variables conflict"
        return _on_parts(replace(task, share=Share(numbers.weight(LIKELY) * is_dense, why, case="clique_cover")))


class AssignmentSearcher(BtdSearcher):
    """For an all-different on whose pairs most of the costs are."""

    bounds_class = AssignmentBounds
    reads_cost_tables = True

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        found = permutation_in(features.problem) if features.binary_tables else None
        if found and 2 * len(found.tables) > features.terms and len(found.variables) <= numbers.most_assigned:
            return Share(numbers.weight(SURE), "the costs are on pairs that all differ", case="assignment")
        return Share(0, "the problem is no small quadratic assignment")


def _on_parts(task: Task) -> Task:
    parts = min(max(1, task.tree.vertex_count // (task.tree.width + 1)), MOST_PARTS) if task.tree else 1
    return replace(task, share=task.share._replace(weight=task.share.weight * parts))


def _conflicts(problem: Problem) -> int:
    """How many pairs of variables have cheap values that exclude each other."""
    if problem not in _CONFLICT_COUNTS:
        _CONFLICT_COUNTS[problem] = sum(comb(len(clique), 2) for clique in conflict_cliques(problem))
    return _CONFLICT_COUNTS[problem]
