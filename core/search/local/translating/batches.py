"""An objective's cost tables and soft clauses as batches of nodes, with no Python object for each."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from core.lowering.building.affine import Affine
from core.model.cost_functions import INFINITY, PackedTables
from core.model.domain import MAGNITUDE_LIMIT
from core.model.model import Objective
from core.model.ragged import Integers, Ragged
from core.model.soft_clauses import SoftClauses
from core.search.local.graph import Batch, Graph, Kind, Unsuitable
from core.search.local.translating.terms import ZERO, index_node


class Part(NamedTuple):
    """A part of the cost: `constant`, plus factor * node over some nodes, each of which is within low..high."""

    nodes: Integers
    factors: Integers
    lows: Integers
    highs: Integers
    constant: int = 0


def cost_node(graph: Graph, rest: Affine, objective: Objective, forms: Mapping[int, Affine]) -> int:
    """The sum of `rest`, the tables and the soft clauses. Post: no single node can be added to the graph."""
    sizes = objective.tables.sizes(len(forms))
    if objective.soft:
        sizes[objective.soft.clauses.literals >> 1] = 2
    node_of = np.zeros(len(forms), dtype=np.int64)
    for variable in np.flatnonzero(sizes).tolist():
        node_of[variable] = index_node(graph, forms[variable], 0, sizes.item(variable))
    singles = [(node, factor, graph.nodes[node].min, graph.nodes[node].max) for node, factor in rest.terms.items()]
    graph.bounds(rest)  # refuses what 64 bits cannot hold
    nodes, factors, lows, highs = np.array(singles, np.int64).reshape(-1, 4).T
    parts = [Part(nodes, factors, lows, highs, rest.constant), _table_costs(graph, objective.tables, node_of)]
    if objective.soft:
        parts += _clause_costs(graph, objective.soft, node_of)
    return _total(graph, parts)


def _table_costs(graph: Graph, tables: PackedTables, node_of: Integers) -> Part:
    """A tuple that a table forbids is a violation, and costs nothing."""
    is_forbidden, firsts = tables.entries >= INFINITY, tables.arrays.firsts
    if np.logical_and.reduceat(is_forbidden, firsts)[tables.array_of].any():
        raise Unsuitable  # there is no solution
    if is_forbidden.any():
        _look_up(graph, tables.take(np.flatnonzero(tables.forbids)).holding(is_forbidden), node_of, 0, 0)
        tables = tables.holding(np.where(is_forbidden, 0, tables.entries))
    lows = np.minimum.reduceat(tables.entries, firsts)[tables.array_of]
    highs = np.maximum.reduceat(tables.entries, firsts)[tables.array_of]
    varying, constant = np.flatnonzero(lows < highs), sum(lows[lows == highs].tolist())
    nodes = _look_up(graph, tables.take(varying), node_of, lows[varying], highs[varying])
    return Part(nodes, np.ones_like(nodes), lows[varying], highs[varying], constant)


def _look_up(
    graph: Graph, tables: PackedTables, node_of: Integers, lows: Integers | int, highs: Integers | int
) -> Integers:
    operands = tables.scopes.holding(node_of[tables.scopes.items])
    data = graph.store(tables.entries) + tables.arrays.starts[tables.array_of]
    return graph.add_batch(Batch(Kind.CELL, operands, tables.strides.items, lows, highs, data=data))


def _clause_costs(graph: Graph, soft: SoftClauses, node_of: Integers) -> list[Part]:
    """A unit costs by its variable. A longer clause counts its true literals, and costs when that is 0."""
    literals = Ragged(soft.clauses.literals.astype(np.int64), soft.clauses.starts)
    units, longer = np.flatnonzero(literals.lengths == 1), np.flatnonzero(literals.lengths > 1)
    unit_literals, weights = literals.items[literals.starts[units]], soft.weights[units]
    is_negative = unit_literals & 1 == 1
    constant = int(weights[~is_negative].sum() + soft.weights[literals.lengths == 0].sum())
    by_unit = _truths(node_of[unit_literals >> 1], np.where(is_negative, weights, -weights), constant)

    literals = literals.take(longer)
    operands, signs = literals.holding(node_of[literals.items >> 1]), 1 - 2 * (literals.items & 1)
    counts = graph.add_batch(Batch(Kind.SUM, operands, signs, 0, literals.lengths, literals.where(signs < 0).lengths))
    pairs = Ragged(np.column_stack([counts, np.full_like(counts, graph.zero)]).ravel(), 2 * np.arange(len(counts) + 1))
    is_false = graph.add_batch(Batch(Kind.INSIDE, pairs, np.zeros_like(pairs.items), 0, 1, data=graph.store_set(ZERO)))
    return [by_unit, _truths(is_false, soft.weights[longer])]


def _truths(nodes: Integers, factors: Integers, constant: int = 0) -> Part:
    return Part(nodes, factors, np.zeros_like(nodes), np.ones_like(nodes), constant)


def _total(graph: Graph, parts: list[Part]) -> int:
    terms = np.hstack([np.stack(part[:4]) for part in parts])
    nodes, factors, lows, highs = terms[:, terms[1] != 0]  # a move divides by the factor, and a clause may weigh 0
    constant, ends = sum(part.constant for part in parts), np.sort([factors * lows, factors * highs], axis=0)
    if abs(constant) + sum(np.abs(ends).max(axis=0).tolist()) > MAGNITUDE_LIMIT:
        raise Unsuitable
    least, most = (constant + ends.sum(axis=1)).tolist()
    return graph.add_batch(Batch(Kind.SUM, Ragged.cut(nodes, [len(nodes)]), factors, least, most, constant)).item()
