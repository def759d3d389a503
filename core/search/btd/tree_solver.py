"""Optimising by BTD* without learning: passes over one tree, under ever stronger bounds."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from core.model.problem import INFINITY, Problem
from core.options import SearchOptions, TreeOptions
from core.posting.cost_variables import forbidden_tuples, with_cost_variables
from core.posting.poster import Poster
from core.search.btd.assembly import build_search, tree_statistics
from core.search.btd.bounds.elimination import Buckets
from core.search.btd.bounds.mini_bucket import MiniBucketBounds
from core.search.btd.bounds.soft_arc import SoftArcBounds
from core.search.btd.bounds.terms import TermBounds
from core.search.btd.btd import Report, TreeSearch
from core.search.btd.homes import Homes, tree_with_cost_variables
from core.search.progress import Fact, Progress, Steps, settle
from core.trees import build_tree, problem_graph
from decomp.buckets import bucket_tree
from decomp.tree import Tree

SEPARATOR_ENTRIES = 5_000_000  # past this a bucket tree costs more to lay out than it can give
WIDEST_KEY = 120
FIRST_TABLES = 1 << 19  # entries of all joint tables in the first round
ENTRIES_PER_BUCKET = 200  # smaller tables would cost no less to set up
TABLE_GROWTH = 12
FIRST_PASS_WORK = 2_000_000
IN_SIGHT = 2_000_000_000
WRAP_UP_WORK = 500  # for each cluster


class TreeSolver:
    """BTD* set up for one problem and one tree, with its bounds."""

    def __init__(self, problem: Problem, tree: Tree, options: SearchOptions, progress: Progress) -> None:
        self.size = len(problem.domains)
        self.options, self.progress = options, progress
        self.origin = problem.least_cost
        self.bounds_kind = options.bounds
        if options.objective_search == "neighbourhoods":
            tree = build_tree(problem, TreeOptions(decomposition="flat"), 0)
            self.bounds_kind = "soft-arc" if options.bounds == "soft-arc" else "terms"
        elif options.bounds == "mini-bucket":
            buckets = bucket_tree(problem_graph(problem), tree, SEPARATOR_ENTRIES)
            tree, self.bounds_kind = (buckets, "mini-bucket") if buckets else (tree, "terms")
        if self.bounds_kind == "terms":
            tree, problem = tree_with_cost_variables(problem, tree), with_cost_variables(problem)
        self.problem, self.homes = problem, Homes(tree)
        self.poster = Poster(problem.domains, problem.constraints)
        self.store, self.engine = self.poster.store, self.poster.engine
        self.search: TreeSearch | None = None
        self.incumbent: dict[int, int] = {}
        self.table_bytes = 0
        self.work_left: float | None = None  # a guess, where the search can make one

    def set_up(self) -> Steps:
        """Build the search and its bounds. Short passes on the way look for first solutions."""
        if self.bounds_kind == "mini-bucket":
            yield from self._grow_tables()
        else:
            kind = SoftArcBounds if self.bounds_kind == "soft-arc" else TermBounds
            bounds = kind(self.poster, self.problem, self.homes)
            yield from self._build(self.options, bounds, [*self.problem.constraints, *forbidden_tuples(self.problem)])
            if self.options.anytime:
                yield from self.search_pass(0)

    def optimise(self) -> Steps:
        """Passes of doubling length, until one is complete."""
        work = max(FIRST_PASS_WORK, self.store.work)
        while not self.progress.closed:
            yield from self.search_pass(work if self.options.anytime else INFINITY)
            work *= 2

    def _build(self, options: SearchOptions, bounds: TermBounds, constraints: list, key: int | None = None) -> Steps:
        memory = self.progress.memory_bytes
        self.search = yield from build_search(self.problem, constraints, self.homes, self.poster, options, memory, key)
        self.search.bounds = bounds

    def _grow_tables(self) -> Steps:
        """Rounds of mini-bucket tables, each larger than the last, with a search of like effort after each."""
        problem, progress = self.problem, self.progress
        buckets = Buckets(problem, self.homes, self.store)
        yield from buckets.tabulate()
        bounds = MiniBucketBounds(self.poster, problem, self.homes, buckets)
        weights = problem_graph(problem).weights
        joint = np.exp2([min(60, sum(map(weights.__getitem__, cluster))) for cluster in self.homes.tree.clusters])
        exact_entries = joint.sum()
        entries = max(FIRST_TABLES, ENTRIES_PER_BUCKET * len(joint))
        # Tables that fit whole at once leave propagation nothing to find, and records nothing to save.
        cheap = max(16 * FIRST_TABLES, ENTRIES_PER_BUCKET**2 * len(joint))
        whole = exact_entries <= min(cheap, progress.memory_bytes // 4) and buckets.divisor == 1
        options = self.options
        if whole and not buckets.left_out:
            options = replace(options, goods=False, nogoods=False)
        constraints = buckets.left_out if whole else [*problem.constraints, *forbidden_tuples(problem)]
        yield from self._build(options, bounds, constraints, WIDEST_KEY)
        while not progress.closed:
            room = progress.memory_bytes // 4
            fits = exact_entries <= min(4 * entries, room) or whole
            started = self.store.work
            bounds.unload()
            limit = INFINITY if fits else _joint_limit(joint, min(entries, room))
            yield from buckets.eliminate(limit, options.moment_matching)
            bounds.load(buckets)
            self.table_bytes = sum(message.entries.nbytes for sent in buckets.sent for message in sent)
            effort = self.store.work - started
            if options.anytime and not buckets.is_complete:
                yield from self.search_pass(0)
            if buckets.is_complete or entries >= room:
                return
            entries *= TABLE_GROWTH
            yield from self.search_pass(
                effort if exact_entries <= min(4 * entries, room) else max(2 * effort, entries // 8)
            )

    def restart(self) -> Generator[None, None, bool]:
        """At the root, apply the domain cuts received and propagate. Return whether anything is left to search."""
        facts, self.progress.facts = self.progress.facts, []
        for fact in facts:
            # A longer clause could span a separator, and no record may rest on that.
            if len(fact) == 1 and fact[0].variable < self.size and (atom := self.poster.known_atom(fact[0])):
                self.engine.add_clause([atom])
        self._take_offer()
        if not (yield from settle(self.engine)):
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
            values = [found.get(x, domain.min) for x, domain in enumerate(self.problem.domains[: self.size])]
            self.progress.improve(values, self.origin + cost)
        return cost, found

    def search_pass(self, work: int) -> Steps:
        """Search from the root. After this much work, take each subtree's first solution; a while later, give up."""
        search, progress = self.search, self.progress
        assert search
        if progress.closed or not (yield from self.restart()):
            return
        started = self.store.work
        hurry_at = started + work
        wrap_up = max(FIRST_PASS_WORK // 2, work // 8) + WRAP_UP_WORK * len(self.homes.rank)
        search.start(self.homes.tree.root, self._budget())
        report, search.hurried = Report.SUSPENDED, False
        while report != Report.RETURNED and not progress.closed:
            spent = self.store.work - started
            if self.bounds_kind != "mini-bucket" and spent >= work // 2:
                self.work_left = spent * (1 - search.explored) / max(search.explored, 1e-30)
                # A restart loses all that no record holds, so a search whose end is in sight goes on.
                if work and self.work_left < max(IN_SIGHT, 20 * spent) and not search.hurried:
                    hurry_at = max(hurry_at, started + 2 * spent)
            search.hurried = self.store.work >= hurry_at
            search.abandoned = self.store.work >= hurry_at + wrap_up
            search.records.byte_limit = max(0, progress.memory_bytes - self.table_bytes)
            search.lower_budget(self._budget())
            self._take_offer()
            report = search.run()
            if report == Report.IMPROVED:
                self.keep_solution()
            progress.raise_lower(INFINITY if search.floor >= INFINITY else self.origin + search.floor)
            yield None

    def _budget(self) -> int:
        return INFINITY if self.progress.upper >= INFINITY else self.progress.upper - self.origin

    def export(self, cuts: bool, clauses: bool) -> list[Fact]:
        return []

    def statistics(self) -> dict[str, int]:
        return (tree_statistics(self.search) if self.search else {}) | {"propagations": self.engine.propagations}


def _joint_limit(joint: np.ndarray, entries: int) -> int:
    """The largest limit on one joint table under which all of them hold about this many entries."""
    limit = 4.0
    while limit < entries and np.where(joint > 1.5 * limit, 3 * limit, joint).sum() <= entries:
        limit *= 1.5
    return int(limit)
