"""Global constraints as calls, with positional arguments: for a model in memory, and for FlatZinc.

Lists may be empty, and may hold constants or a variable twice. Places count from `start`.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from inspect import signature
from typing import Annotated, Any, NamedTuple, get_args, get_type_hints

import numpy as np

from core.errors import InputError
from core.model import constraints as c
from core.model.expression import MIRRORED, Call, Expression, Expressions, Var


class Kind(NamedTuple):
    """What a caller must give for an argument."""

    wanted: str
    accepts: Callable[[Any], bool]


_TERM_TYPES = frozenset((int, Var, Call))
TERM = Kind("a term", lambda own: type(own) in _TERM_TYPES)
TERMS = Kind("a list of terms", lambda own: type(own) is tuple and _TERM_TYPES.issuperset(map(type, own)))
INTEGER = Kind("an integer", lambda own: type(own) is int)
INTEGERS = Kind("a list of integers", lambda own: type(own) is tuple and {int}.issuperset(map(type, own)))
RELATION = Kind("one of lt, le, ge, gt, eq and ne", lambda own: type(own) is str and own in MIRRORED)
Term = Annotated[Expression, TERM]
Terms = Annotated[Expressions, TERMS]
Integer = Annotated[int, INTEGER]
Integers = Annotated[tuple[int, ...], INTEGERS]
Relation = Annotated[str, RELATION]
TRUE, FALSE = c.Intension(1), c.Intension(0)


def all_of(*parts: c.Constraint) -> c.Constraint:
    return c.Conjunction("and", parts) if len(parts) > 1 else parts[0] if parts else TRUE


def holds(operator: str, *operands: Expression) -> c.Constraint:
    return c.Intension(Call(operator, operands))


def same_length(*lists: Sequence[object]) -> None:
    if len(set(map(len, lists))) > 1:
        raise InputError(f"its lists differ in length: {', '.join(str(len(own)) for own in lists)}")


@lru_cache(maxsize=256)
def _matrix(cells: Expressions, width: int) -> tuple[Any, ...]:
    return _rows(cells, width)


def _rows(cells: Sequence[Any], width: int) -> tuple[Any, ...]:
    if len(cells) % width:
        raise InputError(f"{len(cells)} entries do not make rows of {width}")
    return tuple(cells[start : start + width] for start in range(0, len(cells), width))


def all_different(terms: Terms, excepted: Integers = ()) -> c.Constraint:
    return c.AllDifferent(terms, excepted) if len(terms) > 1 else TRUE


def all_equal(terms: Terms) -> c.Constraint:
    return c.AllEqual(terms) if len(terms) > 1 else TRUE


def table(terms: Terms, rows: Integers) -> c.Constraint:
    return c.Extension(terms, _array(rows, len(terms)), True) if terms else TRUE


def conflicts(terms: Terms, rows: Integers) -> c.Constraint:
    return c.Extension(terms, _array(rows, len(terms)), False) if terms and rows else TRUE


@lru_cache(maxsize=256)  # equal tables share their rows, and with them all that is worked out from those
def _array(cells: tuple[int, ...], width: int) -> Any:
    if len(cells) % width:
        raise InputError(f"{len(cells)} entries do not make rows of {width}")
    return np.array(cells, np.int64).reshape(-1, width)


def regular(terms: Terms, transitions: Integers, start: Integer, finals: Integers) -> c.Constraint:
    """A transition is a state, a value and the next state."""
    if not (terms and transitions and finals):
        return TRUE if not terms and start in finals else FALSE
    return c.Regular(terms, _matrix(transitions, 3), start, finals)


def linear(terms: Terms, coefficients: Integers, relation: Relation, right: Term) -> c.Constraint:
    same_length(terms, coefficients)
    return c.Sum(terms, coefficients, c.Condition(relation, right)) if terms else holds(relation, 0, right)


def count(terms: Terms, values: Terms, relation: Relation, right: Term) -> c.Constraint:
    return c.Count(terms, values, c.Condition(relation, right)) if terms and values else holds(relation, 0, right)


def n_values(terms: Terms, result: Term, excepted: Integers = ()) -> c.Constraint:
    return c.NValues(terms, excepted, c.Condition("eq", result)) if terms else holds("eq", result, 0)


def cardinality(terms: Terms, values: Integers, counts: Terms, closed: Integer = 0) -> c.Constraint:
    same_length(values, counts)
    if not (terms and values):
        return FALSE if terms and closed else all_of(*(holds("eq", own, 0) for own in counts))
    return c.Cardinality(terms, values, tuple(c.Condition("eq", own) for own in counts), bool(closed))


def element(terms: Terms, index: Term, result: Term, start: Integer = 0) -> c.Constraint:
    return c.Element(terms, index, c.Condition("eq", result), start) if terms else FALSE


def matrix_element(cells: Terms, width: Integer, row: Term, column: Term, result: Term) -> c.Constraint:
    if not cells or width < 1:
        return FALSE
    return c.MatrixElement(_matrix(cells, width), row, column, c.Condition("eq", result))


def first_largest(terms: Terms, index: Term, start: Integer = 0) -> c.Constraint:
    return c.ExtremumArg(terms, True, "first", c.Condition("eq", index), start) if terms else FALSE


def first_smallest(terms: Terms, index: Term, start: Integer = 0) -> c.Constraint:
    return c.ExtremumArg(terms, False, "first", c.Condition("eq", index), start) if terms else FALSE


def inverse(first: Terms, second: Terms, first_start: Integer = 0, second_start: Integer = 0) -> c.Constraint:
    if len(first) != len(second):
        return FALSE
    return c.Channel(first, second, first_start, second_start) if first else TRUE


def circuit(successors: Terms, start: Integer = 0) -> c.Constraint:
    """One cycle through all nodes, of which there are none or at least two."""
    if len(successors) < 2:
        return FALSE if successors else TRUE
    loops = (holds("ne", successor, node) for node, successor in enumerate(successors, start))
    return all_of(*loops, c.Circuit(successors, None, start))


def subcircuit(successors: Terms, start: Integer = 0) -> c.Constraint:
    """One cycle through at least two nodes. Each other node is its own successor."""
    return c.Circuit(successors, None, start) if len(successors) > 1 else FALSE


def cumulative(origins: Terms, lengths: Terms, heights: Terms, capacity: Term) -> c.Constraint:
    same_length(origins, lengths, heights)
    return c.Cumulative(origins, lengths, heights, c.Condition("le", capacity)) if origins else TRUE


def no_overlap(origins: Terms, lengths: Terms, dimensions: Integer = 1, zero_ignored: Integer = 1) -> c.Constraint:
    """Each list has the first box's numbers, then the second's, and so on."""
    same_length(origins, lengths)
    if dimensions < 1:
        raise InputError("it needs at least one dimension")
    boxes = _rows(origins, dimensions)
    return c.NoOverlap(boxes, _rows(lengths, dimensions), bool(zero_ignored)) if len(boxes) > 1 else TRUE


def bin_loads(bins: Terms, sizes: Integers, loads: Terms, start: Integer = 0) -> c.Constraint:
    same_length(bins, sizes)
    if not (bins and loads):
        return FALSE if bins else all_of(*(holds("eq", load, 0) for load in loads))
    return c.BinLoads(bins, sizes, tuple(c.Condition("eq", load) for load in loads), start)


def lex(smaller: Terms, larger: Terms, strict: Integer = 0) -> c.Constraint:
    """A list is less than a longer one that begins with it."""
    length = min(len(smaller), len(larger))
    may_tie = len(smaller) < len(larger) or (len(smaller) == len(larger) and not strict)
    if not length:
        return TRUE if may_tie else FALSE
    return c.Lex((smaller[:length], larger[:length]), "le" if may_tie else "lt")


def precedence(terms: Terms, values: Integers) -> c.Constraint:
    """Each value occurs only after the one before it has."""
    if len(set(values)) < len(values):
        pairs = list(zip(values, values[1:]))
        absent = [holds("ne", term, one) for one, other in pairs if one == other for term in terms]
        return all_of(*absent, *(precedence(terms, pair) for pair in pairs if pair[0] != pair[1]))
    return c.Precedence(terms, values) if terms and len(values) > 1 else TRUE


GLOBALS: dict[str, Callable[..., c.Constraint]] = {
    function.__name__: function
    for function in (
        all_different, all_equal, table, conflicts, regular, linear, count, n_values, cardinality, element,
        matrix_element, first_largest, first_smallest, inverse, circuit, subcircuit, cumulative, no_overlap, bin_loads,
        lex, precedence,
    )
}  # fmt: skip


@cache
def parameters_of(function: Callable[..., Any]) -> tuple[list[Kind], int]:
    """The kinds of its parameters, and how many of those have no default."""
    hints, parameters = get_type_hints(function, include_extras=True), signature(function).parameters
    return [get_args(hints[name])[1] for name in parameters], sum(
        own.default is own.empty for own in parameters.values()
    )


def check_arguments(name: str, kinds: Sequence[Any], required: int, arguments: Sequence[Any]) -> None:
    if not required <= len(arguments) <= len(kinds):
        wanted = f"{required} to {len(kinds)}" if required < len(kinds) else required
        raise InputError(f"{name} takes {wanted} arguments, not {len(arguments)}")
    for place, (kind, argument) in enumerate(zip(kinds, arguments), 1):
        if not kind.accepts(argument):
            raise InputError(f"argument {place} of {name} must be {kind.wanted}")
