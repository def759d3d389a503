"""The command line. Each command imports what it needs when it runs."""

import sys
from importlib import import_module
from typing import Any

import click

from core.errors import InputError, UnsupportedError
from portfolio import __version__
from portfolio.command.decomposing import decompose
from portfolio.command.flags import EVIDENCE_OPTION, FILE, FORMAT_OPTION, SET_OPTION, complete_config
from portfolio.command.output import comment, standard_output
from portfolio.command.solving import count, explain, solve
from portfolio.config.choosing import chosen_portfolio
from portfolio.config.portfolios import dump_portfolio
from portfolio.packages import UNBUILT, is_unbuilt

# The commands that are imported only when they are asked for, each with its module.
LATE = dict.fromkeys(("ablate", "tune", "report"), "portfolio.experiments.commands")
LATE |= dict.fromkeys(("minizinc", "flatzinc"), "portfolio.command.flatzinc")


class Commands(click.Group):
    """Loads some commands only on demand, and turns a refusal into its message and exit status."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [*self.commands, *LATE]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in LATE:
            return getattr(import_module(LATE[cmd_name]), cmd_name)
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


@click.group(
    cls=Commands, commands=[solve, count, explain, decompose], context_settings={"help_option_names": ["-h", "--help"]}
)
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


@cli.command()
@click.argument("file", type=FILE)
@FORMAT_OPTION
@EVIDENCE_OPTION
@click.argument("solution", type=FILE)
def check(file: str, format: str | None, evidence: str | None, solution: str) -> None:
    """Check a solution against an instance.

    SOLUTION holds a solver's output, what its v lines hold, or the JSON of solve; - is standard input. Exit status: 0
    if the solution is valid, 1 if it is not or its stated objective is false, 2 for bad input.

    \b
    Example:
      btd-portfolio solve x.xml > x.out && btd-portfolio check x.xml x.out
    """
    from core.formats.answers import is_same_objective, read_solution
    from core.formats.reading import read_instance
    from core.formats.source import shown
    from core.formats.table import format_named
    from core.model.checking.checker import Checker

    if file == solution == "-":
        raise click.UsageError("Only one of FILE and SOLUTION can be standard input.")
    model = read_instance(file, format, evidence)
    click.echo("".join(comment(str(note)) for note in model.notes), nl=False)
    values, stated = read_solution(model, solution)
    verdict = Checker(model).check(values)
    if verdict.violation is not None:
        click.echo(f"INVALID: {verdict.violation}")
        sys.exit(1)
    text = verdict.objective is not None and format_named(model.format).objective_text(model, values, verdict.objective)
    if text and stated is not None and not is_same_objective(model, stated, text):
        click.echo(f"INVALID: the objective is {text}, not the stated {shown(stated)}")
        sys.exit(1)
    click.echo(f"OK, objective {text}" if text else "OK")


@cli.command("config")
@click.argument("name", metavar="NAME|FILE", shell_complete=complete_config)
@SET_OPTION
def show_config(name: str, assignments: tuple[str, ...]) -> None:
    """Print a portfolio with every option spelled out.

    \b
    Example:
      btd-portfolio config thesis > mine.toml
    """
    portfolio, warnings = chosen_portfolio(name, assignments)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    with standard_output() as output:
        output.write(dump_portfolio(portfolio))
