"""A dual simplex for small programs, where a call to HiGHS costs far more than the few pivots of a search node.

It solves A x + s = 0. Variable j is a column, or from `count` on the slack of the row at place j - count. Every
column has two bounds, so any basis is dual feasible once the columns sit at the right ones: there is no phase 1.
Rows are priced by steepest edge, and the ratio test flips bounds.
"""

import cython
from cython.cimports.core.engine.atoms import INFINITE, i32, i64, next_random, p_i32, u64
from cython.cimports.core.engine.memory import Arena, make_room
from cython.cimports.core.search.relaxation.basis import Basic, Breakpoint, Cell, Link, Span, Variable
from cython.cimports.core.search.relaxation.inverse import Inverse
from cython.cimports.core.search.relaxation.program import Program
from cython.cimports.core.search.relaxation.simplex import CUT_OFF, INFEASIBLE, OPTIMAL, UNFINISHED, Simplex, Status
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset

PRIMAL_TOLERANCE = cython.declare(cython.double, 1e-7)
DUAL_TOLERANCE = cython.declare(cython.double, 1e-9)
PIVOT_TOLERANCE = cython.declare(cython.double, 1e-7)
NOT_ZERO = cython.declare(cython.double, 1e-100)  # keeps an entry that cancels from passing for untouched
PERTURBATION = cython.declare(cython.double, 0.01)  # the most by which the perturbed costs can move a bound


