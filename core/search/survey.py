"""What the strategies look at when they ask for their shares."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import comb, log2
from typing import Any, NamedTuple

from core.adaptive import Adaptive
from core.flat import AtMostOne, Clause, Indicator, Linear
from core.flat.problem import Problem
from core.model.cost_functions import PackedTables
from core.options import PresolveOptions, Strategy
from core.presolve.clauses.sizes import clause_part
from core.presolve.large_networks import is_large_and_soft
from core.presolve.pipeline import before_last_steps
from core.problems import Problems
from core.search.strategy import Task
from core.trees import problem_graph
from core.wording import counted
from decomp.reshape import ROOTS, choose_root
from decomp.tree import Tree

COST_VARIABLE_SECONDS = 5e-5  # to set up one table's
RANDOM_ROOTS = 20  # drawn for a tree whose other roots are all taken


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
        self._conflicts: dict[Problem, int] = {}

    def propose(self, task: Task) -> Task:
        """The task with the share that its searcher asks for, and that the user allows."""
        searcher, strategy = task.searcher_class, task.strategy
        # Only a search for better solutions is worth a Python object for each member of a block.
        has_blocks = self.problems.keeps_blocks and self.features(strategy).problem.blocks
        if has_blocks and not (searcher.takes_blocks(strategy) or searcher.is_improver):
            return task.left_out("there are too many clauses or rows to take one by one")
        task = searcher.propose(task, self)
        factor = strategy.search.share * self.factors.get(task.share.case, 1)
        if not factor:
            return task.left_out("its share is set to 0")
        task = replace(task, share=task.share._replace(weight=task.share.weight * factor))
        if not (
            task.share.weight and searcher.learns and is_large_and_soft(problem := self.features(strategy).problem)
        ):
            return task
        # A learning search gives each table a variable. Only cores, which raise the bound, repay that, and their turn
        # comes once the others have had as long as that set-up takes.
        if strategy.search.objective_search != "cores":
            return task.left_out("there are too many cost tables to give each a variable")
        return replace(task, share=task.share._replace(delay=COST_VARIABLE_SECONDS * len(problem.tables)))

    def features(self, strategy: Strategy) -> Features:
        options = before_last_steps(strategy.presolve)
        if options not in self._features:
            self._features[options] = _measure(self.problems.presolved(options), self.numbers)
        return self._features[options]

    def conflicts(self, strategy: Strategy) -> int:
        """How many pairs of variables have cheap values that exclude each other."""
        from core.search.btd.bounds.conflicts import conflict_cliques

        if (problem := self.features(strategy).problem) not in self._conflicts:
            self._conflicts[problem] = sum(comb(len(clique), 2) for clique in conflict_cliques(problem))
        return self._conflicts[problem]

    def useful_tree(self, task: Task) -> Tree | None:
        """The task's tree, unless that is nearly a single cluster."""
        strategy = task.strategy
        tree = self.problems.tree(strategy.presolve, strategy.tree, task.seed)
        if tree.width < self.numbers.widest_cluster_part * tree.vertex_count:
            return tree
        if strategy.tree.decomposition != "parts":  # most models have none, which is no news
            size = f"{counted(tree.vertex_count, 'variable')}, width {tree.width}{tree.merging}"
            self.problems.journal.tell(f"the tree of {strategy.name} is nearly a single cluster: {size}")
        return None

    def take_root(self, task: Task) -> Task | None:
        """The task on its tree under a root that nobody has taken, if one is found."""
        strategy, tree = task.strategy, task.tree
        assert tree
        graph = problem_graph(self.problems.presolved(strategy.presolve))
        rules: list[Any] = [strategy.tree.root, *ROOTS, *["random"] * RANDOM_ROOTS]
        for attempt, rule in enumerate(rules):
            if attempt:
                tree = replace(choose_root(graph, tree, rule, task.seed + attempt), unmerged_width=tree.unmerged_width)
            if tree.fingerprint not in self.taken_trees:
                self.taken_trees.add(tree.fingerprint)
                return replace(task, strategy=replace(strategy, tree=replace(strategy.tree, root=rule)), tree=tree)
        return None


def _measure(problem: Problem, numbers: Adaptive) -> Features:
    edges = () if problem.blocks else problem_graph(problem).edges  # a block has too many
    inputs = [log2(problem.domains[x].size) for x in problem.free_variables if x not in problem.derived]
    terms = len(problem.weights) + len(problem.tables)
    kinds = Counter(map(type, problem.constraints))
    linear = sum(kinds[kind] for kind in (Linear, Clause, AtMostOne, Indicator))
    tables = PackedTables.of(problem.tables)
    arities, cells = tables.scopes.lengths, tables.arrays.lengths[tables.array_of]
    joint, binary = int((arities > 1).sum()), int(((arities == 2) & (cells >= 16)).sum())
    longer = sum(len(edge) > 2 for edge in edges) - kinds[AtMostOne]
    is_small = problem.constraint_count <= numbers.small_program_rows
    return Features(
        problem=problem,
        terms=terms,
        search_bits=sum(inputs),
        linear_part=linear / max(1, len(problem.constraints) + joint),
        clause_part=clause_part(problem),
        joint_tables=joint,
        binary_tables=binary,
        is_binary=binary / max(1, len(problem.weights) + joint) >= numbers.binary_part,
        is_pairwise=4 * len(problem.tables) >= len(problem.free_variables) and 20 * longer <= len(edges),
        is_numeric=terms > 1 and max(inputs, default=0) > numbers.wide_domain_bits and is_small,
    )
