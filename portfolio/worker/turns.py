"""Whose turn it is among one worker's tasks.

Each task has a clock, which its work moves on: the slower, the larger its share. The task whose clock is furthest
behind gets the next slice. Only work counts for that, so a lone worker repeats exactly. A team's leader is apart from
the clocks: it gets the part of the CPU time that the coordinator names. A lone worker names its own
leader, and slows that one's clock instead.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from operator import attrgetter

from core.adaptive import SECOND, Adaptive
from core.flat.problem import INFINITY
from core.search.strategy import Outlook, Searcher, Task
from core.solver import Found, Solver
from portfolio.dealing import WEIGH_SECONDS, Dealer
from portfolio.events import TaskStatistics, TreeShape
from portfolio.worker.streak import Streak

MOST_CREDIT = 0.1  # seconds
TEAM_TABLES_MEMORY = 0.75  # of a worker's
# The dealer's times are sums over two workers or more. A lone worker's count twice, so that it decides as early.
LONE_SECOND = SECOND // 2
MOST_LONE_FOCUS = 0.99  # at 1, the others' clocks would run for ever


@dataclass(eq=False)
class Turn:
    """A task's place in the rotation."""

    task: Task
    clock: float
    work: int = 0  # that the clock has been moved on by
    seconds: float = 0.0  # of CPU time
    priority: float = 1  # the factor on its share, after its last slice
    is_own: bool = True  # or else only a team's
    is_over: bool = False
    fills_team_tables: bool = False
    last_statistics: TaskStatistics | None = None  # of a task that was dropped without a fault

    @property
    def weight(self) -> float:
        return self.task.share.weight * self.priority


