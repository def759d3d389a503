"""The relaxation in HiGHS: its dual simplex on one thread, without presolve, so that each solve starts warm."""

from typing import Any

import cython
import highspy
import numpy as np
from cython.cimports.core.engine.atoms import INFINITE, i32, i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.search.relaxation.program import Program
from cython.cimports.core.search.relaxation.simplex import Simplex, Status, highs_call_work, highs_pivot_work

from core.work import PYTHON_ITEM, PYTHON_STEP

OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "threads": 1,
    "parallel": "off",
}
STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kObjectiveBound: Status.CUT_OFF,
    highspy.HighsModelStatus.kIterationLimit: Status.UNFINISHED,
}
LEAST_PIVOTS = 200  # a call factorises the basis anew, which fewer pivots would not repay
TOP_CALL = 60_000_000  # work; a call also weighs all rows anew, so a long solve in short calls takes many times as long


@cython.final
@cython.cclass
class HighsSimplex(Simplex):
    """The simplex of HiGHS, for programs that are too large for the compiled one."""

    highs: Any
    arena: Arena
    bounds: Any  # as HiGHS has them
    lowers: cython.p_double
    uppers: cython.p_double
    basis: Any  # the basic variable at each position, once asked for

    def __init__(self, program: Program) -> None:
        Simplex.__init__(self, program)
        self.row_count = 0
        self.highs = highspy.Highs()
        for name, value in OPTIONS.items():
            self.highs.setOptionValue(name, value)
        count = program.column_count
        self.arena = Arena()
        self.bounds = np.zeros((2, count))
        self.lowers = cython.cast(cython.p_double, self.arena.borrow(self.bounds))
        self.uppers = self.lowers + count
        costs = [program.columns[number].cost * self.cost_scale for number in range(count)]
        self.highs.addVars(count, self.bounds[0], self.bounds[1])
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.array(costs))

    @cython.cfunc
    @cython.exceptval(check=True)
    def pass_changes(self) -> cython.void:
        program = self.program
        changed = []
        for number in range(program.column_count):
            column = program.columns + number
            if self.lowers[number] != column.low or self.uppers[number] != column.high:
                self.lowers[number], self.uppers[number] = column.low, column.high
                changed.append(number)
        if changed:
            numbers = np.array(changed, dtype=np.int32)
            self.highs.changeColsBounds(len(changed), numbers, self.bounds[0, numbers], self.bounds[1, numbers])
        lows, highs, starts = [], [], []
        columns: list = []
        values: list = []
        for place in range(self.row_count, program.active.count):
            row = program.rows.items + program.active.items[place]
            lows.append(row.low * row.scale if row.low > -INFINITE else -np.inf)
            highs.append(row.high * row.scale if row.high < INFINITE else np.inf)
            starts.append(len(columns))
            for entry in range(row.start, row.end):
                columns.append(program.rows.entries[entry].column)
                values.append(program.rows.entries[entry].coefficient * row.scale)
        if starts:
            self.highs.addRows(len(starts), lows, highs, len(columns), starts, columns, values)
            self.store.work += 2 * PYTHON_ITEM * len(columns)
        self.row_count = program.active.count
        self.entry_count = self.highs.getNumNz()

    @cython.cfunc
    @cython.exceptval(check=True)
    def solve(self, cutoff: cython.double, work_limit: i64) -> Status:
        program = self.program
        self.pass_changes()
        self.basis = None
        size: i64 = self.row_count + program.column_count
        pivot_work: i64 = highs_pivot_work(size, self.entry_count)
        work_limit = max(work_limit, 0 if program.is_below_top else TOP_CALL)
        limit: i64 = max(LEAST_PIVOTS, min(work_limit // pivot_work, 1000000))
        self.highs.setOptionValue("simplex_iteration_limit", limit)
        self.highs.setOptionValue("objective_bound", cutoff * self.cost_scale)
        self.highs.run()
        pivots: i64 = max(0, self.highs.getInfoValue("simplex_iteration_count")[1])
        self.pivots += pivots
        self.store.work += highs_call_work(size, self.entry_count) + pivots * pivot_work
        status: Status = STATUSES.get(self.highs.getModelStatus(), Status.BROKEN)
        solution = self.highs.getSolution()
        values, duals = solution.col_value, solution.row_dual
        if status == Status.INFEASIBLE:
            _, has_ray, ray = self.highs.getDualRay()
            duals = ray.tolist() if has_ray else []
        if status == Status.BROKEN or len(values) != program.column_count or len(duals) != self.row_count:
            self.highs.clearSolver()
            return Status.BROKEN
        program.value = 0
        for number in range(program.column_count):
            program.columns[number].x = values[number]
            program.value += program.columns[number].cost * program.columns[number].x
        for place in range(self.row_count):
            row = program.rows.items + program.active.items[place]
            row.dual = cython.cast(cython.double, duals[place]) * row.scale / self.cost_scale
        return status

    def read_basis(self) -> None:
        if self.basis is None:
            status, variables = self.highs.getBasicVariables()
            known: Any = variables.tolist() if status == highspy.HighsStatus.kOk else []
            self.basis = {variable: position for position, variable in enumerate(known)}

    @cython.cfunc
    @cython.exceptval(check=True)
    def drop_rows(self, kept: cython.p_char) -> cython.void:
        dropped = [place for place in range(self.row_count) if not kept[place]]
        self.highs.deleteRows(len(dropped), np.array(dropped, dtype=np.int32))
        self.basis = None
        Simplex.drop_rows(self, kept)

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_slack(self, place: i32) -> cython.bint:
        self.read_basis()
        return -1 - place in self.basis

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def tableau_row(self, column: i32, multipliers: cython.p_double) -> cython.bint:
        self.read_basis()
        if column not in self.basis:
            return False
        status, values = self.highs.getBasisInverseRow(self.basis[column])
        if status != highspy.HighsStatus.kOk:
            return False
        holder: Arena = Arena()
        inverse = cython.cast(cython.p_double, holder.borrow(values))
        for place in range(self.row_count):
            multipliers[place] = inverse[place] * self.program.rows.items[self.program.active.items[place]].scale
        self.store.work += 2 * PYTHON_STEP + 2 * self.row_count
        return True
