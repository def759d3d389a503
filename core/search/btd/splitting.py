"""BTD* under a cube, and cubes made of the branches that it has not tried."""

from collections.abc import Sequence
from typing import NamedTuple

import cython
from cython.cimports.core.engine.atoms import i32, i64, negation
from cython.cimports.core.engine.store import DECISION, Store
from cython.cimports.core.search.btd.btd import TreeSearch, p_frame

from core.engine.pairs import Pair
from core.flat import Literal
from core.flat.problem import INFINITY
from core.posting.poster import Poster
from core.search.btd.homes import Homes
from core.search.cubes import Cube

GIVEN_BRANCHES = 2  # at one split, as the first may fail at once
ABOVE_ALL_RANKS = 256


class Branch(NamedTuple):
    """A cube in the engine's terms."""

    atoms: list[Pair]
    bound: int  # in normal form
    share: float


def start_under(search: TreeSearch, cube: Cube, homes: Homes, budget: int) -> None:
    """Begin a search from the root, once the cube is assumed. A subtree that holds a variable of it gets no record."""
    _mark_above(search, cube.literals, homes)
    search.start(homes.tree.root, budget, cube.share)


def forget_above(search: TreeSearch, literals: Sequence[Literal], homes: Homes) -> None:
    """Forget the records of each subtree that holds a variable of the literals."""
    _mark_above(search, literals, homes)
    for cluster in range(search.cluster_count):
        if search.frames[cluster].in_cube:
            search.records.rebuild(search.records.shelves + cluster, 0, ABOVE_ALL_RANKS)


def _mark_above(search: TreeSearch, literals: Sequence[Literal], homes: Homes) -> None:
    for cluster in range(search.cluster_count):
        search.frames[cluster].in_cube = False
    for literal in literals:
        _mark_upwards(search, homes.of([literal.variable]))


def split_cube(
    search: TreeSearch, parent: Cube, poster: Poster, origin: int, wholly: bool
) -> tuple[Cube | None, list[Cube]]:
    """Return what the search keeps of its cube, and the parts that it gives away, if there are any."""

    def cube_of(branch: Branch) -> Cube:
        literals = tuple(filter(None, map(poster.literal, branch.atoms)))
        assert len(literals) == len(branch.atoms), "BTD* decides only on the problem's variables"
        return Cube(literals, max(parent.bound, min(origin + branch.bound, INFINITY)), branch.share)

    branches, last = _give_branches(search, search.store.level if wholly else GIVEN_BRANCHES)
    given = list(map(cube_of, branches))
    kept = (cube_of(last) if last else parent)._replace(share=search.open_share)
    return (None, [*given, kept]) if wholly and given else (kept, given)


def _give_branches(search: TreeSearch, most: i32) -> tuple[list[Branch], Branch | None]:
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
            share = choice.share if frame == search.frames + search.top else 0
            search.explored += share
            given.append(Branch([*path, (other.view, other.value)], outside + choice.bound, share))
            choice.given, choice.share = True, 0
            _mark_upwards(search, frame - search.frames)
            if not holds_solution:
                kept = Branch([*path, (choice.decision.view, choice.decision.value)], outside + choice.bound, 0)
        if not child or len(given) == most or not _is_last_to_search(search, frame):
            return given, kept
        frame = child
        outside += frame.outside
        if frame.local_best and frame.local_best.cost < frame.budget:
            holds_solution = True


@cython.cfunc
def _mark_upwards(search: TreeSearch, cluster: i32) -> cython.void:
    while cluster >= 0 and not search.frames[cluster].in_cube:
        search.frames[cluster].in_cube = True
        cluster = search.frames[cluster].parent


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
