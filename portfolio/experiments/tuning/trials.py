"""What a tuner tries. Every trial is a whole portfolio, which runs as `solve` would run it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any

import optuna

from core.options import Strategy
from portfolio.config.portfolios import configured, flat_options
from portfolio.experiments.studies.instances import printable
from portfolio.experiments.studies.runs import Configuration, Outcome
from portfolio.experiments.studies.study import Range, Study, Tuning

PROOF_MERIT, SOLUTION_MERIT = 3, 1
MOST_KEPT = 3  # of the base's workers, in a trial that keeps only its best
NEAR_PART, NEAR_OPTIONS = 0.75, 2  # so many trials of a worker change only so many options of the best one


@dataclass(eq=False)
class Candidate:
    """The base, or a trial."""

    configuration: Configuration
    change: str = ""
    options: dict[str, Any] = field(default_factory=dict)  # those of the space
    trial: optuna.Trial | None = None
    outcomes: dict[tuple[str, int], Outcome] = field(default_factory=dict)  # by instance and seed
    cut: bool = False

    @property
    def label(self) -> str:
        return self.configuration.label

    def merits(self) -> Counter[str]:
        """By a worker's name, what its proofs and best solutions are worth."""
        merits: Counter[str] = Counter()
        for record in (record for outcome in self.outcomes.values() for record in outcome.records if record.work):
            merits[record.name] += PROOF_MERIT * record.proved + SOLUTION_MERIT * record.found_best
        return +merits

    def best_workers(self) -> list[Strategy]:
        """Those with merit, the best first, and with the options that the instances chose for them."""
        ran = {own.name: own.options for outcome in self.outcomes.values() for own in outcome.records if own.options}
        return [configured(Strategy(name), ran[name]) for name, _ in self.merits().most_common()]

    def with_workers(self, label: str, workers: list[Strategy], **settings: Any) -> Configuration:
        portfolio = replace(self.configuration.portfolio, workers=tuple(workers), **settings)
        return Configuration(label, portfolio, self.configuration.workers)


class Proposer:
    """Trials of other options for the whole base, drawn by Optuna's TPE sampler."""

    def __init__(self, study: Study, tuning: Tuning, base: Candidate) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self.study, self.tuning, self.base = study, tuning, base
        self.search = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=tuning.seed))

    def propose(self, label: str, best: Candidate) -> Candidate:
        trial, options = self.draw()
        return Candidate(self.study.configuration(label, options), options=options, trial=trial)

    def learn(self, candidate: Candidate, cost: float) -> None:
        if candidate.trial:
            self.search.tell(candidate.trial, cost)

    def draw(self) -> tuple[optuna.Trial, dict[str, Any]]:
        trial, values = self.search.ask(), dict[str, Any]()
        for name, declared in self.tuning.space.items():
            if not isinstance(declared, Range):
                values[name] = trial.suggest_categorical(name, declared)
            elif isinstance(declared.least, int):
                values[name] = trial.suggest_int(name, declared.least, int(declared.most), log=declared.log)
            else:
                values[name] = trial.suggest_float(name, declared.least, declared.most, log=declared.log)
                values[name] = min(max(float(f"{values[name]:.3g}"), declared.least), declared.most)
        return trial, values


class TeamProposer(Proposer):
    """First the base without the workers that gave it little. Then the best team so far, with one new worker."""

    def __init__(self, study: Study, tuning: Tuning, base: Candidate) -> None:
        super().__init__(study, tuning, base)
        self.random, self.selections = Random(tuning.seed), self._selections()
        self.tried = {base.configuration.behaviour}

    def propose(self, label: str, best: Candidate) -> Candidate:
        for kept, schedule in self.selections:
            change = f"only {', '.join(own.name for own in kept)}, on a schedule that is {schedule}"
            if self._is_new(candidate := Candidate(self.base.with_workers(label, kept, schedule=schedule), change)):
                return candidate
        for _ in range(20):  # many options have no effect beside others
            if self._is_new(candidate := self._with_new_worker(label, best)):
                break
            assert candidate.trial
            self.search.tell(candidate.trial, state=optuna.trial.TrialState.FAIL)
            candidate.trial = None
        return candidate

    def _is_new(self, candidate: Candidate) -> bool:
        is_new = candidate.configuration.behaviour not in self.tried
        self.tried.add(candidate.configuration.behaviour)
        return is_new

    def _selections(self) -> Iterator[tuple[list[Strategy], str]]:
        workers, configuration = self.base.best_workers(), self.base.configuration
        for size in range(1, min(MOST_KEPT, len(workers)) + 1):
            yield workers[:size], configuration.portfolio.schedule
        if workers:
            yield workers[: configuration.workers], "fixed"

    def _with_new_worker(self, label: str, best: Candidate) -> Candidate:
        team, cores = list(best.configuration.portfolio.workers), best.configuration.workers
        if best.configuration.portfolio.schedule == "fixed":
            team = team[:cores]
        model = next(iter(best.best_workers()), team[0])
        is_near = self.random.random() < NEAR_PART and len(self.tuning.space) > NEAR_OPTIONS
        if is_near:
            free, own = self.random.sample(list(self.tuning.space), NEAR_OPTIONS), flat_options(model)
            kept = (name for name, declared in self.tuning.space.items() if _allows(declared, own[name]))
            self.search.enqueue_trial({name: own[name] for name in kept if name not in free})
        trial, options = self.draw()
        worker = configured(replace(model, name=label), options, self.study.source)
        names, merits = [printable(own.name) for own in team], best.merits()
        if is_near and model.name in names and self.random.random() < 0.5:
            place = names.index(model.name)
        elif len(team) < cores:
            place = len(team)
        else:
            place = min(self.random.sample(range(len(team)), len(team)), key=lambda at: merits[names[at]])
        change = f"{best.label} with a new worker" + (f" in place of {names[place]}" if place < len(team) else "")
        team[place : place + 1] = [worker]
        return Candidate(best.with_workers(label, team), change, options, trial)


def _allows(declared: tuple[Any, ...] | Range, value: Any) -> bool:
    return declared.least <= value <= declared.most if isinstance(declared, Range) else value in declared
