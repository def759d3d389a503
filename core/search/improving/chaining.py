"""The order of a schedule's tasks, without its times."""

from collections.abc import Iterable
from typing import Any

import cython
import numpy as np
from cython.cimports.core.engine.atoms import i32, i64, p_i32, p_i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.engine.store import Store

from core.flat import Cumulative, Disjunctive
from core.work import ARRAY_ITEM, ARRAY_STEP

UNIT_HEIGHT = -1  # in place of a height variable


@cython.final
@cython.cclass
class Tasks:
    """The tasks of every resource and machine, one entry for each use."""

    store: Store
    resources: Any
    origins = cython.declare(object, visibility="readonly")
    lengths: Any
    heights: Any

    def __init__(self, store: Store, constraints: Iterable[Any]) -> None:
        rows: list = []
        for number, constraint in enumerate(constraints):
            if isinstance(constraint, (Cumulative, Disjunctive)):
                count = len(constraint.origins)
                heights = constraint.heights if isinstance(constraint, Cumulative) else [UNIT_HEIGHT] * count
                rows += zip([number] * count, constraint.origins, constraint.lengths, heights)
        self.store = store
        self.resources, self.origins, self.lengths, self.heights = np.array(rows, dtype=np.int64).reshape(-1, 4).T

    def chain(self, values: Any, is_free: Any) -> Any:
        """Rows (before, after, lag) that keep each resource's order among the tasks without a free origin.

        A task takes its height over from the tasks that ended last before it.
        """
        heights = np.where(self.heights == UNIT_HEIGHT, 1, values[self.heights])
        starts, lengths = values[self.origins], values[self.lengths]
        kept = np.flatnonzero(~is_free[self.origins] & (heights > 0) & (lengths > 0))
        kept = kept[np.lexsort((starts[kept], self.resources[kept]))]
        count: i32 = len(kept)
        # An arc uses up a task's need, or all that its predecessor had left.
        arcs = np.empty((2 * count, 3), dtype=np.int64)
        scratch: Arena = Arena()
        cells = cython.cast(p_i64, scratch.borrow(arcs))
        resource = cython.cast(p_i64, scratch.borrow(self.resources[kept]))
        origin = cython.cast(p_i64, scratch.borrow(self.origins[kept]))
        start = cython.cast(p_i64, scratch.borrow(starts[kept]))
        end = cython.cast(p_i64, scratch.borrow(starts[kept] + lengths[kept]))
        left = cython.cast(p_i64, scratch.borrow(heights[kept]))
        holders = cython.cast(p_i32, scratch.zeros(count, cython.sizeof(i32)))
        holder_count: i32 = 0
        arc_count: i64 = 0
        for task in range(count):
            if task and resource[task] != resource[task - 1]:
                holder_count = 0
            need = left[task]
            while need:
                latest: i32 = -1
                for place in range(holder_count):
                    ended = end[holders[place]]
                    if ended <= start[task] and (latest < 0 or ended > end[holders[latest]]):
                        latest = place
                self.store.work += 2 + (holder_count >> 1)
                if latest < 0:
                    break
                giver = holders[latest]
                cells[3 * arc_count], cells[3 * arc_count + 1] = origin[giver], origin[task]
                cells[3 * arc_count + 2] = end[giver] - start[giver]
                arc_count += 1
                given = min(need, left[giver])
                need -= given
                left[giver] -= given
                if not left[giver]:
                    holder_count -= 1
                    holders[latest] = holders[holder_count]
            holders[holder_count] = task
            holder_count += 1
        self.store.work += ARRAY_STEP + ARRAY_ITEM * len(starts)
        return arcs[:arc_count]
