"""A run's solutions, bounds and turns over time, thinned so that a long run has few more than a short one."""

from collections import Counter
from collections.abc import Iterable

from portfolio.result import Moment

STRETCH = 1.04  # a stretch lasts until the run's work has grown by this factor


class Timeline:
    def __init__(self) -> None:
        self.moments: list[Moment] = []
        self.open: dict[str, tuple[int, int]] = {}  # by kind: its last moment's place, and when that stretch began
        self.turns: dict[int, tuple[int, Counter[str]]] = {}  # by worker: when its last turn ended, and its work then

    def add(self, moment: Moment) -> None:
        """Within a stretch, only the last solution and the last bound stay."""
        place, began = self.open.get(moment.kind, (None, 0))
        if place is not None and moment.work <= STRETCH * began:
            self.moments[place] = moment
        else:
            self.open[moment.kind] = len(self.moments), moment.work
            self.moments.append(moment)

    def add_turn(self, now: Moment, works: Iterable[tuple[str, int]], is_last: bool = False) -> None:
        """`works` has each strategy of the moment's worker, with all its work so far."""
        ended, before = self.turns.get(now.worker, (0, Counter[str]()))
        if now.work <= STRETCH * ended and not is_last:
            return
        totals = Counter[str]()
        for name, work in works:
            totals[name] += work
        self.turns[now.worker] = now.work, totals
        for name, _ in (totals - before).most_common(1):
            self.moments.append(now._replace(strategy=name))

    def in_order(self) -> tuple[Moment, ...]:
        return tuple(sorted(self.moments, key=lambda moment: (moment.work, moment.seconds)))
