"""Small random problems, and their optima by enumeration."""

import os
import random
from itertools import product

import numpy as np

from core import flat
from core.flat.problem import INFINITY, CostTable, Problem
from core.model.constraints import STAR
from core.model.domain import BOOLEAN, Domain
from tests.costs import problem_cost

SCALE = int(os.environ.get("BTD_RELAXATION_SCALE", "1"))


def _domain(chance):
    low = chance.randint(-3, 2)
    return chance.choice(
        [BOOLEAN, BOOLEAN, Domain.span(low, low + 2), Domain.of(chance.sample(range(-4, 9), chance.randint(1, 4)))]
    )


def _coefficient(chance, largest):
    return chance.choice((-1, 1)) * chance.randint(1, largest)


def _constraint(chance, domains, witness, largest):
    def scope(least, most):
        return tuple(chance.sample(range(len(domains)), chance.randint(least, most)))

    def literal(x):
        return flat.Literal(x, chance.randrange(4), chance.randint(domains[x].min, domains[x].max))

    kind = chance.choice(
        ["linear"] * 4 + ["clause", "table"] * 2 + ["one", "flag", "distinct", "product", "max", "cell"]
    )
    if kind == "linear":
        terms = scope(2, 5)
        coefficients = tuple(_coefficient(chance, largest) for _ in terms)
        middle = sum(c * witness[x] for c, x in zip(coefficients, terms))
        low, high = middle - chance.randint(0, largest), middle + chance.randint(0, largest)
        low, high = chance.choice([(low, None), (None, high), (low, high), (middle, middle)])
        return flat.Linear(coefficients, terms, low, high, chance.choice([None, None, literal(scope(1, 1)[0])]))
    if kind == "clause":
        return flat.Clause(tuple(map(literal, scope(2, 4))))
    if kind == "one":
        return flat.AtMostOne(tuple(map(literal, scope(2, 5))))
    if kind == "table":
        variables = scope(1, 3)
        cells = [domains[x].values.tolist() + [STAR] * (chance.random() < 0.2) for x in variables]
        density = chance.choice((0.3, 0.6, 0.9))
        rows = [row for row in product(*cells) if chance.random() < density]
        return flat.Table(variables, np.array(rows, dtype=np.int64).reshape(-1, len(variables)))
    if kind == "distinct":
        return flat.AllDifferent(scope(2, 4), chance.choice([(), (0,)]))
    if kind == "product":
        return flat.Product(*chance.choices(range(len(domains)), k=3))
    first, second, *others = scope(3, 5)
    if kind == "max":
        return flat.Extremum((second, *others), first, chance.random() < 0.5)
    if kind == "flag" and domains[first] == BOOLEAN:
        return flat.Indicator(first, literal(second))
    cells = chance.choices(others, k=domains[first].max - domains[first].min + 1)
    return flat.Element(tuple(cells), first, second, domains[first].min)


def _cost_table(chance, domains, largest):
    variables = tuple(chance.sample(range(len(domains)), chance.randint(1, 3)))
    costs = np.zeros([domains[x].size for x in variables], dtype=np.int64)
    costs.flat = [INFINITY if chance.random() < 0.1 else chance.randint(0, largest) for _ in range(costs.size)]
    costs.flat[chance.randrange(costs.size)] = 0
    return CostTable(variables, costs)


def mixed_problem(seed):
    """Every kind of constraint that is relaxed, over domains with holes."""
    chance = random.Random(seed)
    largest = chance.choice((3, 20, 10**12))
    domains = [_domain(chance) for _ in range(chance.randint(5, 6))]
    if chance.random() < 0.3:
        domains[0] = Domain.span(-2, chance.choice((9, 70)))
    witness = [chance.choice(domain.values.tolist()) for domain in domains]
    constraints = [_constraint(chance, domains, witness, largest) for _ in range(chance.randint(2, 6))]
    if chance.random() < 0.8:
        constraints = [c for c in constraints if problem_cost(Problem(domains, [c], len(domains)), witness) is not None]
    largest = chance.choice((3, 20, 10**12))
    weights = {x: _coefficient(chance, largest) for x in range(len(domains)) if chance.random() < 0.7}
    tables = [_cost_table(chance, domains, largest) for _ in range(chance.choice((0, 0, 1, 4)))]
    return Problem(domains, constraints, len(domains), weights, tables, chance.randint(-9, 9))


