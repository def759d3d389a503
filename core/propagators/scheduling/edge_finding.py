"""Tasks that cannot overlap: overload checking, edge finding and detectable precedences, each in quadratic time.

A task counts with its least length.
"""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import INFINITE, Atom, at_least, i32, i64, is_fixed, p_i32, p_i64
from cython.cimports.core.engine.engine import Engine
from cython.cimports.core.propagators.helpers import impose_noted, is_due, record_run, sort_by
from cython.cimports.core.propagators.scheduling.tasks import Sweeping, ends_by, starts_from

NO_TASK = cython.declare(i32, -1)
DETECTED = cython.declare(i64, INFINITE)  # in place of a window's end


@cython.final
@cython.cclass
class EdgeFinding(Sweeping):
    """Edge finding. A ledger entry is (task, side, read_at, the window's start and end, the block's start)."""

    finishes: p_i64  # by place in the order: the earliest end of the window's tasks from there on
    finish_starts: p_i64  # and where the block that gives it starts

    def __init__(self, engine: Engine, origins: Sequence[int], lengths: Sequence[int]) -> None:
        Sweeping.__init__(self, engine, origins, lengths, (), None)
        self.finishes = cython.cast(p_i64, self.arena.zeros(2 * self.count, 8))
        self.finish_starts = self.finishes + self.count

    @cython.cfunc
    def deduce(self, task: i32, start: i64, window_start: i64, window_end: i64, block_start: i64) -> cython.bint:
        atom = self.store.falsehood if task == NO_TASK else starts_from(self, task, start)
        entry = cython.declare(i64[6], [task, self.side, self.read_at, window_start, window_end, block_start])
        return impose_noted(self, atom, cython.address(self.ledger), entry, 6)

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        store = self.store
        if not is_due(cython.address(self.backoff), store):
            # The overload check is what rejects a full assignment.
            for task in range(self.count):
                if not is_fixed(store.lower, self.origins[task]):
                    return True
        before = store.event_count
        consistent: cython.bint = self.sweep(0) and self.sweep(1)
        record_run(cython.address(self.backoff), not consistent or store.event_count > before)
        return consistent

    @cython.cfunc
    def sweep(self, side: i32) -> cython.bint:
        order = self.orders + side * self.count
        self.read_windows(side, self.store.event_count)
        self.store.work += sort_by(order, self.count, self.starts)
        for task in range(self.count):
            self.store.work += self.count >> 1
            if not self.find_edges(order, self.ends[task]) or not self.detect(order, task):
                return False
        return True

    @cython.cfunc
    def find_edges(self, order: p_i32, deadline: i64) -> cython.bint:
        """A task that does not fit before the deadline among those that must, comes after them all."""
        starts = self.starts
        work: i64 = 0
        finish: i64 = -INFINITE
        block_start: i64 = 0
        for place in range(self.count - 1, -1, -1):
            task = order[place]
            if self.ends[task] <= deadline:
                work += self.sizes[task]
                if starts[task] + work > finish:
                    finish = starts[task] + work
                    block_start = starts[task]
                    if finish > deadline:
                        return self.deduce(NO_TASK, 0, block_start, deadline, block_start)
            else:
                self.finishes[place] = finish
                self.finish_starts[place] = block_start
        reach: i64 = -INFINITE
        window_start: i64 = 0
        for place in range(self.count):
            task = order[place]
            if self.ends[task] <= deadline:
                if starts[task] + work >= reach:
                    reach = starts[task] + work
                    window_start = starts[task]
                work -= self.sizes[task]
            elif reach + self.sizes[task] > deadline:
                if not self.deduce(task, finish, window_start, deadline, max(block_start, window_start)):
                    return False
            elif work and starts[task] + work + self.sizes[task] > deadline:
                if not self.deduce(task, self.finishes[place], starts[task], deadline, self.finish_starts[place]):
                    return False
        return True

    @cython.cfunc
    def detect(self, order: p_i32, task: i32) -> cython.bint:
        """The task follows all those that must start before it can end."""
        earliest_end = self.starts[task] + self.sizes[task]
        finish: i64 = -INFINITE
        block_start: i64 = 0
        for place in range(self.count):
            other = order[place]
            if other != task and self.ends[other] - self.sizes[other] < earliest_end:
                if self.starts[other] >= finish:
                    finish = block_start = self.starts[other]
                finish += self.sizes[other]
        return finish <= self.starts[task] or self.deduce(task, finish, 0, DETECTED, block_start)

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        entry = self.ledger.items + note
        task: i32 = entry[0]
        self.read_windows(entry[1], entry[2])
        if task == NO_TASK:
            self.explain_window(task, entry[3], entry[4], INFINITE, 0)
            return
        self.store.because(at_least(self.lengths[task], self.sizes[task]))
        start = atom.value - self.side * self.sizes[task]
        if entry[4] == DETECTED:
            self.explain_detection(task, entry[5], start)
        else:
            self.explain_window(task, entry[3], entry[4], entry[5], start)

    @cython.cfunc
    def explain_window(self, task: i32, window_start: i64, deadline: i64, block_start: i64, start: i64) -> cython.void:
        store = self.store
        work: i64 = 0 if task == NO_TASK else self.sizes[task]
        block_work: i64 = 0
        for other in range(self.count):
            if self.ends[other] <= deadline and self.starts[other] >= window_start:
                work += self.sizes[other]
                block_work += self.sizes[other] if self.starts[other] >= block_start else 0
        if task != NO_TASK:
            store.because(starts_from(self, task, window_start))
        for other in range(self.count):
            if self.ends[other] <= deadline and self.starts[other] >= window_start:
                in_block: cython.bint = self.starts[other] >= block_start
                store.because(
                    starts_from(self, other, max(window_start, start - block_work) if in_block else window_start)
                )
                store.because(ends_by(self, other, window_start + work - 1))
                store.because(at_least(self.lengths[other], self.sizes[other]))

    @cython.cfunc
    def explain_detection(self, task: i32, block_start: i64, start: i64) -> cython.void:
        store = self.store
        earliest_end = self.starts[task] + self.sizes[task]
        is_member = self.finishes
        work: i64 = 0
        latest_start: i64 = -INFINITE
        for other in range(self.count):
            latest = self.ends[other] - self.sizes[other]
            is_member[other] = other != task and latest < earliest_end and self.starts[other] >= block_start
            if is_member[other]:
                work += self.sizes[other]
                latest_start = max(latest_start, latest)
        store.because(starts_from(self, task, latest_start + 1 - self.sizes[task]))
        for other in range(self.count):
            if is_member[other]:
                store.because(starts_from(self, other, start - work))
                store.because(ends_by(self, other, latest_start + self.sizes[other]))
                store.because(at_least(self.lengths[other], self.sizes[other]))
