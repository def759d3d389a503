"""BTD* under mini-bucket tables that grow in rounds, and the tree that it asks for."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, log2

from core.adaptive import LIKELY, PLAUSIBLE, SECOND, SURE, Adaptive
from core.flat.problem import Problem
from core.options import Strategy
from core.posting.cost_variables import forbidden_tuples
from core.problems import Problems
from core.search.btd.bounds.rounds import TableRounds
from core.search.btd.searcher import BtdSearcher
from core.search.btd.splitting import forget_above
from core.search.cubes import Briefing, Cube
from core.search.engine_searcher import seconds_by_bound
from core.search.progress import Steps
from core.search.strategy import Outlook, Share, Task
from core.search.survey import Features, Survey
from core.tables.mini_buckets.shared_tables import SharedTables, TableHandle
from core.trees import SEPARATOR_ENTRIES, WIDEST_KEY, is_out_of_reach, problem_graph
from decomp.buckets import bucket_tree
from decomp.graph import Hypergraph
from decomp.tree import Tree

HOPELESS_SCOPE_BITS = 200
USUAL_VARIABLES = 500
WORK_PER_BUCKET = 15_000  # to set it up
SECONDS_PER_ENTRY = 4e-9  # of exact tables


class MiniBucketSearcher(BtdSearcher):
    """Each cluster is one variable's bucket. Where that tree would be too large, it is plain BTD*."""

    memory_need = 8  # tables can use far more than clauses can
    fills_team_tables = True

    def __init__(self, task: Task, memory_bytes: int) -> None:
        super().__init__(task, memory_bytes)
        self.rounds = TableRounds(self.poster, self.problem, self.homes, self.progress) if self.has_buckets else None
        self.cube_of_records = Cube()  # on which those above its variables rest

    @classmethod
    def propose(cls, task: Task, survey: Survey) -> Task:
        features, numbers = survey.features(task.strategy), survey.numbers
        strategy, tree, bits = smallest_tree(survey.problems, task.strategy, survey.seed, numbers)
        # A tree that is hardly smaller than the whole search saves nothing, however small it is.
        is_narrow = bits <= min(numbers.narrow_tree_bits, features.search_bits - 1)
        survey.has_narrow_tree |= is_narrow or bits <= numbers.easy_tree_bits
        is_deep = strategy.tree.tree_effort > 1
        share = _share(bits, is_narrow, is_deep, features, numbers)
        return replace(task, strategy=strategy, tree=None if is_deep else tree, share=share)

    def lay_out(self, tree: Tree) -> tuple[Problem, Tree]:
        buckets = bucket_tree(problem_graph(self.presolved), tree, SEPARATOR_ENTRIES)
        self.has_buckets = buckets is not None
        return (self.presolved, buckets) if buckets else super().lay_out(tree)

    def set_up(self) -> Steps:
        if not (rounds := self.rounds):
            yield from super().set_up()
            return
        yield from rounds.set_up()
        options, left_out = self.options, rounds.buckets.left_out
        # Tables that fit whole at once leave propagation nothing to find, and records nothing to save.
        if rounds.whole and not left_out and rounds.buckets.divisor == 1 and not self.is_kept:
            options = replace(options, goods=False, nogoods=False)
        constraints = left_out if rounds.whole else [*self.problem.constraints, *forbidden_tuples(self.problem)]
        yield from self.build(options, rounds.bounds, constraints, WIDEST_KEY)
        yield from self._grow_tables(rounds)

    def start_search(self, cube: Cube) -> None:
        """Between questions, the buckets above a cube are too many to go without records. Theirs last as long as it."""
        if self.search and self.is_kept and self.rounds:
            if cube is not self.cube_of_records:
                forget_above(self.search, [*cube.literals, *self.cube_of_records.literals], self.homes)
            self.cube_of_records, cube = cube, Cube()
        super().start_search(cube)

    def strengthen_bounds(self) -> Steps:
        if self.rounds and not self.rounds.is_last:  # a team has formed, or another question has come
            yield from self._grow_tables(self.rounds)

    def _grow_tables(self, rounds: TableRounds) -> Steps:
        """Rounds of tables, with a search of like effort after each."""
        while not self.progress.closed:
            yield from rounds.fill_next(self.options.moment_matching)
            if self.options.anytime and not rounds.buckets.is_complete:
                yield from self.search_pass(0)
            if not rounds.is_last:
                yield from self._search_round(rounds)
            if rounds.is_last:
                return

    def _search_round(self, rounds: TableRounds) -> Steps:
        ends = self.store.work + rounds.search_work
        yield from self.search_pass(rounds.search_work)
        while self.lease.team_size and self.store.work < ends and not (self.progress.closed or rounds.is_overtaken):
            yield from self.search_pass(ends - self.store.work)

    @property
    def is_overtaken(self) -> bool:
        return self.rounds is not None and self.rounds.is_overtaken

    @property
    def can_foresee(self) -> bool:
        return self.rounds is None

    @property
    def record_bytes(self) -> int:
        return max(0, self.progress.memory_bytes - (self.rounds.own_bytes if self.rounds else 0))

    def found_team(self, size: int, share_tables: bool) -> None:
        super().found_team(size, share_tables)
        if self.rounds and share_tables:
            self.rounds.share()

    def join_team(self, size: int, rank: int, briefing: Briefing, tables: Sequence[TableHandle]) -> None:
        super().join_team(size, rank, briefing, tables)
        if self.rounds:
            self.rounds.shared = next(filter(None, map(SharedTables.open, tables)), None)

    @property
    def team_tables(self) -> TableHandle | None:
        return self.rounds.shared.handle if self.rounds and self.rounds.shared else None

    def outlook(self, seconds: float) -> Outlook | None:
        own, rounds = super().outlook(seconds), self.rounds
        return own._replace(exact_entries=rounds.exact_entries) if own and rounds and rounds.will_be_exact else own

    @classmethod
    def seconds_left(cls, task: Task, own: Outlook, best_cost: int, leads: bool, numbers: Adaptive) -> float:
        to_exact = max((own.exact_entries or inf) * SECONDS_PER_ENTRY - own.seconds, own.seconds / 2)
        return min(to_exact, seconds_by_bound(task, own, best_cost, numbers.strong_tables_gap, numbers))


