"""Race trials against the best portfolio so far, and test the winner on instances that the race never saw.

Nothing but the runs is stored. Every draw is seeded and every cost comes from the store, so a resumed study replays
the same trials from stored runs until it reaches the first that is missing.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from core.wording import counted
from portfolio.config.effects import without_idle
from portfolio.experiments.report.analysis import best_objective, primal_gap
from portfolio.experiments.running.bench import Bench
from portfolio.experiments.studies.design import Contrast, Design, description_of, runs_of
from portfolio.experiments.studies.instances import Instance, printable
from portfolio.experiments.studies.measure import Measure
from portfolio.experiments.studies.runs import Configuration, Outcome
from portfolio.experiments.studies.study import Study, Tuning
from portfolio.experiments.tuning.budget import MOST_TELLING, telling_instances
from portfolio.experiments.tuning.trials import Candidate, Proposer, TeamProposer
from portfolio.outputs.files import write_whole

BEST_FILE = "best.toml"
TUNED = "tuned"
# After each part of the instances, the most that a trial may cost against the best so far. The last makes it the best.
RUNGS = {0.25: 1.25, 0.5: 1.05, 1.0: 0.97}
SCALE = "The cost is the geometric mean of PAR2 against the base's, where a gap counts as more time."


class Tuner:
    def __init__(self, study: Study, tuning: Tuning, bench: Bench, say: Callable[[str], None]) -> None:
        self.study, self.tuning, self.bench, self.say = study, tuning, bench, say
        self.measure = Measure.of(study.limits)
        label = printable(study.base)
        is_taken = label == TUNED or label.startswith("trial-")
        self.best = self.base = Candidate(study.configuration("base" if is_taken else label, {}))
        self.candidates = [self.base]
        self.telling: list[Instance] = []
        self.seen: dict[str, list[Outcome]] = defaultdict(list)  # by instance

    def tune(self, training: Sequence[Instance], held_out: Sequence[Instance], folder: Path) -> None:
        base, store = self.base.configuration, self.bench.store
        store.begin_study(description_of(self.study, Design([base], base.label, []), self.bench.backend.cores))
        self._run_base(training)
        if self.telling:
            self._search()
        portfolio = replace(without_idle(self.best.configuration.portfolio), name=TUNED)
        tuned = Configuration(TUNED, portfolio, base.workers)
        write_whole(folder / BEST_FILE, f"# Tuned for --workers {tuned.workers}.\n{tuned.toml}")
        self.say(f"Chose {self.best.label}; wrote {folder / BEST_FILE}.")
        idle = "it is the base" if tuned.behaviour == base.behaviour else None
        design = Design(
            [base, tuned], base.label, [Contrast("portfolio", TUNED, base.label, [(TUNED, base.label)], idle)]
        )
        description = description_of(self.study, design, self.bench.backend.cores)
        store.describe(description | {"tuning": self._summary(held_out)})
        self.bench.measure(runs_of(self.study, design.configurations, held_out), "held-out", "held-out instances")

    def _run_base(self, training: Sequence[Instance]) -> None:
        end = 0
        while end < len(training) and (wanted := MOST_TELLING - len(self.telling)):
            self._run([self.base], training[end : end + wanted], "the base")
            end += wanted
            self.telling = telling_instances(training[:end], self.seen)
        self.say(f"{self.base.label}: {self._account(self.base)}")
        self.say(f"{len(self.telling)} of {counted(len(self.seen), 'instance')} can tell one search from another.")
        names = {instance.name for instance in self.telling}
        self.base.outcomes = {case: outcome for case, outcome in self.base.outcomes.items() if case[0] in names}

    def _search(self) -> None:
        tuning = self.tuning
        proposer = (Proposer if tuning.is_whole else TeamProposer)(self.study, tuning, self.base)
        for first in range(0, tuning.trials, tuning.batch):
            if 0 < tuning.minutes <= self._minutes():
                break
            numbers = range(first, min(first + tuning.batch, tuning.trials))
            batch = [proposer.propose(f"trial-{number + 1}", self.best) for number in numbers]
            self._race(batch)
            for candidate in batch:
                proposer.learn(candidate, math.log(self._ratio(candidate, self.base)))
                self.say(f"{candidate.label} of {tuning.trials}: {self._account(candidate)}")
            self.candidates += batch

    def _race(self, batch: Sequence[Candidate]) -> None:
        """Run a batch on more and more instances, and cut the trials that fall behind."""
        running, start = list(batch), 0
        for part, most in RUNGS.items():
            end = math.ceil(part * len(self.telling))
            title = f"{batch[0].label} to {batch[-1].label}, instances {start + 1} to {end}"
            self._run(running, self.telling[start:end], title)
            for candidate in running:
                candidate.cut = end < len(self.telling)
            # One that has made the very same searches changes only what these instances leave unused.
            running = [own for own in running if self._ratio(own, self.best) <= most and _differences(own, self.best)]
            start = end
        self.best = min(running, key=lambda own: self._ratio(own, self.best), default=self.best)

    def _run(self, candidates: Sequence[Candidate], instances: Sequence[Instance], title: str) -> None:
        by_label = {candidate.label: candidate for candidate in candidates}
        runs = runs_of(self.study, [candidate.configuration for candidate in candidates], instances)
        for run, outcome in zip(runs, self.bench.measure(runs, "tuning", title)):
            by_label[run.configuration.label].outcomes[run.instance.name, run.seed] = outcome
            self.seen[run.instance.name].append(outcome)

    def _ratio(self, candidate: Candidate, reference: Candidate) -> float:
        """The geometric mean of its costs against those of the reference, in the cases that it has run."""
        logarithms = [
            math.log(self._cost(own, instance) / self._cost(other, instance))
            for instance, own, other in _differences(candidate, reference)
        ]
        return math.exp(sum(logarithms) / len(candidate.outcomes)) if logarithms else 1.0

    def _cost(self, outcome: Outcome, instance: str) -> float:
        """Any proof beats any solution, and any solution beats none. A gap of 1% costs 40% more, and 25% trebles."""
        gap = primal_gap(outcome, best_objective(self.seen[instance]))
        return (self.measure.par2(outcome) + self.measure.shift) * (1 + 4 * math.sqrt(gap))

    def _minutes(self) -> float:
        """The runs' total time. It is the stored one, so that a resumed study stops at the same trial."""
        return sum(outcome.wall for outcomes in self.seen.values() for outcome in outcomes) / 60

    def _account(self, candidate: Candidate) -> str:
        proved = sum(outcome.proved for outcome in candidate.outcomes.values())
        ending = "cut short" if candidate.cut else f"cost {self._ratio(candidate, self.base):.3f}"
        return f"proved {proved} of {len(candidate.outcomes)}, {ending}"

    def _summary(self, held_out: Sequence[Instance]) -> dict[str, Any]:
        candidates = [
            {
                "label": candidate.label,
                "change": candidate.change,
                "options": candidate.options,
                "runs": len(candidate.outcomes),
                "proved": sum(outcome.proved for outcome in candidate.outcomes.values()),
                "cost": self._ratio(candidate, self.base),
                "cut": candidate.cut,
                "place": 1 if candidate is self.best else None,
            }
            for candidate in self.candidates
        ]
        return {
            "workers": self.base.configuration.workers,
            "is_whole": True,
            "scale": SCALE,
            "training": sorted(instance.name for instance in self.telling),
            "held_out": sorted(instance.name for instance in held_out),
            "candidates": candidates,
        }


def _differences(candidate: Candidate, reference: Candidate) -> list[tuple[str, Outcome, Outcome]]:
    """Its runs beside those of the reference, each with its instance. Equal work is a tie, and is left out."""
    pairs = ((case[0], outcome, reference.outcomes[case]) for case, outcome in candidate.outcomes.items())
    return [(name, own, other) for name, own, other in pairs if own.search is None or own.search != other.search]
