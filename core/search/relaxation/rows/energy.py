"""Rows for a resource under a makespan: the tasks that it runs need their energy between the first start and the end.

Three tasks of length 10 may each run on a machine, from time 5 on, and each is followed by at least 2 more. Then
10 a + 10 b + 10 c <= makespan - 7, where a, b and c say which of them run there.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from core import flat
from core.engine.engine import Outcome
from core.engine.pairs import at_least
from core.flat.problem import Problem
from core.posting.constraints import posted_without_costs
from core.search.relaxation.rows.columns import ONE, Columns, Form, scaled, total

MOST_MAKESPANS = 10  # an objective with more terms has none
MOST_WINDOWS = 8  # for each side of a resource
MOST_PASSES = 20  # over the precedences, which may form a cycle
MOST_WORK = 20_000_000  # for finding out what holds of each task if it runs

Bounds = Callable[[int], tuple[int, int]]
Gap = tuple[int, flat.Linear | None, int]  # a later variable, and the sum that says so, with its sign; or else None


class Use(NamedTuple):
    """What holds of a task if it runs."""

    runs: Form
    energy: int
    release: int
    tail: int  # from its end to the makespan


def relax_energies(columns: Columns, problem: Problem) -> Iterator[None]:
    """Write the rows, in steps."""
    resources = [own for own in problem.constraints if type(own) is flat.Cumulative]
    makespans = [x for x, weight in problem.weights.items() if weight > 0]
    has_open_heights = any(columns.domains[x].size > 1 for own in resources for x in own.heights)
    if not (has_open_heights and 0 < len(makespans) <= MOST_MAKESPANS):
        return
    gaps, probe = _gaps(problem), posted_without_costs(problem)
    engine, store = probe.engine, probe.store
    engine.pause_at = store.work + MOST_WORK
    if engine.propagate() != Outcome.FIXPOINT:
        return
    for makespan in makespans:
        tails = _tails(gaps, makespan, store.bounds)
        for resource in resources:
            uses = []
            for origin, length, height in zip(resource.origins, resource.lengths, resource.heights):
                began, can_run = store.work, engine.assume(at_least(height, 1))
                if can_run and origin in tails and began < engine.pause_at and engine.propagate() == Outcome.FIXPOINT:
                    leads = [
                        tails[gap[0]] + _least(origin, gap, store.bounds) for gap in gaps[origin] if gap[0] in tails
                    ]
                    release, shortest, lowest = (store.bounds(x)[0] for x in (origin, length, height))
                    runs = columns.literal(flat.Literal(height, flat.GE, 1))
                    uses.append(Use(runs, shortest * lowest, release, max([tails[origin], *leads]) - shortest))
                engine.backtrack(0)
                columns.poster.store.work += store.work - began
                yield None
            _write_rows(columns, uses, columns.domains[resource.capacity].max, makespan)


def _write_rows(columns: Columns, uses: list[Use], capacity: int, makespan: int) -> None:
    releases, tails = sorted({use.release for use in uses}), sorted({use.tail for use in uses})
    windows = {(release, tails[0]) for release in releases[:: 1 + len(releases) // MOST_WINDOWS]}
    windows |= {(releases[0], tail) for tail in tails[:: 1 + len(tails) // MOST_WINDOWS]}
    for release, tail in sorted(windows):
        inside = [use for use in uses if use.release >= release and use.tail >= tail]
        # The row must hold when none of them runs, too.
        is_used = any(use.runs == ONE for use in inside)
        idle = release + tail if is_used else min(release + tail, columns.domains[makespan].min)
        energy = total(scaled(use.runs, use.energy) for use in inside)
        columns.add_row(energy + scaled(columns.variable(makespan), -capacity), None, -capacity * idle)


def _gaps(problem: Problem) -> dict[int, list[Gap]]:
    """For each variable, those that it pushes up one for one."""
    gaps: dict[int, list[Gap]] = defaultdict(list)
    for constraint in problem.constraints:
        if type(constraint) is flat.Extremum and constraint.largest:
            for term in constraint.terms:
                gaps[term].append((constraint.result, None, 1))
        elif type(constraint) is flat.Linear and constraint.guard is None:
            wide = [
                (x, own) for x, own in zip(constraint.terms, constraint.coefficients) if problem.domains[x].size > 2
            ]
            for sign, side in ((1, constraint.high), (-1, constraint.low)):
                later = [x for x, own in wide if sign * own == -1]
                for x, own in wide if side is not None and len(later) == 1 else ():
                    if sign * own == 1:
                        gaps[x].append((later[0], constraint, sign))
    return gaps


def _least(earlier: int, gap: Gap, bounds: Bounds) -> int:
    """By how much the later variable exceeds this one, at least."""
    later, linear, sign = gap
    if linear is None:
        return 0
    side = linear.high if sign > 0 else linear.low
    assert side is not None
    others = [(x, sign * own) for x, own in zip(linear.terms, linear.coefficients) if x not in (earlier, later)]
    return sum(own * bounds(x)[own < 0] for x, own in others) - sign * side


def _tails(gaps: dict[int, list[Gap]], makespan: int, bounds: Bounds) -> dict[int, int]:
    """By how much the makespan exceeds each variable that pushes it, at least."""
    before = defaultdict(list)
    for earlier, own in gaps.items():
        for gap in own:
            before[gap[0]].append((earlier, _least(earlier, gap, bounds)))
    tails, waiting = {makespan: 0}, deque([makespan])
    for _ in range(MOST_PASSES * len(before)):
        if not waiting:
            break
        for earlier, least in before.get(later := waiting.popleft(), ()):
            if earlier not in tails or tails[earlier] < tails[later] + least:
                tails[earlier] = tails[later] + least
                waiting.append(earlier)
    return tails
