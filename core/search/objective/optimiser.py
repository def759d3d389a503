"""What the strategies that learn have in common: the relaxation, their shares, and their part in a team."""

from typing import Any

from core.adaptive import LIKELY, PLAUSIBLE, SECOND, SURE, Adaptive
from core.flat.problem import INFINITY, Problem
from core.options import Strategy
from core.search.engine_searcher import lags_behind
from core.search.learning.learner import Learner
from core.search.objective.cube_search import search_cubes
from core.search.progress import Steps
from core.search.strategy import Outlook, Share
from core.search.survey import Features
from core.wording import counted


class Optimiser(Learner):
    """A subclass says how the optimum is approached."""

    uses_tree = False

    def steps(self) -> Steps:
        yield from self.set_up()
        yield from self.approach()
        yield from search_cubes(self)

    def approach(self) -> Steps:
        """Search until the proof, or until a team splits it into cubes."""
        raise NotImplementedError

    def outlook(self, seconds: float) -> Outlook | None:
        """A search from below is worth splitting once it asks what descent asks: is there a solution at the bound?"""
        if self.search is None or self.is_improver:
            return None
        bound = self.earned_bound
        is_one_step_away = self.search.conflicts and bound >= self.progress.upper - 1
        return Outlook(self.task.number, seconds, bound, glue=self.search.usual_glue if is_one_step_away else None)

    @classmethod
    def takes_blocks(cls, strategy: Strategy) -> bool:
        return strategy.tree.decomposition == "flat" and not strategy.search.relaxation

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        terms = f"the objective has {counted(features.terms, 'term')}" if features.terms else "there is no objective"
        if not strategy.search.relaxation:
            return cls.plain_share(strategy, features, terms, numbers)
        if not features.terms:
            delay, quota = numbers.step * numbers.delay_seconds, numbers.step * numbers.trial_seconds
            why = "it may refute the problem at once"
            return Share(numbers.weight(PLAUSIBLE), why, delay, quota, "refuting_relaxation")
        is_linear = features.terms >= numbers.many_terms and features.linear_part >= numbers.linear_part
        rank, case = (LIKELY, "linear_relaxation") if is_linear or features.is_numeric else (PLAUSIBLE, "relaxation")
        why = f"{features.linear_part:.0%} is linear, and {terms}"
        return Share(numbers.weight(rank), why, numbers.delay_seconds, case=case)

    @classmethod
    def plain_share(cls, strategy: Strategy, features: Features, terms: str, numbers: Adaptive) -> Share:
        """The share without the relaxation. `terms` describes the objective."""
        is_by_activity = strategy.search.variable_order == "activity"
        if features.clause_part >= numbers.clause_part:
            why = f"{features.clause_part:.0%} is clauses"
            if is_by_activity:
                return Share(numbers.weight(SURE), why, case="learning")
            if features.problem.blocks:  # it has no lex leaders to make up for its order
                return Share(0, why)
        case = "learning" if is_by_activity or not features.terms else "weighted_learning"
        return Share(numbers.weight(PLAUSIBLE), "it suits any problem", case=case)

    def make_advisor(self, problem: Problem, cost: int) -> Any:
        if not self.options.relaxation:
            if self.options.annotations == "never" or not problem.phases:
                return None
            from core.search.learning.annotations import AnnotatedOrder

            return AnnotatedOrder(self, problem.phases)
        from core.search.relaxation.advisor import RelaxationAdvisor

        return RelaxationAdvisor(self, problem, cost)

    def priority_by_bound(self, best_cost: int, best_bound: int, numbers: Adaptive) -> float:
        """The priority of a search that is to end the run by its bound."""
        if self.options.relaxation and (self.search is None or self.advisor.is_preparing()):
            return numbers.step if self.task.share.case == "linear_relaxation" else 1
        bound = self.earned_bound
        has_had_time = best_cost < INFINITY and self.work > numbers.weak_bound_seconds * SECOND
        is_weak = 2 * (best_cost - bound) > best_cost - self.presolved.least_cost
        if (has_had_time and is_weak) or lags_behind(bound, best_cost, best_bound):
            return 1 / numbers.step
        return numbers.step if self.options.relaxation and bound >= best_bound and self.advisor.pays() else 1
