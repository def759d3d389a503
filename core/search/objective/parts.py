"""The parts of a tree as the learning engine sees them: their variables, their cost variables and their bounds.

For a part with the terms t and the children c, the engine holds

    own >= sum of t        total >= own + sum of c.recorded        total >= recorded

`recorded` is what records say of the part's subtree, and nothing else bounds it. So a rise in `own` stops at the
part's `total`, however deep the tree is. The sum of all terms would carry it into every other part, and so sleeps.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from core.engine.pairs import view_of
from core.flat.problem import CostTable, Problem
from core.search.learning.learner import Learner
from core.search.objective.grouping import Grouping
from core.work import ARRAY_STEP, RANKED_ITEM

MOST_LINKS = 50  # with more, they are much of the part, and to decide them first would take away its choice of order


@dataclass(eq=False)
class Subtree:
    """A cluster and all below it. Its cost is shifted, so that the least that its domains allow is 0."""

    cluster: int
    separator: Sequence[int]
    total: int  # the variable for its cost while it is searched
    recorded: int  # the one for its cost in its parent's search
    most: int = 0  # that it can cost
    keys: int = 0  # how many it has been searched under
    hits: int = 0  # how often a good has spared it a search


@dataclass(eq=False)
class Part:
    """The top of a subtree: the variables that one search assigns."""

    subtree: Subtree
    variables: Sequence[int]  # less the separator
    terms: Sequence[tuple[int, int]]  # as pairs (weight, view)
    least: int  # of their sum
    own: int  # the variable for what they cost above that
    advisor: Any
    children: list[Subtree] = field(default_factory=list)
    work: int = 0  # in all
    has_stalled: bool = False  # whether its last search ran out of effort
    is_hard: bool = False  # whether any has
    left_at: tuple[int, int] = (0, 0)  # the work and the conflicts when the search last turned to another part


class Parts:
    """Makes each part when it is first needed, and points the learning search at one of them."""

    def __init__(self, learner: Learner) -> None:
        self.learner, self.problem = learner, learner.problem
        self.root = Subtree(learner.tree.root, (), learner.cost, learner.cost)
        least = learner.span(learner.terms)[0]
        self.whole = Part(self.root, self.problem.free_variables, learner.terms, least, learner.cost, learner.advisor)
        self.current = self.whole
        self.subtrees = {self.root.cluster: self.root}
        self.made: dict[tuple[int, ...], Part] = {(self.root.cluster,): self.whole}  # by its top and its children
        self._scopes: dict[Part, tuple[list[int], list[int], list[int]]] = {}

    @cached_property
    def grouping(self) -> Grouping:
        self.learner.store.work += RANKED_ITEM * sum(map(len, self.learner.tree.clusters))
        return Grouping(self.learner.presolved, self.learner.tree)

    def grouped(self) -> list[Part]:
        """The parts, as the clusters are grouped now. Children come first."""
        parts = []
        for top in sorted(self.grouping.tops, key=self.grouping.homes.rank.__getitem__, reverse=True):
            children = self.grouping.children(top)
            if (name := (top, *children)) not in self.made:
                self.made[name] = self._make(top, [self.subtrees[child] for child in children])
            parts.append(self.made[name])
        return parts

    def gain(self) -> float:
        """How many parts the problem has shown: the hard ones, or the cost over what the subtrees leave of it."""
        learner, parts = self.learner, self.grouped()
        cost = learner.progress.upper - learner.origin
        below = sum(learner.store.root_minimum(child.recorded) for child in parts[-1].children)
        return max(1, sum(part.is_hard for part in parts), min(len(parts), cost / max(1, cost - below)))

    def _make(self, top: int, children: list[Subtree]) -> Part:
        learner, store, members = self.learner, self.learner.store, self.grouping.members(top)
        assert learner.search
        learner.search.backtrack(0)
        variables = [x for cluster in members for x in self.grouping.homes.proper[cluster]]
        terms = [self._terms[x] for x in variables if x in self._terms]
        (own, _), (least, most) = learner.add_sum(terms), learner.span(terms)
        summed = [own, *(child.recorded for child in children)]
        if top not in self.subtrees:
            most += sum(child.most for child in children) - least
            total, recorded = store.add_variable(0, most), store.add_variable(0, most)
            learner.poster.add_at_most([(1, view_of(recorded)), (-1, view_of(total))], 0)
            self.subtrees[top] = Subtree(top, self.grouping.tree.separators[top], total, recorded, most)
        subtree = self.subtrees[top]
        learner.poster.add_at_most([*((1, view_of(x)) for x in summed), (-1, view_of(subtree.total))], 0)
        has_relaxation = learner.options.relaxation and learner.advisor
        advisor = learner.make_advisor(self._problem_of(members, variables), own) if has_relaxation else None
        learner.brancher.grow()
        store.work += ARRAY_STEP + RANKED_ITEM * len(variables)
        return Part(subtree, variables, terms, least, own, advisor, children)

    @cached_property
    def _terms(self) -> dict[int, tuple[int, int]]:
        return {view >> 1: (weight, view) for weight, view in self.learner.terms}

    @cached_property
    def _factors(self) -> dict[int, tuple[list, list]]:
        """Each cluster's constraints, and its cost tables."""
        problem, homes = self.learner.presolved, self.grouping.homes
        factors: dict[int, tuple[list, list]] = defaultdict(lambda: ([], []))
        for own in problem.factors:
            factors[homes.of(own.variables)][isinstance(own, CostTable)].append(own)
            self.learner.store.work += RANKED_ITEM
        return factors

    def _problem_of(self, clusters: list[int], variables: list[int]) -> Problem:
        problem = self.learner.presolved
        constraints, tables = ([own for cluster in clusters for own in self._factors[cluster][kind]] for kind in (0, 1))
        weights = {x: problem.weights[x] for x in variables if x in problem.weights}
        return replace(problem, constraints=constraints, tables=tables, weights=weights, offset=0)

    def _scope_of(self, part: Part) -> tuple[list[int], list[int], list[int]]:
        """All that its search branches on, the inputs among those, and the links, which go first."""
        learner, variables = self.learner, [*part.subtree.separator, *part.variables]
        links = sorted({x for own in (part.subtree, *part.children) for x in self.grouping.links[own.cluster]})
        if len(links) > MOST_LINKS:
            links = []
        return variables + learner.poster.value_flags(variables), learner.inputs_among(variables), links

    def turn_to(self, part: Part) -> None:
        """From now on, decide only on the part and its separator, and consult its bound."""
        learner, search = self.learner, self.learner.search
        assert search
        if part is self.current:
            return
        search.backtrack(0)
        work, conflicts = self.current.left_at = learner.store.work, search.conflicts
        if part not in self._scopes:
            self._scopes[part] = self._scope_of(part)
        branched, inputs, links = self._scopes[part]
        if learner.is_on_whole != (part is self.whole):
            learner.is_on_whole = part is self.whole
            learner.cost_sum.set_awake(learner.engine, learner.is_on_whole)
            if learner.is_on_whole and learner.incumbent:  # the parts' searches have moved the values that it prefers
                learner.progress.offered = learner.progress.offered or dict(enumerate(learner.incumbent))
        learner.brancher.confine(branched)
        search.set_inputs(inputs, links)
        search.advisor, self.current = part.advisor, part
        if part.advisor and learner.options.relaxation:
            part.advisor.pass_over(work - part.left_at[0], conflicts - part.left_at[1])
