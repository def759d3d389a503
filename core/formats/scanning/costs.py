"""Costs and probabilities, read exactly from their digits."""

from typing import Any

import cython
import numpy as np
from cython.cimports.core.formats.words import LONGEST_NUMBER, Words
from cython.cimports.cpython.buffer import PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.libc.math import INFINITY, log, pow
from cython.cimports.libc.stdint import int32_t, int64_t
from cython.cimports.libc.stdlib import llabs

from core.errors import InputError
from core.formats.source import shown
from core.model.domain import MAGNITUDE_LIMIT

FORBIDDEN = cython.declare(int64_t, 2**62)
LARGEST = cython.declare(int64_t, MAGNITUDE_LIMIT)
ENDLESS = cython.declare(cython.double, 1e15)  # a logarithm below minus this, such as -1e38, stands for -inf
LN_10 = cython.declare(cython.double, log(10))


def read_cost(words: Words, what: str, digits: int32_t, sign: int32_t, top: Any) -> int:
    """A decimal times sign * 10^digits, without further decimals. From `top` up, it forbids."""
    words.advance(what)
    cost: Any = _scaled(words, what, digits, sign, top)
    return cost if cost < top else FORBIDDEN


@cython.cfunc
@cython.exceptval(-1, check=True)
def _scaled(words: Words, what: str, digits: int32_t, sign: int32_t, top: Any) -> int64_t:
    is_number = words.parse()
    if is_number and words.is_whole and -18 < words.exponent + digits < 18:
        unit: int64_t = 1
        for _ in range(llabs(words.exponent + digits)):
            unit *= 10
        size: int64_t = llabs(words.mantissa)
        if words.exponent + digits < 0:
            words.has_cut |= size % unit != 0
            return (sign if words.mantissa > 0 else -sign) * (size // unit)
        if size <= LARGEST // unit:
            return sign * words.mantissa * unit
    word = words.last()
    if word.lower() in ("inf", "+inf", "infinity") or (sign < 0 and word.lower() in ("-inf", "-infinity")):
        return FORBIDDEN
    if not is_number or abs(words.exponent) > LONGEST_NUMBER:
        raise words.refusal(what)
    from decimal import Decimal

    above, below = Decimal(word).as_integer_ratio()
    scale: Any = int("1" + "0" * digits)
    value = (sign if above > 0 else -sign) * (abs(above) * scale // below)
    if abs(value) <= LARGEST:
        words.has_cut |= above * scale % below != 0
        return value
    if value < 0 or value < top:
        raise InputError(f"the cost {shown(word)} is past 2^60, the limit of 64-bit arithmetic")
    return FORBIDDEN


def read_costs(words: Words, count: Any, digits: int32_t, sign: int32_t, top: Any) -> Any:
    """An array of numbers, each read as `read_cost` reads one."""
    words.expect_room(count, "this table")
    least_forbidden: int64_t = min(top, FORBIDDEN)
    array = np.empty(count, dtype=np.int64)
    cells = cython.cast(cython.pointer[int64_t], _memory(array))
    cell: int64_t
    for cell in range(len(array)):
        words.advance("a cost")
        cost = _scaled(words, "a cost", digits, sign, top)
        cells[cell] = cost if cost < least_forbidden else FORBIDDEN
    return array


def read_tuples(words: Words, count: Any, sizes: list, top: Any) -> Any:
    """Rows of a value below each size, and then an integer cost that is not negative. From `top` up, it forbids."""
    least_forbidden: int64_t = min(top, FORBIDDEN)
    arity: int32_t = len(sizes)
    words.expect_room(count * (arity + 1), "these tuples")
    array = np.empty((count, arity + 1), dtype=np.int64)
    cell = cython.cast(cython.pointer[int64_t], _memory(array))
    for _ in range(len(array)):
        for column in range(arity):
            words.advance("a value")
            size: int64_t = sizes[column]
            if not (words.parse() and words.is_plain and words.is_whole and 0 <= words.mantissa < size):
                raise words.refusal(f"a value from 0 to {size - 1}")
            cell[column] = words.mantissa
        words.advance("a cost")
        if not (words.parse() and words.is_plain and words.mantissa >= 0):
            raise words.refusal("a cost, an integer of at least 0")
        cost = words.mantissa if words.is_whole else _scaled(words, "a cost", 0, 1, top)
        cell[arity] = cost if cost < least_forbidden else FORBIDDEN
        cell += arity + 1
    return array


def read_energies(words: Words, count: Any, are_logarithms: cython.bint) -> Any:
    """Minus the logarithm of each probability, taken from its digits so that 1e-400 does not become 0."""
    words.expect_room(count, "this table")
    what: str = "a logarithm" if are_logarithms else "a probability of at least 0"
    array = np.empty(count, dtype=np.float64)
    cells = cython.cast(cython.p_double, _memory(array))
    cell: int64_t
    for cell in range(len(array)):
        words.advance(what)
        if not words.parse():
            if not (are_logarithms and words.last().lower() in ("-inf", "-infinity")):
                raise words.refusal(what)
            cells[cell] = INFINITY
        elif are_logarithms and (words.exponent < 280 or words.mantissa < 0):
            energy = -words.mantissa * pow(10, words.exponent)
            cells[cell] = energy if energy < ENDLESS else INFINITY
        elif are_logarithms or words.mantissa < 0:
            raise words.refusal(what)
        else:
            cells[cell] = -log(words.mantissa) - words.exponent * LN_10 if words.mantissa else INFINITY
    return array


@cython.cfunc
@cython.exceptval(check=True)
def _memory(array: Any) -> cython.p_void:
    """The address of an array's cells. It lasts as long as the caller holds the array."""
    buffer = cython.declare(cython.Py_buffer)
    PyObject_GetBuffer(array, cython.address(buffer), PyBUF_C_CONTIGUOUS)
    memory = buffer.buf
    PyBuffer_Release(cython.address(buffer))
    return memory
