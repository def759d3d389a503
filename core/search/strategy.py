"""The table of strategies, and what each must say. A new one is a subclass of `Searcher`, and a line in the table.

A strategy's options name its kind, and the kind a class. An object of that class is one search, run in short slices.
A cost is the objective, negated if that is maximised. This file imports nothing of the project when it runs.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from math import inf
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from core.adaptive import Adaptive
    from core.flat.problem import Problem
    from core.model.model import Model
    from core.options import SearchOptions, Strategy
    from core.search.survey import Features, Survey
    from decomp.tree import Tree

SLICE_WORK = 600_000
GLUE_LOYALTY = 1.5  # a leader's glue may be so much longer, or it would lose the lead again and again


class Kind(NamedTuple):
    """A line of the table. The first whose `options` a strategy has is its kind."""

    name: str
    location: str  # of its subclass of `Searcher`
    options: Mapping[str, object]


_BTD, _IMPROVING, _OBJECTIVE = "core.search.btd.", "core.search.improving.", "core.search.objective."
_REPAIR, _EXACT_REPAIR = {"objective_search": "neighbourhoods"}, {"objective_search": "exact-neighbourhoods"}
STRATEGIES = [
    Kind("local-search", "core.search.local.searcher:LocalSearcher", {"local_search": True}),
    Kind("learning-repair", _IMPROVING + "learning_repair:LearningRepairer", {"learning": True, **_REPAIR}),
    Kind("learning-repair", _IMPROVING + "learning_repair:LearningRepairer", {"learning": True, **_EXACT_REPAIR}),
    Kind("cores", _OBJECTIVE + "cores:Cores", {"learning": True, "objective_search": "cores"}),
    Kind("ascent", _OBJECTIVE + "ascent:Ascent", {"learning": True, "objective_search": "probing"}),
    Kind("descent", _OBJECTIVE + "descent:Descent", {"learning": True}),
    Kind("tree-repair", _IMPROVING + "tree_repair:TreeRepairer", _REPAIR),
    Kind("exact-repair", _IMPROVING + "exact_repair:ExactRepairer", _EXACT_REPAIR),
    Kind("mini-bucket", _BTD + "mini_buckets:MiniBucketSearcher", {"bounds": "mini-bucket"}),
    Kind("soft-arc", _BTD + "variants:SoftArcSearcher", {"bounds": "soft-arc"}),
    Kind("clique-cover", _BTD + "variants:CliqueCoverSearcher", {"bounds": "clique-cover"}),
    Kind("assignment", _BTD + "variants:AssignmentSearcher", {"bounds": "assignment"}),
    Kind("depth-first", _BTD + "searcher:BtdSearcher", {}),
]


def kind_of(search: SearchOptions) -> Kind:
    return next(kind for kind in STRATEGIES if kind.options.items() <= vars(search).items())


def searcher_class(strategy: Strategy) -> type[Searcher]:
    module, _, subclass = kind_of(strategy.search).location.partition(":")
    return getattr(import_module(module), subclass)


def derived_seed(seed: int, number: int) -> int:
    """Another seed, or the same for number 0. The stride keeps runs with neighbouring seeds from sharing any."""
    return (seed + 1_000_003 * number) % 2**31


class Share(NamedTuple):
    """A task's part of its worker's time. Seconds are of work."""

    weight: float = 1.0  # relative to the other tasks; 0 leaves it out
    why: str = ""
    delay: float = 0  # its first turn waits until a task of weight 1 would have had this long
    quota: float = inf  # after this long it is dropped
    case: str = ""  # the rule that gave it, by which a released portfolio can scale it
    is_rival: bool = False  # whether another task has the same bound, on the tree that is made for it


@dataclass(frozen=True, eq=False)
class Task:
    """A strategy applied to an instance."""

    strategy: Strategy
    problem: Problem | Model  # the model, for a searcher that needs no presolved problem
    tree: Tree | None = None  # None leaves it to the searcher
    seed: int = 0
    share: Share = Share()
    number: int = 0  # its name throughout a run
    is_replica: bool = False  # an improver's copy, which runs only while that strategy is finding the best solutions

    @property
    def searcher_class(self) -> type[Searcher]:
        return searcher_class(self.strategy)

    @property
    def can_prove(self) -> bool:
        """Whether the task, left alone, would end the run."""
        return self.searcher_class.is_complete and not self.is_replica

    @property
    def memory_need(self) -> int:
        return self.searcher_class.memory_need if self.share.weight >= 1 or not self.share.is_rival else 1

    def left_out(self, why: str) -> Task:
        return replace(self, share=Share(0, why))

    def start(self, memory_bytes: int) -> Searcher:
        return self.searcher_class(self, memory_bytes)


class Outlook(NamedTuple):
    """How near a search is to its proof."""

    task: int
    seconds: float  # of CPU time so far
    bound: int
    open_share: float | None = None  # of its proof, by a depth-first search's own guess
    glue: float | None = None  # of the clauses that it usually learns
    exact_entries: float | None = None  # of bound tables that will leave nothing to search, if such fit
    is_on_parts: bool = False  # whether it solves several parts one by one
    weight: float = 1  # its share, as its progress has left that


class Searcher:
    """One task's search. A subclass needs `advance`, `work` and `take_solution`, and a `lower_bound` to prove."""

    needs_problem = True  # whether it searches a presolved problem, and not the model
    is_complete = True  # whether it ends with a proof, given time
    is_improver = False  # whether it is there for better solutions, and is judged by those
    most_ranks = 1  # that an improver gains while it finds the best; more would slow the provers of easy problems
    learns = False  # whether it exports and imports facts
    memory_need = 1  # its part of a worker's memory, relative to the others'

    def __init__(self, task: Task, memory_bytes: int) -> None:
        """Anything slow is left to the slices."""
        self.task, self.tree = task, task.tree
        self.slice_work = SLICE_WORK
        self.gave_up = False  # it can do no more, and has proved nothing
        self.improved_at = 0  # the work at its last improvement

    # Whether it suits a problem.

    @classmethod
    def suits(cls, model: Model) -> bool:
        """A quick look, before anything is lowered."""
        return True

    @classmethod
    def takes_blocks(cls, strategy: Strategy) -> bool:
        """Whether it can do without a Python object for each clause."""
        return False

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        """What the adaptive schedule should give it."""
        return Share(1.0, "it suits any problem")

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        """The task with its share. A subclass may also choose its tree, and change its options."""
        if not cls.suits(survey.problems.model):
            return task.left_out("it does not suit the model")
        return replace(task, share=cls.share(task.strategy, survey.features(task.strategy), survey.numbers))

    # One slice of work, and what passes between the slices.

    def advance(self) -> None:
        """Search for about `slice_work`."""
        raise NotImplementedError

    @property
    def work(self) -> int:
        raise NotImplementedError

    def take_solution(self) -> list[int] | None:
        """The best solution found since the last call, in the model's variables."""
        raise NotImplementedError

    @property
    def lower_bound(self) -> int | None:
        """No solution costs less."""
        return None

    @property
    def is_finished(self) -> bool:
        """Whether its bound has met the best cost that it knows."""
        return False

    @property
    def is_waiting(self) -> bool:
        """Whether a slice could do nothing, for want of a cube."""
        return False

    def counters(self) -> dict[str, int]:
        return {}

    def set_memory(self, memory_bytes: int) -> None:
        """Keep to another budget from now on."""

    def note_improvement(self) -> None:
        """Its last solution is the best known."""
        self.improved_at = self.work

    def receive_cost(self, cost: int) -> None:
        """Some solution costs this much."""

    def receive_solution(self, values: Sequence[int], cost: int) -> None:
        self.receive_cost(cost)

    def export_facts(self) -> bytes:
        """What it has learned since the last call, for the searchers of the same presolved problem."""
        return b""

    def import_facts(self, facts: bytes) -> None:
        """Take in what another has exported."""

    # How it is getting on. To split a proof, see `EngineSearcher`.

    def priority(self, best_cost: int, best_bound: int, numbers: Adaptive) -> float:
        """A factor on its share, by its progress towards the proof."""
        return 1

    @property
    def is_promising(self) -> bool:
        """Whether an improver has reason to expect a better solution."""
        return False

    def outlook(self, seconds: float) -> Outlook | None:
        """None unless it is ready to split its proof."""
        return None

    @classmethod
    def seconds_left(cls, task: Task, own: Outlook, best_cost: int, leads: bool, numbers: Adaptive) -> float | None:
        """A guess at the time to its proof. None leaves that to the pace at which its open share falls."""
        return None