def _share(bits: float, is_narrow: bool, is_deep: bool, features: Features, numbers: Adaptive) -> Share:
    if bits == inf:
        return Share(0, "no useful tree is in reach")
    why, set_up = f"the tree has {bits:.0f} bits", WORK_PER_BUCKET * len(features.problem.free_variables) / SECOND
    rank, size = (LIKELY, "narrow") if is_narrow else (PLAUSIBLE, "usable")
    if is_deep:  # a better tree takes a while to find, and pays only where a few bits decide
        if not numbers.easy_tree_bits < bits <= numbers.usable_tree_bits:
            return Share(0, why)
        weight = numbers.weight(rank + is_narrow)
        return Share(weight, why, numbers.step * numbers.delay_seconds, case=f"{size}_deep")
    if bits <= numbers.easy_tree_bits:
        return Share(numbers.weight(SURE), why, case="easy_tables")
    if bits <= numbers.usable_tree_bits:
        quota = numbers.step * numbers.trial_seconds + set_up
        return Share(numbers.weight(rank), why, quota=quota, case=f"{size}_tables")
    weight = numbers.weight(PLAUSIBLE) * (features.terms >= numbers.many_terms)  # small tables find a good solution
    return Share(weight, why, quota=numbers.trial_seconds + set_up, case="wide_tables")


def smallest_tree(
    problems: Problems, strategy: Strategy, seed: int, numbers: Adaptive
) -> tuple[Strategy, Tree | None, float]:
    """A strategy's tree and its size in bits. It goes on splitting sums only if that makes the tree smaller."""
    best: tuple[Strategy, Tree | None, float] = (strategy, None, inf)
    whole = replace(strategy.presolve, split_sums=False)
    for presolve in dict.fromkeys([whole, strategy.presolve]):
        if best[2] <= numbers.easy_tree_bits:
            break
        problem = problems.presolved(presolve)
        if presolve != whole and problem is problems.presolved(whole):
            break
        graph = problem_graph(problem)
        if _scope_bits(graph) <= HOPELESS_SCOPE_BITS and not is_out_of_reach(graph):
            tree = problems.tree(presolve, replace(strategy.tree, tree_effort=0), seed)
            if numbers.trivial_tree_bits < _tree_bits(problem, tree) < numbers.reachable_tree_bits:
                effort = min(1, strategy.tree.tree_effort)
                tree = problems.tree(presolve, replace(strategy.tree, tree_effort=effort), seed)
            bits = _tree_bits(problem, tree)
            if bits < best[2]:
                best = replace(strategy, presolve=presolve), tree, bits
    return best


def _tree_bits(problem: Problem, tree: Tree) -> float:
    """The clusters' summed size, for each 500 variables: a longer problem is no harder for being longer."""
    length = max(1, len(problem.free_variables) / USUAL_VARIABLES)
    return tree.log_size(problem_graph(problem).weights) - log2(length)


def _scope_bits(graph: Hypergraph) -> float:
    """The size of the largest scope, below which no tree can go."""
    largest, heaviest = 0.0, max(graph.weights, default=0)
    for edge in graph.edges:
        if len(edge) * heaviest > largest:
            largest = max(largest, sum(map(graph.weights.__getitem__, set(edge))))
    return largest
