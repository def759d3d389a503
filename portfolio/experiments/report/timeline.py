"""One run, drawn over time: its costs and bounds above, and what each worker ran below."""

import textwrap
from collections.abc import Sequence
from itertools import cycle, groupby, product
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from portfolio.experiments.report.analysis import Results
from portfolio.experiments.report.drawing import COLOURS, Plot, add_legend, styled
from portfolio.experiments.studies.measure import MILLION
from portfolio.result import Moment

HATCHES = ("", "///", "...")
MARKS = {"solution": ("|", 9, "its better solution"), "proof": ("*", 12, "its proof")}
Timed = Sequence[tuple[float, Moment]]
Legend = list[tuple[Artist, str]]


@styled()
def timeline(results: Results, base: str) -> Plot | None:
    """Of the base's runs, the proof with the most to show."""
    outcomes = results.outcomes[results.index[base]]
    searched = [(case, own) for case, own in zip(results.cases, outcomes) if any(at.work for at in own.timeline)]
    if not searched:
        return None
    (instance, seed), outcome = max(searched, key=lambda entry: (entry[1].proved, len(entry[1].timeline)))
    by_work = results.measure.by_work
    timed = [(own.work / MILLION if by_work else own.seconds, own) for own in outcome.timeline]
    timed.sort(key=lambda entry: entry[0])
    workers = 1 + max(moment.worker for _, moment in timed)
    figure = Figure((8, 3.4 + 0.22 * workers), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(2.6, 0.2 + 0.22 * workers))
    legend = _draw_values(above, timed) + _draw_workers(below, timed, outcome.timeline[0].seconds * (not by_work))
    description = f"A run of {base} on {instance}, with seed {seed}"
    above.set_title(textwrap.fill(description, 100), loc="left")
    below.set(xlabel=results.measure.name, ylabel="worker", yticks=range(workers), ylim=(workers - 0.4, -0.6))
    add_legend(figure, legend)
    return Plot("timeline", description, figure)


def _draw_values(axes: Axes, timed: Timed) -> Legend:
    legend: Legend = []
    for kind, dash, label in (("solution", "-", "best objective"), ("bound", "--", "proved bound")):
        if points := [(at, float(own.value)) for at, own in timed if own.kind == kind and own.value is not None]:
            times, values = zip(*points, (timed[-1][0], points[-1][1]))
            legend.append((axes.step(times, values, dash, where="post", color="black")[0], label))
    axes.set_ylabel("objective")
    return legend


def _draw_workers(axes: Axes, timed: Timed, start: float) -> Legend:
    names = list(dict.fromkeys(moment.strategy for _, moment in timed if moment.kind == "turn"))
    styles: dict[str, dict[str, Any]] = {
        name: {"facecolor": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0}
        for name, (hatch, colour) in zip(names, cycle(product(HATCHES, COLOURS)))
    }
    for worker in {moment.worker for _, moment in timed}:
        began, turns = start, [(at, own.strategy) for at, own in timed if own.kind == "turn" and own.worker == worker]
        for name, stretch in groupby(turns, key=lambda turn: turn[1]):
            end, _ = max(stretch)
            axes.barh(worker, end - began, 0.7, began, **styles[name])
            began = end
    legend: Legend = [(Patch(**style), name) for name, style in styles.items()]
    for kind, (marker, size, label) in MARKS.items():
        if points := [(at, own.worker) for at, own in timed if own.kind == kind and own.worker >= 0]:
            legend.append((axes.plot(*zip(*points), marker, color="black", markersize=size, clip_on=False)[0], label))
    axes.grid(False)
    return legend
