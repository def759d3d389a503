"""When a pass of BTD* starts to hurry, and when it gives up."""

from core.search.btd.btd import TreeSearch

FIRST_PASS_WORK = 2_000_000
IN_SIGHT = 2_000_000_000
WRAP_UP_WORK = 500  # for each cluster


class Pace:
    """Once its work is spent, a pass takes each subtree's first solution. A while later it gives up."""

    def __init__(self, work: int, clusters: int) -> None:
        self.work = self.hurry_at = work
        self.clusters = clusters

    def foresee(self, spent: int, work_left: float) -> None:
        """A restart loses all that no record holds, so a search whose end is in sight goes on."""
        if self.work and work_left < max(IN_SIGHT, 20 * spent):
            self.hurry_at = max(self.hurry_at, 2 * spent)

    def cut_short(self, spent: int) -> None:
        self.work, self.hurry_at = 0, min(self.hurry_at, spent)

    def apply(self, search: TreeSearch, spent: int) -> None:
        wrap_up = max(FIRST_PASS_WORK // 2, self.work // 8) + WRAP_UP_WORK * self.clusters
        search.hurried = spent >= self.hurry_at
        search.abandoned = spent >= self.hurry_at + wrap_up
