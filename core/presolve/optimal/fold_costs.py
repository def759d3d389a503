"""Minimise out each variable whose factors all lie within one of them, and add up tables on the same scope."""

import numpy as np

from core.flat import Clause, Linear, NotEqual, Table
from core.flat.problem import CostTable
from core.presolve.editing.arithmetic import bounded_sum, sum_range, without
from core.presolve.editing.restorations import Chosen, Solved
from core.presolve.editing.workspace import Factor, Workspace
from core.tables.cost_arrays import Costs, added, forbidding
from core.tables.cost_kernels import fold_rows
from core.tables.dense import MOST_AXES, aligned, allowed_tuples, along, tuple_count

MOST_FACTORS = 4  # of a variable that is folded
MOST_CELLS = 1 << 16  # of an array, unless a table's rows already take comparable room
CELLS_PER_ROW = 8
MOST_OVERLAP = 32  # how many starred rows may match a tuple, on average
SMALL_TABLE = 64
LONGEST_FOLDED_CLAUSE = 3
LONGEST_FOLDED_CONSTRAINT = 5  # a longer one propagates and relaxes better as it is


def fold_costs(work: Workspace) -> None:
    if not work.may_grow_objective(0):
        return
    domains, uses = work.domains, work.uses
    while touched := work.touched_variables("fold"):
        # Cost variables go first: they would be lost as such if their inputs were folded into them.
        few = [x for x in touched if len(uses[x]) <= MOST_FACTORS]
        few.sort(key=lambda x: (len(uses[x]), x not in work.weights, -x))
        for variable in few:
            if domains[variable].size > 1:
                _fold(work, variable)
        _add_same_scopes(work)


def _fold(work: Workspace, variable: int) -> None:
    numbers = work.uses[variable]
    is_input = variable < work.model_size and variable not in work.derived
    if work.keeps_inputs and is_input and not (variable in work.weights and len(numbers) == 1):
        return
    if not numbers:
        _fix_at_cheapest(work, variable)
        return
    if len(numbers) == 1:
        (number,) = numbers
        factor = work.factors[number]
        if type(factor) is Table:
            _fold_table(work, variable, number, factor)
            return
        is_free = variable not in work.weights and variable not in work.unary
        if is_free and type(factor) is Linear and _project_slack(work, variable, number, factor):
            return
        scope = work.scopes[number]
    else:
        scopes = [work.scopes[number] for number in numbers]
        scope = max(scopes, key=len)
        if len(scope) > MOST_AXES or len(set().union(*scopes)) > len(scope):
            return
    _fold_bucket(work, variable, scope, sorted(numbers))


def _fix_at_cheapest(work: Workspace, variable: int) -> None:
    domain = work.domains[variable]
    if variable in work.unary:
        costs = work.value_costs(variable)
        work.fix(variable, domain.values.item(costs.index(min(costs))))
    else:
        work.fix(variable, domain.max if work.weights.get(variable, 0) < 0 else domain.min)


def _may_fill(work: Workspace, cells: int) -> bool:
    return work.spend("fold cells", cells, 1 << 24, 64)


def _replace_variable(
    work: Workspace, variable: int, numbers: list[int], rest: tuple[int, ...], costs: Costs, choices: Costs
) -> None:
    for number in numbers:
        work.remove(number)
    places = tuple([work.places(work.domains[x]) for x in rest])
    work.eliminate(variable, Chosen(variable, rest, places, choices), rest)
    work.add_costs(rest, costs)


def _fold_table(work: Workspace, variable: int, number: int, table: Table) -> None:
    """Fold from the rows: a cost variable can have so many values that the whole table has no dense form."""
    column = table.variables.index(variable)
    rest = without(table.variables, column)
    scope = [work.domains[x] for x in table.variables]
    key = ("fold", id(table.rows), column, work.weights.get(variable), work.unary.get(variable), *map(id, scope))
    known = work.memo.get(key)
    if known is None:
        cap = max(MOST_CELLS, CELLS_PER_ROW * len(table.rows))
        cells = max(tuple_count(rest, work.domains, cap), scope[column].size)
        if cells > cap or len(scope) > MOST_AXES or not _may_fill(work, cells):
            return
        shape = [work.domains[x].size for x in rest]
        costs, choices = np.empty(shape, dtype=np.int64), np.empty(shape, dtype=np.int64)
        rows, prices = np.ascontiguousarray(table.rows, dtype=np.int64), np.array(work.value_costs(variable))
        if not fold_rows(
            rows, [domain.values for domain in scope], column, prices, costs, choices, MOST_OVERLAP * cells
        ):
            return
        known = work.memo[key] = costs, choices, table.rows
    _replace_variable(work, variable, [number], rest, known[0], known[1])


