"""An instance as its author wrote it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.model.block import Block
from core.model.clause_block import ClauseBlock
from core.model.constraints import Constraint
from core.model.cost_functions import NO_TABLES, PackedTables, SparseCosts
from core.model.count_request import CountRequest
from core.model.domain import Domain
from core.model.expression import Expressions
from core.model.groups import Group
from core.model.guide import Guide
from core.model.row_block import RowBlock
from core.model.soft_clauses import SoftClauses
from core.remark import Remark


class Ranking(NamedTuple):
    """Several objectives in order of priority, of which one `Objective` adds up some under weights."""

    objectives: tuple["Objective", ...]
    end: int  # those from this place on are left to a later stage
    unit: int  # the weight of the first that it adds up
    most_rest: int  # that the others add to the cost


@dataclass(frozen=True)
class Objective:
    """Combines coefficient * term over the terms. A lone expression is a sum of one term."""

    maximize: bool
    kind: Literal["sum", "product", "minimum", "maximum", "nValues"]
    terms: Expressions
    coefficients: Expressions
    line: int = 0
    # `functions`, `limit` and `tables` are in costs, and so negated if the objective is maximised.
    functions: tuple[SparseCosts, ...] = ()  # further terms of a sum
    limit: int | None = None  # a solution costs less
    digits: int = 0  # the objective counts units of 10^-digits
    tables: PackedTables = NO_TABLES  # further terms too, over values that count from 0
    table_lines: Sequence[int] = ()
    energies: NDArray[np.float64] | None = None  # the file's own number for each entry, where the costs round them
    soft: SoftClauses | None = None  # further costs, where a file has too many clauses to take one by one
    ranking: Ranking | None = None

    @property
    def function_count(self) -> int:
        return len(self.functions) + len(self.tables) + (len(self.soft.weights) if self.soft else 0)

    def single_functions(self) -> Iterator[SparseCosts]:
        """The functions, and one for each soft clause."""
        yield from self.functions
        if self.soft:
            yield from self.soft.members()

    @property
    def function_variables(self) -> set[int]:
        """The variables of the functions, the tables and the soft clauses."""
        in_clauses = (self.soft.clauses.literals >> 1).tolist() if self.soft else []
        return set(self.tables.scopes.items.tolist()).union(
            in_clauses, *[function.scope for function in self.functions]
        )


class Printed(NamedTuple):
    """A variable or an array of a solution's text."""

    name: str
    cells: Expressions
    is_boolean: bool
    axes: tuple[str, ...] | None = None  # of an array, as they are written


@dataclass(frozen=True)
class NumberedNames(Sequence[str]):
    """x1, x2 and so on, with no string kept for each."""

    size: int

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, place: int) -> str:  # type: ignore[override]
        return f"x{range(1, self.size + 1)[place]}"

    def __iter__(self) -> Iterator[str]:
        return map("x{}".format, range(1, self.size + 1))


def constraint_count(constraints: Iterable[Constraint]) -> int:
    """Each member of a block or a group counts."""
    return sum(len(own.lines) if isinstance(own, (Block, Group)) else 1 for own in constraints)


@dataclass(frozen=True)
class Model:
    """Variables, constraints and perhaps an objective. A solution is a sequence of integers, one for each variable."""

    names: Sequence[str]
    domains: tuple[Domain, ...]
    constraints: tuple[Constraint, ...]
    objective: Objective | None = None
    source: str = "<model>"
    # Each array's shape. A cell without a domain is no variable, and has no name.
    arrays: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    format: str = "xcsp3"  # its name in the table of formats
    has_elements: bool = True  # whether a message can name a constraint by its XML element
    labels: Mapping[int, tuple[str, ...]] = field(default_factory=dict)  # the names of some variables' values, from 0
    notes: tuple[Remark, ...] = ()
    count_request: CountRequest = CountRequest()
    outputs: frozenset[int] | None = None  # if given, a listing tells solutions apart by these variables alone
    guide: Guide = Guide()
    printout: Sequence[Printed] = ()  # what a solution is written as, where that is not just the variables

    @property
    def sense(self) -> int:
        """The factor, 1 or -1, between an objective value and a cost to minimise."""
        return -1 if self.objective and self.objective.maximize else 1

    @property
    def has_energies(self) -> bool:
        """Whether its tables hold -ln p, so that its count is a partition function."""
        return self.objective is not None and self.objective.energies is not None

    @property
    def has_later_stage(self) -> bool:
        """Whether it has further objectives, which count only once this one is at its optimum."""
        ranking = self.objective and self.objective.ranking
        return bool(ranking and ranking.end < len(ranking.objectives))

    @cached_property
    def blocks(self) -> list[Block]:
        return [constraint for constraint in self.constraints if isinstance(constraint, Block)]

    @property
    def constraint_count(self) -> int:
        return constraint_count(self.constraints)

    @property
    def is_formula(self) -> bool:
        """Whether it is a block of clauses and nothing else."""
        return self.objective is None and len(self.constraints) == 1 and type(self.constraints[0]) is ClauseBlock

    @property
    def has_row_block(self) -> bool:
        return any(type(block) is RowBlock for block in self.blocks)

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each variable by its name."""
        return {name: number for number, name in enumerate(self.names)}

    @property
    def rounding(self) -> int:
        """By how much the costs of two equally good solutions can differ: one unit for each table of energies."""
        return len(self.objective.tables) if self.objective and self.has_energies else 0

    def energy(self, values: Sequence[int]) -> float:
        """The energy of a solution, added up from the file's own numbers."""
        assert self.objective and self.objective.energies is not None
        return fsum(self.objective.energies[self.objective.tables.cells_at(values)].tolist())

    def is_tied(self, best: Sequence[int], values: Sequence[int]) -> bool:
        """Whether a solution that costs within `rounding` of the best is as good, but for the error of floats."""
        if not self.rounding:
            return True
        energy = self.energy(best)
        return self.energy(values) <= energy + 1e-13 * self.rounding + 1e-15 * abs(energy)

    def shown_values(self, values: Sequence[int]) -> list[int | str]:
        """The values of a solution, each by its label where it has one."""
        shown: list[int | str] = list(values)
        for variable, labels in self.labels.items():
            shown[variable] = labels[values[variable]]
        return shown

    def coded_values(self, shown: Sequence[int | str]) -> list[int]:
        """The way back from `shown_values`."""
        return [self.labels[x].index(value) if isinstance(value, str) else value for x, value in enumerate(shown)]
