"""Checks records and learned clauses against enumeration."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from core.flat import EQ, NE
from core.flat.problem import INFINITY
from core.search.objective.tree_descent import TreeDescent, key_atoms
from tests.costs import problem_cost


class RecordAudit:
    """Called by the search with each record, while the separator is still fixed in `store`."""

    def __init__(self, problem, homes, store):
        self.problem, self.homes, self.store = problem, homes, store
        self.optima = {}
        self.records = 0

    def _subproblem(self, cluster):
        homes, problem = self.homes, self.problem
        rank = homes.rank[cluster]
        inside = set(homes.tree.preorder[rank : rank + homes.sizes[cluster]])
        own = [x for x, owner in homes.owner.items() if owner in inside]
        part = replace(
            problem,
            constraints=[c for c in problem.constraints if homes.of(c.variables) in inside],
            tables=[table for table in problem.tables if homes.of(table.variables) in inside],
            weights={x: weight for x, weight in problem.weights.items() if x in own},
            offset=0,
            cost_limit=INFINITY - 1,
        )
        return part, own

    def _optimum(self, part, own, values):
        # Cost variables follow from their tables' rows; trying all their values would take too long.
        defined = {c.variables[-1]: c for c in part.constraints if c.variables and c.variables[-1] >= part.model_size}
        free = [x for x in own if x not in defined]
        best = INFINITY
        for choice in product(*(part.domains[x].values.tolist() for x in free)):
            for variable, value in zip(free, choice):
                values[variable] = value
            for variable, table in defined.items():
                scope = [values[x] for x in table.variables[:-1]]
                values[variable] = next((row[-1] for row in table.rows.tolist() if row[:-1] == scope), 0)
            if (cost := problem_cost(part, values)) is not None:
                best = min(best, cost - part.least_cost)
        return best

    def __call__(self, cluster, bound, witness):
        separator = {x: self.store.bounds(x) for x in self.homes.tree.separators[cluster]}
        assert all(low == high for low, high in separator.values())
        values = [separator.get(x, (domain.min,))[0] for x, domain in enumerate(self.problem.domains)]
        part, own = self._subproblem(cluster)
        key = (cluster, *separator.values())
        if key not in self.optima:
            self.optima[key] = self._optimum(part, own, list(values))
        assert bound <= self.optima[key]
        if witness:
            self.check_witness(cluster, values, *witness)
        self.records += 1

    def check_witness(self, cluster, values, cost, found):
        part, own = self._subproblem(cluster)
        assert sorted(found) == sorted(own)
        assert all(found[x] in self.problem.domains[x] for x in own)
        assert problem_cost(part, [found.get(x, value) for x, value in enumerate(values)]) == part.least_cost + cost


class AuditedDescent(TreeDescent):
    """If its learner has been told the problem's solutions, it holds all that it derives against those.

    A bound, an explanation or a learned clause must be true of each solution that beats the incumbent, with every
    variable of the engine at the value that it stands for. A witness must be a solution of its subtree, of its cost.
    """

    def __init__(self, learner, exchange):
        super().__init__(learner, exchange)
        self.reached, self.known = Counter(), getattr(learner, "known", None)
        if self.known is None:
            return
        presolved, self.costs = learner.presolved, np.array([cost for cost, _ in self.known], dtype=np.int64)
        rows = np.array([values for _, values in self.known], dtype=np.int64).reshape(-1, len(presolved.domains))
        self.columns = dict(enumerate(rows.T))
        for variable, table in enumerate(presolved.tables, len(presolved.domains)):
            places = tuple(presolved.domains[x].values.searchsorted(self.columns[x]) for x in table.variables)
            self.columns[variable] = table.costs[places] // learner.problem.weights[variable]
        self.witnesses = RecordAudit(learner.problem, self.parts.grouping.homes, None)
        self.second_engine, learner.engine.auditor = learner.engine.auditor, self.check_clause

    def cost_of(self, terms):
        total = sum((weight * self.view(view) for weight, view in terms), np.zeros_like(self.costs))
        return total - self.learner.span(terms)[0]

    def view(self, view):
        if view >> 1 not in self.columns:
            self.columns[view >> 1] = self.meaning(view >> 1)
        return -self.columns[view >> 1] if view & 1 else self.columns[view >> 1]

    def meaning(self, variable):
        homes = self.parts.grouping.homes
        for subtree in self.parts.subtrees.values():
            if variable in (subtree.total, subtree.recorded):
                rank = homes.rank[subtree.cluster]
                inside = homes.tree.preorder[rank : rank + homes.sizes[subtree.cluster]]
                return self.cost_of([term for term in self.learner.terms if homes.owner[term[1] >> 1] in inside])
        for part in self.parts.made.values():
            if variable == part.own:
                return self.cost_of(part.terms)
        if variable == self.store.truth[0] >> 1:
            return np.zeros_like(self.costs)
        literal = self.learner.poster.literal((2 * variable, 1))
        assert literal.relation in (EQ, NE)
        return ((self.columns[literal.variable] == literal.value) == (literal.relation == EQ)).astype(np.int64)

    def check_implication(self, premises, consequence):
        """Return whether any solution could have contradicted it."""
        is_against = is_better = self.costs < self.learner.progress.upper
        for view, value in premises:
            is_against = is_against & (self.view(view) >= value)
        assert not (is_against & (self.view(consequence[0]) < consequence[1])).any(), (premises, consequence)
        return bool(is_better.any())

    def check_clause(self, reason, consequence):
        self.reached["clauses"] += self.check_implication(reason, consequence) and consequence[0] == self.store.truth[0]
        if self.second_engine:
            self.second_engine(reason, consequence)

    def depth_of(self, subtree):
        """Among the parts."""
        parents, tops, cluster, depth = self.learner.tree.parents, self.parts.grouping.tops, subtree.cluster, 0
        while (cluster := parents[cluster]) >= 0:
            depth += cluster in tops
        return depth

    def keep_bound(self, visit, bound, premises):
        subtree = visit.part.subtree
        if self.known is not None and subtree is not self.parts.root:
            assert {view >> 1 for view, _ in premises} <= set(subtree.separator)
            self.check_implication(key_atoms(subtree, visit.key), (2 * subtree.recorded, bound))
            if self.check_implication(premises, (2 * subtree.recorded, bound)):
                is_general = len({view >> 1 for view, _ in premises}) < len(visit.key or ())
                self.reached.update(records=1, deep_records=self.depth_of(subtree) >= 2, general_records=is_general)
        super().keep_bound(visit, bound, premises)

    def take_in_records(self):
        for cluster in self.exchange.incoming.keys() & self.parts.subtrees.keys() - {self.parts.root.cluster}:
            subtree = self.parts.subtrees[cluster]
            for key, record in self.exchange.incoming[cluster] if self.known is not None else ():
                self.check_implication(key_atoms(subtree, key), (2 * subtree.recorded, record.lower))
                if record.witness and key is not None:
                    self.check_witness(subtree, key, record.witness)
                self.reached["shared records"] += 1
        super().take_in_records()

    def check_witness(self, subtree, key, witness):
        fixed = dict(zip(subtree.separator, key))
        values = [fixed.get(x, domain.min) for x, domain in enumerate(self.learner.problem.domains)]
        free = {x: value for x, value in zip(*witness.assignment()) if x in self.witnesses.homes.owner}
        self.witnesses.check_witness(subtree.cluster, values, witness.cost, free)

    def keep_witness(self, visit, assignment):
        before, subtree = visit.record.witness, visit.part.subtree
        super().keep_witness(visit, assignment)
        if self.known is not None and (witness := visit.record.witness) is not before:
            key = tuple(assignment.values[: len(subtree.separator)])
            assert visit.key in (None, key)
            if visit.part is not self.parts.whole:
                self.check_witness(subtree, key, witness)
                self.reached.update(witnesses=1, deep_witnesses=self.depth_of(subtree) >= 2)
