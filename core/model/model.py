"""An instance as its author wrote it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from core.model.constraints import Constraint
from core.model.domain import Domain
from core.model.expression import Expressions


@dataclass(frozen=True)
class Objective:
    """Combines coefficient * term over the terms. A lone expression is a sum of one term."""

    maximize: bool
    kind: Literal["sum", "product", "minimum", "maximum", "nValues"]
    terms: Expressions
    coefficients: Expressions
    line: int = 0


@dataclass(frozen=True)
class Model:
    """A solution is a sequence of integers, one for each entry of `names` and `domains`."""

    names: tuple[str, ...]
    domains: tuple[Domain, ...]
    constraints: tuple[Constraint, ...]
    objective: Objective | None = None
    source: str = "<model>"
    # A symbolic variable's value is a place in `symbols`.
    symbols: tuple[str, ...] = ()
    symbolic: frozenset[int] = frozenset()
    # Each array's shape. A cell without a domain is no variable, and has no name.
    arrays: Mapping[str, tuple[int, ...]] = field(default_factory=dict)

    @property
    def sense(self) -> int:
        """The factor, 1 or -1, between an objective value and a cost to minimise."""
        return -1 if self.objective and self.objective.maximize else 1
