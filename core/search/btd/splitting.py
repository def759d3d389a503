# cython: infer_types=True
"""BTD* under a cube, and cubes made of the branches that it has not tried."""

from collections.abc import Iterable
from typing import NamedTuple

import cython
from cython.cimports.core.engine.atoms import i32, i64, negation
from cython.cimports.core.engine.store import DECISION, Store
from cython.cimports.core.search.btd.btd import TreeSearch, p_frame

from core.engine.pairs import Pair


class Branch(NamedTuple):
    atoms: list[Pair]
    bound: int  # in normal form
    share: float


def restrict(search: TreeSearch, clusters: Iterable[int]) -> None:
    """Before a search from the root: keep no record for these clusters, nor for any above them."""
    cluster: i32
    for cluster in range(search.cluster_count):
        search.frames[cluster].in_cube = False
    for cluster in clusters:
        while cluster >= 0 and not search.frames[cluster].in_cube:
            search.frames[cluster].in_cube = True
            cluster = search.frames[cluster].parent


def give_branches(search: TreeSearch, most: i32) -> tuple[list[Branch], Branch | None]:
    """Give up the untried branches nearest the root, and return them with what the search keeps.

    Pre: the search began at the root, has not been hurried, and is paused.
    Post: it will skip those branches. Each solution below its cutoff is in one of them or in what it keeps, which is
    None if no narrower cube than the last can be named for it.
    """
    given: list = []
    kept = None
    frame: p_frame = search.frames + search.top
    outside: i64 = 0
    # A subtree's Local_Best becomes a solution only when its search returns, and it may lie in a refuted branch.
    holds_solution = False
    while True:
        child: p_frame = cython.NULL
        if frame != search.frames + search.current:
            child = search.frames + frame.children[frame.next_child]
        for level in range(frame.base_level, child.base_level - 1 if child else search.store.level):
            choice = search.choices + level
            if choice.given or len(given) == most:
                continue
            path, other = _decided_up_to(search.store, level), negation(choice.decision)
            given.append(Branch([*path, (other.view, other.value)], outside + choice.bound, choice.share))
            choice.given, choice.share = True, 0
            _mark_stack(search, frame)
            if not holds_solution:
                kept = Branch([*path, (choice.decision.view, choice.decision.value)], outside + choice.bound, 0)
        if not child or len(given) == most or not _is_last_to_search(search, frame):
            return given, kept
        frame = child
        outside += frame.outside
        if frame.local_best and frame.local_best.cost < frame.budget:
            holds_solution = True


@cython.cfunc
def _mark_stack(search: TreeSearch, frame: p_frame) -> cython.void:
    frame.in_cube = True
    while frame.parent >= 0:
        frame = search.frames + frame.parent
        frame.in_cube = True


@cython.cfunc
def _is_last_to_search(search: TreeSearch, frame: p_frame) -> cython.bint:
    """Whether no other child is left to search after the present one. Each part of a split would repeat it."""
    for place in range(frame.child_count):
        child = frame.children[place]
        if place != frame.next_child and not search.frames[child].solved and not search.bounds.is_exact(child):
            return False
    return True


def _decided_up_to(store: Store, level: i32) -> list[Pair]:
    """What no constraint implied, up to the end of a level: the cube, decisions, refutations and cost pruning."""
    strongest: dict = {}
    for time in range(store.level_events.items[0], store.level_events.items[level]):
        if store.events[time].cause == DECISION:
            strongest[store.events[time].view] = store.events[time].value
    store.work += 30 * len(strongest)
    return list(strongest.items())
