"""What runs are compared by: wall time, or the work on the longest path."""

from dataclasses import dataclass

from portfolio.experiments.studies.runs import Limits, Outcome

MILLION = 1_000_000
LEAST_COST = 0.001  # keeps logarithms finite


@dataclass(frozen=True)
class Measure:
    limit: float  # in its unit
    by_work: bool = False

    @staticmethod
    def of(limits: Limits) -> "Measure":
        return Measure(limits.work / MILLION, by_work=True) if limits.work else Measure(limits.seconds)

    @property
    def unit(self) -> str:
        return "M work" if self.by_work else "s"

    @property
    def name(self) -> str:
        return "work on the longest path (millions)" if self.by_work else "wall time (s)"

    @property
    def penalty(self) -> float:
        return max(2 * self.limit, LEAST_COST)

    @property
    def shift(self) -> float:
        """Added before a ratio is taken, so that runs with next to no search do not decide it. Time has start-up."""
        return min(1.0, self.limit / 100) if self.by_work else 0.0

    def par2(self, outcome: Outcome) -> float:
        """What a proof took; twice the limit without one."""
        if not outcome.proved:
            return self.penalty
        spent = outcome.counters.get("longest_path", 0) / MILLION if self.by_work else outcome.wall
        return min(max(spent, LEAST_COST), self.penalty)
