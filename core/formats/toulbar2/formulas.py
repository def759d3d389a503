"""The cost functions that WCSP and CFN files give by a keyword and its parameters."""

import re
from collections.abc import Callable, Sequence
from itertools import combinations

from core.errors import InputError, UnsupportedError
from core.formats.draft import Draft
from core.formats.source import shown
from core.formats.toulbar2.layout import Layout
from core.model.constraints import AllDifferent, Cardinality, Condition, Count, Intension, Sum
from core.model.cost_functions import INFINITY
from core.model.domain import Domain
from core.model.expression import Call, Expression, Expressions, Var, joined

DISTANCES = (">=", ">", "<=", "<", "=")
ARITHMETIC = (*DISTANCES, "disj", "sdisj")  # their parameters have no keys


def _call(operator: str, *operands: Expression) -> Call:
    return Call(operator, operands)


def formula_named(keyword: str) -> Callable[[Layout, str, Sequence[int]], None]:
    """The function that reads the parameters which follow a keyword, and adds what they say to the draft."""
    if keyword in FORMULAS:
        return FORMULAS[keyword]
    if not keyword[:1].isalpha():
        raise InputError(f"expected the name of a cost function, not {shown(keyword)}")
    raise UnsupportedError(f"the global cost function {shown(keyword)} is not supported")


def _arithmetic(layout: Layout, keyword: str, scope: Sequence[int]) -> None:
    draft, line, number, cost = layout.draft, layout.words.line, layout.number, layout.cost
    if len(scope) != 2:
        raise InputError(f"{keyword} needs two variables, not {len(scope)}")

    def require(predicate: Expression) -> None:
        draft.constraints.append(Intension(predicate, line=line))

    def charge(predicate: Expression, weight: int) -> None:
        if weight >= INFINITY:
            require(_call("not", predicate))
        else:
            draft.terms.append((predicate, weight))

    x, y = map(Var, scope)
    if keyword in DISTANCES:
        excess = _call("sub", _call("add", y, number()), x)
        if keyword != "=":
            excess = _call("add", excess if ">" in keyword else _call("neg", excess), int("=" not in keyword))
        distance = _call("abs", excess) if keyword == "=" else _call("max", excess, 0)
        require(_call("le", _call("abs", excess) if keyword == "=" else excess, number()))
        draft.terms.append((distance, 1))
        return
    x_length, y_length = number(), number()
    apart = _call("ge", x, _call("add", y, y_length)), _call("ge", y, _call("add", x, x_length))
    if keyword == "disj":
        charge(_call("not", _call("or", *apart)), cost())
        return
    # Each task's last value means that it is left out, at a cost.
    left_out = []
    for variable, last in ((x, number()), (y, number())):
        require(_call("le", variable, last))
        left_out.append(_call("ge", variable, last))
    require(_call("or", *left_out, *apart))
    for predicate in left_out:
        charge(predicate, cost())


def _knapsack(layout: Layout, keyword: str, scope: Sequence[int]) -> None:
    """The weights of the values taken must reach the capacity."""
    line, capacity, sizes = layout.words.line, layout.number("capacity"), layout.draft.sizes
    triples = []  # a variable, a value and its weight
    if keyword == "knapsack":
        weights = layout.numbers("weights", len(scope))
        if len(weights) != len(scope) or any(sizes[x] > 2 for x in scope):
            raise InputError("knapsack needs variables with two values, and a weight for each")
        triples = [(x, 1, weight) for x, weight in zip(scope, weights)]
    elif keyword == "knapsackp":
        triples = [(x, layout.number(), layout.number()) for x in scope for _ in layout.items("values")]
    else:
        layout.key("weightedvalues")
        for _ in layout.items("weighted values"):
            with layout.braces("a weighted value"):
                triples.append((layout.variable(), layout.number(), layout.number()))
        if not {x for x, _, _ in triples} <= set(scope):
            raise InputError("knapsackv weighs a variable outside its scope")
    terms = [Var(x) if (value, sizes[x]) == (1, 2) else _call("eq", Var(x), value) for x, value, _ in triples]
    weights = tuple([weight for _, _, weight in triples])
    layout.draft.constraints.append(Sum(tuple(terms), weights, Condition("ge", capacity), line=line))


def _all_different(layout: Layout, keyword: str, scope: Sequence[int]) -> None:
    line, excepted = layout.words.line, layout.numbers("exceptedvalues")
    _refuse_own_costs(layout, keyword, "deltacosts")
    terms = _by_labels(layout.draft, scope)
    if excepted:
        _require_plain_indexes(layout.draft, "alldiff with excepted values", scope)
    layout.draft.constraints.append(AllDifferent(terms, excepted, line=line))


def _refuse_own_costs(layout: Layout, keyword: str, key: str) -> None:
    if layout.has(key) and any(True for _ in layout.items("delta costs")):
        raise UnsupportedError(f"{keyword} with costs of its own, as preprocessing leaves it, is not supported")


def _require_plain_indexes(draft: Draft, what: str, scope: Sequence[int]) -> None:
    """toulbar2 writes a parameter as a value, and reads it as an index. It names the value 1 `v1`."""
    if _by_labels(draft, scope) != tuple(map(Var, scope)):
        raise UnsupportedError(f"{what} is not supported on domains with different names")
    first = draft.labels.get(scope[0], ("",))[0] if scope else ""
    if re.fullmatch("v-?[1-9][0-9]*", first):
        draft.warn(
            f"in {what}, a value is read as an index from 0, as toulbar2 reads it;"
            f" but the domains begin with {first}, so toulbar2 may have meant another"
        )


