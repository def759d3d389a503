"""BTD* under the bounds that are computed at each node, and the problems that each is made for."""

from dataclasses import replace
from math import comb, inf

from core.adaptive import Adaptive
from core.flat.problem import INFINITY
from core.options import Strategy, TreeOptions
from core.search.btd.bounds.assignment import AssignmentBounds
from core.search.btd.bounds.clique_cover import CliqueCoverBounds
from core.search.btd.bounds.conflicts import conflict_cliques
from core.search.btd.bounds.permutation import permutation_in
from core.search.btd.bounds.soft_arc import SoftArcBounds
from core.search.btd.btd import Report
from core.search.btd.searcher import BtdSearcher
from core.search.progress import Steps
from core.search.strategy import Share, Task
from core.search.survey import Features, Survey
from core.trees import build_tree

MOST_PARTS = 8  # a tree multiplies soft arcs' share by how often its largest cluster fits in the problem, up to this


class SoftArcSearcher(BtdSearcher):
    """For costs on pairs of variables. With `dolls`, it solves the subtrees before the whole."""

    reads_cost_tables = is_best_first = True

    def make_bounds(self) -> SoftArcBounds:
        return SoftArcBounds(self.poster, self.problem, self.homes, self.options.dolls and len(self.homes.rank) > 1)

    def set_up(self) -> Steps:
        """Then solve each subtree with its separator free, from the leaves up, so that it has its children's dolls."""
        yield from super().set_up()
        search, tree, store = self.search, self.homes.tree, self.store
        assert search
        dolls, bound = [0] * len(tree.clusters), self.origin
        for cluster in tree.preorder[:0:-1] if self.options.dolls else ():
            if not (yield from self.restart()):
                return
            search.start_doll(cluster, self._budget())
            entered = store.work
            while search.run() != Report.RETURNED:
                search.lower_budget(self._budget())
                self.work_left = store.work - entered  # so it keeps a high priority while the dolls come quickly
                yield None
            dolls[cluster] = search.keep_doll()
            bound += dolls[cluster] - sum(dolls[child] for child in tree.children[cluster])
            self.progress.raise_lower(INFINITY if dolls[cluster] >= INFINITY else bound)

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        task = super().propose(task, survey)
        strategy, share = task.strategy, task.share
        if not share.weight or strategy.tree.decomposition != "parts":
            return task
        if share.quota < inf:  # a trial is too short for a tree
            return replace(task, strategy=replace(strategy, tree=TreeOptions("flat")))
        tree = build_tree(problem := survey.problems.presolved(strategy.presolve), strategy.tree, task.seed)
        parts = min(max(1, len(problem.free_variables) // (tree.width + 1)), MOST_PARTS)
        return replace(task, tree=tree, share=share._replace(weight=share.weight * parts))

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
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        conflicts = sum(comb(len(clique), 2) for clique in conflict_cliques(features.problem))
        density = conflicts / max(1, comb(len(features.problem.free_variables), 2))
        weight = numbers.clique_cover_share if density >= numbers.dense_conflicts_part else 0
        return Share(weight, f"{density:.0%} of the pairs of variables conflict")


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
