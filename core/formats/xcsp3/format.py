"""XCSP3 in the table of formats. Its solutions are <instantiation> elements."""

import re
from collections.abc import Iterator, Sequence

from core.errors import InputError, UnsupportedError
from core.formats import limits
from core.formats.format import Format, require_used, values_by_name
from core.formats.source import shown
from core.formats.xcsp3.labels import Labeller
from core.formats.xcsp3.reader import read_chunks, read_constraints
from core.formats.xcsp3.syntax.document import Document
from core.formats.xcsp3.syntax.numbers import parse_integer
from core.formats.xcsp3.syntax.references import cell_names, parse_reference
from core.model.model import Model
from core.model.statements import Statement

COLOUR = re.compile(r"\x1b\[[0-9;]*m")
VALUE_LINE = re.compile(r"^[^\S\n]*v(?=\s|$)", re.M)
OTHER_LINE = re.compile(r"^[cosd](?:[^\S\n].*)?$", re.M)
OPENING = re.compile(r"<instantiation(?=[\s>])")
CLOSING = re.compile(r"</instantiation\s*>")
COST = re.compile(r"""[^>]*?\scost\s*=\s*["']([^"']*)""")
REPETITION = re.compile(r"(.+)x([0-9]+)")
# The first alternatives step over text that only looks like markup.
OBJECTIVE = re.compile(r"<(?:!--.*?-->|\?.*?\?>|!\[CDATA\[.*?]]>|(?:[\w.-]+:)?(min|max)imize[\s/>])", re.DOTALL)


class Xcsp3(Format):
    def read(self, chunks: Iterator[str], source: str) -> Model:
        return read_chunks(chunks, source)

    def read_more(self, model: Model, text: str, more: str, source: str) -> Model:
        return read_constraints(model, more, source)

    def statements(self, text: str, source: str) -> list[Statement]:
        read_chunks(iter([text]), source, labeller := Labeller([]))
        return labeller.statements

    def more_statements(self, model: Model, text: str, more: str, source: str) -> list[Statement]:
        read_constraints(model, more, source, labeller := Labeller([]))
        return labeller.statements

    def sense(self, chunks: Iterator[str]) -> int:
        """By a scan for the tag, which costs far less than reading the model."""
        first = next((found[1] for found in OBJECTIVE.finditer("".join(chunks)) if found[1]), "")
        return -1 if first == "max" else 1

    def write_solution(self, model: Model, values: Sequence[int], objective: int | None) -> str:
        """One line. It names each variable, since the XCSP3 checker fails on `x[]` over a cell without a domain."""
        cost = "" if objective is None else f' cost="{self.objective_text(model, values, objective)}"'
        return (
            f'<instantiation type="solution"{cost}> <list> {" ".join(model.names)} </list>'
            f" <values> {' '.join(map(str, model.shown_values(values)))} </values> </instantiation>"
        )

    def read_solution(self, model: Model, text: str, source: str, partial: bool = False) -> dict[int, int]:
        """The values in the last <instantiation>. It may lack a variable that nothing uses."""
        text, start = _last_instantiation(text)
        if start < 0:
            raise InputError(f"{source}: there is no <instantiation>")
        line = text.count("\n", 0, start) + 1
        closing = CLOSING.search(text, start)
        if not closing:
            raise InputError(f"{source}, line {line}: the last <instantiation> is cut short")
        document = Document(iter(["\n" * (line - 1) + text[start : closing.end()]]))
        try:
            node = document.node(document.root())
            if [child.tag for child in node.children] != ["list", "values"] or any(n.children for n in node.children):
                raise InputError("<instantiation> needs a <list>, then <values>")
            return _values(model, node.children[0].text, node.children[1].text, partial)
        except (InputError, UnsupportedError) as error:
            raise InputError(f"{source}, line {document.line}: {error}") from None

    def stated_objective(self, text: str) -> str | None:
        cost = COST.match(*_last_instantiation(text))
        return cost[1] if cost else None


def _last_instantiation(text: str) -> tuple[str, int]:
    """The XML in a solver's output, on the same lines, and where its last <instantiation> starts, or -1."""
    text = COLOUR.sub("", text)
    if VALUE_LINE.search(text):
        text = VALUE_LINE.sub("", OTHER_LINE.sub("", text))
    text = _without_comments(text)
    return text, max((found.start() for found in OPENING.finditer(text)), default=-1)


def _without_comments(text: str) -> str:
    kept = []
    place = 0
    while (start := text.find("<!--", place)) >= 0 and (end := text.find("-->", start)) >= 0:
        kept += [text[place:start], "\n" * text.count("\n", start, end)]
        place = end + 3
    return "".join([*kept, text[place:]])


def _values(model: Model, listed: str, given: str, partial: bool) -> dict[int, int]:
    numbers, symbols = model.numbers, set(next(iter(model.labels.values()), ()))
    names: list[str] = []
    for word in listed.split():
        is_one = word in numbers or (partial and "[]" not in word and ".." not in word)
        names += [word] if is_one else cell_names(*parse_reference(word, model.arrays))
        if len(names) > 2 * limits.VARIABLES:
            raise InputError("<list> has more entries than an instance can have variables")
    words: list[str] = []
    for word in given.split():
        repetition = None if word in symbols else REPETITION.fullmatch(word)
        count = parse_integer(repetition[2]) if repetition else 1
        if len(words) + count > len(names):
            raise InputError(f"<values> has more entries than the {len(names)} of <list>")
        words += [repetition[1] if repetition else word] * count
    if len(words) != len(names):
        # Solvers differ on whether a cell without a domain takes a `*`.
        defined = [name for name in names if name in numbers]
        if len(words) != len(defined):
            raise InputError(f"<list> has {len(names)} entries, but <values> has {len(words)}")
        names = defined
    pairs = []
    for name, word in zip(names, words):
        is_symbolic = numbers.get(name) in model.labels
        if word == "*" or (partial and is_symbolic != (word in symbols)):
            continue
        if name not in numbers and not partial:
            raise InputError(f"{name} has no domain, so its value must be *, not {shown(word)}")
        if is_symbolic and word not in symbols:
            raise InputError(f"the value {shown(word)} of {name} is no symbol of the instance")
        pairs.append((name, word))
    values = values_by_name(model, pairs, partial=True)
    if not partial:
        require_used(model, values)
    return values
