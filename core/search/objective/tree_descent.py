"""BTD* with learning: minimise a part under what records say of its children, search those, and do so again.

Every search of a part starts at the engine's root, with its key and its budget as assumptions. So the final conflict
names nothing else, and is the record: a clause from some separator values to the subtree's least cost. A tree of one
part has no key and no child, and its search is plain descent.

A visit to a subtree has a limit on its effort. What it has reached by then stays in its record, and the parent comes
back to it in a later pass, if its bound still makes it the best choice.
"""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from core.engine.pairs import Pair, at_least, at_most, equal_to, negated, view_of
from core.flat.problem import INFINITY
from core.search.learning.learner import Learner
from core.search.learning.learning import Stop
from core.search.objective.cube_search import ROUND_CONFLICTS
from core.search.objective.exchange import Exchange
from core.search.objective.parts import Part, Parts, Subtree
from core.search.objective.witnesses import Key, Record, Shelf, Witness
from core.search.progress import Steps
from core.work import PYTHON_ITEM, PYTHON_STEP

LEAP_CONFLICTS = 300
LEAST_PATIENCE = 100_000  # work
PROBES = 4  # for the bound of a part that has stalled, which get a quarter of its effort

# A step of a visit is a pause, or a visit to a child. A tree can be too deep for Python's own stack.
Visiting: TypeAlias = Iterator["Visiting | None"]


class Assignment(NamedTuple):
    """Values for a part's variables that satisfy its constraints."""

    values: list[int]
    own_cost: int
    keys: list[Key]  # of the children
    records: list[Record]  # under those keys
    floors: list[int]  # the children's lower bounds, which may come from other keys' records

    @property
    def bound(self) -> int:
        return self.own_cost + sum(self.floors)


@dataclass
class Visit:
    """One search of a subtree. Without a key it leaves the separator free, and its bound holds for every key."""

    part: Part
    key: Key | None
    budget: int
    record: Record
    best: Assignment | None = None  # the one of least bound
    is_pending: bool = False  # whether a child of that one is yet to be searched

    @property
    def cutoff(self) -> int:
        return min(self.budget, self.record.cost)


def key_atoms(subtree: Subtree, key: Key | None) -> list[Pair]:
    return [atom for x, value in zip(subtree.separator, key or ()) for atom in equal_to(x, value)]


