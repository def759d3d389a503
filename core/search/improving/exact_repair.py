"""Neighbourhood search by elimination: free a part of low width, with up to thousands of variables, and solve it."""

from random import Random

import numpy as np

from core.adaptive import PLAUSIBLE, Adaptive
from core.engine.store import Store
from core.flat.problem import INFINITY, Problem
from core.options import Strategy
from core.search.improving.tree_repair import TreeRepairer
from core.search.progress import Progress, Steps
from core.search.strategy import Share
from core.search.survey import Features
from core.tables.buckets import Buckets
from core.tables.layout import Layout
from core.tables.network import Network, is_tabular, network_of
from core.tables.orders import Orderer

FIRST_BUCKET, BUCKET_GROWTH = 2048, 1.3  # entries of the largest bucket, which grows after a round without gain
LARGEST_BUCKET = 1 << 20
STEP_WORK = 1_000_000
ENTRIES_PER_WORK, WORK_PER_VARIABLE = 4, 800


class ExactRepairer(TreeRepairer):
    """On a problem that cannot be written out as tables, it repairs by branch and bound."""

    def steps(self) -> Steps:
        if is_tabular(self.presolved) and (network := network_of(self.presolved)):
            yield from repair_exactly(self.presolved, network, self.progress, self.store, self.task.seed)
        else:
            yield from super().steps()

    @classmethod
    def share(cls, strategy: Strategy, features: Features, numbers: Adaptive) -> Share:
        if not features.terms:
            return Share(0, "there is no objective")
        if features.joint_tables <= len(features.problem.constraints) or not is_tabular(features.problem):
            return Share(0, "the problem is no network of cost tables")
        why = "the problem is a network of cost tables"
        return Share(numbers.weight(PLAUSIBLE), why, numbers.step * numbers.delay_seconds, case="exact_neighbourhoods")


def repair_exactly(problem: Problem, network: Network, progress: Progress, store: Store, seed: int) -> Steps:
    """A part that holds every variable is a proof. The store only counts the work."""
    layout, sizes, random = Layout(network), network.sizes, Random(seed)
    places, cost, bucket = np.zeros(len(sizes), dtype=np.int64), INFINITY, float(FIRST_BUCKET)
    while not progress.closed:
        if progress.offered is not None:
            offered, progress.offered = progress.offered, None
            for variable, value in offered.items():
                places[variable] = network.values[variable].searchsorted(value)
        victims = random.sample(range(len(sizes)), len(sizes))
        order = Orderer(sizes, network.tables.scopes, int(bucket), victims).part(victims)
        store.work += WORK_PER_VARIABLE * (len(sizes) + len(network.tables) // 4 + 10)
        buckets = Buckets(layout, order, places)
        while work := buckets.advance(STEP_WORK):
            store.work += 1 + work // ENTRIES_PER_WORK
            yield None
        before, cost = cost, network.total(layout.cost(places))
        if cost < progress.upper:
            progress.improve(network.solution(places), cost)
        if len(order) == len(problem.free_variables):
            progress.raise_lower(cost)
        elif cost >= before:
            room = max(FIRST_BUCKET, min(LARGEST_BUCKET, progress.memory_bytes // (8 * len(sizes))))
            bucket = min(bucket * BUCKET_GROWTH, room)
        yield None
