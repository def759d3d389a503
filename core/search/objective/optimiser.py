"""What the strategies that learn have in common: the relaxation, and their shares."""

from typing import Any

from core.adaptive import SECOND, Adaptive
from core.flat.problem import INFINITY, Problem
from core.options import Strategy
from core.search.engine_searcher import lags_behind
from core.search.learning.learner import Learner
from core.search.strategy import Share
from core.search.survey import Features
from core.wording import counted


class Optimiser(Learner):
    """A subclass says how the optimum is approached."""

    uses_tree = False

    @classmethod
    def takes_blocks(cls, strategy: Strategy) -> bool:
        return strategy.tree.decomposition == "flat" and not strategy.search.relaxation

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        terms = f"the objective has {counted(features.terms, 'term')}" if features.terms else "there is no objective"
        if not strategy.search.relaxation:
            return cls.plain_share(strategy, features, terms, numbers)
        if not features.terms:
            delay, quota = numbers.refuting_relaxation_delay, numbers.refuting_relaxation_quota
            return Share(numbers.refuting_relaxation_share, "it may refute the problem at once", delay, quota)
        is_linear = features.terms >= numbers.many_terms and features.linear_part >= numbers.linear_part
        weight = numbers.linear_relaxation_share if is_linear or features.is_numeric else numbers.relaxation_share
        return Share(weight, f"{features.linear_part:.0%} is linear, and {terms}", numbers.relaxation_delay)

    @classmethod
    def plain_share(cls, strategy: Strategy, features: Features, terms: str, numbers: Adaptive) -> Share:
        """The share without the relaxation. `terms` describes the objective."""
        is_by_activity = strategy.search.variable_order == "activity"
        if features.clause_part >= numbers.clause_part and numbers.clause_learning_share:
            why = f"{features.clause_part:.0%} is clauses"
            if is_by_activity:
                return Share(numbers.clause_learning_share, why)
            if features.problem.blocks:  # it has no lex leaders to make up for its order
                return Share(0, why)
        is_main = is_by_activity or not features.terms
        return Share(numbers.learning_share if is_main else numbers.weighted_learning_share, "it suits any problem")

    def make_advisor(self, problem: Problem, cost: int) -> Any:
        if not self.options.relaxation:
            return None
        from core.search.relaxation.advisor import RelaxationAdvisor

        return RelaxationAdvisor(self, problem, cost)

    def priority_by_bound(self, best_cost: int, best_bound: int, numbers: Adaptive) -> float:
        """The priority of a search that is to end the run by its bound."""
        bound = self.earned_bound
        has_had_time = best_cost < INFINITY and self.work > numbers.weak_bound_seconds * SECOND
        is_weak = has_had_time and 2 * (best_cost - bound) > best_cost - self.presolved.least_cost
        return numbers.weak_bound_factor if is_weak or lags_behind(bound, best_cost, best_bound) else 1
