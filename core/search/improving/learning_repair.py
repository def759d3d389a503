"""Large neighbourhood search by learning: keep most of a solution, and search the rest.

The root holds no bound on the cost, so the search can stand on a solution that is worse than the best known. Clauses
learned in a round hold outside it, and only what the root itself comes to know is ever a proof.
"""

from collections.abc import Generator, Sequence
from itertools import takewhile
from operator import eq

import numpy as np

from core.adaptive import PLAUSIBLE, Adaptive
from core.engine.pairs import Pair, at_least, at_most
from core.flat.problem import INFINITY
from core.options import Strategy
from core.search.improving.choosers import Marks, Variables
from core.search.improving.kept import KeptValues
from core.search.improving.neighbourhoods import Kind, Neighbourhoods
from core.search.learning.learner import Learner
from core.search.learning.learning import Stop
from core.search.objective.optimiser import Optimiser
from core.search.progress import Steps, propagate
from core.search.strategy import Share
from core.search.survey import Features

CONFLICTS = 25  # for one search of a neighbourhood, at first
STALE_PER_CONFLICT = 4  # so many rounds without a new best solution allow one more
HINT_CONFLICTS = 50
PLAIN_CONFLICTS = 2000
STALE_ROUNDS = 30  # after these, a step aside may lead uphill
UPHILL_ODDS = 0.2
YIELDING_BATCHES = 4  # for kept values that are expected to clash
NO_ARCS = np.zeros((0, 3), dtype=np.int64)


class LearningRepairer(Optimiser):
    """Finds a first solution, or is given one, and then searches around it."""

    is_improver = True

    def steps(self) -> Steps:
        yield from self.set_up()
        self.margin = -INFINITY
        while (yield from _return_to_root(self)):
            if self.incumbent is not None:
                yield from LearningRepair(self).run()
                return
            yield from self.solve(conflicts=PLAIN_CONFLICTS)

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        if not features.terms:
            return Share(0, "there is no objective")
        weight, delay = numbers.weight(PLAUSIBLE), numbers.delay_seconds
        if not strategy.search.relaxation:
            if features.is_binary:
                return Share(0, "the costs are on pairs")
            return Share(weight, "few costs are on pairs", delay, case="neighbourhoods")
        if features.linear_part < numbers.linear_part or features.problem.constraint_count > numbers.small_program_rows:
            return Share(0, "the problem is no small linear program")
        why = "the problem is a small linear program"
        return Share(weight, why, numbers.step * delay, case="relaxed_neighbourhoods")


def _return_to_root(learner: Learner) -> Generator[None, None, bool]:
    # Other searches' clauses hold only for better solutions, and would cut off the one that this search stands on.
    learner.progress.facts.clear()
    return (yield from learner.return_to_root())


