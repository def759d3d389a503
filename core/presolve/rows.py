"""Presolve on a block of linear rows: the busiest steps on single rows, each done for all rows at once.

Bounds are kept by literal, as `floors`. 2x stands for x and 2x + 1 for 1 - x, so the floor of one caps the other.
"""

from dataclasses import replace

import numpy as np

from core.flat.clause_block import ClauseBlock
from core.flat.problem import Problem, unsatisfiable
from core.flat.row_block import RowBlock
from core.model.domain import Domain
from core.model.ragged import Integers, Mask
from core.options import PresolveOptions

BASE_VISITS, VISITS_PER_TERM = 500_000, 6
VISITS_PER_ROUND = 2000  # what a round costs, however few rows are left


def reduced_rows(problem: Problem, options: PresolveOptions) -> Problem:
    """The problem with its blocks of rows simplified. The rows that are clauses become a block of clauses."""
    for block in problem.blocks:
        if type(block) is RowBlock:
            others = replace(problem, constraints=[own for own in problem.constraints if own is not block])
            reduction = _Reduction(others, block, options)
            if not reduction.run():
                return unsatisfiable(problem)
            problem = reduction.to_problem()
    return problem


class _Reduction:
    """Rows, and the rest of their problem."""

    def __init__(self, rest: Problem, rows: RowBlock, options: PresolveOptions) -> None:
        self.rest, self.rows, self.options = rest, rows, options
        self.floors = np.array([end for domain in rest.domains for end in (domain.min, 1 - domain.max)], np.int64)
        self.first_floors = self.floors.copy()
        # A bound could land in a hole, and a cost table is laid out by its domains.
        is_movable = np.array([len(domain.intervals) == 1 for domain in rest.domains], bool)
        is_movable[[x for table in rest.tables for x in table.variables]] = False
        self.is_movable = is_movable.repeat(2)
        self.is_wanted_elsewhere = _wanted_literals(rest)

    def run(self) -> bool:
        """Repeat the steps until no bound moves, or their work is spent. False if there is no solution."""
        visits = BASE_VISITS + VISITS_PER_TERM * len(self.rows.literals)
        while self._simplify():
            visits -= VISITS_PER_ROUND + len(self.rows.literals) + len(self.floors) // 8
            if self.options.tighten_coefficients:
                self._tighten()
            if visits < 0:
                return True
            before = self.floors.copy()
            if self.options.root_propagation and not self._propagate():
                return False
            if self.options.dominance:
                self._fix_by_locks()
            if np.array_equal(before, self.floors):
                return True
        return False

    def _spans(self) -> Integers:
        """How far each term's literal can rise."""
        return (1 - self.floors[::2] - self.floors[1::2])[self.rows.literals >> 1]

    def _shortfalls(self) -> Integers:
        """What each row lacks with all its literals at their floors."""
        return self.rows.needs - self.rows.totals(self.rows.weights * self.floors[self.rows.literals])

    def _with_shortfalls(self, rows: RowBlock, shortfalls: Integers) -> RowBlock:
        return replace(rows, needs=shortfalls + rows.totals(rows.weights * self.floors[rows.literals]))

    def _simplify(self) -> bool:
        """Drop the fixed terms, and the rows that always hold. False if a row cannot hold."""
        rows, spans, shortfalls = self.rows, self._spans(), self._shortfalls()
        if (rows.totals(rows.weights * spans) < shortfalls).any():
            return False
        self.rows = self._with_shortfalls(rows.with_terms(spans > 0), shortfalls).chosen(shortfalls > 0)
        return True

    def _tighten(self) -> None:
        """No step of a literal need count for more than the whole shortfall, and no common factor need stay."""
        rows, shortfalls = self.rows, self._shortfalls()
        weights = np.minimum(rows.weights, rows.spread(shortfalls))
        divisors = np.gcd.reduceat(weights, rows.starts[:-1])
        weights //= rows.spread(divisors)
        self.rows = self._with_shortfalls(replace(rows, weights=weights), -(-shortfalls // divisors))

    def _propagate(self) -> bool:
        """Raise each literal to what its row needs with the others at their best. False if two bounds cross."""
        rows, floors = self.rows, self.floors
        reaches = rows.weights * self._spans()
        surpluses = rows.spread(rows.totals(reaches) - self._shortfalls())
        needed = np.flatnonzero((reaches > surpluses) & self.is_movable[rows.literals])
        literals = rows.literals[needed]
        np.maximum.at(floors, literals, 1 - floors[literals ^ 1] - surpluses[needed] // rows.weights[needed])
        return bool((floors[literals] + floors[literals ^ 1] <= 1).all())

    def _fix_by_locks(self) -> None:
        """Dual fixing: a literal whose rise helps no constraint and no cost stays at its floor."""
        is_idle = self.is_movable & ~self.is_wanted_elsewhere
        is_idle[self.rows.literals] = False
        is_idle[1::2] &= ~is_idle[::2]
        idle = np.flatnonzero(is_idle)
        self.floors[idle ^ 1] = 1 - self.floors[idle]

    def to_problem(self) -> Problem:
        rest, domains = self.rest, list(self.rest.domains)
        moved = np.unique(np.flatnonzero(self.floors != self.first_floors) >> 1)
        for variable, (low, opposite) in zip(moved.tolist(), self.floors.reshape(-1, 2)[moved].tolist()):
            domains[variable] = Domain.span(low, 1 - opposite)
        is_clause = self._clause_rows()
        clauses = self.rows.chosen(is_clause)
        blocks = ClauseBlock(clauses.literals, clauses.starts), self.rows.chosen(~is_clause)
        return replace(
            rest,
            domains=domains,
            constraints=[*rest.constraints, *(block for block in blocks if block.count)],
            weights={x: weight for x, weight in rest.weights.items() if domains[x].size > 1},
            offset=rest.offset + sum(w * domains[x].min for x, w in rest.weights.items() if domains[x].size == 1),
            derived=frozenset(x for x in rest.derived if domains[x].size > 1),
        )

    def _clause_rows(self) -> Mask:
        """Whether each row is on 0/1 variables, of which any one can meet it alone."""
        rows = self.rows
        is_boolean = (self.floors[::2] == 0) & (self.floors[1::2] == 0)
        is_enough = is_boolean[rows.literals >> 1] & (rows.weights >= rows.spread(rows.needs))
        return rows.totals(~is_enough) == 0


def _wanted_literals(problem: Problem) -> Mask:
    """Whether each literal's rise lowers the cost, or may help one of the constraints."""
    is_wanted = np.zeros(2 * len(problem.domains), bool)
    is_wanted[[2 * x + (weight > 0) for x, weight in problem.weights.items()]] = True
    for block in problem.blocks:
        is_wanted[block.literals] = True
    held = [x for constraint in problem.single_constraints for x in constraint.variables]
    is_wanted.reshape(-1, 2)[held] = True
    return is_wanted
