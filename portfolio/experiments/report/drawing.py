"""What all plots share: their style, their legends and their output."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from lxml import etree
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

# Told apart with colour blindness too. With the markers, 77 configurations each look different.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#777777")
MARKERS, DASHES = "os^DvPX<>*p", ("-", "--", "-.")
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "report",
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "text.parse_math": False,  # a $ in a label is a dollar
    "text.usetex": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#ececec",
}
UNSIGNED = {"svg": ("Creator", "Date", "Format", "Type"), "pdf": ("Creator", "Producer", "CreationDate")}
LEGEND_LETTERS = 100  # across a figure


class Plot(NamedTuple):
    name: str  # of its exported files
    description: str
    figure: Figure

    def saved(self, format: str) -> bytes:
        data = io.BytesIO()
        with styled():
            self.figure.savefig(data, format=format, bbox_inches="tight", metadata=dict.fromkeys(UNSIGNED[format]))
        return data.getvalue()

    def element(self) -> etree._Element:
        # Matplotlib repeats each text in a comment, where HTML and XML disagree on what is markup.
        element = etree.fromstring(self.saved("svg"), etree.XMLParser(remove_comments=True, remove_blank_text=True))
        element.attrib.update({"role": "img", "aria-label": self.description})
        return element


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a browser draws the text with its own fonts
        yield


def look(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def add_legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Below the figure, in as many columns as the longest label leaves room for."""
    labels = [textwrap.fill(label, LEGEND_LETTERS) for _, label in entries]
    columns = max(1, min(4, LEGEND_LETTERS // (max(map(len, labels)) + 8)))
    handles = [handle for handle, _ in entries]
    figure.legend(handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False)


def plain_ticks(axis: Axis, span: float) -> None:
    """Label a logarithmic axis with plain numbers, as densely as the ratio of its ends allows."""
    if span < 8:
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span < 2000 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
