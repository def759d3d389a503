"""Which tree a user asks for."""

from typing import NamedTuple

HEURISTICS = ("h1", "h5", "min-fill", "best", "parts")
LARGEST_SEPARATOR = 2**31 - 1


class Recipe(NamedTuple):
    heuristic: str | None  # by default min-fill, or best after presolve
    max_separator: int | None  # of h5; by default that of a portfolio's worker
    root: str | int | None  # a vertex's name, or else a rule
    presolved: bool
