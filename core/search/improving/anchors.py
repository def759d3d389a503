"""What a round keeps of a solution, apart from the variables that it frees."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from core.flat import AllDifferent, Cumulative, with_implied
from core.flat.problem import Problem
from core.search.improving.choosers import Variables
from core.trees import problem_graph

LARGEST_CHOICE = 64  # a variable with more values is taken for a time or an amount
HUB_DEGREE = 4  # times the median


@dataclass(frozen=True, eq=False)
class Anchor:
    """The part of a solution that a kind of neighbourhood holds on to."""

    name: str
    kept: Variables  # at their values, unless they are freed
    subjects: Variables  # those that a chooser can free
    keeps_order: bool = False  # of the tasks on each resource
    is_sparse: bool = False  # the commonest value is not kept: it says where nothing is
    values: Variables | None = None  # to keep in place of the solution's


def _amounts(problem: Problem, inputs: Sequence[int]) -> set[int]:
    """Variables that measure a solution and are no part of it: capacities, and the terms of a short objective."""
    capacities = {constraint.capacity for constraint in problem.constraints if isinstance(constraint, Cumulative)}
    terms = [x for x in inputs if x in problem.weights and problem.domains[x].size > 2]
    return capacities.union(terms) if 4 * len(terms) < len(inputs) else capacities


def _hubs(problem: Problem, variables: Variables) -> Variables:
    """Those in far more constraints than the others. Once they are fixed, the rest tends to fall apart."""
    uses = np.fromiter(chain.from_iterable(problem_graph(problem).edges), dtype=np.int64)
    degrees = np.bincount(uses, minlength=len(problem.domains))[variables]
    return variables[degrees > HUB_DEGREE * np.median(degrees)]


def find_anchors(problem: Problem, inputs: Sequence[int], times: Sequence[int]) -> list[Anchor]:
    """The anchors that differ on this problem. The first keeps the values of all the model's own variables."""
    amounts, is_time = _amounts(problem, inputs), set(times).__contains__
    inputs = sorted([x for x in inputs if x not in amounts] or inputs)
    if not inputs:
        return []
    own = np.array(sorted({*(x for x in inputs if x < problem.model_size), *times}) or inputs, dtype=np.int64)
    # Keeping only the choices leaves times and amounts free to move with them.
    small = [x for x in inputs if problem.domains[x].size <= LARGEST_CHOICE and not is_time(x)]
    choices = np.array(small, dtype=np.int64)
    constraints = with_implied(problem.single_constraints)
    arranged = [x for c in constraints if isinstance(c, AllDifferent) for x in c.variables]
    starts = np.array(times, dtype=np.int64)
    arrangement, hubs = own[np.isin(own, arranged)], np.setdiff1d(_hubs(problem, own), starts)
    anchors = [Anchor("values", own, own)]
    rivals = [("choices", choices, own), ("arrangement", arrangement, arrangement), ("hubs", hubs, hubs)]
    for name, kept, subjects in rivals:
        if len(kept) and not any(np.array_equal(kept, other.kept) for other in anchors):
            anchors.append(Anchor(name, kept, subjects))
    if times:
        anchors.append(Anchor("order", choices[choices < problem.model_size], starts, keeps_order=True))
    else:
        spokes = np.setdiff1d(own, hubs)  # the hubs follow from them
        anchors.append(Anchor("sparse", spokes, spokes, is_sparse=True))
    return anchors
