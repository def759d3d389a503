"""The tables that say why: what the trees and records were, and what each worker did for its team."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import median_low

import numpy as np

from core.wording import short
from portfolio.experiments.report.analysis import Array, Results
from portfolio.experiments.report.tables import Table
from portfolio.experiments.studies.runs import Outcome, WorkerRecord

FIGURES = {"width": "Width", "max_separator": "Largest separator", "good_uses": "Record hits"}


def figures(results: Results, name: str) -> Array:
    """A counter of every run, by configuration and case. The tree is that of the worker that proved."""
    return np.array([[outcome.counters.get(name, np.nan) for outcome in line] for line in results.outcomes], float)


def trees_against_work(results: Results, base: str) -> Table:
    reference, costs = results.index[base], np.log(results.par2 + results.measure.shift)
    others = [number for label, number in results.index.items() if results.twins[label] == label != base]
    ratios = costs[others] - costs[reference]
    is_telling = results.proved[others] | results.proved[reference]
    rows = []
    for name, title in FIGURES.items():
        values = figures(results, name)
        row: list[object] = [title]
        for compare in (np.less, np.equal, np.greater):
            own = ratios[is_telling & compare(values[others], values[reference])]
            row += [len(own), f"{np.exp(own.mean()):.2f}" if len(own) else "-"]
        rows.append(row)
    heads = ["Figure", *(f"{side}: {what}" for side in ("Lower", "Equal", "Higher") for what in ("runs", "PAR2 ratio"))]
    caption = (
        "Every other configuration's runs against the base's, where one of the two proves, by whether a figure is "
        "lower or higher than the base's. The tree is that of the worker that proved. A longer run also has more time "
        "to hit records."
    )
    return Table("trees", "Trees and records against the work", caption, heads, rows if is_telling.any() else [], (0,))


def teams(results: Results) -> Table:
    """A row for each strategy of each configuration."""
    rows = [
        (label, *row)
        for label, outcomes in zip(results.labels, results.outcomes)
        if results.twins[label] == label
        for row in _members([outcome for outcome in outcomes if any(own.work for own in outcome.records)])
    ]
    heads = ["Configuration", "Worker", "Tree", "Root", "Runs", "Proofs", "Best solutions", "Part of the work"]
    heads += ["Width", "Largest separator", "Nodes", "Record hits", "Bounds received"]
    caption = (
        "Over the runs with a search: how often each worker gave the proof and the best solution, and the part of "
        "the work that it took. One that takes much and gives neither adds little. The tree and root are its "
        "commonest, width and separator are medians, and the last three are sums. To see what is lost without it, "
        "give it a share of 0 in a study."
    )
    return Table("teams", "What each worker adds to its team", caption, heads, rows, (0, 1, 2, 3))


def _members(outcomes: Sequence[Outcome]) -> Iterable[Sequence[object]]:
    by_name: dict[str, list[WorkerRecord]] = defaultdict(list)
    runs: Counter[str] = Counter()
    for outcome in outcomes:
        runs.update({record.name for record in outcome.records})
        for record in outcome.records:
            by_name[record.name].append(record)
    total = sum(record.work for outcome in outcomes for record in outcome.records)
    for name in sorted(by_name, key=lambda name: (-sum(own.proved for own in by_name[name]), name)):
        own = WorkerRecord._make(zip(*by_name[name]))._asdict()  # each field holds its values in all the records
        yield (
            *(name, _commonest(own["tree"]), _commonest(own["root"])),
            *(runs[name], sum(own["proved"]), sum(own["found_best"]), f"{sum(own['work']) / total:.0%}"),
            *(_median(own["width"]), _median(own["max_separator"])),
            *(short(sum(own[key])) for key in ("nodes", "good_uses", "bounds_received")),
        )


def _commonest(values: Iterable[str | None]) -> str:
    return next((value for value, _ in Counter(filter(None, values)).most_common(1)), "")


def _median(values: Iterable[int | None]) -> object:
    known = [value for value in values if value is not None]
    return median_low(known) if known else "-"
