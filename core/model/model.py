"""An instance as its author wrote it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from core.model.constraints import Constraint
from core.model.cost_functions import CostFunction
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
    # These two are in costs, and so negated if the objective is maximised.
    functions: tuple[CostFunction, ...] = ()  # further terms of a sum
    limit: int | None = None  # a solution costs less
    digits: int = 0  # the objective counts units of 10^-digits
    shown_digits: int = 0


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
    format: str = "xcsp3"
    labels: Mapping[int, tuple[str, ...]] = field(default_factory=dict)  # the names of some variables' values, from 0
    notes: tuple[str, ...] = ()  # what a user should know of how the file was read

    @property
    def sense(self) -> int:
        """The factor, 1 or -1, between an objective value and a cost to minimise."""
        return -1 if self.objective and self.objective.maximize else 1

    def shown_values(self, values: Sequence[int]) -> list[int | str]:
        """Each by its name, where it has one."""
        shown: list[int | str] = list(values)
        for variable in self.symbolic:
            shown[variable] = self.symbols[values[variable]]
        for variable, labels in self.labels.items():
            shown[variable] = labels[values[variable]]
        return shown
