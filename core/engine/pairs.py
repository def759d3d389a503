"""Atoms as Python code passes them: the pair (view, value), which reads "view >= value". See atoms.pxd."""

from typing import TypeAlias

Pair: TypeAlias = tuple[int, int]


def view_of(variable: int) -> int:
    return 2 * variable


def at_least(variable: int, value: int) -> Pair:
    return (2 * variable, value)


def at_most(variable: int, value: int) -> Pair:
    return (2 * variable + 1, -value)


def equal_to(variable: int, value: int) -> tuple[Pair, Pair]:
    return at_least(variable, value), at_most(variable, value)


def view_at_least(view: int, value: int) -> Pair:
    return (view, value)


def view_at_most(view: int, value: int) -> Pair:
    return (view ^ 1, -value)


def negated(atom: Pair) -> Pair:
    return (atom[0] ^ 1, 1 - atom[1])
