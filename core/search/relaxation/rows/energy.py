"""Rows for a resource: the tasks that it runs need their energy between the first start and the last end.

Three tasks of length 10 may each run on a machine, from time 5 on, and each is followed by at least 2 more. Then
10 a + 10 b + 10 c <= makespan - 7, where a, b and c say which of them run there. If they must end by time 25 and
the capacity is a variable, then 10 a + 10 b + 10 c <= 20 capacity.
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
    deadline: int  # for that energy
    tails: dict[int, int]  # from its end to each makespan that it pushes


def relax_energies(columns: Columns, problem: Problem) -> Iterator[None]:
    """Write the rows, in steps."""
    resources = [own for own in problem.constraints if type(own) is flat.Cumulative]
    makespans = [x for x, weight in problem.weights.items() if weight > 0]
    if len(makespans) > MOST_MAKESPANS or all(columns.domains[x].size == 1 for own in resources for x in own.heights):
        makespans = []
    if not makespans:
        resources = [own for own in resources if columns.domains[own.capacity].size > 1]
    if not resources:
        return
    gaps, probe = _gaps(problem), posted_without_costs(problem)
    engine, store = probe.engine, probe.store
    engine.pause_at = store.work + MOST_WORK
    if engine.propagate() != Outcome.FIXPOINT:
        return
    tails = {makespan: _tails(gaps, makespan, store.bounds) for makespan in makespans}
    for resource in resources:
        uses = []
        for origin, length, height in zip(resource.origins, resource.lengths, resource.heights):
            began, can_run = store.work, engine.assume(at_least(height, 1))
            if can_run and began < engine.pause_at and engine.propagate() == Outcome.FIXPOINT:
                (release, latest), (shortest, _), (lowest, _) = map(store.bounds, (origin, length, height))
                own_tails = {
                    makespan: _tail(origin, gaps[origin], known, store.bounds) - shortest
                    for makespan, known in tails.items()
                    if origin in known
                }
                runs = columns.literal(flat.Literal(height, flat.GE, 1))
                uses.append(Use(runs, shortest * lowest, release, latest + shortest, own_tails))
            engine.backtrack(0)
            columns.poster.store.work += store.work - began
            yield None
        for makespan in makespans:
            _bound_makespan(columns, uses, columns.domains[resource.capacity].max, makespan)
        if columns.domains[resource.capacity].size > 1:
            _bound_capacity(columns, uses, resource.capacity)


def _bound_makespan(columns: Columns, uses: list[Use], capacity: int, makespan: int) -> None:
    margins = [(use, use.tails[makespan]) for use in uses if makespan in use.tails]
    for release, tail, inside in _windows(margins):
        # The row must hold when none of them runs, too.
        is_used = any(use.runs == ONE for use in inside)
        idle = release + tail if is_used else min(release + tail, columns.domains[makespan].min)
        columns.add_row(_energy(inside) + scaled(columns.variable(makespan), -capacity), None, -capacity * idle)


def _bound_capacity(columns: Columns, uses: list[Use], capacity: int) -> None:
    # A deadline is a tail to the time 0.
    for release, tail, inside in _windows([(use, -use.deadline) for use in uses]):
        columns.add_row(_energy(inside) + scaled(columns.variable(capacity), release + tail), None, 0)


def _windows(margins: list[tuple[Use, int]]) -> Iterator[tuple[int, int, list[Use]]]:
    """Given uses with their tails: some pairs of a release and a tail, each with the uses between the two."""
    releases, tails = sorted({use.release for use, _ in margins}), sorted({tail for _, tail in margins})
    windows = {(release, tails[0]) for release in releases[:: 1 + len(releases) // MOST_WINDOWS]}
    windows |= {(releases[0], tail) for tail in tails[:: 1 + len(tails) // MOST_WINDOWS]}
    for release, tail in sorted(windows):
        yield release, tail, [use for use, own in margins if use.release >= release and own >= tail]


def _energy(uses: list[Use]) -> Form:
    return total(scaled(use.runs, use.energy) for use in uses)


def _tail(origin: int, gaps: list[Gap], tails: dict[int, int], bounds: Bounds) -> int:
    """The origin's tail, which its own gaps may lengthen under these bounds."""
    return max([tails[origin], *(tails[gap[0]] + _least(origin, gap, bounds) for gap in gaps if gap[0] in tails)])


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
