"""The plots that compare configurations."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from lxml import etree
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from core.wording import short
from portfolio.experiments.report.analysis import Effect, Results
from portfolio.experiments.report.drawing import COLOURS, DASHES, Plot, add_legend, look, plain_ticks, styled
from portfolio.experiments.report.reasons import FIGURES, figures

SVG = "{http://www.w3.org/2000/svg}"


def _looks(results: Results, base: str) -> dict[str, dict[str, Any]]:
    """A configuration looks the same in every plot."""
    others = [label for label in results.labels if label != base]
    return {base: {"color": "black", "marker": "+", "zorder": 3}} | {own: look(at) for at, own in enumerate(others)}


def _named(label: str, base: str) -> str:
    return f"{label} (the base)" if label == base != "base" else label


@styled()
def cactus(results: Results, base: str, name: str = "cactus") -> Plot:
    figure = Figure((8, 4), layout="constrained")
    axes = figure.subplots()
    longest = max(results.measure.limit, results.par2[results.proved].max(initial=0))
    shortest = max(results.par2[results.proved].min(initial=longest), results.measure.shift / 10) / 1.2

    def curve(members: list[int], **style: Any) -> Line2D:
        costs = np.sort(results.par2[members].min(axis=0)[results.proved[members].any(axis=0)]).clip(shortest)
        counts = [0, *range(1, len(costs) + 1), len(costs)]
        return axes.step([shortest, *costs, longest], counts, where="post", markersize=4, **style)[0]

    looks = _looks(results, base)
    legend = [(curve(list(results.index.values()), color="black", linestyle=":", zorder=4), "virtual best")]
    for label in (standing.label for standing in results.ranking()):
        number = results.index[label]
        style = {"linestyle": DASHES[number // len(COLOURS) % len(DASHES)], "markevery": (0.023 * number % 0.2, 0.2)}
        legend.append((curve([number], linewidth=1.2, **style, **looks[label]), _named(label, base)))
    axes.set(xscale="log", xlabel=results.measure.name, ylabel="runs proved", ylim=(0, len(results.cases) * 1.04))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    plain_ticks(axes.xaxis, longest / shortest)
    add_legend(figure, legend)
    return Plot(name, f"Cactus plot: runs proved against {results.measure.name}", figure)


@styled()
def scatter(results: Results, base: str, labels: Sequence[str]) -> Plot:
    """Against the base. A point is an instance."""
    figure = Figure((4.8, 4.8))
    figure.subplots_adjust(0.14, 0.11, 0.98, 0.95)
    axes, measure = figure.subplots(), results.measure
    least = max(results.par2.min(), measure.shift / 10)
    ends = (least / 1.4, measure.penalty * 1.4)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    axes.set(xlabel=f"the base, PAR2 ({measure.unit})", ylabel=f"the configuration, PAR2 ({measure.unit})")
    for axis in (axes.xaxis, axes.yaxis):
        plain_ticks(axis, ends[1] / ends[0])
    axes.plot(ends, ends, color="#888", linewidth=0.8)
    for line in (axes.axhline, axes.axvline):
        line(measure.penalty, color="#888", linewidth=0.8, linestyle="--")
    legend, looks = [], _looks(results, base)
    for number, label in enumerate(labels):
        costs = [results.by_instance(results.par2[results.index[own]]).clip(least) for own in (base, label)]
        points = axes.plot(*costs, linestyle="", alpha=0.65, gid=f"points-{number}", **looks[label])
        legend.append((points[0], label))
    add_legend(figure, legend)
    return Plot("scatter", f"Scatter plot: {', '.join(labels)} against the base", figure)


def named_scatter(results: Results, base: str, label: str) -> etree._Element:
    """For the page: each point names its instance under the pointer."""
    element, unit = scatter(results, base, [label]).element(), results.measure.unit
    marks = element.iterfind(f".//{SVG}g[@id='points-0']//{SVG}use")
    costs = [results.by_instance(results.par2[results.index[own]]) for own in (base, label)]
    for mark, name, before, after in zip(marks, results.instances, *costs):
        etree.SubElement(mark, SVG + "title").text = f"{name}: {after:.2f} {unit}, base {before:.2f} {unit}"
    return element


@styled()
def forest(effects: Sequence[Effect]) -> Plot:
    figure = Figure((6, 0.5 + 0.34 * len(effects)))
    axes = figure.subplots()
    reach = 1.25
    for place, effect in enumerate(effects):
        low, high = effect.ratio.interval or (effect.ratio.value, effect.ratio.value)
        colour = "#777" if not effect.is_clear else COLOURS[0] if high < 1 else COLOURS[1]
        axes.hlines(place, low, high, color=colour)
        axes.plot(effect.ratio.value, place, "o", color=colour)
        reach = max(reach, 1.1 * high, 1.1 / low)
    names = [f"{entry.contrast.factor}: {entry.contrast.level} vs {entry.contrast.reference}" for entry in effects]
    axes.set_yticks(range(len(effects)), [textwrap.fill(name, 60) for name in names])
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(xscale="log", xlim=(1 / reach, reach), ylim=(len(effects) - 0.4, -0.6))
    axes.set_xlabel("PAR2 ratio (left of 1 is faster than the reference)")
    plain_ticks(axes.xaxis, reach**2)
    return Plot("effects", "Effect of each level, with its interval", figure)


@styled()
def trees(results: Results, base: str) -> Plot | None:
    """A point is a run with a proof."""
    work = figures(results, "work")
    if not (is_shown := results.proved & (work > 0)).any():
        return None
    figure = Figure((9, 3.2), layout="constrained")
    legend = {}
    for axes, (name, title) in zip(figure.subplots(1, len(FIGURES), sharey=True), FIGURES.items()):
        values = figures(results, name)
        for label, style in _looks(results, base).items():
            own = results.index[label]
            points = values[own][is_shown[own]], work[own][is_shown[own]]
            legend[_named(label, base)] = axes.plot(*points, linestyle="", markersize=4, alpha=0.6, **style)[0]
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        axes.set(yscale="log", xlabel=title.lower(), xlim=(-0.3, 2 * np.nanmax(values[is_shown], initial=5)))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: short(round(value))))
            axis.set_minor_formatter(NullFormatter())
    ends = 10 ** np.floor(np.log10([work[is_shown].min() / 1.1, 11 * work[is_shown].max()]))
    figure.axes[0].set(ylabel="work of all workers, to the proof", ylim=ends)
    add_legend(figure, [(handle, label) for label, handle in legend.items()])
    return Plot("trees", "The work of each proof against its width, largest separator and record hits", figure)
