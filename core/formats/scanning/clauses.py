"""The clauses of a DIMACS file."""

import cython
from cython.cimports.core.formats.words import Words
from cython.cimports.cpython.array import array as Array
from cython.cimports.cpython.array import extend_buffer
from cython.cimports.libc.stdint import int32_t, int64_t
from cython.cimports.libc.stdlib import llabs


def read_literals(words: Words, most: int64_t) -> tuple[list[int], str]:
    """The literals of a clause, and what ends them: 0, a relation, or "" for the text's end."""
    literals: list = []
    while True:
        words.skip()
        if literals and words.position == words.size:
            return literals, ""
        words.advance("a literal")
        if not (words.parse() and words.is_plain and words.is_whole and llabs(words.mantissa) <= most):
            if words.last() in ("<=", ">="):
                return literals, words.last()
            raise words.refusal(f"a literal from -{most:,} to {most:,}")
        if not words.mantissa:
            return literals, "0"
        literals.append(words.mantissa)


def read_plain_clauses(
    words: Words,
    lead: str,
    most_clauses: int64_t,
    most: int64_t,
    literals: Array,
    lines: Array,
    weights: Array | None = None,
    top: int64_t = 0,
) -> int:
    """Take clauses for as long as each is the word `lead`, if there is one, then literals, then 0. Return how many.

    `literals`, of 32 bits, gets each with its 0, and `lines`, of 64, the line on which it begins.
    With `weights`, of 64 bits, each begins with an integer of at least 0 and below `top`, which goes there.
    """
    first_word: bytes = lead.encode()
    count: int64_t = 0
    while count != most_clauses:
        position, lines_passed, is_line_new = words.position, words.lines_passed, words.is_line_new
        words.skip()
        line: int64_t = words.lines_passed + 1
        before = len(literals)
        is_begun: cython.bint = weights is None or (words.take_integer() and 0 <= words.mantissa < top)
        weight: int64_t = words.mantissa
        if not (is_begun and _take_clause(words, first_word, most, literals)):
            words.position, words.lines_passed, words.is_line_new = position, lines_passed, is_line_new
            del literals[before:]
            break
        extend_buffer(lines, cython.cast(cython.p_char, cython.address(line)), 1)
        if weights is not None:
            extend_buffer(weights, cython.cast(cython.p_char, cython.address(weight)), 1)
        count += 1
    return count


@cython.cfunc
@cython.exceptval(-1)
def _take_clause(words: Words, lead: bytes, most: int64_t, literals: Array) -> cython.int:
    if lead and not (words.take_word() and words.data[words.start : words.end] == lead):
        return False
    while words.take_integer() and llabs(words.mantissa) <= most:
        literal: int32_t = words.mantissa
        extend_buffer(literals, cython.cast(cython.p_char, cython.address(literal)), 1)
        if not literal:
            return True
    return False
