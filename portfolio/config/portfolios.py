"""Portfolios as TOML. The worker options are read from `core.options`, so a new one needs no code here."""

import codecs
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from portfolio.config import retired
from portfolio.from_core import Adaptive, InputError, Strategy
from portfolio.packages import HOME

FORMAT = 1
LARGEST_NUMBER = 2**31 - 1  # what a C int in the kernel holds
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Portfolio:
    """The strategies of a run, how they are scheduled, and what they share."""

    name: str = "portfolio"
    workers: tuple[Strategy, ...] = (Strategy(),)
    schedule: Literal["fixed", "adaptive"] = "fixed"
    share_costs: bool = True
    share_solutions: bool = True
    share_lower_bounds: bool = True
    share_cuts: bool = True  # retired, as `probing` is
    share_nogoods: bool = True
    split_proofs: bool = False
    share_tables: bool = False
    share_records: bool = False  # retired too
    adaptive: Adaptive = Adaptive()
    retired_numbers: tuple[tuple[str, float], ...] = ()  # of [adaptive], those that differ from their released values

    @property
    def numbers(self) -> dict[str, float]:
        """All that stands under [adaptive]."""
        return self.adaptive._asdict() | retired.NUMBERS | dict(self.retired_numbers)

    @property
    def share_factors(self) -> dict[str, float]:
        """By the case of a share."""
        given = {name: value for name, value in self.retired_numbers if name in retired.SHARES}
        return {name.removesuffix("_share"): value / retired.SHARES[name] for name, value in given.items()}

    def with_numbers(self, numbers: Mapping[str, float]) -> "Portfolio":
        merged = self.numbers | dict(numbers)
        adaptive = Adaptive._make(merged[name] for name in Adaptive._fields)
        old = tuple((name, merged[name]) for name, value in retired.NUMBERS.items() if merged[name] != value)
        return replace(self, adaptive=adaptive, retired_numbers=old)


class Option(NamedTuple):
    """One key of the file, and the values that it may take."""

    name: str
    group: str  # the field of `Strategy` or `Portfolio` that holds it; empty if the portfolio itself does
    kind: Any  # bool, int, float, str or a Literal
    default: Any
    least: float | None = None
    most: float | None = None

    @property
    def choices(self) -> tuple[Any, ...]:
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()

    def validated(self, value: object, place: str) -> Any:
        def refuse(wanted: str) -> InputError:
            return InputError(f"{place}: {self.name} must be {wanted}, not {toml_value(value)}")

        if self.choices:
            if not any(type(value) is type(choice) and value == choice for choice in self.choices):
                raise refuse("one of " + ", ".join(map(toml_value, self.choices)))
            return value
        if self.kind is float and type(value) is int:
            value = float(value)
        if type(value) is not self.kind:
            raise refuse({bool: "true or false", int: "an integer", float: "a number", str: "a string"}[self.kind])
        if isinstance(value, int | float) and self.kind is not bool:
            least = -LARGEST_NUMBER if self.least is None else self.least
            most = LARGEST_NUMBER if self.most is None else self.most
            if not least <= value <= most:
                raise refuse(f"between {least} and {most}")
        return value


def _options_of(holder: Any, group: str) -> dict[str, Option]:
    kinds = get_type_hints(holder)
    return {
        field.name: Option(
            field.name, group, kinds[field.name], field.default, field.metadata.get("least"), field.metadata.get("most")
        )
        for field in fields(holder)
        if field.name not in ("name", "workers", "adaptive", "retired_numbers")
    }


PORTFOLIO_OPTIONS = _options_of(Portfolio, "")
WORKER_OPTIONS = {
    name: option
    for group, holder in get_type_hints(Strategy).items()
    if is_dataclass(holder)
    for name, option in _options_of(holder, group).items()
}
ADAPTIVE_OPTIONS = {
    name: Option(name, "adaptive", kind.__origin__, Adaptive._field_defaults[name], *kind.__metadata__)
    for name, kind in Adaptive.__annotations__.items()
} | {name: Option(name, "adaptive", float, value, 0, 10**6) for name, value in retired.NUMBERS.items()}
OPTIONS = PORTFOLIO_OPTIONS | WORKER_OPTIONS | ADAPTIVE_OPTIONS
_NAME = Option("name", "", str, "")
_DEFAULTS_WIN = Option("defaults_win", "", bool, False)
_STRUCTURE = ("format", "name", "base", "defaults_win", "defaults", "worker", "adaptive")


