"""The program's rows on their way in and out of the simplex: lazy rows, cuts, and rows that have gone idle."""

import cython
from cython.cimports.core.engine.atoms import INFINITE, i32, i64
from cython.cimports.core.engine.memory import Arena
from cython.cimports.core.search.relaxation.cuts.hulls import Hull
from cython.cimports.core.search.relaxation.cuts.rounding import Rounder
from cython.cimports.core.search.relaxation.program import Program, Rows
from cython.cimports.core.search.relaxation.simplex import BROKEN, INFEASIBLE, OPTIMAL, UNFINISHED, Status

from core.search.relaxation.cuts.facets import Facets
from core.search.relaxation.cuts.families import Gomory, RowRounding, ZeroHalf
from core.search.relaxation.cuts.knapsacks import Cliques
from core.search.relaxation.dual_simplex import DualSimplex
from core.work import PYTHON_ITEM, RANKED_ITEM

MOST_CUT_ENTRIES = cython.declare(i32, 400_000)
MOST_LAG = cython.declare(i64, 15_000_000)  # a basis that has grown this dense is better left to HiGHS
PATIENCE = cython.declare(i32, 24)  # solves for which a slack row stays active
FADED = cython.declare(i32, 100)  # solves for which a row has been of no use
FADED_GAP = cython.declare(i32, 8)  # below the top, such a row is checked after one solve in this many
ENOUGH_FACETS = 3  # and cliques, for one round
MOST_PARALLEL = cython.declare(cython.double, 0.8)  # the cosine between two cuts of one round


