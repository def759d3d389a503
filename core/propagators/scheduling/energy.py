"""A cumulative resource, by the energy in each window: time-table edge finding (Vilím, 2011; Schutt et al., 2013).

A task counts with its least length and height. The horizon times the capacity, and times the sum of the heights,
must fit MAGNITUDE_LIMIT.
"""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import Atom, at_least, at_most, ceil_div, i32, i64, p_i32, p_i64
from cython.cimports.core.engine.engine import Engine
from cython.cimports.core.engine.store import lower_at
from cython.cimports.core.propagators.helpers import impose_noted, is_due, record_run, sort_by
from cython.cimports.core.propagators.scheduling.tasks import Sweeping, ends_by, starts_from

NO_TASK = cython.declare(i32, -1)


@cython.final
@cython.cclass
class Energy(Sweeping):
    """Time-table edge finding. A ledger entry is (task, side, read_at, the window's start and end)."""

    room: i64  # read with the windows, like the loads
    loads: p_i64
    before_start: p_i64  # the energy of all compulsory parts before each task's earliest start

    def __init__(
        self, engine: Engine, origins: Sequence[int], lengths: Sequence[int], heights: Sequence[int], capacity: int
    ) -> None:
        Sweeping.__init__(self, engine, origins, lengths, heights, capacity)
        self.loads = cython.cast(p_i64, self.arena.zeros(2 * self.count, 8))
        self.before_start = self.loads + self.count

    @cython.cfunc
    def read(self, side: i32, time: i32) -> cython.void:
        self.read_windows(side, time)
        self.room = -lower_at(self.store, self.capacity + 1, time)
        for task in range(self.count):
            self.loads[task] = lower_at(self.store, self.heights[task], time)

    @cython.cfunc
    @cython.inline
    def compulsory_before(self, task: i32, time: i64) -> i64:
        return max(0, min(time, self.starts[task] + self.sizes[task]) - self.ends[task] + self.sizes[task])

    @cython.cfunc
    def profile_before(self, time: i64) -> i64:
        energy: i64 = 0
        for task in range(self.count):
            energy += self.loads[task] * self.compulsory_before(task, time)
        return energy

    @cython.cfunc
    def deduce(self, atom: Atom, task: i32, start: i64, end: i64) -> cython.bint:
        entry = cython.declare(i64[5], [task, self.side, self.read_at, start, end])
        return impose_noted(self, atom, cython.address(self.ledger), entry, 5)

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        if not is_due(cython.address(self.backoff), self.store):
            return True
        before = self.store.event_count
        consistent: cython.bint = self.sweep(0) and self.sweep(1)
        record_run(cython.address(self.backoff), not consistent or self.store.event_count > before)
        return consistent

    @cython.cfunc
    def sweep(self, side: i32) -> cython.bint:
        order = self.orders + side * self.count
        self.read(side, self.store.event_count)
        self.store.work += sort_by(order, self.count, self.starts) + self.count
        for task in range(self.count):
            self.before_start[task] = self.profile_before(self.starts[task])
        for task in range(self.count):
            if self.loads[task] and self.ends[task] - self.starts[task] > self.sizes[task] > 0:
                if not self.check_windows(order, self.ends[task]):
                    return False
        return True

    @cython.cfunc
    def check_windows(self, order: p_i32, end: i64) -> cython.bint:
        """Go through the windows from an earliest start to `end`, shortest first."""
        self.store.work += self.count
        energy = self.profile_before(end)
        greediest = NO_TASK  # the task that would add most to the window by starting early
        most_added: i64 = 0
        for place in range(self.count - 1, -1, -1):
            task = order[place]
            start = self.starts[task]
            size = self.sizes[task]
            if start >= end or not self.loads[task] or not size:
                continue
            least = max(0, min(size, end - self.ends[task] + size))
            energy += self.loads[task] * (least - self.compulsory_before(task, end))
            added = self.loads[task] * (min(size, end - start) - least)
            if added > most_added:
                greediest = task
                most_added = added
            needed = energy - self.before_start[task]
            if needed > self.store.lower[self.capacity] * (end - start):
                if not self.deduce(at_least(self.capacity, ceil_div(needed, end - start)), NO_TASK, start, end):
                    return False
            spare = self.room * (end - start) - needed
            if most_added > spare >= 0:
                inside = max(0, end - self.ends[greediest] + self.sizes[greediest]) + spare // self.loads[greediest]
                if not self.deduce(starts_from(self, greediest, end - inside), greediest, start, end):
                    return False
        return True

    @cython.cfunc
    @cython.inline
    def overlap(self, task: i32, start: i64, end: i64) -> i64:
        """The least time that the task spends in the window."""
        size = self.sizes[task]
        return max(0, min(size, end - start, self.starts[task] + size - start, end - self.ends[task] + size))

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        store = self.store
        entry = self.ledger.items + note
        pushed: i32 = entry[0]
        start = entry[3]
        end = entry[4]
        self.read(entry[1], entry[2])
        # The window holds `excess` more than is needed to refute the atom's negation.
        excess = -1 - (atom.value - 1 if pushed == NO_TASK else self.room) * (end - start)
        if pushed != NO_TASK:
            size = self.sizes[pushed]
            inside = min(size, end - max(atom.value - self.side * size - 1, self.starts[pushed]))
            excess += self.loads[pushed] * inside
            store.because(starts_from(self, pushed, start + inside - size))
            store.because(at_least(self.lengths[pushed], size))
            store.because(at_least(self.heights[pushed], self.loads[pushed]))
            store.because(at_most(self.capacity, self.room))
        for task in range(self.count):
            if task != pushed:
                excess += self.loads[task] * self.overlap(task, start, end)
        for task in range(self.count):
            inside = self.overlap(task, start, end) if task != pushed and self.loads[task] else 0
            if inside:
                given_up = min(inside, excess // self.loads[task])
                excess -= given_up * self.loads[task]
                inside -= given_up
            if inside:
                size = self.sizes[task]
                store.because(starts_from(self, task, start + inside - size))
                store.because(ends_by(self, task, end - inside + size))
                store.because(at_least(self.lengths[task], size))
                store.because(at_least(self.heights[task], self.loads[task]))
