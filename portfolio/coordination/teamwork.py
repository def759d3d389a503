"""A worker's side of a split proof: it founds and joins teams, and trades cubes and records with the coordinator."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from core.search.btd.bounds.shared_tables import TableHandle
from core.search.solver import Solver
from portfolio.coordination.cube_messages import read_cube, read_tree, tree_fields
from portfolio.coordination.messages import Message, message
from portfolio.schedule.tasks import Task, derived_seed
from portfolio.schedule.turns import Turns

KINDS = ("join", "deal", "cube", "split", "records")


class Teamwork:
    """A team is known by the number of its task."""

    def __init__(self, turns: Turns, roster: Mapping[int, Task], share_records: bool) -> None:
        self.turns = turns
        self.roster = roster
        self.share_records = share_records
        self.places: dict[int, int] = {}  # of each team's task, among the turns
        self.hungry: set[int] = set()  # the teams that it has asked for a cube

    def _solvers(self) -> Iterator[tuple[int, Solver]]:
        return ((team, self.turns.solvers[place]) for team, place in self.places.items() if place in self.turns.solvers)

    def read(self, received: Message) -> Message | None:
        """Return the answer, if there is one."""
        header, team = received.header, received.header["team"]
        solver = dict(self._solvers()).get(team)
        match received.kind:
            case "join":
                return self._join(team, header) if header["tree"] else self._found(team, header)
            case "deal":
                self.turns.leader, self.turns.focus = self.places.get(team), header["focus"]
            case "cube" if solver:
                self.hungry.discard(team)
                solver.take_cube(read_cube(header["cube"]))
            case "split" if solver:
                solver.ask_to_split()
            case "records" if solver:
                self.turns.receive_cost(header["cost"])
                solver.import_records(received.frames[0])
        return None

    def _found(self, team: int, header: dict[str, Any]) -> Message | None:
        place = [task.number for task in self.turns.tasks].index(team)
        if (solver := self.turns.solvers.get(place)) is None:  # it has failed since, which the coordinator will hear
            return None
        self._enter(team, place)
        solver.found_team(header["size"], header["share_tables"])
        return message("joined", team=team, place=place, tree=tree_fields(solver.tree), tables=solver.table_handle)

    def _join(self, team: int, header: dict[str, Any]) -> Message:
        task = self.roster[team]
        seed = derived_seed(task.seed, header["seat"])
        place = self.turns.add(replace(task, tree=read_tree(header["tree"]), seed=seed))
        self._enter(team, place)
        solver = self.turns.start(place)
        solver.join_team(header["size"], [TableHandle(*fields) for fields in header["tables"]])
        return message("joined", team=team, place=place, seed=seed, tables=solver.table_handle)

    def _enter(self, team: int, place: int) -> None:
        self.places[team] = place
        search = self.turns.tasks[place].strategy.search
        if search.bounds == "mini-bucket" and not search.learning:
            self.turns.give_memory_to(place)

    def news(self, whole: bool) -> list[Message]:
        """What the coordinator needs at once; or, if `whole`, also each cube's progress and the records."""
        messages = []
        for team, solver in self._solvers():
            needs = solver.needs_cube and team not in self.hungry
            if (needs or whole or solver.has_split) and ((handovers := solver.take_handovers(whole)) or needs):
                messages.append(message("cubes", team=team, handovers=handovers, needs=needs))
            if needs:
                self.hungry.add(team)
            if whole and self.share_records and (records := solver.export_records()):
                messages.append(message("records", [records], team=team, cost=self.turns.best_cost))
        return messages
