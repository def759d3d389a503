"""What the strategies look at when they ask for their shares."""

from collections import Counter
from collections.abc import Mapping
from math import log2
from typing import NamedTuple

from core.adaptive import Adaptive
from core.flat import AtMostOne, Circuit, Clause, Indicator, Linear
from core.flat.problem import Problem
from core.model.cost_functions import PackedTables
from core.options import PresolveOptions, Strategy
from core.presolve.clauses.sizes import clause_part
from core.presolve.pipeline import before_last_steps
from core.problems import Problems
from core.trees import problem_graph
from core.wording import counted
from decomp.tree import Tree

MOST_CLAUSE_CELLS = 2_000_000  # soft arcs make a whole table of each clause on a pair


class Features(NamedTuple):
    """Measures of a presolved problem. Sizes are in bits: log2 of a product of domain sizes."""

    problem: Problem
    terms: int  # of the objective
    search_bits: float  # of the variables that nothing determines
    linear_part: float  # of the constraints and cost tables
    clause_part: float  # of the uses of variables, if there is no objective
    joint_tables: int  # cost tables on more than one variable
    binary_tables: int  # on two variables with many values
    is_binary: bool  # whether those are most of the objective
    is_pairwise: bool  # whether it has many cost tables, and next to nothing on more than two variables
    is_numeric: bool  # whether it is a sum over a few wide integers, as in fitting or in sharing out a total


class Survey:
    """An instance as the strategies of one portfolio see it, each after the one before."""

    def __init__(
        self, problems: Problems, numbers: Adaptive, workers: int, seed: int, factors: Mapping[str, float] | None = None
    ) -> None:
        """`factors` scale the shares, by their cases."""
        self.problems, self.numbers, self.workers, self.seed = problems, numbers, workers, seed
        self.factors = factors or {}
        self.taken_trees: set[int] = set()  # by their fingerprints
        self.has_narrow_tree = False
        self._features: dict[PresolveOptions, Features] = {}

    def features(self, strategy: Strategy) -> Features:
        options = before_last_steps(strategy.presolve)
        if options not in self._features:
            self._features[options] = _measure(self.problems.presolved(options), self.numbers)
        return self._features[options]

    def useful_tree(self, strategy: Strategy, seed: int) -> Tree | None:
        """The strategy's tree, unless that is nearly a single cluster."""
        tree = self.problems.tree(strategy.presolve, strategy.tree, seed)
        if tree.width < self.numbers.widest_cluster_part * tree.vertex_count:
            return tree
        if strategy.tree.decomposition != "parts":  # most models have none, which is no news
            size = f"{counted(tree.vertex_count, 'variable')}, width {tree.width}{tree.merging}"
            self.problems.journal.tell(f"the tree of {strategy.name} is nearly a single cluster: {size}")
        return None


def _clause_cells(problem: Problem) -> int:
    pairs = (own.variables for own in problem.constraints if type(own) is Clause and len(own.variables) == 2)
    return sum(problem.domains[x].size * problem.domains[y].size for x, y in pairs)


def _measure(problem: Problem, numbers: Adaptive) -> Features:
    edges = () if problem.blocks else problem_graph(problem).edges  # a block has too many
    inputs = [log2(problem.domains[x].size) for x in problem.free_variables if x not in problem.derived]
    terms = len(problem.weights) + len(problem.tables)
    kinds = Counter(map(type, problem.constraints))
    linear = sum(kinds[kind] for kind in (Linear, Clause, AtMostOne, Indicator, Circuit))
    tables = PackedTables.of(problem.tables)
    arities, cells = tables.scopes.lengths, tables.arrays.lengths[tables.array_of]
    joint, binary = int((arities > 1).sum()), int(((arities == 2) & (cells >= 16)).sum())
    longer = sum(len(edge) > 2 for edge in edges) - kinds[AtMostOne]
    has_many_tables = 4 * len(problem.tables) >= len(problem.free_variables)
    is_small = problem.constraint_count <= numbers.small_program_rows
    return Features(
        problem=problem,
        terms=terms,
        search_bits=sum(inputs),
        linear_part=linear / max(1, len(problem.constraints) + joint),
        clause_part=clause_part(problem),
        joint_tables=joint,
        binary_tables=binary,
        is_binary=binary >= max(numbers.many_terms, numbers.binary_part * (len(problem.weights) + joint)),
        is_pairwise=has_many_tables and 20 * longer <= len(edges) and _clause_cells(problem) <= MOST_CLAUSE_CELLS,
        is_numeric=terms > 1 and max(inputs, default=0) > numbers.wide_domain_bits and is_small,
    )
