# Tests of "variable = value" that work whether or not the variable's values are listed.

from core.engine.atoms cimport Atom, at_least, at_most, bit_count, i32, i64, lowest_bit, negation, refuted, u64
from core.engine.store cimport ListedValues, Store, held_at, lower_at, place_of


cdef inline i64 oriented(i32 view, i64 value) noexcept:
    """Turn a value of the view into that of its variable, or back."""
    return -value if view & 1 else value


cdef inline Atom equality(Store store, i32 variable, i64 value) noexcept:
    """The atom "variable = value" of a listed variable; a false atom if the value is not listed."""
    cdef ListedValues* listed = store.views[2 * variable].listed
    cdef i32 place = place_of(listed, value)
    return listed.equals[place] if place < listed.count and listed.values[place] == value else store.falsehood


cdef inline bint may_equal(Store store, i32 variable, i64 value) noexcept:
    if store.lower[2 * variable] > value or store.lower[2 * variable + 1] > -value:
        return False
    return store.views[2 * variable].listed == NULL or not refuted(store.lower, equality(store, variable, value))


cdef inline bint equalled_at(Store store, i32 variable, i64 value, i32 time) noexcept:
    return held_at(store, at_least(2 * variable, value), time) and held_at(store, at_most(2 * variable, value), time)


cdef inline Atom difference_at(Store store, i32 variable, i64 value, i32 time) noexcept:
    """An atom that implies "variable != value": one that held before `time`, if any did."""
    cdef Atom removal
    if store.views[2 * variable].listed:
        removal = negation(equality(store, variable, value))
        if held_at(store, removal, time):
            return removal
    if lower_at(store, 2 * variable, time) > value:
        return at_least(2 * variable, value + 1)
    return at_most(2 * variable, value - 1)


cdef inline bint was_lost(Store store, const ListedValues* listed, i32 place, i32 time) noexcept:
    cdef i32 view = 2 * listed.variable
    if not lower_at(store, view, time) <= listed.values[place] <= -lower_at(store, view + 1, time):
        return True
    return held_at(store, negation(listed.equals[place]), time)


cdef inline void name_lost(Store store, const ListedValues* listed, const u64* places, i32 time) noexcept:
    """Say that these values, as bits, had gone by then: by bounds, where those say it shorter."""
    cdef i32 view = 2 * listed.variable, below = -1, above = -1, outside = 0, block, place
    cdef i64 low = lower_at(store, view, time), high = -lower_at(store, view + 1, time)
    cdef u64 rest
    for block in range((listed.count + 63) >> 6):
        rest = places[block]
        store.work += 1 + (bit_count(rest) >> 1)
        while rest:
            place = 64 * block + lowest_bit(rest)
            rest &= rest - 1
            if refuted(store.root_lower, listed.equals[place]):
                continue
            if low <= listed.values[place] <= high:
                store.because(negation(listed.equals[place]))
                continue
            outside += 1
            if listed.values[place] < low:
                below = place
            elif above < 0:
                above = place
    if outside == 1 and held_at(store, negation(listed.equals[max(below, above)]), time):
        store.because(negation(listed.equals[max(below, above)]))
    elif below >= 0 and above >= 0 and low == high:
        store.because_fixed(listed.variable, time)
    else:
        if below >= 0:
            store.because(at_least(view, listed.values[below] + 1))
        if above >= 0:
            store.because(at_most(view, listed.values[above] - 1))
