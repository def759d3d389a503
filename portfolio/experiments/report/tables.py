"""The tables that say how the configurations did, as plain data for the page and the export."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from core.wording import counted
from portfolio.config.portfolios import toml_value
from portfolio.experiments.report.analysis import EFFORT_SHIFTS, Results, best_objective
from portfolio.experiments.report.findings import Findings, effort_texts, estimate_text, gap_text
from portfolio.experiments.studies.runs import Outcome

LONGEST_HEAD = 24  # a longer label heads its column by its number


class Table(NamedTuple):
    name: str  # of its exported files
    title: str
    caption: str
    heads: Sequence[str]
    rows: Sequence[Sequence[object]]
    text: Sequence[int]  # the columns that hold words, which may be a user's
    marked: Sequence[bool] = ()


def ranking(results: Results, base: str, name: str = "ranking", title: str = "Ranking") -> Table:
    standings = results.ranking()
    keys = [entry.key for entry in standings]
    rows: list[list[object]] = []
    for entry in [results.virtual_best(), *standings]:
        is_real, label = bool(rows), entry.label
        row: list[object] = [keys.index(entry.key) + 1, results.index[label] + 1] if is_real else ["", ""]
        row += [label, entry.proved, f"{entry.par2:.2f}", *(effort_texts(results, label) if is_real else ("", ""))]
        row += [f"{entry.unproved_with_solution} of {entry.unproved}", gap_text(entry), entry.failures]
        rows.append([*row, results.twins[label] if is_real and results.twins[label] != label else ""])
    heads = ["Rank", "No.", "Configuration", "Proved", f"PAR2 ({results.measure.unit})", "Work", "Nodes"]
    heads += ["Unproved with a solution", "Gap when unproved", "Failed", "Same search as"]
    caption = (
        f"Each configuration has {counted(len(results.cases), 'run')} on "
        f"{counted(len(results.instances), 'instance')}. PAR2 is the mean {results.measure.name}, with twice the "
        "limit for a run without a proof. Equal work is a tie. Work and nodes are those of all workers, as means over "
        "the runs that every configuration proves. The gap is the relative distance to the best objective that any "
        "run found, and 100% without a solution. The virtual best takes the best configuration for each instance and "
        "seed. The base is shaded."
    )
    return Table(name, title, caption, heads, rows, (2, 10), [False, *(entry.label == base for entry in standings)])


def effects(findings: Findings, results: Results) -> Table:
    rows = [
        (
            *(effect.contrast.factor, effect.contrast.level, effect.contrast.reference, effect.verdict),
            *(estimate_text(effect.ratio, ".2f"), effect.gained, effect.lost),
            *(estimate_text(effect.efforts[name], ".2f") if name in effect.efforts else "-" for name in EFFORT_SHIFTS),
            estimate_text(effect.change, "+.2f"),
        )
        for effect in findings.effects
    ]
    heads = ["Factor", "Level", "Reference", "Verdict", "PAR2 ratio", "Proofs gained", "Proofs lost"]
    heads += ["Work ratio", "Nodes ratio", f"PAR2 change ({results.measure.unit})"]
    caption = (
        "Each level against its reference, over pairs of runs that differ in nothing else. Ratios are geometric "
        "means. That of PAR2 is over all instances, and those of work and nodes over the ones that both prove. "
        "Intervals are 95% bootstrap intervals over the instances. A grey one is within the noise."
    )
    return Table("effects", "Effect of each factor", caption, heads, rows, (0, 1, 2, 3))


def contributions(results: Results, base: str) -> Table:
    entries, best, unit = results.contributions(), results.virtual_best(), results.measure.unit
    rows = [(entry.label, entry.only_proofs, entry.fastest, f"{entry.loss:+.3f}") for entry in entries]
    heads = ("Configuration", "Proved by it alone", "Fastest alone", f"Virtual best's PAR2 without it ({unit})")
    caption = f"The virtual best proves {best.proved} of {len(results.cases)}, with a PAR2 of {best.par2:.2f} {unit}."
    title = "What each configuration adds to the virtual best"
    return Table("virtual-best", title, caption, heads, rows, (0,), [entry.label == base for entry in entries])


def instances(results: Results, name: str = "instances", title: str = "Instances") -> Table:
    columns = defaultdict(list)
    for column, (instance, _) in enumerate(results.cases):
        columns[instance].append(column)
    rows = []
    for instance, own in sorted(columns.items()):
        costs = results.par2[:, own].mean(axis=1)
        cells = [_cell(cost, [line[at] for at in own]) for cost, line in zip(costs, results.outcomes)]
        winners = [label for label, cost in zip(results.labels, costs) if cost == costs.min()]
        best = winners[0] if len(winners) == 1 else f"a tie of {len(winners)}"
        rows.append((instance, *cells, best if results.proved[:, own].any() else "none proves"))
    labels = [label if len(label) <= LONGEST_HEAD else f"No. {at}" for at, label in enumerate(results.labels, 1)]
    caption = (
        f"PAR2 in {results.measure.unit}, as a mean over the seeds. Where no seed has a proof, brackets hold the best "
        "objective. The ranking gives the configurations' numbers."
    )
    return Table(name, title, caption, ("Instance", *labels, "Best"), rows, (0, len(labels) + 1))


def _cell(cost: float, outcomes: Sequence[Outcome]) -> str:
    if any(outcome.proved for outcome in outcomes):
        return f"{cost:.2f}"
    best = best_objective(outcomes)
    return "-" if best is None else f"({best})"


def trials(tuning: dict[str, Any]) -> Table:
    """Older stores have trials of single workers, with a place each in the team."""
    kind, chosen = ("Portfolios", "chosen") if tuning.get("is_whole") else ("Single workers", "worker {}")
    entries = sorted(tuning["candidates"], key=lambda own: (not own["place"], own["place"], own["cut"], own["cost"]))
    rows = []
    for entry in entries:
        options = ", ".join(f"{name}={toml_value(value)}" for name, value in entry["options"].items())
        rows.append(
            (
                entry["label"] + (f" ({entry['name']})" if entry.get("name", entry["label"]) != entry["label"] else ""),
                chosen.format(entry["place"]) if entry["place"] else "cut short" if entry["cut"] else "not chosen",
                f"{entry['proved']} of {entry['runs']}",
                f"{entry['cost']:.3f}",
                ": ".join(filter(None, [entry.get("change"), options])),
            )
        )
    scale = tuning.get("scale", "The cost, from 0 to 3, is up to 2 for the time plus the gap.")
    caption = f"{kind} on {', '.join(tuning['training']) or 'no instance'}. {scale} What is shaded makes up best.toml."
    heads, marked = ("Candidate", "Fate", "Proved", "Cost", "Options"), [bool(entry["place"]) for entry in entries]
    return Table("trials", "Trials", caption, heads, rows, (0, 1, 4), marked)


def failures(findings: Findings, most: int = 200) -> Table:
    shown = findings.failures[:most]
    rows = [(row.instance, row.configuration, row.seed, row.outcome.status, row.outcome.message) for row in shown]
    caption = f"{len(shown)} of {len(findings.failures)} are shown; runs.csv has them all."
    heads = ("Instance", "Configuration", "Seed", "Status", "Message")
    return Table("failures", "Runs without an answer", caption, heads, rows, (0, 1, 4))