class TreeDescent:
    """The search of a learner's tree, in passes."""

    def __init__(self, learner: Learner, exchange: Exchange) -> None:
        assert learner.search
        self.learner, self.search, self.store = learner, learner.search, learner.store
        self.parts, self.shelf, self.exchange = Parts(learner), Shelf(learner.progress), exchange
        self.grouped: dict[Subtree, Part] = {}  # the parts of this pass
        self.effort = INFINITY  # the work for one search of a part
        self.part_effort = 0  # the same, in the last pass that was not flat
        self.spent: dict[Part, int] = {}  # in this pass
        self.passes = 0
        self.gain: float | None = None  # of the parts, after the last pass
        self.counts: Counter[str] = Counter()

    def search_pass(self, parts: list[Part], effort: int) -> Steps:
        """Visit each part, children first, with its separator free. The last is the root, which has none."""
        self.grouped = {part.subtree: part for part in parts}
        self.effort, self.spent = effort, dict.fromkeys(parts, 0)
        self.passes += 1
        for part in self.children_first(parts[-1]):
            key = None if part.subtree.separator else ()
            record = self.shelf.find(part.subtree.cluster, key)
            if record.stalled_at >= effort:  # another member has been here
                part.is_hard = True
                continue
            stack = [self.visit(Visit(part, key, INFINITY, record))]
            while stack:
                for step in stack[-1]:
                    if step:
                        stack.append(step)
                        break
                    yield None
                else:
                    stack.pop()

    def children_first(self, root: Part) -> list[Part]:
        order, stack = [], [root]
        while stack:
            order.append(part := stack.pop())
            stack += [self.grouped[child] for child in self.exchange.in_turn(part.children)]
        return order[::-1]

    def visit(self, visit: Visit) -> Visiting:
        """Post: the record's bound has reached the cutoff, or the record is marked as stalled in this pass."""
        part, record, is_last = visit.part, visit.record, False
        while not is_last:
            is_last = self.spent[part] >= self.effort
            yield from self.minimise(visit, is_last)
            if not visit.is_pending:
                break
            is_last |= part.has_stalled
            yield from self.visit_children(visit)
        if record.lower < visit.cutoff:
            record.stalled_in = self.passes
            if part is not self.parts.whole:
                yield from self.raise_bound(visit)
            if self.exchange.is_open and part.subtree is not self.parts.root:
                record.stalled_at = max(record.stalled_at, self.effort)
                self.exchange.send(part.subtree.cluster, visit.key, record)

    def minimise(self, visit: Visit, is_last: bool) -> Steps:
        """Look for the part's assignment of least bound. The proof can wait while the best has a child to search."""
        part, step, began = visit.part, 0, self.store.work
        end = limit = began + self.effort
        while (room := (yield from self.room(visit))) and self.store.work < limit:
            # While better assignments come easily, ask for ever more.
            step = min(step, (len(room) - 1) // 2)
            stop = yield from self.ask(visit, room[-1] - step, LEAP_CONFLICTS if step else ROUND_CONFLICTS, limit)
            step = (2 * step or 1) if stop == Stop.SOLVED else step // 4
            if stop == Stop.SOLVED:
                patience = max(LEAST_PATIENCE, self.store.work - began)
                limit = min(end, self.store.work + patience) if visit.is_pending and not is_last else end
        self.spent[part] += self.store.work - began
        part.work += self.store.work - began
        part.has_stalled = bool(room) and limit == end
        part.is_hard |= part.has_stalled

    def raise_bound(self, visit: Visit) -> Steps:
        """Bisect for the highest bound that a short search proves."""
        hard, failures = INFINITY, 0
        while failures < PROBES and (room := (yield from self.room(visit))) and room[0] < hard:
            limit = (room[0] + min(room[-1], hard - 1)) // 2
            stop = yield from self.ask(visit, limit, INFINITY, self.store.work + self.effort // (4 * PROBES))
            if stop == Stop.GAVE_UP:
                hard, failures = limit, failures + 1

    def room(self, visit: Visit) -> Generator[None, None, range]:
        """Return to the engine's root. Return the bounds that a better assignment may have."""
        learner, subtree = self.learner, visit.part.subtree
        self.parts.turn_to(visit.part)
        if self.exchange.incoming:
            self.take_in_records()
        if not (yield from learner.return_to_root()) or learner.lease.team_size:
            return range(0)
        low, high = self.store.bounds(subtree.total)
        if subtree is self.parts.root:
            visit.budget = min(visit.budget, high + 1)
        if low > visit.record.lower:
            self.keep_bound(visit, low, [])
        cutoff = min(visit.cutoff, visit.best.bound if visit.best else INFINITY)
        return range(visit.record.lower, min(high + 1, cutoff))

    def take_in_records(self) -> None:
        """Those of a subtree that this search has not split off yet must wait."""
        for cluster in self.exchange.incoming.keys() & self.parts.subtrees.keys():
            subtree = self.parts.subtrees[cluster]
            for key, given in self.exchange.incoming.pop(cluster):
                if subtree is not self.parts.root:
                    record = (
                        self.shelf.file(cluster, key, given.witness) if given.witness else self.shelf.find(cluster, key)
                    )
                    record.stalled_at = max(record.stalled_at, given.stalled_at)
                    if given.lower > record.lower:
                        self.impose(subtree, record, given.lower, key_atoms(subtree, key))
                    self.counts["records_received"] += 1

    def ask(self, visit: Visit, limit: int, conflicts: int, work_limit: int) -> Generator[None, None, Stop]:
        """Search for an assignment whose bound is at most the limit. Keep it, or else the refutation."""
        part, total = visit.part, visit.part.subtree.total
        atoms = key_atoms(part.subtree, visit.key)
        if limit < self.store.bounds(total)[1]:
            atoms.append(at_most(total, limit))
        self.search.work_limit = work_limit
        stop = yield from self.learner.search_under(atoms, conflicts, 0 if part is self.parts.whole else len(atoms))
        self.search.work_limit = INFINITY
        if stop == Stop.SOLVED:
            self.search.note_incumbent()
            visit.best = best = self.read_assignment(part, visit.best)
            visit.is_pending = any(map(self.is_open, best.records, best.floors))
            self.keep_witness(visit, best)
        elif stop == Stop.REFUTED:
            core = self.search.core_atoms()
            bound = min((1 - value for view, value in core if view >> 1 == total), default=INFINITY)
            self.keep_bound(visit, bound, [atom for atom in core if atom[0] >> 1 != total])
        return stop

    def read_assignment(self, part: Part, last: Assignment | None) -> Assignment:
        store = self.store
        keys = [tuple(store.values_of(child.separator)) for child in part.children]
        records = [self.shelf.find(child.cluster, key) for child, key in zip(part.children, keys)]
        floors = [self.learner.lower(view_of(child.recorded)) for child in part.children]
        own_cost = sum(weight * self.learner.lower(view) for weight, view in part.terms)
        for place, child in enumerate(part.children):
            if records[place].cost <= floors[place] and not (last and last.keys[place] == keys[place]):
                child.hits += 1
                self.counts["good_uses"] += 1
        store.work += PYTHON_STEP * (2 + len(keys)) + PYTHON_ITEM * len(part.terms) + 2 * len(part.variables)
        values = store.values_of([*part.subtree.separator, *part.variables])
        return Assignment(values, own_cost - part.least, keys, records, floors)

    def is_open(self, record: Record, floor: int) -> bool:
        return record.cost > floor and record.stalled_in != self.passes and record.stalled_at < self.effort

    def visit_children(self, visit: Visit) -> Visiting:
        """Search each child of the best assignment that no good has solved, while that assignment can still win."""
        best, visit.is_pending = visit.best, False
        assert best
        for place in self.exchange.in_turn(range(len(best.keys))):
            child, key, record = visit.part.children[place], best.keys[place], best.records[place]
            floor, slack = best.floors[place], visit.cutoff - best.bound
            if slack > 0 and self.is_open(record, floor):
                # A key that comes back is finished, or it could come back under every slightly larger budget.
                has_budget = not record.is_visited and self.learner.options.budgets and visit.cutoff < INFINITY
                child.keys += not record.is_visited
                record.is_visited = True
                yield self.visit(Visit(self.grouped[child], key, floor + slack if has_budget else INFINITY, record))
                best.floors[place] = max(floor, record.lower)
        self.keep_witness(visit, best)

    def keep_bound(self, visit: Visit, bound: int, premises: list[Pair]) -> None:
        """Under these atoms on its separator, the subtree costs at least so much."""
        subtree = visit.part.subtree
        self.impose(subtree, visit.record, bound, premises)
        if subtree is not self.parts.root:
            self.exchange.send(subtree.cluster, visit.key, visit.record)
            self.counts["nogoods"] += 1

    def impose(self, subtree: Subtree, record: Record, bound: int, premises: list[Pair]) -> None:
        record.lower = max(record.lower, bound)
        if subtree is not self.parts.root:
            self.search.backtrack(0)
            self.learner.engine.add_clause([*map(negated, premises), at_least(subtree.recorded, bound)])

    def keep_witness(self, visit: Visit, assignment: Assignment) -> None:
        """If every child has a witness, the assignment may be the subtree's Local_Best."""
        part, records = visit.part, assignment.records
        cost = assignment.own_cost + sum(record.cost for record in records)
        if cost >= visit.record.cost:
            return
        size = len(part.subtree.separator)
        below = [record.witness for record in records if record.witness]
        witness = Witness(cost, part.variables, assignment.values[size:], below)
        visit.record.witness = witness
        if part.subtree is self.parts.root:
            self.learner.keep(witness.solution(self.learner.problem.domains))
        elif self.learner.options.goods:
            cluster, key = part.subtree.cluster, tuple(assignment.values[:size])
            self.exchange.send(cluster, key, self.shelf.file(cluster, key, witness))
            self.exchange.send(cluster, visit.key, visit.record)
            self.counts["goods"] += 1