def _by_labels(draft: Draft, scope: Sequence[int]) -> Expressions:
    """A term for each variable, such that two are equal when their values have the same name."""
    if not any(x in draft.labels for x in scope):
        return tuple(map(Var, scope))
    if not all(x in draft.labels for x in scope):
        raise UnsupportedError("a global cost function on both named and unnamed values is not supported")
    codes: dict[str, int] = {}
    terms: list[Expression] = []
    for x in scope:
        own = [codes.setdefault(label, len(codes)) for label in draft.labels[x]]
        if own == list(range(own[0], own[0] + len(own))):
            terms.append(_call("add", Var(x), own[0]) if own[0] else Var(x))
        else:
            terms.append(_call("add", *[_call("mul", code, _call("eq", Var(x), i)) for i, code in enumerate(own)]))
    return tuple(terms)


def _soft_all_different(layout: Layout, keyword: str, scope: Sequence[int]) -> None:
    """A cost for each variable that must change (`var`), or for each equal pair (`dec`)."""
    draft, line, terms = layout.draft, layout.words.line, tuple(map(Var, scope))
    metric, cost = _metric(layout, keyword, "var", "dec", "decbi")
    if cost >= INFINITY:
        draft.constraints.append(AllDifferent(terms, line=line))
    elif metric == "var":
        repeats = [tuple([_call("eq", term, other) for other in terms[:place]]) for place, term in enumerate(terms)]
        draft.terms += [(joined("or", equalities), cost) for equalities in repeats[1:]]
    else:
        draft.terms += [(Call("eq", pair), cost) for pair in combinations(terms, 2)]


def _among(layout: Layout, keyword: str, scope: Sequence[int]) -> None:
    """A cost for each variable too few or too many that takes one of the values. `salldiffdp` is dumped as these."""
    line, (_, cost), terms = layout.words.line, _metric(layout, keyword, "var"), tuple(map(Var, scope))
    least, most, values = layout.number("min"), layout.number("max"), layout.numbers("values")
    if cost >= INFINITY:
        layout.draft.constraints.append(Count(terms, values, Condition("in", Domain.span(least, most)), line=line))
    else:
        count = _occurrences(terms, values)
        layout.draft.terms.append((_call("max", 0, _call("sub", least, count), _call("sub", count, most)), cost))


def _cardinality(layout: Layout, keyword: str, scope: Sequence[int]) -> None:
    """Bounds on how often each value is taken. A cost is for each one too few or too many; `var` counts the worse."""
    draft, line, terms = layout.draft, layout.words.line, tuple(map(Var, scope))
    metric, cost = ("hard", INFINITY) if keyword == "gcc" else _metric(layout, keyword, "var", "dec")
    layout.key("bounds")
    bounds = []
    for _ in layout.items("bounds"):
        with layout.braces("a value's bounds"):
            bounds.append((layout.number(), layout.number(), layout.number()))
    values = tuple([value for value, _, _ in bounds])
    if len(set(values)) < len(values):
        raise InputError(f"{keyword} bounds one value twice")
    if keyword == "gcc":
        _refuse_own_costs(layout, keyword, "deltaCosts")
        _require_plain_indexes(draft, keyword, scope)
    if cost >= INFINITY:
        occurs = tuple([Condition("in", Domain.span(least, most)) for _, least, most in bounds])
        draft.constraints.append(Cardinality(terms, values, occurs, line=line))
        return
    counts = [(_occurrences(terms, [value]), least, most) for value, least, most in bounds]
    shortage = joined("add", tuple([_call("max", 0, _call("sub", least, count)) for count, least, _ in counts]))
    excess = joined("add", tuple([_call("max", 0, _call("sub", count, most)) for count, _, most in counts]))
    draft.terms.append((_call("max" if metric == "var" else "add", shortage, excess), cost))


def _occurrences(terms: Expressions, values: Sequence[int]) -> Expression:
    return joined("add", tuple([_call("eq", term, value) for term in terms for value in sorted(set(values))]))


def _metric(layout: Layout, keyword: str, *metrics: str) -> tuple[str, int]:
    """Read how a violation is measured, and what a unit of it costs. If that forbids, the plain measures agree."""
    layout.key("metric")
    metric = layout.words.word("a metric")
    layout.key("cost")
    cost = layout.cost()
    if metric not in metrics and not (cost >= INFINITY and metric in ("hard", "lin", "quad")):
        raise UnsupportedError(f"the cost function {keyword} with the metric {shown(metric)} is not supported")
    return metric, cost


FORMULAS = {
    **dict.fromkeys(ARITHMETIC, _arithmetic),
    **dict.fromkeys(("knapsack", "knapsackp", "knapsackv"), _knapsack),
    "alldiff": _all_different,
    **dict.fromkeys(("salldiff", "salldiffdp", "salldiffkp", "walldiff"), _soft_all_different),
    **dict.fromkeys(("samong", "samongdp"), _among),
    **dict.fromkeys(("gcc", "sgcc"), _cardinality),
}
