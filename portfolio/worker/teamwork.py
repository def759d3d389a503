"""A worker's side of a split proof: it founds and joins teams, and trades cubes with the coordinator."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace

from core.search.engine_searcher import EngineSearcher
from core.search.strategy import Task, derived_seed
from portfolio.messages import Deal, FoundTeam, Handovers, InTeam, JoinTeam, SearchCube, Split
from portfolio.worker.turns import Turn, Turns

CUBE_SECONDS = 0.05  # the wait for a cube of the leader, before other tasks get its time


class Teamwork:
    """A team is known by the number of its task."""

    def __init__(self, turns: Turns, splittable: Mapping[int, Task]) -> None:
        self.turns, self.splittable = turns, splittable
        self.searchers: dict[int, EngineSearcher] = {}  # by team
        self.hungry: dict[int, float] = {}  # when it asked each team for a cube
        self.clock: Callable[[], float] = time.monotonic

    @property
    def patience(self) -> float:
        """For how many more seconds the worker had better wait for the leader's next cube than run another task."""
        turns = self.turns
        if turns.leader is None or turns.credit > 0 or turns.leader in turns.ready:
            return 0
        return self.hungry.get(turns.leader.task.number, 0) + CUBE_SECONDS - self.clock()

    def read(self, received: tuple) -> list[tuple]:
        """Act on a message, and return the answers. The coordinator may not know yet that a task has failed."""
        match received:
            case FoundTeam(team, size, share_tables) if team in self.turns.solver.searchers:
                searcher = self._enter(self.turns.turns[team])
                searcher.found_team(size, share_tables)
                answer = InTeam(team, searcher.task.seed, searcher.team_tables, searcher.tree, searcher.brief())
                return [answer, *self.news(whole=True)]
            case JoinTeam(team, size, rank, tree, briefing, tables):
                task = replace(self.splittable[team], tree=tree, seed=derived_seed(self.splittable[team].seed, rank))
                searcher = self._enter(self.turns.add(task))
                searcher.join_team(size, rank, briefing, tables)
                return [InTeam(team, task.seed, searcher.team_tables)]
            case Deal(leader, focus):
                self.turns.leader = self.turns.turns[leader] if leader in self.searchers else None
                self.turns.focus = focus
            case SearchCube(team, cube) if team in self.searchers:
                self.hungry.pop(team, None)
                self.searchers[team].take_cube(cube)
            case Split(team) if team in self.searchers:
                self.searchers[team].lease.ask_to_split()
        return []

    def _enter(self, turn: Turn) -> EngineSearcher:
        searcher = self.turns.searcher_of(turn)
        assert isinstance(searcher, EngineSearcher)
        self.searchers[turn.task.number] = searcher
        if searcher.fills_team_tables:
            turn.fills_team_tables = True
            self.turns.divide_memory(self.turns.solver.memory_bytes)
        return searcher

    def leave(self, team: int) -> None:
        """The task has failed, and nothing more that it says may count."""
        self.searchers.pop(team, None)

    def news(self, whole: bool) -> list[tuple]:
        """What the coordinator needs at once; or, if `whole`, also each cube's progress."""
        messages: list[tuple] = []
        for team, searcher in self.searchers.items():
            needs_cube = searcher.lease.is_waiting and team not in self.hungry
            if needs_cube:
                self.hungry[team] = self.clock()
            handovers = searcher.take_handovers(whole) if needs_cube or whole or searcher.lease.has_split else []
            if needs_cube or handovers:
                messages.append(Handovers(team, handovers, needs_cube))
        return messages
