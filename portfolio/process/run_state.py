"""The state of a run as the supervisor sees it, kept from the coordinator's events. It can answer at any moment."""

from __future__ import annotations

import time
from typing import Any

from portfolio.request import MEGABYTE, Request
from portfolio.result import COUNTERS, Improvement, Result, Solution, Status, StoppedBy, StrategyResult, WorkerResult


class WorkerState:
    """One worker and its replacements."""

    def __init__(self) -> None:
        self.alive = False
        self.starts = 0
        self.solutions = 0
        self.proved = False
        self.prover: int | None = None
        self.tasks: list[dict[str, Any]] = []
        self.report: dict[str, Any] = {}
        self.earlier: list[StrategyResult] = []
        self.earlier_received = {"bounds_received": 0, "facts_received": 0}

    def start(self, tasks: list[dict[str, Any]]) -> None:
        self.earlier, self.earlier_received = self._strategies(), self._received()
        self.tasks, self.report, self.alive = tasks, {}, True
        self.starts += 1

    def _received(self) -> dict[str, int]:
        return {key: count + self.report.get(key, 0) for key, count in self.earlier_received.items()}

    def _strategies(self) -> list[StrategyResult]:
        strategies = list(self.earlier)
        for place, (task, entry) in enumerate(zip(self.tasks, self.report.get("strategies") or [{}] * len(self.tasks))):
            counters = {key: entry.get("counters", {}).get(key, 0) for key in COUNTERS}
            tree, work, proved = entry.get("tree"), entry.get("work", 0), place == self.prover
            strategies.append(StrategyResult(task["configuration"], task["seed"], tree, work, proved, **counters))
        return strategies

    def result(self) -> WorkerResult:
        strategies = self._strategies()
        main = max(strategies, key=lambda strategy: (strategy.proved, strategy.work, strategy.tree is not None))
        sums = {key: sum(getattr(strategy, key) for strategy in strategies) for key in ("work", *COUNTERS)}
        return WorkerResult(
            configuration=main.configuration,
            tree=main.tree,
            proved=self.proved,
            solutions=self.solutions,
            restarts=self.starts - 1,
            strategies=tuple(strategies),
            **self._received(),
            **sums,
        )


class RunState:
    """All that the events have said so far."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.names: list[str] | None = None  # None while the instance is being read
        self.sense = 0  # 1 to minimise, -1 to maximise, 0 to satisfy
        self.workers: dict[int, WorkerState] = {}
        self.best: dict[str, Any] | None = None
        self.improvements: list[Improvement] = []
        self.bound: int | None = None
        self.bound_shown_at = 0.0
        self.proved = False
        self.faults: list[str] = []
        self.stopped_by: StoppedBy | None = None
        self.message: str | None = None

    @property
    def seconds(self) -> float:
        return round(time.monotonic() - self.request.started, 3)

    def take(self, event: dict[str, Any]) -> None:
        match event["event"]:
            case "model":
                self.names, self.sense = event["names"], event["sense"]
            case "started":
                self.workers.setdefault(event["worker"], WorkerState()).start(event["strategies"])
            case "report":
                self.workers[event["worker"]].report = event["report"]
            case "solution":
                self.best = event
                self.workers[event["worker"]].solutions += 1
                self.improvements.append(Improvement(event["objective"], self.seconds, event["worker"]))
            case "bound":
                self.bound = event["bound"] if self.sense else None
            case "proved":
                self.proved = self.workers[event["worker"]].proved = True
                self.workers[event["worker"]].prover = event["task"]
            case "fault":
                self.faults.append(f"worker {event['worker']} {event['reason']}")
                if "ended" in event:
                    self.workers[event["worker"]].alive = False
            case "done":
                self.stop(event["stopped_by"], event.get("message"))

    def stop(self, cause: StoppedBy, message: str | None = None) -> None:
        """The first cause stands: the coordinator knows the supervisor's own only as a signal."""
        if self.stopped_by is None:
            self.stopped_by, self.message = cause, message

    @property
    def status(self) -> Status:
        if self.best:
            return "OPTIMUM" if self.proved and self.sense else "SATISFIABLE"
        if self.proved:
            return "UNSATISFIABLE"
        return "UNSUPPORTED" if self.stopped_by == "unsupported" else "UNKNOWN"

    def solution(self) -> Solution:
        assert self.best and self.names is not None
        objective, seconds, worker = self.improvements[-1]
        return Solution(objective, dict(zip(self.names, self.best["values"])), seconds, worker)

    def result(self) -> Result:
        assert self.stopped_by
        return Result(
            status=self.status,
            objective=self.best["objective"] if self.best else None,
            bound=self.bound,
            solution=self.solution().values if self.best else None,
            instantiation=self.best["instantiation"] if self.best else None,
            seconds=self.seconds,
            workers=tuple(self.workers[index].result() for index in sorted(self.workers)),
            improvements=tuple(self.improvements),
            faults=tuple(self.faults),
            stopped_by="proof" if self.proved else self.stopped_by,
            message=self.message,
            config=self.request.portfolio.name,
            seed=self.request.seed,
            memory_limit=self.request.memory_bytes // MEGABYTE,
        )
