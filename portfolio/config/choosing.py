"""A user's choice of portfolio, from a name, a file or a dict and single options, with a warning for each idle one."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from portfolio.config import portfolios, retired
from portfolio.config.portfolios import ADAPTIVE_OPTIONS, OPTIONS, WORKER_OPTIONS, Portfolio
from portfolio.from_core import InputError

Config = str | os.PathLike[str] | Mapping[str, Any]


def chosen_portfolio(config: Config, assignments: Sequence[str] = ()) -> tuple[Portfolio, list[str]]:
    """With the warnings. An assignment is KEY=VALUE, or WORKER.KEY=VALUE."""
    table, source = (_table_of(config), "config") if isinstance(config, Mapping) else portfolios.read_toml(config)
    is_shipped = isinstance(config, str) and config in portfolios.shipped_names()
    parsed = list(map(_parsed, assignments))
    portfolio = portfolios.portfolio_of({"base": config} if is_shipped else table, source, [own[0] for own in parsed])
    given = [] if is_shipped else list(_given_in(table, portfolio, source))
    for name, key, value in parsed:
        places = [place for place, worker in enumerate(portfolio.workers) if name in (None, worker.name)]
        portfolio = portfolios.with_options(portfolio, {key if name is None else f"{name}.{key}": value}, "--set")
        given.append(("--set", key, places))
    return portfolio, list(_warnings(portfolio, given)) if given else []


def _parsed(assignment: str) -> tuple[str | None, str, object]:
    import tomllib

    path, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise InputError(f"--set needs KEY=VALUE, not {assignment!r}")
    name, dot, key = path.rpartition(".")
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):  # a bare word
        value = text
    return name if dot else None, key, value


def _table_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """A dict is a file's table. It may also give any option at the top, and builds on `default` by default."""
    table = _plain(config)
    for home, options in (("defaults", WORKER_OPTIONS), ("adaptive", ADAPTIVE_OPTIONS)):
        loose = {key: table.pop(key) for key in list(table) if key in options}
        if loose and isinstance(table.get(home, {}), dict):
            table[home] = table.get(home, {}) | loose
    return table if "worker" in table else {"base": "default"} | table


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value  # numpy's numbers


def _given_in(table: Mapping[str, Any], portfolio: Portfolio, source: str) -> Iterator[tuple[str, str, list[int]]]:
    """Where each option stands, its name, and the places of the workers that it reaches."""

    def is_meant(key: str, value: object) -> bool:
        if (
            key in retired.OPTIONS.split() and "defaults_win" not in table
        ):  # a dump has that key, and lists every option
            return True
        # To spell out a default, or to switch off what does not run anyway, misleads nobody.
        option = OPTIONS.get(key)
        return option is not None and value != option.default and (value is not False or key == "share_costs")

    for where, settings in ((source, table), (f"{source}: [adaptive]", table.get("adaptive", {}))):
        yield from ((where, key, []) for key, value in settings.items() if is_meant(key, value))
    entries, workers = table.get("worker", []), portfolio.workers
    for key, value in table.get("defaults", {}).items():
        places = [at for at, w in enumerate(workers) if getattr(getattr(w, WORKER_OPTIONS[key].group), key) == value]
        if not places or is_meant(key, value):
            yield f"{source}: [defaults]", key, places
    originals = (
        portfolios.shipped_workers() if "defaults_win" in table else []
    )  # what a dump copies from them is no one's choice
    copied = {(worker.name, *option) for worker in originals for option in portfolios.flat_options(worker).items()}
    for place, entry in enumerate(entries):
        named = [at for at, worker in enumerate(workers) if worker.name == entry.get("name")]
        places = [place] if "base" not in table else named
        for key, value in entry.items():
            if places and is_meant(key, value) and (entry.get("name"), key, value) not in copied:
                yield f"{source}: worker {place + 1}", key, places


def _warnings(portfolio: Portfolio, given: Sequence[tuple[str, str, list[int]]]) -> Iterator[str]:
    from portfolio.config.effects import idle_options, idle_settings

    idle = [idle_options(worker, portfolio) for worker in portfolio.workers]
    for source, key, places in given:
        if key not in WORKER_OPTIONS:
            reasons = [idle_settings(portfolio).get(key)]
        else:
            reasons = [idle[place].get(key) for place in places] or ["every worker sets its own"]
        if all(reasons):
            yield f"{source}: {key} has no effect: {max(reasons, key=reasons.count)}"
