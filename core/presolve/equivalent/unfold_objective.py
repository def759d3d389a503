"""Replace a weighted variable that a sum defines by the terms of that sum, and a cap on the cost by the cost limit."""

from core.flat import Linear
from core.flat.problem import INFINITY, CostTable
from core.presolve.editing.arithmetic import bounded_sum, sum_magnitude, sum_range, without
from core.presolve.editing.restorations import Solved
from core.presolve.editing.workspace import Workspace


def unfold_objective(work: Workspace) -> None:
    while touched := work.touched_variables("unfold"):
        # In `z = x + y`, z has the widest domain.
        private = [x for x in touched if x in work.weights and len(work.uses[x]) == 1]
        for variable in sorted(private, key=lambda x: -work.domains[x].size):
            if variable in work.weights and len(work.uses[variable]) == 1 and variable not in work.unary:
                (number,) = work.uses[variable]
                linear = work.factors[number]
                if type(linear) is Linear and linear.guard is None and ("unfolded", number) not in work.memo:
                    _unfold(work, variable, number, linear)
    _take_caps(work)


def _has_only_weights(work: Workspace) -> bool:
    return not work.unary and not any(type(factor) is CostTable for factor in work.factors.values())


def _least_cost(work: Workspace) -> int:
    least, _ = sum_range([*work.weights.values()], [*work.weights], work.domains)
    return work.offset + least + sum(map(min, work.unary.values()))


def _take_caps(work: Workspace) -> None:
    """A constraint that only keeps the objective's own sum from being costly needs no edge over all its terms."""
    weights = {x: weight for x, weight in work.weights.items() if work.domains[x].size > 1}
    if len(weights) < 2:
        return
    for number in sorted(work.uses[next(iter(weights))]):
        cap = work.factors[number]
        if type(cap) is not Linear or cap.guard is not None or len(cap.terms) != len(weights):
            continue
        weight, coefficient = weights.get(cap.terms[0], 0), cap.coefficients[0]
        if any(
            weights.get(x, 0) * coefficient != weight * c or not weight for x, c in zip(cap.terms, cap.coefficients)
        ):
            continue
        cheap, costly = (cap.low, cap.high) if weight * coefficient > 0 else (cap.high, cap.low)
        if cheap is None and costly is not None and _has_only_weights(work):
            fixed = sum(own * work.domains[x].min for x, own in work.weights.items() if x not in weights)
            work.cost_limit = min(work.cost_limit, work.offset + fixed + costly * weight // coefficient)
            work.remove(number)


def _limit_covers(work: Workspace, variable: int) -> bool:
    """Whether the cost limit rules out all values past the variable's costly end. It is lowered if that is the same."""
    domain, weight = work.domains[variable], work.weights[variable]
    if len(work.weights) == 1 and _has_only_weights(work):
        work.cost_limit = min(work.cost_limit, work.offset + max(weight * domain.min, weight * domain.max))
        return True
    if work.cost_limit >= INFINITY - 1 or not work.spend("cost limit", len(work.weights), 200_000, 4):
        return False
    return _least_cost(work) + abs(weight) * domain.size > work.cost_limit


def _unfold(work: Workspace, variable: int, number: int, linear: Linear) -> None:
    if not work.spend("unfold", len(linear.terms), 20_000, 4):
        return
    domain, weight = work.domains[variable], work.weights[variable]
    place = linear.terms.index(variable)
    sign = linear.coefficients[place]
    # The side of the constraint against which the objective pushes the variable.
    bound = linear.low if sign * weight > 0 else linear.high
    if abs(sign) != 1 or bound is None:
        return
    terms = without(linear.terms, place)
    coefficients = tuple([-sign * c for c in without(linear.coefficients, place)])
    constant = sign * bound
    least, most = (constant + end for end in sum_range(coefficients, terms, work.domains))
    reaches_bound = least >= domain.min if weight > 0 else most <= domain.max
    is_implied = least >= domain.min and most <= domain.max
    has_holes = len(domain.intervals) > 1
    if linear.low != linear.high and (has_holes or not reaches_bound):
        return  # its domain may hold the variable off the bound
    # A slack or a 0/1 term is no definition: unfolding it would only spread negative weights.
    if not is_implied and (domain.size <= 2 or (not reaches_bound and any(x in work.weights for x in terms))):
        return
    if not work.may_grow_objective(abs(weight) * (abs(constant) + sum_magnitude(coefficients, terms, work.domains))):
        return
    low, high = domain.min - constant, domain.max - constant
    if not is_implied and not has_holes and _limit_covers(work, variable):
        # The domain's costly end only caps the cost, which needs no constraint over all the terms.
        low, high = (low, max(high, most - constant)) if weight > 0 else (min(low, least - constant), high)
    work.offset += weight * constant
    for coefficient, term in zip(coefficients, terms):
        work.add_weight(term, weight * coefficient)
    if has_holes:
        work.add_weight(variable, -weight)
        work.memo["unfolded", number] = True
        return
    work.replace(number, bounded_sum(coefficients, terms, low, high, work.domains))
    work.eliminate(variable, Solved(variable, coefficients, terms, constant, domain.min, domain.max), terms)
