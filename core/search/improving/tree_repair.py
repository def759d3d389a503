"""Large neighbourhood search by branch and bound, on a tree of one cluster, which keeps no records.

No bound on the objective is ever imposed, so the search can leave a local optimum through worse solutions.
"""

from collections.abc import Generator
from itertools import chain
from random import Random

import numpy as np

from core.adaptive import PLAUSIBLE, Adaptive
from core.engine.pairs import Pair, equal_to
from core.flat.problem import INFINITY, Problem
from core.options import Strategy, TreeOptions
from core.search.btd.bounds.soft_arc import SoftArcBounds
from core.search.btd.btd import Report
from core.search.btd.searcher import BtdSearcher
from core.search.improving.neighbourhoods import Neighbourhoods
from core.search.progress import Steps, propagate
from core.search.strategy import Share
from core.search.survey import Features
from core.trees import build_tree
from core.work import PYTHON_ITEM
from decomp.tree import Tree

NODES = 60
STALE_ROUNDS = 25  # without a gain, before a kick
TOLERANCE = 0.03  # how much worse than the best a solution may be and still be kicked further


class TreeRepairer(BtdSearcher):
    """It bounds by soft arcs if its options name them, and else by the terms alone."""

    is_improver, most_ranks = True, 2

    def lay_out(self, tree: Tree) -> tuple[Problem, Tree]:
        if self.options.bounds == "soft-arc":
            self.bounds_class, self.reads_cost_tables = SoftArcBounds, True
        return super().lay_out(build_tree(self.presolved, TreeOptions("flat"), 0))

    def steps(self) -> Steps:
        yield from self.set_up()
        yield from TreeRepair(self, self.task.seed).run()

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        if not features.terms:
            return Share(0, "there is no objective")
        if not features.is_binary:
            return Share(0, "few costs are on pairs")
        why = "the costs are on pairs"
        return Share(numbers.weight(PLAUSIBLE), why, numbers.delay_seconds, case="soft_arc_neighbourhoods")


class TreeRepair:
    """Moves from solution to solution, each the best of a neighbourhood of the last."""

    def __init__(self, searcher: BtdSearcher, seed: int) -> None:
        self.searcher, self.progress, self.random = searcher, searcher.progress, Random(seed)
        problem = searcher.problem
        inputs = [x for x in problem.free_variables if x not in problem.derived]
        self.neighbourhoods = Neighbourhoods(problem, inputs, self.random, searcher.store, can_let_go=False)
        self.cost = INFINITY  # of the neighbourhoods' values, in normal form
        self.followed = INFINITY  # the best cost when they were last set to the incumbent

    def run(self) -> Steps:
        searcher, neighbourhoods = self.searcher, self.neighbourhoods
        stale, work = 0, max(1, searcher.store.work)
        while (yield from searcher.restart()):
            if not searcher.incumbent or not neighbourhoods.kinds:
                work *= 2
                yield from searcher.search_pass(work)
                continue
            best = self.progress.upper - searcher.origin
            if best < self.followed or (stale >= STALE_ROUNDS and self.cost > best * (1 + TOLERANCE)):
                self._move_to(searcher.incumbent, best)
                self.followed = best
            kind, freed = neighbourhoods.draw()
            kept = neighbourhoods.kept(kind.anchor, freed, np.zeros(len(neighbourhoods.values), dtype=bool))
            if not len(kept):  # not a neighbourhood but the whole problem, so this search can prove
                work += 1 + work // 8
                yield from searcher.search_pass(work)
                neighbourhoods.report(kind, 0, False)
                continue
            atoms = list(chain.from_iterable(map(equal_to, kept.tolist(), neighbourhoods.values[kept].tolist())))
            before = self.cost
            if stale >= STALE_ROUNDS:
                stale = 0
                kick = neighbourhoods.push_aside(self.random.sample(freed.tolist(), min(len(freed), 2)))
                yield from self._search([*atoms, *kick], INFINITY)
            else:
                exhausted = yield from self._search(atoms, before)
                neighbourhoods.report(kind, before - self.cost, exhausted)
                stale = 0 if self.cost < before else stale + 1
            yield None

    def _move_to(self, values: dict[int, int], cost: int) -> None:
        self.neighbourhoods.values[list(values)] = list(values.values())
        self.cost = cost

    def _search(self, atoms: list[Pair], budget: int) -> Generator[None, None, bool]:
        """Move to the best solution found under the atoms. Return whether the search was exhaustive."""
        searcher, search = self.searcher, self.searcher.search
        assert search
        searcher.store.work += PYTHON_ITEM * len(atoms)
        exhausted = True
        if all(map(searcher.engine.assume, atoms)) and (yield from propagate(searcher.engine)):
            search.start(searcher.homes.tree.root, budget)
            search.hurried, last_node = False, search.nodes + NODES
            while (report := search.run(last_node)) != Report.RETURNED:
                if report == Report.IMPROVED:
                    cost, values = searcher.keep_solution()
                    self._move_to(values, cost)
                if search.nodes >= last_node:
                    search.abandoned, exhausted = True, False
                yield None
        searcher.engine.backtrack(0)
        return exhausted