def hull_problem(seed):
    """Squares, shared resources and switched sums, whose rows are made on demand or derived."""
    chance = random.Random(seed)
    domains = [Domain.span(low := chance.randint(-3, 2), low + chance.randint(4, 6)) for _ in range(3)]
    domains += [Domain.span(size := chance.randint(1, 3), size + (chance.random() < 0.2)) for _ in range(2)]
    sizes = [tuple(chance.choices((3, 4), k=3)) for _ in range(2)]
    constraints = [flat.Disjunctive((0, 1, 2), sizes[0]), flat.Cumulative((0, 1, 2), *sizes, chance.choice((3, 4)))]
    if seed % 3 == 1:
        domains[2:] = Domain.span(0, 40), BOOLEAN
        constraints = [flat.Product(0, 0, 2), flat.Linear((2, 3, 1), (0, 1, 3), chance.randint(-3, 9), None)]
    elif seed % 3 == 2:
        domains = [BOOLEAN, BOOLEAN, Domain.span(0, 5), BOOLEAN, BOOLEAN]
        links = [flat.Linear((1, -domains[x].max), (x, 3 + (chance.random() < 0.1)), None, 0) for x in range(3)]
        constraints = [*links, flat.Linear((2, 3, 1), (0, 1, 2), chance.randint(0, 2), chance.randint(2, 7))]
    else:
        constraints = [chance.choice(constraints)]
    return Problem(domains, constraints, len(domains), {x: _coefficient(chance, 9) for x in range(len(domains))})


