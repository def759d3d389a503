"""Which strategy is finding the best solutions. A worker gives that one more of its time."""

from core.adaptive import SECOND, Adaptive
from core.search.strategy import Searcher, Task


class Streak:
    """The finder of the best solution, on this worker or another. Time is this worker's work."""

    def __init__(self, numbers: Adaptive) -> None:
        self.numbers = numbers
        self.work = 0
        self.finder: str | None = None
        self.found_at = 0

    def note(self, finder: str | None) -> None:
        self.finder, self.found_at = finder, self.work

    def is_with(self, task: Task) -> bool:
        fresh_until = self.numbers.freshness * self.found_at + self.numbers.trial_seconds * SECOND
        return task.strategy.name == self.finder and self.work < fresh_until

    def calls_up(self, replica: Task, is_promising: bool) -> bool:
        return self.work >= self.numbers.standby_seconds * SECOND and (is_promising or self.is_with(replica))

    def priority(self, improver: Searcher) -> float:
        """A factor on an improver's share. Its boost starts at 1, so that short runs stay short."""
        numbers = self.numbers
        boost = min(1 + self.work / (numbers.boost_seconds * SECOND), numbers.weight(improver.most_ranks))
        if self.is_with(improver.task):
            return boost
        if improver.is_promising:
            return min(boost, numbers.step)
        is_stale = improver.work >= 2 * (improver.improved_at + numbers.trial_seconds * SECOND)
        return 1 / numbers.step if is_stale and improver.task.strategy.name != self.finder else 1
