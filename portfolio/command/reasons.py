"""Why a run went as it did: which tree won, what records saved, and which trees were of no use."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from core.wording import counted
from portfolio.events import TaskInfo, TreeShape
from portfolio.process.run_state import RunState

MOST_RIVALS = 5  # that get a line beside the winner's


@dataclass
class Search:
    """One task, over all the workers that ran it."""

    task: TaskInfo
    worker: int  # that ended the run with it, or else the first that has it
    has_won: bool = False
    tree: dict[str, Any] | None = None  # None until one is reported
    shape: TreeShape | None = None
    saved: int = 0  # searches of a subtree that a good has spared it

    def __str__(self) -> str:
        return f"worker {self.worker} ({self.task.configuration['name']})"

    @property
    def has_tree(self) -> bool:
        return self.tree is not None and self.tree["heuristic"] != "flat"

    def is_nearly_flat(self, widest_part: float) -> bool:
        if not (self.tree and self.shape):
            return False
        return self.tree["clusters"] == 1 or self.tree["width"] >= widest_part * self.shape.variables


def reasons(state: RunState) -> Iterator[str]:
    """The comments that close a search. A count has none, nor has what presolve settles."""
    searches = [search for search in _searches(state) if search.task.configuration["name"] != "presolve"]
    if state.request.counts or not searches:
        return
    if state.is_planned and state.request.proof is None:
        yield from _repeats(searches)
        yield from _useless_trees(searches, state)
    rivals = [search for search in searches if search.has_tree and search.saved and not search.has_won]
    rivals.sort(key=lambda search: -search.saved)
    yield from map(_account, rivals[:MOST_RIVALS])
    yield from (_account(search) for search in searches if search.has_won)


def _searches(state: RunState) -> list[Search]:
    searches: dict[int, Search] = {}
    for index, worker in sorted(state.workers.items()):
        for number, task in worker.tasks.items():
            search, own = searches.setdefault(number, Search(task, index)), worker.statistics_of(task)
            search.tree, search.shape = search.tree or own.tree, search.shape or own.shape
            search.saved += own.counters.get("good_uses", 0)
            if number == worker.prover:
                search.worker, search.has_won = index, True
    return list(searches.values())


def _repeats(searches: list[Search]) -> Iterator[str]:
    alike = defaultdict(list)
    for search in searches:
        if search.has_tree and search.shape:
            alike[search.shape.fingerprint].append(search)
    for group in alike.values():
        if len({search.worker for search in group}) > 1:
            yield f"{_listed(group)} had the same tree and root"


def _useless_trees(searches: list[Search], state: RunState) -> Iterator[str]:
    portfolio = state.request.portfolio
    widest_part = portfolio.adaptive.widest_cluster_part
    # A trial's tree is known to be too wide, unless the trial wins.
    serious = [search for search in searches if search.has_won or not search.task.is_trial]
    on_trees = [search for search in serious if search.task.configuration["decomposition"] != "flat"]
    if nearly_flat := [search for search in on_trees if search.has_tree and search.is_nearly_flat(widest_part)]:
        yield f"{_listed(nearly_flat)} had a tree that is nearly a single cluster"
    wants_tree = any(strategy.tree.decomposition != "flat" for strategy in portfolio.workers)
    if wants_tree and all(search.is_nearly_flat(widest_part) for search in on_trees):
        yield "no useful tree was found"


def _account(search: Search) -> str:
    opening = f"{search} {'won' if search.has_won else 'ran'}"
    if not (search.tree and search.has_tree):
        return f"{opening} without a tree"
    tree, root = search.tree, search.task.configuration["root"]
    sizes = f"width {tree['width']}, largest separator {tree['max_separator']}"
    return (
        f"{opening} on tree {tree['heuristic']}, root {root}, {sizes}; records saved {counted(search.saved, 'subtree')}"
    )


def _listed(searches: list[Search]) -> str:
    *others, last = map(str, searches)
    return f"{', '.join(others)} and {last}" if others else last
