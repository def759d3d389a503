"""A text as words and numbers. An error says what was wanted; `line` says where."""

import re
from typing import Any

import cython
from cython.cimports.libc.stdint import int32_t, int64_t

from core.errors import InputError
from core.formats.source import shown
from core.model.domain import MAGNITUDE_LIMIT

if not cython.compiled:
    from cython.cimports.core.formats.words import LONGEST_NUMBER

FULL_MANTISSA = cython.declare(int64_t, 10**17)  # one more digit still fits

# What a byte is.
LETTER = cython.declare(cython.char, 0)
BLANK = cython.declare(cython.char, 1)
MARK = cython.declare(cython.char, 2)  # a word by itself
QUOTE = cython.declare(cython.char, 3)
REMARK = cython.declare(cython.char, 4)  # begins a comment anywhere in a line


class Words:
    """A cursor in a text. Each method that takes `what` raises InputError unless the text goes on with that."""

    def __init__(self, text: str) -> None:
        self.data = text.encode()
        self.text, self.size = self.data, len(self.data)
        self.line, self.is_line_new, self.comment = 1, True, -1
        self.has_cut = False
        self.punctuate(blanks=" \t\n\r\f\v")

    def punctuate(
        self, blanks: str = "", marks: str = "", comment: str = "", quote: str = "", remark: str = ""
    ) -> None:
        for letters, kind in ((blanks, BLANK), (marks, MARK), (quote, QUOTE), (remark, REMARK)):
            for letter in letters:
                self.kinds[ord(letter)] = kind
        if comment:
            self.comment = ord(comment)

    def skip(self) -> None:
        text, position = self.text, self.position
        while position < self.size:
            if (self.is_line_new and text[position] == self.comment) or self.kinds[text[position]] == REMARK:
                while position < self.size and text[position] != 10:
                    position += 1
            elif self.kinds[text[position]] == BLANK:
                if text[position] == 10:
                    self.lines_passed += 1
                    self.is_line_new = True
                position += 1
            else:
                break
        self.position = position

    def advance(self, what: str) -> cython.int:
        self.skip()
        text, position = self.text, self.position
        if position == self.size:
            raise InputError(f"the file ends where {what} should follow")
        self.line, self.is_line_new = self.lines_passed + 1, False
        kind = self.kinds[text[position]]
        self.start, self.is_quoted = position + (kind == QUOTE), kind == QUOTE
        position += 1
        if kind == QUOTE:
            while position < self.size and self.kinds[text[position]] != QUOTE and text[position] != 10:
                position += 2 if text[position] == 92 and text[position + 1] != 10 else 1  # a backslash escapes
            if position >= self.size or text[position] == 10:
                raise InputError("a quotation mark is not closed")
        while kind == LETTER and position < self.size and self.kinds[text[position]] == LETTER:
            position += 1
        self.end, self.position = position, position + (kind == QUOTE)
        return 0

    def last(self) -> str:
        return self.text[self.start : self.end].decode()

    def parse(self) -> cython.bint:
        """Whether the last word is a number."""
        text, end = self.text, self.end
        place: int64_t = self.start
        is_negative: cython.bint = text[place] == 45
        if is_negative or text[place] == 43:
            place += 1
        mantissa: int64_t = 0
        exponent: int64_t = 0
        digits: int64_t = 0
        points: int32_t = 0
        self.is_whole = True
        while place < end and (48 <= text[place] <= 57 or (text[place] == 46 and not points)):
            if text[place] == 46:
                points = 1
            elif mantissa < FULL_MANTISSA:
                mantissa, exponent, digits = 10 * mantissa + text[place] - 48, exponent - points, digits + 1
            else:
                exponent += 1 - points
                self.is_whole = False
            place += 1
        self.mantissa, self.exponent = -mantissa if is_negative else mantissa, exponent
        self.is_plain = place == end and not points
        if place < end and text[place] | 32 == 101:
            return digits and end - self.start <= LONGEST_NUMBER and self.parse_exponent(place + 1)
        return digits and end - self.start <= LONGEST_NUMBER and place == end

    def parse_exponent(self, place: int64_t) -> cython.bint:
        text = self.text
        sign: int64_t = -1 if text[place] == 45 else 1
        if text[place] == 45 or text[place] == 43:
            place += 1
        if not 0 < self.end - place <= 6:
            return False
        power: int64_t = 0
        for digit in range(place, self.end):
            if not 48 <= text[digit] <= 57:
                return False
            power = 10 * power + text[digit] - 48
        self.exponent += sign * power
        return True

    def take_word(self) -> cython.int:
        """Pass a word, and say whether there was one."""
        self.skip()
        return self.position < self.size and self.advance("") == 0

    def take_integer(self) -> cython.int:
        """Pass a word, and say whether it is an integer that `mantissa` holds."""
        return self.take_word() and self.parse() and self.is_plain and self.is_whole

    def refusal(self, what: str) -> InputError:
        return InputError(f"expected {what}, not {shown(self.last())}")

    def is_over(self) -> bool:
        self.skip()
        return self.position == self.size

    def is_line_over(self) -> bool:
        return self.is_over() or self.is_line_new

    def finish(self, after: str) -> None:
        if not self.is_over():
            raise InputError(f"{shown(self.word(''))} follows {after}")

    def word(self, what: str) -> str:
        self.advance(what)
        return self.last()

    def expect(self, what: str, *choices: str) -> str:
        """The next word, which must be one of the choices, or else `what` itself."""
        if (word := self.word(what)) not in (choices or (what.strip("'"),)):
            raise self.refusal(what)
        return word

    def accept(self, word: str) -> bool:
        """Pass the next word if it is this one, and say whether it was."""
        return self.peek() == word and self.word(word) == word

    def peek(self, skipped: int32_t = 0) -> str:
        """A word to come, or "" past the end. `line` moves on to it."""
        self.skip()
        position, lines_passed, is_line_new = self.position, self.lines_passed, self.is_line_new
        word = ""
        for _ in range(skipped + 1):
            self.skip()
            if self.position == self.size:
                word = ""
                break
            self.advance("")
            word = self.last()
        self.position, self.lines_passed, self.is_line_new = position, lines_passed, is_line_new
        return word

    def match(self, pattern: re.Pattern) -> Any:
        """Pass a pattern of bytes if the text goes on with it, and return the match. It must not pass a line's end."""
        self.skip()
        if (found := pattern.match(self.data, self.position)) and found.end() > self.position:
            self.position, self.line, self.is_line_new = found.end(), self.lines_passed + 1, False
        return found

    def tell(self) -> tuple:
        """The place of the cursor, for `seek`."""
        return self.position, self.lines_passed, self.is_line_new, self.line

    def seek(self, place: tuple) -> None:
        self.position, self.lines_passed, self.is_line_new, self.line = place

    def pass_nested(self) -> bool:
        """Pass a word, or an opening brace or bracket and all up to its partner. False if the text ends first."""
        depth: int64_t = 0
        while True:
            self.skip()
            if self.position == self.size:
                return False
            self.advance("")
            if not self.is_quoted:
                depth += (self.text[self.start] in b"{[") - (self.text[self.start] in b"}]")
            if depth <= 0:
                return True

    def number(self, what: str) -> Any:
        """An int, or for a decimal an exact Fraction."""
        self.advance(what)
        if not self.parse() or abs(self.exponent) > LONGEST_NUMBER:
            raise self.refusal(what)
        if self.is_plain:
            return self.mantissa if self.is_whole else int(self.last())
        from fractions import Fraction

        return Fraction(self.last())

    def integer(self, what: str, least: Any = None, most: Any = None) -> int:
        self.advance(what)
        if not (self.parse() and self.is_plain):
            raise self.refusal(what)
        value: Any = self.mantissa if self.is_whole else int(self.last())
        if most is not None and not least <= value <= most:
            raise self.refusal(f"{what}, from {least:,} to {most:,}")
        if least is not None and value < least:
            raise self.refusal(f"{what}, at least {least:,}")
        return value

    def expect_room(self, count: Any, what: str) -> None:
        """Refuse a count of words that the rest of the text cannot hold, before memory is taken for it."""
        if 2 * count > self.size - self.position + 1:
            claimed = f"{count:,}" if count < MAGNITUDE_LIMIT else "over 2^60"
            raise InputError(f"the file ends too soon for {what}: that takes {claimed} more numbers")
