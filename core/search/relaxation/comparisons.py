"""Rows that several guarded comparisons imply together, and that no big-M row of a single one does."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import comb, inf

from core.model.domain import Domain
from core.model.flat import FlatConstraint, Linear, Literal, NotEqual
from core.search.relaxation.columns import Columns, scaled, total

Sum = tuple[tuple[int, int], ...]  # pairs of a variable and its coefficient
Range = tuple[float, float, Literal]  # where the sum lies if the literal holds

LONGEST_SUM = 3


def relax_comparisons(columns: Columns, constraints: Iterable[FlatConstraint]) -> Iterator[None]:
    """Write the rows, in steps."""
    ranges: dict[Sum, list[Range]] = defaultdict(list)
    meetings: dict[int, dict[int, Literal]] = defaultdict(dict)  # by two variables: what holds if they are equal
    for constraint in constraints:
        if type(constraint) is Linear and constraint.guard and 0 < len(constraint.terms) <= LONGEST_SUM:
            terms = sorted(zip(constraint.terms, constraint.coefficients))
            low = -inf if constraint.low is None else constraint.low
            high = inf if constraint.high is None else constraint.high
            if terms[0][1] < 0:
                terms, low, high = [(x, -factor) for x, factor in terms], -high, -low
            ranges[tuple(terms)].append((low, high, constraint.guard))
            yield None
        elif type(constraint) is NotEqual and constraint.guard and _is_difference(constraint):
            first, second = constraint.terms
            meetings[first][second] = meetings[second][first] = ~constraint.guard
    for summed, guarded in ranges.items():
        if len({guard.variable for _, _, guard in guarded}) > 1:
            _exclusive_ranges(columns, summed, guarded)
            yield None
    covered: set[int] = set()
    for variable in meetings:
        if variable not in covered:
            clique = _clique_around(variable, meetings)
            covered.update(clique)
            _pigeonholes(columns, clique, meetings)
            columns.poster.store.work += 20 * len(meetings[variable]) * len(clique)
            yield None


def _is_difference(constraint: NotEqual) -> bool:
    return len(constraint.terms) == 2 and constraint.value == 0 and sum(constraint.coefficients) == 0


def _exclusive_ranges(columns: Columns, terms: Sum, guarded: list[Range]) -> None:
    """Of ranges that do not overlap, at most one holds the sum. So their guards can share one big-M row a side."""
    form = total(scaled(columns.variable(variable), factor) for variable, factor in terms)
    least, most = columns.extent(form)
    reached = [(int(max(low, least)), int(min(high, most)), guard) for low, high, guard in guarded]
    apart: list[tuple[int, int, Literal]] = []
    for low, high, guard in sorted(reached, key=lambda side: (side[1], -side[0])):
        if low <= high and (not apart or apart[-1][1] < low):
            apart.append((low, high, guard))
    if len({guard.variable for _, _, guard in apart}) < 2:
        return
    lows, highs, guards = zip(*[(low, high, columns.literal(guard)) for low, high, guard in apart])
    columns.add_row(total(guards), None, 1)
    columns.add_row(form + total(scaled(guard, least - low) for guard, low in zip(guards, lows)), least, None)
    columns.add_row(form + total(scaled(guard, most - high) for guard, high in zip(guards, highs)), None, most)


def _clique_around(variable: int, meetings: dict[int, dict[int, Literal]]) -> list[int]:
    clique = [variable]
    for other in meetings[variable]:
        if all(member in meetings[other] for member in clique):
            clique.append(other)
    return clique


def _pigeonholes(columns: Columns, clique: list[int], meetings: dict[int, dict[int, Literal]]) -> None:
    """With fewer values than variables some pairs are equal, and the fewest if the values are taken evenly."""
    values = Domain.union_of(interval for x in clique for interval in columns.domains[x].intervals).size
    if len(clique) > values:
        each, fuller = divmod(len(clique), values)
        pairs = [meetings[x][y] for place, x in enumerate(clique) for y in clique[:place]]
        columns.add_row(total(map(columns.literal, pairs)), values * comb(each, 2) + fuller * each, None)
