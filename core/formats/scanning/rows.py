"""The usual rows of an OPB file."""

import cython
from cython.cimports.core.formats.words import Words
from cython.cimports.cpython.array import array as Array
from cython.cimports.cpython.array import extend_buffer
from cython.cimports.libc.stdint import int32_t, int64_t
from cython.cimports.libc.stdlib import llabs

from core.model.domain import MAGNITUDE_LIMIT

LARGEST = cython.declare(int64_t, MAGNITUDE_LIMIT)


def read_plain_rows(words: Words, indexes: Array, coefficients: Array, rows: Array) -> int:
    """Take rows such as `3 x1 -2 ~x7 >= 1 ;` for as long as they come, and fit 64 bits. Return how many.

    `indexes`, of 32 bits, and `coefficients`, of 64, get the terms, with no variable negated. `rows`, of 64, gets
    where each row's terms end, its line, its sense (1, 0 or -1 for >=, = or <=) and its right side.
    """
    count: int64_t = 0
    while True:
        position, lines_passed, is_line_new = words.position, words.lines_passed, words.is_line_new
        before = len(indexes)
        if not _take_row(words, indexes, coefficients, rows):
            words.position, words.lines_passed, words.is_line_new = position, lines_passed, is_line_new
            del indexes[before:], coefficients[before:]
            return count
        count += 1


@cython.cfunc
@cython.exceptval(-1)
def _take_row(words: Words, indexes: Array, coefficients: Array, rows: Array) -> cython.int:
    if not words.take_integer():
        return False
    line: int64_t = words.line
    magnitude: int64_t = 0
    shift: int64_t = 0
    while True:
        coefficient: int64_t = words.mantissa
        magnitude += 2 * llabs(coefficient)  # a negated variable adds it to the right side too
        index: int32_t = _variable_index(words) if words.take_word() else 0
        if not index or magnitude > LARGEST:
            return False
        if words.text[words.start] == b"~":
            shift, coefficient = shift - coefficient, -coefficient
        extend_buffer(indexes, cython.cast(cython.p_char, cython.address(index)), 1)
        extend_buffer(coefficients, cython.cast(cython.p_char, cython.address(coefficient)), 1)
        if not words.take_integer():
            break
    sense: int64_t = _is_mark(words, b">") - _is_mark(words, b"<")
    if (sense and not words.take_word()) or not _is_mark(words, b"=") or not words.take_integer():
        return False
    row = cython.declare(int64_t[4], [len(indexes), line, sense, words.mantissa + shift])
    if magnitude + llabs(words.mantissa) > LARGEST or not (words.take_word() and _is_mark(words, b";")):
        return False
    extend_buffer(rows, cython.cast(cython.p_char, row), 4)
    return True


@cython.cfunc
def _is_mark(words: Words, mark: cython.uchar) -> cython.int:
    return words.text[words.start] == mark


@cython.cfunc
def _variable_index(words: Words) -> int32_t:
    """The 7 of a last word x7 or ~x7, and 0 for any other."""
    first: int64_t = words.start + (words.text[words.start] == b"~") + 1
    if not 0 < words.end - first <= 9 or words.text[first - 1] != b"x" or words.text[first] == b"0":
        return 0
    index: int32_t = 0
    for place in range(first, words.end):
        if not 48 <= words.text[place] <= 57:
            return 0
        index = 10 * index + words.text[place] - 48
    return index
