"""Search for single workers with Optuna, pick a team of them, and test it on instances that the search never saw.

Optuna keeps no file. Its sampler is seeded and every score comes from the store, so a resumed study replays the
same trials from stored runs until it reaches the first that is missing.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from core.options import Strategy
from portfolio.configuration import configured, flat_options
from portfolio.experiments.ablation import description_of, runs_of
from portfolio.experiments.analysis import best_objective, par2, primal_gap
from portfolio.experiments.bench import Bench
from portfolio.experiments.complement import pick_team
from portfolio.experiments.design import Contrast, Design
from portfolio.experiments.files import write_whole
from portfolio.experiments.instances import Instance, hold_out, printable
from portfolio.experiments.runs import Configuration, Outcome
from portfolio.experiments.study import Range, Study, Tuning

if TYPE_CHECKING:
    import optuna

BEST_FILE = "best.toml"
TUNED = "tuned"
RUNG_SHARES = (0.25, 0.5, 1.0)  # of the tuning instances; a trial may be cut after each but the last
WORST_COST = 3.0


@dataclass
class Candidate:
    """A single worker: one of the base's, or a trial's."""

    label: str
    strategy: Strategy
    outcomes: dict[tuple[str, int], Outcome] = field(default_factory=dict)  # by instance and seed
    cut: bool = False


class Tuner:
    """Tries single workers, picks a team of them, and compares it with the base on held-out instances."""

    def __init__(self, study: Study, tuning: Tuning, instances: Sequence[Instance]) -> None:
        self.study, self.tuning = study, tuning
        self.training, self.held_out = hold_out(instances, tuning.held_out, tuning.seed)
        self.base = study.configuration("base", {})
        workers = self.base.portfolio.workers
        self.candidates = [Candidate(f"base-{number}", worker) for number, worker in enumerate(workers, 1)]
        self.seen: dict[str, list[Outcome]] = defaultdict(list)

    def most_runs(self) -> tuple[int, int]:
        """The runs of single workers if no trial is cut, and the runs on the held-out instances."""
        seeds, workers = len(self.study.seeds), len(self.base.portfolio.workers) + self.tuning.trials
        return workers * len(self.training) * seeds, 2 * len(self.held_out) * seeds

    def tune(self, bench: Bench, folder: Path, say: Callable[[str], None]) -> None:
        label = printable(self.study.base)
        base = replace(self.base, label="base" if label == TUNED else label)
        contrasts = [Contrast("portfolio", TUNED, base.label, [(TUNED, base.label)])]
        bench.store.begin_study(description_of(self.study, Design([base], base.label, [])))
        self._measure(bench, self.candidates, self.training, "the base's workers")
        self._search(bench, say)
        team = self._team()
        workers = tuple(replace(member.strategy, name=member.label) for member in team)
        tuned = Configuration(
            TUNED, replace(base.portfolio, name=TUNED, workers=workers, schedule="fixed"), base.workers
        )
        write_whole(folder / BEST_FILE, f"# Tuned for --workers {tuned.workers}.\n{tuned.toml}")
        say(f"Chose {', '.join(member.label for member in team)}; wrote {folder / BEST_FILE}.")
        design = Design([base, tuned], base.label, contrasts)
        bench.store.describe(description_of(self.study, design) | {"tuning": self._summary(team)})
        bench.measure(runs_of(self.study, design.configurations, self.held_out), "held-out", "held-out instances")

    def _search(self, bench: Bench, say: Callable[[str], None]) -> None:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        search = optuna.create_study(
            direction="maximize",
            sampler=optuna.samplers.TPESampler(seed=self.tuning.seed),
            pruner=optuna.pruners.MedianPruner(n_startup_trials=3),
        )
        for first in range(0, self.tuning.trials, self.tuning.batch):
            trials = [search.ask() for _ in range(min(self.tuning.batch, self.tuning.trials - first))]
            batch = [self._propose(trial) for trial in trials]
            self._race(bench, trials, batch)
            for trial, candidate in zip(trials, batch):
                if candidate.cut:
                    search.tell(trial, state=optuna.trial.TrialState.PRUNED)
                else:
                    search.tell(trial, self._merit(candidate))
                proved = sum(outcome.proved for outcome in candidate.outcomes.values())
                ending = ", cut short" if candidate.cut else ""
                say(f"{candidate.label} of {self.tuning.trials}: proved {proved} of {len(candidate.outcomes)}{ending}")
            self.candidates += batch

    def _propose(self, trial: "optuna.Trial") -> Candidate:
        values: dict[str, Any] = {}
        for name, declared in self.tuning.space.items():
            if not isinstance(declared, Range):
                values[name] = trial.suggest_categorical(name, declared)
            elif isinstance(declared.least, int):
                values[name] = trial.suggest_int(name, declared.least, int(declared.most), log=declared.log)
            else:
                values[name] = trial.suggest_float(name, declared.least, declared.most, log=declared.log)
        strategy = configured(self.base.portfolio.workers[0], values, self.study.source)
        return Candidate(f"trial-{trial.number + 1}", strategy)

    def _race(self, bench: Bench, trials: Sequence["optuna.Trial"], batch: Sequence[Candidate]) -> None:
        """Run a batch on more and more instances, and cut the trials that fall behind."""
        ends = sorted({math.ceil(share * len(self.training)) for share in RUNG_SHARES})
        for start, end in zip([0, *ends], ends):
            running = [candidate for candidate in batch if not candidate.cut]
            title = f"{batch[0].label} to {batch[-1].label}, instances {start + 1} to {end}"
            self._measure(bench, running, self.training[start:end], title)
            for trial, candidate in zip(trials, batch):
                if not candidate.cut:
                    trial.report(self._merit(candidate), end)
                    candidate.cut = end < ends[-1] and trial.should_prune() and not self._is_specialist(candidate)

    def _measure(
        self, bench: Bench, candidates: Sequence[Candidate], instances: Sequence[Instance], title: str
    ) -> None:
        by_label = {candidate.label: candidate for candidate in candidates}
        runs = runs_of(self.study, [self._alone(candidate) for candidate in candidates], instances)
        for run, outcome in zip(runs, bench.measure(runs, "tuning", title)):
            by_label[run.configuration.label].outcomes[run.instance.name, run.seed] = outcome
            self.seen[run.instance.name].append(outcome)

    def _alone(self, candidate: Candidate) -> Configuration:
        # Without its name, so that a worker proposed twice is run once.
        worker = replace(candidate.strategy, name="worker")
        return Configuration(candidate.label, replace(self.base.portfolio, workers=(worker,), schedule="fixed"), 1)

    def _costs(self, candidate: Candidate) -> list[float]:
        """PAR2 in time limits, plus the primal gap: any proof beats any solution, and any solution beats none."""
        limit = self.study.limits.seconds
        return [
            par2(outcome, limit) / limit + primal_gap(outcome, best_objective(self.seen[name]))
            for (name, _), outcome in candidate.outcomes.items()
        ]

    def _merit(self, candidate: Candidate) -> float:
        # The pruner judges a trial by its best report so far. A sum that only grows makes that the latest one.
        return sum(WORST_COST - cost for cost in self._costs(candidate))

    def _is_specialist(self, candidate: Candidate) -> bool:
        """Whether it proves a case twice as fast as every finished candidate, which may earn it a place in the team."""
        limit = self.study.limits.seconds
        rivals = [rival for rival in self.candidates if not rival.cut]
        return any(
            all(2 * par2(outcome, limit) <= par2(rival.outcomes[case], limit) for rival in rivals)
            for case, outcome in candidate.outcomes.items()
        )

    def _team(self) -> list[Candidate]:
        distinct: dict[str, Candidate] = {}
        for candidate in self.candidates:
            if not candidate.cut:
                distinct.setdefault(self._alone(candidate).toml, candidate)
        finished = list(distinct.values())
        return [finished[row] for row in pick_team(np.array(list(map(self._costs, finished))), self.base.workers)]

    def _summary(self, team: Sequence[Candidate]) -> dict[str, Any]:
        places = {member.label: place for place, member in enumerate(team, 1)}
        candidates = [
            {
                "label": candidate.label,
                "options": {name: flat_options(candidate.strategy)[name] for name in self.tuning.space},
                "runs": len(candidate.outcomes),
                "proved": sum(outcome.proved for outcome in candidate.outcomes.values()),
                "cost": float(np.mean(self._costs(candidate))),
                "cut": candidate.cut,
                "place": places.get(candidate.label),
            }
            for candidate in self.candidates
        ]
        return {
            "workers": self.base.workers,
            "training": sorted(instance.name for instance in self.training),
            "held_out": sorted(instance.name for instance in self.held_out),
            "candidates": candidates,
        }
