"""A cumulative resource, by the profile of compulsory parts, with pointwise explanations (Schutt et al., 2011).

A task counts with its least length and least height.
"""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.ascending import bisect
from cython.cimports.core.engine.atoms import Atom, at_least, at_most, i32, i64, p_i32, p_i64
from cython.cimports.core.engine.engine import NORMAL, Engine
from cython.cimports.core.engine.store import lower_at
from cython.cimports.core.propagators.helpers import impose_noted, sort_by
from cython.cimports.core.propagators.scheduling.tasks import Scheduling

CAPACITY = cython.declare(i32, 0)
LATER = cython.declare(i32, 1)
EARLIER = cython.declare(i32, 2)
LOWER = cython.declare(i32, 3)
SHORTER = cython.declare(i32, 4)


@cython.final
@cython.cclass
class Timetable(Scheduling):
    """Time-tabling. A ledger entry is (rule, task, a time point, built_at)."""

    # Entry 2k is task k's latest start, and 2k + 1 its earliest end: between them lies its compulsory part.
    times: p_i64
    order: p_i32
    least_lengths: p_i64
    least_heights: p_i64
    steps: i32
    starts: p_i64  # step k of the profile runs from starts[k] to starts[k + 1]
    loads: p_i64
    built_at: i32  # the event count when the profile was built

    def __init__(
        self, engine: Engine, origins: Sequence[int], lengths: Sequence[int], heights: Sequence[int], capacity: int
    ) -> None:
        Scheduling.__init__(self, engine, NORMAL, origins, lengths, heights, capacity)
        count = self.count
        self.order = self.arena.ints(range(2 * count))
        self.times = cython.cast(p_i64, self.arena.zeros(8 * count, 8))
        self.starts = self.times + 2 * count
        self.loads = self.starts + 2 * count
        self.least_lengths = self.loads + 2 * count
        self.least_heights = self.least_lengths + count

    @cython.cfunc
    def deduce(self, atom: Atom, rule: i32, task: i32, point: i64) -> cython.bint:
        entry = cython.declare(i64[4], [rule, task, point, self.built_at])
        return impose_noted(self, atom, cython.address(self.ledger), entry, 4)

    @cython.cfunc
    def build_profile(self) -> cython.void:
        lower = self.store.lower
        times = self.times
        self.built_at = self.store.event_count
        for task in range(self.count):
            self.least_lengths[task] = lower[self.lengths[task]]
            self.least_heights[task] = lower[self.heights[task]]
            times[2 * task] = -lower[self.origins[task] + 1]
            times[2 * task + 1] = lower[self.origins[task]] + self.least_lengths[task]
        self.store.work += self.count + sort_by(self.order, 2 * self.count, times)
        last: i32 = -1
        load: i64 = 0
        for place in range(2 * self.count):
            change = self.order[place]
            height = self.least_heights[change >> 1]
            if height and times[change & ~1] < times[change | 1]:
                load += -height if change & 1 else height
                if last < 0 or self.starts[last] != times[change]:
                    last += 1
                    self.starts[last] = times[change]
                self.loads[last] = load
        self.steps = max(last, 0)

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        lower = self.store.lower
        self.build_profile()
        room = -lower[self.capacity + 1]
        peak: i64 = 0
        middle: i64 = 0
        for step in range(self.steps):
            if self.loads[step] > peak:
                peak = self.loads[step]
                middle = self.starts[step] + (self.starts[step + 1] - 1 - self.starts[step]) // 2
        if not self.deduce(at_least(self.capacity, peak), CAPACITY, -1, middle):
            return False
        for task in range(self.count):
            if peak - lower[self.heights[task] + 1] <= room:
                continue
            if self.least_heights[task] > room:
                if not self.deduce(at_most(self.lengths[task], 0), SHORTER, task, self.times[2 * task]):
                    return False
            elif not self.fit(task, room):
                return False
        return True

    @cython.cfunc
    def step_after(self, time: i64) -> i32:
        """The first step that ends after the time."""
        return bisect(self.starts + 1, self.steps, time + 1)

    @cython.cfunc
    @cython.inline
    def others(self, task: i32, step: i32) -> i64:
        """The load of the other tasks."""
        is_own: cython.bint = self.times[2 * task] <= self.starts[step] < self.times[2 * task + 1]
        return self.loads[step] - (self.least_heights[task] if is_own else 0)

    @cython.cfunc
    def fit(self, task: i32, room: i64) -> cython.bint:
        lower = self.store.lower
        starts = self.starts
        origin = self.origins[task]
        length = self.least_lengths[task]
        free_load = room - self.least_heights[task]
        latest = self.times[2 * task]
        earliest = self.times[2 * task + 1] - length
        if length > 0 and earliest < latest and free_load < room:
            self.store.work += 2  # the two searches for a step
            step = self.step_after(earliest)
            while step < self.steps and starts[step] < lower[origin] + length:
                self.store.work += 1
                if lower[origin] < starts[step + 1] and self.others(task, step) > free_load:
                    if not self.deduce(at_least(origin, starts[step + 1]), LATER, task, starts[step]):
                        return False
                step += 1
            step = min(self.step_after(latest + length - 1), self.steps - 1)
            while step >= 0 and starts[step + 1] > -lower[origin + 1]:
                self.store.work += 1
                if starts[step] < length - lower[origin + 1] and self.others(task, step) > free_load:
                    if not self.deduce(at_most(origin, starts[step] - length), EARLIER, task, starts[step + 1] - 1):
                        return False
                step -= 1
        longest = -lower[self.lengths[task] + 1]
        if longest == length and free_load - lower[self.heights[task] + 1] == room:
            return True
        step = self.step_after(latest)
        while step < self.steps and max(starts[step], latest) < earliest + longest:
            point = max(starts[step], latest)
            if self.others(task, step) > free_load:
                return self.deduce(at_most(self.lengths[task], point - earliest), SHORTER, task, point)
            if point < earliest + length:
                if not self.deduce(at_most(self.heights[task], room - self.others(task, step)), LOWER, task, point):
                    return False
            self.store.work += 1
            step += 1
        return True

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        store = self.store
        entry = self.ledger.items + note
        rule = entry[0]
        task: i32 = entry[1]
        first = last = entry[2]
        built_at: i32 = entry[3]
        if rule == CAPACITY:
            self.blame(task, first, last, atom.value, built_at)
            return
        origin = self.origins[task]
        length = lower_at(store, self.lengths[task], built_at)
        height = lower_at(store, self.heights[task], built_at)
        room = -lower_at(store, self.capacity + 1, built_at)
        if rule == LOWER:
            height = 1 - atom.value
        else:
            store.because(at_least(self.heights[task], height))
        if rule == SHORTER:
            length = 1 - atom.value
        else:
            store.because(at_least(self.lengths[task], length))
        if rule == LATER:
            last = max(last, atom.value - 1)
            first = min(last, lower_at(store, origin, time) + length - 1)
        elif rule == EARLIER:
            first = min(first, length - atom.value)
            last = max(first, -lower_at(store, origin + 1, time))
        if height <= room and rule != EARLIER:
            store.because(at_least(origin, first + 1 - length))
        if height <= room and rule != LATER:
            store.because(at_most(origin, last))
        load = self.blame(task, first, last, room + 1 - height, built_at)
        store.because(at_most(self.capacity, load + height - 1))

    @cython.cfunc
    def blame(self, spared: i32, first: i64, last: i64, needed: i64, time: i32) -> i64:
        """Name other tasks that run from `first` to `last` with at least the needed load. Return their load."""
        store = self.store
        heights = self.least_heights
        load: i64 = 0
        for task in range(self.count):
            heights[task] = 0
            origin = self.origins[task]
            if task != spared and -lower_at(store, origin + 1, time) <= first:
                if lower_at(store, origin, time) + lower_at(store, self.lengths[task], time) > last:
                    heights[task] = lower_at(store, self.heights[task], time)
                    load += heights[task]
        for task in range(self.count):
            if load - heights[task] >= needed:
                load -= heights[task]
            elif heights[task]:
                length = lower_at(store, self.lengths[task], time)
                store.because(at_most(self.origins[task], first))
                store.because(at_least(self.origins[task], last + 1 - length))
                store.because(at_least(self.lengths[task], length))
                store.because(at_least(self.heights[task], heights[task]))
        store.work += self.count
        return load