class Turns:
    def __init__(
        self, solver: Solver, tasks: Sequence[Task], shares_facts: bool, numbers: Adaptive, deals_alone: bool = False
    ) -> None:
        self.solver, self.shares_facts, self.numbers = solver, shares_facts, numbers
        self.turns = {task.number: Turn(task, int(task.share.delay * SECOND)) for task in tasks}
        self.current = self.turns[tasks[0].number]  # that of the last slice
        self.leader: Turn | None = None
        self.focus = 0.0
        self.credit = 0.0  # the seconds that the leader owes the others
        self.streak = Streak(numbers)
        self.dealer = Dealer({task.number: task for task in tasks}, numbers) if deals_alone else None
        self.shared_bound = -INFINITY  # proved elsewhere
        self.times_by_work = False  # whether work stands in for all CPU time

    @property
    def work(self) -> int:
        return self.streak.work

    @property
    def best_bound(self) -> int:
        return max(self.solver.lower_bound, self.shared_bound)

    @property
    def is_finished(self) -> bool:
        return self.best_bound >= self.solver.best_cost

    @property
    def running(self) -> list[Turn]:
        return [turn for turn in self.turns.values() if not turn.is_over]

    @property
    def ready(self) -> list[Turn]:
        """Those that can use a slice now."""
        return list(filter(self._is_ready, self.running))

    def _is_ready(self, turn: Turn) -> bool:
        searcher = self.solver.searchers.get(turn.task.number)
        if turn.task.is_replica:
            return self.streak.calls_up(turn.task, searcher is not None and searcher.is_promising)
        return not (searcher and searcher.is_waiting)

    def advance(self) -> tuple[Found | None, bytes]:
        """Run one slice of a task that is ready. Return its new solution and its new facts."""
        turn = self.current = self._choose()
        began, searcher = self._now(), self.searcher_of(turn)
        searcher.advance()
        self._charge_work(turn, searcher)
        if found := self.solver.collect(searcher):
            self.streak.note(turn.task.strategy.name)
        if facts := searcher.export_facts() if self.shares_facts else b"":
            self.solver.receive_facts(turn.task.strategy.presolve, facts, source=searcher)
        self._charge_time(turn, self._now() - began)
        if searcher.gave_up or self._is_spent(turn):
            turn.last_statistics = self._statistics_of(turn)
            self.abandon_current()
        if self.dealer:
            self._deal(self.dealer, has_improved=found is not None)
        return found, facts

    def _now(self) -> float:
        return self.work / SECOND if self.times_by_work else time.thread_time()

    def _deal(self, dealer: Dealer, has_improved: bool) -> None:
        if has_improved:
            dealer.note_improvement(self.current.task.number)
        if (seconds := self.work / LONE_SECOND) >= dealer.seconds + WEIGH_SECONDS:
            outlooks = self.outlooks(lambda turn: turn.work / LONE_SECOND)
            dealer.weigh({own.task: own for own in outlooks}, seconds, self.solver.best_cost)

    def _choose(self) -> Turn:
        ready = self.ready
        others = [turn for turn in ready if turn is not self.leader]
        if self.leader and self.leader in ready and (self.credit <= 0 or not others):
            return self.leader
        chosen = min(others, key=lambda turn: turn.clock)
        for turn in self.running:
            if turn not in others:  # it saves up no turns while it leads or waits
                turn.clock = max(turn.clock, chosen.clock)
        return chosen

    def _charge_work(self, turn: Turn, searcher: Searcher) -> None:
        work, turn.work = searcher.work - turn.work, searcher.work
        self.streak.work += work
        if turn is not self.leader:
            turn.priority = self._priority(searcher)
            turn.clock += work / (turn.weight * self._favour(turn))

    def _favour(self, turn: Turn) -> float:
        """A factor on a prover's share, by which a lone worker's leader gets its focus of the provers' time.

        Rivals that are gaining share that with it. Improvers keep their part, as the proof may never come.
        """
        if self.dealer is None or self.dealer.deal.leader is None or turn.task.searcher_class.is_improver:
            return 1
        leader, focus = self.dealer.deal.leader, min(self.dealer.deal.focus, MOST_LONE_FOCUS)
        provers = [own for own in self.running if not own.task.searcher_class.is_improver]
        favoured = [own for own in provers if own.task.number == leader or own.priority > 1]
        part = sum(own.weight for own in favoured) / sum(own.weight for own in provers)
        if not 0 < part < focus:
            return 1
        return focus / part if turn in favoured else (1 - focus) / (1 - part)

    def _priority(self, searcher: Searcher) -> float:
        if searcher.is_improver:
            return self.streak.priority(searcher)
        if searcher.work < self.numbers.trial_seconds * SECOND:
            return 1
        return searcher.priority(self.solver.best_cost, self.best_bound, self.numbers)

    def _charge_time(self, turn: Turn, seconds: float) -> None:
        turn.seconds += seconds
        if turn is self.leader:
            focus = max(self.focus, self._own_part(turn))
            self.credit = min(self.credit + seconds * (1 - focus) / focus, MOST_CREDIT)
        else:
            self.credit = max(self.credit - seconds, -MOST_CREDIT)

    def _own_part(self, leader: Turn) -> float:
        """What it would get without the lead, which must never cost it time."""
        others = sum(turn.weight for turn in self.ready if turn is not leader)
        return leader.weight / (leader.weight + others) if leader.is_own else 0

    def _is_spent(self, turn: Turn) -> bool:
        """Whether it is past its quota, and another task can end the run."""
        if turn.work <= turn.task.share.quota * SECOND or self.is_finished:
            return False
        return any(other.task.can_prove for other in self.running if other is not turn)

    def searcher_of(self, turn: Turn) -> Searcher:
        """The task's searcher, which is made at the first call."""
        return self.solver.searchers.get(turn.task.number) or self.solver.start(turn.task, self._memory_of(turn))

    def add(self, task: Task) -> Turn:
        """Take on a team's task, or begin anew with it if it is one of the worker's own."""
        clock = min((turn.clock for turn in self.running), default=0)
        turn = self.turns.setdefault(task.number, Turn(task, clock, is_own=False))
        turn.task, turn.work, turn.is_over = task, 0, False
        self.solver.searchers.pop(task.number, None)
        return turn

    def abandon_current(self) -> None:
        self.current.is_over, self.current.fills_team_tables = True, False
        self.solver.searchers.pop(self.current.task.number, None)

    def receive_solution(self, found: Found, finder: str | None) -> None:
        if found.cost < self.solver.best_cost:
            self.streak.note(finder)
            self.solver.receive_solution(found)

    def divide_memory(self, memory_bytes: int) -> None:
        self.solver.memory_bytes = memory_bytes
        for number, searcher in self.solver.searchers.items():
            searcher.set_memory(self._memory_of(self.turns[number]))

    def _memory_of(self, turn: Turn) -> int:
        """Teams' tables get most of it. The rest goes by need, and to a replica only once it has started."""
        memory, fillers = self.solver.memory_bytes, sum(other.fills_team_tables for other in self.turns.values())
        if turn.fills_team_tables:
            return int(memory * TEAM_TABLES_MEMORY / fillers)
        needs = sum(
            other.task.memory_need
            for number, other in self.turns.items()
            if not other.fills_team_tables
            and (other is turn or number in self.solver.searchers or not other.task.is_replica)
        )
        rest = int(memory * (1 - TEAM_TABLES_MEMORY)) if fillers else memory
        return rest * turn.task.memory_need // needs

    def statistics(self) -> list[TaskStatistics]:
        return list(map(self._statistics_of, self.turns.values()))

    def _statistics_of(self, turn: Turn) -> TaskStatistics:
        number = turn.task.number
        if (searcher := self.solver.searchers.get(number)) is None:
            return turn.last_statistics or TaskStatistics(number, turn.seconds)
        statistics = TaskStatistics(number, turn.seconds, searcher.work, counters=searcher.counters())
        if tree := searcher.tree:
            return statistics._replace(tree=tree.summary(), shape=TreeShape(tree.fingerprint, tree.vertex_count))
        return statistics

    def outlooks(self, seconds_of: Callable[[Turn], float] = attrgetter("seconds")) -> list[Outlook]:
        """Those of the tasks that could lead."""
        outlooks = []
        for number, searcher in self.solver.searchers.items():
            turn = self.turns[number]
            if turn.task.share.quota == inf and (own := searcher.outlook(seconds_of(turn))):
                outlooks.append(own._replace(weight=turn.weight))
        return outlooks
