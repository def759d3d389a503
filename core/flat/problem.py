"""A model in the form that the kernel solves: flat constraints and a sum to minimise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

from core.flat import Clause, FlatConstraint
from core.flat.block import Block
from core.model.cost_functions import INFINITY as INFINITY
from core.model.cost_functions import CostTable as CostTable
from core.model.cost_functions import PackedTables
from core.model.domain import Domain
from core.model.guide import Phase
from core.model.sums import sum_bounds


class Restoration(Protocol):
    """The way back from one presolve step."""

    def restore(self, values: list[int]) -> None:
        """Fill in the variables that one presolve step removed, given those that it kept."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Domains, constraints and a cost: `offset`, plus weight * variable over `weights`, plus the tables' entries.

    The cost equals `Model.sense` times the objective, and is 0 for a satisfaction problem. A table's entries are
    INFINITY or else at least 0, and one is 0. Lowering and presolve pack the tables: do not loop over them lightly.
    Variables keep their numbers through presolve: the model's come first, and a removed one stays as a
    one-valued placeholder. No domain is empty; a problem known to have no solution holds an empty clause.
    """

    domains: Sequence[Domain]
    constraints: Sequence[FlatConstraint]
    model_size: int  # how many of the variables are the model's
    weights: Mapping[int, int] = field(default_factory=dict)
    tables: Sequence[CostTable] = ()
    offset: int = 0
    cost_limit: int = INFINITY - 1  # an assignment that costs more is no solution
    restorations: Sequence[Restoration] = ()  # in the order of presolve
    derived: frozenset[int] = frozenset()  # variables that others determine: a hint to branch on them last
    known: tuple[int, ...] | None = None  # a solution of the model that presolve has come across
    keeps_inputs: bool = False  # whether presolve must leave the variables that an assumption is likely to name
    phases: Sequence[Phase] = ()  # of the search that the model asks for

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to search: its one assignment has no constraint to meet, or an empty clause."""
        constraints = self.constraints
        is_refuted = len(constraints) == 1 and constraints[0] == Clause(())
        return is_refuted or not (self.free_variables or constraints or self.tables)

    @property
    def factors(self) -> list[FlatConstraint | CostTable]:
        return [*self.constraints, *self.tables]

    @property
    def table_scopes(self) -> list[tuple[int, ...]]:
        return PackedTables.of(self.tables).scopes.tuples()

    @cached_property
    def blocks(self) -> list[Block]:
        return [constraint for constraint in self.constraints if isinstance(constraint, Block)]

    @property
    def constraint_count(self) -> int:
        """Each member of a block counts."""
        return len(self.constraints) + sum(block.count - 1 for block in self.blocks)

    @property
    def single_constraints(self) -> list[FlatConstraint]:
        """Those that are no block."""
        return [constraint for constraint in self.constraints if not isinstance(constraint, Block)]

    def with_single_clauses(self) -> "Problem":
        """The same problem for what must see each clause and row by itself; the same object if it has no block."""
        return self._expanded if self.blocks else self

    @cached_property
    def _expanded(self) -> "Problem":
        members = [member for block in self.blocks for member in block.implied()]
        return replace(self, constraints=self.single_constraints + members)

    @cached_property
    def free_variables(self) -> list[int]:
        return [variable for variable, domain in enumerate(self.domains) if domain.size > 1]

    @cached_property
    def least_cost(self) -> int:
        """The cost if every term took its least value: the origin of the normal form's costs."""
        return self.offset + sum_bounds(self.weights.values(), self.weights, self.domains)[0]

    def model_solution(self, values: Sequence[int]) -> list[int]:
        """Turn a solution of this problem into one of the model, which costs no more."""
        restored = list(values)
        for restoration in reversed(self.restorations):
            restoration.restore(restored)
        return restored[: self.model_size]


def unsatisfiable(problem: Problem) -> Problem:
    """A problem over the same variables that plainly has no solution."""
    domains = tuple(Domain.span(domain.min, domain.min) for domain in problem.domains)
    return Problem(domains, (Clause(()),), problem.model_size)
