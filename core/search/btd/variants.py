"""BTD* under the bounds that are computed at each node, and the problems that each is made for."""

from dataclasses import replace
from math import comb, inf

from core.adaptive import Adaptive
from core.options import Strategy, TreeOptions
from core.search.btd.bounds.assignment import AssignmentBounds
from core.search.btd.bounds.clique_cover import CliqueCoverBounds
from core.search.btd.bounds.conflicts import conflict_cliques
from core.search.btd.bounds.permutation import permutation_in
from core.search.btd.bounds.soft_arc import SoftArcBounds
from core.search.btd.searcher import BtdSearcher
from core.search.strategy import Share, Task
from core.search.survey import Features, Survey
from decomp.tree import Tree

MOST_PARTS = 8  # a tree multiplies a share by how often its largest cluster fits in the problem, up to this


class SoftArcSearcher(BtdSearcher):
    """For costs on pairs of variables."""

    reads_cost_tables = is_best_first = True

    def make_bounds(self) -> SoftArcBounds:
        return SoftArcBounds(self.poster, self.problem, self.homes, self.options.dolls and len(self.homes.rank) > 1)

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        task = super().propose(task, survey)
        strategy, share = task.strategy, task.share
        if not share.weight or strategy.tree.decomposition != "parts":
            return task
        if share.quota < inf:  # a trial is too short for a tree
            return replace(task, strategy=replace(strategy, tree=TreeOptions("flat")))
        return _on_parts(task, survey.problems.tree(strategy.presolve, strategy.tree, task.seed))

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        if features.is_binary:
            return Share(numbers.soft_arc_share, "the costs are on pairs")
        if features.is_pairwise:
            why = "the constraints are on pairs"
            return Share(numbers.soft_arc_trial_share, why, quota=numbers.soft_arc_trial_quota)
        return Share(0, "few costs are on pairs")


class CliqueCoverSearcher(BtdSearcher):
    """For variables whose cheap values exclude each other in many pairs."""

    bounds_class = CliqueCoverBounds

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        strategy, problem = task.strategy, survey.features(task.strategy).problem
        conflicts = sum(comb(len(clique), 2) for clique in conflict_cliques(problem))
        pairs, tree = comb(len(problem.free_variables), 2), None
        if (
            strategy.tree.decomposition == "parts"
            and conflicts > len(problem.free_variables)
            and not survey.has_narrow_tree
        ):
            tree = survey.problems.tree(strategy.presolve, strategy.tree, task.seed)
            pairs = sum(comb(len(cluster), 2) for cluster in tree.clusters)
        density = conflicts / max(1, pairs)
        weight = survey.numbers.clique_cover_share if density >= survey.numbers.dense_conflicts_part else 0
        task = replace(task, share=Share(weight, f"{density:.0%} of the pairs of variables conflict"))
        return _on_parts(task, tree) if tree else task


class AssignmentSearcher(BtdSearcher):
    """For an all-different on whose pairs most of the costs are."""

    bounds_class = AssignmentBounds
    reads_cost_tables = True

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        found = permutation_in(features.problem) if features.binary_tables else None
        if found and 2 * len(found.tables) > features.terms and len(found.variables) <= numbers.most_assigned:
            return Share(numbers.assignment_share, "the costs are on pairs that all differ")
        return Share(0, "the problem is no small quadratic assignment")


def _on_parts(task: Task, tree: Tree) -> Task:
    parts = min(max(1, tree.vertex_count // (tree.width + 1)), MOST_PARTS)
    return replace(task, tree=tree, share=task.share._replace(weight=task.share.weight * parts))
