"""The coordinator's side of split proofs: name a leader, form its team, and keep the team in cubes."""

import time
from dataclasses import dataclass, field, replace

from core.search.cubes import Briefing
from core.search.strategy import Outlook, Task
from core.tables.mini_buckets.shared_tables import TableHandle
from decomp.tree import Tree
from portfolio.coordinator.ledger import Ledger
from portfolio.coordinator.pool import CubePool
from portfolio.coordinator.stating import task_info
from portfolio.coordinator.workers import WorkerProcess, Workers
from portfolio.dealing import WEIGH_SECONDS, Dealer
from portfolio.events import Emit, Joined, Led, TeamStanding
from portfolio.messages import Deal, FoundTeam, Handovers, InTeam, JoinTeam, SearchCube, Split

SPARE_CUBES = 1  # kept open, so that the next worker to close one need not wait for a split


@dataclass(eq=False)
class Team:
    """The workers that run one task on one tree, each on its own cubes."""

    number: int  # of the task
    founder: WorkerProcess
    pool: CubePool | None = None  # None until the founder has answered
    tree: Tree | None = None
    briefing: Briefing = field(default_factory=Briefing)
    invited: set[WorkerProcess] = field(default_factory=set)
    members: list[WorkerProcess] = field(default_factory=list)  # all who have answered, lost ones too
    tables: dict[WorkerProcess, TableHandle] = field(default_factory=dict)  # each member's handle on the shared ones
    hungry: list[WorkerProcess] = field(default_factory=list)
    asked: set[int] = field(default_factory=set)  # the addresses that owe a split
    losses: int = 0  # of members, whether it led then or not

    def seconds_of(self, member: WorkerProcess) -> float:
        return sum(own.seconds for own in member.report.statistics.tasks if own.task == self.number)


