"""All that a report says, read from a store, and its short form for the terminal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from core.wording import counted, short
from portfolio.experiments.report.analysis import EFFORT_SHIFTS, Effect, Estimate, Results, Standing
from portfolio.experiments.report.contradictions import contradictions
from portfolio.experiments.report.peers import as_ranked, read_peers
from portfolio.experiments.running.store import Store
from portfolio.experiments.studies.design import Contrast
from portfolio.experiments.studies.measure import Measure
from portfolio.experiments.studies.runs import FAILURES, Limits, Row

SHOWN_IN_TERMINAL = 10
NO_ANSWER = (*FAILURES, "UNSUPPORTED")
WORTH_TUNING = 0.7  # of the base's work. Set-up counts no work, so a smaller saving hardly shows on the clock


@dataclass(frozen=True)
class Findings:
    """What a report says about the latest study of a store."""

    study: dict[str, Any]
    rows: list[Row]
    missing: int
    contradictions: list[str]
    results: Results | None  # None until some instance has been run with every configuration
    effects: list[Effect]
    beside_peers: Results | None = None  # by wall time, with the other solvers last
    strangers: Sequence[str] = ()  # the instances that only other solvers ran

    @property
    def base(self) -> str:
        return self.study["base"]

    @property
    def limits(self) -> Limits:
        return _limits(self.study)

    @property
    def failures(self) -> list[Row]:
        return [row for row in self.rows if row.outcome.status in NO_ANSWER]

    @property
    def advice(self) -> str | None:
        """What to make of a finished study as a whole, where that can be said in a line."""
        if self.missing or not self.results:
            return None
        if "tuning" not in self.study:
            is_idle = self.effects and all(effect.contrast.idle for effect in self.effects)
            return "No effect: no level changes what the base does." if is_idle else None
        (effect,) = self.effects
        why = effect.verdict
        if why == "faster" and self.limits.work and effect.ratio.value > WORTH_TUNING:
            why = f"it needs {effect.ratio.value:.2f} of its work, and more than {WORTH_TUNING} hardly shows in time"
        elif why == "faster":
            return "Use best.toml: it beat the base on the held-out instances."
        return f"Keep the base: nothing beat it on the held-out instances ({why})."

    def warnings(self) -> list[str]:
        lines = []
        if self.missing or not self.results:
            lines.append(
                f"The study is unfinished, with {counted(self.missing, 'planned run')} to go. "
                "The figures use only the instances and seeds that every configuration has run."
            )
        if failures := Counter(row.outcome.status for row in self.failures):
            counts = ", ".join(f"{count} {status}" for status, count in failures.most_common())
            lines.append(f"Runs without an answer: {counts}. They count as unproved; runs.csv has their messages.")
        if faulty := sum(bool(row.outcome.message) and row.outcome.status not in NO_ANSWER for row in self.rows):
            lines.append(f"{counted(faulty, 'run')} answered although a worker failed; runs.csv has their messages.")
        return [*lines, *self._doubts()]

    def _doubts(self) -> Iterator[str]:
        """Reasons to trust the figures less."""
        workers = max((row.workers for row in self.rows), default=1)
        if not self.limits.work and (line := crowding(workers, self.study.get("cores"), self.limits)):
            yield line
        if self.limits.work and (cut := sum(row.outcome.stopped_by == "time limit" for row in self.rows)):
            yield f"The time limit ended {counted(cut, 'run')} before the work limit did. Such runs do not repeat."
        if self.results and (easy := self.results.without_search):
            yield (
                f"No search is needed on {len(easy)} of {counted(len(self.results.instances), 'instance')}, "
                f"which cannot tell configurations apart: {some_of(easy)}."
            )
        if self.strangers:
            yield f"Left out, as only other solvers ran them: {some_of(self.strangers)}."
        if self.results and self.beside_peers and (lacking := len(self.results.cases) - len(self.beside_peers.cases)):
            yield f"Other solvers lack {lacking} of {counted(len(self.results.cases), 'run')}, which are left out."


def crowding(workers: int, cores: int | None, limits: Limits) -> str | None:
    """A warning if the workers of a run must share cores."""
    if not cores or workers <= cores:
        return None
    fact = f"A run has {workers} workers, and this machine {counted(cores, 'core')}."
    if limits.work:
        return f"{fact} That slows the study, and leaves its work as it is."
    return f"{fact} Wall times then favour fewer workers; measure by work, with --work-limit."


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def findings_of(store: Store, study: dict[str, Any], peer_files: Sequence[Path] = ()) -> Findings:
    rows, limits = store.planned_rows(), _limits(study)
    compared = [row for row in rows if row.phase != "tuning"]
    results = Results(compared, study["labels"], Measure.of(limits))
    peers, strangers = read_peers(peer_files, rows, study["seeds"])
    clashes = contradictions(rows + store.earlier_rows() + peers)
    if not results.cases:
        return Findings(study, rows, store.missing(), clashes, None, [])
    effects = [results.effect(Contrast(**contrast)) for contrast in study["contrasts"]]
    beside = None
    if peers:
        labels = [*study["labels"], *dict.fromkeys(row.configuration for row in peers)]
        beside = Results(compared + as_ranked(peers, rows, limits.seconds), labels, Measure(limits.seconds))
    return Findings(study, rows, store.missing(), clashes, results, effects, beside, strangers)


def _limits(study: dict[str, Any]) -> Limits:
    return Limits(study["time_limit"], study["memory_limit"], study.get("work_limit"))


def estimate_text(estimate: Estimate, style: str) -> str:
    interval = f" [{estimate.interval[0]:{style}}, {estimate.interval[1]:{style}}]" if estimate.interval else ""
    return f"{estimate.value:{style}}{interval}"


def gap_text(standing: Standing) -> str:
    return "-" if standing.unproved_gap is None else f"{standing.unproved_gap:.1%}"


def effort_texts(results: Results, label: str) -> list[str]:
    means = (results.mean_effort(name, label) for name in EFFORT_SHIFTS)
    return ["-" if mean is None else short(round(mean)) for mean in means]


def _ranking_lines(results: Results, shown: Sequence[Standing], base: str) -> Iterator[str]:
    head = f"PAR2 ({results.measure.unit})"
    yield f"{'proved':>8}  {head}{'gap':>8}  configuration"
    for standing in shown:
        label, twin = standing.label, results.twins.get(standing.label, standing.label)
        note = " (the base)" * (label == base != "base") + f" (the same search as {twin})" * (twin != label)
        yield f"{standing.proved:>8}{standing.par2:>{len(head) + 2}.2f}{gap_text(standing):>8}  {label}{note}"


def summary_lines(findings: Findings) -> list[str]:
    if not (results := findings.results):
        return []
    kind, base = "held-out instance" if "tuning" in findings.study else "instance", findings.base
    lines = [
        f"On {counted(len(results.instances), kind)}, {counted(len(results.cases), 'run')} for each configuration:"
    ]
    ranking = results.ranking()
    shown = [entry for place, entry in enumerate(ranking) if place < SHOWN_IN_TERMINAL or entry.label == base]
    lines += _ranking_lines(results, [*shown, results.virtual_best()], base)
    if len(shown) < len(ranking):
        lines.append(f"The report ranks {len(ranking) - len(shown)} more.")
    if common := int(results.proved.all(axis=0).sum()):
        lines.append(f"Mean work and nodes in the {counted(common, 'run')} that every configuration proves:")
        for standing in shown:
            work, nodes = effort_texts(results, standing.label)
            lines.append(f"{work:>8}{nodes:>10}{'':>8}  {standing.label}")
    if findings.effects:
        lines.append("PAR2 ratios with 95% intervals; below 1 is faster:")
    for effect in findings.effects:
        contrast = effect.contrast
        ratio = estimate_text(effect.ratio, ".2f")
        lines.append(f"  {ratio}  {contrast.factor}: {contrast.level} against {contrast.reference}")
        efforts = [f"{name} {estimate_text(estimate, '.2f')}" for name, estimate in effect.efforts.items()]
        proofs = [f"proofs +{effect.gained} -{effect.lost}"] if effect.gained or effect.lost else []
        lines.append("      " + "; ".join([effect.verdict, *([] if contrast.idle else efforts), *proofs]))
    if (beside := findings.beside_peers) and beside.cases:
        lines.append(f"Beside other solvers, by wall time, in {counted(len(beside.cases), 'run')}:")
        shown = [entry for entry in beside.ranking() if entry.label == base or entry.label not in results.index]
        lines += _ranking_lines(beside, shown, base)
    return [*lines, findings.advice] if findings.advice else lines
