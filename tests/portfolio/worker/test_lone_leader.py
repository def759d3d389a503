"""A lone worker's deal, among made-up searches that have equal shares."""

import time
from itertools import count

import pytest

from core.adaptive import SECOND, Adaptive
from core.options import SearchOptions, Strategy
from core.search import strategy
from core.search.strategy import Kind, Outlook, Searcher, Task
from core.solver import Solver
from portfolio.worker.turns import Turns

NUMBERS = Adaptive()


class Steady(Searcher):
    """Finds nothing, and cannot tell how far it has come."""

    work = 0

    def advance(self):
        self.work += SECOND // 200

    def take_solution(self):
        return None


class Closing(Steady):
    """Would end after 15 seconds of work."""

    def outlook(self, seconds):
        return Outlook(self.task.number, seconds, 0, open_share=1 - self.work / (15 * SECOND))


class Stuck(Steady):
    def outlook(self, seconds):
        return Outlook(self.task.number, seconds, 0, open_share=0.5)


class Gaining(Steady):
    def priority(self, best_cost, best_bound, numbers):
        return 2


class Improver(Steady):
    is_improver = True


@pytest.fixture
def turns_of(monkeypatch):
    def make(*searchers, numbers=NUMBERS, deals_alone=True):
        monkeypatch.setattr(strategy, "kind_of", lambda search: Kind("", f"{__name__}:{names[id(search)]}", {}))
        strategies = [Strategy(own.__name__, search=SearchOptions()) for own in searchers]
        names = {id(own.search): own.name for own in strategies}
        tasks = [Task(own, None, number=number) for number, own in enumerate(strategies)]
        return Turns(Solver(None), tasks, False, numbers, deals_alone)

    return make


def run(turns, seconds):
    """Each task's part of the next seconds of work."""
    order = [turns.advance() and turns.current.task.number for _ in range(round(200 * seconds))]
    return [order.count(number) / len(order) for number in turns.turns]


def near(*parts):
    return pytest.approx(list(parts), abs=0.02)


def test_the_search_on_its_way_to_the_proof_gets_half_of_the_work_and_then_its_focus(turns_of):
    turns = turns_of(Steady, Closing, Steady, Steady, Steady)
    assert run(turns, 0.2) == near(0.2, 0.2, 0.2, 0.2, 0.2)
    run(turns, 0.3)
    assert run(turns, 1)[1] == pytest.approx(NUMBERS.shared_focus, abs=0.02)
    run(turns, 2)
    parts = run(turns, 4)
    assert parts[1] == pytest.approx(NUMBERS.near_focus, abs=0.02)
    assert min(parts) > 0


@pytest.mark.parametrize(("searcher", "deals_alone"), [(Stuck, True), (Closing, False)])
def test_the_shares_hold_without_progress_and_on_a_worker_that_has_company(turns_of, searcher, deals_alone):
    assert run(turns_of(Steady, searcher, deals_alone=deals_alone), 6) == near(0.5, 0.5)


def test_a_rival_that_is_gaining_keeps_pace_with_the_leader(turns_of):
    turns = turns_of(Steady, Closing, Gaining)
    run(turns, 3)
    focus = NUMBERS.near_focus
    assert run(turns, 4) == near(1 - focus, focus / 3, 2 * focus / 3)


def test_an_improver_keeps_its_part_under_a_leader(turns_of):
    turns = turns_of(Steady, Closing, Improver, numbers=Adaptive(step=1))
    run(turns, 4)
    focus = NUMBERS.near_focus
    assert run(turns, 4) == near(2 / 3 * (1 - focus), 2 / 3 * focus, 1 / 3)


def test_a_focus_of_one_leaves_the_others_a_little(turns_of):
    turns = turns_of(Steady, Closing, numbers=Adaptive(near_focus=1))
    run(turns, 4)
    assert 0 < run(turns, 4)[0] < 0.02


def test_the_turns_do_not_depend_on_the_cpu_time(turns_of, monkeypatch):
    def parts(tick):
        monkeypatch.setattr(time, "thread_time", count(step=tick).__next__)
        turns = turns_of(Steady, Closing, Steady)
        return [run(turns, 0.25) for _ in range(16)]

    quick = parts(1e-6)
    assert quick == parts(10)
    assert quick[-1][1] > 0.8
