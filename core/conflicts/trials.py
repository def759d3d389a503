"""Whether some members have a solution, by one learning search in which each has a switch.

The switches are its assumptions, so a refutation names the few members that it needs. A member that cannot have one is
simply posted, and the search is built anew to leave it out.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from core.conflicts.members import Members
from core.conflicts.switching import Switcher
from core.engine.pairs import at_least
from core.flat.problem import INFINITY
from core.lowering.lower import lower
from core.model.checking.checker import check
from core.model.domain import BOOLEAN
from core.model.expression import Var
from core.model.model import Model
from core.search.questions.by_learning import LearningInquirer
from core.search.questions.question import Question

FIRST_PATIENCE = 50_000_000  # work, for one test
# A stronger search, for a model that the learner cannot decide: a solution or None, and the work that it took.
Decide = Callable[[Model], tuple[list[int] | None, int]]


class Trials:
    def __init__(self, members: Members, decide: Decide, on_slice: Callable[[], None], memory_bytes: int) -> None:
        """`on_slice` and `decide` may end a test by an exception."""
        self.members, self.decide, self.on_slice, self.memory_bytes = members, decide, on_slice, memory_bytes
        self.switcher = Switcher(members.model.domains)
        self.switches: dict[int, int] = {}  # by member, its variable
        self.posted: set[int] = set()  # the members that have none
        self.inquirer: LearningInquirer | None = None
        self.patience = FIRST_PATIENCE
        self.solution: list[int] | None = None  # the last, checked

    def test(self, chosen: list[int]) -> Sequence[int] | None:
        """A part of these members that has no solution, or None if they have one."""
        inquirer = self._inquirer_for(chosen)
        switched = [member for member in chosen if member in self.switches]
        question = Question([at_least(self.switches[member], 1) for member in switched], lower=INFINITY - 1)
        end = INFINITY
        for _ in inquirer.answer(question):
            self.on_slice()
            if inquirer.searcher.search:  # it is set up
                end = min(end, inquirer.searcher.work + self.patience)
            if inquirer.searcher.work > end:
                break
        model, values = self.members.model_of(chosen), question.found
        if values is None and question.is_answered:
            return chosen if question.core is None else [*self.posted, *map(switched.__getitem__, question.core)]
        if values is None:
            values, work = self.decide(model)
            self.patience = max(FIRST_PATIENCE, work)
        if values is None:
            return chosen
        self.solution = values[: len(model.names)]
        if (violation := check(model, self.solution).violation) is not None:
            raise RuntimeError(f"the search for a conflict gave a wrong solution: {violation}")
        return None

    def _inquirer_for(self, chosen: list[int]) -> LearningInquirer:
        """The present one, unless it has posted a member that is now left out, or most of it is idle."""
        held = self.posted | self.switches.keys()
        if self.inquirer and self.posted <= set(chosen) <= held and 2 * len(chosen) >= len(held):
            return self.inquirer
        members, switcher = self.members, self.switcher
        switched = [
            member
            for member in chosen
            if not members.has_costs(member) and switcher.can_switch(members.statements[member].constraints)
        ]
        self.switches = {member: x for x, member in enumerate(switched, len(members.model.names))}
        self.posted = set(chosen).difference(switched)
        model = members.model_of(self.posted)
        constraints = [
            switcher.switched(constraint, Var(x))
            for member, x in self.switches.items()
            for constraint in members.statements[member].constraints
        ]
        domains = model.domains + (BOOLEAN,) * len(switched)
        problem = lower(replace(model, domains=domains, constraints=(*model.constraints, *constraints)))
        self.inquirer = LearningInquirer(problem, True, self.memory_bytes)
        return self.inquirer
