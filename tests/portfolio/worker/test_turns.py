import pytest

from core.adaptive import SECOND, Adaptive
from core.flat.problem import Problem
from core.options import PresolveOptions, SearchOptions, Strategy
from core.search import strategy
from core.search.strategy import Kind, Searcher, Share, Task
from core.solver import Found, Solver
from portfolio.worker.turns import Turns

PLAIN = Strategy("plain")
OTHER = Strategy("other", PresolveOptions(unfold_objective=False))


class Scripted(Searcher):
    """Finds [seed] at its first slice and a fact at every slice."""

    work = 0

    def __init__(self, task, memory_bytes):
        super().__init__(task, memory_bytes)
        self.memory_bytes, self.heard = memory_bytes, []
        self.is_improver = task.is_replica

    def advance(self):
        self.work += 10

    def take_solution(self):
        return [self.task.seed] if self.work == 10 else None

    def export_facts(self):
        return b"%d" % self.task.seed

    def receive_solution(self, values, cost):
        self.heard.append(values)

    def import_facts(self, facts):
        self.heard.append(facts)


@pytest.fixture
def turns_of(monkeypatch):
    monkeypatch.setattr(strategy, "STRATEGIES", [Kind("scripted", f"{__name__}:Scripted", {})])

    def make(tasks, numbers):
        solver = Solver(None, 300)
        solver.cost_of = sum
        return Turns(solver, tasks, True, numbers)

    return make


@pytest.fixture
def three(turns_of):
    given = enumerate([(PLAIN, 9, 1.0), (PLAIN, 8, 2.0), (OTHER, 7, 1.0)])
    return turns_of([Task(own, None, None, seed, Share(weight), n) for n, (own, seed, weight) in given], Adaptive())


def test_work_follows_the_shares_and_memory_is_split(three):
    three.advance()
    assert list(three.solver.searchers) == [0]
    for _ in range(39):
        three.advance()
    used = [(searcher.work, searcher.memory_bytes) for searcher in three.solver.searchers.values()]
    assert used == [(100, 100), (200, 100), (100, 100)]


def test_solutions_reach_every_searcher_and_facts_those_of_the_same_problem(three):
    assert [three.advance()[0] for _ in range(3)] == [([9], 9), ([8], 8), ([7], 7)]
    assert [own.heard for own in three.solver.searchers.values()] == [[[8], b"8", [7]], [[9], b"9", [7]], [[8]]]


def test_a_replica_runs_only_while_its_strategy_finds_the_best_solutions(turns_of):
    brief = 100 / SECOND
    numbers = Adaptive(trial_seconds=brief, standby_seconds=brief, boost_seconds=brief, freshness=2, step=12)
    both = turns_of(
        [Task(PLAIN, None, seed=9), Task(Strategy("improver"), None, seed=9, number=1, is_replica=True)], numbers
    )

    def replica_turns(count):
        return sum(bool(both.advance()) and both.current.task.is_replica for _ in range(count))

    assert replica_turns(50) == 0
    both.receive_solution(Found([5], 5), finder="improver")
    assert replica_turns(50) > 35
    both.receive_solution(Found([4], 4), finder="plain")
    assert replica_turns(10) == 0
    both.receive_solution(Found([3], 3), finder="improver")
    assert replica_turns(300) > 100
    assert replica_turns(50) == 0


@pytest.mark.parametrize(
    ("kind", "bound", "factor"),
    [
        ("probing", 10, 1),
        ("probing", 60, 3),
        ("probing", 90, 9),
        ("cores", 10, 1 / 3),
        ("cores", 60, 1),
        ("cores", 99, 3),
    ],
)
def test_a_search_from_below_gets_time_as_its_bound_nears_the_best_cost(kind, bound, factor):
    task = Task(Strategy(search=SearchOptions(learning=True, objective_search=kind)), Problem([], [], 0))

    class Progressed(task.searcher_class):
        work, earned_bound = 2 * SECOND, bound

    assert Progressed(task, 0).priority(100, bound, Adaptive()) == factor
