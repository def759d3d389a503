"""The public API of btd-portfolio. Every other module is internal."""

from importlib import import_module

from portfolio.packages import __version__ as __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from portfolio.api import solve
    from portfolio.from_core import InputError
    from portfolio.result import (
        Improvement,
        Result,
        Solution,
        SplitProof,
        Status,
        StrategyResult,
        TreeSummary,
        WorkerResult,
    )

__all__ = [
    "Improvement",
    "InputError",
    "Result",
    "Solution",
    "SplitProof",
    "Status",
    "StrategyResult",
    "TreeSummary",
    "WorkerResult",
    "solve",
]


def __getattr__(name: str) -> object:
    # The command line passes through this file too, and must not pay for the API's imports.
    if name not in __all__:
        raise AttributeError(f"module 'portfolio' has no attribute {name!r}")
    home = {"solve": "portfolio.api", "InputError": "portfolio.from_core"}.get(name, "portfolio.result")
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