def _dense_costs(work: Workspace, factor: Factor) -> Costs | None:
    if isinstance(factor, CostTable):
        return factor.costs
    allowed = allowed_tuples(factor, work.domains)
    return None if allowed is None else forbidding(allowed)


def _fold_bucket(work: Workspace, variable: int, scope: tuple[int, ...], numbers: list[int]) -> None:
    factors = [work.factors[number] for number in numbers]
    for factor in factors:
        if type(factor) is not Table and type(factor) is not CostTable:
            longest = LONGEST_FOLDED_CLAUSE if type(factor) is Clause else LONGEST_FOLDED_CONSTRAINT
            if len(scope) > longest:
                return
    cells = tuple_count(scope, work.domains, MOST_CELLS)
    if cells > MOST_CELLS or len(scope) > MOST_AXES or len(set(scope)) < len(scope):
        return
    if not _may_fill(work, cells * len(factors)):
        return
    axis = scope.index(variable)
    value_costs = work.value_costs(variable)
    least = min(value_costs)
    total = along(np.array([cost - least for cost in value_costs]), axis, len(scope))
    for factor in factors:
        costs = _dense_costs(work, factor)
        if costs is None:
            return
        total = added(total, aligned(costs, factor.variables, scope))
    costs = np.asarray(total.min(axis=axis))
    is_free = max(value_costs) == least and not any(type(factor) in (Table, CostTable) for factor in factors)
    if is_free and (len(scope) > 3 or cells > SMALL_TABLE) and costs.any():
        return  # it would only trade a constraint for a larger table
    choices = np.asarray(work.domains[variable].values[total.argmin(axis=axis)])
    work.offset += least
    _replace_variable(work, variable, numbers, without(scope, axis), costs, choices)


def _project_slack(work: Workspace, variable: int, number: int, linear: Linear) -> bool:
    """Project a costless variable out of the one sum that uses it, where a sum can say what remains."""
    domain, guard = work.domains[variable], linear.guard
    if len(domain.intervals) > 1 or (guard is not None and guard.variable == variable):
        return False
    if not work.spend("slack", len(linear.terms), 20_000, 4):
        return False
    place = linear.terms.index(variable)
    step = linear.coefficients[place]
    coefficients, terms = without(linear.coefficients, place), without(linear.terms, place)
    least, most = sum_range(linear.coefficients, linear.terms, work.domains)
    low = least if linear.low is None else linear.low
    high = most if linear.high is None else linear.high
    if step < 0:
        step, coefficients, low, high = -step, tuple([-c for c in coefficients]), -high, -low
    # Each value of the variable lets the other terms' sum lie in a window; this many sums fall between two windows.
    gap = step - (high - low + 1)
    if low > high or gap > (1 if domain.size == 2 and terms else 0):
        return False
    work.replace(
        number, bounded_sum(coefficients, terms, low - step * domain.max, high - step * domain.min, work.domains, guard)
    )
    least, most = sum_range(coefficients, terms, work.domains)
    if gap == 1 and least <= low - step * domain.min - 1 <= most:
        work.add(NotEqual(coefficients, terms, low - step * domain.min - 1, guard))
    negated = tuple([-c for c in coefficients])
    work.eliminate(variable, Solved(variable, negated, terms, low, domain.min, domain.max, step), linear.variables)
    return True


def _add_same_scopes(work: Workspace) -> None:
    """Make one cost table of the cost tables and tables on each scope that has a cost table."""
    by_scope: dict[frozenset[int], list[int]] = work.memo.setdefault("tables by scope", {})
    factors = work.factors
    crowded = {}
    for number in work.touched_factors("same scope"):
        if type(factors[number]) in (Table, CostTable):
            scope = frozenset(work.scopes[number])
            group = by_scope.setdefault(scope, [])
            group.append(number)
            if len(group) > 1:
                crowded[scope] = group
    for group in crowded.values():
        group[:] = [number for number in dict.fromkeys(group) if number in factors]
        if len(group) < 2 or not any(type(factors[number]) is CostTable for number in group):
            continue
        variables = work.scopes[group[0]]
        total = None
        for number in group:
            costs = _dense_costs(work, factors[number])
            assert costs is not None
            costs = aligned(costs, work.scopes[number], variables)
            total = costs if total is None else added(total, costs)
            work.remove(number)
        assert total is not None
        work.add_costs(variables, total)
