"""report.html: one file that loads nothing. It is built as a tree, so that no name can become markup."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from lxml import etree, html
from lxml.html.builder import E

from core.wording import counted
from portfolio.experiments.report import plots
from portfolio.experiments.report.analysis import Results
from portfolio.experiments.report.findings import Findings
from portfolio.experiments.report.sections import Section, sections
from portfolio.experiments.report.tables import Table

Element: TypeAlias = etree._Element
POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: white; max-width: 70rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc; }
p { max-width: 50rem; }
.table { overflow: auto; max-height: 85vh; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; text-align: right; border-bottom: 1px solid #e4e4e4; }
th { vertical-align: bottom; position: sticky; top: 0; background: white; }
th:not(.text) { width: 4rem; }
td { white-space: nowrap; }
.text { text-align: left; white-space: normal; }
.marked { background: #eaf3fa; }
.alarm, .warning { padding: .5rem 1rem; max-width: none; }
.alarm { background: #fde3e1; border: 2px solid #b3261e; }
.warning { background: #fff4d6; }
svg { max-width: 100%; height: auto; display: block; margin: 1rem 0; }
select { font: inherit; max-width: 100%; }
"""
SCRIPT = """
const choice = document.getElementById("choice");
function show() {
  document.querySelectorAll(".scatter").forEach((plot, index) => { plot.hidden = index !== choice.selectedIndex; });
}
if (choice) { choice.addEventListener("change", show); window.addEventListener("pageshow", show); }
"""


def report_html(findings: Findings) -> str:
    title = f"Study: {findings.study['name']}"
    body = E.body(E.h1(title))
    if findings.contradictions:
        heading = E.strong("Runs contradict each other. At least one answer is wrong.")
        body.append(E.div({"class": "alarm"}, heading, E.ul(*map(E.li, findings.contradictions))))
    body.extend(E.p({"class": "warning"}, line) for line in findings.warnings())
    if findings.advice:
        body.append(E.p(E.strong(findings.advice)))
    body.extend(_setting(findings))
    for section in sections(findings):
        body.extend(_section(section, findings))
    body.append(E.script(SCRIPT))
    head = E.head(
        E.meta(charset="utf-8"),
        E.meta({"http-equiv": "Content-Security-Policy", "content": POLICY}),
        E.meta(name="viewport", content="width=device-width, initial-scale=1"),
        E.title(title),
        E.style(STYLE),
    )
    return html.tostring(E.html(head, body, lang="en"), doctype="<!DOCTYPE html>", encoding="unicode") + "\n"


def _setting(findings: Findings) -> Iterator[Element]:
    study = findings.study
    versions = ", ".join(sorted({row.version for row in findings.rows}))
    machines = "; ".join(sorted({row.outcome.machine for row in findings.rows} - {""}))
    yield E.p(
        f"{counted(len(findings.rows), 'run')}, each within {findings.limits} and {study['memory_limit']} MB. "
        f"Base: {study['base_source']}. Seeds: {', '.join(map(str, study['seeds']))}. "
        f"Solver: {versions or '-'}. Machines: {machines or '-'}."
    )
    if tuning := study.get("tuning"):
        yield E.p(
            f"Tuned for {counted(tuning['workers'], 'worker')} on {counted(len(tuning['training']), 'instance')}. "
            f"All figures but the table of trials are from the {len(tuning['held_out'])} held out."
        )


def _section(section: Section, findings: Findings) -> Iterator[Element]:
    table, plot = section
    yield E.h2(table.title)
    if table.rows:
        yield E.p(table.caption)
        yield _table(table)
    if plot and plot.name == "scatter" and findings.results:
        yield from _scatters(findings.results, findings.base)
    elif plot:
        yield plot.element()


def _scatters(results: Results, base: str) -> Iterator[Element]:
    """In place of one plot of all, the reader chooses a configuration."""
    labels = [entry.label for entry in results.ranking() if entry.label != base]
    figures = [E.div({"class": "scatter"}, plots.named_scatter(results, base, label)) for label in labels]
    for figure in figures[1:]:
        figure.set("hidden", "hidden")
    yield E.h2("Against the base")
    yield E.p(
        "A point is an instance; hover over it for its name. Below the diagonal the configuration beats the "
        "base. The dashed lines mean no proof."
    )
    yield E.label("Configuration: ", E.select(*map(E.option, labels), id="choice"))
    yield from figures


def _table(table: Table) -> Element:
    def line(tag: str, cells: Sequence[object]) -> Element:
        kinds = ({"class": "text"} if at in table.text else {} for at in range(len(cells)))
        return E.tr(*(E(tag, str(cell), kind) for cell, kind in zip(cells, kinds)))

    lines = [line("td", row) for row in table.rows]
    for element, is_marked in zip(lines, table.marked):
        if is_marked:
            element.set("class", "marked")
    return E.div({"class": "table"}, E.table(E.thead(line("th", table.heads)), E.tbody(*lines)))
