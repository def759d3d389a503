"""Variables that a count need not branch on, and the cubes into which workers divide it."""

from collections import defaultdict
from itertools import product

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


def root_cubes(problem: Problem, tree: Tree, wanted: int) -> list[list[Pair]]:
    """About so many cubes that share no assignment and leave none out. On the root alone, they spoil no record."""
    if wanted == 1 or not tree.clusters[tree.root]:
        return [[]]
    ranged = ranged_variables(problem, tree)
    candidates = [variable for variable in tree.clusters[tree.root] if variable not in ranged]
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