@cython.final
@cython.cclass
class DualSimplex(Simplex):
    """The compiled simplex, which keeps the inverse of its basis."""

    arena: Arena
    inverse: Inverse
    count: i32
    variables: cython.pointer[Variable]
    basics: cython.pointer[Basic]
    values: cython.p_double  # of the basic variables, by position
    shifts: cython.p_double  # by place: how the right-hand side has moved since `values` were updated
    links: cython.pointer[Link]
    link_room: i32
    cells: cython.pointer[Cell]
    cell_room: i32
    spans: cython.pointer[Span]  # by place
    pivot_row: cython.p_double
    touched: p_i32  # its support
    touched_count: i32
    breakpoints: cython.pointer[Breakpoint]
    positions: p_i32
    scratch: cython.p_double
    marks: cython.p_char
    objective: cython.double
    cost_bias: cython.double
    age: i32  # pivots since the inverse was made afresh

    def __init__(self, program: Program, capacity: i32) -> None:
        Simplex.__init__(self, program)
        self.arena, self.inverse, self.count = Arena(), Inverse(capacity), program.column_count
        total = self.count + capacity + 1
        self.variables = cython.cast(cython.pointer[Variable], self.arena.zeros(total, cython.sizeof(Variable)))
        self.basics = cython.cast(cython.pointer[Basic], self.arena.zeros(capacity, cython.sizeof(Basic)))
        self.values = cython.cast(cython.p_double, self.arena.zeros(capacity, 8))
        self.shifts = cython.cast(cython.p_double, self.arena.zeros(capacity, 8))
        self.scratch = cython.cast(cython.p_double, self.arena.zeros(total, 8))
        self.touched = cython.cast(p_i32, self.arena.zeros(total, 4))
        self.positions = cython.cast(p_i32, self.arena.zeros(total, 4))
        self.pivot_row = cython.cast(cython.p_double, self.arena.zeros(total, 8))
        self.spans = cython.cast(cython.pointer[Span], self.arena.zeros(capacity, cython.sizeof(Span)))
        self.breakpoints = cython.cast(cython.pointer[Breakpoint], self.arena.zeros(total, cython.sizeof(Breakpoint)))
        self.marks = cython.cast(cython.p_char, self.arena.zeros(capacity, 1))
        state: u64 = 1
        for number in range(self.count):
            column, variable = program.columns + number, self.variables + number
            share = 0.5 + (next_random(cython.address(state)) >> 44) / 2097152.0
            nudge = PERTURBATION * share / self.count / max(1, column.root_high - column.root_low)
            variable.reduced_cost = variable.cost = (column.cost + nudge) * self.cost_scale
            variable.position = variable.first_link = -1
            self.cost_bias += nudge * column.root_low + PERTURBATION / self.count

    def __dealloc__(self) -> None:
        free(self.links)
        free(self.cells)

    @cython.cfunc
    def link_row(self, place: i32) -> cython.void:
        rows = self.program.rows
        row = rows.items + self.program.active.items[place]
        self.spans[place] = Span(self.entry_count, -1)
        for entry in range(row.start, row.end):
            make_room(cython.address(self.links), self.entry_count, cython.address(self.link_room))
            make_room(cython.address(self.cells), self.entry_count, cython.address(self.cell_room))
            variable, link = self.variables + rows.entries[entry].column, self.links + self.entry_count
            link.value, link.place, link.next = rows.entries[entry].coefficient * row.scale, place, variable.first_link
            variable.first_link = self.entry_count
            self.entry_count += 1

    @cython.cfunc
    def make_basic(self, number: i32, position: i32) -> cython.void:
        variable, basic = self.variables + number, self.basics + position
        variable.position, variable.reduced_cost = position, 0
        basic.variable, basic.low, basic.high = number, variable.low, variable.high

    @cython.cfunc
    def take_row(self, place: i32) -> cython.void:
        rows = self.program.rows
        row = rows.items + self.program.active.items[place]
        self.link_row(place)
        basic_count: i32 = 0
        total = 0.0
        for entry in range(row.start, row.end):
            variable, value = self.variables + rows.entries[entry].column, rows.entries[entry].coefficient * row.scale
            total += value * (variable.value if variable.position < 0 else self.values[variable.position])
            if variable.position >= 0:
                self.positions[basic_count], self.scratch[basic_count] = variable.position, value
                basic_count += 1
        self.inverse.extend(self.positions, self.scratch, basic_count)
        slack = self.variables + self.count + place
        slack.low = -row.high * row.scale if row.high < INFINITE else -INFINITY
        slack.high = -row.low * row.scale if row.low > -INFINITE else INFINITY
        self.values[place] = -total
        self.make_basic(self.count + place, place)

    @cython.cfunc
    def move(self, number: i32, value: cython.double) -> cython.void:
        """Move a nonbasic variable. `apply_shifts` must follow."""
        variable = self.variables + number
        change = value - variable.value
        variable.value = value
        if number >= self.count:
            self.shifts[number - self.count] -= change
            return
        link = variable.first_link
        while link >= 0:
            self.shifts[self.links[link].place] -= change * self.links[link].value
            link = self.links[link].next
            self.inverse.work += 3

    @cython.cfunc
    def apply_shifts(self) -> cython.void:
        for place in range(self.row_count):
            if self.shifts[place]:
                self.inverse.add_multiple(self.values, place, self.shifts[place])
                self.shifts[place] = 0
        self.inverse.work += self.row_count

    @cython.cfunc
    def choose_priced(self) -> cython.void:
        """Price the free columns and no others, unless that is nearly so already."""
        columns, slacks = self.program.columns, self.variables + self.count
        needed: i32 = 0
        needless: i32 = 0
        missing: i32 = 0
        for number in range(self.count):
            is_free: cython.bint = columns[number].low < columns[number].high
            needed += is_free
            needless += self.variables[number].is_priced > is_free
            missing += self.variables[number].is_priced < is_free
        if not missing and 4 * needless <= needed:
            return
        for number in range(self.count):
            variable, is_free = self.variables + number, columns[number].low < columns[number].high
            if is_free and not variable.is_priced and variable.position < 0:
                variable.reduced_cost, link = variable.cost, variable.first_link
                while link >= 0:
                    variable.reduced_cost += self.links[link].value * slacks[self.links[link].place].reduced_cost
                    link = self.links[link].next
                    self.inverse.work += 3
            variable.is_priced = is_free
        for place in range(self.row_count):
            self.spans[place].end = -1
        self.inverse.work += 3 * self.count

    @cython.cfunc
    def take_bounds(self) -> cython.void:
        self.choose_priced()
        for number in range(self.count):
            column, variable = self.program.columns + number, self.variables + number
            variable.low, variable.high = column.low, column.high
            if variable.position >= 0:
                self.basics[variable.position].low = variable.low
                self.basics[variable.position].high = variable.high
                continue
            value = variable.low
            if variable.reduced_cost < (2 * DUAL_TOLERANCE if variable.value > value else -2 * DUAL_TOLERANCE):
                value = variable.high
            if value != variable.value:
                self.move(number, value)
        self.apply_shifts()
        self.inverse.work += 6 * self.count

    @cython.cfunc
    def load_column(self, number: i32) -> cython.void:
        inverse = self.inverse
        memset(inverse.column, 0, 8 * self.row_count)
        if number >= self.count:
            inverse.add_multiple(inverse.column, number - self.count, 1)
            return
        link = self.variables[number].first_link
        while link >= 0:
            inverse.add_multiple(inverse.column, self.links[link].place, self.links[link].value)
            link = self.links[link].next
            inverse.work += 3

    @cython.cfunc
    def slack_at(self, position: i32) -> i32:
        return max(-1, self.basics[position].variable - self.count)

    @cython.cfunc
    def refresh(self, keeps_basis: cython.bint) -> cython.void:
        """Invert the basis anew, against rounding errors, and recompute the values and the reduced costs.

        Post: the basis is dual feasible; if the old one is not, it gives way to that of the slacks.
        """
        inverse, slacks = self.inverse, self.variables + self.count
        inverse.reset(self.row_count)
        for place in range(self.row_count):
            self.marks[place] = slacks[place].position < 0
            self.make_basic(self.count + place, place)
        for number in range(self.count):
            variable = self.variables + number
            was_basic: cython.bint = variable.position >= 0
            variable.position, variable.value, variable.reduced_cost = -1, 0, variable.cost
            if not (was_basic and keeps_basis):
                continue
            self.load_column(number)
            best: i32 = -1
            largest = PIVOT_TOLERANCE
            for place in range(self.row_count):
                if self.marks[place] and fabs(inverse.column[place]) > largest:
                    best, largest = place, fabs(inverse.column[place])
            if best >= 0:
                inverse.load_row(best, best)
                inverse.pivot(best, best, -1)
                self.marks[best], slacks[best].position = False, -1
                self.make_basic(number, best)
        for position in range(self.row_count):
            self.scratch[position] = self.variables[self.basics[position].variable].cost
            self.values[position] = 0
        rows = self.program.rows
        for index in range(inverse.tight_count):
            place = inverse.tight[index]
            dual, source = 0.0, inverse.stored(place)
            for position in range(self.row_count):
                dual += self.scratch[position] * source[position]
            slack = slacks + place
            side = slack.high if slack.low == -INFINITY or (dual > 0 and slack.high < INFINITY) else slack.low
            if slack.low < slack.high and (dual if side == slack.low else -dual) > 1e-4:
                self.refresh(False)
                return
            slack.reduced_cost, slack.value = -dual, 0
            self.move(self.count + place, side)
            row = rows.items + self.program.active.items[place]
            for entry in range(row.start, row.end):
                variable = self.variables + rows.entries[entry].column
                if variable.position < 0:
                    variable.reduced_cost -= dual * rows.entries[entry].coefficient * row.scale
        inverse.work += 3 * inverse.tight_count * self.row_count
        self.age = 0
        self.take_bounds()
        self.publish_values()

    @cython.cfunc
    def most_infeasible(self) -> i32:
        best: i32 = -1
        score = 0.0
        for position in range(self.row_count):
            value = self.values[position]
            excess = max(self.basics[position].low - value, value - self.basics[position].high)
            if excess > PRIMAL_TOLERANCE and excess * excess > score * self.inverse.weights[position]:
                best, score = position, excess * excess / self.inverse.weights[position]
        self.inverse.work += 3 * self.row_count
        return best

    @cython.cfunc
    def gather_cells(self, place: i32) -> cython.void:
        rows, end = self.program.rows, self.spans[place].start
        row = rows.items + self.program.active.items[place]
        for entry in range(row.start, row.end):
            self.cells[end] = Cell(rows.entries[entry].coefficient * row.scale, rows.entries[entry].column)
            end += self.variables[rows.entries[entry].column].is_priced
        self.spans[place].end = end
        self.inverse.work += 2 * (row.end - row.start)

    @cython.cfunc
    def load_pivot_row(self, sign: cython.double) -> cython.void:
        inverse, cells, pivot_row, touched = self.inverse, self.cells, self.pivot_row, self.touched
        for index in range(self.touched_count):
            pivot_row[touched[index]] = 0
        count: i32 = 0
        for index in range(inverse.row_count):
            place, factor = inverse.row_support[index], sign * inverse.row[index]
            if self.spans[place].end < 0:
                self.gather_cells(place)
            pivot_row[self.count + place], touched[count] = factor, self.count + place
            count += 1
            for cell in range(self.spans[place].start, self.spans[place].end):
                number = touched[count] = cells[cell].column
                old = pivot_row[number]
                count += old == 0
                pivot_row[number] = old + factor * cells[cell].value + NOT_ZERO
            inverse.work += 8 + 3 * (self.spans[place].end - self.spans[place].start)
        self.touched_count = count

    @cython.cfunc
    def ratio_test(self, excess: cython.double) -> i32:
        """The entering variable, or -1 if there is none. Breakpoints that do not use up the excess are passed.

        Pre: the pivot row is loaded, and the leaving variable lies `excess` outside its bounds.
        Post: the passed variables sit at their other bounds. With -1 nothing has moved: the row shows infeasibility.
        """
        variables, pivot_row, points = self.variables, self.pivot_row, self.breakpoints
        count: i32 = 0
        for number in self.touched[: self.touched_count]:
            variable = variables + number
            slope = pivot_row[number] if variable.value == variable.low else -pivot_row[number]
            points[count].variable = number
            count += (slope > PIVOT_TOLERANCE) & (variable.position < 0) & (variable.low < variable.high)
        reach: cython.double = INFINITY
        for index in range(count):
            step = 1 / pivot_row[points[index].variable]
            points[index].ratio = variables[points[index].variable].reduced_cost * step
            points[index].reach = points[index].ratio + DUAL_TOLERANCE * fabs(step)
            reach = min(reach, points[index].reach)
        self.inverse.work += 6 * (self.touched_count + count)
        passed: i32 = 0
        while passed < count:
            # Harris: of the breakpoints within the tolerance of the first, the largest pivot is taken.
            self.inverse.work += 2 * (count - passed)
            group, best, largest, next_reach = passed, -1, 0.0, INFINITY
            for index in range(passed, count):
                if points[index].ratio > reach:
                    next_reach = min(next_reach, points[index].reach)
                    continue
                number = points[index].variable
                points[index], points[group] = points[group], points[index]
                group += 1
                size = fabs(pivot_row[number])
                excess -= size * (variables[number].high - variables[number].low)
                if size > largest:
                    best, largest = number, size
            if not excess > PRIMAL_TOLERANCE:
                for index in range(passed):
                    variable = variables + points[index].variable
                    flipped = variable.high if variable.value == variable.low else variable.low
                    self.objective += variable.reduced_cost * (flipped - variable.value)
                    self.move(points[index].variable, flipped)
                if passed:
                    self.apply_shifts()
                return best
            passed, reach = group, next_reach
        return -1

    @cython.cfunc
    def exchange(self, position: i32, entering: i32, sign: cython.double) -> cython.void:
        """Pivot: the entering variable takes this position in the basis.

        Pre: the pivot row and the entering column are loaded, and agree on the pivot.
        Post: the leaving variable sits at the bound that it had passed, and the basis is still dual feasible.
        """
        inverse, basic = self.inverse, self.basics + position
        newcomer, leaver = self.variables + entering, self.variables + basic.variable
        step = max(0.0, newcomer.reduced_cost / self.pivot_row[entering])
        for index in range(self.touched_count):
            variable = self.variables + self.touched[index]
            variable.reduced_cost -= step * self.pivot_row[self.touched[index]] * (variable.position < 0)
        leaver.value = basic.high if sign > 0 else basic.low
        leaver.position, leaver.reduced_cost = -1, -sign * step
        change = (self.values[position] - leaver.value) / inverse.column[position]
        self.objective += step * self.pivot_row[entering] * change
        values, column = self.values, inverse.column
        for other in range(self.row_count):
            values[other] -= change * column[other]
        values[position] = newcomer.value + change
        inverse.pivot(position, self.slack_at(position), max(-1, entering - self.count))
        self.make_basic(entering, position)
        inverse.work += 100 + 3 * self.touched_count + self.row_count
        self.age += 1
        self.pivots += 1

    @cython.cfunc
    def publish_values(self) -> cython.void:
        self.objective = self.program.value = 0
        for number in range(self.count):
            column, variable = self.program.columns + number, self.variables + number
            column.x = variable.value if variable.position < 0 else self.values[variable.position]
            self.objective += variable.cost * column.x
            self.program.value += column.cost * column.x
        self.inverse.work += 5 * self.count

    @cython.cfunc
    @cython.exceptval(check=True)
    def solve(self, cutoff: cython.double, work_limit: i64) -> Status:
        """Pivot until the basis is primal feasible, the objective passes the cutoff, or the work is spent.

        Pre: the active rows fit the capacity.
        Post: the basis is dual feasible, so that even unfinished duals give a bound. After INFEASIBLE they are a ray.
        """
        inverse, program = self.inverse, self.program
        while self.row_count < program.active.count:
            self.take_row(self.row_count)
            self.row_count += 1
        self.take_bounds()
        self.publish_values()
        status: Status = UNFINISHED
        first_pivot = self.pivots
        while self.pivots == first_pivot or inverse.work < work_limit * 16:
            if self.age > 1000 + 10 * inverse.tight_count:
                self.refresh(True)
            if self.objective > (cutoff + self.cost_bias) * self.cost_scale:
                status = CUT_OFF
                break
            position = self.most_infeasible()
            if position < 0:
                status = OPTIMAL
                break
            basic, value = self.basics + position, self.values[position]
            sign = 1.0 if value > basic.high else -1.0
            inverse.load_row(position, self.slack_at(position))
            self.load_pivot_row(sign)
            entering = self.ratio_test(max(value - basic.high, basic.low - value))
            if entering < 0:
                status = INFEASIBLE
                break
            self.load_column(entering)
            expected = sign * self.pivot_row[entering]
            if fabs(inverse.column[position] - expected) <= 1e-6 * fabs(expected):
                self.exchange(position, entering, sign)
            else:
                self.refresh(self.age > 0)
                self.pivots += 1
        self.publish_values()
        for place in range(self.row_count):
            row, slack = program.rows.items + program.active.items[place], self.variables + self.count + place
            dual = self.pivot_row[self.count + place] if status == INFEASIBLE else -slack.reduced_cost
            row.dual = dual * row.scale / self.cost_scale
        self.charge(20 + (inverse.work + 6 * self.row_count) // 16, self.pivots - first_pivot)
        inverse.work = 0
        return status

    @cython.cfunc
    def distrust(self) -> cython.void:
        if self.age:
            self.age = 1 << 30

    @cython.cfunc
    @cython.exceptval(check=True)
    def drop_rows(self, kept: cython.p_char) -> cython.void:
        for index in range(self.touched_count):
            self.pivot_row[self.touched[index]] = 0
        self.touched_count = self.entry_count = 0
        for position in range(self.row_count):
            self.marks[position] = self.slack_at(position) < 0 or kept[self.slack_at(position)]
        self.inverse.shrink(kept, self.marks)
        count: i32 = 0
        for place in range(self.row_count):
            if kept[place]:
                slack = self.variables + self.count + count
                slack[0] = self.variables[self.count + place]
                if slack.position >= 0:
                    self.basics[slack.position].variable = self.count + count
                count += 1
        count = 0
        for position in range(self.row_count):
            if self.marks[position]:
                self.values[count] = self.values[position]
                self.make_basic(self.basics[position].variable, count)
                count += 1
        Simplex.drop_rows(self, kept)
        for number in range(self.count):
            self.variables[number].first_link = -1
        for place in range(self.row_count):
            self.link_row(place)
        self.inverse.work += 5 * self.entry_count

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def is_slack(self, place: i32) -> cython.bint:
        return self.variables[self.count + place].position >= 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def tableau_row(self, column: i32, multipliers: cython.p_double) -> cython.bint:
        inverse, program = self.inverse, self.program
        if self.variables[column].position < 0:
            return False
        inverse.load_row(self.variables[column].position, -1)
        memset(multipliers, 0, 8 * self.row_count)
        for index in range(inverse.row_count):
            place = inverse.row_support[index]
            multipliers[place] = inverse.row[index] * program.rows.items[program.active.items[place]].scale
        return True
