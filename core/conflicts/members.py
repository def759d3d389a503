"""The statements that can rule out an assignment, and the model of any few of them.

A cost function can do so by a tuple that it forbids. If the finite costs can add up to the file's bound, it can also do
so by its costs; left out, it then costs nothing, or its least if that is negative.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from core.model import constraints as c
from core.model.cost_functions import INFINITY, PackedTables
from core.model.expression import Call, Var
from core.model.model import Model, Objective
from core.model.spans import Span, span_of
from core.model.statements import Statement


class Members:
    def __init__(self, model: Model, statements: Sequence[Statement]) -> None:
        self.model = replace(model, constraints=(), objective=None, notes=())
        self.limit = model.objective.limit if model.objective else None
        spans = [self._span(own) for own in statements] if self.limit is not None else []
        if self.limit is not None and sum(high for _, high in spans) < self.limit:
            self.limit = None
        if self.limit is None:
            statements = [Statement(*own[:3], [*own.constraints, *_forbidding(own)]) for own in statements]
        self.statements = [own for own in statements if any(own[3:])]
        self._gains = [min(0, low) for own, (low, _) in zip(statements, spans) if any(own[3:])]

    def _span(self, statement: Statement) -> Span:
        """Of its finite costs."""
        arrays = [table.costs for table in statement.tables]
        arrays += [np.array([own.default, *own.costs.values()]) for own in statement.functions]
        spans = [(int(own.min()), int(own.max())) for costs in arrays if (own := costs[costs < INFINITY]).size]
        spans += [span_of(Call("mul", term), self.model.domains) for term in statement.terms]
        return sum(low for low, _ in spans), sum(max(high, 0) for _, high in spans)

    def has_costs(self, member: int) -> bool:
        return any(self.statements[member][4:])

    def model_of(self, members: Iterable[int]) -> Model:
        """It has an objective only for the sake of the bound on it."""
        members = sorted(members)
        chosen = [self.statements[member] for member in members]
        model = replace(self.model, constraints=tuple(own for statement in chosen for own in statement.constraints))
        if self.limit is None:
            return model
        terms, tables = [term for own in chosen for term in own.terms], [t for own in chosen for t in own.tables]
        objective = Objective(
            False,
            "sum",
            tuple(term for term, _ in terms),
            tuple(weight for _, weight in terms),
            functions=tuple(function for own in chosen for function in own.functions),
            limit=self.limit - sum(self._gains) + sum(self._gains[member] for member in members),
            tables=PackedTables.of(tables),
            table_lines=[0] * len(tables),
        )
        return replace(model, objective=objective)


def _forbidding(statement: Statement) -> Iterator[c.Constraint]:
    """A table for each of its cost functions that forbids something."""
    for table in statement.tables:
        if (is_forbidden := table.costs >= INFINITY).any():
            supports = bool(is_forbidden.mean() > 0.5)
            yield _table(table.variables, np.argwhere(is_forbidden != supports), supports)
    for scope, costs, default, _ in statement.functions:
        supports = default >= INFINITY
        if (rows := [row for row, cost in costs.items() if (cost < INFINITY) == supports]) or supports:
            yield _table(scope, np.array(rows, np.int64).reshape(len(rows), len(scope)), supports)


def _table(scope: Sequence[int], rows: np.ndarray, supports: bool) -> c.Constraint:
    if not scope:
        return c.Intension(int(bool(len(rows)) == supports))
    return c.Extension(tuple(map(Var, scope)), np.ascontiguousarray(rows, np.int64), supports)
