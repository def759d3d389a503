"""The kinds of neighbourhood, and how they compete for the rounds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from core.engine.pairs import Pair, at_least, at_most
from core.engine.store import Store
from core.flat.problem import Problem
from core.search.improving.anchors import Anchor, find_anchors
from core.search.improving.chaining import Tasks
from core.search.improving.choosers import Chooser, Choosers, Guide, Marks, Scene, Variables
from core.work import ARRAY_STEP, PYTHON_ITEM

MEMORY = 0.95  # what a kind's record is worth after one more round of its own
VARIABLE_WORK = 8 * PYTHON_ITEM  # of setting up the scene, the anchors and the choosers
ROUND_WORK = 3 * ARRAY_STEP  # of drawing a kind, choosing variables and reporting back
LEAST_SHARE = 0.1  # of the work, to which the kind that gains most adds 1
GUIDED_SHARE = 1.0  # the same for the kinds that follow the relaxation
FIRST_SIZE = 0.1  # of the subjects


@dataclass
class Kind:
    """An anchor with a chooser. Its size follows what the search can exhaust."""

    anchor: Anchor
    chooser_name: str
    choose: Chooser
    least_share: float = LEAST_SHARE
    size: float = 0
    rounds: int = 0
    # These three fade with each of its rounds.
    recent_rounds: float = 0
    gain: float = 0
    work: float = 0

    def __post_init__(self) -> None:
        most = len(self.anchor.subjects)
        self.size = max(min(4, most), most * FIRST_SIZE)

    @property
    def is_demanding(self) -> bool:
        return self.chooser_name == "demand"


class Neighbourhoods:
    """Several kinds of neighbourhood around one solution, which compete by their gains."""

    def __init__(self, problem: Problem, inputs: Sequence[int], random: Random, store: Store, can_let_go: bool) -> None:
        """Unless it `can_let_go` of a kept value, a round can only fix variables, and fails if their values clash."""
        self.problem, self.random, self.store = problem, random, store
        self.scene = scene = Scene(problem, random, store)
        self.values, self.terms, self.noise = scene.values, scene.terms, scene.noise
        self.tasks = Tasks(store, problem.constraints)
        self.times = sorted({x for x in self.tasks.origins.tolist() if problem.domains[x].size > 1})
        anchors = find_anchors(problem, inputs or problem.free_variables, self.times)
        self.own = anchors[0].kept if anchors else np.zeros(0, dtype=np.int64)
        self.kinds = [
            Kind(anchor, name, choose)
            for anchor in anchors
            if can_let_go or not (anchor.keeps_order or anchor.is_sparse)
            for name, choose in Choosers(scene, anchor.subjects).fitting().items()
            if can_let_go or name not in ("cost", "demand")
        ]
        self.usual_gain = 0.0
        self._is_boolean = np.array([domain.size == 2 for domain in problem.domains])
        self._started = 0
        store.work += PYTHON_ITEM * scene.graph_size + VARIABLE_WORK * len(problem.domains)

    def follow_relaxation(self, rows: Sequence[tuple[int, float, float]]) -> None:
        """Add the kinds that choose by the relaxation: one keeps the solution's values, and one the relaxation's."""
        own = set(self.own.tolist())
        if rows := [row for row in rows if row[0] in own]:
            guide = Guide(self.scene, rows)
            for name, values in (("columns", None), ("rounded", guide.rounded())):
                anchor = Anchor(name, guide.variables, guide.variables, values=values)
                self.kinds.append(Kind(anchor, "relaxation", guide.choose, GUIDED_SHARE))

    def draw(self) -> tuple[Kind, Variables]:
        """A kind, and the variables that it frees. Kinds share the work by what they have lately gained for it."""
        if untried := [kind for kind in self.kinds if not kind.rounds]:
            kind = self.random.choices(untried, [kind.least_share for kind in untried])[0]
        else:
            best = max(kind.gain / kind.work for kind in self.kinds) or 1
            odds = [(k.least_share + k.gain / k.work / best) * k.recent_rounds / k.work for k in self.kinds]
            kind = self.random.choices(self.kinds, odds)[0]
        self._started = self.store.work
        freed = np.array(kind.choose(int(kind.size)), dtype=np.int64)
        self.store.work += ROUND_WORK + PYTHON_ITEM * len(freed)
        return kind, freed

    def kept(self, anchor: Anchor, freed: Variables, is_free: Marks) -> Variables:
        """The anchor's variables that stay. `is_free` marks some that must not, and gains the others."""
        is_free[freed] = True
        if anchor.kept is not anchor.subjects:
            self._free_attached(anchor, freed, is_free)
        if anchor.is_sparse:
            self._free_commonest(anchor, is_free)
        self.store.work += len(anchor.kept) // 2
        return anchor.kept[~is_free[anchor.kept]]

    def _free_attached(self, anchor: Anchor, freed: Variables, is_free: Marks) -> None:
        """A time is only free with the choices that speak of it, and a choice with its helper variables."""
        is_kept = np.zeros_like(is_free)
        is_kept[anchor.kept] = True
        times, choices = freed[~is_kept[freed]], freed[is_kept[freed]]
        self.scene.walker.mark_attached(times, is_kept, is_free)
        is_kept[: self.problem.model_size] = False
        self.scene.walker.mark_attached(choices, is_kept, is_free)

    def _free_commonest(self, anchor: Anchor, is_free: Marks) -> None:
        is_boolean = self._is_boolean[anchor.kept]
        for group in (anchor.kept[is_boolean], anchor.kept[~is_boolean]):
            if len(group):
                values, counts = np.unique(self.values[group], return_counts=True)
                is_free[group[self.values[group] == values[counts.argmax()]]] = True
        self.store.work += ARRAY_STEP + 3 * len(anchor.kept)

    def push_aside(self, variables: Iterable[int]) -> Iterator[Pair]:
        """For each variable that can still move, an atom that pushes it off its value."""
        for variable in variables:
            value, (low, high) = int(self.values[variable]), self.store.bounds(variable)
            if low < high:
                is_up = value <= low or (value < high and self.random.random() < 0.5)
                yield at_least(variable, value + 1) if is_up else at_most(variable, value - 1)

    def report(self, kind: Kind, gain: int, exhausted: bool) -> None:
        """How the search of the last neighbourhood ended."""
        kind.rounds += 1
        kind.recent_rounds = MEMORY * kind.recent_rounds + 1
        kind.work = MEMORY * kind.work + self.store.work - self._started
        kind.gain *= MEMORY
        if gain:
            self.usual_gain += (gain - self.usual_gain) / 8 if self.usual_gain else gain
            kind.gain += gain / self.usual_gain
        else:
            self._resize(kind, exhausted)

    def _resize(self, kind: Kind, exhausted: bool) -> None:
        pace = 1.1 + 1 / kind.rounds
        size = kind.size * pace + 0.5 if exhausted else kind.size / pace / 1.1
        kind.size = max(1, min(size, len(kind.anchor.subjects)))
        for other in self.kinds:
            if not other.rounds and other.anchor is kind.anchor:
                other.size = kind.size
