"""The commands `ablate`, `tune` and `report`."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from core.errors import InputError
from core.wording import counted
from portfolio.experiments.errors import ExperimentError, require
from portfolio.experiments.report.files import runs_csv
from portfolio.experiments.report.findings import findings_of, summary_lines
from portfolio.experiments.running.backends import Backend, DaskBackend, LocalBackend, local_jobs
from portfolio.experiments.running.bench import Bench
from portfolio.experiments.running.store import FILE_NAME, Store, open_store
from portfolio.experiments.studies.design import description_of, design_of, runs_of
from portfolio.experiments.studies.instances import Instance, find_instances
from portfolio.experiments.studies.runs import Limits
from portfolio.experiments.studies.study import LONGEST_RUN, Study, load_study
from portfolio.experiments.tuning.trials import PortfolioTuner, WorkerTuner
from portfolio.outputs.files import write_whole
from portfolio.request import MOST_WORKERS

EXIT_INTERRUPTED = 130
FOLDER = click.Path(file_okay=False, path_type=Path)
EXISTING_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except ExperimentError as error:
        raise click.ClickException(str(error)) from None
    except KeyboardInterrupt:
        _note("Interrupted. The finished runs are stored, and the same command resumes.")
        raise click.exceptions.Exit(EXIT_INTERRUPTED) from None


def _study_options(command: Callable[..., None]) -> Callable[..., None]:
    positive = click.IntRange(min=1)
    options = [
        click.argument("source", metavar="STUDY"),
        click.option("--instances", required=True, type=EXISTING_FOLDER, metavar="DIR", help="Folder of instances."),
        click.option("--out", required=True, type=FOLDER, metavar="DIR", help="Folder for the runs and the report."),
        click.option("--time-limit", type=click.FloatRange(0.001, LONGEST_RUN), metavar="S", help="Seconds a run."),
        click.option("--memory-limit", type=click.IntRange(1, 2**31 - 1), metavar="MB", help="Megabytes a run."),
        click.option("--workers", type=click.IntRange(1, MOST_WORKERS), metavar="N", help="Workers of a portfolio."),
        click.option("--jobs", type=positive, metavar="N", help="Runs at once; by default as many as the cores hold."),
        click.option("--scheduler", metavar="ADDRESS", help="Send the runs to this Dask scheduler."),
        click.option("--retry-failed", is_flag=True, help="Repeat stored runs that crashed or were killed."),
        click.option("--dry-run", is_flag=True, help="Print the number of runs and the worst-case time, and stop."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@click.command()
@_study_options
@_plain_errors()
def ablate(source: str, instances: Path, out: Path, dry_run: bool, **flags: Any) -> None:
    """Compare the configurations of STUDY on a folder of instances.

    STUDY is a TOML file or a shipped name: heuristics, learning, mechanisms, strategies or structure. The same command
    resumes a study that was stopped.
    """
    study = _load(source, flags)
    design = design_of(study)
    found = _find(instances)
    runs = runs_of(study, design.configurations, found)
    sizes = {"configuration": len(design.configurations), "instance": len(found), "seed": len(study.seeds)}
    counts = " x ".join(counted(size, noun) for noun, size in sizes.items())
    click.echo(f"{counted(len(runs), 'run')}: {counts}, at most {study.limits.seconds:g} s each.")
    for contrast in design.contrasts:
        if contrast.idle:
            click.echo(f"{contrast.factor}={contrast.level} can have no effect, and needs no runs: {contrast.idle}.")
    if dry_run:
        waiting = {run.key: run for run in runs}
        if (out / FILE_NAME).exists():
            with open_store(out, writing=False) as store:
                waiting = {key: run for key, run in waiting.items() if not store.outcome(run, flags["retry_failed"])}
        workers = max(configuration.workers for configuration in design.configurations)
        click.echo(f"Still to make: {len(waiting)}. {_worst_case([(len(waiting), workers)], study.limits, flags)}")
        return
    with _bench(out, flags) as bench:
        bench.store.begin_study(description_of(study, design))
        bench.measure(runs, "ablation", study.name)


@click.command()
@_study_options
@click.option("--trials", type=click.IntRange(min=1), metavar="N", help="Workers or portfolios to try.")
@click.option("--minutes", type=click.IntRange(min=1), metavar="M", help="Begin no trial once the runs add up to this.")
@_plain_errors()
def tune(
    source: str, instances: Path, out: Path, dry_run: bool, trials: int | None, minutes: int | None, **flags: Any
) -> None:
    """Find workers that complement each other, or a better schedule, and write best.toml.

    STUDY is a TOML file or a shipped name: workers or schedule. The same command resumes a study that was stopped.
    """
    study = _load(source, flags)
    if not study.tuning:
        hint = "; it is a study for `ablate`" if study.factors else ""
        raise InputError(f"{study.source}: has no [tuning] table{hint}")
    tuning = replace(study.tuning, trials=trials or study.tuning.trials, minutes=minutes or study.tuning.minutes)
    tuner = (PortfolioTuner if tuning.is_whole else WorkerTuner)(study, tuning, _find(instances))
    tried, held_out = tuner.most_runs()
    click.echo(
        f"At most {tried + held_out} runs of {study.limits.seconds:g} s: {counted(tuning.trials, 'trial')} on "
        f"{counted(len(tuner.training), 'instance')}, then {counted(study.workers, 'worker')} on "
        f"{len(tuner.held_out)} held out."
    )
    steps = [*tuner.steps(), "Compare the choice with the base on the held-out instances."]
    click.echo("".join(f"  {number}. {step}\n" for number, step in enumerate(steps, 1)), nl=False)
    click.echo(f"The trials vary {', '.join(tuning.space)}.")
    if tuning.minutes:
        click.echo(f"None begins once the runs add up to {tuning.minutes:g} min.")
    groups = [(tried, tuner.candidates[0].configuration.workers), (held_out, study.workers)]
    click.echo(_worst_case(groups, study.limits, flags))
    if dry_run:
        return
    require("optuna", "Tuning")
    with _bench(out, flags) as bench:
        tuner.tune(bench, out, click.echo)


@click.command()
@click.argument("folder", metavar="DIR", type=EXISTING_FOLDER)
@_plain_errors()
def report(folder: Path) -> None:
    """Write runs.csv and report.html for the study in DIR, finished or not."""
    with open_store(folder, writing=False) as store:
        _report(store, folder)


def _load(source: str, flags: dict[str, Any]) -> Study:
    if flags["time_limit"] and math.isnan(flags["time_limit"]):
        raise click.BadParameter("nan is not a number of seconds.", param_hint="'--time-limit'")
    study = load_study(source)
    limits = Limits(flags["time_limit"] or study.limits.seconds, flags["memory_limit"] or study.limits.megabytes)
    return replace(study, limits=limits, workers=flags["workers"] or study.workers)


def _find(folder: Path) -> list[Instance]:
    instances, others = find_instances(folder)
    if others:
        more = f" and {len(others) - 5} more" if len(others) > 5 else ""
        _note(f"Left out, as not instances: {', '.join(others[:5])}{more}.")
    return instances


def _worst_case(groups: list[tuple[int, int]], limits: Limits, flags: dict[str, Any]) -> str:
    """The time that groups of (runs, workers of each) take if every run uses its whole limit."""
    jobs = [flags["jobs"] or 1 if flags["scheduler"] else local_jobs(flags["jobs"], workers) for _, workers in groups]
    seconds = math.ceil(sum(math.ceil(runs / at_once) for (runs, _), at_once in zip(groups, jobs)) * limits.seconds)
    clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"Worst-case time: {clock} ({seconds} s), with {jobs[0]} at a time."


@contextmanager
def _bench(out: Path, flags: dict[str, Any]) -> Iterator[Bench]:
    """A bench for the folder. The report follows when its work is done."""
    require("matplotlib", "The report")
    with open_store(out, writing=True) as store:
        address, jobs = flags["scheduler"], flags["jobs"]
        backend: Backend = LocalBackend(jobs) if address is None else DaskBackend(address, jobs, _note)
        with closing(backend):
            bench = Bench(store, backend, flags["retry_failed"])
            yield bench
        stored = len(bench.asked - bench.made)
        verb = "was" if stored == 1 else "were"
        click.echo(f"Made {counted(len(bench.made), 'run')}; {stored} {verb} already stored.")
        _report(store, out)


def _report(store: Store, folder: Path) -> None:
    if not (study := store.description()):
        raise InputError(f"{folder}: no study has started here")
    findings = findings_of(store, study)
    write_whole(folder / "runs.csv", runs_csv(findings.rows))
    for line in summary_lines(findings):
        click.echo(line)
    for line in findings.warnings():
        _note(line)
    for line in findings.contradictions:
        click.secho(f"CONTRADICTION on {line}", err=True, fg="red", bold=True)
    require("matplotlib", "report.html")
    from portfolio.experiments.report.page import report_html

    write_whole(folder / "report.html", report_html(findings))
    click.echo(f"Wrote {folder / 'runs.csv'} and {folder / 'report.html'}.")
    if findings.contradictions:
        raise ExperimentError("runs contradict each other, so at least one answer is wrong")


def _note(line: str) -> None:
    click.echo(line, err=True)
