"""A block of linear rows, row by row or whole."""

import numpy as np

from core.flat import row_block as flat
from core.lowering.building.builder import Builder
from core.lowering.counts.counting import lower_sum
from core.model.ragged import Integers, Mask
from core.model.row_block import RowBlock


def lower_row_block(builder: Builder, block: RowBlock) -> None:
    if not builder.keeps_blocks:
        for row in block.members():
            lower_sum(builder, row)
        return
    is_odd = _is_odd(block, len(builder.domains))
    for row in block.chosen(np.flatnonzero(is_odd)).members():
        lower_sum(builder, row)
    signs = np.concatenate([np.ones_like(block.senses), -np.ones_like(block.senses)])
    sides = np.flatnonzero(np.tile(~is_odd, 2) & (np.tile(block.senses, 2) != -signs))
    if len(sides):
        builder.post(_at_least(block.chosen(sides % len(block.senses)), signs[sides]))


def _is_odd(block: RowBlock, variable_count: int) -> Mask:
    """For each row, whether it names a variable twice or has no coefficient but 0."""
    owners = np.repeat(np.arange(len(block.lines)), np.diff(block.starts))
    uses = np.sort(owners * variable_count + (block.literals >> 1))
    is_odd = np.ones(len(block.lines), bool)
    is_odd[owners[block.coefficients != 0]] = False
    is_odd[owners[1:][uses[1:] == uses[:-1]]] = True
    return is_odd


def _at_least(block: RowBlock, signs: Integers) -> flat.RowBlock:
    """Every row as sign * sum >= sign * right, where a negative coefficient negates its literal."""
    coefficients = signs.repeat(np.diff(block.starts)) * block.coefficients
    needs = signs * block.rights - np.add.reduceat(np.minimum(coefficients, 0), block.starts[:-1])
    rows = flat.RowBlock(block.literals + (coefficients < 0), block.starts, np.abs(coefficients), needs)
    return rows.with_terms(coefficients != 0)
