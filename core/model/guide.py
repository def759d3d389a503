"""What a model's author has said about how to search it."""

from collections.abc import Mapping
from typing import NamedTuple

# The first of each stands in for any that is not listed.
VARIABLE_CHOICES = ("input_order", "first_fail", "anti_first_fail", "smallest", "largest", "max_regret", "dom_w_deg")
VALUE_CHOICES = (
    "indomain_min", "indomain_max", "indomain_split", "indomain_reverse_split", "outdomain_min", "outdomain_max",
    "indomain_middle", "indomain_median", "indomain_random", "outdomain_median", "outdomain_random",
)  # fmt: skip


class Phase(NamedTuple):
    """Variables to fix before those of the next phase."""

    variables: tuple[int, ...]
    variable_choice: str
    value_choice: str


class Guide(NamedTuple):
    phases: tuple[Phase, ...] = ()
    start: Mapping[int, int] = {}  # values to begin with, by variable
