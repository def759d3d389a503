"""What the relaxation asks of a linear programming solver. Nothing that one returns is trusted."""

import cython
from cython.cimports.core.engine.atoms import i32, i64
from cython.cimports.core.search.relaxation.numbers import float_magnitude
from cython.cimports.core.search.relaxation.program import Program

if not cython.compiled:
    from cython.cimports.core.search.relaxation.simplex import BROKEN, Status, highs_call_work, highs_pivot_work

LARGEST_COST = 16384.0  # larger costs are scaled down


class Simplex:
    """Holds the program's first `row_count` active rows, each divided by its largest coefficient, and a basis."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.store = program.store
        self.row_count = self.entry_count = self.lag = 0
        largest: cython.double = LARGEST_COST
        for number in range(program.column_count):
            largest = max(largest, float_magnitude(program.columns[number].cost))
        self.cost_scale = LARGEST_COST / largest

    def solve(self, cutoff: cython.double, work_limit: i64) -> Status:
        """Take in new rows and bounds, and go on from the last basis, for about `work_limit` at most.

        Sets the program's `value`, each column's `x` and each active row's `dual`, positive where `low` binds.
        """
        return BROKEN

    def distrust(self) -> None:
        """Take note that rounding errors have built up: the last verdict did not stand up to exact arithmetic."""

    def drop_rows(self, kept: cython.p_char) -> None:
        """Deactivate rows, by place. Each must be slack, and none may be new since the last solve."""
        program = self.program
        count: i32 = 0
        for place in range(program.active.count):
            row = program.active.items[place]
            program.rows.items[row].place = count if kept[place] else -1
            if kept[place]:
                program.active.items[count] = row
                count += 1
        self.row_count = program.active.count = count

    def is_slack(self, place: i32) -> cython.bint:
        """Whether the row's slack is basic."""
        return False

    def tableau_row(self, column: i32, multipliers: cython.p_double) -> cython.bint:
        """Give, by place, the rows' combination in which this is the only basic column. False if it is not basic."""
        return False

    def charge(self, work: i64, pivots: i64) -> None:
        """Count a solve's work, and compare it with what HiGHS would have needed."""
        size = self.row_count + self.program.column_count
        rival = highs_call_work(size, self.entry_count) + pivots * highs_pivot_work(size, self.entry_count)
        self.lag = max(0, self.lag + work - rival)
        self.store.work += work
