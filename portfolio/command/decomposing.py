"""The command `decompose`."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from core.errors import InputError
from core.formats.table import evidence_beside
from portfolio.command.flags import EVIDENCE_OPTION, FILE, FORMAT_OPTION
from portfolio.command.output import check_target, comment, json_text, standard_output, write_text
from portfolio.decomposition.recipe import HEURISTICS, LARGEST_SEPARATOR, Recipe
from portfolio.outputs.files import replacing

if TYPE_CHECKING:
    from decomp.tree import Tree


@click.command()
@click.argument("file", type=FILE)
@FORMAT_OPTION
@EVIDENCE_OPTION
@click.option("--presolved", is_flag=True, help="Decompose the problem that solve works on.")
@click.option("--heuristic", type=click.Choice(HEURISTICS), help="Default: min-fill, or best with --presolved.")
@click.option(
    "--max-separator", type=click.IntRange(0, LARGEST_SEPARATOR), metavar="S", help="The limit of h5. Default: 25."
)
@click.option(
    "--root", metavar="NAME", help="A variable for the root, or largest, constrained, busiest, centre or random."
)
@click.option("--clusters", "with_names", is_flag=True, help="List each cluster's variables, in the JSON too.")
@click.option("--td", "td_path", type=FILE, metavar="FILE", help="Write the tree in the PACE .td format.")
@click.option("--graphml", "graphml_path", type=FILE, metavar="FILE", help="Write the tree as GraphML.")
@click.option("--json", "json_path", type=FILE, metavar="FILE", help="Write the tree's figures as JSON.")
@click.option("--plot", "plot_path", type=click.Path(), metavar="FILE", help="Draw the tree: .png, .svg or .pdf.")
def decompose(
    file: str,
    format: str | None,
    evidence: str | None,
    presolved: bool,
    heuristic: str | None,
    max_separator: int | None,
    root: str | None,
    with_names: bool,
    td_path: str | None,
    graphml_path: str | None,
    json_path: str | None,
    plot_path: str | None,
) -> None:
    """Build a tree decomposition of an instance, as it is written or after presolve.

    With - as the file of --td, --graphml or --json, standard output gets that alone.

    \b
    Examples:
      btd-portfolio decompose examples/sensors.xml --plot tree.png
      btd-portfolio decompose x.xml --presolved --clusters
      btd-portfolio decompose x.xml --heuristic h5 --max-separator 10 --td x.td
    """
    from core.formats.reading import read_instance
    from decomp.export import format_graphml, format_td
    from portfolio.decomposition.building import instance_tree

    targets = [path for path in (td_path, graphml_path, json_path, plot_path) if path is not None]
    if len({os.path.abspath(path) for path in targets}) < len(targets):
        raise click.UsageError("--td, --graphml, --json and --plot each need a file of their own.")
    if max_separator is not None and heuristic != "h5":
        raise click.UsageError("--max-separator needs --heuristic h5.")
    for path in targets:
        check_target(path, file, evidence or evidence_beside(file) or file)
    model = read_instance(file, format, evidence)
    click.echo("".join(comment(str(note)) for note in model.notes), nl=False, err=True)
    tree, names = instance_tree(model, Recipe(heuristic, max_separator, root, presolved))
    with standard_output() as output:
        if "-" not in targets:
            output.write("".join(f"{key.replace('_', ' ')}: {value}\n" for key, value in tree.summary().items()))
            output.write(_cluster_lines(tree, names) if with_names else "")
        if td_path:
            write_text(td_path, format_td(tree, len(names)), output)
        if graphml_path:
            write_text(graphml_path, format_graphml(tree, names), output)
        if json_path:
            listed = {"variables": [[names[x] for x in cluster] for cluster in tree.clusters], "parents": tree.parents}
            write_text(json_path, json_text({"format": 1, **tree.summary(), **(listed if with_names else {})}), output)
        if plot_path:
            _plot(tree, plot_path)


def _cluster_lines(tree: "Tree", names: Sequence[str]) -> str:
    """A line for each cluster: its separator, a bar, and its own variables."""
    lines = []
    for cluster in tree.preorder:
        separator, parent = tree.separators[cluster], tree.parents[cluster]
        shared = set(separator)
        words = [names[x] for x in separator] + ["|"] * (parent >= 0)
        words += [names[x] for x in tree.clusters[cluster] if x not in shared]
        line = " ".join([f"cluster {cluster}{f' under {parent}' if parent >= 0 else ''}:", *words])
        lines.append(" ".join(line.splitlines()) + "\n")
    return "".join(lines)


def _plot(tree: "Tree", path: str) -> None:
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    try:
        from decomp.plot import plot_tree

        with replacing(path) as draft:
            plot_tree(tree, draft, suffix[1:])
    except ImportError:
        raise InputError("--plot needs matplotlib: pip install 'btd-portfolio[plot]'") from None
