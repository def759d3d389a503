"""A solver that is kept between questions: add constraints, solve under assumptions, and ask which of those clash.

It keeps only what follows from the constraints: a learning search, a tree search, and the answers so far.
"""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from core.adaptive import SECOND, Adaptive
from core.conflicts.shrinking import shrink
from core.engine.pairs import Pair, equal_to
from core.flat.problem import INFINITY, Problem
from core.model.model import Model
from core.model.statements import extended
from core.search.progress import Fact
from core.search.questions.by_learning import LearningInquirer
from core.search.questions.choice import tree_task
from core.search.questions.on_tree import TreeInquirer
from core.search.questions.question import Inquirer, Question
from core.solver import Found, Solver

Assumed = Mapping[int, int]  # values by variable
ANSWERS_KEPT, FACTS_KEPT = 16, 20_000
CLASH_WORK = SECOND // 5  # for all tries at a smaller set of assumptions


class KeptSolver:
    def __init__(self, model: Model, memory_bytes: int, numbers: Adaptive, seed: int) -> None:
        self.memory_bytes, self.numbers, self.seed = memory_bytes, numbers, seed
        self.base = Solver(model, memory_bytes)  # for the problems and the checks, with nothing assumed
        self._solutions: deque[Found] = deque(maxlen=ANSWERS_KEPT)
        self._bounds: deque[tuple[Assumed, int]] = deque(maxlen=ANSWERS_KEPT)
        self._facts: deque[Fact] = deque(maxlen=FACTS_KEPT)  # clauses on the model's variables

    @property
    def model(self) -> Model:
        return self.base.model

    def add(self, more: Model) -> None:
        """Take in what `Format.read_more` has read. The searches start again, with the learner's short clauses."""
        learner = vars(self).pop("learner", None)
        vars(self).pop("tree", None)
        if more.objective is not self.model.objective:  # even a clause may rest on the bound that a file sets on it
            self._bounds.clear()
            self._facts.clear()
        elif learner:
            size = len(self.model.names)
            self._facts += [fact for fact in learner.searcher.take_facts() if max(fact).variable < size]
        self.base = base = Solver(extended(self.model, more), self.memory_bytes)
        valid = [values for values, _ in self._solutions if base.checker.check(values).violation is None]
        self._solutions = deque((Found(values, base.cost_of(values)) for values in valid), ANSWERS_KEPT)

    @cached_property
    def learner(self) -> LearningInquirer:
        problem = self.base.problems.lowered(symmetry=False, takes_blocks=True)
        has_relaxation = self.model.objective is not None and not problem.blocks
        learner = LearningInquirer(problem, has_relaxation, self.memory_bytes // 4, self.seed)
        learner.searcher.progress.facts += self._facts
        return learner

    @cached_property
    def tree(self) -> TreeInquirer | None:
        task = tree_task(self.base.problems, self.numbers, self.seed) if self.model.objective else None
        return TreeInquirer(task, self.memory_bytes // 2) if task else None

    def question(self, assumed: Assumed) -> Question:
        """With all that the earlier answers say of it."""
        if not all(value in self.model.domains[x] for x, value in assumed.items()):
            return Question((), INFINITY)
        question = Question(_box(assumed))
        for earlier, bound in self._bounds:
            if earlier.items() <= assumed.items():
                question.lower = max(question.lower, bound)
        for values, cost in self._solutions:
            if cost < question.upper and all(values[x] == value for x, value in assumed.items()):
                question.found, question.upper = values, cost
        return question

    def inquirer(self, assumed: Assumed) -> Inquirer:
        """The tree search, if there is one and presolve has left it these values."""
        if self.tree and isinstance(problem := self.tree.searcher.task.problem, Problem):
            domains, whole = problem.domains, self.model.domains
            if all(whole[x].size == 1 or (domains[x].size > 1 and value in domains[x]) for x, value in assumed.items()):
                return self.tree
        return self.learner

    def checked(self, assumed: Assumed, question: Question) -> Found:
        """The question's solution. Its cost is worked out again, as undoing presolve can lower it."""
        assert question.found is not None
        found = Found(question.found, min(question.upper, self.base.cost_of(question.found)))
        if any(found.values[x] != value for x, value in assumed.items()):
            raise RuntimeError("a kept search gave a solution that breaks an assumption")
        question.upper = self.base.verify(found, "a kept search").cost
        return found

    def remember(self, assumed: Assumed, question: Question) -> None:
        if question.found is not None and (found := Found(question.found, question.upper)) not in self._solutions:
            self._solutions.append(found)
        if (bound := (assumed, min(question.lower, question.upper))) not in self._bounds:
            self._bounds.append(bound)

    def clashes(self, assumed: Assumed, core: Sequence[int] | None) -> Iterator[list[int]]:
        """Ever fewer of the assumed variables whose values have no solution, for as long as that takes little work.

        Pre: all together have none. `core` is their question's.
        """
        if outside := [x for x, value in assumed.items() if value not in self.model.domains[x]]:
            yield outside[:1]
            return
        if not assumed:
            return
        learner, left = self.learner, CLASH_WORK

        def test(variables: list[int]) -> list[int] | None:
            nonlocal left
            question = Question(_box({x: assumed[x] for x in variables}), lower=INFINITY - 1)
            for _ in learner.answer(question) if left > 0 else ():
                if (left := left - learner.searcher.slice_work * (question.found is None)) <= 0:
                    break
            left -= 100 * len(self.model.names)
            return None if question.core is None else _variables_at(question.core, variables)

        first = test(list(assumed)) if core is None else _variables_at(core, list(assumed))
        yield from shrink(list(assumed) if first is None else first, test)


def _box(assumed: Assumed) -> list[Pair]:
    return [atom for variable, value in assumed.items() for atom in equal_to(variable, value)]


def _variables_at(places: Sequence[int], variables: Sequence[int]) -> list[int]:
    """Those whose atoms have these places in their box."""
    return list(dict.fromkeys(variables[place // 2] for place in places))
