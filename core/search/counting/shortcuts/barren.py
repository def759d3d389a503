"""Nodes of a network that have no observed descendant. Summed over, each one's table is 1."""

from dataclasses import replace

import numpy as np

from core.model.domain import Domain
from core.model.model import Model

TOLERANCE = 1e-12  # the error of floats. Rows that a file has rounded sum to something else, and so their table stays


def without_barren_nodes(model: Model) -> Model:
    """The network less each variable that is in one table and sums to 1 there, and less that table."""
    objective = model.objective
    assert objective and objective.energies is not None
    tables, domains = objective.tables.holding(objective.energies), list(model.domains)
    holders, is_kept = tables.scopes.transposed(len(domains)), np.ones(len(tables), dtype=bool)
    degrees = holders.lengths
    leaves = np.flatnonzero(degrees == 1).tolist()
    while leaves:
        if degrees[variable := leaves.pop()] != 1:
            continue
        (table,) = holders[variable][is_kept[holders[variable]]]
        scope, shape = tables.scopes[table].tolist(), tables.shapes[table]
        energies, axis = tables.arrays[tables.array_of[table]].reshape(shape), scope.index(variable)
        if domains[variable].size == shape[axis] and np.abs(np.logaddexp.reduce(-energies, axis)).max() < TOLERANCE:
            is_kept[table], domains[variable] = False, Domain.span(0, 0)
            degrees[scope] -= 1
            leaves += [x for x in scope if degrees[x] == 1]
    if is_kept.all():
        return model
    kept = np.flatnonzero(is_kept)
    lines = [objective.table_lines[table] for table in kept.tolist()]
    objective = replace(objective, tables=objective.tables.take(kept), table_lines=lines)
    return replace(model, domains=tuple(domains), objective=objective)
