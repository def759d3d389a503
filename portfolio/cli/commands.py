"""The command line. Each command imports what it needs when it runs."""

from __future__ import annotations

import math
import os
import sys
import time
from typing import Any

import click

from core.errors import InputError, UnsupportedError
from core.formats.names import FORMATS, evidence_beside
from portfolio import __version__
from portfolio.cli.output import check_target, comment, write_json, write_text
from portfolio.configuration import dump_portfolio, load_portfolio, shipped_names
from portfolio.packages import UNBUILT, is_unbuilt
from portfolio.process.launch import Head
from portfolio.request import DEFAULT_START_METHOD, LARGEST_SEED, MEGABYTE, MOST_WORKERS, Request

EXPERIMENTS = ("ablate", "tune", "report")
FILE = click.Path(allow_dash=True, readable=False)  # for completion; whoever opens the file says what is wrong with it
FORMAT_OPTION = click.option(
    "--format", type=click.Choice(FORMATS, case_sensitive=False), help="Default: by FILE's suffix, or else xcsp3."
)
EVIDENCE_OPTION = click.option(
    "--evidence", type=FILE, metavar="FILE", help="Observations for a UAI or LG file. Default: FILE.evid, if it exists."
)


class Commands(click.Group):
    """Loads the experiments only on demand, and turns a refusal into its message and exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands, *EXPERIMENTS]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in EXPERIMENTS:
            from portfolio.experiments import commands

            return getattr(commands, cmd_name)
        return super().get_command(ctx, cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)
        except UnsupportedError as error:
            click.echo(comment(str(error)) + "s UNSUPPORTED")
            ctx.exit(3)
        except ImportError as error:
            if is_unbuilt(error):
                raise click.ClickException(UNBUILT) from None
            raise


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="%(prog)s %(version)s")
def cli() -> None:
    """An exact solver for constraint problems and graphical models that exploits their tree structure.

    \b
    Examples:
      btd-portfolio solve examples/sensors.xml
      btd-portfolio decompose examples/sensors.xml --plot tree.png
    \b
    Shell completion (for zsh or fish, put that name for bash):
      eval "$(_BTD_PORTFOLIO_COMPLETE=bash_source btd-portfolio)"
    """


def _complete_config(ctx: click.Context, parameter: click.Parameter, prefix: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    return [name for name in shipped_names() if name.startswith(prefix)] or [CompletionItem(prefix, type="file")]


def _seconds(ctx: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and (math.isnan(value) or value <= 0):
        raise click.BadParameter(f"{value:g} is not a positive number of seconds.")
    return value


@cli.command()
@click.argument("file", type=FILE)
@FORMAT_OPTION
@EVIDENCE_OPTION
@click.option(
    "--workers",
    type=click.IntRange(1, MOST_WORKERS),
    metavar="N",
    help="Default: the usable cores, or a cluster's threads.",
)
@click.option("--time-limit", type=float, callback=_seconds, metavar="S", help="Wall seconds from the command's start.")
@click.option(
    "--memory-limit",
    type=click.IntRange(min=1),
    metavar="MB",
    help="For all processes together. Default: half of the machine's memory, or less if less is at hand.",
)
@click.option("--seed", type=click.IntRange(0, LARGEST_SEED), default=0, metavar="N", help="Default: 0.")
@click.option(
    "--config",
    default="default",
    metavar="NAME|FILE",
    shell_complete=_complete_config,
    help="A shipped portfolio, such as default or thesis, or a TOML file.",
)
@click.option("--json", "json_path", type=FILE, metavar="FILE", help="Write the result as JSON; - prints only that.")
@click.option("--live/--no-live", default=None, help="The live view. Default: on if standard error is a terminal.")
@click.option(
    "--start-method",
    type=click.Choice(["fork", "spawn"]),
    default=DEFAULT_START_METHOD,
    help="How workers start. Default: fork on Linux, else spawn.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run the workers on this Dask cluster. The memory limit then holds for each host.",
)
@click.pass_obj
def solve(
    head: Head | None,
    file: str,
    format: str | None,
    evidence: str | None,
    workers: int | None,
    time_limit: float | None,
    memory_limit: int | None,
    seed: int,
    config: str,
    json_path: str | None,
    live: bool | None,
    start_method: str,
    scheduler: str | None,
) -> None:
    """Solve an instance: XCSP3, WCSP, CFN, UAI, LG, WCNF, CNF or OPB.

    FILE may be compressed (.lzma, .xz), or - for standard input. The output is that of the XCSP3 competition: an o line
    for each better solution, one s line, and v lines with the best solution. Ctrl-C prints the best one so far.

    \b
    Examples:
      btd-portfolio solve examples/sensors.xml
      btd-portfolio solve x.xml.lzma --workers 6 --time-limit 60
      btd-portfolio solve x.xml --config thesis --workers 1 --json result.json

    Exit status: 0 for any answer, 1 for an internal failure, 2 for bad usage or input, 3 for UNSUPPORTED.
    """
    from portfolio.cli.printing import at_terminal, solve_and_print
    from portfolio.process.resources import usable_cores, usable_memory

    if scheduler == "":
        raise click.UsageError("--scheduler needs an address such as tcp://host:8786.")
    check_target(json_path, file, config, evidence or evidence_beside(file) or file)
    live = at_terminal() if live is None else live
    start = head or Head(time.monotonic())
    request = Request(
        path=file,
        text=None,
        portfolio=load_portfolio(config),
        workers=workers or (0 if scheduler else min(usable_cores(), MOST_WORKERS)),
        seed=seed,
        memory_bytes=memory_limit * MEGABYTE if memory_limit else usable_memory(),
        started=start.started,
        time_limit=time_limit,
        start_method=start_method,
        last_reports=live or json_path is not None,
        scheduler=scheduler,
        default_memory=not memory_limit,
        format=format,
        evidence=evidence,
    )
    status = solve_and_print(start, request, json_path, live)
    if head:  # the process is ours, everything is written, and the interpreter's shutdown takes longer than some runs
        os._exit(status)
    sys.exit(status)


@cli.command()
@click.argument("file", type=FILE)
@FORMAT_OPTION
@EVIDENCE_OPTION
@click.option("--heuristic", type=click.Choice(["h1", "h5", "min-fill"]), default="min-fill", show_default=True)
@click.option(
    "--max-separator", type=click.IntRange(0, 2**31 - 1), metavar="S", help="The separator limit of h5. Default: 25."
)
@click.option("--td", "td_path", type=FILE, metavar="FILE", help="Write the tree in the PACE .td format.")
@click.option("--json", "json_path", type=FILE, metavar="FILE", help="Write the tree's figures as JSON.")
@click.option("--plot", "plot_path", type=click.Path(), metavar="FILE", help="Draw the tree: .png, .svg or .pdf.")
def decompose(
    file: str,
    format: str | None,
    evidence: str | None,
    heuristic: str,
    max_separator: int | None,
    td_path: str | None,
    json_path: str | None,
    plot_path: str | None,
) -> None:
    """Build a tree decomposition of an instance as it is written.

    With --td - or --json -, standard output gets that alone.

    \b
    Examples:
      btd-portfolio decompose examples/sensors.xml --plot tree.png
      btd-portfolio decompose x.xml --heuristic h5 --max-separator 10 --td x.td
    """
    from core.formats.reading import read_instance
    from core.model.scopes import model_scopes
    from core.options import TreeOptions
    from decomp.decompose import decompose as decompose_graph
    from decomp.graph import Hypergraph
    from decomp.pace import format_td

    targets = [path for path in (td_path, json_path, plot_path) if path is not None]
    if len({os.path.abspath(path) for path in targets}) < len(targets):
        raise click.UsageError("--td, --json and --plot each need a file of their own.")
    if max_separator is not None and heuristic != "h5":
        raise click.UsageError("--max-separator needs --heuristic h5.")
    for path in targets:
        check_target(path, file, evidence or evidence_beside(file) or file)
    model = read_instance(file, format, evidence)
    click.echo("".join(map(comment, model.notes)), nl=False, err=True)
    weights = [math.log2(max(domain.size, 1)) for domain in model.domains]
    graph = Hypergraph(range(len(model.names)), model_scopes(model), weights)
    limit = TreeOptions.max_separator if max_separator is None else max_separator
    tree = decompose_graph(graph, heuristic, max_separator=limit)
    if "-" not in targets:
        write_text("-", "".join(f"{key.replace('_', ' ')}: {value}\n" for key, value in tree.summary().items()))
    if td_path:
        write_text(td_path, format_td(tree, len(model.names)))
    if json_path:
        write_json(json_path, {"format": 1, **tree.summary()})
    if plot_path:
        _plot(tree, plot_path)


def _plot(tree: Any, path: str) -> None:
    if os.path.splitext(path)[1].lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    try:
        from decomp.plot import plot_tree

        plot_tree(tree, path)
    except ImportError:
        raise InputError("--plot needs matplotlib: pip install 'btd-portfolio[plot]'") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


@cli.command()
@click.argument("file", type=FILE)
@FORMAT_OPTION
@EVIDENCE_OPTION
@click.argument("solution", type=FILE)
def check(file: str, format: str | None, evidence: str | None, solution: str) -> None:
    """Check a solution against an instance.

    SOLUTION holds the output of solve, or what its v lines hold; - is standard input. Exit status: 0 if the solution
    is valid, 1 if it is not, 2 for bad input.

    \b
    Example:
      btd-portfolio solve x.xml > x.out && btd-portfolio check x.xml x.out
    """
    from core.formats.answers import objective_text, read_solution
    from core.formats.reading import read_instance
    from core.model.checker import Checker

    if file == solution == "-":
        raise click.UsageError("Only one of FILE and SOLUTION can be standard input.")
    model = read_instance(file, format, evidence)
    click.echo("".join(map(comment, model.notes)), nl=False)
    values = read_solution(model, solution)
    verdict = Checker(model).check(values)
    if verdict.violation is not None:
        click.echo(f"INVALID: {verdict.violation}")
        sys.exit(1)
    click.echo(
        "OK" if verdict.objective is None else f"OK, objective {objective_text(model, values, verdict.objective)}"
    )


@cli.command("config")
@click.argument("name", metavar="NAME|FILE", shell_complete=_complete_config)
def show_config(name: str) -> None:
    """Print a portfolio with every option spelled out.

    \b
    Example:
      btd-portfolio config thesis > mine.toml
    """
    write_text("-", dump_portfolio(load_portfolio(name)))
