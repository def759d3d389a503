"""When clauses are too many to take one by one, and how much of a problem they are.

The other steps of presolve, the trees and the relaxation all work on single clauses, each a Python object.
"""

from functools import reduce
from operator import add

import numpy as np

from core.flat import Clause
from core.flat.clause_block import ClauseBlock
from core.flat.problem import Problem
from core.flat.row_block import RowBlock
from core.model.clause_block import are_many
from core.model.model import Model
from core.model.ragged import Ragged
from core.model.soft_clauses import are_mostly_soft
from core.tables.orders import LARGEST_BITS, whole_order

FEW_LITERALS = 30_000  # where there is nothing but clauses, and a learning search is nearly always the best
NARROW_ENTRIES = 1 << 40  # of all buckets; a better order than the quick one may bring that many within reach
MOST_PART = 0.9  # from which single clauses are worth gathering for resolution


def has_many_clauses(model: Model) -> bool:
    """Whether its blocks are to stay whole. A reader makes a block of rows only if it is to."""
    return model.has_row_block or are_many(model.blocks, len(model.domains), FEW_LITERALS if model.is_formula else None)


def has_wide_soft_clauses(model: Model) -> bool:
    """Whether it is mostly soft clauses, and too wide for elimination, which would want them as tables."""
    soft = model.objective and model.objective.soft
    if not (soft and are_mostly_soft(soft.clauses, model.constraint_count)):
        return False
    scopes = reduce(add, [Ragged(block.literals >> 1, block.starts) for block in [soft.clauses, *model.blocks]])
    if scopes.lengths.max() > LARGEST_BITS:
        return True
    return whole_order(np.full(len(model.domains), 2), scopes, NARROW_ENTRIES) is None


def is_small(problem: Problem) -> bool:
    """Whether what resolution has left can go through the other steps."""
    return len(problem.constraints) + sum(len(block.literals) for block in problem.blocks) <= FEW_LITERALS // 3


def clause_part(problem: Problem) -> float:
    """The part of all uses of variables that is by clauses on 0/1 variables. It is 0 under an objective."""
    if problem.weights or problem.tables:
        return 0
    is_boolean = [domain.min >= 0 and domain.max <= 1 for domain in problem.domains]
    in_clauses = elsewhere = 0
    for constraint in problem.constraints:
        if type(constraint) is ClauseBlock:
            in_clauses += len(constraint.literals)
        elif type(constraint) is Clause and all([is_boolean[literal[0]] for literal in constraint.literals]):
            in_clauses += len(constraint.literals)
        elif type(constraint) is RowBlock:
            elsewhere += len(constraint.literals)
        else:
            elsewhere += len(constraint.variables)
    return in_clauses / max(1, in_clauses + elsewhere)
