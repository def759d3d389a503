"""What each FlatZinc predicate means: the standard builtins, and the globals of our MiniZinc library.

A builtin is a relation or a function. Either gives an expression, which can later take the place of its result.
"""

from collections.abc import Callable
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from core.errors import InputError, UnsupportedError
from core.formats import global_calls as calls
from core.formats.global_calls import INTEGER, INTEGERS, TERM, TERMS, Integer, Integers, Kind, Term, Terms
from core.formats.source import shown
from core.model import constraints as c
from core.model.domain import Domain
from core.model.expression import Call, Expression, joined

TRUTH, TRUTHS = Kind("a Boolean", TERM.accepts), Kind("a list of Booleans", TERMS.accepts)
SET = Kind("a set of integers", lambda own: type(own) is Domain)
KINDS = {"t": TERM, "T": TERMS, "b": TRUTH, "B": TRUTHS, "i": INTEGER, "I": INTEGERS, "s": SET}
NEGATED = {"lt": "ge", "le": "gt", "ge": "lt", "gt": "le", "eq": "ne", "ne": "eq"}
LONGEST_SET = 64  # with more values, a set is tested interval by interval


class Builtin(NamedTuple):
    kinds: list[Kind]
    required: int
    build: Callable[..., Any]  # an expression or a constraint, from all arguments but the result
    result: int | None = None  # the place of the argument that equals the expression; without one, that must hold


def negation(truth: Expression) -> Expression:
    if not isinstance(truth, Call):
        return 1 - truth if isinstance(truth, int) else Call("not", (truth,))
    if truth.operator in NEGATED:
        return Call(NEGATED[truth.operator], truth.operands)
    return truth.operands[0] if truth.operator == "not" else Call("not", (truth,))


def weighted(coefficients: Integers, terms: Terms, constant: int = 0) -> Expression:
    calls.same_length(coefficients, terms)
    summands = [term if weight == 1 else Call("mul", (term, weight)) for weight, term in zip(coefficients, terms)]
    return joined("add", (*summands, constant) if constant else tuple(summands))


def _compared(relation: str, coefficients: Integers, terms: Terms, right: int) -> Expression:
    """With the negative terms on the other side, so that x - y <= 0 reads x <= y."""
    calls.same_length(coefficients, terms)
    left = [(weight, term) for weight, term in zip(coefficients, terms) if weight > 0]
    others = [(-weight, term) for weight, term in zip(coefficients, terms) if weight < 0]
    sides = [(left, 0), (others, right)] if left else [(left, -right), (others, 0)]
    sums = [weighted(tuple(w for w, _ in side), tuple(x for _, x in side), constant) for side, constant in sides]
    return Call(relation, tuple(sums))


def _clause(positive: Terms, negative: Terms) -> Expression:
    return joined("or", (*positive, *map(negation, negative)))


def member(term: Expression, values: Domain) -> Expression:
    if len(values.intervals) > 1 and values.size <= LONGEST_SET:
        return Call("in", (term, Call("set", tuple(values.values.tolist()))))
    return joined("or", tuple(_within(term, low, high) for low, high in values.intervals))


def _within(term: Expression, low: int, high: int) -> Expression:
    return Call("eq", (term, low)) if low == high else Call("and", (Call("ge", (term, low)), Call("le", (term, high))))


def _extreme(operator: str, terms: Terms) -> Expression:
    if not terms:
        raise InputError(f"an empty array has no {operator}imum")
    return joined(operator, terms)


def _operator(name: str) -> Callable[..., Expression]:
    return lambda *operands: Call(name, operands)


def element(index: Term, cells: Terms, result: Term) -> c.Constraint:
    match index:
        case Call("add", (term, int(shift))):
            return calls.element(cells, term, result, 1 - shift)
    return calls.element(cells, index, result, 1)


def count_of(terms: Terms, value: Term, result: Term) -> c.Constraint:
    return calls.count(terms, (value,), "eq", result)


def count_ranges(terms: Terms, values: Integers, lows: Integers, highs: Integers, closed: Integer) -> c.Constraint:
    calls.same_length(values, lows, highs)
    ranges = list(map(Domain.span, lows, highs))
    if not (terms and values and all(own.intervals for own in ranges)):
        return calls.TRUE if all(0 in own for own in ranges) and not (terms and closed) else calls.FALSE
    return c.Cardinality(terms, values, tuple(c.Condition("in", own) for own in ranges), bool(closed))


def bin_capacities(bins: Terms, sizes: Integers, capacities: Integers, start: Integer) -> c.Constraint:
    calls.same_length(bins, sizes)
    if not (bins and capacities):
        return calls.FALSE if bins or min(capacities, default=0) < 0 else calls.TRUE
    return c.BinLoads(bins, sizes, tuple(c.Condition("le", own) for own in capacities), start)


