"""What a worker is given to do, and the presolved problems from which that is chosen."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

from core.lowering.lower import lower
from core.model.model import Model
from core.model.problem import Problem
from core.options import PresolveOptions, Strategy, TreeOptions
from core.presolve.pipeline import presolve, split_sums
from core.trees import build_tree
from decomp.tree import Tree
from portfolio.request import LARGEST_SEED


@dataclass(frozen=True, eq=False)
class Task:
    """A strategy as one worker runs it."""

    strategy: Strategy
    problem: Problem
    tree: Tree | None  # None leaves it to the worker, at the task's first turn
    seed: int
    share: float = 1.0  # its part of the worker's work, relative to the worker's other tasks
    delay: int = 0  # its first turn waits until a task of share 1 would have done this much work
    quota: float = inf  # the work after which it is dropped
    number: int = 0  # under an adaptive schedule, its name on every worker


class Problems:
    """The model's presolved problems and their trees, each computed once and only if asked for."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._problems: dict[PresolveOptions, Problem] = {}
        self._trees: dict[tuple[PresolveOptions, TreeOptions, int], Tree] = {}

    @cached_property
    def lowered(self) -> Problem:
        return lower(self.model)

    def presolved(self, presolve_options: PresolveOptions) -> Problem:
        if presolve_options in self._problems:
            return self._problems[presolve_options]
        if presolve_options.split_sums:  # the last step, so all the others are shared
            problem = split_sums(self.presolved(replace(presolve_options, split_sums=False)))
        else:
            problem = presolve(self.lowered, presolve_options)
        self._problems[presolve_options] = problem
        return problem

    def tree(self, presolve_options: PresolveOptions, tree_options: TreeOptions, seed: int) -> Tree:
        key = (presolve_options, tree_options, seed)
        if key not in self._trees:
            self._trees[key] = build_tree(self.presolved(presolve_options), tree_options, seed)
        return self._trees[key]


def derived_seed(seed: int, number: int) -> int:
    """The seed itself for number 0. The stride keeps runs with neighbouring seeds from sharing any."""
    return (seed + 1_000_003 * number) % (LARGEST_SEED + 1)
