"""Records on their way between the members of a team that divides the parts of one tree.

A record means the same in every member, however each has grouped its clusters. So the members need no cubes. Each
begins with other children, and finds the rest solved when it comes to them.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from typing import TypeVar

from core.search.objective.witnesses import Key, Record, Shelf, Witness
from decomp.tree import Tree

Item = TypeVar("Item")
ABSENT = -1  # for a length


class Exchange:
    """As numbers, a batch is its tree's name, and for each record: cluster, bound, effort, key, and witness."""

    def __init__(self, tree: Tree) -> None:
        self.name = hash((tuple(map(tuple, tree.clusters)), tuple(tree.parents)))
        self.is_open = False
        self.start = 0.0  # how far along its siblings this member begins
        self.outgoing: dict[tuple[int, Key | None], Record] = {}
        self.incoming: dict[int, list[tuple[Key | None, Record]]] = defaultdict(list)  # by cluster

    def open(self, start: float, shelf: Shelf | None = None) -> None:
        """From now on, records are sent. Those on the shelf are too."""
        self.is_open, self.start = True, start
        self.outgoing.update(shelf.records if shelf else {})

    def in_turn(self, siblings: Sequence[Item]) -> list[Item]:
        first = int(self.start * len(siblings))
        return [*siblings[first:], *siblings[:first]]

    def send(self, cluster: int, key: Key | None, record: Record) -> None:
        if self.is_open:
            self.outgoing[cluster, key] = record

    def take_outgoing(self) -> list[int]:
        numbers = []
        for (cluster, key), record in self.outgoing.items():
            numbers += [cluster, record.lower, record.stalled_at, *([ABSENT] if key is None else [len(key), *key])]
            if record.witness:
                variables, values = record.witness.assignment()
                numbers += [len(variables), record.witness.cost, *variables, *values]
            else:
                numbers.append(ABSENT)
        self.outgoing.clear()
        return [self.name, *numbers] if numbers else []

    def receive(self, numbers: Sequence[int]) -> None:
        read = iter(numbers)
        if next(read) != self.name:
            return
        for cluster in read:
            record, size = Record(next(read), stalled_at=next(read)), next(read)
            key = None if size == ABSENT else tuple(islice(read, size))
            if (size := next(read)) != ABSENT:
                record.witness = Witness(next(read), list(islice(read, size)), list(islice(read, size)), ())
            self.incoming[cluster].append((key, record))
