"""Domains and their trail. Every change is one raised bound, kept with its cause."""

from collections.abc import Sequence

import cython
from cython.cimports.core.engine.atoms import (
    ONE,
    Atom,
    at_least,
    at_most,
    i32,
    i64,
    is_fixed,
    negation,
    p_atom,
    p_i32,
    p_i64,
    p_u64,
    refuted,
)
from cython.cimports.core.engine.literals import Literals, climb, descend, make_open, make_true
from cython.cimports.core.engine.memory import Arena, from_pair, granted, make_room, push_atom, push_int, widened
from cython.cimports.libc.stdlib import calloc, free

if not cython.compiled:
    from cython.cimports.core.engine.store import (
        BOOLEAN,
        BOUND_OF_VALUE,
        BOUNDS_MET,
        OUT_OF_BOUNDS,
        SKIPPED_HOLES,
        ListedValues,
        View,
        imply,
        lower_at,
        mark_heard,
        p_listed,
        p_view,
        place_of,
        record,
        removed_from,
    )


class Store:
    """Every variable's present domain, and the trail of events by which backtracking restores the earlier ones."""

    def __init__(self, bounds: Sequence[tuple[int, int]]) -> None:
        self.arena = Arena()
        self.literals = Literals()
        self.work = self.level = self.variable_count = 0
        self.reserve(len(bounds) + 8)
        for low, high in bounds:
            self.add_variable(low, high)
        self.falsehood = at_least(2 * self.add_variable(0, 0), 1)

    def __dealloc__(self) -> None:
        for view in range(2 * self.variable_count):
            free(self.views[view].wakes)
            free(self.views[view].on_fixed.items)
            if view & 1 and self.views[view].listed:
                free(self.views[view].listed.on_removal.items)
                free(self.views[view].listed)
        free(self.lower)
        free(self.root_lower)
        free(self.last_events)
        free(self.traits)
        free(self.views)
        free(self.events)
        free(self.saved)
        free(self.level_events.items)
        free(self.level_saved.items)
        free(self.reason.items)

    @property
    def truth(self) -> tuple[int, int]:
        """An atom that always holds, as the pair (view, value) in which Python code passes atoms."""
        return (self.falsehood.view, 0)

    def bounds(self, variable: i32) -> tuple[int, int]:
        return (self.lower[2 * variable], -self.lower[2 * variable + 1])

    def root_minimum(self, variable: i32) -> int:
        return self.root_lower[2 * variable]

    def root_bounds(self) -> list[int]:
        return [self.root_lower[view] for view in range(2 * self.variable_count)]

    def holes(self, variable: i32) -> list[int]:
        """The values between a listed variable's bounds that it has lost."""
        listed = self.views[2 * variable].listed
        places = range(place_of(listed, self.lower[2 * variable]), place_of(listed, -self.lower[2 * variable + 1]))
        return [listed.values[place] for place in places if refuted(self.lower, listed.equals[place])]

    def values(self, count: i32) -> list[int]:
        """The lower bounds of the first variables: their values, once they are fixed."""
        return [self.lower[2 * variable] for variable in range(count)]

    def values_of(self, variables: Sequence[int]) -> list[int]:
        return [self.lower[2 * cython.cast(i32, variable)] for variable in variables]

    def add_variable(self, low: i64, high: i64) -> i32:
        variable = self.variable_count
        if variable == self.variable_room:
            self.reserve(variable + variable // 2)
        self.last_events[2 * variable] = self.last_events[2 * variable + 1] = -1
        self.traits[2 * variable] = self.traits[2 * variable + 1] = BOOLEAN if high == low + 1 else 0
        self.lower[2 * variable] = self.root_lower[2 * variable] = low
        self.lower[2 * variable + 1] = self.root_lower[2 * variable + 1] = -high
        self.variable_count += 1
        return variable

    def reserve(self, variable_room: i32) -> None:
        old, new = 2 * self.variable_room, 2 * variable_room
        self.lower = cython.cast(p_i64, widened(self.lower, cython.sizeof(i64), old, new, 0, 0))
        self.root_lower = cython.cast(p_i64, widened(self.root_lower, cython.sizeof(i64), old, new, 0, 0))
        self.last_events = cython.cast(p_i32, widened(self.last_events, cython.sizeof(i32), old, new, 0, 0))
        self.traits = cython.cast(cython.p_char, widened(self.traits, 1, old, new, 0, 0))
        self.views = cython.cast(p_view, widened(self.views, cython.sizeof(View), old, new, 0, 0))
        self.literals.reserve(new, self.literals.bound_room)
        self.variable_room = variable_room

    def new_listed(self, variable: i32, values: list) -> p_listed:
        count: i32 = len(values)
        listed = cython.cast(p_listed, granted(calloc(1, cython.sizeof(ListedValues))))
        listed.variable = variable
        listed.count = listed.size = count
        listed.values = self.arena.longs(values)
        listed.has_holes = listed.values[count - 1] - listed.values[0] >= count
        listed.bits = cython.cast(p_u64, self.arena.zeros((count + 63) >> 6, 8))
        listed.equals = cython.cast(p_atom, self.arena.zeros(count, cython.sizeof(Atom)))
        for place in range(count):
            listed.bits[place >> 6] |= ONE << (place & 63)
        self.views[2 * variable].listed = self.views[2 * variable + 1].listed = listed
        mark_heard(self, 2 * variable)
        return listed

    def list_values(self, variable: i32, values: list[int], flags: dict[int, tuple[int, int]]) -> None:
        """Give each value its atom "variable = value". No bound may have moved yet.

        `flags` offers, by value, atoms of 0/1 variables to use in place of new ones.
        """
        listed = self.new_listed(variable, values)
        for place in range(listed.count):
            if listed.count <= 2:
                value = listed.values[place]
                listed.equals[place] = at_least(2 * variable, value) if place else at_most(2 * variable, value)
                continue
            flag = flags.get(values[place])
            atom = from_pair(flag) if flag else self.falsehood
            if not flag or self.views[atom.view].removes or self.views[atom.view ^ 1].removes:
                atom = at_least(2 * self.add_variable(0, 1), 1)
            listed.equals[place] = atom
            self.views[atom.view ^ 1].removes = listed
            self.views[atom.view ^ 1].removed_place = place
            mark_heard(self, atom.view)

    def list_image(self, variable: i32, values: list[int], source: i32, is_reversed: cython.bint) -> None:
        """List a variable with the atoms of another, whose three or more values go with its own one for one."""
        listed, first = self.new_listed(variable, values), self.views[2 * source].listed
        listed.is_reversed, listed.image, first.image = is_reversed, first.image, listed
        for place in range(listed.count):
            listed.equals[listed.count - 1 - place if is_reversed else place] = first.equals[place]

    def impose(self, atom: Atom, cause: i32, note: i64) -> cython.bint:
        """Make the atom true. If it is refuted, remember the failure and return False.

        Post: a bound that moves is the trail's last event, rounded to a listed value. The bound's literals are true.
        Its consequences, even for the variable's value atoms, wait for `Engine.propagate`.
        """
        view = atom.view
        value = atom.value
        if self.lower[view] >= value:
            return True
        if refuted(self.lower, atom):
            self.failed_atom = atom
            self.failed_cause = cause
            self.failed_note = note
            return False
        if self.traits[view] & BOOLEAN:
            record(self, view, value, cause, note)
            make_true(self.literals, view)
            return True
        listed = self.views[view].listed
        if listed and listed.has_holes:
            if view & 1:
                value = -listed.values[place_of(listed, 1 - value) - 1]
            else:
                value = listed.values[place_of(listed, value)]
        record(self, view, value, cause, note)
        climb(self.literals, view, value)
        return True

    def fail(self, cause: i32, note: i64) -> cython.bint:
        return self.impose(self.falsehood, cause, note)

    def save(self, cell: p_i64) -> None:
        """Have backtracking put the cell's present value back."""
        if self.level == 0:
            return
        make_room(cython.address(self.saved), self.saved_count, cython.address(self.saved_room))
        self.saved[self.saved_count].cell = cell
        self.saved[self.saved_count].old = cell[0]
        self.saved_count += 1

    def open_level(self) -> None:
        push_int(cython.address(self.level_events), self.event_count)
        push_int(cython.address(self.level_saved), self.saved_count)
        self.level += 1

    def undo(self, level: i32) -> None:
        """Return to the end of a lower level. Only the engine calls this, as it has counters to undo first."""
        for time in range(self.event_count - 1, self.level_events.items[level] - 1, -1):
            event = self.events + time
            self.lower[event.view] = event.old
            self.last_events[event.view] = event.previous
            if self.traits[event.view] & BOOLEAN:
                make_open(self.literals, event.view)
            else:
                descend(self.literals, event.view, event.old)
        self.literals.drop_undone()
        for place in range(self.saved_count - 1, self.level_saved.items[level] - 1, -1):
            self.saved[place].cell[0] = self.saved[place].old
        self.event_count = self.level_events.items[level]
        self.saved_count = self.level_saved.items[level]
        self.level = self.level_events.count = self.level_saved.count = level

    def forget_root_events(self) -> None:
        for time in range(self.event_count):
            self.last_events[self.events[time].view] = -1
        self.event_count = 0

    def because(self, atom: Atom) -> None:
        """Add a true atom to the explanation being written."""
        if self.root_lower[atom.view] < atom.value:
            push_atom(cython.address(self.reason), atom)

    def because_fixed(self, variable: i32, time: i32) -> None:
        """Add "variable = its value" for a variable that was fixed before `time`."""
        value = self.lower[2 * variable]
        listed = self.views[2 * variable].listed
        if listed:
            equal = listed.equals[place_of(listed, value)]
            if lower_at(self, equal.view, time) >= equal.value:
                self.because(equal)
                return
        self.because(at_least(2 * variable, value))
        self.because(at_most(2 * variable, value))

    def keep_in_step(self, view: i32, old: i64, value: i64) -> cython.bint:
        """After a view has risen, bring listed variables and their value atoms in line with each other."""
        if (self.views[view].removes or self.views[view ^ 1].removes) and not self.follow_value(view):
            return False
        listed = self.views[view].listed
        if not listed or listed.count <= 2:
            return True
        side = view & 1
        first = place_of(listed, 1 - value if side else old)
        last = place_of(listed, 1 - old if side else value)
        self.work += (last - first) >> 2
        for place in range(first, last):
            equal = listed.equals[place]
            if self.literals.truth[equal.view] >= 0 and not imply(self, equal.view ^ 1, OUT_OF_BOUNDS, view):
                return False
        if not self.skip_holes(listed, side):
            return False
        if is_fixed(self.lower, view):
            return self.impose(listed.equals[place_of(listed, self.lower[view & ~1])], BOUNDS_MET, view)
        return True

    def follow_value(self, view: i32) -> cython.bint:
        """After an atom "x = v" has been decided, move the bounds of x and of its images."""
        is_removal: cython.bint = self.views[view].removes != cython.NULL
        removal = self.views + (view if is_removal else view ^ 1)
        listed = removal.removes
        while listed:
            place = removed_from(listed, removal)
            for side in range(2):
                bound = at_least(2 * listed.variable + side, (1 - 2 * side) * listed.values[place])
                if not is_removal:
                    if not self.impose(bound, BOUND_OF_VALUE, place):
                        return False
                elif self.lower[bound.view] == bound.value and not self.skip_holes(listed, side):
                    return False
            listed = listed.image
        return True

    def skip_holes(self, listed: p_listed, side: i32) -> cython.bint:
        """Move the lower (side 0) or upper bound on to a value that is still there."""
        view = 2 * listed.variable + side
        sign = 1 - 2 * side
        place = place_of(listed, sign * self.lower[view])
        while refuted(self.lower, listed.equals[place]):
            if sign * listed.values[place] + self.lower[view ^ 1] >= 0:
                return self.impose(at_least(view, 1 - self.lower[view ^ 1]), SKIPPED_HOLES, 0)
            place += sign
        return self.impose(at_least(view, sign * listed.values[place]), SKIPPED_HOLES, 0)

    def explain_step(self, atom: Atom, cause: i32, note: i64, time: i32) -> None:
        """Explain what `keep_in_step` imposed."""
        if cause == BOUND_OF_VALUE:
            self.because(self.views[atom.view].listed.equals[note])
        elif cause == SKIPPED_HOLES:
            listed = self.views[atom.view].listed
            sign = 1 - 2 * (atom.view & 1)
            old = lower_at(self, atom.view, time)
            self.because(at_least(atom.view, old))
            place = place_of(listed, sign * old)
            while 0 <= place < listed.count and sign * listed.values[place] < atom.value:
                self.because(negation(listed.equals[place]))
                place += sign
        else:
            removal = self.views + (atom.view if cause == OUT_OF_BOUNDS else atom.view ^ 1)
            view: i32 = note & ~1
            value = self.views[view].listed.values[removed_from(self.views[view].listed, removal)]
            if cause == BOUNDS_MET:
                self.because(at_least(view, value))
                self.because(at_most(view, value))
            else:
                self.because(at_most(view, value - 1) if note & 1 else at_least(view, value + 1))
