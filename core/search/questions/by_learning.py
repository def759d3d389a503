"""Questions to a learning search. The box and the cost are assumptions, so each clause follows from the constraints."""

from collections.abc import Generator
from dataclasses import replace
from itertools import chain

from core.engine.pairs import at_most, view_of
from core.flat.problem import INFINITY, Problem
from core.options import NO_PRESOLVE, SearchOptions, Strategy, TreeOptions
from core.search.learning.learning import Stop
from core.search.objective.cube_search import ROUND_CONFLICTS
from core.search.objective.optimiser import Optimiser
from core.search.objective.tree_descent import LEAP_CONFLICTS
from core.search.progress import Progress, Steps
from core.search.questions.question import Question
from core.search.strategy import Task


class _FixedLimit(Progress):
    """Progress in which a solution leaves the limit on the cost where it is."""

    def improve(self, values: list[int], cost: int) -> None:
        self.found = values


class LearningInquirer:
    def __init__(
        self, problem: Problem, relaxation: bool, memory_bytes: int, seed: int = 0, is_annotated: bool = False
    ) -> None:
        options = SearchOptions(learning=True, variable_order="activity", relaxation=relaxation)
        options = replace(options, annotations="always") if is_annotated else options
        strategy = Strategy("kept-learning", NO_PRESOLVE, TreeOptions("flat"), options)
        self.searcher = learner = Optimiser(Task(strategy, problem, seed=seed), memory_bytes)
        learner.progress = _FixedLimit(problem.least_cost, problem.cost_limit + 1, memory_bytes=memory_bytes)
        asked = [x for phase in problem.phases for x in phase.variables] if is_annotated else []
        self.order = list(dict.fromkeys(asked + sorted(problem.free_variables, key=problem.derived.__contains__)))
        self._set_up = learner.set_up()

    def answer(self, question: Question) -> Steps:
        learner = self.searcher
        learner.engine.pause_at = learner.work + learner.slice_work
        for _ in chain(self._set_up, self._descend(question)):
            if learner.work >= learner.engine.pause_at:
                yield None
                learner.engine.pause_at = learner.work + learner.slice_work

    def _descend(self, question: Question) -> Generator[None, None, None]:
        learner, step = self.searcher, 0
        while not question.is_answered:
            if not (yield from learner.return_to_root()):
                question.lower, question.core = INFINITY, []
                return
            assert learner.search
            question.lower = max(question.lower, learner.origin + learner.lower(view_of(learner.cost)))
            if question.is_answered:
                return
            step = min(step, (question.upper - 1 - question.lower) // 2)
            atoms, limit = list(question.box), question.upper - 1 - step
            if limit - learner.origin < learner.store.bounds(learner.cost)[1]:
                atoms.append(at_most(learner.cost, limit - learner.origin))
            stop = yield from learner.solve(atoms, LEAP_CONFLICTS if step else ROUND_CONFLICTS, len(atoms))
            # While better solutions come easily, ask for ever more.
            step = (2 * step or 1) if stop == Stop.SOLVED else step // 4
            if stop == Stop.SOLVED:
                assert learner.incumbent is not None
                weights, values = learner.problem.weights, learner.incumbent
                question.upper = learner.problem.offset + sum(weight * values[x] for x, weight in weights.items())
                question.found = learner.take_solution()
                learner.engine.pause_at = 0  # so that it is handed out
                yield None
            elif stop == Stop.REFUTED:
                places = learner.search.core()
                core = sorted(place for place in places if place < len(question.box))
                question.lower = INFINITY if len(core) == len(places) else limit + 1
                question.core = core if question.is_answered else None
