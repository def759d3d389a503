"""The arguments that several commands take."""

import math
from collections.abc import Callable
from typing import Any

import click

from core.formats.table import file_formats
from portfolio.config.portfolios import shipped_names
from portfolio.request import LARGEST_SEED, MOST_WORKERS


def complete_config(ctx: click.Context, parameter: click.Parameter, prefix: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    return [name for name in shipped_names() if name.startswith(prefix)] or [CompletionItem(prefix, type="file")]


def _seconds(ctx: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and (math.isnan(value) or value <= 0):
        raise click.BadParameter(f"{value:g} is not a positive number of seconds.")
    return value


FILE = click.Path(allow_dash=True, readable=False)  # for completion; whoever opens the file says what is wrong with it
FORMAT_OPTION = click.option(
    "--format",
    type=click.Choice(file_formats(), case_sensitive=False),
    help="Default: by FILE's suffix or header, or else xcsp3.",
)
EVIDENCE_OPTION = click.option(
    "--evidence", type=FILE, metavar="FILE", help="Observations for a UAI or LG file. Default: FILE.evid, if it exists."
)
WORKERS_OPTION = click.option(
    "--workers",
    type=click.IntRange(1, MOST_WORKERS),
    metavar="N",
    help="Default: the usable cores, or a cluster's threads.",
)
TIME_OPTION = click.option(
    "--time-limit", type=float, callback=_seconds, metavar="S", help="Wall seconds from the command's start."
)
MEMORY_OPTION = click.option(
    "--memory-limit",
    type=click.IntRange(min=1),
    metavar="MB",
    help="For all processes together. Default: half of the machine's memory, or less if less is at hand.",
)
SEED_OPTION = click.option("--seed", type=click.IntRange(0, LARGEST_SEED), default=0, metavar="N", help="Default: 0.")
CONFIG_OPTION = click.option(
    "--config",
    default="default",
    metavar="NAME|FILE",
    shell_complete=complete_config,
    help="A shipped portfolio, such as default or thesis, or a TOML file.",
)
SET_OPTION = click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change an option of the portfolio; WORKER.KEY=VALUE changes one worker. May be repeated.",
)
JSON_OPTION = click.option(
    "--json", "json_path", type=FILE, metavar="FILE", help="Write the result as JSON; - prints only that."
)
VERBOSE_OPTION = click.option("--verbose", is_flag=True, help="Tell what the run does, and where its time goes.")


def run_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The file and the options with which `solve`, `count` and `explain` begin."""
    reading = [click.argument("file", type=FILE), FORMAT_OPTION, EVIDENCE_OPTION]
    running = [WORKERS_OPTION, TIME_OPTION, MEMORY_OPTION, SEED_OPTION, CONFIG_OPTION, SET_OPTION]
    for option in reversed(reading + running):
        command = option(command)
    return command