def tour_problem(seed):
    """A circuit, through all nodes or some, whose cheap arcs form two subtours."""
    chance = random.Random(seed)
    size, start, has_loops = chance.randint(5, 6), chance.randint(-1, 1), chance.random() < 0.5
    domains, tables = [], []
    for node in range(size):
        heads = [head for head in range(size) if head != node or has_loops]
        heads = sorted(chance.sample(heads, chance.randint(2, len(heads))))
        costs = np.array([chance.randint(0, 9) + 30 * (head == node or head // 3 != node // 3) for head in heads])
        domains.append(Domain.of([start + head for head in heads]))
        tables.append(CostTable((node,), (costs - costs.min()) * chance.choice((1, 1, 1, 10**12))))
    return Problem(domains, [flat.Circuit(tuple(range(size)), start)], size, {}, tables)


def resource_problem(seed):
    """Three tasks that may run on a resource, and are then longer, under a makespan."""
    chance = random.Random(seed)
    unit = chance.choice((1, 1, 10**9))
    domains = [Domain.span(low := chance.choice((-1, 0, 0, 0)), low + 3) for _ in range(3)]
    domains += [Domain.span(chance.random() < 0.2, 1) for _ in range(3)]
    domains += [
        Domain.span(1, 3),
        Domain.span(2, 2),
        Domain.span(top := chance.choice((1, 1, 2)), top),
        Domain.span(-2, 6),
    ]
    constraints = [flat.Cumulative((0, 1, 2), (6, 7, 7), (3, 4, 5), 8), flat.Linear((1, -2), (6, 3), 0, None)]
    for task, later in enumerate((chance.choice((1, 9, 9)), chance.choice((2, 9, 9)), 9)):
        push, side = chance.choice((2, 2, 1, 3)), chance.choice((0, 0, -1, 1))
        row = ((1, push, -1), (task, 3 + task, later), None, side)
        constraints.append(flat.Linear(*chance.choice([row, ((-1, -push, 1), row[1], -side, None)])))
    weights = {x: -unit * chance.randint(1, 9) for x in (3, 4, 5)} | {9: unit * chance.randint(1, 5)}
    return Problem(domains, constraints, len(domains), weights)


def hired_problem(seed):
    """Three tasks on a resource whose capacity has a price. Those that run there must start early, or late."""
    chance = random.Random(seed)
    domains = [Domain.span(low := chance.choice((-2, 0, 0, 1)), low + chance.randint(0, 3)) for _ in range(3)]
    domains += [Domain.of(chance.choice(([0, 1], [0, 2], [1], [0, 1, 2]))) for _ in range(3)]
    domains += [Domain.span(chance.choice((0, 1, 2)), 3), Domain.span(2, 2), Domain.span(0, 4)]
    constraints = [flat.Cumulative((0, 1, 2), (6, 7, 7), (3, 4, 5), 8)]
    constraints += [flat.Linear((chance.choice((1, 1, -1)), 1), (x, 3 + x), None, 2) for x in range(3)]
    unit = chance.choice((1, 10**9))
    weights = {x: -unit * chance.randint(1, 9) for x in (3, 4, 5)} | {8: unit * chance.randint(1, 9)}
    return Problem(domains, constraints, len(domains), weights)


def valued_problem(seed):
    """Flags and bounds of variables with many values, in sums."""
    chance = random.Random(seed)
    domains = [Domain.of(chance.sample(range(-3, 12), chance.choice((3, 10)))) for _ in range(2)] + [BOOLEAN] * 6
    constraints = [flat.AllDifferent((0, 1))]
    for flag in range(2, 8):
        values = domains[flag % 2].values.tolist()
        value = chance.choice([*values[:2], *values[-2:], chance.choice(values)])
        constraints.append(flat.Indicator(flag, flat.Literal(flag % 2, chance.randrange(4), value)))
    for _ in range(2):
        constraints.append(flat.Linear(tuple(chance.choices(range(1, 9), k=6)), tuple(range(2, 8)), None, 15))
    return Problem(domains, constraints, 8, {x: _coefficient(chance, 9) for x in chance.sample(range(8), 6)})


def mixed_optimum(problem):
    points = product(*[domain.values.tolist() for domain in problem.domains])
    return min((cost for point in points if (cost := problem_cost(problem, point)) is not None), default=INFINITY)


def integer_program(seed):
    """Knapsack, packing and covering rows, which need cuts and branching."""
    chance = random.Random(seed)
    largest = chance.choice((1, 9, 100, 10**12))
    domains = [BOOLEAN] * 12
    if seed % 3 == 0:
        domains = [Domain.span(low := chance.randint(-3, 3), low + chance.randint(1, 4)) for _ in range(7)]
    constraints = []
    for _ in range(chance.randint(3, 14 if largest == 1 else 5)):
        terms = tuple(chance.sample(range(len(domains)), chance.randint(2, 4 if largest == 1 else len(domains))))
        coefficients = tuple(chance.randint(1, largest) * (-1 if chance.random() < 0.15 else 1) for _ in terms)
        middle = sum(c * (domains[x].min + domains[x].max) for c, x in zip(coefficients, terms)) // 2
        low, high = chance.choice([(None, middle)] * 5 + [(middle, None), (middle - largest // 2, middle)])
        constraints.append(flat.Linear(coefficients, terms, low, high))
    dearest = chance.choice((1, 30, 10**12))
    return Problem(domains, constraints, len(domains), {x: -chance.randint(1, dearest) for x in range(len(domains))})


def integer_points(problem):
    """The solutions of an integer program, one a row."""
    points = np.stack(np.meshgrid(*[d.values for d in problem.domains]), axis=-1).reshape(-1, len(problem.domains))
    for row in problem.constraints:
        sums = points[:, row.terms] @ row.coefficients
        low, high = -INFINITY if row.low is None else row.low, INFINITY if row.high is None else row.high
        points = points[(low <= sums) & (sums <= high)]
    return points


def integer_optimum(problem):
    return int((integer_points(problem) @ list(problem.weights.values())).min(initial=INFINITY))
