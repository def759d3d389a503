cimport cython
from libc.stdint cimport int32_t, int64_t

cdef enum:
    LONGEST_NUMBER = 1000  # in characters, and in its exponent for an integer


@cython.final
cdef class Words:
    cdef bytes data
    cdef unsigned char* text
    cdef int64_t size
    cdef char kinds[256]
    cdef int32_t comment  # the first byte of a line that is skipped
    cdef int64_t position
    cdef int64_t start  # of the last word, which ends at `end`
    cdef int64_t end
    cdef int64_t lines_passed
    cdef readonly bint is_line_new  # whether the cursor is before a line's first word
    cdef readonly int64_t line  # of the last word
    cdef readonly bint is_quoted  # the last word
    cdef readonly bint has_cut  # whether any cost has lost decimals
    # The last number: mantissa * 10^exponent, unless it had more digits than those hold.
    cdef int64_t mantissa
    cdef int64_t exponent
    cdef bint is_whole
    cdef bint is_plain  # without a point or an exponent

    cdef void skip(self) noexcept
    cdef int advance(self, str what) except -1
    cdef str last(self)
    cdef bint parse(self) noexcept
    cdef bint parse_exponent(self, int64_t place) noexcept
    cdef int take_word(self) except -1
    cdef int take_integer(self) except -1
