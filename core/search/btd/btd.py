"""BTD*: assign a cluster's variables, then optimise each child's subtree on its own, and record the result.

Algorithm 1 of the thesis is a recursion. Here each of its calls on a cluster is a `Frame`, and the frames from `top`
down to `current` are its stack: `enter` is the call, and `leave` the return. The calls on single variables are the
engine's decision levels. So the search can pause at any step, and a tree of any depth needs no C stack.

Nothing is learned here, and a cutoff prunes only its own cluster's variables, so that a record rests on nothing but
its subtree, its separator and its budget.
"""

from collections.abc import Sequence, Set

import cython
from cython.cimports.core.engine.atoms import INFINITE, capped_sum, i32, i64, is_fixed, negation
from cython.cimports.core.engine.engine import CONFLICT, PAUSED, Engine
from cython.cimports.core.engine.memory import Arena, make_room
from cython.cimports.core.engine.store import DECISION
from cython.cimports.core.search.btd.bounds.terms import TermBounds
from cython.cimports.core.search.btd.ordering import Ordering
from cython.cimports.core.search.btd.records import Records, children_of, p_record, p_witness, values_of
from cython.cimports.libc.stdlib import free

from core.options import SearchOptions
from core.search.btd.homes import Homes

if not cython.compiled:
    from cython.cimports.core.search.btd.btd import IMPROVED, RETURNED, SUSPENDED, Frame, Report, p_choice, p_frame

# The steps of the loop, with their lines in Algorithm 1.
BRANCH = cython.declare(i32, 0)  # 26-33: propagate, bound by Local_Best, and assign a variable of the cluster
CHILDREN = cython.declare(i32, 1)  # 3-15, 35-37: a good, a nogood or a search for each child; then update Local_Best
RETREAT = cython.declare(i32, 2)  # 29-31: refute the last value, and go on to the next
LEAVE = cython.declare(i32, 3)  # 16-20, 42-46: record a good or a nogood, and return to the parent
NEW_BEST = cython.declare(i32, 4)
ENDED = cython.declare(i32, 5)


