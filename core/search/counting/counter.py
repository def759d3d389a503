"""Counting by BTD*: a cluster's count is a sum, over its assignments, of the product of its children's counts.

A child's count is recorded under the key of its separator. The frames and steps are those of btd.py.
"""

from collections.abc import Iterable, Iterator, Set
from dataclasses import replace

import cython
from cython.cimports.core.engine.atoms import at_least, i32, i64, negation
from cython.cimports.core.engine.engine import CONFLICT, FIXPOINT, Engine
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import DECISION, Store
from cython.cimports.core.search.btd.bounds.terms import TermBounds
from cython.cimports.core.search.btd.ordering import Ordering
from cython.cimports.core.search.btd.records import Records
from cython.cimports.core.search.counting.amounts import Counts, LogWeights, Naturals, Weights
from cython.cimports.core.search.counting.archive import Archive
from cython.cimports.core.search.counting.naturals import integer
from cython.cimports.core.search.counting.spread import Spread

from core.engine.pairs import Pair
from core.model.domain import Domain
from core.options import SearchOptions
from core.posting.constraints import post_all
from core.posting.poster import Poster
from core.search.btd.assembly import degrees_of, lay_out_records
from core.search.btd.homes import Homes
from core.search.counting.census import Census, is_thin
from core.search.counting.ranges import ranged_variables
from core.search.progress import Steps, propagate
from core.trees import WIDEST_KEY
from decomp.tree import Tree

if not cython.compiled:
    from cython.cimports.core.search.counting.counter import Frame, p_frame

BRANCH = cython.declare(i32, 0)
CHILDREN = cython.declare(i32, 1)
RETREAT = cython.declare(i32, 2)
ENDED = cython.declare(i32, 3)


