"""The state of a run as the supervisor sees it, kept from the coordinator's events. It can answer at any moment."""

import pickle
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, repeat
from math import inf
from typing import Any

from portfolio import events
from portfolio.events import Statistics, TaskInfo, TaskStatistics
from portfolio.process.timeline import Timeline
from portfolio.request import MEGABYTE, Request
from portfolio.result import (
    COUNTERS,
    NO_WORKER,
    Conflict,
    Count,
    Improvement,
    Leader,
    Listing,
    Moment,
    Result,
    Solution,
    SplitProof,
    Status,
    StoppedBy,
    StrategyResult,
    Values,
    WorkerResult,
)


class WorkerState:
    """One worker and its replacements."""

    def __init__(self) -> None:
        self.alive = False
        self.starts = 0  # an early worker's is not counted
        self.solutions: Counter[str] = Counter()  # by the strategy's name
        self.cubes_closed = 0
        self.proof_share = 0.0
        self.proved = False
        self.prover: int | None = None
        self.tasks: dict[int, TaskInfo] = {}  # of the present process, as `statistics` are
        self.statistics = Statistics()
        self.earlier: list[tuple[StrategyResult, float]] = []
        self.earlier_bounds = self.earlier_facts = 0
        self.works_at_leader: list[int] = []  # of its strategies, when the first leader was named

    def start(self, started: events.Started) -> None:
        # Presolve is announced with each of its solutions, and is still one strategy.
        if self.starts or self.statistics.tasks or list(started.tasks) != list(self.tasks.values()):
            self.earlier = self.timed_strategies()
        self.earlier_bounds += self.statistics.bounds_received
        self.earlier_facts += self.statistics.facts_received
        self.tasks, self.statistics, self.alive = {task.number: task for task in started.tasks}, Statistics(), True
        self.starts += not started.is_early

    def statistics_of(self, task: TaskInfo) -> TaskStatistics:
        return next((own for own in self.statistics.tasks if own.task == task.number), TaskStatistics(task.number))

    def _timed(self, task: TaskInfo) -> tuple[StrategyResult, float]:
        own: Any = self.statistics_of(task)
        counters, proved = {key: own.counters.get(key, 0) for key in COUNTERS}, task.number == self.prover
        return StrategyResult(task.configuration, task.seed, own.tree, own.work, proved, **counters), own.seconds

    def timed_strategies(self) -> list[tuple[StrategyResult, float]]:
        """All that it has run, each with its CPU seconds."""
        return [*self.earlier, *map(self._timed, self.tasks.values())]

    def shown_strategies(self) -> list[tuple[StrategyResult, float]]:
        """Those of the present process, less the replicas that have had no turn."""
        return [timed for task in self.tasks.values() if (timed := self._timed(task))[1] or not task.is_replica]

    def works(self) -> Iterator[tuple[str, int]]:
        return ((strategy.configuration["name"], strategy.work) for strategy, _ in self.timed_strategies())

    @property
    def work(self) -> int:
        return sum(strategy.work for strategy, _ in self.earlier) + sum(own.work for own in self.statistics.tasks)

    def result(self, had_leader: bool) -> WorkerResult:
        strategies = [strategy for strategy, _ in self.timed_strategies()]
        for strategy, work in zip(strategies, chain(self.works_at_leader, repeat(0))):
            strategy.work_before_leader = work if had_leader else strategy.work
        main = max(strategies, key=lambda strategy: (strategy.proved, strategy.work, strategy.tree is not None))
        sums = {key: sum(getattr(strategy, key) for strategy in strategies) for key in ("work", *COUNTERS)}
        return WorkerResult(
            configuration=main.configuration,
            tree=main.tree,
            proved=self.proved,
            solutions=self.solutions.total(),
            restarts=max(0, self.starts - 1),
            strategies=tuple(strategies),
            bounds_received=self.earlier_bounds + self.statistics.bounds_received,
            facts_received=self.earlier_facts + self.statistics.facts_received,
            **sums,
            cubes_closed=self.cubes_closed,
            proof_share=round(self.proof_share, 3),
        )