def automaton(
    terms: Terms, targets: Integers, first: Integer, symbols: Integer, start: Integer, finals: Integers
) -> c.Constraint:
    """The targets have a row for each state from 1, and a column for each symbol from `first`. 0 rejects."""
    if symbols < 1:
        raise InputError("it needs at least one symbol")
    return calls.regular(terms, _transitions(targets, first, symbols), start, finals)


@lru_cache(maxsize=16)
def _transitions(targets: Integers, first: int, symbols: int) -> Integers:
    arcs = ((1 + at // symbols, first + at % symbols, target) for at, target in enumerate(targets) if target)
    return tuple(number for arc in arcs for number in arc)


RELATIONS: dict[str, tuple[str, Callable[..., Expression]]] = {
    **{f"int_{name}": ("tt", _operator(name)) for name in NEGATED},
    **{f"bool_{name}": ("bb", _operator(name)) for name in NEGATED},
    **{f"int_lin_{name}": ("ITi", partial(_compared, name)) for name in NEGATED},
    **{f"bool_lin_{name}": ("IBt", lambda w, x, y, name=name: Call(name, (weighted(w, x), y))) for name in NEGATED},
    "bool_clause": ("BB", _clause),
    "bool_not": ("bb", _operator("ne")),
    "bool_xor": ("bb", _operator("ne")),
    "array_bool_xor": ("B", partial(joined, "xor")),
    "set_in": ("ts", member),
}
FUNCTIONS: dict[str, tuple[str, Callable[..., Expression]]] = {
    **{f"int_{name}": ("ttt", _operator(name)) for name in ("min", "max", "div", "mod", "pow")},
    **{f"bool_{name}": ("bbb", _operator(name)) for name in ("and", "or", "xor")},
    **{f"array_bool_{name}": ("Bb", partial(joined, name)) for name in ("and", "or")},
    "int_plus": ("ttt", _operator("add")),
    "int_minus": ("ttt", _operator("sub")),
    "int_times": ("ttt", _operator("mul")),
    "int_pow_fixed": ("tit", _operator("pow")),
    "int_abs": ("tt", _operator("abs")),
    "bool2int": ("bt", lambda truth: truth),
    "bool_not": ("bb", negation),
    "set_card": ("st", lambda values: values.size),
}
ELEMENTS = frozenset(f"array_{kind}_element" for kind in ("int", "bool", "var_int", "var_bool"))
GLOBALS = {
    **dict.fromkeys(ELEMENTS, element),
    **{f"btd_{name}": function for name, function in calls.GLOBALS.items()},
    **{f"btd_{function.__name__}": function for function in (count_of, count_ranges, bin_capacities, automaton)},
}


def _of(letters: str, build: Callable[..., Any], result: int | None = None) -> Builtin:
    return Builtin([KINDS[letter] for letter in letters], len(letters), build, result)


@cache
def builtin(name: str, arity: int) -> Builtin:
    if name in FUNCTIONS and (arity == len(FUNCTIONS[name][0]) or name not in RELATIONS):
        return _of(*FUNCTIONS[name], len(FUNCTIONS[name][0]) - 1)
    if name in ("array_int_maximum", "array_int_minimum"):
        return _of("tT", partial(_extreme, name[10:13]), 0)
    if name in RELATIONS:
        return _of(*RELATIONS[name])
    if name in GLOBALS:
        return Builtin(*calls.parameters_of(GLOBALS[name]), GLOBALS[name])
    stem, _, ending = name.rpartition("_")
    if ending in ("reif", "imp") and (stem in RELATIONS or stem in GLOBALS):
        plain = _of(*RELATIONS[stem]) if stem in RELATIONS else builtin(stem, 0)
        kinds = [*plain.kinds[: max(plain.required, arity - 1)], TRUTH]
        if stem in GLOBALS:
            return Builtin(kinds, len(kinds), partial(_reified, "iff" if ending == "reif" else "imp", plain.build))
        if ending == "reif":
            return Builtin(kinds, len(kinds), plain.build, len(kinds) - 1)
        return Builtin(kinds, len(kinds), partial(_implied, plain.build))
    if ending == "imp" and stem in FUNCTIONS and FUNCTIONS[stem][0][-1] == "b":
        return _of(FUNCTIONS[stem][0], partial(_implied, FUNCTIONS[stem][1]))
    raise UnsupportedError(f"the predicate {shown(name)} is not supported")


def _implied(build: Callable[..., Expression], *arguments: Any) -> Expression:
    return Call("or", (negation(arguments[-1]), build(*arguments[:-1])))


def _reified(operator: str, build: Callable[..., c.Constraint], *arguments: Any) -> c.Constraint:
    return c.Logic(operator, operator, (c.Intension(arguments[-1]), build(*arguments[:-1])))