@cython.final
@cython.cclass
class Counter:
    """One count after another, each under a cube on a top's variables. Records last from one to the next."""

    nodes = cython.declare(i64, visibility="readonly")
    amounts = cython.declare(Counts, visibility="readonly")
    spread = cython.declare(Spread, visibility="readonly")  # in the second pass
    arena: Arena
    engine: Engine
    store: Store
    records: Records
    ordering: Ordering
    bounds: TermBounds
    domains: list
    posting: tuple
    homes: object
    hidden: frozenset
    is_thin: cython.bint
    frames: p_frame
    totals: list  # by cluster: over the assignments that are done
    products: list  # by cluster: the present assignment's weight, times the counts of the children that are done
    root: i32
    current: i32
    step: i32

    def __init__(
        self, census: Census, tree: Tree, memory_bytes: int, takes_ranges: bool = True, tops: Set[int] = frozenset()
    ) -> None:
        """A second pass needs each value by itself, and so no ranges. No parent's count takes in one of the tops."""
        problem, homes = census.problem, Homes(tree)
        self.homes, self.hidden = homes, census.hidden
        poster = Poster(problem.domains, problem.constraints)
        self.is_thin = is_thin(problem, tree)
        poster.makes_holes = not self.is_thin
        self.engine, self.store, self.domains = poster.engine, poster.store, poster.domains
        self.bounds = TermBounds(poster, replace(problem, tables=()), homes)
        self.records = Records([0] * len(homes.rank), [0] * len(homes.rank), memory_bytes // 2)
        self.posting = problem, homes, poster
        if census.factors is not None:
            self.amounts = LogWeights(census.factors, homes)
        elif census.weights:
            self.amounts = Weights(Archive(tree, memory_bytes // 2), census.weights, homes, self.store)
        else:
            self.amounts = Naturals(Archive(tree, memory_bytes // 2))
        self.totals, self.products = [self.amounts.zero] * len(homes.rank), [self.amounts.zero] * len(homes.rank)
        self.root = self.current = tree.root
        self.step = ENDED
        self.arena = Arena()
        self.frames = cython.cast(p_frame, self.arena.zeros(len(homes.rank), cython.sizeof(Frame)))
        ranged = ranged_variables(problem, tree) if takes_ranges else set()
        frame = self.frames
        for cluster, proper in enumerate(homes.proper):
            inputs = [x for x in proper if x not in ranged and x not in problem.derived]
            others = [x for x in proper if x not in ranged and x in problem.derived]
            children = sorted([own for own in tree.children[cluster] if own not in tops], key=homes.sizes.__getitem__)
            frame.variables = self.arena.ints([*inputs, *others, *[x for x in proper if x in ranged], *children])
            frame.inputs.variables, frame.inputs.count = frame.variables, len(inputs)
            frame.others.variables, frame.others.count = frame.variables + frame.inputs.count, len(others)
            frame.branched_end = len(inputs) + len(others)
            frame.ranged_end, frame.child_end = len(proper), len(proper) + len(children)
            frame.parent = tree.parents[cluster]
            frame.is_hidden = not census.hidden.isdisjoint(proper)
            frame += 1

    def set_up(self) -> Steps:
        """Post the problem, before the first count."""
        (problem, homes, poster), self.posting = self.posting, ()
        yield from post_all(poster, problem.constraints)
        yield from poster.finish()
        yield from lay_out_records(self.records, problem, homes, poster, not self.is_thin, WIDEST_KEY)
        self.ordering = Ordering(self.engine, degrees_of(problem, problem.constraints), SearchOptions())
        yield from propagate(self.engine)

    def start(self, top: i32, cube: Iterable[Pair]) -> None:
        """Count a subtree. Pre: no count is under way, and the cube fixes the separator."""
        self.root = top
        self.engine.backtrack(0)
        is_open = not self.engine.inconsistent and all([self.engine.assume(atom) for atom in cube])
        self.enter(self.root)
        self.step = BRANCH if is_open else RETREAT

    def second_pass(self, work: i64) -> Iterator[None]:
        """Fill `spread`, in slices of this much work. Pre: the count is complete and not 0. No other can follow."""
        self.spread = Spread(self.homes, self.hidden, self.store, self.records, self.amounts)
        pause = self.store.work + work
        for cluster, cube in self.spread.searches(self.root, self.totals[self.root]):
            self.start(cluster, cube)
            while not self.run(work):
                yield
            if self.store.work >= pause:
                pause = self.store.work + work
                yield

    def run(self, work: i64) -> bool:
        """Count for about this much work, and return whether the count is complete."""
        self.engine.pause_at = self.store.work + work
        while self.step != ENDED and self.store.work < self.engine.pause_at:
            frame = self.frames + self.current
            if self.step == BRANCH:
                outcome = self.engine.propagate()
                if outcome == CONFLICT:
                    self.ordering.blame_failure()
                    self.step = RETREAT
                elif outcome == FIXPOINT:
                    self.step = self.branch(frame)
            elif self.step == CHILDREN:
                self.step = self.visit_children(frame)
            else:
                self.step = self.retreat(frame)
            self.store.work += 8
        return self.step == ENDED

    @property
    def total(self) -> int | float:
        """The count, or while it is under way, a lower bound on it unless a weight is negative."""
        cluster = self.current
        amount = self.totals[cluster]
        while cluster != self.root:
            cluster = self.frames[cluster].parent
            # A child that is still to come may have no solution.
            is_last = self.frames[cluster].next_child + 1 == self.frames[cluster].child_end
            below = self.amounts.times(self.products[cluster], amount) if is_last else self.amounts.zero
            amount = self.amounts.plus(self.totals[cluster], below)
        return integer(amount)

    @cython.cfunc
    @cython.exceptval(-1)
    def branch(self, frame: p_frame) -> i32:
        variable = self.ordering.choose(self.bounds, cython.address(frame.inputs))
        if variable < 0:
            variable = self.ordering.choose(self.bounds, cython.address(frame.others))
        if variable < 0:
            product = self.amounts.of_cluster(self.current, self.store)
            for place in range(frame.branched_end, frame.ranged_end):
                ranged = frame.variables[place]
                product = self.amounts.times(product, self.amounts.of_range(ranged, self.values_left(ranged)))
            self.products[self.current] = product
            frame.next_child = frame.ranged_end
            return CHILDREN
        self.nodes += 1
        self.engine.decide(self.ordering.decision(self.bounds, variable))
        return BRANCH

    @cython.cfunc
    @cython.exceptval(-1)
    def values_left(self, variable: i32) -> i64:
        listed = self.store.views[2 * variable].listed
        if listed:
            return listed.size
        low, high = self.store.lower[2 * variable], -self.store.lower[2 * variable + 1]
        domain = self.domains[variable]
        return high - low + 1 if len(domain.intervals) == 1 else (domain & Domain.span(low, high)).size

    @cython.cfunc
    @cython.exceptval(-1)
    def visit_children(self, frame: p_frame) -> i32:
        """Multiply the children's records in, up to the first child that has none."""
        while self.products[self.current] != self.amounts.zero:
            if frame.next_child == frame.child_end:
                if frame.is_hidden:  # one solution is enough
                    self.totals[self.current] = 1
                    return self.leave(frame)
                if self.spread is not None and self.current == self.root:
                    self.spread.add(self.current, self.products[self.current])
                self.totals[self.current] = self.amounts.plus(self.totals[self.current], self.products[self.current])
                break
            child = frame.variables[frame.next_child]
            record = self.records.find(child, self.store.lower)
            self.store.work += 8 + (self.records.shelves[child].field_count >> 1)
            amount = self.amounts.unpack(child, record.lower) if record else None
            if amount is None:
                self.enter(child)
                return BRANCH
            self.multiply_in(child, amount)
        return RETREAT

    @cython.cfunc
    @cython.exceptval(-1)
    def multiply_in(self, child: i32, amount: object) -> cython.int:
        self.products[self.current] = self.amounts.times(self.products[self.current], amount)
        self.frames[self.current].next_child += 1
        if self.spread is not None:
            self.spread.child_amounts[child] = amount
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def retreat(self, frame: p_frame) -> i32:
        if self.store.level == frame.base_level:
            return self.leave(frame)
        decision = self.store.events[self.store.level_events.items[self.store.level - 1]]
        self.engine.backtrack(self.store.level - 1)
        self.store.impose(negation(at_least(decision.view, decision.value)), DECISION, 0)
        return BRANCH

    @cython.cfunc
    @cython.exceptval(-1)
    def enter(self, cluster: i32) -> cython.int:
        self.current = cluster
        self.totals[cluster] = self.amounts.zero
        self.store.open_level()
        self.frames[cluster].base_level = self.store.level
        self.frames[cluster].first_node = self.nodes
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def leave(self, frame: p_frame) -> i32:
        """Record the subtree's count, and hand it to the parent."""
        self.engine.backtrack(frame.base_level - 1)
        if self.current == self.root:
            return ENDED
        total = self.totals[self.current]
        if self.records.shelves[self.current].words:
            packed = self.amounts.pack(self.current, total)
            self.records.keep(self.current, packed, cython.NULL, self.nodes - frame.first_node)
        if self.amounts.archive is not None:
            self.amounts.archive.leave(self.current)
        self.totals[self.current] = self.products[self.current] = self.amounts.zero  # large numbers take room
        child, self.current = self.current, frame.parent
        self.multiply_in(child, total)
        return CHILDREN