def shipped_names(folder: str = "") -> list[str]:
    entries = os.listdir(os.path.join(HOME, "configs", folder))
    return sorted(entry.removesuffix(".toml") for entry in entries if entry.endswith(".toml"))


def read_toml(name_or_path: str | os.PathLike[str], folder: str = "") -> tuple[dict[str, Any], str]:
    """Read a file shipped in configs/FOLDER, or any other. Return its table, and its name for messages."""
    import tomllib

    source = path = os.fspath(name_or_path)
    shipped = shipped_names(folder)
    if isinstance(name_or_path, str) and source in shipped:
        path = os.path.join(HOME, "configs", folder, source + ".toml")
    try:
        with open(path, "rb") as file:
            data = file.read()
    except FileNotFoundError:
        raise InputError(f"{source}: no such file, and not a shipped name ({', '.join(shipped)})") from None
    except OSError as error:
        raise InputError(f"{source}: {error.strerror}") from None
    try:
        table = tomllib.loads(_decode(data, source))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid TOML: {error}") from None
    version = table.get("format", FORMAT)
    if type(version) is not int or version < 1:
        raise InputError(f"{source}: format must be {FORMAT}, not {toml_value(version)}")
    if version > FORMAT:
        raise InputError(f"{source}: format {version} is newer than this btd-portfolio reads (format {FORMAT})")
    return table, source


def _decode(data: bytes, source: str) -> str:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}: line {line}: not {encoding.removesuffix('-sig').upper()}; save it as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{source}: holds NUL bytes, as UTF-16 without a byte-order mark does; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def load_portfolio(name_or_path: str | os.PathLike[str]) -> Portfolio:
    return portfolio_of(*read_toml(name_or_path))


def shipped_workers() -> list[Strategy]:
    bases = (portfolio_of({"base": name}, name, list(retired.WORKERS)) for name in shipped_names())
    return [worker for base in bases for worker in base.workers]


def portfolio_of(table: Mapping[str, Any], source: str, named: Sequence[object] = ()) -> Portfolio:
    """A worker that has left `default` comes back if a portfolio on that base lists it, or if it is `named`."""
    name = _NAME.validated(table.get("name", os.path.basename(source).removesuffix(".toml")), source)
    settings = {key: value for key, value in table.items() if key not in _STRUCTURE}
    for key in settings:
        if key in WORKER_OPTIONS:
            raise InputError(f"{source}: {key} is a worker's option; put it under [defaults] or [[worker]]")
        if key in ADAPTIVE_OPTIONS:
            raise InputError(f"{source}: {key} is a number of the schedule; put it under [adaptive]")
    settings = _validated(settings, PORTFOLIO_OPTIONS, source, also=_STRUCTURE)
    for key in ("defaults", "adaptive"):
        if not isinstance(table.get(key, {}), dict):
            raise InputError(f"{source}: {key} must be one table, written [{key}]")
    defaults, listed = table.get("defaults", {}), table.get("worker", [])
    numbers = _validated(table.get("adaptive", {}), ADAPTIVE_OPTIONS, f"{source}: [adaptive]")
    has_workers = isinstance(listed, list) and all(isinstance(entry, dict) for entry in listed)
    if not has_workers or not (listed or "base" in table):
        raise InputError(f"{source}: a portfolio needs a base, or at least one table written [[worker]]")
    base, blank = _base(table, source, [*(entry.get("name") for entry in listed), *named])
    blank = configured(blank, defaults, f"{source}: [defaults]")
    workers = [configured(worker, defaults) for worker in base.workers]
    inherited = {worker.name: place for place, worker in enumerate(workers)}
    overrides = defaults if _DEFAULTS_WIN.validated(table.get("defaults_win", False), source) else {}
    for number, entry in enumerate(listed, 1):
        place, options = f"{source}: worker {number}", dict(entry)
        label = _NAME.validated(options.pop("name", f"worker-{number}"), place)
        if label not in inherited:
            workers.append(replace(blank, name=label))
        at = inherited.get(label, -1)
        workers[at] = configured(configured(workers[at], options, place), overrides)
    return replace(base, name=name, workers=tuple(workers), **settings).with_numbers(numbers)


