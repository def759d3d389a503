"""Optimising by BTD* without learning: passes of growing length over one tree."""

from array import array
from collections.abc import Generator, Sequence

from core.adaptive import PLAUSIBLE, SECOND, UNLIKELY, Adaptive
from core.flat import FlatConstraint
from core.flat.problem import INFINITY, Problem
from core.options import SearchOptions, Strategy
from core.posting.cost_variables import forbidden_tuples, with_cost_variables
from core.posting.poster import Poster
from core.search.btd import pacing
from core.search.btd.assembly import build_search, tree_statistics
from core.search.btd.bounds.terms import TermBounds
from core.search.btd.btd import Report, TreeSearch
from core.search.btd.homes import Homes, tree_with_cost_variables
from core.search.btd.splitting import split_cube, start_under
from core.search.cubes import Briefing, Cube
from core.search.engine_searcher import EngineSearcher, lags_behind
from core.search.progress import Steps, propagate
from core.search.strategy import Outlook, Share, Task
from core.search.survey import Features
from decomp.tree import Tree


class BtdSearcher(EngineSearcher):
    """BTD* under the terms' own least values. A subclass brings a stronger bound."""

    bounds_class: type[TermBounds] = TermBounds
    reads_cost_tables = False  # whether its bound does; if not, each table becomes a variable and a constraint
    is_best_first = False  # whether a team gains by turning to its cube of least bound, as under a strong bound

    def __init__(self, task: Task, memory_bytes: int) -> None:
        super().__init__(task, memory_bytes)
        self.origin = self.presolved.least_cost
        self.problem, tree = self.lay_out(self.tree)
        self.homes = Homes(tree)
        self.poster = Poster(self.problem.domains, self.problem.constraints, self.options.leaps)
        self.store, self.engine = self.poster.store, self.poster.engine
        self.search: TreeSearch | None = None
        self.incumbent: dict[int, int] = {}
        self.dolls: list[int] = []  # as they are solved
        self.work_left: float | None = None  # a guess, where the search can make one
        self.is_kept = False  # whether it answers one question after another

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        if features.is_binary:
            return Share(0, "the costs are on pairs")
        why = f"there are {features.search_bits:.0f} bits to search"
        if features.search_bits <= numbers.enumerable_bits and not features.is_numeric:
            return Share(numbers.weight(PLAUSIBLE), why, case="enumeration")
        return Share(0 if features.terms else numbers.weight(UNLIKELY), why, case="depth_first")

    def lay_out(self, tree: Tree) -> tuple[Problem, Tree]:
        """The problem and the tree that are searched."""
        if self.reads_cost_tables:
            return self.presolved, tree
        return with_cost_variables(self.presolved), tree_with_cost_variables(self.presolved, tree)

    def steps(self) -> Steps:
        """Passes of doubling length, until one is complete. A search that is kept then waits for a question."""
        yield from self.set_up()
        work = max(pacing.FIRST_PASS_WORK, self.store.work)
        while self.is_kept or not self.progress.closed:
            while self.progress.closed:
                yield None
            yield from self.search_pass(work if self.options.anytime else INFINITY)
            if self.lease.cube and not self.progress.closed:
                work = min(2 * work, INFINITY)
            yield from self.strengthen_bounds()

    def reopen(self, cube: Cube, lower: int, upper: int) -> None:
        """Search for another cube's solutions, between these costs. No record rests on a cube or a cost."""
        progress = self.progress
        progress.lower, progress.upper = max(lower, self.origin), min(upper, self.presolved.cost_limit + 1)
        progress.found = None
        self.lease.take(cube, self.work)

    def start_search(self, cube: Cube) -> None:
        assert self.search
        self.search.stays_in_cube = self.is_kept
        start_under(self.search, cube, self.homes, self._budget())

    def set_up(self) -> Steps:
        """Build the search and its bounds. A short pass looks for a first solution."""
        bounds = self.make_bounds()
        yield from self.build(self.options, bounds, [*self.problem.constraints, *forbidden_tuples(self.problem)])
        if self.options.anytime:
            yield from self.search_pass(0)
        if self.search and self.search.has_dolls:
            yield from self.solve_dolls()

    def solve_dolls(self) -> Steps:
        """Solve each subtree with its separator free, from the leaves up, so that it has its children's dolls."""
        search, tree, store = self.search, self.homes.tree, self.store
        assert search
        dolls, bound, given = [0] * len(tree.clusters), self.origin, self.briefing.dolls
        for place, cluster in enumerate(tree.preorder[:0:-1]):
            if place < len(given):
                dolls[cluster] = given[place]
            else:
                if not (yield from self.restart()):
                    return
                search.start_doll(cluster, self._budget())
                entered = store.work
                while search.run() != Report.RETURNED:
                    search.lower_budget(self._budget())
                    self.work_left = store.work - entered  # so it keeps a high priority while the dolls come quickly
                    yield None
                dolls[cluster] = search.floor
            search.keep_doll(cluster, dolls[cluster])
            self.dolls.append(dolls[cluster])
            bound += dolls[cluster] - sum(dolls[child] for child in tree.children[cluster])
            self.progress.raise_lower(INFINITY if dolls[cluster] >= INFINITY else bound)

    def make_bounds(self) -> TermBounds:
        return self.bounds_class(self.poster, self.problem, self.homes)

    def build(
        self, options: SearchOptions, bounds: TermBounds, constraints: Sequence[FlatConstraint], key: int | None = None
    ) -> Steps:
        memory = self.progress.memory_bytes
        self.search = yield from build_search(self.problem, constraints, self.homes, self.poster, options, memory, key)
        self.search.bounds = bounds
        self.search.ordering.adopt_weights(array("d", self.briefing.weights))

    def brief(self) -> Briefing:
        assert self.search
        return Briefing(array("d", self.search.ordering.relative_weights()).tobytes(), dolls=list(self.dolls))

    # These four are for a bound that is computed in rounds, apart from the search.

    def strengthen_bounds(self) -> Steps:
        yield from ()

    @property
    def is_overtaken(self) -> bool:
        """Whether its team has gone on to stronger bounds."""
        return False

    @property
    def can_foresee(self) -> bool:
        """Whether the part of the branches that it has explored says how far it has come."""
        return True

    @property
    def record_bytes(self) -> int:
        return self.progress.memory_bytes

    def restart(self) -> Generator[None, None, bool]:
        """At the root, take in a solution and propagate. Return whether anything is left to search."""
        self._take_offer()
        if not (yield from propagate(self.engine)):
            self.progress.raise_lower(INFINITY)
        return not self.progress.closed

    def _take_offer(self) -> None:
        if self.search and self.progress.offered:
            self.incumbent, self.progress.offered = self.progress.offered, None
            self.search.ordering.follow(self.incumbent)

    def keep_solution(self) -> tuple[int, dict[int, int]]:
        """Take the search's latest solution, and return it with its cost in normal form."""
        assert self.search
        cost, found = self.search.solution(self.homes.tree.root)
        if self.origin + cost < self.progress.upper:
            self.incumbent = found
            self.search.ordering.follow(found)
            values = [found.get(x, domain.min) for x, domain in enumerate(self.presolved.domains)]
            self.progress.improve(values, self.origin + cost)
        return cost, found

    def search_pass(self, work: int) -> Steps:
        """Search the cube. After this much work, take each subtree's first solution; a while later, give up."""
        assert self.search
        while work and not (self.lease.cube or self.is_overtaken):
            self.lease.is_waiting = True
            yield None
        self.lease.is_waiting = False
        if self.progress.closed or not (yield from self.restart()) or not self.lease.cube:
            return
        cube, serial = self.lease.cube, self.lease.serial
        is_open = not cube.literals or (yield from self._assume(cube))
        if self.lease.serial == serial and is_open:  # another cube may have come while this one was propagated
            yield from self._search(cube, pacing.Pace(work, len(self.homes.rank)))
        elif self.lease.serial == serial:
            self.progress.raise_cube_bound(INFINITY)
        self.engine.backtrack(0)

    def _assume(self, cube: Cube) -> Generator[None, None, bool]:
        """Return whether propagation leaves the cube any solution."""
        self.store.work += 100 * len(cube.literals)
        atoms = filter(None, map(self.poster.known_atom, cube.literals))
        return all(map(self.engine.assume, atoms)) and (yield from propagate(self.engine))

    def _search(self, cube: Cube, pace: pacing.Pace) -> Steps:
        search, progress, lease = self.search, self.progress, self.lease
        assert search
        started, serial = self.store.work, lease.serial
        self.start_search(cube)
        report, search.hurried = Report.SUSPENDED, False
        while report != Report.RETURNED and not progress.closed and lease.serial == serial:
            spent = self.store.work - started
            if self.is_overtaken:
                pace.cut_short(spent)
            elif self.can_foresee and spent >= pace.work // 2:
                self.work_left = spent * (cube.share - search.explored) / max(search.explored, 1e-30)
                if not search.hurried:
                    pace.foresee(spent, self.work_left)
            pace.apply(search, spent)
            search.records.byte_limit = self.record_bytes
            search.lower_budget(self._budget())
            self._take_offer()
            report = search.run()
            if report == Report.IMPROVED:
                self.keep_solution()
            progress.raise_cube_bound(INFINITY if search.floor >= INFINITY else self.origin + search.floor)
            if lease.team_size and lease.cube and report == Report.SUSPENDED and not search.hurried:
                self._split()
            self.open_share = search.open_share if self.can_foresee and not search.hurried else None
            yield None
        self.open_share = None

    def _split(self) -> None:
        # Only a tree of one cluster can be left without loss.
        wholly = self.is_best_first and len(self.homes.rank) == 1 and self.lease.is_overdue(self.store.work)
        if wholly or self.lease.is_ripe(self.store.work):
            assert self.search and self.lease.cube
            kept, given = split_cube(self.search, self.lease.cube, self.poster, self.origin, wholly)
            if given:
                self.lease.split(self.progress.upper, kept, given)

    def _budget(self) -> int:
        return INFINITY if self.progress.upper >= INFINITY else self.progress.upper - self.origin

    def counters(self) -> dict[str, int]:
        return (tree_statistics(self.search) if self.search else {}) | {"propagations": self.engine.propagations}

    @property
    def is_waiting(self) -> bool:
        return self.lease.is_waiting and not self.is_overtaken

    def priority(self, best_cost: int, best_bound: int, numbers: Adaptive) -> float:
        if self.work_left is None:
            return 1 / numbers.step if lags_behind(self.lower_bound, best_cost, best_bound) else 1
        if self.work_left < numbers.near_end_seconds * SECOND:
            return numbers.weight(1 + (numbers.step * self.work_left < numbers.near_end_seconds * SECOND))
        return 1 / numbers.step if self.work_left > numbers.far_end_seconds * SECOND else 1

    def outlook(self, seconds: float) -> Outlook | None:
        if self.search is None or self.is_improver:
            return None
        return Outlook(self.task.number, seconds, self.lower_bound, self.open_share)