class RunState:
    """All that the events have said so far."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.format: str | None = None  # None while the instance is being read
        self._pickled_names = b""
        self.sha256: str | None = None
        self.shapes: Mapping[str, Sequence[int]] = {}
        self.is_network = False  # whether its count is a partition function
        self.has_weights = False  # whether its count is a weighted one
        self.sense = 0  # 1 to minimise, -1 to maximise, 0 to satisfy
        self.workers: dict[int, WorkerState] = {}
        self.best: events.Improved | None = None
        self.improvements: list[Improvement] = []
        self.bound: int | float | None = None
        self.bound_text: str | None = None
        self.proved = False
        self.first_leader: Leader | None = None
        self.paced_work: int | None = None  # the longest path of a run in rounds
        self.timeline = Timeline()
        self.split: SplitProof | None = None
        self.listing = Listing(0, False) if request.solutions else None
        self.counted: events.Counted | None = None  # the latest
        self.clashing: Sequence[str] = ()
        self.conflicting: events.Conflicting | None = None  # the smallest
        self.faults: list[str] = []
        self.stopped_by: StoppedBy | None = None
        self.message: str | None = None

    @cached_property
    def names(self) -> Sequence[str]:
        return pickle.loads(self._pickled_names)

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self.request.started, 3)

    @property
    def longest_path(self) -> int:
        return self.paced_work or max((worker.work for worker in self.workers.values()), default=0)

    def _now(self, kind: Any, worker: int, strategy: str = "", value: float | None = None) -> Moment:
        return Moment(kind, self.seconds, self.longest_path, worker, strategy, value)

    @property
    def is_planned(self) -> bool:
        return any(worker.starts for worker in self.workers.values())

    def take(self, event: events.Event) -> None:
        match event:
            case events.Clustered(workers):
                self.request = self.request._replace(workers=workers)
            case events.Hashed(sha256):
                self.sha256 = sha256
            case events.Loaded():
                self._pickled_names, self.shapes, self.sense = event.pickled_names, event.shapes, event.sense
                self.format, self.is_network, self.has_weights = event.format, event.has_energies, event.has_weights
            case events.Started(index):
                self.workers.setdefault(index, WorkerState()).start(event)
            case events.Unstarted(index, tasks):
                self.workers.setdefault(index, WorkerState()).start(events.Started(index, tasks))
            case events.Joined(index, task):
                self.workers[index].tasks[task.number] = task
            case events.Reported(index, statistics):
                self.workers[index].statistics = statistics
                self.timeline.add_turn(self._now("turn", index), self.workers[index].works())
            case events.Ended(index):
                self.workers[index].alive = False
            case events.Fault(index, reason):
                self.faults.append(f"worker {index} {reason}")
            case events.Improved(index, strategy, solution):
                self.improvements.append(Improvement(solution.objective, self.seconds, index))
                self.improvements[-1].objective_exact = solution.text
                self.best = event
                self.timeline.add(self._now("solution", index, strategy, solution.objective))
                if index != NO_WORKER:
                    self.workers[index].solutions[strategy] += 1
            case events.Bounded(index, strategy, text) if self.sense:
                self.bound_text = text
                self.bound = None if text is None else float(text) if "." in text else int(text)
                self.timeline.add(self._now("bound", index, strategy, self.bound))
            case events.Led(strategy) if not self.first_leader:
                self._take_first_leader(strategy)
            case events.Paced(work):
                self.paced_work = work
            case events.TeamStanding():
                self._take_standing(event)
            case events.Proved(index, number):
                self.proved = True
                if worker := self.workers.get(index):
                    worker.proved, worker.prover = True, number
                name = worker.tasks[number].configuration["name"] if worker and number in worker.tasks else ""
                self.timeline.add(self._now("proof", index, name))
            case events.Listed(listed) if self.listing:
                self.listing = Listing(self.listing.solutions + (listed is not None), listed is None)
            case events.Counted():
                self.counted = event
            case events.Clashed(names):
                self.clashing = names
            case events.Conflicting():
                self.conflicting = event
            case events.Done(stopped_by, message):
                self.stop(stopped_by, message)

    def _take_first_leader(self, name: str) -> None:
        self.first_leader = Leader(name, self.seconds)
        for worker in self.workers.values():
            worker.works_at_leader = [strategy.work for strategy, _ in worker.timed_strategies()]

    def _take_standing(self, standing: events.TeamStanding) -> None:
        """A worker and its replacements have a part each."""
        parts = standing.parts
        total = sum(seconds for _, _, seconds in parts) or 1
        for index, worker in self.workers.items():
            worker.cubes_closed = sum(closed for own, closed, _ in parts if own == index)
            worker.proof_share = sum(seconds for own, _, seconds in parts if own == index) / total
        self.split = SplitProof(standing.strategy, standing.open_cubes, sum(closed for _, closed, _ in parts))

    def stop(self, cause: StoppedBy, message: str | None = None) -> None:
        """The first cause stands, unless the work is complete: the coordinator knows ours only as a signal."""
        if self.stopped_by is None or cause == "proof":
            self.stopped_by, self.message = cause, message

    @property
    def status(self) -> Status:
        if self.best:
            return "OPTIMUM" if self.proved and self.sense else "SATISFIABLE"
        if self.proved or self.conflicting:
            return "UNSATISFIABLE"
        return "UNSUPPORTED" if self.stopped_by == "unsupported" else "UNKNOWN"

    @property
    def objective(self) -> int | float | None:
        return self.best.solution.objective if self.best else None

    @property
    def gap(self) -> float | None:
        """The distance from the best objective to the bound, as a part of that objective."""
        objective = self.objective
        if objective is None or self.proved_bound is None:
            return None
        distance = max(0, self.sense * (objective - self.proved_bound))
        return distance / abs(objective) if objective else inf if distance else 0.0

    @property
    def proved_bound(self) -> int | float | None:
        return self.objective if self.best and self.proved and self.sense else self.bound

    def solution(self, listed: events.Stated | None = None) -> Solution:
        """The best solution, or one of the listing."""
        assert self.best
        stated = listed or self.best.solution
        seconds, worker = (self.seconds, NO_WORKER) if listed else self.improvements[-1][1:]
        solution = Solution(stated.objective, Values(zip(self.names, stated.values), self.shapes), seconds, worker)
        solution.bound, solution.objective_exact = self.proved_bound, stated.text
        solution.objectives = _objectives(stated)
        return solution

    def count(self) -> Count:
        assert self.stopped_by
        amount, unit = (self.counted.amount, self.counted.unit) if self.counted else (None, (1, 1))
        tree: Any = self.counted.tree if self.counted else None
        solutions = None if self.is_network or self.has_weights else int(amount or 0)
        log_partition = None if not self.is_network else -inf if amount is None else float(amount)
        is_complete = self.stopped_by == "proof"
        count = Count(solutions, log_partition, is_complete, self.seconds, tree, self.stopped_by, self.message)
        count.faults, count.instance_sha256 = tuple(self.faults), self.sha256
        count.marginals = self.counted.marginals if self.counted else None
        if self.has_weights and amount is not None:
            from fractions import Fraction

            count.weighted_count = int(amount) * Fraction(*unit)
        return count

    def conflict(self) -> Conflict:
        assert self.stopped_by
        members, is_minimal = self.conflicting or ((), False)
        conflict = Conflict(members)
        conflict.status, conflict.is_minimal, conflict.seconds = self.status, is_minimal, self.seconds
        conflict.solution = self.solution().values if self.best else None
        conflict.stopped_by, conflict.message, conflict.instance_sha256 = self.stopped_by, self.message, self.sha256
        return conflict

    def answer(self) -> Result | Count | Conflict:
        """What the request has asked for."""
        return self.count() if self.request.counts else self.conflict() if self.request.explains else self.result()

    def result(self) -> Result:
        assert self.stopped_by
        result = Result(
            status=self.status,
            objective=self.objective,
            bound=self.proved_bound,
            solution=self.solution().values if self.best else None,
            instantiation=self.best.solution.instantiation if self.best else None,
            seconds=self.seconds,
            workers=tuple(self.workers[index].result(bool(self.first_leader)) for index in sorted(self.workers)),
            improvements=tuple(self.improvements),
            faults=tuple(self.faults),
            stopped_by="proof" if self.proved and not self.listing else self.stopped_by,
            message=self.message,
            config=self.request.portfolio.name,
            seed=self.request.seed,
            memory_limit=self.request.memory_bytes // MEGABYTE,
            split=self.split,
            listing=self.listing,
        )
        result.objective_exact = self.best.solution.text if self.best else None
        result.objectives, result.conflict = _objectives(self.best.solution) if self.best else (), tuple(self.clashing)
        result.bound_exact = self.bound_text
        if self.status == "OPTIMUM" and result.objective_exact:
            result.bound_exact = result.objective_exact.split()[0]
        result.first_leader, result.instance_sha256 = self.first_leader, self.sha256
        for index, worker in self.workers.items():
            self.timeline.add_turn(self._now("turn", index), worker.works(), is_last=True)
        result.longest_path, result.timeline = self.longest_path, self.timeline.in_order()
        return result


def _objectives(stated: events.Stated) -> tuple[int | float, ...]:
    return () if stated.objective is None else (stated.objective, *map(int, (stated.text or "").split()[1:]))
