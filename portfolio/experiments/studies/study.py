"""Study files: what to vary or to tune, from which base, under which limits."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

from core.adaptive import SECOND
from core.errors import InputError
from portfolio.config import portfolios
from portfolio.config.portfolios import OPTIONS, WORKER_OPTIONS, Option, Portfolio, shipped_names, toml_value
from portfolio.experiments.studies.instances import printable
from portfolio.experiments.studies.runs import Configuration, Limits
from portfolio.request import MOST_WORKERS

DEFAULT_SECONDS, LONGEST_RUN = 10.0, 10**7
MOST_WORK = 10**15
SLOWEST_PACE, SET_UP_SECONDS = SECOND // 20, 120  # of work a second: a twentieth of the usual
BASE = Option("base", "", str, "default")
WORKERS = Option("workers", "", int, 1, 1, MOST_WORKERS)
SEED = Option("seed", "", int, 0, 0)
SETTINGS = (
    BASE,
    WORKERS,
    Option("design", "", Literal["grid", "one-at-a-time"], "grid"),
    Option("time_limit", "", float, DEFAULT_SECONDS, 0.001, LONGEST_RUN),
    Option("work_limit", "", float, 1.0, 1, MOST_WORK),  # none unless it is given
    Option("memory_limit", "", int, 4096, 1),
)
TUNING_SETTINGS = (
    SEED,
    Option("trials", "", int, 40, 1),
    Option("batch", "", int, 4, 1),
    Option("held_out", "", float, 1 / 3, 0.01, 0.99),
    Option("split", "", Literal["instances", "folders"], "instances"),
    Option("minutes", "", float, 0.0, 0),
)
# What a level may set: every option of a portfolio or a worker, the number of workers, and the base itself.
VARIABLE = OPTIONS | {"workers": WORKERS, "base": BASE}


@dataclass(frozen=True)
class Level:
    """One value of a factor: the settings that it changes, under a label."""

    label: str
    settings: dict[str, Any]


@dataclass(frozen=True)
class Factor:
    """Something that an ablation varies."""

    name: str
    levels: tuple[Level, ...]


@dataclass(frozen=True)
class Range:
    """The numbers that tuning may try for an option."""

    least: float
    most: float
    log: bool


@dataclass(frozen=True)
class Tuning:
    """A study's [tuning] table."""

    space: dict[str, tuple[Any, ...] | Range]
    seed: int
    trials: int
    batch: int  # trials that are proposed together, and so can run side by side
    held_out: float
    split: str  # what is held out whole
    minutes: float  # of the trials' runs, after which no other is proposed; 0 for no limit

    @property
    def is_whole(self) -> bool:
        """Whether a trial changes the whole portfolio's options, and not one of its workers."""
        return not self.space.keys() <= WORKER_OPTIONS.keys()


@dataclass(frozen=True)
class Study:
    """A study file, read and checked."""

    source: str
    base: str
    options: dict[str, Any]
    workers: int
    seeds: tuple[int, ...]
    limits: Limits
    design: str
    factors: tuple[Factor, ...]
    tuning: Tuning | None

    @property
    def name(self) -> str:
        return printable(Path(self.source).name.removesuffix(".toml"))

    def configuration(self, label: str, settings: Mapping[str, Any]) -> Configuration:
        """The base with the study's [options], and then these settings."""
        changes = {**self.options, **settings}
        portfolio = self._portfolio(changes.pop("base", self.base))
        workers = changes.pop("workers", self.workers)
        return Configuration(label, portfolios.with_options(portfolio, changes, self.source), workers)

    def _portfolio(self, base: str) -> Portfolio:
        try:
            return portfolios.load_portfolio(base if base in shipped_names() else Path(self.source).parent / base)
        except (InputError, ValueError) as error:
            raise InputError(f"{self.source}: base: {error}") from None


