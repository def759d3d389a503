"""When cost tables are too many to take one by one.

Presolve's workspace makes Python objects for each table, and a learning search a variable and a propagator.
"""

import numpy as np

from core.flat.problem import Problem
from core.model.cost_functions import PackedTables

MANY_TABLES = 50_000
HARD_PART = 0.1  # of the tables: with more constraints and tables that forbid, propagation is worth its set-up
LOOSE_PART = 0.25  # of the variables: with more that have at most two neighbours, folding is worth its set-up


def is_large_and_soft(problem: Problem) -> bool:
    """Whether it is a large network in which hardly anything is forbidden."""
    if len(problem.tables) <= MANY_TABLES:
        return False
    forbidding = int(PackedTables.of(problem.tables).forbids.sum())
    return problem.constraint_count + forbidding <= HARD_PART * len(problem.tables)


def stays_packed(problem: Problem) -> bool:
    """Whether the steps of the workspace have too little to work on: nothing to propagate, and little to fold."""
    if not is_large_and_soft(problem):
        return False
    scopes = PackedTables.of(problem.tables).scopes
    neighbours = np.bincount(scopes.items, (scopes.lengths - 1).repeat(scopes.lengths), len(problem.domains))
    return bool(np.mean(neighbours[neighbours > 0] <= 2) <= LOOSE_PART) if neighbours.any() else False
