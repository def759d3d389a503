"""The commands `solve`, `count` and `explain`."""

import math
import os
import sys
import time
from typing import Any, NoReturn

import click

from core.formats.table import evidence_beside
from portfolio.command import flags
from portfolio.command.output import check_target
from portfolio.config.choosing import chosen_portfolio
from portfolio.process.launch import Head
from portfolio.request import DEFAULT_START_METHOD, MEGABYTE, MOST_WORKERS, Request


def _how_many(ctx: click.Context, parameter: click.Parameter, value: str | None) -> float:
    if value is None:
        return 0
    if value == "all":
        return math.inf
    if not (value.isdecimal() and len(value) < 19 and int(value)):
        raise click.BadParameter(f"{value!r} is neither a positive integer nor all.")
    return int(value)


def _fraction(ctx: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise click.BadParameter(f"{value:g} is not a fraction such as 0.01.")
    return value


def _work(ctx: click.Context, parameter: click.Parameter, value: float | None) -> int | None:
    if value is not None and not 1 <= value < math.inf:
        raise click.BadParameter(f"{value:g} is not an amount of work such as 5e8.")
    return None if value is None else int(value)


@click.command()
@flags.run_options
@click.option(
    "--solutions", callback=_how_many, metavar="N|all", help="List solutions; with an objective, the optimal ones."
)
@click.option("--best", type=click.IntRange(1, 2**62), metavar="K", help="List the K cheapest solutions, in order.")
@click.option(
    "--start",
    type=flags.FILE,
    metavar="SOLUTION",
    help="Go on from a solution, or from an earlier run's output or JSON. A flawed one is a hint.",
)
@click.option(
    "--gap",
    type=float,
    callback=_fraction,
    metavar="FRACTION",
    help="Stop once the bound is within this part of the objective.",
)
@click.option(
    "--proof",
    type=flags.FILE,
    metavar="FILE",
    help="If a CNF file has no solution, write a DRAT proof of that. One worker runs.",
)
@click.option(
    "--work-limit",
    type=float,
    callback=_work,
    metavar="N",
    help="Stop the search after this much work on its longest path. A second is about 1e8.",
)
@click.option("--deterministic", is_flag=True, help="Make the run repeat exactly, on any number of cores.")
@flags.JSON_OPTION
@flags.VERBOSE_OPTION
@click.option("--quiet", is_flag=True, help="Print the s and v lines alone.")
@click.option("--exit-codes", is_flag=True, help="Exit with 10 if satisfiable, 20 if not, and 30 at an optimum.")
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
def solve(head: Head | None, /, quiet: bool, live: bool | None, best: int | None, **options: Any) -> None:
    """Solve an instance: XCSP3, WCSP, CFN, UAI, LG, WCNF, CNF, OPB or FlatZinc.

    FILE may be compressed (.gz, .bz2, .xz, .lzma), or - for standard input. The output is that of the XCSP3
    competition: an o line for each better solution, one s line, and v lines with the best solution. Ctrl-C prints the
    best one so far.

    \b
    Examples:
      btd-portfolio solve examples/sensors.xml
      btd-portfolio solve x.xml.lzma --workers 6 --time-limit 60 > x.out
      btd-portfolio solve x.xml.lzma --start x.out --gap 0.01 --verbose
      btd-portfolio solve x.xml --config thesis --workers 1 --json result.json

    Exit status: 0 for any answer, 1 for an internal failure, 2 for bad usage or input, 3 for UNSUPPORTED.
    """
    if options["scheduler"] == "":
        raise click.UsageError("--scheduler needs an address such as tcp://host:8786.")
    if quiet and options["verbose"]:
        raise click.UsageError("--verbose and --quiet exclude each other.")
    if best and (options["solutions"] or options["gap"] is not None):
        raise click.UsageError("--best cannot go with --solutions or --gap.")
    if best:
        options.update(solutions=best, lists_best=True)
    if options["solutions"] and options["gap"] is not None:
        raise click.UsageError("--gap cannot go with --solutions: those listed are optimal, and that needs a proof.")
    if options["file"] == options["start"] == "-":
        raise click.UsageError("Only one of FILE and --start can be standard input.")
    if (proof := options["proof"]) is not None:
        if options["scheduler"]:
            raise click.UsageError("--proof cannot go with --scheduler: the proof is written by one search, here.")
        if options["work_limit"]:
            raise click.UsageError("--proof cannot go with --work-limit; use --time-limit.")
        if options["json_path"] and os.path.realpath(proof) == os.path.realpath(options["json_path"]):
            raise click.UsageError("--proof and --json name the same file.")
        check_target(proof, options["file"], options["config"], options["start"] or options["file"])
        options["workers"] = 1
    if live is None:
        live = not quiet and os.isatty(2) and os.environ.get("TERM") != "dumb"
    _run(head, quiet=quiet, live=live, **options)


@click.command()
@flags.run_options
@click.option("--marginals", is_flag=True, help="Add each value's share of the solutions, or its probability.")
@flags.JSON_OPTION
@flags.VERBOSE_OPTION
@click.pass_obj
def count(head: Head | None, /, **options: Any) -> None:
    """Count an instance's solutions, whatever its objective.

    It prints `solutions N`, or `solutions at least N` if it is stopped. For a UAI or LG file it prints
    `log-partition X`, where X is ln Z under the evidence. A CNF file's `c p show` and `c ind` lines project the count,
    and with `c p weight` lines it prints `weighted-count X`. The time follows the width of the tree, which is that of
    the portfolio's first worker.

    \b
    Example:
      btd-portfolio count examples/sensors.xml

    The exit status is that of solve.
    """
    sys.set_int_max_str_digits(0)
    _run(head, counts=True, **options)


@click.command()
@flags.run_options
@flags.JSON_OPTION
@flags.VERBOSE_OPTION
@click.pass_obj
def explain(head: Head | None, /, **options: Any) -> None:
    """Say why an instance has no solution.

    It prints a `conflict` line for each of some constraints that have none together, though they have one without any
    of them. A constraint goes by its id, or else its note, or else its place. If the run is stopped, it prints the
    smallest conflict so far.

    \b
    Example:
      btd-portfolio explain examples/roster-short.xml

    The exit status is that of solve.
    """
    _run(head, explains=True, **options)


def _run(
    head: Head | None,
    file: str,
    config: str,
    assignments: tuple[str, ...],
    workers: int | None,
    memory_limit: int | None,
    json_path: str | None,
    quiet: bool = False,
    live: bool = False,
    exit_codes: bool = False,
    **fields: Any,
) -> NoReturn:
    """`fields` are the options that a request takes as they are."""
    from portfolio.command.printing import Display, run_and_print
    from portfolio.process.resources import usable_cores, usable_memory

    # The start is not among the inputs: a run may replace the JSON that it went on from.
    check_target(json_path, file, config, fields["evidence"] or evidence_beside(file) or file)
    portfolio, warnings = chosen_portfolio(config, assignments)
    own_head = head or Head(time.monotonic())
    request = Request(
        path=file,
        text=None,
        portfolio=portfolio,
        workers=workers or (0 if fields.get("scheduler") else min(usable_cores(), MOST_WORKERS)),
        memory_bytes=memory_limit * MEGABYTE if memory_limit else usable_memory(),
        default_memory=not memory_limit,
        started=own_head.started,
        last_reports=live or fields["verbose"] or json_path is not None,
        **fields,
    )
    status = run_and_print(own_head, request, Display(json_path, live, quiet, exit_codes), warnings)
    if head:  # the process is ours, everything is written, and the interpreter's shutdown takes longer than some runs
        os._exit(status)
    sys.exit(status)
