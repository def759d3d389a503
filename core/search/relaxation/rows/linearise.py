"""From a problem to its integer linear program."""

from collections.abc import Generator, Iterable, Iterator
from itertools import takewhile
from math import gcd
from typing import Any

from core.flat import Table, with_implied
from core.flat.problem import INFINITY, Problem
from core.posting.poster import Poster
from core.search.relaxation.program import Program
from core.search.relaxation.rows.columns import CONSTANT, Columns, Inequality
from core.search.relaxation.rows.comparisons import relax_comparisons
from core.search.relaxation.rows.constraints import RELAXERS
from core.search.relaxation.rows.energy import relax_energies
from core.search.relaxation.rows.switches import tie_sums_to_switches
from core.search.relaxation.rows.tables import MOST_TUPLES, relax_cost_table, relax_table
from core.work import PYTHON_ITEM, PYTHON_STEP

MOST_ENTRIES = 600_000  # constraints past this size are left out
TUPLE_BUDGET = 40_000  # columns for the tuples of all tables; the smallest tables get them
ENTRY_BYTES = 600  # at the peak, while the program is built
ENTRY_WORK = 250


def linearise(
    problem: Problem, poster: Poster, origin: int, memory_bytes: int
) -> Generator[None, None, Program | None]:
    """Build, in steps, a program that bounds the problem's cost less `origin`. None if it would say nothing."""
    store: Any = poster.store
    columns = Columns(poster, problem.weights)
    for variable, weight in problem.weights.items():
        columns.add_cost(columns.variable(variable), weight)
    size = 0
    for _ in _write_rows(problem, columns, min(MOST_ENTRIES, memory_bytes // ENTRY_BYTES)):
        grown = columns.entry_count + 4 * (len(columns.rows) + len(columns.meanings))
        store.work += PYTHON_STEP + ENTRY_WORK * (grown - size)
        size = grown
        yield None
    offset = columns.costs.pop(CONSTANT, 0) + problem.offset - origin
    unit = gcd(*columns.costs.values()) or 1
    if not (columns.rows or columns.hulls) or max(abs(offset), 0, *map(abs, columns.costs.values())) >= INFINITY:
        return None
    program = Program(store, columns.meanings, {j: cost // unit for j, cost in columns.costs.items()}, offset, unit)
    program.hulls = [make(program) for make in columns.hulls]
    # The tuples of cost tables make a program slow, and the other rows may refute the problem without them.
    holds_back = len(columns.priced_tuples) > MOST_TUPLES and bool(problem.constraints)
    for terms, low, high in _joined(columns.rows):
        if holds_back and low == high and not columns.priced_tuples.isdisjoint(terms):
            program.held_rows.append((terms, low, high))
        else:
            program.add_row(terms, low, high, low != high)
        store.work += PYTHON_STEP // 4 + PYTHON_ITEM * len(terms)
        yield None
    return program


def _write_rows(problem: Problem, columns: Columns, most_entries: int) -> Iterator[None]:
    tables = [constraint for constraint in problem.constraints if isinstance(constraint, Table)]
    sizes = [len(table.rows) for table in tables] + [table.costs.size for table in problem.tables]
    largest = _largest_affordable(sizes)
    for constraint in with_implied(problem.constraints):
        if columns.entry_count < most_entries and type(constraint) in RELAXERS:
            RELAXERS[type(constraint)](columns, constraint)
            yield None
    for cost_table in problem.tables:
        if columns.entry_count < most_entries:
            relax_cost_table(columns, cost_table, cost_table.costs.size <= largest)
            yield None
    for table in tables:
        if columns.entry_count < most_entries:
            relax_table(columns, table, len(table.rows) <= largest)
            yield None
    yield from takewhile(lambda _: columns.entry_count < most_entries, relax_comparisons(columns, problem.constraints))
    yield from relax_energies(columns, problem)
    yield from tie_sums_to_switches(columns)
    yield from columns.link()


def _joined(rows: Iterable[Inequality]) -> Iterable[Inequality]:
    """One row for each sum. So "at least one" and "at most one" are an equation, which is never lazy."""
    by_sum: dict[frozenset[tuple[int, int]], Inequality] = {}
    for row in rows:
        if (known := by_sum.setdefault(key := frozenset(row.terms.items()), row)) is not row:
            low, high = max(known.low, row.low), min(known.high, row.high)
            by_sum[key] = Inequality(row.terms, low, high) if low <= high else row  # propagation sees the clash
    return by_sum.values()


def _largest_affordable(sizes: list[int]) -> int:
    """The size up to which every table can have a column for each tuple."""
    spent = 0
    for size in sorted(sizes):
        spent += size if size > 4 else 0
        if spent > TUPLE_BUDGET:
            return size - 1
    return 4 * MOST_TUPLES
