"""The parts of a report in their order, for the page and the export alike."""

from collections.abc import Iterator
from typing import NamedTuple

from portfolio.experiments.report import plots, reasons, tables
from portfolio.experiments.report.drawing import Plot
from portfolio.experiments.report.findings import Findings
from portfolio.experiments.report.tables import Table
from portfolio.experiments.report.timeline import timeline


class Section(NamedTuple):
    table: Table
    plot: Plot | None = None


def sections(findings: Findings) -> list[Section]:
    return [section for section in _all_sections(findings) if section.table.rows or section.plot]


def _all_sections(findings: Findings) -> Iterator[Section]:
    base = findings.base
    if results := findings.results:
        yield Section(tables.ranking(results, base), plots.cactus(results, base))
        if findings.effects:
            yield Section(tables.effects(findings, results), plots.forest(findings.effects))
        yield Section(reasons.trees_against_work(results, base), plots.trees(results, base))
        yield Section(reasons.teams(results), timeline(results, base))
        if others := [label for label in results.labels if label != base]:
            yield Section(tables.contributions(results, base))
        yield Section(tables.instances(results), plots.scatter(results, base, others) if others else None)
    if (beside := findings.beside_peers) and beside.cases:
        ranking = tables.ranking(beside, base, "peers", "Beside other solvers")
        yield Section(ranking, plots.cactus(beside, base, "peers"))
        yield Section(tables.instances(beside, "peers-instances", "Beside other solvers, by instance"))
    if "tuning" in findings.study:
        yield Section(tables.trials(findings.study["tuning"]))
    yield Section(tables.failures(findings))
