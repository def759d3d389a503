"""The compiled scanner for a table's tuples."""

import cython

from core.model import constraints

STAR = cython.declare(cython.longlong, constraints.STAR)
SAFE_DIGITS = cython.declare(cython.int, 18)  # any such number is within the limit on magnitudes


@cython.cfunc
@cython.inline
def skip_spaces(at: cython.p_uchar) -> cython.p_uchar:
    while at[0] == 32 or 9 <= at[0] <= 13:
        at += 1
    return at


def scan_tuples(text: bytes, arity: cython.Py_ssize_t, cells: bytearray) -> cython.Py_ssize_t:
    """Write `(1,*)(-2,3)` into `cells` as 64-bit integers, and return the number of rows.

    Return -1 at anything else, or if `cells` is too small. The zero byte that ends `text` stops every loop.
    """
    at: cython.p_uchar = text
    end: cython.p_uchar = at + len(text)
    storage: cython.p_char = cells
    out: cython.p_longlong = cython.cast(cython.p_longlong, storage)
    room: cython.Py_ssize_t = len(cells) // 8
    rows: cython.Py_ssize_t = 0
    column: cython.Py_ssize_t
    digits: cython.int
    value: cython.longlong
    negative: cython.bint
    at = skip_spaces(at)
    while at != end:
        if at[0] != ord("(") or room < arity:
            return -1
        for column in range(arity):
            at = skip_spaces(at + 1)
            if at[0] == ord("*"):
                out[column] = STAR
                at += 1
            else:
                negative = at[0] == ord("-")
                if negative or at[0] == ord("+"):
                    at += 1
                value = digits = 0
                while ord("0") <= at[0] <= ord("9") and digits < SAFE_DIGITS:
                    value = 10 * value + (at[0] - ord("0"))
                    digits += 1
                    at += 1
                if digits == 0:
                    return -1
                out[column] = -value if negative else value
            at = skip_spaces(at)
            if at[0] != (ord(",") if column + 1 < arity else ord(")")):
                return -1
        at = skip_spaces(at + 1)
        out += arity
        room -= arity
        rows += 1
    return rows
