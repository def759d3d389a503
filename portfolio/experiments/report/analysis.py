"""The figures of a report: ranking, effects of factors, and the virtual best solver."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from portfolio.experiments.studies.design import Contrast
from portfolio.experiments.studies.measure import Measure
from portfolio.experiments.studies.runs import FAILURES, Outcome, Row

RESAMPLES = 2000
# Added before a ratio is taken, so that runs with next to no search do not decide it.
EFFORT_SHIFTS = {"work": 1_000_000, "nodes": 100}
NOISE = 1.03  # a smaller ratio is a tie, however many instances agree on it
SET_UP_NOISE = 1.0  # seconds; equal searches whose times differ by more than this and half are told apart
FEW_INSTANCES, CLEAR_RATIO = 5, 1.5  # with no more, an interval means little, and only such a ratio is worth a word
Array = NDArray[np.float64]


def best_objective(outcomes: Iterable[Outcome]) -> float | None:
    found = [(own.sense * own.objective, own.objective) for own in outcomes if own.objective is not None]
    return min(found)[1] if found else None


def primal_gap(outcome: Outcome, best: float | None) -> float:
    """The distance from the best objective known: 0 for a proof, up to 1 for no solution or the other sign."""
    if outcome.proved:
        return 0.0
    if outcome.objective is None or best is None:
        return 1.0
    return min(1.0, abs(outcome.objective - best) / max(abs(outcome.objective), abs(best), 1))


@dataclass(frozen=True)
class Standing:
    """A configuration's line in the ranking."""

    label: str
    proved: int
    par2: float
    unproved: int
    unproved_with_solution: int
    unproved_gap: float | None
    failures: int

    @property
    def key(self) -> tuple[float, ...]:
        return -self.proved, self.par2, self.unproved_gap or 0


@dataclass(frozen=True)
class Estimate:
    """A mean over the instances, with its bootstrap interval."""

    value: float
    interval: tuple[float, float] | None  # 95%; one instance gives none


@dataclass(frozen=True)
class Effect:
    """What a contrast's level changes against its reference."""

    contrast: Contrast
    ratio: Estimate  # geometric mean of the level's PAR2 over the reference's
    change: Estimate  # mean difference in PAR2
    proved: Estimate  # mean difference in the share of runs proved
    gap: Estimate  # mean difference in the gap
    efforts: dict[str, Estimate]  # the ratios of work and of nodes, where both have a proof
    instances: int
    gained: int  # pairs of runs in which only the level has a proof
    lost: int
    is_same_search: bool

    @property
    def is_clear(self) -> bool:
        """Whether the difference in PAR2 is more than noise."""
        low, high = self.ratio.interval or (1, 1)
        return self.instances > FEW_INSTANCES and not low <= 1 <= high and not 1 / NOISE < self.ratio.value < NOISE

    @property
    def verdict(self) -> str:
        if self.contrast.idle:
            return f"no effect: {self.contrast.idle}"
        speed = None if not self.is_clear else "faster" if self.ratio.value < 1 else "slower"
        if self.gained != self.lost:
            proofs, agreeing = ("proves more", "faster") if self.gained > self.lost else ("proves fewer", "slower")
            return proofs if not speed else speed if speed == agreeing else f"{speed}, but {proofs}"
        if speed:
            return speed
        if self.gained:
            return "proves as many, but others"
        low, high = self.gap.interval or (0, 0)
        if self.instances > FEW_INSTANCES and not low <= 0 <= high:
            return "better solutions" if high < 0 else "worse solutions"
        if self.is_same_search and self.ratio.value == 1:
            return "a tie: the same search"
        return "a tie" if 1 / CLEAR_RATIO < self.ratio.value < CLEAR_RATIO else "too few instances to tell"


@dataclass(frozen=True)
class Contribution:
    """What one configuration adds to the virtual best."""

    label: str
    only_proofs: int  # cases that no other configuration proves
    fastest: int  # with no other as fast
    loss: float  # how much the virtual best's PAR2 rises without it