def _base(table: Mapping[str, Any], source: str, named: Sequence[object]) -> tuple[Portfolio, Strategy]:
    """The portfolio to build on, and what its [defaults] make of a new worker."""
    if "base" not in table:
        return Portfolio(workers=()), Strategy()
    if table["base"] not in shipped_names():
        raise InputError(f"{source}: base must be one of {', '.join(shipped_names())}, not {toml_value(table['base'])}")
    base, name = read_toml(table["base"])
    if table["base"] == "default":
        base["worker"] += [{"name": old, **options} for old, options in retired.WORKERS.items() if old in named]
    return portfolio_of(base, name), configured(Strategy(), base.get("defaults", {}))


def configured(strategy: Strategy, values: Mapping[str, object], place: str = "options") -> Strategy:
    """The strategy with some flat options changed."""
    for key in values:
        if key in PORTFOLIO_OPTIONS:
            raise InputError(f"{place}: {key} is an option of the whole portfolio; put it above the first table")
        if key in ADAPTIVE_OPTIONS:
            raise InputError(f"{place}: {key} is a number of the schedule; put it under [adaptive]")
    for key, value in _validated(values, WORKER_OPTIONS, place).items():
        group = WORKER_OPTIONS[key].group
        strategy = replace(strategy, **{group: replace(getattr(strategy, group), **{key: value})})
    return strategy


def with_options(portfolio: Portfolio, values: Mapping[str, object], place: str = "options") -> Portfolio:
    """The portfolio with some options changed. A worker's option changes in every worker, or as NAME.KEY in one."""
    checked = _validated({key: value for key, value in values.items() if "." not in key}, OPTIONS, place)
    settings = {key: checked.pop(key) for key in PORTFOLIO_OPTIONS if key in checked}
    numbers = {key: checked.pop(key) for key in ADAPTIVE_OPTIONS if key in checked}
    workers = tuple(configured(worker, checked, place) for worker in portfolio.workers)
    for path in (key for key in values if "." in key):
        name, _, key = path.rpartition(".")
        if name not in (names := [worker.name for worker in workers]):
            raise InputError(f"{place}: no worker is called {name!r}; the workers are {', '.join(names)}")
        workers = tuple(configured(own, {key: values[path]}, place) if own.name == name else own for own in workers)
    return replace(portfolio, workers=workers, **settings).with_numbers(numbers)


def _validated(
    values: Mapping[str, object], options: Mapping[str, Option], place: str, also: Iterable[str] = ()
) -> dict[str, Any]:
    for key in values:
        if key not in options:
            from difflib import get_close_matches

            close = get_close_matches(key.lower(), [*options, *also], n=1)
            hint = f"did you mean {close[0]}?" if close else "`btd-portfolio config default` lists them all"
            raise InputError(f"{place}: unknown option {key!r}; {hint}")
    return {key: options[key].validated(value, place) for key, value in values.items()}


def flat_options(strategy: Strategy) -> dict[str, Any]:
    """The name and every option, as a [[worker]] table lists them."""
    options = {name: getattr(getattr(strategy, option.group), name) for name, option in WORKER_OPTIONS.items()}
    return {"name": strategy.name, **options}


def dump_portfolio(portfolio: Portfolio) -> str:
    """A whole TOML file. It spells out every option, so it keeps its meaning when a default changes."""
    lines = [f"format = {FORMAT}"]
    lines += [f"{key} = {toml_value(getattr(portfolio, key))}" for key in ("name", *PORTFOLIO_OPTIONS)]
    lines += ["defaults_win = true", "", "[defaults]", "# An option put here holds for every worker below."]
    for worker in portfolio.workers:
        lines += ["", "[[worker]]", *(f"{key} = {toml_value(value)}" for key, value in flat_options(worker).items())]
    if portfolio.schedule == "adaptive" or portfolio.numbers != Portfolio().numbers:
        lines += ["", "[adaptive]"]
        for key, value in portfolio.numbers.items():
            if key == next(iter(retired.NUMBERS)):
                lines += ["", "# Retired, and listed only for programs that read them."]
            lines.append(f"{key} = {value if value % 1 else int(value)}")
    return "\n".join(lines) + "\n"


def toml_value(value: object) -> str:
    # JSON's scalars are TOML's, except that TOML wants DEL escaped.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