class Relaxation:
    """Solves the program with the rows that matter, and adds cuts to it."""

    def __init__(self, program: Program, small_rows: i32) -> None:
        """Up to `small_rows` active rows the compiled simplex solves the program, and beyond that HiGHS."""
        self.arena, self.program, self.store = Arena(), program, program.store
        self.capacity = small_rows
        self.simplex = DualSimplex(program, small_rows)
        self.rounder = Rounder(program)
        self.families: list = []
        self.first_cut, self.first_cut_entry = program.rows.count, program.rows.entry_count
        self.direction = cython.cast(cython.p_double, self.arena.zeros(program.column_count, 8))
        self.solves = self.earlier_pivots = 0
        self.lacks_solution = False

    @property
    def pivots(self) -> int:
        return self.earlier_pivots + self.simplex.pivots

    def solve(self, cutoff: cython.double, work_limit: i64) -> Status:
        """Solve under the columns' bounds, until no row is violated. UNFINISHED can be resumed."""
        program = self.program
        work_end = self.store.work + work_limit
        while True:
            if program.active.count > self.capacity or self.simplex.lag > MOST_LAG:
                from core.search.relaxation.highs import HighsSimplex

                self.earlier_pivots = self.simplex.pivots
                self.simplex, self.capacity = HighsSimplex(program), 2**31 - 1
            status = self.simplex.solve(cutoff, work_end - self.store.work)
            if status == UNFINISHED or status == BROKEN or status == INFEASIBLE:
                return status
            self.solves += 1
            for place in range(program.active.count):
                row = program.rows.items + program.active.items[place]
                row.idle = row.idle + 1 if row.dual == 0 else 0
            if status != OPTIMAL:
                return status
            if self.solves % PATIENCE == 0:
                self.retire_idle(PATIENCE)
            if not (self.activate_violated() or self.extend_hulls() or self.admit_held_rows()):
                return status
            if self.store.work >= work_end:
                return UNFINISHED

    def activate_violated(self) -> i32:
        program, rows = self.program, self.program.rows
        violated = None
        number: i32
        effort: i64 = rows.count
        for number in range(rows.count):
            row = rows.items + number
            is_fresh: cython.bint = row.idle < FADED or not program.is_below_top
            if row.place < 0 and (is_fresh or (self.solves + number) % FADED_GAP == 0):
                row.idle += row.idle < FADED
                effort += row.end - row.start
                violation = rows.violation(row, program.columns)
                if violation > (1e-2 if row.is_cut else 1e-6):
                    violated = violated or []
                    violated.append((-violation, number))
        self.store.work += effort >> 3
        if violated is None:
            return 0
        # Rows on the same columns tend to be mended together, so at first only one of them comes in.
        violated.sort()
        count: i32 = 0
        for _, number in violated:
            row = rows.items + number
            crowding = 0.0
            for entry in range(row.start, row.end):
                crowding += self.direction[rows.entries[entry].column]
            if crowding < row.end - row.start:
                for entry in range(row.start, row.end):
                    self.direction[rows.entries[entry].column] += 1
                program.activate(number)
                count += 1
        for number in range(program.column_count):
            self.direction[number] = 0
        self.store.work += RANKED_ITEM * len(violated)
        return count

    def extend_hulls(self) -> i32:
        rows = self.program.rows
        count = rows.count
        hull: Hull
        if rows.entry_count - self.first_cut_entry <= MOST_CUT_ENTRIES:
            for hull in self.program.hulls:
                hull.separate()
        return rows.count - count

    def admit_held_rows(self) -> i32:
        if self.lacks_solution:
            return 0
        held, self.program.held_rows = self.program.held_rows, []
        for terms, low, high in held:
            self.program.add_row(terms, low, high, False)
            self.store.work += PYTHON_ITEM * len(terms)
        if held:
            self.first_cut, self.first_cut_entry = self.program.rows.count, self.program.rows.entry_count
        return len(held)

    def retire_idle(self, patience: i32) -> None:
        """Deactivate the slack rows whose duals have been 0 for so many solves."""
        program = self.program
        scratch: Arena = Arena()
        kept = cython.cast(cython.p_char, scratch.zeros(program.active.count, 1))
        dropped: i32 = 0
        for place in range(program.active.count):
            row = program.rows.items + program.active.items[place]
            kept[place] = row.idle < patience or row.low == row.high or not self.simplex.is_slack(place)
            dropped += not kept[place]
        if 16 * dropped > program.active.count:
            self.simplex.drop_rows(kept)

    def add_cuts(self, work_limit: i64) -> i32:
        """After an optimal solve, add a round of cuts. Return how many."""
        if self.program.rows.entry_count - self.first_cut_entry > MOST_CUT_ENTRIES:
            return 0
        if not self.families:
            self.families = [kind(self.rounder) for kind in (Cliques, Facets, RowRounding, ZeroHalf, Gomory)]
        self.rounder.cuts.clear()
        for family in self.families:
            if type(family) is RowRounding and self.rounder.cuts.count >= ENOUGH_FACETS:
                break  # rounded cuts are denser, and would crowd those out
            family.separate(self.simplex, self.store.work + work_limit)
        self.retire_idle(2)
        return self.choose_cuts(self.rounder.cuts)

    def choose_cuts(self, cuts: Rows) -> i32:
        """Take the deepest and sparsest cuts that are not nearly parallel."""
        program, rows = self.program, self.program.rows
        ranked = []
        number: i32
        longest: i32 = 100 + program.column_count // 10
        for number in range(cuts.count):
            cut = cuts.items + number
            if cut.end - cut.start <= longest:
                ranked.append((-cut.dual / (1 + (cut.end - cut.start) / 50.0), number))
        ranked.sort()
        first, first_entry = rows.count, rows.entry_count
        most: i32 = 20 + program.column_count // 5
        for _, number in ranked:
            if rows.count - first >= most or rows.entry_count - first_entry > 1000 + 4 * program.column_count:
                break
            cut = cuts.items + number
            for entry in range(cut.start, cut.end):
                self.direction[cuts.entries[entry].column] = cuts.entries[entry].coefficient / cut.norm
            is_new = True
            for other in range(first, rows.count):
                row, cosine = rows.items + other, 0.0
                for entry in range(row.start, row.end):
                    cosine += rows.entries[entry].coefficient * self.direction[rows.entries[entry].column]
                self.store.work += (row.end - row.start) >> 3
                if cosine > MOST_PARALLEL * row.norm:
                    is_new = False
                    break
            self.store.work += RANKED_ITEM
            for entry in range(cut.start, cut.end):
                self.direction[cuts.entries[entry].column] = 0
                if is_new:
                    rows.push(cuts.entries[entry].column, cuts.entries[entry].coefficient)
            if is_new and rows.close(-INFINITE, cut.high, program.columns):
                rows.items[rows.count - 1].is_cut = True
                program.activate(rows.count - 1)
        return rows.count - first
