"""Local search as a strategy: it runs in slices, and trades solutions with the other searches."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import TYPE_CHECKING

from core.adaptive import PLAUSIBLE, UNLIKELY, Adaptive
from core.flat.problem import INFINITY
from core.model.constraints import Cumulative, ExtremumArg, Logic, NoOverlap
from core.model.model import Model
from core.model.scopes import parts_and_groups
from core.options import Strategy
from core.search.strategy import Searcher, Share, Task
from core.search.survey import Features

if TYPE_CHECKING:  # most runs end before its first turn, and are spared these imports
    from core.search.local.annealing import Annealer
    from core.search.local.cooling import Cooling
    from core.search.local.evaluator import Evaluator
    from core.search.local.translating.translation import Translation

# Each solution costs the other searches and the checker a pass over the model, so only some are handed out.
PAUSE_PER_VARIABLE, LONGEST_PAUSE = 1500, 15_000_000
TRIAL_PER_SET_UP, LONGEST_TRIAL = 2, 80_000_000  # the work for a first solution
TRIAL_PER_BATCHED_NODE = 3000  # which takes next to no set-up
NEAR = 0.1  # of the way from the best known cost to a hot run's hottest
MOST_CLAUSES = 25_000  # or rows; more take longer to translate than a search without an objective is given
ENOUGH_TIES = 2  # hot runs that end at the best known cost, which is then likely the optimum


class LocalSearcher(Searcher):
    """Simulated annealing on the model itself."""

    needs_problem = is_complete = False
    is_improver, most_ranks = True, 2

    def __init__(self, task: Task, memory_bytes: int) -> None:
        super().__init__(task, memory_bytes)
        assert isinstance(task.problem, Model)
        self.model, self.random, self.memory_bytes = task.problem, Random(task.seed), memory_bytes
        limit = self.model.objective.limit if self.model.objective else None
        self.known_cost = self.limit = INFINITY if limit is None else min(limit, INFINITY)
        self.own_cost = INFINITY
        self.offered: Sequence[int] | None = None
        self.set_up_work = 0
        self.next_handout = 0
        self.translation: Translation | None = None
        self.evaluator: Evaluator | None = None
        self.annealer: Annealer | None = None
        self.cooling: Cooling | None = None
        self._steps = self._search()

    @classmethod
    def suits(cls, model: Model) -> bool:
        is_flat = model.is_formula or (model.has_row_block and not model.objective)
        if is_flat and model.constraint_count > MOST_CLAUSES:
            return False
        parts = (part for constraint in model.constraints for part in parts_and_groups(constraint))
        return not any(isinstance(part, Cumulative | NoOverlap | ExtremumArg | Logic) for part in parts)

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        if features.terms:
            return Share(numbers.weight(PLAUSIBLE), "there is an objective", numbers.delay_seconds, case="local_search")
        delay, quota = numbers.step * numbers.delay_seconds, numbers.step**2 * numbers.trial_seconds
        return Share(numbers.weight(UNLIKELY), "it may hit on a solution", delay, quota, "satisfying_local")

    @property
    def work(self) -> int:
        return self.set_up_work + (self.evaluator.work if self.evaluator else 0)

    @property
    def is_promising(self) -> bool:
        """Whether it may yet better the best known cost: its hot runs end near that, and seldom at it."""
        if self.cooling is None or not self.cooling.runs:
            batched = self.translation.graph.batched_count if self.translation else 0
            trial = TRIAL_PER_SET_UP * self.set_up_work + TRIAL_PER_BATCHED_NODE * batched
            return self.own_cost < INFINITY or self.work <= min(trial, LONGEST_TRIAL)
        best, runs = self.known_cost, self.cooling.runs
        if sum(run.lowest == best for run in runs) >= ENOUGH_TIES:
            return False
        return any(run.lowest - best < NEAR * (run.hottest - best) for run in runs)

    def advance(self) -> None:
        end = self.work + self.slice_work
        for set_up_work in self._steps:
            self.set_up_work += set_up_work or 0
            if self.annealer and self.annealer.best.cost < self.own_cost:
                self.own_cost, self.improved_at = self.annealer.best.cost, self.work
            if self.work >= end or (self.known_cost == self.limit and self._has_news):
                return
        self.gave_up = True

    def note_improvement(self) -> None:
        """It is judged by its own best solution, which `advance` follows."""

    @property
    def _has_news(self) -> bool:
        return self.annealer is not None and self.annealer.best.cost < self.known_cost

    def _search(self) -> Iterator[int | None]:
        """A step of the translation yields its work. After that the evaluator counts."""
        from core.search.local.annealing import Annealer
        from core.search.local.cooling import Cooling
        from core.search.local.evaluator import Evaluator
        from core.search.local.graph import Unsuitable
        from core.search.local.translating.groups import distinct_values
        from core.search.local.translating.translation import translate

        try:
            self.translation = yield from translate(self.model, self.memory_bytes)
        except (Unsuitable, RecursionError):
            return
        graph, cost, nodes, inputs, groups = self.translation
        self.evaluator = Evaluator(graph, cost)
        domains = {variable: graph.domain(node) for variable, node in inputs.items()}
        self.evaluator.move((inputs[x], value) for x, value in distinct_values(groups, domains, self.random).items())
        self.evaluator.keep()
        groups = [group._replace(members=[nodes[x] for x in group.members]) for group in groups]
        self.annealer = Annealer(self.evaluator, list(inputs.values()), groups, self.random.getrandbits(60))
        self.cooling = Cooling(self.evaluator, self.annealer, self.random, self._adopt)
        yield from self.cooling.run()

    def _adopt(self) -> None:
        assert self.annealer and self.translation
        if self.offered is not None and self.known_cost < self.annealer.best.cost:
            self.annealer.jump([(node, self.offered[x]) for x, node in self.translation.inputs.items()])
            self.own_cost = self.annealer.best.cost
        self.offered = None

    def take_solution(self) -> list[int] | None:
        """A solution that is better than any known, unless one was handed out only just now."""
        if not (self.annealer and self.translation and self._has_news and self.work >= self.next_handout):
            return None
        self.known_cost = self.annealer.best.cost
        self.next_handout = self.work + min(PAUSE_PER_VARIABLE * len(self.model.domains), LONGEST_PAUSE)
        return self.annealer.best_solution(self.translation.variables)

    def receive_cost(self, cost: int) -> None:
        self.known_cost = min(self.known_cost, cost)

    def receive_solution(self, values: Sequence[int], cost: int) -> None:
        if cost < self.known_cost:
            self.offered = values
        self.receive_cost(cost)
