"""From a set that has no solution to a minimal one."""

from collections.abc import Callable, Iterator, Sequence

# Given some members: a part of them that has no solution, or None if they have one.
Test = Callable[[list[int]], Sequence[int] | None]


def shrink(conflict: Sequence[int], test: Test) -> Iterator[list[int]]:
    """Ever smaller conflicts, of which the last is minimal: the test has found a solution without each member.

    It drops twice as many members after each success, so a test that returns all that it is given will do too.
    """
    needed: list[int] = []
    rest, step = list(conflict), 1
    yield sorted(rest)
    while rest:
        step = min(step, len(rest))
        if (core := test(needed + rest[step:])) is not None:
            rest, step = list(filter(set(core).__contains__, rest[step:])), 2 * step
            yield sorted(needed + rest)
        elif step > 1:
            step //= 2
        else:
            needed.append(rest.pop(0))
