"""A question to a search that is kept: which is the cheapest solution in a box of values?"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from core.engine.pairs import Pair
from core.flat.problem import INFINITY
from core.search.progress import Steps
from core.search.strategy import Searcher


@dataclass
class Question:
    """The answer grows in its fields. It is complete when the two costs meet."""

    box: Sequence[Pair]
    lower: int = -INFINITY  # a solution that costs no more will do; it rises as the search proves that there is none
    upper: int = INFINITY  # only a solution that costs less is wanted
    found: list[int] | None = None  # the last solution, in the model's variables
    core: list[int] | None = None  # the places in the box of some atoms that leave no further solution

    @property
    def is_answered(self) -> bool:
        return self.lower >= self.upper


class Inquirer(Protocol):
    """A search that keeps what it learns from one question to the next. A question may be left at any step."""

    @property
    def searcher(self) -> Searcher: ...

    @property
    def order(self) -> list[int]:
        """The variables. It is quickest with a box on the first few."""

    def answer(self, question: Question) -> Steps:
        """Search until the question is answered, with a step for each slice and for each solution."""
