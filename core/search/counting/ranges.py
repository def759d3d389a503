"""Variables that a count need not branch on, and the cubes into which workers divide it."""

from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import replace
from itertools import product
from math import prod
from typing import NamedTuple

from core.engine.pairs import Pair, at_least, at_most
from core.flat import Linear
from core.flat.problem import Problem
from core.model.cost_functions import PackedTables
from decomp.tree import Tree


def ranged_variables(problem: Problem, tree: Tree) -> set[int]:
    """Once the rest of its cluster is fixed, every value that propagation leaves to such a variable is a solution.

    It is in one cluster, and only in sums, none of which holds another such variable.
    """
    barred = {variable for separator in tree.separators for variable in separator}
    barred.update(PackedTables.of(problem.tables).scopes.items.tolist())
    sums: dict[int, list[Linear]] = defaultdict(list)
    for constraint in problem.constraints:
        if isinstance(constraint, Linear):
            barred.update([constraint.guard.variable] if constraint.guard else [])
            for variable in constraint.terms:
                sums[variable].append(constraint)
        else:
            barred.update(constraint.variables)
    ranged = set()
    candidates = [variable for variable in problem.free_variables if variable not in barred]
    for variable in sorted(candidates, key=lambda x: (x in problem.derived, -problem.domains[x].size)):
        if variable not in barred:
            ranged.add(variable)
            barred.update(term for constraint in sums[variable] for term in constraint.terms)
    return ranged


class Cube(NamedTuple):
    """A part of a count: the solutions of a subtree with no separator that have these atoms."""

    top: int
    atoms: Sequence[Pair] = ()


def count_cubes(problem: Problem, tree: Tree, hidden: Set[int], wanted: int) -> tuple[Tree, list[Cube]]:
    """The tree to use, and about so many cubes. The count is a product over their tops, of a sum over each top's.

    The largest parts that share no variable with the rest are tops of their own, and the root keeps all the others.
    """
    if wanted == 1:
        return tree, [Cube(tree.root)]
    own_sizes = [prod(min(problem.domains[x].size, 2**30) for x in cluster[:100]) for cluster in tree.clusters]
    sizes = list(own_sizes)
    for cluster in tree.preorder[:0:-1]:
        sizes[tree.parents[cluster]] += sizes[cluster]
    loose = [
        own for own in tree.children[tree.root] if not tree.separators[own] and hidden.isdisjoint(tree.clusters[own])
    ]
    tops = [tree.root, *[own for own in loose if wanted * sizes[own] >= sizes[tree.root]]]
    clusters, each = list(tree.clusters), max(2, wanted // len(tops))
    for top in tops:
        # A top of one bucket has too few values to deal out, so it takes in the buckets that only extend it.
        chain = [top]
        while clusters[top] and prod(problem.domains[x].size for x in clusters[top]) < each:
            below = [own for own in tree.children[chain[-1]] if len(tree.separators[own]) == len(clusters[top])]
            if not (below := [own for own in below if hidden.isdisjoint(clusters[own])]):
                break
            chain.append(max(below, key=sizes.__getitem__))
            for cluster in chain:
                clusters[cluster] = clusters[chain[-1]]
    # Each worker repeats the clusters that a cube leaves whole. Where those are nearly all, one worker does it once.
    divided = [
        top for top in tops if wanted * sum(own_sizes[x] for x in _reach(tree, top, clusters[top])) >= sizes[top]
    ]
    beside_largest = sizes[tree.root] - max((sizes[top] for top in tops[1:]), default=sizes[tree.root])
    if not divided and wanted * beside_largest < sizes[tree.root]:
        return tree, [Cube(tree.root)]
    tree = replace(tree, clusters=clusters)
    ranged = ranged_variables(problem, tree)
    boxes = {top: _split(problem, set(clusters[top]) - ranged, each) for top in divided}
    return tree, [Cube(top, atoms) for top in tops for atoms in boxes.get(top, [[]])]


def _reach(tree: Tree, top: int, variables: Sequence[int]) -> list[int]:
    """A top, and the clusters below it that hold one of these variables."""
    reached, held = [top], set(variables)
    for cluster in reached:
        reached += [own for own in tree.children[cluster] if not held.isdisjoint(tree.clusters[own])]
    return reached


def _split(problem: Problem, candidates: Set[int], wanted: int) -> list[list[Pair]]:
    """About so many boxes that share no assignment and leave none out. On a top alone, they spoil no record."""
    axes: list[list[list[Pair]]] = []
    for variable in sorted(candidates, key=lambda x: (x in problem.derived, x)):
        domain = problem.domains[variable]
        parts = min(wanted, domain.size)
        if parts < 2:
            break
        cuts = [domain.min + (domain.max + 1 - domain.min) * part // parts for part in range(parts + 1)]
        axes.append([[at_least(variable, low), at_most(variable, end - 1)] for low, end in zip(cuts, cuts[1:])])
        wanted = -(-wanted // parts)
    return [[atom for part in parts for atom in part] for parts in product(*axes)]