class Teams:
    """Every team that the run has had. One that no longer leads goes on, on the worker whose own task it is."""

    def __init__(self, workers: Workers, ledger: Ledger, emit: Emit) -> None:
        self.workers, self.ledger, self.emit = workers, ledger, emit
        self.size, self.portfolio = workers.request.workers, workers.request.portfolio
        self.splittable: dict[int, Task] = {}  # by number; empty if no proof is to be split
        self.dealer = Dealer(self.splittable, self.portfolio.adaptive)
        self.teams: dict[int, Team] = {}
        self.told: dict[WorkerProcess, Deal] = {}
        self.shown: Team | None = None  # the latest leader, whose cubes the user sees
        self.next_weighing = 0.0

    def read(self, worker: WorkerProcess, received: tuple) -> None:
        """A lost worker's late messages are dropped: its cube has gone back to the pool."""
        if not (isinstance(received, InTeam | Handovers) and received.task in self.teams and worker.is_alive):
            return
        team = self.teams[received.task]
        if isinstance(received, InTeam):
            self._admit(team, worker, received)
        elif team.pool and worker in team.members:
            for handover in received.handovers:
                team.pool.take(worker.address, handover)
                if handover.given or not handover.kept:
                    team.asked.discard(worker.address)
            if received.needs_cube:
                team.hungry.append(worker)

    def _admit(self, team: Team, worker: WorkerProcess, answer: InTeam) -> None:
        team.members.append(worker)
        if answer.tables:
            team.tables[worker] = answer.tables
        if team.pool is None:
            team.tree, team.briefing, team.pool = answer.tree, answer.briefing, CubePool(worker.address)
            self.ledger.pools[team.number] = team.pool
        else:
            task = replace(self.splittable[team.number], seed=answer.seed)
            worker.problems.add(task.strategy.presolve)
            self.emit(Joined(worker.index, task_info(task)))

    def drop(self, worker: WorkerProcess, number: int | None = None) -> None:
        """The worker has left one team, or all of them."""
        outlooks = [own for own in worker.report.outlooks if number not in (None, own.task)]
        worker.report = worker.report._replace(outlooks=outlooks)
        for team in list(self.teams.values()):
            if number in (None, team.number):
                team.losses += worker in team.invited
                if team.pool:
                    team.pool.release(worker.address)
                elif worker is team.founder:
                    del self.teams[team.number]
                team.hungry = [other for other in team.hungry if other is not worker]
                team.asked.discard(worker.address)
                team.tables.pop(worker, None)

    def tend(self) -> None:
        if self.splittable and time.monotonic() >= self.next_weighing:
            self.next_weighing = time.monotonic() + WEIGH_SECONDS
            seconds = sum(own.seconds for worker in self.workers.processes for own in worker.report.statistics.tasks)
            self.dealer.weigh(self._outlooks(), seconds, self.ledger.best_cost)
            self.show()
        self._gather()
        for team in self.teams.values():
            self._feed(team)

    def _outlooks(self) -> dict[int, Outlook]:
        """By task, over all the workers that run it."""
        outlooks: dict[int, Outlook] = {}
        for own in (own for worker in self.workers.living for own in worker.report.outlooks):
            if others := outlooks.get(own.task):  # several run it only as a team, whose pool knows the rest
                glue = min(filter(None, (own.glue, others.glue)), default=None)
                is_on_parts = own.is_on_parts or others.is_on_parts
                own = others._replace(bound=max(own.bound, others.bound), glue=glue, is_on_parts=is_on_parts)
            outlooks[own.task] = own
        for number, team in self.teams.items():
            if self._is_barred(team):
                outlooks.pop(number, None)
            elif team.pool and number in outlooks:
                outlooks[number] = outlooks[number]._replace(
                    seconds=sum(map(team.seconds_of, team.members)),
                    bound=max(outlooks[number].bound, team.pool.lower_bound),
                    open_share=team.pool.open_share,
                )
        return outlooks

    def _is_barred(self, team: Team) -> bool:
        """A task that keeps ending its workers must not take all their replacements too."""
        return team.losses > self.size

    def _serves(self, worker: WorkerProcess, team: Team) -> bool:
        return team.number == self.dealer.deal.leader or any(task.number == team.number for task in worker.tasks)

    def _gather(self) -> None:
        """Bring each worker into the teams that it is to serve, and tell it the deal."""
        deal, workers = self.dealer.deal, self.workers.connected
        if deal.leader is not None and deal.leader not in self.teams:
            self._found(deal.leader, workers)
        for team in self.teams.values():
            for worker in workers:
                if (
                    team.tree
                    and worker not in team.invited
                    and self._serves(worker, team)
                    and not self._is_barred(team)
                ):
                    rank, tables = len(team.invited), list(team.tables.values())
                    team.invited.add(worker)
                    self.workers.send(worker, JoinTeam(team.number, self.size, rank, team.tree, team.briefing, tables))
        leading = None if deal.leader is None else self.teams.get(deal.leader)
        self.shown = leading if leading and leading.pool else self.shown
        for worker in workers:
            can_follow = deal.leader is None or (leading and worker in leading.invited)
            if can_follow and deal != self.told.get(worker, Deal()):
                self.told[worker] = deal
                self.workers.send(worker, deal)

    def _found(self, number: int, workers: list[WorkerProcess]) -> None:
        # A team's tables count on the memory of all its members, so those must be on one host. Who fills
        # which of their chunks is a race.
        share_tables = self.portfolio.share_tables and not (self.workers.hosts or self.workers.request.deterministic)
        for founder in workers:
            if any(own.task == number for own in founder.report.outlooks):
                self.teams[number] = Team(number, founder, invited={founder})
                self.workers.send(founder, FoundTeam(number, self.size, share_tables))
                self.emit(Led(self.splittable[number].strategy.name))
                return

    def _feed(self, team: Team) -> None:
        pool = team.pool
        if pool is None:
            return
        pool.confirm(self.ledger.best_cost)
        hungry = [worker for worker in team.hungry if self._serves(worker, team)]
        while hungry and pool.open:
            team.hungry.remove(worker := hungry.pop(0))
            self.workers.send(worker, SearchCube(team.number, pool.lease(worker.address)))
        # Under learning a split costs work, as each part learns apart. Under BTD* it costs next to none.
        is_cheap = not self.splittable[team.number].searcher_class.learns
        spare = SPARE_CUBES if is_cheap and team.number == self.dealer.deal.leader else 0
        if len(pool.open) < spare + len(hungry):
            for address in pool.leases.keys() - team.asked:
                team.asked.add(address)
                self.workers.send(self.workers.processes[address], Split(team.number))

    def prover(self) -> tuple[WorkerProcess, int] | None:
        """If a team has closed its last cube: the worker that did, and the task."""
        for team in self.teams.values():
            if team.pool and team.pool.lower_bound == self.ledger.best_cost:
                self.shown = team
                return self.workers.processes[team.pool.last_closer], team.number
        return None

    def show(self) -> None:
        """Tell the supervisor how the cubes stand, and each worker's part in them."""
        if not (self.shown and self.shown.pool):
            return
        team, pool, best = self.shown, self.shown.pool, self.ledger.best_cost
        pool.confirm(best)
        parts = [(member.index, pool.closed[member.address], team.seconds_of(member)) for member in team.members]
        left = sum(cube.bound < best for cube in (*pool.open, *pool.leases.values()))
        self.emit(TeamStanding(self.splittable[team.number].strategy.name, left, parts))
