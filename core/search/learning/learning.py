"""Conflict-driven search inside one cluster: learn a clause from each failure, jump back, restart."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.core.engine.analysis import Analyser
from cython.cimports.core.engine.atoms import INFINITE, at_least, i32, i64, negation, p_i64, refuted
from cython.cimports.core.engine.engine import CONFLICT, FIXPOINT, PAUSED, Engine
from cython.cimports.core.engine.memory import Arena, push_atom
from cython.cimports.core.engine.reduction import reduce
from cython.cimports.core.engine.vivification import Vivifier
from cython.cimports.core.search.learning.activity import Brancher
from cython.cimports.core.search.learning.advisor import BUSY, FAILED, NOTHING, Advisor
from cython.cimports.libc.stdlib import free

from core.options import SearchOptions

if not cython.compiled:
    from cython.cimports.core.search.learning.learning import EXHAUSTED, GAVE_UP, REFUTED, SLICE_OVER, SOLVED, Stop

SHARED_SIZE = cython.declare(i32, 8)
SHARED_GLUE = cython.declare(i32, 2)
SHARED_ATOMS = cython.declare(i32, 4096)
FIRST_PHASE = cython.declare(i64, 1000)


@cython.cfunc
def _luby(term: i64) -> i64:
    """The sequence 1 1 2 1 1 2 4 ..., from term 1."""
    while True:
        size: i64 = 1
        while size < term:
            size = 2 * size + 1
        if size == term:
            return (size + 1) >> 1
        term -= size >> 1


class LearningSearch:
    """Runs in phases of growing length. Even ones restart slowly and follow the incumbent; odd ones restart fast."""

    def __init__(self, engine: Engine, brancher: Brancher, options: SearchOptions) -> None:
        self.engine = engine
        self.store = engine.store
        self.analyser = Analyser(engine)
        self.vivifier = Vivifier(engine, self.analyser)
        self.brancher = brancher
        self.brancher.grow()
        self.by_activity = options.variable_order in ("activity", "alternating")
        self.by_weight = brancher.keeps_weights = options.variable_order != "activity"
        self.conflict_limit = self.work_limit = self.cell_limit = INFINITE
        self.advisor: Advisor | None = None
        self.follows_incumbent = self.checks_only = False
        self.conflicts = self.decisions = 0
        self.usual_glue = 0.0
        self.phase_end = FIRST_PHASE
        self.restart_unit = options.restart_conflicts
        self.learned_limit = 3000

    def __dealloc__(self) -> None:
        free(self.assumptions.items)
        free(self.shareable.items)

    def set_inputs(self, inputs: Sequence[int], links: Sequence[int] = ()) -> None:
        """At the root, name the variables that dom/wdeg chooses from, and those that any order takes first."""
        self.arena = Arena()
        self.inputs.variables, self.inputs.count, self.inputs.first = self.arena.ints(inputs), len(inputs), 0
        self.links.variables, self.links.count, self.links.first = self.arena.ints(links), len(links), 0

    def assume(self, views: Any, values: Any, cube_levels: i32 = 0, same: i32 = 0) -> None:
        """Search under the atoms "view >= value" of two int64 arrays from now on.

        The first `cube_levels` of them are a cube. The first `same` are as before, and need not be decided again.
        """
        self.backtrack(same)
        self.analyser.cube_levels = cube_levels
        scratch: Arena = Arena()
        view_array = cython.cast(p_i64, scratch.borrow(views))
        value_array = cython.cast(p_i64, scratch.borrow(values))
        self.assumptions.count = 0
        for place in range(len(views)):
            push_atom(cython.address(self.assumptions), at_least(view_array[place], value_array[place]))

    def core(self) -> list[int]:
        """After REFUTED: the places of some assumptions that cannot hold together."""
        failed = self.store.level
        refutation = negation(self.assumptions.items[failed])
        self.analyser.trace_to_decisions(cython.address(refutation))
        kept = self.analyser.kept
        levels = [self.store.events[kept.items[place]].level for place in range(kept.count)]
        return [failed] + [level - 1 for level in sorted(levels, reverse=True)]

    def core_atoms(self) -> list[tuple[int, int]]:
        """The same assumptions as atoms, each as weak as the refutation allows."""
        self.core()
        failed, kept = self.assumptions.items[self.store.level], self.analyser.kept
        atoms = [(failed.view, failed.value)]
        for place in range(kept.count):
            atoms.append((self.store.events[kept.items[place]].view, self.analyser.marks[kept.items[place]].needed))
        return atoms

    def first_decision(self) -> tuple[int, int] | None:
        """The decision that follows the assumptions, if the search has come that far."""
        if self.store.level <= self.assumptions.count:
            return None
        event = self.store.events + self.store.level_events.items[self.assumptions.count]
        return (event.view, event.value)

    def note_incumbent(self) -> None:
        self.brancher.adopt_assignment()
        self.guided_until = self.conflicts + FIRST_PHASE
        self.brancher.guided = self.follows_incumbent

    def take_shareable(self) -> list[list[tuple[int, int]]]:
        clauses: list = [[]]
        for place in range(self.shareable.count):
            atom = self.shareable.items[place]
            if atom.view < 0:
                clauses.append([])
            else:
                clauses[len(clauses) - 1].append((atom.view, atom.value))
        self.shareable.count = 0
        clauses.pop()
        return clauses

    def backtrack(self, level: i32) -> None:
        if level < self.store.level:
            self.analyser.pending = 0
            self.brancher.release(level)
            self.engine.backtrack(level)

    @property
    def is_analysing(self) -> bool:
        """Whether the search has paused in a conflict. It must then run on, or backtrack."""
        return self.analyser.pending > 0

    def decide_link(self) -> cython.bint:
        """Return False if all are fixed. Like a cube, they stay as they are for many conflicts."""
        variable = self.brancher.most_weighted(cython.address(self.links))
        if variable >= 0:
            self.engine.decide(self.brancher.decision(variable, False))
            self.decisions += 1
        self.analyser.cube_levels = self.store.level
        return variable >= 0

    def begin_analysis(self) -> cython.bint:
        """The store holds a failure. Return False if it is the root's."""
        self.conflicts += 1
        if self.store.level and self.analyser.begin():
            return True
        self.backtrack(0)
        self.engine.inconsistent = True
        return False

    def learn(self) -> cython.bint:
        """Turn the resolved conflict into a clause, jump back and impose its atom. Return False if the root fails.

        Post: the search is at the lowest level at which the clause imposes an atom, which is not yet propagated.
        """
        analyser = self.analyser
        analyser.finish()
        if self.brancher.guided and not self.guided_until:
            self.brancher.note_trail()
        atoms = analyser.clause.items
        size = analyser.clause.count
        if self.engine.auditor is not None:
            for place in range(size):
                self.store.because(negation(atoms[place]))
            self.engine.audit(
                self.store.reason.items, self.store.reason.count, self.store.falsehood, self.store.event_count
            )
        for place in range(analyser.involved.count):
            self.brancher.bump(analyser.involved.items[place])
        self.store.work += analyser.involved.count
        self.brancher.decay()
        self.engine.clauses.decay()
        self.recent_glue += (analyser.glue - self.recent_glue) / 32
        self.usual_glue += (analyser.glue - self.usual_glue) / min(self.conflicts, 8192)
        self.backtrack(analyser.jump_level)
        if (
            size <= SHARED_SIZE + analyser.cube_levels
            and analyser.glue <= SHARED_GLUE
            and self.shareable.count < SHARED_ATOMS
        ):
            for place in range(size):
                push_atom(cython.address(self.shareable), atoms[place])
            push_atom(cython.address(self.shareable), at_least(-1, 0))
        return self.engine.clauses.learn(atoms, size, analyser.glue)

    def restart_is_due(self) -> cython.bint:
        since = self.conflicts - self.last_restart
        if self.phase & 1:
            return since >= 20 and (self.recent_glue > 1.1 * self.usual_glue or since > 1000)
        return since >= self.restart_unit and since >= self.restart_unit * _luby(self.restart_count + 1)

    def restart(self) -> None:
        clauses = self.engine.clauses
        self.last_restart = self.conflicts
        if not self.phase & 1:
            self.restart_count += 1
        is_new_phase: cython.bint = self.conflicts >= self.phase_end
        if is_new_phase:
            self.phase += 1
            self.brancher.longest_trail = 0
            if self.by_weight and not self.phase & 1:
                self.brancher.start_afresh()
            self.phase_end = self.conflicts + FIRST_PHASE * (1 + self.phase // 2)
        self.brancher.guided = self.follows_incumbent and (not self.phase & 1 or self.conflicts < self.guided_until)
        crowded: cython.bint = clauses.learned_cells > self.cell_limit
        if crowded or clauses.learned_count > self.learned_limit:
            self.backtrack(0)
            if not reduce(clauses, crowded):
                self.engine.inconsistent = True
            self.learned_limit = max(self.learned_limit + 100, clauses.learned_count + 1500)
            self.vivifier.begin()
        else:
            self.backtrack(self.assumptions.count if is_new_phase else self.reused_levels())

    def reused_levels(self) -> i32:
        """The levels that a restart would only make again: their variables are more active than any free one."""
        store = self.store
        brancher = self.brancher
        level = self.assumptions.count
        if self.by_weight or self.advisor is not None or brancher.guided:
            return level
        rival = brancher.most_active()
        while rival >= 0 and level < store.level:
            variable = store.events[store.level_events.items[level]].view >> 1
            if (
                variable >= brancher.count
                or brancher.candidates[variable].activity < brancher.candidates[rival].activity
            ):
                break
            level += 1
        return level

    def run(self) -> Stop:
        """Search until the engine's `pause_at`, or until there is something to report."""
        store = self.store
        while True:
            if self.analyser.pending:
                if not self.analyser.resolve():
                    return SLICE_OVER
                if not self.learn():
                    return EXHAUSTED
            outcome = self.engine.propagate()
            if outcome == PAUSED:
                return SLICE_OVER
            advice = NOTHING
            if outcome == FIXPOINT:
                if store.work >= self.engine.pause_at:
                    return SLICE_OVER
                if self.conflicts >= self.conflict_limit or store.work >= self.work_limit:
                    return GAVE_UP
                if self.vivifier.next_clause and store.level == 0:
                    self.vivifier.step()
                    continue
                if self.restart_is_due():
                    self.restart()
                    continue
                if store.level < self.assumptions.count:
                    if refuted(store.lower, self.assumptions.items[store.level]):
                        return REFUTED
                    self.engine.decide(self.assumptions.items[store.level])
                    store.work += 2
                    continue
                if self.checks_only:
                    return GAVE_UP
                if self.links.first < self.links.count and self.decide_link():
                    continue
                if self.advisor is not None:
                    advice = self.advisor.advise()
                if advice == NOTHING:
                    variable = -1
                    if self.by_weight and not (self.by_activity and self.phase & 2 == 0):
                        variable = self.brancher.most_weighted(cython.address(self.inputs))
                    by_activity: cython.bint = variable < 0
                    if by_activity:
                        variable = self.brancher.most_active()
                    if variable < 0:
                        return SOLVED
                    decision = self.brancher.decision(variable, by_activity)
                    if self.advisor is not None:
                        self.advisor.suggest(cython.address(decision))
                    self.decisions += 1
                    store.work += 4
                    self.engine.decide(decision)
                    continue
            if advice == BUSY:
                return SLICE_OVER
            if (outcome == CONFLICT or advice == FAILED) and not self.begin_analysis():
                return EXHAUSTED
