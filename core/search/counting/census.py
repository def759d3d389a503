"""What a count adds up, and the tree on which it does so."""

from collections.abc import Mapping, Set
from dataclasses import replace
from fractions import Fraction
from math import inf, lcm, prod
from typing import NamedTuple

import numpy as np

from core.flat import Clause, Linear
from core.flat.problem import INFINITY, Problem
from core.lowering.lower import lower
from core.model.cost_functions import NO_TABLES, PackedTables
from core.model.model import Model
from core.model.ragged import Ragged
from core.options import TreeOptions
from core.posting.cost_variables import forbidden_tuples, with_cost_variables
from core.presolve.equivalent.propagation import root_domains
from core.search.btd.homes import Homes
from core.search.btd.keys import key_fields
from core.search.counting.projection.parts import hidden_parts, shown_problem, with_parts
from core.search.counting.projection.project import projected
from core.search.counting.shortcuts.barren import without_barren_nodes
from core.search.counting.shortcuts.clauses import with_short_clauses
from core.search.counting.shortcuts.outputs import without_outputs
from core.trees import SEPARATOR_ENTRIES, build_tree, is_out_of_reach, problem_graph
from decomp.buckets import bucket_tree
from decomp.tree import Tree

NARROW_KEY_BITS = 44  # with longer keys, a free choice of variables is worth more than a record after each
THIN_CLUSTER = 256  # assignments
LONG_COUNT_BITS = 50_000  # from here on, arithmetic can take longer than search


class Census(NamedTuple):
    """A problem with one solution for each of the model's. Its cost tables only mark the scopes of `factors`."""

    problem: Problem
    factors: PackedTables | None  # the energies of a UAI network, whose solutions each weigh exp(-energy)
    hidden: frozenset[int] = frozenset()  # solutions that differ only in these variables count as one
    weights: Mapping[int, tuple[int, int]] = {}  # of the values 0 and 1 of some free variables
    unit: Fraction | None = None  # a weighted count is this many times the total of the whole-numbered `weights`

    @property
    def is_signed(self) -> bool:
        """Whether a solution may weigh less than 0, so that a part of the count is no lower bound on it."""
        return (self.unit or 0) < 0 or any(min(pair) < 0 for pair in self.weights.values())


def census_of(model: Model, keeps_variables: bool = False) -> Census:
    """What a count of the model adds up. Raises the error, if any, in what the file asks of a count."""
    shown, weights, _, error = model.count_request
    if error:
        raise error
    census = _of_solutions(without_barren_nodes(model) if model.has_energies and not keeps_variables else model)
    if not (model.has_energies or keeps_variables):
        kept = {x for x, (false, true) in (weights or {}).items() if false != true}.union(shown or ())
        census = census._replace(problem=without_outputs(census.problem, kept))
    census = census._replace(problem=with_short_clauses(census.problem))
    if shown is not None:
        problem, hidden = projected(census.problem, shown)
        census = census._replace(problem=problem, hidden=hidden)
    return census if weights is None else _weighted(census, weights)


def _weighted(census: Census, weights: Mapping[int, tuple[Fraction, Fraction]]) -> Census:
    """The census with whole numbers for weights, which are exact and much faster than fractions."""
    domains = census.problem.domains
    if not domains:  # there is no solution, or no variable
        return census._replace(unit=Fraction(1))
    whole: dict[int, tuple[int, int]] = {}
    units = []
    for variable, (false, true) in weights.items():
        if domains[variable].size == 1:
            units.append(true if domains[variable].min else false)
        elif false == true:
            units.append(true)
        else:
            denominator = lcm(false.denominator, true.denominator)
            whole[variable] = int(false * denominator), int(true * denominator)
            units.append(Fraction(1, denominator))
    unit = Fraction(prod(own.numerator for own in units), prod(own.denominator for own in units))
    return census._replace(weights=whole, unit=unit)


def _of_solutions(model: Model) -> Census:
    problem = lower(_without_costs(model), exact=True)
    if problem.cost_limit < INFINITY - 1:  # the file's bound rules out some assignments
        problem = with_cost_variables(problem)
        weights = {variable: weight for variable, weight in problem.weights.items() if weight}
        bound = Linear(tuple(weights.values()), tuple(weights), None, problem.cost_limit - problem.offset)
        problem = replace(problem, constraints=[*problem.constraints, bound])
    constraints = [*problem.constraints, *forbidden_tuples(problem)]
    hard = Problem(problem.domains, constraints, problem.model_size, derived=problem.derived)
    domains = root_domains(hard)
    if domains is None:
        return Census(Problem((), [Clause(())], 0), NO_TABLES if model.has_energies else None)
    hard = replace(hard, domains=domains)
    if model.objective is None or model.objective.energies is None:
        return Census(hard, None)
    factors = model.objective.tables.holding(model.objective.energies)
    return Census(replace(hard, tables=_marks(factors.scopes)), factors)


def _marks(scopes: Ragged) -> PackedTables:
    """Tables that are there only for their scopes. All are the same single 0."""
    zero = Ragged.of([[0]])
    return PackedTables(scopes, scopes.holding(np.ones_like(scopes.items)), zero, np.zeros(len(scopes), np.int64))


def _without_costs(model: Model) -> Model:
    """Of the objective, keep only what can forbid an assignment."""
    objective = model.objective
    if objective is None or objective.limit is not None:
        return model
    functions = tuple(
        function for function in objective.functions if max([function.default, *function.costs.values()]) >= INFINITY
    )
    objective = replace(objective, kind="sum", terms=(), coefficients=(), functions=functions, soft=None)
    return replace(model, objective=objective)


def is_thin(problem: Problem, tree: Tree) -> bool:
    """Whether each cluster has so few assignments that it is quickest to try them all, with plain keys."""
    size_of = [domain.size for domain in problem.domains].__getitem__
    return all(prod(map(size_of, cluster)) <= THIN_CLUSTER for cluster in tree.clusters)


def counting_tree(problem: Problem, options: TreeOptions, seed: int, hidden: Set[int] = frozenset()) -> Tree:
    """A tree to count on. The `best` one gets a cluster for each shown variable, if that gives short keys.

    Any tree counts rightly in which a cluster that owns a hidden variable, and every cluster below it, owns no other.
    """
    parts = hidden_parts(problem, hidden)
    shown = shown_problem(problem, parts)
    if options.decomposition != "best":
        return with_parts(build_tree(shown, options, seed), parts)
    graph = problem_graph(shown)
    if is_out_of_reach(graph):
        options = replace(options, decomposition="h1")
    if options.root == TreeOptions.root and sum(graph.weights) > LONG_COUNT_BITS:
        options = replace(options, root="centre")  # the numbers that are added up are then half as long
    tree = build_tree(shown, options, seed)
    if (buckets := bucket_tree(graph, tree, SEPARATOR_ENTRIES)) is not None:
        whole = with_parts(buckets, parts)
        if is_thin(problem, whole):
            return whole
        keys = key_fields(problem, Homes(whole), True, inf)
        widths = (sum(field.bits for field in fields) for cluster, fields, _ in keys if cluster < len(buckets.clusters))
        if not problem.constraints or all(bits <= NARROW_KEY_BITS for bits in widths):
            return whole
    return with_parts(tree, parts)
