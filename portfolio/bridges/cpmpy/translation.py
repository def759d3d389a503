"""CPMpy's expressions as the terms and constraints of a `portfolio.Model`. Nothing is flattened.

Pre: CPMpy has made each partial function total, unless the constraint around it must hold anyway.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import BoolVal, Comparison, Expression
from cpmpy.expressions.variables import NegBoolView, _NumVarImpl

OPERATORS = {
    "==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "->": "imp", "sum": "add", "-": "neg",
    "ite": "if", **{name: name for name in "and or not xor sub mul div mod pow abs min max".split()},
}  # fmt: skip
ORDERS = {"increasing": "le", "strictly_increasing": "lt", "decreasing": "ge", "strictly_decreasing": "gt"}
NESTED_GLOBALS = frozenset(("xor", "ite", "indomain"))
FUNCTIONS = frozenset("mul div mod pow abs min max element nd_element count among nvalue nvalue_except".split())
Calls = Iterator[tuple[Any, ...]]


class Translation:
    """The variables and constraints so far, as the arguments of `Model.variable` and `Model.add`."""

    def __init__(self, is_shown: Callable[[Any], bool]) -> None:
        self.is_shown = is_shown
        self.variables: list[tuple[str, range, bool]] = []
        self.constraints: list[Any] = []
        self.names: dict[str, str] = {}
        self._results: dict[object, tuple[str, object]] = {}  # of functions, each with what keeps its key's id alive

    def post(self, expression: Any) -> None:
        if (
            isinstance(expression, Expression)
            and not isinstance(expression, _NumVarImpl)
            and expression.name in GLOBALS
        ):
            self.constraints += list(GLOBALS[expression.name](self, expression))
        elif isinstance(expression, Comparison):
            self.constraints.append(self._comparison(OPERATORS[expression.name], *expression.args))
        else:
            self.constraints.append(self.term(expression))

    def _comparison(self, relation: str, left: Any, right: Any) -> tuple[Any, ...]:
        """A sum or a count stays the global constraint that it is."""
        if relation == "eq" and isinstance(left, _NumVarImpl):
            left, right = right, left
        name = left.name if isinstance(left, Expression) and not isinstance(left, _NumVarImpl) else ""
        if name in ("sum", "wsum"):
            weights, terms = left.args if name == "wsum" else ([1] * len(left.args), left.args)
            return "linear", self.terms(terms), self.terms(weights), relation, self.term(right)
        if name in ("count", "among"):
            values = self.terms(left.args[1] if name == "among" else left.args[1:])
            return "count", self.terms(left.args[0]), values, relation, self.term(right)
        return relation, self.term(left), self.term(right)

    def terms(self, expressions: Iterable[Any]) -> list[Any]:
        if isinstance(expressions, np.ndarray):
            return expressions.ravel().tolist() if expressions.dtype.kind == "i" else self.terms(expressions.flat)
        return list(map(self.term, expressions))

    def term(self, expression: Any) -> Any:
        if isinstance(expression, NegBoolView):
            return "not", self.term(expression._bv)
        if isinstance(expression, _NumVarImpl):
            if expression.name not in self.names:
                self.names[expression.name] = f"v{len(self.variables)} {expression.name}"
                values = range(int(expression.lb), int(expression.ub) + 1)
                self.variables.append((self.names[expression.name], values, not self.is_shown(expression)))
            return self.names[expression.name]
        if isinstance(expression, BoolVal):
            return int(expression.value())
        if isinstance(expression, int | np.integer | np.bool_):
            return int(expression)
        if not isinstance(expression, Expression):
            raise NotSupportedError(f"btd takes integers and Booleans, not {expression!r}")
        return self._compound(expression, expression.name, expression.args)

    def _compound(self, expression: Any, name: str, operands: Sequence[Any]) -> tuple[Any, ...] | str:
        if name in OPERATORS:
            return OPERATORS[name], *self.terms(operands)
        match name:
            case "wsum":
                return "add", *(("mul", self.term(x), self.term(weight)) for weight, x in zip(*operands))
            case "indomain":
                return "in", self.term(operands[0]), self.terms(operands[1])
            case "count":
                return "add", *(("eq", own, self.term(operands[1])) for own in self.terms(operands[0]))
            case "among":
                return "add", *(("in", own, self.terms(operands[1])) for own in self.terms(operands[0]))
            case "nvalue":
                return self._result(expression, lambda result: ("n_values", self.terms(operands), result))
            case "nvalue_except":
                return self._result(expression, lambda own: ("n_values", self.terms(operands[0]), own, [operands[1]]))
            case "element" | "nd_element":
                return self._result(expression, lambda result: self._element(operands[0], operands[1:], result))
        raise NotSupportedError(f"btd has no {name}: {expression}")

    def _result(self, function: Any, definition: Callable[[str], tuple[Any, ...]]) -> str:
        """A hidden variable that a global constraint makes equal to the function."""
        if (key := tuple(map(id, function.args)) + (function.name,)) not in self._results:
            name, (low, high) = f"v{len(self.variables)} {function.name}", function.get_bounds()
            self.variables.append((name, range(int(low), int(high) + 1), True))
            self._results[key] = name, function.args
            self.constraints.append(definition(name))
        return self._results[key][0]

    def _element(self, array: Any, indexes: Sequence[Any], result: str) -> tuple[Any, ...]:
        cells, places = self.terms(array), self.terms(indexes)
        if len(places) == 1:
            return "element", cells, places[0], result
        if len(places) == 2:
            return "matrix_element", cells, array.shape[1], *places, result
        self.constraints += [("and", ("ge", own, 0), ("lt", own, size)) for own, size in zip(places, array.shape)]
        steps = [("mul", own, prod(array.shape[axis:])) for axis, own in enumerate(places, 1)]
        return "element", cells, ("add", *steps), result


def _call(name: str) -> Callable[[Translation, Any], Calls]:
    """For a global whose arguments are lists, as ours are."""
    return lambda own, constraint: iter([(name, *map(own.terms, constraint.args))])


def _on_all(name: str) -> Callable[[Translation, Any], Calls]:
    return lambda own, constraint: iter([(name, own.terms(constraint.args))])


def _table(own: Translation, constraint: Any) -> Calls:
    name = "table" if constraint.name == "table" else "conflicts"
    yield name, own.terms(constraint.args[0]), np.asarray(constraint.args[1], np.int64).ravel()


def _regular(own: Translation, constraint: Any) -> Calls:
    terms, _, start, finals = constraint.args
    states = constraint.node_map
    arcs = [[states[source], value, states[target]] for (source, value), target in constraint.trans_dict.items()]
    yield (
        "regular",
        own.terms(terms),
        arcs,
        states.get(start, -1),
        [states[final] for final in finals if final in states],
    )


def _mdd(own: Translation, constraint: Any) -> Calls:
    states = {node: number for number, node in enumerate(constraint.levels)}
    arcs = [
        [states[source], value, states[target]]
        for source in states
        for value, target in constraint.mapping.get(source, {}).items()
        if target in states
    ]
    yield "regular", own.terms(constraint.args[0]), arcs, states[constraint.root_node], [states[constraint.sink_node]]


def _cardinality(own: Translation, constraint: Any) -> Calls:
    yield "cardinality", *map(own.terms, constraint.args), int(constraint.closed)


def _ordered(own: Translation, constraint: Any) -> Calls:
    yield from ((ORDERS[constraint.name], *pair) for pair in pairwise(own.terms(constraint.args)))


def _lex(own: Translation, constraint: Any) -> Calls:
    yield from (
        ("lex", *pair, int(constraint.name.endswith("less"))) for pair in pairwise(map(own.terms, constraint.args))
    )


def _tasks(own: Translation, constraint: Any) -> Calls:
    """Cumulative and NoOverlap, with or without ends, and with or without optional tasks."""
    parts, is_cumulative = list(constraint.args), constraint.name.startswith("cumulative")
    presences = own.terms(parts.pop()) if constraint.name.endswith("optional") else None
    capacity, heights = (own.term(parts.pop()), own.terms(parts.pop())) if is_cumulative else (1, [])
    origins, lengths, *ends = map(own.terms, parts)
    for task, origin in enumerate(origins):
        rules: list[Any] = [("ge", numbers[task], 0) for numbers in (lengths, heights) if numbers]
        rules += [("eq", end[task], ("add", origin, lengths[task])) for end in ends]
        yield from rules if presences is None else (("imp", presences[task], rule) for rule in rules)
    if presences is not None:
        heights = [("mul", ("max", height, 0), present) for height, present in zip(heights, presences)] or presences
    if is_cumulative or presences is not None:
        yield "cumulative", origins, lengths, heights, capacity
    else:
        yield "no_overlap", origins, lengths


GLOBALS: dict[str, Callable[[Translation, Any], Calls]] = {
    "alldifferent": _on_all("all_different"),
    "alldifferent_except_n": _call("all_different"),
    "allequal": _on_all("all_equal"),
    "circuit": _on_all("circuit"),
    "inverse": _call("inverse"),
    "precedence": _call("precedence"),
    "table": _table,
    "negative_table": _table,
    "regular": _regular,
    "mdd": _mdd,
    "gcc": _cardinality,
    **dict.fromkeys(ORDERS, _ordered),
    **dict.fromkeys(("lex_less", "lex_lesseq", "lex_chain_less", "lex_chain_lesseq"), _lex),
    **dict.fromkeys(("cumulative", "cumulative_optional", "no_overlap", "no_overlap_optional"), _tasks),
}