class LearningRepair:
    """Moves from solution to solution. Costs are in normal form, as the learner's `cost` is."""

    def __init__(self, learner: Learner) -> None:
        assert learner.search
        self.learner, self.search, self.random = learner, learner.search, learner.random
        self.neighbourhoods = Neighbourhoods(learner.problem, learner.inputs, learner.random, learner.store, True)
        self.values = self.neighbourhoods.values
        self.kept_values = KeptValues(learner.engine, self.neighbourhoods.times)
        self.earliest = [(x, learner.problem.domains[x].min) for x in self.neighbourhoods.times]
        self.cost = self.best_cost = INFINITY  # of `values`, and the least that they have had
        self.stale = 0  # rounds since then
        self.seen: list[int] | None = None  # the learner's incumbent, unless a hint has replaced it
        self.assumed: Sequence[Pair] = ()

    def run(self) -> Steps:
        learner = self.learner
        if self.search.advisor and (yield from _return_to_root(learner)):
            self.neighbourhoods.follow_relaxation((yield from self.search.advisor.solve_for_rounds()))
        while (yield from _return_to_root(learner)):
            if learner.incumbent is not self.seen:
                yield from self._adopt_incumbent()
            elif self.cost < INFINITY and self.neighbourhoods.kinds:
                yield from self._round()
            else:
                yield from self._solve([self._at_most(self.cost - 1)], PLAIN_CONFLICTS)
            yield None

    def _at_most(self, cost: int) -> Pair:
        return at_most(self.learner.cost, cost)

    def _solve(self, atoms: Sequence[Pair], conflicts: int) -> Generator[None, None, Stop]:
        """Move to a solution under the atoms. Those that the last search began with are not propagated again."""
        learner = self.learner
        same = sum(takewhile(bool, map(eq, atoms, self.assumed)))
        self.assumed = atoms
        self.search.backtrack(same)  # now, as it saves values over the preferred ones
        learner.brancher.prefer(self.earliest)
        stop = yield from learner.solve(atoms, conflicts, same=same)
        if stop == Stop.SOLVED:
            assert learner.incumbent is not None
            self.values[:] = self.seen = learner.incumbent
            self.cost = int(self.neighbourhoods.terms.costs().sum())
            self.best_cost = min(self.best_cost, self.cost)
        return stop

    def _adopt_incumbent(self) -> Steps:
        """Move to the incumbent. If this problem forbids it, settle for a solution near it that beats our own."""
        learner = self.learner
        self.seen, cost = learner.incumbent, learner.progress.upper - learner.origin
        if cost >= self.best_cost:
            return
        hint = np.array(self.seen, dtype=np.int64)
        switch = self.kept_values.load(self.neighbourhoods.own, hint, NO_ARCS, YIELDING_BATCHES)
        if (yield from self._solve([self._at_most(cost), switch], HINT_CONFLICTS)) != Stop.SOLVED:
            yield from self._solve([switch, self._at_most(self.best_cost - 1)], HINT_CONFLICTS)
        self.stale = 0

    def _round(self) -> Steps:
        kind, freed = self.neighbourhoods.draw()
        premises = yield from self._premises(kind, freed)
        before, best, step = self.cost, self.best_cost, 1
        conflicts = CONFLICTS + self.stale // STALE_PER_CONFLICT
        while True:
            stop = yield from self._solve([*premises, self._at_most(self.cost - step)], conflicts)
            if stop != Stop.SOLVED:
                break
            step = before - self.cost + (step > 1)  # ask for as much again as the round has gained
        gain = before - self.cost
        if not gain and not kind.is_demanding:
            yield from self._step_aside(premises, freed)
        self.neighbourhoods.report(kind, gain, stop == Stop.REFUTED)
        self.stale = 0 if self.best_cost < best else self.stale + 1

    def _premises(self, kind: Kind, freed: Variables) -> Generator[None, None, list[Pair]]:
        """Load the kept values, and return the atoms that make the neighbourhood."""
        anchor, neighbourhoods = kind.anchor, self.neighbourhoods
        is_free = yield from self._determined_by(freed)
        kept = neighbourhoods.kept(anchor, freed, is_free)
        arcs = neighbourhoods.tasks.chain(self.values, is_free) if anchor.keeps_order else NO_ARCS
        if not kind.is_demanding:
            return [self.kept_values.load(kept, self.values if anchor.values is None else anchor.values, arcs, 1)]
        # The demand comes first, so whatever kept value stands in its way is let go.
        term, value = int(freed[0]), int(self.values[freed[0]])
        demand = at_most(term, value - 1) if self.learner.problem.weights[term] > 0 else at_least(term, value + 1)
        return [
            demand,
            self.kept_values.load(neighbourhoods.noise.permutation(kept), self.values, arcs, YIELDING_BATCHES),
        ]

    def _determined_by(self, freed: Variables) -> Generator[None, None, Marks]:
        """The variables that the freed ones' values fix. To keep those would often pin the freed ones too."""
        engine, marks = self.learner.engine, np.zeros(len(self.values), dtype=bool)
        switch = self.kept_values.load(freed, self.values, NO_ARCS, 1)
        if (yield from propagate(engine)) and engine.assume(switch) and (yield from propagate(engine)):
            self.kept_values.mark_fixed(marks)
        self.search.backtrack(0)
        return marks

    def _step_aside(self, premises: list[Pair], freed: Variables) -> Steps:
        """Move to another solution, from which other neighbourhoods may lead down."""
        limit = self.cost
        if self.stale > STALE_ROUNDS and self.random.random() < UPHILL_ODDS:
            limit = max(limit, self.best_cost + 1 + int(self.random.random() * self.neighbourhoods.usual_gain))
        self.search.backtrack(len(premises))
        if move := next(self.neighbourhoods.push_aside(self.random.sample(freed.tolist(), len(freed))), None):
            yield from self._solve([*premises, self._at_most(limit), move], CONFLICTS // 2)