class TreeSearch:
    """BTD* over one rooted tree. A frame's `local_best` is the best solution of its subtree under its separator."""

    def run(self, last_node: i64 = -1) -> Report:
        """Search until the engine's `pause_at` or the count of nodes `last_node`, or until there is news."""
        while self.step != ENDED:
            frame = self.frames + self.current
            if self.store.work >= self.engine.pause_at or (self.nodes == last_node and not self.abandoned):
                return SUSPENDED
            if self.abandoned:
                frame.incomplete = True
                self.step = self.leave(frame)
            elif self.step == BRANCH:
                outcome = self.engine.propagate()
                if outcome == CONFLICT:
                    self.ordering.blame_failure()
                if outcome != PAUSED:
                    self.step = RETREAT if outcome == CONFLICT else self.branch(frame)
                    if self.step == RETREAT:
                        self.ordering.note_dead_end()
            elif self.step == CHILDREN:
                self.step = self.visit_children(frame)
                if self.step == NEW_BEST:
                    self.step = RETREAT
                    return IMPROVED
            elif self.step == RETREAT:
                self.step = self.retreat(frame)
            else:
                self.step = self.leave(frame)
            self.store.work += 2
        return RETURNED

    def branch(self, frame: p_frame) -> i32:
        """At a fixpoint: bound the subtree, and decide on a variable of the cluster if one is left."""
        store = self.store
        cutoff = _cutoff(frame)
        events = store.event_count
        below = self.known_below(frame) if self.has_dolls else 0
        bound = capped_sum(below, self.bounds.tighten(self.current, cutoff - below if cutoff < INFINITE else cutoff))
        if bound >= cutoff:
            return RETREAT
        if store.level == frame.base_level and not frame.incomplete:
            frame.floor = max(frame.floor, bound)
        if store.event_count > events:
            return BRANCH
        variable = self.ordering.choose(self.bounds, cython.address(frame.inputs))
        if variable < 0:
            variable = self.ordering.choose(self.bounds, cython.address(frame.others))
        if variable < 0:
            return self.weigh_children(frame)
        decision = self.ordering.decision(self.bounds, variable)
        choice = self.choice_at(store.level + 1) - 1
        choice.decision, choice.bound, choice.given = decision, bound, False
        if self.current == self.top:
            listed = store.views[decision.view ^ 1].removes
            choice[1].share = choice.share / (listed.size if listed else 2)
            choice.share -= choice[1].share
        self.nodes += 1
        self.engine.decide(decision)
        return BRANCH

    def known_below(self, frame: p_frame) -> i64:
        """The least that the children cost: each one's doll, or its record as soon as its separator is fixed."""
        total: i64 = 0
        for place in range(frame.child_count):
            child = self.frames + frame.children[place]
            record: p_record = cython.NULL
            for index in range(child.separator_count):
                if not is_fixed(self.store.lower, 2 * child.separator[index]):
                    break
            else:
                record = self.records.find(frame.children[place], self.store.lower)
            total = capped_sum(total, max(child.doll, record.lower if record else 0))
        self.store.work += frame.child_count
        return total

    def weigh_children(self, frame: p_frame) -> i32:
        """With the cluster fixed, add up its cost and what the bounds, goods and nogoods say of its children.

        After: `frame.total` is the cluster's cost plus each child's `floor`, and a child with a good is `solved`.
        """
        cutoff = _cutoff(frame)
        frame.total = self.bounds.own_cost(self.current)
        for place in range(frame.child_count):
            child = self.frames + frame.children[place]
            child.floor = max(child.doll, self.bounds.child_bound(self.current, frame.children[place]))
            frame.total = capped_sum(frame.total, child.floor)
        for place in range(frame.child_count):
            if self.uses_budgets and frame.total >= cutoff:
                return RETREAT
            child = self.frames + frame.children[place]
            self.records.release(child.local_best)
            child.local_best = cython.NULL
            child.solved = False
            record = self.records.find(frame.children[place], self.store.lower)
            self.store.work += 3 + (self.records.shelves[frame.children[place]].field_count >> 1)
            if not record:
                continue
            if record.lower > child.floor:
                frame.total = capped_sum(frame.total, record.lower - child.floor)
                child.floor = record.lower
            if record.witness and not (self.stays_in_cube and child.in_cube):
                child.local_best = record.witness
                child.local_best.references += 1
                child.solved = child.local_best.cost <= child.floor
                self.good_uses += child.solved
        frame.next_child = 0
        return CHILDREN

    def visit_children(self, frame: p_frame) -> i32:
        """Enter the next child that no good has solved. If there is none, the cluster may have a new Local_Best."""
        cutoff = _cutoff(frame)
        if self.uses_budgets and frame.total >= cutoff:
            return RETREAT
        if self.store.level == frame.base_level and not frame.incomplete:
            frame.floor = max(frame.floor, frame.total)
        chosen = self.unsolved_child(frame)
        if chosen < 0:
            if frame.total >= cutoff:
                return RETREAT
            self.keep_local_best(frame)
            return NEW_BEST if self.current == self.top else RETREAT
        frame.next_child = chosen
        child = self.frames + frame.children[chosen]
        child.outside = frame.total - child.floor
        budget = _cutoff(self.frames + self.top)
        if self.uses_budgets:
            budget = cutoff - child.outside if cutoff < INFINITE else INFINITE
        if child.floor >= budget or frame.total >= INFINITE:  # a nogood
            return RETREAT
        if self.has_dolls:
            # Each search under one key goes twice as far past the doll as the last, so that there are few.
            child.allowance = child.floor - child.doll
        self.enter(frame.children[chosen], capped_sum(budget, child.allowance))
        return BRANCH

    def unsolved_child(self, frame: p_frame) -> i32:
        """The place of the child to search next, or -1. One with an exact bound cannot fail, so those come last."""
        for place in range(frame.next_child, frame.child_count):
            if not self.frames[frame.children[place]].solved and not self.bounds.is_exact(frame.children[place]):
                return place
        for step in range(frame.child_count):
            place = (frame.next_child + step) % frame.child_count
            if not self.frames[frame.children[place]].solved:
                return place
        return -1

    def keep_local_best(self, frame: p_frame) -> None:
        """Make the cluster's values and its children's solutions its Local_Best."""
        witness = self.records.new_witness(self.current, frame.total)
        for place in range(frame.variable_count):
            values_of(witness)[place] = self.store.lower[2 * frame.variables[place]]
        for place in range(frame.child_count):
            child = self.frames + frame.children[place]
            children_of(self.records, witness)[place] = child.local_best
            child.local_best = cython.NULL
        self.records.release(frame.local_best)
        frame.local_best = witness
        self.store.work += 6 + (frame.variable_count >> 2)

    def retreat(self, frame: p_frame) -> i32:
        """The present branch holds nothing below the cutoff, or was given up: take the other side of its decision."""
        store = self.store
        if store.level == frame.base_level or frame.floor >= _cutoff(frame):
            return LEAVE
        if self.hurried and frame.local_best and (frame.local_best.cost < frame.budget or self.current == self.top):
            frame.incomplete = True
            return LEAVE
        self.backtracks += 1
        if self.current == self.top:
            self.explored += self.choices[store.level].share
        self.engine.backtrack(store.level - 1)
        if self.choices[store.level].given:
            return RETREAT
        store.impose(negation(self.choices[store.level].decision), DECISION, 0)
        return BRANCH

    def enter(self, cluster: i32, budget: i64) -> None:
        """Push the cluster's frame. Its separator is fixed, and the engine is at a fixpoint."""
        frame = self.frames + cluster
        frame.budget = budget
        frame.incomplete = False
        frame.first_node = self.nodes
        self.current = cluster
        self.store.open_level()
        frame.base_level = self.store.level
        self.bounds.enter(cluster)

    def leave(self, frame: p_frame) -> i32:
        """Record what the subtree's search proved, as a good or a nogood, and pop its frame.

        After: no solution of the subtree costs less than `frame.floor`, and the engine is as `enter` found it.
        """
        cutoff = _cutoff(frame)
        frame.floor = max(0, min(frame.floor, cutoff) if frame.incomplete else cutoff)
        exact: cython.bint = frame.local_best != cython.NULL and frame.local_best.cost == frame.floor
        if frame.parent >= 0 and not frame.in_cube and (self.keeps_goods if exact else self.keeps_nogoods):
            if self.current == self.top:
                # No parent has looked its key up, and others may have looked up theirs since.
                self.records.find(self.current, self.store.lower)
            witness = frame.local_best if self.keeps_goods else cython.NULL
            self.records.keep(self.current, frame.floor, witness, self.nodes - frame.first_node)
            if self.records.shelves[self.current].words:
                self.goods += exact
                self.nogoods += not exact
                self.store.work += 6
            if self.auditor is not None:
                self.auditor(self.current, frame.floor, self.solution(self.current) if frame.local_best else None)
        self.engine.backtrack(frame.base_level - 1)
        if self.current == self.top:
            return ENDED
        self.current = frame.parent
        parent = self.frames + frame.parent
        if frame.floor < cutoff:
            parent.incomplete = True
        if frame.floor > frame.doll:
            # The sooner the separator is fixed, the sooner its record counts.
            for place in range(frame.separator_count):
                self.ordering.bump(2 * frame.separator[place])
        if not frame.local_best or frame.local_best.cost >= frame.budget:
            return RETREAT
        frame.solved = True
        parent.total = capped_sum(frame.outside, frame.local_best.cost)
        return CHILDREN

    def start(self, cluster: i32, budget: i64, share: cython.double = 1) -> None:
        """Begin to search a subtree. The engine is at a fixpoint, with the separator fixed."""
        frame = self.frames + cluster
        self.top = cluster
        self.abandoned = False
        self.records.release(frame.local_best)
        frame.local_best = cython.NULL
        frame.floor = 0
        self.enter(cluster, budget)
        self.choice_at(self.store.level).share = share
        self.explored = 0
        self.step = BRANCH

    def start_doll(self, cluster: i32, budget: i64) -> None:
        """Begin to search a subtree under all values of its separator at once. Pre: the engine is at the root."""
        self.frames[cluster].in_cube = self.frames[cluster].separator_count > 0  # the result is under no key
        self.hurried = False
        self.start(cluster, budget)

    def keep_doll(self, cluster: i32, bound: i64) -> None:
        """Under every key, the subtree costs at least so much."""
        frame = self.frames + cluster
        frame.doll, frame.in_cube = bound, False

    def lower_budget(self, budget: i64) -> None:
        """Tighten the top cluster's budget in mid-search, and with it those of the subtrees now being searched."""
        frame = self.frames + self.top
        frame.budget = min(frame.budget, budget)
        while self.step != ENDED and frame != self.frames + self.current:
            child = self.frames + frame.children[frame.next_child]
            if budget < INFINITE:
                needed = _cutoff(frame) - child.outside if self.uses_budgets else budget
                child.budget = min(child.budget, capped_sum(needed, child.allowance))
            frame = child

    @property
    def floor(self) -> int:
        """No solution of the top cluster's subtree costs less."""
        return min(self.frames[self.top].floor, _cutoff(self.frames + self.top))

    @property
    def open_share(self) -> float:
        """A guess at what is left of the `share` that the search began with."""
        frame = self.frames + self.top
        if self.step == ENDED:
            return 0
        last = self.store.level
        if self.current != self.top:
            last = self.frames[frame.children[frame.next_child]].base_level - 1
        return sum([self.choices[level].share for level in range(frame.base_level, last + 1)])

    def solution(self, cluster: i32) -> tuple[int, dict[int, int]]:
        """The cost and the values of the best solution that the cluster's last search found."""
        return self.frames[cluster].local_best.cost, self.unfold(self.frames[cluster].local_best)

    def unfold(self, witness: p_witness) -> dict[int, int]:
        """The values of a witness and of all those below it, by variable."""
        values = {}
        pending: list = [cython.cast(cython.size_t, witness)]
        while pending:
            address: cython.size_t = pending.pop()
            witness = cython.cast(p_witness, address)
            frame = self.frames + witness.cluster
            for place in range(frame.variable_count):
                values[frame.variables[place]] = values_of(witness)[place]
            for place in range(frame.child_count):
                pending.append(cython.cast(cython.size_t, children_of(self.records, witness)[place]))
        self.store.work += 20 * len(values)
        return values

    def choice_at(self, level: i32) -> p_choice:
        while level >= self.choice_room:
            make_room(cython.address(self.choices), self.choice_room, cython.address(self.choice_room))
        return self.choices + level

    def __init__(
        self, engine: Engine, homes: Homes, records: Records, ordering: Ordering, last: Set[int], options: SearchOptions
    ) -> None:
        """Within a cluster, the variables of `last` are chosen after the others. `bounds` must be set before use."""
        self.arena = Arena()
        self.engine = engine
        self.store = engine.store
        self.records = records
        self.ordering = ordering
        self.keeps_goods, self.keeps_nogoods, self.uses_budgets = options.goods, options.nogoods, options.budgets
        self.has_dolls = options.dolls and options.bounds != "mini-bucket"  # whose bound covers the children itself
        self.frames = cython.cast(p_frame, self.arena.zeros(len(homes.proper), cython.sizeof(Frame)))
        self.cluster_count = len(homes.proper)
        self.step = ENDED
        self.bounds: TermBounds = None
        self.hurried = self.abandoned = self.stays_in_cube = False
        self.nodes = self.backtracks = self.goods = self.good_uses = self.nogoods = 0
        for cluster in range(self.cluster_count):
            frame = self.frames + cluster
            proper = sorted(homes.proper[cluster])
            separator = homes.tree.separators[cluster] if self.has_dolls else ()
            inputs = [variable for variable in (*proper, *separator) if variable not in last]
            others = [variable for variable in (*proper, *separator) if variable in last]
            children = _ordered_children(homes, cluster, options.child_order)
            frame.variables = self.arena.ints([*proper, *children, *inputs, *others, *separator])
            frame.variable_count = len(proper)
            frame.children = frame.variables + frame.variable_count
            frame.child_count = len(children)
            frame.inputs.variables, frame.inputs.count = frame.children + frame.child_count, len(inputs)
            frame.others.variables = frame.inputs.variables + frame.inputs.count
            frame.others.count = len(others)
            frame.separator, frame.separator_count = frame.others.variables + frame.others.count, len(separator)
            frame.parent = homes.tree.parents[cluster]

    def __dealloc__(self) -> None:
        free(self.choices)
        if self.records is not None and self.arena is not None:  # the garbage collector may have cleared them
            for cluster in range(self.cluster_count):
                self.records.release(self.frames[cluster].local_best)


@cython.cfunc
@cython.inline
def _cutoff(frame: p_frame) -> i64:
    """Only a solution of the subtree that costs less is of any use."""
    return min(frame.budget, frame.local_best.cost) if frame.local_best else frame.budget


def _ordered_children(homes: Homes, cluster: int, order: str) -> Sequence[int]:
    children = homes.tree.children[cluster]
    if order == "declared" or len(children) < 2:
        return children
    if order == "smallest-subtree":
        return sorted(children, key=homes.sizes.__getitem__)
    return sorted(children, key=lambda child: len(homes.tree.separators[child]))
