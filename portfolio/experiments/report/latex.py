"""A table as LaTeX that needs no package, and in which all text stays text."""

import textwrap
import unicodedata
from collections.abc import Iterable

from portfolio.experiments.report.tables import Table

ROWS_A_PAGE = 40  # a tabular cannot break, so a long table is several
HEAD_LETTERS = 14  # in a line of a column's heading
SPELT = {letter: "\\" + letter for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
    "-": "-{}",  # two would make a dash
    "[": "{[}",  # these two would be read as part of the line break before them
    "*": "{*}",
    **{letter: f"\\{name}{{}}" for letter, name in zip("ßæÆøØłŁœŒ", "ss ae AE o O l L oe OE".split())},
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc"))


def latex_table(table: Table) -> str:
    sides = ["l" if at in table.text else "r" for at in range(len(table.heads))]
    head = _line(_stacked(text, side) for text, side in zip(table.heads, sides))
    parts = []
    for first in range(0, len(table.rows), ROWS_A_PAGE):
        rows = [_line(escaped(str(cell)) for cell in row) for row in table.rows[first : first + ROWS_A_PAGE]]
        lines = [rf"\begin{{tabular}}{{{''.join(sides)}}}", r"\hline", head, r"\hline", *rows, r"\hline"]
        parts.append("\n".join([*lines, r"\end{tabular}", ""]))
    caption = textwrap.wrap(escaped(f"{table.title}. {table.caption}"), 110)
    return "".join(f"% {line}\n" for line in caption) + "\n".join(parts)


def escaped(text: str) -> str:
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _letter(letter: str) -> str:
    """What pdflatex's own fonts lack is given by its code point."""
    if letter in SPELT or " " <= letter <= "~":
        return SPELT.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(letter):04X}]"


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _stacked(text: str, side: str) -> str:
    lines = [
        escaped(line) for line in textwrap.wrap(text, HEAD_LETTERS, break_long_words=False, break_on_hyphens=False)
    ]
    return "".join(lines) if len(lines) < 2 else rf"\shortstack[{side}]{{" + r"\\".join(lines) + "}"
