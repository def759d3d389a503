"""A block of clauses, whole or clause by clause, and a block of soft ones."""

import numpy as np

from core.flat import clause_block as flat
from core.lowering.building.affine import Affine
from core.lowering.building.builder import Builder
from core.model.clause_block import ClauseBlock, literal_lists
from core.model.cost_functions import PackedTables
from core.model.ragged import Integers, Ragged
from core.model.soft_clauses import LONGEST_TABULATED, SoftClauses


def lower_clause_block(builder: Builder, block: ClauseBlock) -> None:
    if builder.keeps_blocks:
        builder.post(flat.ClauseBlock(block.literals, block.starts))
        return
    for literals in literal_lists(block.literals, block.starts):
        builder.clause([builder.at_most(x >> 1, 0) if x & 1 else builder.at_least(x >> 1, 1) for x in literals])


def lower_soft_clauses(builder: Builder, soft: SoftClauses) -> Affine:
    """Their cost. A unit is a weight on its variable; any other clause gets a weighted flag that makes it hold."""
    literals, sizes = soft.clauses.literals, soft.sizes
    is_unit = sizes == 1
    is_flagged = ~is_unit & (soft.weights > 0)
    flags = np.array(builder.add_booleans(int(is_flagged.sum())), np.int32)
    if len(flags):
        flagged = np.insert(literals[np.repeat(is_flagged, sizes)], np.cumsum(sizes[is_flagged]), 2 * flags)
        builder.post(flat.ClauseBlock(flagged, np.concatenate([[0], np.cumsum(sizes[is_flagged] + 1)])))

    weights = np.zeros(len(builder.domains), np.int64)
    weights[flags] = soft.weights[is_flagged]
    units, unit_weights = literals[np.repeat(is_unit, sizes)], soft.weights[is_unit]
    is_positive = units & 1 == 0  # then it costs weight - weight * x
    np.add.at(weights, units >> 1, np.where(is_positive, -unit_weights, unit_weights))
    weighted = np.flatnonzero(weights)
    return Affine(dict(zip(weighted.tolist(), weights[weighted].tolist())), int(unit_weights[is_positive].sum()))


def soft_clause_tables(soft: SoftClauses) -> tuple[PackedTables, SoftClauses]:
    """A table for each short clause that is no unit and repeats no variable; and the other clauses."""
    literals = Ragged(soft.clauses.literals.astype(np.int64), soft.clauses.starts)
    is_short = (soft.sizes > 1) & (soft.sizes <= LONGEST_TABULATED)
    rows, variables = literals.rows, literals.items >> 1
    for gap in range(1, LONGEST_TABULATED):
        is_repeat = (rows[gap:] == rows[:-gap]) & (variables[gap:] == variables[:-gap])
        is_short[rows[gap:][is_repeat]] = False
    short = np.flatnonzero(is_short)
    return _as_tables(literals.take(short), soft.weights[short]), soft.take(np.flatnonzero(~is_short))


def _as_tables(literals: Ragged, weights: Integers) -> PackedTables:
    """The one cell that costs spells the clause's signs in binary. Equal tables share an array."""
    axes_after = literals.starts[literals.rows + 1] - 1 - np.arange(len(literals.items))
    costly, cells = np.add.reduceat((literals.items & 1) << axes_after, literals.firsts), 1 << literals.lengths
    kinds = np.unique(weights, return_inverse=True)[1] * (2 << LONGEST_TABULATED) + cells + costly
    _, leaders, array_of = np.unique(kinds, return_index=True, return_inverse=True)
    arrays = Ragged.cut(np.zeros(cells[leaders].sum(), np.int64), cells[leaders])
    arrays.items[arrays.firsts + costly[leaders]] = weights[leaders]
    scopes = literals.holding(literals.items >> 1)
    return PackedTables(scopes, scopes.holding(np.full_like(scopes.items, 2)), arrays, array_of)
