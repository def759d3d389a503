"""The public API of btd-portfolio. Every other module is internal."""

from importlib import import_module

from portfolio.packages import __version__ as __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from portfolio.api import Solutions, count, explain, solutions, solve
    from portfolio.bridges.pycsp3 import solve_pycsp3
    from portfolio.decomposition.api import decompose
    from portfolio.from_core import InputError
    from portfolio.model import Model
    from portfolio.result import (
        Conflict,
        Count,
        Improvement,
        Interrupted,
        Leader,
        Listing,
        Member,
        Moment,
        Result,
        Solution,
        SplitProof,
        Status,
        StrategyResult,
        TreeSummary,
        WorkerResult,
    )
    from portfolio.solver import Solver

__all__ = [
    "Conflict",
    "Count",
    "Improvement",
    "InputError",
    "Interrupted",
    "Leader",
    "Listing",
    "Member",
    "Model",
    "Moment",
    "Result",
    "Solution",
    "Solutions",
    "Solver",
    "SplitProof",
    "Status",
    "StrategyResult",
    "TreeSummary",
    "WorkerResult",
    "count",
    "decompose",
    "explain",
    "solutions",
    "solve",
    "solve_pycsp3",
]
_HOMES = dict.fromkeys(("Solutions", "count", "explain", "solutions", "solve"), "api") | {
    "InputError": "from_core",
    "Model": "model",
    "Solver": "solver",
    "decompose": "decomposition.api",
    "solve_pycsp3": "bridges.pycsp3",
}


def __getattr__(name: str) -> object:
    # The command line passes through this file too, and must not pay for the API's imports.
    if name not in __all__:
        raise AttributeError(f"module 'portfolio' has no attribute {name!r}")
    return getattr(import_module(f"portfolio.{_HOMES.get(name, 'result')}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
