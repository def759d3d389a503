"""binPacking: each bin's load is a sum over the flags of its items."""

from __future__ import annotations

from collections.abc import Sequence

from core.lowering.affine import Affine, as_variable, bounds, of_variable, total
from core.lowering.arithmetic import ZERO, product
from core.lowering.builder import Builder, Infeasible
from core.lowering.conditions import Test, target_of, to_test
from core.lowering.enforcement import enforce, truth_value
from core.lowering.expressions import to_affines, to_variables
from core.lowering.formulas import Formula, any_of, compare, negation
from core.model.constraints import BinLoads, BinPacking
from core.model.domain import Domain

BINS_PER_ITEM = 8  # with more bins, the loads are those of each item's bin


def _load(builder: Builder, inside: Sequence[Formula], sizes: Sequence[Affine]) -> Affine:
    return total([product(builder, truth_value(builder, test), size) for test, size in zip(inside, sizes) if test])


def lower_bin_packing(builder: Builder, constraint: BinPacking) -> None:
    items, sizes = to_variables(builder, constraint.bins), to_affines(builder, constraint.sizes)
    test = to_test(builder, constraint.condition)
    bins = builder.union(items)
    if bins.size > BINS_PER_ITEM * len(items):
        forms = [of_variable(builder, item) for item in items]
        for form in forms:
            together = [compare(builder, other, "eq", form) for other in forms]
            enforce(builder, test.on(builder, _load(builder, together, sizes)))
    elif test.on(builder, ZERO) is True:
        _post_loads(builder, items, sizes, dict.fromkeys(bins.values.tolist(), test))
    else:
        for number in bins.values.tolist():
            inside = [builder.equals(item, number) for item in items]
            enforce(builder, any_of((negation(any_of(inside)), test.on(builder, _load(builder, inside, sizes)))))


def lower_bin_loads(builder: Builder, constraint: BinLoads) -> None:
    items, sizes = to_variables(builder, constraint.bins), to_affines(builder, constraint.sizes)
    for item in items:
        builder.restrict(item, Domain.span(constraint.start, constraint.start + len(constraint.conditions) - 1))
    for condition in constraint.conditions:
        target_of(builder, condition, constraint.bins + constraint.sizes)
    tests = [to_test(builder, condition) for condition in constraint.conditions]
    _post_loads(builder, items, sizes, dict(enumerate(tests, constraint.start)))


def _post_loads(builder: Builder, items: Sequence[int], sizes: Sequence[Affine], tests: dict[int, Test]) -> None:
    """Test every bin. Where room is short, the loads also add up to the sizes, which bounds each from below."""
    loads = [_load(builder, [builder.equals(item, number) for item in items], sizes) for number in tests]
    ranges = [test.passing(builder, Domain.span(*bounds(builder, load))) for test, load in zip(tests.values(), loads)]
    if not all(allowed.intervals for allowed in ranges):
        raise Infeasible
    rooms = [allowed.max for allowed in ranges]
    is_tight = sum(rooms) - bounds(builder, total(sizes))[0] < 2 * max(rooms, default=0)
    named = []
    for test, load in zip(tests.values(), loads):
        if test.operator == "eq" and isinstance(test.operand, Affine):
            named.append(test.operand)
        elif is_tight:
            load = of_variable(builder, as_variable(builder, load))
            named.append(load)
        enforce(builder, test.on(builder, load))
    if len(named) == len(tests):
        enforce(builder, compare(builder, total(named), "eq", total(sizes)))
