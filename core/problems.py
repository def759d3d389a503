"""From a model to what is searched: the flat problem, its presolved problems, and their trees."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from core.flat.problem import Problem
from core.journal import Journal, describe_problem
from core.lowering.lower import lower
from core.model.model import Model
from core.options import PresolveOptions, TreeOptions
from core.presolve.clauses.sizes import has_many_clauses, has_wide_soft_clauses
from core.presolve.large_networks import MANY_TABLES
from core.presolve.optimal.bounding import OnSolution, bound_costs
from core.presolve.pipeline import before_last_steps, presolve, with_last_steps
from core.presolve.step_log import StepLog
from core.presolve.symmetries.symmetry import break_symmetry
from core.wording import counted

if TYPE_CHECKING:
    from decomp.tree import Tree


class Problems:
    """The model's presolved problems and their trees, each computed once and only if asked for."""

    def __init__(self, model: Model, journal: Journal | None = None) -> None:
        self.model = model
        self.journal = journal or Journal()
        self._lowered: dict[tuple[int, bool], Problem] = {}  # by a model's identity, and whether blocks are kept
        self._bounded: dict[PresolveOptions, Problem] = {}
        self._problems: dict[PresolveOptions, Problem] = {}
        self._trees: dict[tuple[PresolveOptions, TreeOptions, int], Tree] = {}

    @cached_property
    def _without_symmetry(self) -> Model:
        if self.model.has_row_block:  # the search for symmetry takes rows one by one
            return self.model
        with self.journal.phase("symmetry"):
            model = break_symmetry(self.model)
        if added := len(model.constraints) - len(self.model.constraints):
            self.journal.note(f"  added {counted(added, 'constraint')}")
        return model

    @cached_property
    def keeps_blocks(self) -> bool:
        """Whether the model's clauses and rows stay in blocks, for the strategies that allow it."""
        return has_many_clauses(self.model) or has_wide_soft_clauses(self.model)

    def lowered(self, symmetry: bool, takes_blocks: bool = False) -> Problem:
        """The flat problem, with the model's symmetry broken if asked. Clauses stay in blocks only if they are many."""
        model = self._without_symmetry if symmetry else self.model
        keeps_blocks = takes_blocks and self.keeps_blocks
        if (key := (id(model), keeps_blocks)) not in self._lowered:
            with self.journal.phase("lowering"):
                self._lowered[key] = lower(model, keeps_blocks=keeps_blocks)
            if self.journal.is_heard:
                self.journal.note(f"  {describe_problem(self._lowered[key])}")
        return self._lowered[key]

    def bounded(self, options: PresolveOptions, on_solution: OnSolution | None = None) -> Problem:
        """The flat problem after elimination and cost shifting. `presolved` goes on from what that gains."""
        lowered = self.lowered(symmetry=False)  # elimination gains nothing by it, and has no table for a precedence
        with self.journal.phase("bounding"):
            problem = bound_costs(lowered, options.elimination, options.cost_shifting, on_solution)
        if problem.is_settled or (lowered.tables and not self._prefers_blocks(problem, options)):
            self._bounded[options] = problem
        return problem

    def _prefers_blocks(self, bounded: Problem, options: PresolveOptions) -> bool:
        return options.resolution and len(bounded.tables) > MANY_TABLES and self.keeps_blocks

    def presolved(self, presolve_options: PresolveOptions) -> Problem:
        if presolve_options in self._problems:
            return self._problems[presolve_options]
        if presolve_options != before_last_steps(presolve_options):
            shared = self.presolved(before_last_steps(presolve_options))
            with self.journal.phase("lex leaders" if presolve_options.lex_leaders else "splitting sums"):
                problem = with_last_steps(shared, presolve_options)
            if added := len(problem.constraints) - len(shared.constraints):
                self.journal.note(f"  added {counted(added, 'constraint')}")
        else:
            if start := self._bounded.pop(presolve_options, None):
                options = replace(presolve_options, cost_shifting=False)
            else:
                start, options = self.lowered(presolve_options.symmetry, presolve_options.resolution), presolve_options
            log = StepLog()
            with self.journal.phase("presolve"):
                problem = presolve(start, options, log)
            if self.journal.is_heard:
                left = "nothing to search" if problem.is_settled else describe_problem(problem)
                self.journal.note("".join(f"  {line}\n" for line in [*log.lines(), f"left: {left}"]))
        self._problems[presolve_options] = problem
        return problem

    def tree(self, presolve_options: PresolveOptions, tree_options: TreeOptions, seed: int) -> "Tree":
        from core.trees import build_tree

        key = (presolve_options, tree_options, seed)
        if key not in self._trees:
            problem = self.presolved(presolve_options)
            with self.journal.phase("decomposing"):
                tree = self._trees[key] = build_tree(problem, tree_options, seed)
            sums = ", with long sums split" * presolve_options.split_sums
            clusters = counted(len(tree.clusters), "cluster")
            self.journal.note(f"  {tree.heuristic}: width {tree.width}, {clusters}{tree.merging}{sums}")
        return self._trees[key]
