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
from math import log2
from typing import Any, NamedTuple

from core.engine.pairs import view_of
from core.flat import FlatConstraint
from core.flat.problem import CostTable, Problem
from core.search.learning.learner import Learner
from core.search.objective.grouping import Grouping
from core.work import ARRAY_STEP, RANKED_ITEM

LINK_BITS = 20  # up to here a part's separators are decided first, and its bound sees them fixed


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
    left_at: tuple[int, int] = (0, 0)  # the work and the conflicts when the search last turned to another part


class Members(NamedTuple):
    """What belongs to a cluster."""

    constraints: list[FlatConstraint]
    tables: list[CostTable]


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
        advisor = learner.advisor and learner.make_advisor(self._problem_of(members, variables), own)
        learner.brancher.grow()
        store.work += ARRAY_STEP + RANKED_ITEM * len(variables)
        return Part(subtree, variables, terms, least, own, advisor, children)

    @cached_property
    def _terms(self) -> dict[int, tuple[int, int]]:
        return {view >> 1: (weight, view) for weight, view in self.learner.terms}

    @cached_property
    def _members(self) -> dict[int, Members]:
        homes, problem = self.grouping.homes, self.learner.presolved
        members: dict[int, Members] = defaultdict(lambda: Members([], []))
        for constraint in problem.constraints:
            members[homes.of(constraint.variables)].constraints.append(constraint)
        for table in problem.tables:
            members[homes.of(table.variables)].tables.append(table)
        self.learner.store.work += RANKED_ITEM * (len(problem.constraints) + len(problem.tables))
        return members

    def _problem_of(self, clusters: list[int], variables: list[int]) -> Problem:
        """The clusters' own constraints and costs."""
        problem, members = self.learner.presolved, [self._members[cluster] for cluster in clusters]
        return replace(
            problem,
            constraints=[constraint for own in members for constraint in own.constraints],
            tables=[table for own in members for table in own.tables],
            weights={x: problem.weights[x] for x in variables if x in problem.weights},
            offset=0,
        )

    def _scope_of(self, part: Part) -> tuple[list[int], list[int], list[int]]:
        """All that its search branches on, the inputs among those, and the links to take first."""
        learner, variables = self.learner, [*part.subtree.separator, *part.variables]
        links = sorted({x for own in (part.subtree, *part.children) for x in self.grouping.links[own.cluster]})
        if sum(log2(self.problem.domains[x].size) for x in links) > LINK_BITS:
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
        if self.whole in (part, self.current):
            learner.cost_sum.set_awake(learner.engine, part is self.whole)
        learner.brancher.confine(branched)
        search.set_inputs(inputs, links)
        search.advisor, self.current = part.advisor, part
        if part.advisor:
            part.advisor.pass_over(work - part.left_at[0], conflicts - part.left_at[1])