class Results:
    """A table of configurations by cases, where a case is an instance with a seed.

    It holds only the cases that every configuration has run, so an unfinished study compares like with like.
    """

    def __init__(self, rows: Sequence[Row], labels: Sequence[str], measure: Measure) -> None:
        self.labels, self.measure = list(labels), measure
        self.index = {label: number for number, label in enumerate(labels)}
        by_case: dict[tuple[str, int], dict[str, Outcome]] = defaultdict(dict)
        by_instance = defaultdict(list)
        for row in rows:
            by_case[row.instance, row.seed][row.configuration] = row.outcome
            by_instance[row.instance].append(row.outcome)
        self.cases = [case for case, outcomes in by_case.items() if outcomes.keys() >= self.index.keys()]
        self.instances, self._instance_of_case = np.unique([name for name, _ in self.cases], return_inverse=True)
        best = {name: best_objective(outcomes) for name, outcomes in by_instance.items()}
        self.outcomes = table = [[by_case[case][label] for case in self.cases] for label in labels]
        self.proved = np.array([[outcome.proved for outcome in line] for line in table], dtype=bool)
        self.solved = np.array([[outcome.has_solution for outcome in line] for line in table], dtype=bool)
        self.failed = np.array([[outcome.status in FAILURES for outcome in line] for line in table], dtype=bool)
        self.par2 = np.array([[measure.par2(outcome) for outcome in line] for line in table])
        if not measure.by_work:
            self._level_equal_searches()
        # Runs that an older version stored have no work.
        self.efforts = {
            name: np.array([[outcome.counters.get(name, np.nan) for outcome in line] for line in table], dtype=float)
            for name in EFFORT_SHIFTS
        }
        gaps = [[primal_gap(outcome, best[name]) for outcome, (name, _) in zip(line, self.cases)] for line in table]
        self.gap = np.array(gaps)

    def _level_equal_searches(self) -> None:
        """The times of runs that did the same work differ by noise, so each gets their mean."""
        for case in range(len(self.cases)):
            members = defaultdict(list)
            for number, line in enumerate(self.outcomes):
                if line[case].proved and line[case].search:
                    members[line[case].search].append(number)
            for alike in members.values():
                times = self.par2[alike, case]
                if times.max() <= CLEAR_RATIO * times.min() + SET_UP_NOISE:
                    self.par2[alike, case] = times.mean()

    @cached_property
    def twins(self) -> dict[str, str]:
        """By a label, the first configuration that ran the same searches. Runs that the clock ended show little."""
        first: dict[object, str] = {}
        twins = {}
        for label, line in zip(self.labels, self.outcomes):
            is_shown = all(own.search for own in line) or any(own.search and not own.needed_no_search for own in line)
            searches = tuple(own.search or (own.status, own.objective) for own in line)
            twins[label] = first.setdefault(searches, label) if is_shown else label
        return twins

    @property
    def without_search(self) -> list[str]:
        """The instances on which no run had to search."""
        is_easy = np.array([[outcome.needed_no_search for outcome in line] for line in self.outcomes], float)
        return list(self.instances[self.by_instance(is_easy.min(axis=0)) == 1])

    def ranking(self) -> list[Standing]:
        standings = [self._standing(label, [number]) for label, number in self.index.items()]
        return sorted(standings, key=lambda standing: standing.key)

    def virtual_best(self) -> Standing:
        return self._standing("virtual best", list(self.index.values()))

    def contributions(self) -> list[Contribution]:
        ordered = np.sort(self.par2, axis=0)
        runner_up = ordered[1] if len(ordered) > 1 else np.full(len(self.cases), self.measure.penalty)
        proved_once = self.proved.sum(axis=0) == 1
        contributions = [
            Contribution(
                label,
                only_proofs=int((proved & proved_once).sum()),
                fastest=int((proved & (times < runner_up)).sum()),
                loss=float(np.maximum(runner_up - times, 0).mean()),
            )
            for label, proved, times in zip(self.labels, self.proved, self.par2)
        ]
        return sorted(contributions, key=lambda entry: (-entry.only_proofs, -entry.loss))

    def effect(self, contrast: Contrast) -> Effect:
        levels, references = ([self.index[pair[side]] for pair in contrast.pairs] for side in (0, 1))

        def difference(table: Array) -> Array:
            return self.by_instance((table[levels] - table[references]).mean(axis=0))

        efforts = {}
        for name, shift in EFFORT_SHIFTS.items():
            # The effort of a run without a proof shows only the limit.
            logarithms = difference(np.where(self.proved, np.log(self.efforts[name] + shift), np.nan))
            if (known := logarithms[~np.isnan(logarithms)]).size:
                efforts[name] = _ratio(known)
        return Effect(
            contrast,
            ratio=_ratio(difference(np.log(self.par2 + self.measure.shift))),
            change=bootstrap(difference(self.par2)),
            proved=bootstrap(difference(self.proved.astype(float))),
            gap=bootstrap(difference(self.gap)),
            efforts=efforts,
            instances=len(self.instances),
            gained=int((self.proved[levels] & ~self.proved[references]).sum()),
            lost=int((self.proved[references] & ~self.proved[levels]).sum()),
            is_same_search=all(self.twins[level] == self.twins[reference] for level, reference in contrast.pairs),
        )

    def mean_effort(self, name: str, label: str) -> float | None:
        """A configuration's mean work or nodes, over the cases that every configuration proves."""
        efforts = self.efforts[name][self.index[label]][self.proved.all(axis=0)]
        return None if not efforts.size or np.isnan(efforts).any() else float(efforts.mean())

    def by_instance(self, values: Array) -> Array:
        """Average a value of each case over the seeds."""
        return np.bincount(self._instance_of_case, values) / np.bincount(self._instance_of_case)

    def _standing(self, label: str, members: list[int]) -> Standing:
        """The standing of the best of some configurations, case by case."""
        unproved = ~self.proved[members].any(axis=0)
        return Standing(
            label,
            proved=int((~unproved).sum()),
            par2=float(self.par2[members].min(axis=0).mean()),
            unproved=int(unproved.sum()),
            unproved_with_solution=int((self.solved[members].any(axis=0) & unproved).sum()),
            unproved_gap=float(self.gap[members].min(axis=0)[unproved].mean()) if unproved.any() else None,
            failures=int(self.failed[members].all(axis=0).sum()),
        )


def _ratio(logarithms: Array) -> Estimate:
    mean = bootstrap(logarithms)
    interval = mean.interval and (float(np.exp(mean.interval[0])), float(np.exp(mean.interval[1])))
    return Estimate(float(np.exp(mean.value)), interval)


def bootstrap(values: Array) -> Estimate:
    """The mean of one value an instance, with its percentile interval. Runs of one instance are not independent."""
    if len(values) < 2:
        return Estimate(float(values.mean()), None)
    means = np.random.default_rng(0).choice(values, (RESAMPLES, len(values))).mean(axis=1)
    low, high = np.percentile(means, [2.5, 97.5])
    return Estimate(float(values.mean()), (float(low), float(high)))
