"""A count as a sum over cubes, which one process or several can take one by one."""

from collections.abc import Iterable, Iterator, Mapping
from math import prod

import numpy as np

from core.journal import Journal, describe_problem
from core.model.model import Model
from core.options import TreeOptions
from core.search.counting.census import census_of, counting_tree
from core.search.counting.counter import Counter
from core.search.counting.marginals import ShownValues
from core.search.counting.ranges import count_cubes

Amount = int | float  # a number of solutions, their weight in the census's units, or the log of a partition function

SLICE_WORK = 5_000_000


class Tally:
    """What is counted, on which tree, in which cubes."""

    def __init__(
        self, model: Model, options: TreeOptions, seed: int, cubes: int, journal: Journal, marginals: bool = False
    ) -> None:
        with journal.phase("lowering"):
            self.census = census_of(model, keeps_variables=marginals)
        self.shown_values = ShownValues(model, self.census) if marginals else None
        self.probabilities: list[float] | None = None  # of the shown_values; a count of 0 has none
        journal.note(f"  {describe_problem(self.census.problem)}")
        with journal.phase("decomposing"):
            tree = counting_tree(self.census.problem, options, seed, self.census.hidden)
        journal.note(f"  {tree.heuristic} tree: width {tree.width}, {len(tree.clusters)} clusters{tree.merging}")
        cubes = 1 if marginals else cubes  # each would repeat the whole second pass
        self.tree, self.cubes = count_cubes(self.census.problem, tree, self.census.hidden, cubes)
        self._counter: Counter | None = None

    def count(self, cube: int, memory_bytes: int) -> Iterator[Amount]:
        """Count one cube, and yield after each slice: a lower bound unless the census is signed, and last the count."""
        known = self._sum(())
        if self._counter is None:
            tops = {own.top for own in self.cubes}
            self._counter = Counter(self.census, self.tree, memory_bytes, not self.shown_values, tops)
            yield from (known for _ in self._counter.set_up())
        self._counter.start(*self.cubes[cube])
        while not self._counter.run(SLICE_WORK):
            known = max(known, self._counter.total)
            yield known
        amount = self._counter.total
        if self.shown_values and amount != self._sum(()) and self.census.unit != 0:
            yield from (amount for _ in self._counter.second_pass(SLICE_WORK))
            self.probabilities = self.shown_values.flattened(self._counter.spread.marginals)
        yield amount

    def total(self, amounts: Mapping[int, Amount]) -> Amount:
        """The count from those of the cubes, by their numbers. If some lack or are not complete, a lower bound."""
        parts: dict[int, list[Amount]] = {cube.top: [] for cube in self.cubes}
        for number in sorted(amounts):
            parts[self.cubes[number].top].append(amounts[number])
        return (prod if self.census.factors is None else sum)(map(self._sum, parts.values()))

    def _sum(self, parts: Iterable[Amount]) -> Amount:
        return sum(parts) if self.census.factors is None else float(np.logaddexp.reduce(list(parts)))

    def text_of(self, amount: Amount) -> str:
        """An amount as exact text. It is hexadecimal, as long decimals are slow to convert."""
        return hex(amount) if isinstance(amount, int) else amount.hex()

    def amount_in(self, text: str) -> Amount:
        return int(text, 16) if self.census.factors is None else float.fromhex(text)
