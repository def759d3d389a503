"""What the tree search with learning keeps under a separator's values. Its lower bounds are clauses as well."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from core.flat.problem import INFINITY
from core.model.domain import Domain
from core.search.progress import Progress

Key: TypeAlias = tuple[int, ...]
RECORD_BYTES = 400
VALUE_BYTES = 40


class Witness(NamedTuple):
    """A solution of a subtree. It holds its children's, so forgetting a record never breaks it."""

    cost: int
    variables: Sequence[int]
    values: Sequence[int]
    children: Sequence["Witness"]

    def assignment(self) -> tuple[list[int], list[int]]:
        """The variables of the whole subtree, and their values."""
        variables: list[int] = []
        values: list[int] = []
        for witness in (pending := [self]):
            pending += witness.children
            variables += witness.variables
            values += witness.values
        return variables, values

    def solution(self, domains: Sequence[Domain]) -> list[int]:
        """A value for every variable. Those outside the subtree get their least."""
        values = [domain.min for domain in domains]
        for variable, value in zip(*self.assignment()):
            values[variable] = value
        return values


@dataclass(slots=True)
class Record:
    lower: int = 0  # no solution that beats the incumbent pays less for the subtree, under this key
    witness: Witness | None = None
    is_visited: bool = False
    stalled_in: int = 0  # the last pass in which its search ran out of effort
    stalled_at: int = 0  # the most effort that was too little, for any member of the team

    @property
    def cost(self) -> int:
        return self.witness.cost if self.witness else INFINITY


class Shelf:
    """The records of all subtrees. When they fill their part of the memory, all are forgotten."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.used_bytes = progress, 0
        self.records: dict[tuple[int, Key | None], Record] = {}

    def find(self, cluster: int, key: Key | None) -> Record:
        """The record of a key, which may be new."""
        if (cluster, key) not in self.records:
            if self.used_bytes > self.progress.memory_bytes // 4:
                self.evict()
            self.records[cluster, key] = Record()
            self.used_bytes += RECORD_BYTES
        return self.records[cluster, key]

    def file(self, cluster: int, key: Key | None, witness: Witness) -> Record:
        record = self.find(cluster, key)
        if witness.cost <= record.cost:
            self.used_bytes += VALUE_BYTES * len(witness.values)
            record.witness = witness
        return record

    def evict(self) -> None:
        self.records.clear()
        self.used_bytes = 0
