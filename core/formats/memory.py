"""A `portfolio.Model`, as the JSON in which it comes from the caller's process. Nothing of it is stored.

A term is an integer, a variable's name, or {operator: operands}. A constraint is a term, or a call of a global one.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from core.errors import InputError
from core.formats.format import Format
from core.formats.global_calls import GLOBALS, RELATION, check_arguments, parameters_of
from core.formats.source import located, shown
from core.model import constraints as c
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.model.expression import LOGIC, Call, Expression, Var, joined
from core.model.model import Model
from core.model.objectives import as_objective, definedness, ranked
from core.model.statements import Statement, excerpt

# The numbers of operands that each operator takes; 0 stands for any.
ARITIES = {
    **dict.fromkeys(("neg", "abs", "sqr", "not"), 1),
    **dict.fromkeys(("sub", "div", "mod", "pow", "dist", "lt", "le", "ge", "gt", "eq", "ne", "imp", "iff"), 2),
    **dict.fromkeys(("in", "notin"), 2),
    **dict.fromkeys(("add", "mul", "min", "max", "and", "or", "xor"), 0),
    "if": 3,
}
EMPTY = Model((), (), (), has_elements=False)


class Memory(Format):
    """A constraint's line is its number, from 1."""

    def read(self, chunks: Iterator[str], source: str) -> Model:
        return self.read_more(replace(EMPTY, source=source), "", "".join(chunks), source)

    def read_more(self, model: Model, text: str, more: str, source: str) -> Model:
        document = json.loads(more)
        with located(source):
            model = _with_variables(model, document["variables"])
            objectives = [
                as_objective(_term(term, model.numbers), maximize) for maximize, term in document["objectives"]
            ]
        constraints = []
        for number, (label, written) in enumerate(document["constraints"], 1):
            with located(f"{source}, {label or f'constraint {number}'}"):
                constraints.append(replace(_constraint(written, model.numbers), line=number))
        if objectives:
            constraints += [own for later in objectives[1:] for own in definedness(later, model.domains)]
            model = replace(model, objective=ranked(objectives, model.domains) if objectives[1:] else objectives[0])
        return replace(model, constraints=tuple(constraints))

    def statements(self, text: str, source: str) -> list[Statement]:
        return self.more_statements(EMPTY, "", text, source)

    def more_statements(self, model: Model, text: str, more: str, source: str) -> list[Statement]:
        constraints = self.read_more(model, text, more, source).constraints
        return [
            Statement(label or f"constraint {own.line}", 0, excerpt(_text(written)), [own])
            for (label, written), own in zip(json.loads(more)["constraints"], constraints)
        ]


def _with_variables(model: Model, variables: Sequence[Any]) -> Model:
    if not variables:
        return model
    names, domains = dict.fromkeys(model.names), list(model.domains)
    for name, intervals, _ in variables:
        if name in names:
            raise InputError(f"{shown(name)} is declared twice")
        names[name] = None
        domains.append(Domain.union_of([(_integer(low), _integer(high)) for low, high in intervals]))
    outputs = [x for x, (_, _, is_hidden) in enumerate(variables, len(model.names)) if not is_hidden]
    return replace(
        model, names=tuple(names), domains=tuple(domains), outputs=frozenset(outputs).union(model.outputs or ())
    )


def _integer(number: int) -> int:
    if abs(number) > MAGNITUDE_LIMIT:
        raise InputError(f"{shown(str(number))} is past 2^60, the limit of 64-bit arithmetic")
    return number


def _has_global(written: Any) -> bool:
    if type(written) is not dict:
        return False
    ((name, operands),) = written.items()
    return name in GLOBALS or (name in LOGIC and any(map(_has_global, operands)))


def _constraint(written: Any, numbers: Mapping[str, int]) -> c.Constraint:
    if not _has_global(written):
        return c.Intension(_term(written, numbers))
    ((name, operands),) = written.items()
    if name in LOGIC:
        _check_arity(name, operands)
        parts = tuple(_constraint(own, numbers) for own in operands)
        return c.Conjunction(name, parts) if name == "and" else c.Logic(name, name, parts)
    kinds = [*parameters_of(GLOBALS[name])[0], *[None] * len(operands)]
    arguments = [own if kind is RELATION else _argument(own, numbers) for kind, own in zip(kinds, operands)]
    check_arguments(name, *parameters_of(GLOBALS[name]), arguments)
    with located(name):
        return GLOBALS[name](*arguments)


def _argument(written: Any, numbers: Mapping[str, int]) -> Any:
    """A term, or a list of them. The rows of a list of lists follow each other."""
    if type(written) is not list:
        return _term(written, numbers)
    if written and all(type(row) is list for row in written):
        if len(set(map(len, written))) > 1:
            raise InputError("the rows of a list of lists differ in length")
        written = [cell for row in written for cell in row]
    return tuple([_term(own, numbers) for own in written])


def _term(written: Any, numbers: Mapping[str, int]) -> Expression:
    if type(written) is int:
        return _integer(written)
    if type(written) is str:
        if written not in numbers:
            raise InputError(f"{shown(written)} is no variable of the model")
        return Var(numbers[written])
    if type(written) is list:
        raise InputError("a list stands where a term must")
    ((name, operands),) = written.items()
    if name not in ARITIES:
        raise InputError(f"{name} can stand only under logic" if name in GLOBALS else f"{shown(name)} is no operator")
    _check_arity(name, operands)
    if name in ("in", "notin"):
        if type(operands[1]) is not list:
            raise InputError(f"{name} takes a term and a list")
        return Call(name, (_term(operands[0], numbers), Call("set", _argument(operands[1], numbers))))
    terms = tuple([_term(own, numbers) for own in operands])
    return Call(name, terms) if ARITIES[name] else joined(name, terms)


def _check_arity(name: str, operands: Sequence[Any]) -> None:
    if ARITIES[name] not in (0, len(operands)) or (name in ("mul", "min", "max") and not operands):
        raise InputError(f"{name} takes {ARITIES[name] or 'some'} operands, not {len(operands)}")


def _text(written: Any) -> str:
    if type(written) is dict:
        ((name, operands),) = written.items()
        return f"{name}({','.join(map(_text, operands))})"
    return f"[{','.join(map(_text, written[:100]))}]" if type(written) is list else str(written)