def limits_of(seconds: float | None, work: float | None, megabytes: int, workers: int) -> Limits:
    """Unless seconds are given, a run by work has enough even if its workers share one slow core."""
    if not work:
        return Limits(seconds or DEFAULT_SECONDS, megabytes)
    enough = min(SET_UP_SECONDS + workers * int(work) // SLOWEST_PACE, LONGEST_RUN)
    return Limits(seconds or float(enough), megabytes, int(work))


def load_study(name_or_path: str) -> Study:
    table, source = portfolios.read_toml(name_or_path, "studies")
    settings = _settings(table, SETTINGS, ("format", "seeds", "options", "factors", "tuning"), source)
    options = _table(table.get("options", {}), f"{source}: options")
    factors = _table(table.get("factors", {}), f"{source}: factors")
    seconds, work = (settings[key] if key in table else None for key in ("time_limit", "work_limit"))
    study = Study(
        source=source,
        base=settings["base"],
        options=_checked(options, OPTIONS, f"{source}: [options]"),
        workers=settings["workers"],
        seeds=_values(SEED, table.get("seeds", [0]), f"{source}: seeds"),
        limits=limits_of(seconds, work, settings["memory_limit"], settings["workers"]),
        design=settings["design"],
        factors=tuple(_factor(name, levels, f"{source}: factor {name!r}") for name, levels in factors.items()),
        tuning=_tuning(table["tuning"], f"{source}: [tuning]") if "tuning" in table else None,
    )
    study.configuration("base", {})
    for name in study.tuning.space if study.tuning else ():
        if "." in name:  # a misspelt worker is better told now than after the base's runs
            study.configuration(name, {name: OPTIONS[name.rpartition(".")[2]].default})
    return study


def _factor(name: str, levels: object, place: str) -> Factor:
    _check_label(name, place)
    if not isinstance(levels, dict):
        values = _values(_option(name, VARIABLE, place), levels, place)
        labels = [printable(value) if isinstance(value, str) else toml_value(value) for value in values]
        return Factor(name, tuple(Level(label, {name: value}) for label, value in zip(labels, values)))
    if not levels:
        raise InputError(f"{place}: has no levels")
    labelled = []
    for label, settings in levels.items():
        inner = f"{place}, level {label!r}"
        _check_label(label, inner)
        labelled.append(Level(label, _checked(_table(settings, inner), VARIABLE, inner)))
    return Factor(name, tuple(labelled))


def _tuning(table: object, place: str) -> Tuning:
    table = _table(table, place)
    settings = _settings(table, TUNING_SETTINGS, ("space",), place)
    declared = _table(table.get("space", {}), f"{place}: space")
    if not declared:
        raise InputError(f"{place}: needs a table [tuning.space] with at least one option")
    options = {name: _option(name, OPTIONS, f"{place}: space") for name in declared}
    space = {
        name: (_range if isinstance(values, dict) else _values)(options[name], values, f"{place}: space.{name}")
        for name, values in declared.items()
    }
    return Tuning(space, **settings)


def _range(option: Option, table: dict[str, Any], place: str) -> Range:
    if option.kind not in (int, float):
        raise InputError(f'{place}: only a number takes a range; give a list or "all"')
    _check_keys(table, ("least", "most", "log"), place)
    if "least" not in table or "most" not in table:
        raise InputError(f"{place}: a range needs least and most")
    least, most = (option.validated(table[end], place) for end in ("least", "most"))
    log = Option("log", "", bool, False).validated(table.get("log", False), place)
    if least > most:
        raise InputError(f"{place}: least is above most")
    if log and least <= 0:
        raise InputError(f"{place}: a logarithmic range must start above 0")
    return Range(least, most, log)


def _values(option: Option, listed: Any, place: str) -> tuple[Any, ...]:
    every = (True, False) if option.kind is bool else option.choices
    if listed == "all" and every:
        return every
    if not isinstance(listed, list) or not listed:
        wanted = 'a list of values, or "all"' if every else "a list of values"
        raise InputError(f"{place}: must be {wanted}, not {toml_value(listed)}")
    values = tuple(option.validated(value, place) for value in listed)
    if len(set(values)) < len(values):
        raise InputError(f"{place}: lists a value twice")
    return values


def _settings(table: dict[str, Any], options: tuple[Option, ...], also: tuple[str, ...], place: str) -> dict[str, Any]:
    _check_keys(table, [*(option.name for option in options), *also], place)
    return {option.name: option.validated(table.get(option.name, option.default), place) for option in options}


def _checked(table: dict[str, Any], options: Mapping[str, Option], place: str) -> dict[str, Any]:
    return {name: _option(name, options, place).validated(value, place) for name, value in table.items()}


def _option(key: str, options: Mapping[str, Option], place: str) -> Option:
    """A key of the form NAME.KEY is an option of one worker."""
    _, dot, own = key.rpartition(".")
    _check_keys([own], WORKER_OPTIONS if dot else options, place)
    return options[own]


def _check_keys(keys: Iterable[str], known: Collection[str], place: str) -> None:
    for key in keys:
        if key not in known:
            close = get_close_matches(key.lower(), known, n=1)
            hint = f"did you mean {close[0]}?" if close else "the keys here are " + ", ".join(known)
            raise InputError(f"{place}: unknown key {key!r}; {hint}")


def _check_label(label: str, place: str) -> None:
    if not label.strip() or not label.isprintable():
        raise InputError(f"{place}: a name must be printable and not empty")


def _table(value: object, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place}: must be a table, not {toml_value(value)}")
    return value
