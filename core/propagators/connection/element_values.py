"""cells[index] = result, value by value."""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.core.engine.atoms import Atom, i32, i64, negation, p_atom, p_i32, refuted
from cython.cimports.core.engine.engine import NORMAL, Engine, Propagator
from cython.cimports.core.engine.store import has_place, held_at, p_listed, place_of
from cython.cimports.core.propagators.values import equality

# A note is 4 * place + rule. The place is one of the index for the first rule, and of the result for the next two.
NO_COMMON_VALUE = cython.declare(i32, 0)
IN_NO_CELL = cython.declare(i32, 1)
NOT_THE_RESULT = cython.declare(i32, 2)
NEVER_THE_RESULT = cython.declare(i32, 3)


@cython.final
@cython.cclass
class ElementValues(Propagator):
    index: p_listed
    result: p_listed
    cells: p_i32
    equals: p_atom  # "cell = value", for each cell and each value of the result
    cell_supports: p_i32
    value_supports: p_i32

    def __init__(self, engine: Engine, cells: Sequence[int], index: int, result: int, twin: Any) -> None:
        """Watch variables that are all listed. There is one cell for each value of the index.

        A twin has the same cells, and a result with the same values. Sharing its atoms keeps them in the cache.
        """
        engine.enroll(self, NORMAL)
        store = self.store
        self.index = store.views[2 * cython.cast(i32, index)].listed
        self.result = store.views[2 * cython.cast(i32, result)].listed
        self.cells = self.arena.ints(cells)
        width = self.result.count
        if twin is None:
            self.find_atoms()
        else:
            self.equals = cython.cast(ElementValues, twin).equals
        self.cell_supports = cython.cast(p_i32, self.arena.zeros(self.index.count + width, 4))
        self.value_supports = self.cell_supports + self.index.count
        for cell in range(self.index.count):
            listed = store.views[2 * self.cells[cell]].listed
            if width == 1:
                engine.wake_on_rise(self, self.equals[cell].view ^ 1, 0)
            elif listed.count > 1:
                engine.wake_on_removal(self, listed.variable)
        store.work += self.index.count
        engine.wake_on_removal(self, index)
        engine.wake_on_removal(self, result)

    @cython.cfunc
    def find_atoms(self) -> cython.void:
        width = self.result.count
        self.equals = cython.cast(p_atom, self.arena.zeros(self.index.count * width, cython.sizeof(Atom)))
        for cell in range(self.index.count):
            for value in range(width):
                self.equals[cell * width + value] = equality(self.store, self.cells[cell], self.result.values[value])
        self.store.work += self.index.count * width

    @cython.cfunc
    @cython.inline
    def is_possible(self, cell: i32, value: i32) -> cython.bint:
        if not has_place(self.index, cell) or not has_place(self.result, value):
            return False
        return not refuted(self.store.lower, self.equals[cell * self.result.count + value])

    @cython.cfunc
    def propagate(self, slack: i64) -> cython.bint:
        store = self.store
        index = self.index
        result = self.result
        store.work += 1 + ((index.count + result.count) >> 2)
        for cell in range(index.count):
            if has_place(index, cell) and not self.is_possible(cell, self.cell_supports[cell]):
                for value in range(result.count):
                    if self.is_possible(cell, value):
                        self.cell_supports[cell] = value
                        store.work += value >> 2
                        break
                else:
                    store.work += result.count >> 2
                    if not store.impose(negation(index.equals[cell]), self.number, 4 * cell + NO_COMMON_VALUE):
                        return False
        for value in range(result.count):
            if has_place(result, value) and not self.is_possible(self.value_supports[value], value):
                for cell in range(index.count):
                    if self.is_possible(cell, value):
                        self.value_supports[value] = cell
                        store.work += cell >> 2
                        break
                else:
                    store.work += index.count >> 2
                    if not store.impose(negation(result.equals[value]), self.number, 4 * value + IN_NO_CELL):
                        return False
        return index.size > 1 or self.narrow_cell()

    @cython.cfunc
    def narrow_cell(self) -> cython.bint:
        store = self.store
        result = self.result
        listed = store.views[2 * self.cells[place_of(self.index, store.lower[2 * self.index.variable])]].listed
        store.work += listed.count >> 2
        for place in range(listed.count):
            if has_place(listed, place):
                value = place_of(result, listed.values[place])
                is_listed: cython.bint = value < result.count and result.values[value] == listed.values[place]
                if not is_listed or not has_place(result, value):
                    note = 4 * value + NOT_THE_RESULT if is_listed else NEVER_THE_RESULT
                    if not store.impose(negation(listed.equals[place]), self.number, note):
                        return False
        return True

    @cython.cfunc
    def explain(self, atom: Atom, note: i64, time: i32) -> cython.void:
        place = note >> 2
        rule = note & 3
        width = self.result.count
        if rule == NO_COMMON_VALUE:
            for value in range(width):
                own = self.equals[place * width + value]
                if held_at(self.store, own, time) and held_at(self.store, negation(self.result.equals[value]), time):
                    self.store.because(own)
                    self.store.because(negation(self.result.equals[value]))
                    return
            self.rule_out(self.result, self.equals + place * width, 1, time)
        elif rule == IN_NO_CELL:
            self.rule_out(self.index, self.equals + place, width, time)
        else:
            self.store.because_fixed(self.index.variable, time)
            if rule == NOT_THE_RESULT:
                self.store.because(negation(self.result.equals[place]))

    @cython.cfunc
    def rule_out(self, listed: p_listed, partners: p_atom, stride: i32, time: i32) -> cython.void:
        """Say that no value of the listed variable holds together with its partner."""
        store = self.store
        store.work += listed.count
        for place in range(listed.count):
            if held_at(store, listed.equals[place], time) and held_at(store, negation(partners[place * stride]), time):
                store.because(listed.equals[place])
                store.because(negation(partners[place * stride]))
                return
        for place in range(listed.count):
            if not refuted(store.root_lower, partners[place * stride]):
                gone = negation(listed.equals[place])
                store.because(gone if held_at(store, gone, time) else negation(partners[place * stride]))
