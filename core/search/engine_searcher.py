"""What all searches on the engine have in common: their slices, and their part in a split proof."""

from collections.abc import Sequence
from itertools import islice
from math import inf

from core.adaptive import Adaptive
from core.engine.engine import Engine
from core.engine.store import Store
from core.flat.problem import INFINITY, Problem
from core.options import TreeOptions
from core.presolve.editing.restorations import carried_values
from core.search.cubes import Briefing, Cube, Handover
from core.search.progress import Progress, Steps
from core.search.strategy import Outlook, Searcher, Task
from core.tables.mini_buckets.shared_tables import TableHandle
from core.trees import build_tree
from decomp.tree import Tree

SLICE_STEPS = 2000  # ends a slice of steps that count no work


class EngineSearcher(Searcher):
    """A subclass makes `engine` and `store`, and writes its whole search as the generator `steps`."""

    engine: Engine
    store: Store
    tree: Tree
    uses_tree = True  # if not, it is flat whatever its options say
    fills_team_tables = False  # whether a team's members fill bound tables together, in most of their memory

    def __init__(self, task: Task, memory_bytes: int) -> None:
        super().__init__(task, memory_bytes)
        assert isinstance(task.problem, Problem)
        self.presolved = task.problem if self.takes_blocks(task.strategy) else task.problem.with_single_clauses()
        self.options = task.strategy.search
        tree, shape = (task.tree, task.strategy.tree) if self.uses_tree else (None, TreeOptions("flat"))
        self.tree = tree or build_tree(self.presolved, shape, task.seed)
        self.progress = Progress(self.presolved.least_cost, self.presolved.cost_limit + 1, memory_bytes=memory_bytes)
        self.lease = self.progress.lease
        self.open_share: float | None = None  # of the whole proof, while the search can guess it
        self.briefing = Briefing()  # from its team's founder
        self._steps: Steps | None = None
        self._offered_cost = INFINITY

    def steps(self) -> Steps:
        raise NotImplementedError

    def advance(self) -> None:
        store, progress, known = self.store, self.progress, self.progress.upper
        self.engine.pause_at = end = store.work + self.slice_work
        if progress.closed:
            return
        self._steps = self._steps or self.steps()
        for _ in islice(self._steps, SLICE_STEPS):
            # A first solution is handed out at once; later ones wait for the slice, as better ones may follow.
            is_first = progress.upper <= self.presolved.cost_limit < known
            if store.work >= end or progress.closed or is_first or self.lease.is_waiting:
                break

    @property
    def work(self) -> int:
        return self.store.work

    def take_solution(self) -> list[int] | None:
        found, self.progress.found = self.progress.found, None
        return None if found is None else self.presolved.model_solution(found)

    @property
    def lower_bound(self) -> int:
        bound = min(self.progress.lower, self.progress.upper)
        return bound if bound <= self.presolved.cost_limit else INFINITY

    @property
    def is_finished(self) -> bool:
        return self.progress.closed

    @property
    def is_waiting(self) -> bool:
        return self.lease.is_waiting

    def set_memory(self, memory_bytes: int) -> None:
        self.progress.memory_bytes = memory_bytes

    def receive_cost(self, cost: int) -> None:
        self.progress.upper = min(self.progress.upper, cost)

    def receive_solution(self, values: Sequence[int], cost: int) -> None:
        if cost <= self.progress.upper and cost < self._offered_cost:
            self._offered_cost = cost
            self.progress.offered = carried_values(self.presolved, values)
        self.receive_cost(cost)

    # All members of a team have the same task and tree. Each searches one cube after another.

    def found_team(self, size: int, share_tables: bool) -> None:
        """Make the search so far the team's first cube. Pre: it has an outlook."""
        self.lease.team_size = size
        self.lease.take(Cube(), self.work, resume=not self.learns)
        self.progress.raise_cube_bound(self.progress.lower)

    def brief(self) -> Briefing:
        """For the members of the team that it has founded."""
        raise NotImplementedError

    def join_team(self, size: int, rank: int, briefing: Briefing, tables: Sequence[TableHandle]) -> None:
        """The founder's rank is 0. Pre: it has had no slice."""
        self.lease.team_size, self.briefing = size, briefing
        self.lease.drop()

    @property
    def team_tables(self) -> TableHandle | None:
        return None

    def take_cube(self, cube: Cube) -> None:
        self.lease.take(cube, self.work)
        self.progress.raise_cube_bound(cube.bound)  # a better solution may have closed it while it waited

    def take_handovers(self, with_share: bool) -> list[Handover]:
        """What has become of its cubes since the last call, and perhaps how much is left of the present one."""
        handovers, self.lease.handovers = self.lease.handovers, []
        if with_share and self.lease.cube and self.open_share is not None:
            handovers.append(Handover(self.progress.upper, self.lease.cube._replace(share=self.open_share)))
        limit = self.presolved.cost_limit
        return [handover._replace(cost=INFINITY) if handover.cost > limit else handover for handover in handovers]


def lags_behind(bound: int, best_cost: int, best_bound: int) -> bool:
    """Whether a bound leaves more than twice the gap that the best one does."""
    return best_cost < INFINITY and best_cost - bound > 2 * (best_cost - best_bound) + 1


def seconds_by_bound(task: Task, own: Outlook, best_cost: int, strong_gap: float, numbers: Adaptive) -> float:
    """The time left to a search that cannot tell how far it has come: the stronger its bound, the less."""
    assert isinstance(task.problem, Problem)
    if task.share.is_rival or not task.problem.least_cost < best_cost < INFINITY:
        return inf
    gap = (best_cost - own.bound) / (best_cost - task.problem.least_cost)
    if gap > strong_gap:
        return inf
    return max(numbers.strong_bound_seconds, own.seconds) * (0.5 + gap / numbers.strong_tables_gap)
