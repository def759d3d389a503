"""The commands `ablate`, `tune` and `report`."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from core.adaptive import SECOND
from core.errors import InputError
from core.wording import counted
from portfolio.experiments.errors import ExperimentError, require
from portfolio.experiments.report.analysis import FEW_INSTANCES
from portfolio.experiments.report.files import runs_csv, workers_csv
from portfolio.experiments.report.findings import crowding, findings_of, some_of, summary_lines
from portfolio.experiments.running.backends import Backend, DaskBackend, LocalBackend, local_jobs
from portfolio.experiments.running.bench import Bench
from portfolio.experiments.running.store import FILE_NAME, Store, open_store
from portfolio.experiments.studies.design import description_of, design_of, runs_of
from portfolio.experiments.studies.instances import Instance, find_instances, hold_out
from portfolio.experiments.studies.runs import Limits
from portfolio.experiments.studies.study import LONGEST_RUN, MOST_WORK, Study, limits_of, load_study
from portfolio.experiments.tuning.budget import MOST_TELLING, most_runs
from portfolio.outputs.files import write_whole
from portfolio.process.resources import usable_cores
from portfolio.request import MOST_WORKERS

EXIT_INTERRUPTED = 130
USUAL_PACE = SECOND // 2  # work a second, of a slower search
TABLES = {"runs.csv": runs_csv, "workers.csv": workers_csv}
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
        click.option("--work-limit", type=click.FloatRange(1, MOST_WORK), metavar="N", help="Work a run; rank by it."),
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

    STUDY is a TOML file or a shipped name: heuristics, learning, mechanisms, portfolio, strategies or structure. The
    same command resumes a study that was stopped.
    """
    study = _load(source, flags)
    design = design_of(study)
    found = _find(instances)
    runs = runs_of(study, design.configurations, found)
    sizes = {"configuration": len(design.configurations), "instance": len(found), "seed": len(study.seeds)}
    counts = " x ".join(counted(size, noun) for noun, size in sizes.items())
    click.echo(f"{counted(len(runs), 'run')}: {counts}, at most {study.limits} each.")
    workers = max(configuration.workers for configuration in design.configurations)
    _warn_of_crowding(workers, study.limits, flags)
    for contrast in design.contrasts:
        if contrast.idle:
            click.echo(f"{contrast.factor}={contrast.level} can have no effect, and needs no runs: {contrast.idle}.")
    if dry_run:
        waiting = {run.key: run for run in runs}
        if (out / FILE_NAME).exists():
            with open_store(out, writing=False) as store:
                waiting = {key: run for key, run in waiting.items() if not store.outcome(run, flags["retry_failed"])}
        click.echo(f"Still to make: {len(waiting)}. {_worst_case(len(waiting), workers, study.limits, flags)}")
        return
    with _bench(out, flags) as bench:
        bench.store.begin_study(description_of(study, design, bench.backend.cores))
        bench.measure(runs, "ablation", study.name)


@click.command()
@_study_options
@click.option("--trials", type=click.IntRange(min=1), metavar="N", help="Portfolios to try.")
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
    training, held_out = hold_out(_find(instances), tuning.held_out, tuning.seed, tuning.split == "folders")
    runs = most_runs(study, tuning, len(training)) + 2 * len(held_out) * len(study.seeds)
    click.echo(
        f"At most {runs} runs of {study.limits}: {counted(tuning.trials, 'trial')} on "
        f"{counted(len(training), 'instance')}, then {counted(study.workers, 'worker')} on {len(held_out)} held out.\n"
        f"  1. Run the base, to find up to {MOST_TELLING} instances that can tell one search from another.\n"
        f"  2. Try up to {counted(tuning.trials, 'portfolio')} on those.\n"
        "  3. Compare the choice with the base on the held-out instances.\n"
        f"The trials vary {', '.join(tuning.space)}."
    )
    if tuning.minutes:
        click.echo(f"None begins once the runs add up to {tuning.minutes:g} min.")
    click.echo(_worst_case(runs, study.workers, study.limits, flags))
    _warn_of_crowding(study.workers, study.limits, flags)
    if len(held_out) <= FEW_INSTANCES:
        _note(f"No win is clear on fewer than {FEW_INSTANCES + 1} held-out instances. Add some, or raise held_out.")
    if dry_run:
        return
    require("optuna", "Tuning")
    from portfolio.experiments.tuning.tuner import Tuner

    with _bench(out, flags) as bench:
        Tuner(study, tuning, bench, click.echo).tune(training, held_out, out)


