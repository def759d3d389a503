"""All that a report says, read from a store, and its short form for the terminal."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from portfolio.experiments.analysis import Effect, Estimate, Results, Standing
from portfolio.experiments.contradictions import contradictions
from portfolio.experiments.design import Contrast
from portfolio.experiments.runs import FAILURES, Row
from portfolio.experiments.store import Store

SHOWN_IN_TERMINAL = 10
NO_ANSWER = (*FAILURES, "UNSUPPORTED")


@dataclass(frozen=True)
class Findings:
    """What a report says about the latest study of a store."""

    study: dict[str, Any]
    rows: list[Row]
    missing: int
    contradictions: list[str]
    results: Results | None  # None until some instance has been run with every configuration
    effects: list[Effect]

    @property
    def failures(self) -> list[Row]:
        return [row for row in self.rows if row.outcome.status in NO_ANSWER]

    def warnings(self) -> list[str]:
        lines = []
        if self.missing or not self.results:
            lines.append(
                f"The study is unfinished, with {self.missing} planned runs to go. "
                "The figures use only the instances and seeds that every configuration has run."
            )
        if failures := Counter(row.outcome.status for row in self.failures):
            counts = ", ".join(f"{count} {status}" for status, count in failures.most_common())
            lines.append(f"Runs without an answer: {counts}. They count as unproved; runs.csv has their messages.")
        if faulty := sum(bool(row.outcome.message) and row.outcome.status not in NO_ANSWER for row in self.rows):
            lines.append(f"{faulty} runs answered although a worker failed; runs.csv has their messages.")
        return lines


def findings_of(store: Store, study: dict[str, Any]) -> Findings:
    rows = store.planned_rows()
    results = Results([row for row in rows if row.phase != "tuning"], study["labels"], study["time_limit"])
    clashes = contradictions(rows + store.earlier_rows())
    if not results.cases:
        return Findings(study, rows, store.missing(), clashes, None, [])
    effects = [results.effect(Contrast(**contrast)) for contrast in study["contrasts"]]
    return Findings(study, rows, store.missing(), clashes, results, effects)


def estimate_text(estimate: Estimate, style: str) -> str:
    interval = f" [{estimate.interval[0]:{style}}, {estimate.interval[1]:{style}}]" if estimate.interval else ""
    return f"{estimate.value:{style}}{interval}"


def gap_text(standing: Standing) -> str:
    return "-" if standing.unproved_gap is None else f"{standing.unproved_gap:.1%}"


def summary_lines(findings: Findings) -> list[str]:
    if not (results := findings.results):
        return []
    kind = "held-out instances" if "tuning" in findings.study else "instances"
    lines = [
        f"On {len(results.instances)} {kind}, {len(results.cases)} runs for each configuration:",
        f"{'proved':>8}{'PAR2 (s)':>10}{'gap':>8}  configuration",
    ]
    base = findings.study["base"]
    ranking = results.ranking()
    shown = [entry for place, entry in enumerate(ranking) if place < SHOWN_IN_TERMINAL or entry.label == base]
    for standing in [*shown, results.virtual_best()]:
        note = " (the base)" if standing.label == base != "base" else ""
        lines.append(f"{standing.proved:>8}{standing.par2:>10.2f}{gap_text(standing):>8}  {standing.label}{note}")
    if len(shown) < len(ranking):
        lines.append(f"The report ranks {len(ranking) - len(shown)} more.")
    if findings.effects:
        lines.append("PAR2 ratios with 95% intervals; below 1 is faster:")
    for effect in findings.effects:
        contrast = effect.contrast
        ratio = estimate_text(effect.ratio, ".2f")
        lines.append(f"  {ratio}  {contrast.factor}: {contrast.level} against {contrast.reference}")
    return lines
