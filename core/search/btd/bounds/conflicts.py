"""Which weighted 0/1 variables cannot both take their cheap values."""

from collections.abc import Iterator
from itertools import groupby
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from core.flat import AtMostOne, Clause
from core.flat.problem import Problem
from core.search.btd.homes import Homes

MOST_VERTICES = 4096  # of one cluster
Graph: TypeAlias = tuple[list[int], NDArray[np.bool_]]  # variables, those with the fewest conflicts first, and a matrix


def conflict_cliques(problem: Problem) -> Iterator[list[int]]:
    """Variables that all conflict: a list for each at-most-one and binary clause that says so of two or more."""
    domains = problem.domains
    cheap = {
        x: domains[x].min if weight > 0 else domains[x].max
        for x, weight in problem.weights.items()
        if weight and domains[x].max - domains[x].min == 1
    }
    for constraint in problem.constraints:
        if type(constraint) is AtMostOne or (type(constraint) is Clause and len(constraint.literals) == 2):
            counts = type(constraint) is AtMostOne  # at most one literal has this truth value
            clique = [
                x
                for literal in constraint.literals
                if (x := literal.variable) in cheap and literal.holds(cheap[x]) == counts
            ]
            if len(clique) > 1:
                yield clique


def conflict_graphs(problem: Problem, homes: Homes) -> list[Graph]:
    """For each cluster, the conflicts among its own variables."""
    cliques: list[list[list[int]]] = [[] for _ in homes.rank]
    for clique in conflict_cliques(problem):
        for cluster, members in groupby(sorted(clique, key=homes.owner.__getitem__), homes.owner.__getitem__):
            if len(own := list(members)) > 1:
                cliques[cluster].append(own)
    return list(map(_graph_of, cliques))


def _graph_of(conflicting: list[list[int]]) -> Graph:
    places: dict[int, int] = {}
    cliques = [[places.setdefault(x, len(places)) for x in clique] for clique in conflicting]
    variables = list(places)[:MOST_VERTICES]
    matrix = np.zeros((len(variables), len(variables)), dtype=bool)
    for clique in cliques:
        kept = np.array([place for place in clique if place < MOST_VERTICES], dtype=np.int64)
        matrix[kept[:, None], kept] = True
    np.fill_diagonal(matrix, False)
    # From the back, each time the vertex with the most conflicts among those left.
    order, degrees = [], matrix.sum(axis=1)
    for _ in variables:
        order.append(int(degrees.argmax()))
        degrees -= matrix[order[-1]]
        degrees[order[-1]] = -1
    order.reverse()
    return [variables[place] for place in order], matrix[order][:, order]