@click.command()
@click.argument("folder", metavar="DIR", type=EXISTING_FOLDER)
@click.option("--export", type=FOLDER, metavar="DIR", help="Write tables as CSV and LaTeX, plots as PDF and SVG.")
@click.option(
    "--with",
    "peers",
    type=click.Path(dir_okay=False, path_type=Path),
    multiple=True,
    metavar="FILE.csv",
    help="Add another solver's runs, and check them against ours. May be repeated.",
)
@_plain_errors()
def report(folder: Path, export: Path | None, peers: Sequence[Path]) -> None:
    """Write runs.csv, workers.csv and report.html for the study in DIR, finished or not."""
    written = {(folder / name).resolve() for name in TABLES}
    for peer in peers:
        if peer.resolve() in written or (export and peer.resolve().parent == export.resolve()):
            raise InputError(f"{peer}: the report could overwrite this file; keep it in another folder")
    with open_store(folder, writing=False) as store:
        _report(store, folder, peers, export)


def _load(source: str, flags: dict[str, Any]) -> Study:
    """Either flag for a limit replaces both of the study's, and so chooses the measure."""
    for name, wanted in (("time", "a number of seconds"), ("work", "an amount of work")):
        if math.isnan(flags[f"{name}_limit"] or 0):
            raise click.BadParameter(f"nan is not {wanted}.", param_hint=f"'--{name}-limit'")
    study = load_study(source)
    seconds, work = flags["time_limit"], flags["work_limit"]
    workers, megabytes = flags["workers"] or study.workers, flags["memory_limit"] or study.limits.megabytes
    limits = limits_of(seconds, work, megabytes, workers) if seconds or work else study.limits
    if limits == limits_of(None, study.limits.work, study.limits.megabytes, study.workers):  # only a safety net
        limits = limits_of(None, limits.work, megabytes, workers)
    return replace(study, limits=replace(limits, megabytes=megabytes), workers=workers)


def _warn_of_crowding(workers: int, limits: Limits, flags: dict[str, Any]) -> None:
    if not flags["scheduler"] and (line := crowding(workers, usable_cores(), limits)):
        _note(line)


def _find(folder: Path) -> list[Instance]:
    instances, others = find_instances(folder)
    if others:
        _note(f"Left out, as not instances: {some_of(others)}.")
    return instances


def _worst_case(runs: int, workers: int, limits: Limits, flags: dict[str, Any]) -> str:
    """The time that the runs take if each uses its whole limit; for work, at the usual pace."""
    jobs = flags["jobs"] or 1 if flags["scheduler"] else local_jobs(flags["jobs"], workers)
    each = limits.seconds
    if limits.work:
        sharing = 1 if flags["scheduler"] else max(1, jobs * workers / usable_cores())
        each = min(each, 1 + sharing * limits.work / USUAL_PACE)
    seconds = math.ceil(math.ceil(runs / jobs) * each)
    clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"Worst-case time: {'about ' * bool(limits.work)}{clock} ({seconds} s), with {jobs} at a time."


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


def _report(store: Store, folder: Path, peers: Sequence[Path] = (), export_to: Path | None = None) -> None:
    if not (study := store.description()):
        raise InputError(f"{folder}: no study has started here")
    findings = findings_of(store, study, peers)
    for name, text_of in TABLES.items():
        write_whole(folder / name, text_of(findings.rows))
    for line in summary_lines(findings):
        click.echo(line)
    for line in findings.warnings():
        _note(line)
    for line in findings.contradictions:
        click.secho(f"CONTRADICTION on {line}", err=True, fg="red", bold=True)
    require("matplotlib", "report.html")
    from portfolio.experiments.report.export import export
    from portfolio.experiments.report.page import report_html

    write_whole(folder / "report.html", report_html(findings))
    click.echo(f"Wrote {folder / 'runs.csv'} and {folder / 'report.html'}.")
    if export_to:
        click.echo(f"Exported to {export_to}: {', '.join(export(findings, export_to))}.")
    if findings.contradictions:
        raise ExperimentError("runs contradict each other, so at least one answer is wrong")


def _note(line: str) -> None:
    click.echo(line, err=True)
