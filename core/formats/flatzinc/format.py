"""FlatZinc in the table of formats. A solution is its output items, and after a % the other variables."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from core.errors import InputError
from core.formats.flatzinc.rebuilding import Rebuilder
from core.formats.flatzinc.syntax import REMARK, Annotation, Items, parts_of
from core.formats.flatzinc.unbounded import with_bounds
from core.formats.format import Format, values_by_name
from core.formats.source import located, shown
from core.garbage import uncollected
from core.model.checking.expressions import evaluate_all
from core.model.expression import Var
from core.model.guide import VALUE_CHOICES, VARIABLE_CHOICES, Guide, Phase
from core.model.model import Model, Printed
from core.model.objectives import as_objective
from core.model.statements import Statement, excerpt

ASSIGNMENT = re.compile(r"\s*(\w+)\s*=\s*(?:array[0-9]+d\s*\([^\[]*\[([^\]]*)\]\s*\)|([-\w]+))\s*;?|\s*%")
TRUTHS = {"false": "0", "true": "1"}
LIKE = {
    "most_constrained": "first_fail",
    "occurrence": "dom_w_deg",
    "impact": "dom_w_deg",
    "indomain_interval": "indomain_split",
}


class FlatZinc(Format):
    def read(self, chunks: Iterator[str], source: str) -> Model:
        return _model(chunks, source, rebuilds=True)

    def read_as_written(self, chunks: Iterator[str], source: str) -> Model:
        return _model(chunks, source, rebuilds=False)

    def sense(self, chunks: Iterator[str]) -> int:
        return -1 if re.search(r"\bmaximize\s", REMARK.sub("", "".join(chunks))) else 1

    def read_more(self, model: Model, text: str, more: str, source: str) -> Model:
        return replace(
            model, constraints=tuple(own.constraints[0] for own in self.more_statements(model, text, more, source))
        )

    def statements(self, text: str, source: str) -> list[Statement]:
        return _statements(Items(), text, source)

    def more_statements(self, model: Model, text: str, more: str, source: str) -> list[Statement]:
        items = Items()
        items.names, items.domains = list(model.names), list(model.domains)
        items.symbols.update({name: Var(number) for name, number in model.numbers.items()})
        items.symbols.update({own.name: own.cells for own in model.printout if own.axes is not None})
        statements = _statements(items, more, source)
        if len(items.names) > len(model.names) or items.sense is not None:
            raise InputError(f"{source}: only constraints can be added")
        return statements

    def write_solution(self, model: Model, values: Sequence[int], objective: int | None) -> str:
        hidden = [f"{name}={values[x]}" for x, name in enumerate(model.names) if x not in (model.outputs or ())]
        return " ".join([*(_written(own, values) for own in model.printout), *["%"] * bool(hidden), *hidden])

    def values(self, model: Model, words: list[str], partial: bool) -> dict[int, int]:
        text, place, pairs = " ".join(words), 0, []
        printed = {own.name: own.cells for own in model.printout}
        while place < len(text):
            if not (found := ASSIGNMENT.match(text, place)):
                raise InputError(f"expected a name and its value, not {shown(text[place:])}")
            place, name = found.end(), found[1]
            given = [TRUTHS.get(own.strip(), own.strip()) for own in parts_of(found[3] or found[2] or "")]
            if name in printed and len(given) != len(printed[name]):
                raise InputError(f"there are {len(given)} values for the {len(printed[name])} of {name}")
            if name in printed:
                pairs += [(model.names[x.number], word) for x, word in zip(printed[name], given) if isinstance(x, Var)]
            elif name:
                pairs.append((name, ",".join(given)))
        return values_by_name(model, pairs, partial)


def _written(printed: Printed, values: Sequence[int]) -> str:
    numbers = evaluate_all(printed.cells, values)
    words = (
        ["true" if own else "false" for own in numbers] if printed.is_boolean else [str(int(own)) for own in numbers]
    )
    if printed.axes is None:
        return f"{printed.name} = {words[0]};"
    return f"{printed.name} = array{len(printed.axes)}d({', '.join(printed.axes)}, [{', '.join(words)}]);"


def _model(chunks: Iterator[str], source: str, rebuilds: bool) -> Model:
    with located(source):
        items, text = Items(), "".join(chunks)
    with uncollected():
        items.read(text, source)
        if items.sense is None:
            raise InputError(f"{source}, line {items.line}: the file ends without a solve item")
        searches, rebuilder = list(_flattened(items.annotations)), Rebuilder(items)
        needed = [own.cells for own in items.printout] + [own.arguments[0] for own in searches]
        with located(source, lambda: rebuilder.line):
            constraints = rebuilder.rebuilt(needed) if rebuilds else rebuilder.as_written()
    printout = [own._replace(cells=rebuilder.term(own.cells)) for own in items.printout]
    objective = items.sense and as_objective(
        rebuilder.term(items.objective), items.sense == "maximize", items.objective_line
    )
    model = Model(
        tuple(rebuilder.names),
        tuple(rebuilder.domains),
        tuple(constraints),
        objective or None,
        source,
        has_elements=False,
        outputs=frozenset(cell.number for own in printout for cell in own.cells if isinstance(cell, Var)),
        guide=_guide(searches, rebuilder),
        printout=printout,
    )
    return with_bounds(
        model, {items.names[own.defined.number] for own in items.constraints if type(own.defined) is Var}
    )


def _statements(items: Items, text: str, source: str) -> list[Statement]:
    items.read(text, source)
    rebuilder, lines = Rebuilder(items), text.split("\n")
    with located(source, lambda: rebuilder.line):
        return [
            Statement(
                excerpt(items.label_of(item)) or f"line {item.line}", item.line, excerpt(lines[item.line - 1]), [own]
            )
            for item, own in zip(items.constraints, rebuilder.as_written())
        ]


def _flattened(annotations: Iterable[Any]) -> Iterator[Annotation]:
    """The searches and the warm starts on arrays, in their order. Any other annotation may be ignored."""
    for own in annotations:
        if isinstance(own, Annotation) and own.arguments and type(own.arguments[0]) is tuple:
            if own.name in ("seq_search", "warm_start_array"):
                yield from _flattened(own.arguments[0])
            elif own.name in ("int_search", "bool_search", "warm_start") and len(own.arguments) > 1:
                yield own


def _guide(searches: Iterable[Annotation], rebuilder: Rebuilder) -> Guide:
    phases = []
    start: dict[int, int] = {}
    for name, (cells, *others) in searches:
        terms = rebuilder.term(cells)
        if name == "warm_start":
            pairs = zip(terms, others[0] if type(others[0]) is tuple else ())
            start |= {term.number: value for term, value in pairs if type(term) is Var and type(value) is int}
        else:
            words = [LIKE.get(own.name, own.name) for own in others if isinstance(own, Annotation)]
            choices = (
                next((own for own in words if own in known), known[0]) for known in (VARIABLE_CHOICES, VALUE_CHOICES)
            )
            phases.append(Phase(tuple(term.number for term in terms if type(term) is Var), *choices))
    return Guide(tuple(phase for phase in phases if phase.variables), start)
