"""The API's arguments, checked and made into a request."""

import os
import time
import warnings
from collections.abc import Mapping
from math import inf
from numbers import Real
from typing import Any

from portfolio.config.choosing import Config, chosen_portfolio
from portfolio.from_core import InputError
from portfolio.model import Model, text_of
from portfolio.process.resources import usable_cores, usable_memory
from portfolio.request import LARGEST_SEED, MEGABYTE, MOST_WORKERS, Request
from portfolio.result import Result, Solution

Path = str | os.PathLike[str]
Source = Path | Model
Evidence = Path | Mapping[Any, int]
Start = Path | Mapping[str, Any] | Solution | Result


def request_of(
    source: Source,
    *,
    workers: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | None = None,
    seed: int = 0,
    config: Config = "default",
    scheduler: str | None = None,
    format: str | None = None,
    evidence: Evidence | None = None,
    start: Start | None = None,
    gap: float | None = None,
    proof: Path | None = None,
    work_limit: float | None = None,
    deterministic: bool = False,
) -> Request:
    started = time.monotonic()
    check_integer("workers", workers, 1, MOST_WORKERS)
    check_integer("memory_limit", memory_limit, 1, 2**40)
    check_integer("seed", seed, 0, LARGEST_SEED)
    limits = call_options(time_limit, work_limit, gap, start)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise InputError(f"scheduler must be an address such as tcp://host:8786, not {scheduler!r}")
    if proof is not None:
        if scheduler:
            raise InputError("proof cannot go with scheduler: the proof is written by one search, here")
        if work_limit:
            raise InputError("proof cannot go with work_limit; use time_limit")
        workers = 1
    instance = source_fields(source, format, evidence)
    if not isinstance(config, str | os.PathLike | Mapping):
        raise InputError(f"config must be a name, a path or a dict, not {config!r}")
    portfolio, remarks = chosen_portfolio(config)
    for remark in remarks:
        warnings.warn(remark, stacklevel=3)
    return Request(
        **instance,
        portfolio=portfolio,
        workers=int(workers or (0 if scheduler else min(usable_cores(), MOST_WORKERS))),
        seed=int(seed),
        memory_bytes=int(memory_limit) * MEGABYTE if memory_limit else usable_memory(),
        started=started,
        time_limit=None,
        scheduler=scheduler,
        default_memory=not memory_limit,
        proof=None if proof is None else _path("proof", proof, "a path"),
        deterministic=bool(deterministic),
    )._replace(**limits)


def source_fields(source: Source, format: str | None, evidence: Evidence | None) -> dict[str, Any]:
    """Those of a request that say what to read."""
    if isinstance(source, Model):
        source, format = text_of(source) + "\n", "memory"
    given = os.fspath(source)
    if not isinstance(given, str):
        raise InputError("source must be a path or XML text, not bytes")
    if format is not None and not isinstance(format, str):
        raise InputError(f"format must be a name such as 'wcsp', not {format!r}")
    is_xml = given.lstrip("\ufeff \t\r\n").startswith("<")
    is_text = isinstance(source, str) and (is_xml or (format is not None and "\n" in given))
    return {
        "path": "" if is_text else given,
        "text": given if is_text else None,
        "format": format,
        "evidence": None if evidence is None else _evidence(evidence),
    }


def call_options(
    time_limit: float | None, work_limit: float | None = None, gap: float | None = None, start: Start | None = None
) -> dict[str, Any]:
    """Those that are given, as a request's fields."""
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if gap is not None and not (isinstance(gap, Real) and 0 <= float(gap) < inf):
        raise InputError(f"gap must be a fraction such as 0.01, not {gap!r}")
    if work_limit is not None and not (isinstance(work_limit, Real) and 1 <= float(work_limit) < inf):
        raise InputError(f"work_limit must be an amount of work such as 5e8, not {work_limit!r}")
    options = {
        "time_limit": None if time_limit is None else float(time_limit),
        "work_limit": None if work_limit is None else int(work_limit),
        "gap": None if gap is None else float(gap),
        "start": None if start is None else _start(start),
    }
    return {name: value for name, value in options.items() if value is not None}


def check_integer(name: str, value: Any, least: int, most: int) -> None:
    if value is not None and not (hasattr(value, "__index__") and least <= value <= most):
        raise InputError(f"{name} must be an integer from {least} to {most}, not {value!r}")


def _path(name: str, value: object, wanted: str) -> str:
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str):
        raise InputError(f"{name} must be {wanted}, not {value!r}")
    return path


def _evidence(evidence: Evidence) -> str | dict[str, int]:
    if not isinstance(evidence, Mapping):
        return _path("evidence", evidence, "a path or a dict of values")
    values: dict[str, int] = {}
    for key, value in evidence.items():
        name = f"x{int(key)}" if hasattr(key, "__index__") else str(key)
        if not hasattr(value, "__index__"):
            raise InputError(f"evidence: the value of {name} must be an integer, not {value!r}")
        if values.setdefault(name, int(value)) != value:
            raise InputError(f"evidence: {name} is observed with two values")
    return values


def _start(start: Start) -> str | dict[str, int | str]:
    if isinstance(start, Result | Solution):
        start = (start.solution if isinstance(start, Result) else start.values) or {}
    if not isinstance(start, Mapping):
        return _path("start", start, "a path, a dict of values, a Solution or a Result")
    return flat_values("start", start)


def flat_values(argument: str, given: Mapping[str, Any]) -> dict[str, int | str]:
    """Values by name, with each array's cells in its place."""
    if not isinstance(given, Mapping):
        raise InputError(f"{argument} must be a dict of values by name, not {given!r}")
    values: dict[str, int | str] = {}
    pending = [(str(name), value) for name, value in given.items()][::-1]
    while pending:
        name, value = pending.pop()
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, list | tuple):  # a whole array
            pending += [(f"{name}[{index}]", cell) for index, cell in enumerate(value)][::-1]
        elif isinstance(value, int | str):
            values[name] = value if isinstance(value, str) else int(value)
        elif value is not None:
            raise InputError(f"{argument}: the value of {name} must be an integer or a symbol, not {value!r}")
    return values
