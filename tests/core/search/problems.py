"""Seeded random problems, small enough to enumerate."""

import os
from itertools import combinations, compress, product
from math import prod
from random import Random

import numpy as np

from core.flat import GE, AllDifferent, AtMostOne, Clause, Indicator, Linear, Literal, NotEqual, Table
from core.flat.problem import INFINITY, CostTable, Problem
from core.model.constraints import STAR
from core.model.domain import BOOLEAN, Domain

# BTD_SEARCH_SEEDS=FIRST:LAST runs a longer share.
SEEDS = range(*map(int, os.environ.get("BTD_SEARCH_SEEDS", "0:150").split(":")))
MOST_ASSIGNMENTS = 1500


def _domains(random):
    domains, assignments = [], 1
    for _ in range(random.randint(2, 11)):
        size = random.choice([1, 2, 2, 2, 2, 3, 3, 4, 6])
        if assignments * size > MOST_ASSIGNMENTS:
            break
        assignments *= size
        holed = random.random() < 0.3
        domains.append(Domain.of(random.sample(range(-4, 6), size)) if holed else Domain.span(0, size - 1))
    return domains


def _scope(random, count):
    """Mostly neighbours, so that the graph has a tree, and sometimes several components."""
    first = random.randrange(count)
    pool = range(count) if random.random() < 0.15 else range(max(0, first - 2), min(count, first + 2))
    return tuple(random.sample(pool, min(len(pool), random.choice([2, 2, 2, 3, 3, 4, 7]))))


def _literal(random, domains, variable):
    return Literal(variable, random.randrange(4), int(random.choice(domains[variable].values)))


def _constraint(random, domains, scale):
    scope = _scope(random, len(domains))
    coefficients = tuple(random.choice([-1, 1]) * random.randint(1, 4 * scale) for _ in scope)
    point = sum(c * int(random.choice(domains[x].values)) for c, x in zip(coefficients, scope))
    guard = _literal(random, domains, random.randrange(len(domains))) if random.random() < 0.25 else None
    kind = random.randrange(10)
    if kind < 2:
        return Clause(tuple(_literal(random, domains, x) for x in scope))
    if kind < 5:
        low, high = random.choice([(point, None), (None, point), (point - 3 * scale, point + 3 * scale)])
        return Linear(coefficients, scope, low, high, guard)
    if kind == 5:
        return NotEqual(coefficients, scope, point, guard)
    if kind == 6:
        return (
            AllDifferent(scope[:3])
            if random.random() < 0.5
            else AtMostOne(tuple(_literal(random, domains, x) for x in scope))
        )
    if kind == 7 and domains[scope[0]] == Domain.span(0, 1) and len(scope) > 1:
        return Indicator(scope[0], _literal(random, domains, scope[1]))
    rows = [row for row in product(*(domains[x].values for x in scope)) if random.random() < 0.75]
    rows = [[STAR if random.random() < 0.03 else value for value in row] for row in rows]
    return Table(scope, np.array(rows, dtype=np.int64).reshape(-1, len(scope)))


def _cost_table(random, domains, scale):
    scope = _scope(random, len(domains))[: random.choice([1, 2, 2, 2, 3])]
    shape = [domains[x].size for x in scope]
    costs = [INFINITY if random.random() < 0.07 else random.randint(0, 9 * scale) for _ in range(np.prod(shape))]
    costs[random.randrange(len(costs))] = 0
    return CostTable(scope, np.array(costs, dtype=np.int64).reshape(shape))


def random_problem(seed):
    random = Random(seed)
    domains = _domains(random)
    scale = random.choice([1, 1, 1, 10**12 // 4])
    constraints = [_constraint(random, domains, scale) for _ in range(random.randint(0, len(domains)))]
    tables = [_cost_table(random, domains, scale) for _ in range(random.choice([0, 1, 2]) * len(domains))]
    weights = {x: random.choice([-1, 1]) * random.randint(1, 4 * scale) for x in range(len(domains))}
    weights = {x: weight for x, weight in weights.items() if random.random() < 0.7}
    return Problem(domains, constraints, len(domains), weights, tables, random.randint(-5, 5))


def linked_problem(seed):
    """Small blocks, each of which shares one or two variables with an earlier one. Its tree is deep."""
    random = Random(seed)
    domains, blocks, constraints, tables = [], [], [], []
    scale = random.choice([1, 1, 1, 10**11])
    while prod(domain.size for domain in domains) < MOST_ASSIGNMENTS // 2:
        earlier = random.choice(blocks[-2:]) if blocks else []
        added = [Domain.span(0, random.choice([1, 1, 1, 2])) for _ in range(random.randint(1, 2))]
        block = earlier[-random.randint(1, 2) :] + list(range(len(domains), len(domains) + len(added)))
        domains += added
        blocks.append(block)
        own = [domains[x] for x in block]
        for _ in range(random.choice([0, 1, 1])):
            constraints.append(_constraint(random, own, scale).renamed(dict(enumerate(block))))
        costs = np.array([random.randint(0, 9 * scale) for _ in range(prod(domain.size for domain in own))])
        tables.append(CostTable(tuple(block), (costs - costs.min()).reshape([domain.size for domain in own])))
    weights = {x: random.choice([-1, 1]) * random.randint(1, 4 * scale) for x in range(len(domains))}
    return Problem(domains, constraints, len(domains), weights, tables, random.randint(-5, 5))


def packing(random, count, density, weights):
    """Items that exclude each other in pairs."""
    signs = [random.choice([1, -1]) for _ in range(count)]
    taken = [Literal(x, GE, 1) if sign < 0 else ~Literal(x, GE, 1) for x, sign in enumerate(signs)]
    constraints = [Clause((~a, ~b)) for a, b in combinations(taken, 2) if random.random() < density]
    others = [random.choice([own, own, ~own]) for own in random.sample(taken, 4)]
    constraints += [AtMostOne(tuple(others)), Clause((others[0], others[1]))][: random.randint(0, 2)]
    return Problem([BOOLEAN] * count, constraints, count, {x: s * random.choice(weights) for x, s in enumerate(signs)})


def quadratic_assignment(random):
    """With holes, spare values, forbidden pairs, repeated scopes and variables outside the all-different."""
    count = random.randint(2, 4)
    values = random.sample(range(-3, 7), count + random.randint(0, 1))
    domains = [Domain.of(random.sample(values, len(values) - (random.random() < 0.3))) for _ in range(count)]
    domains += [BOOLEAN] * random.randint(0, 2)
    scale, tables = random.choice([1, 1, 10**9]), []
    for _ in range(random.randint(1, 8)):
        scope = tuple(random.sample(range(random.choice([count, len(domains)])), random.choice([1, 2, 2, 2])))
        shape = [domains[x].size for x in scope]
        costs = [INFINITY if random.random() < 0.07 else random.randint(0, 9 * scale) for _ in range(np.prod(shape))]
        costs[random.randrange(len(costs))] = 0
        tables.append(CostTable(scope, np.reshape(costs, shape)))
    constraints = [AllDifferent(tuple(random.sample(range(count), count)))]
    constraints += [NotEqual((1, 1), (0, len(domains) - 1), 1)] * (random.random() < 0.3)
    weights = {x: random.randint(1, 3) * random.choice([1, -1]) for x in range(len(domains)) if random.random() < 0.3}
    return Problem(domains, constraints, len(domains), weights, tables)


def varied_problem(seed):
    """Mostly of no special shape. Some are of the shapes that the bounds by cliques and by assignments need."""
    random = Random(seed)
    if seed % 6 == 4:
        return packing(random, 9, random.choice([0.2, 0.5, 0.8]), random.choice([[1], [1, 2, 5, 9]]))
    return quadratic_assignment(random) if seed % 6 == 5 else random_problem(seed)


def solutions(problem):
    """Every solution, as (cost, values), the cheapest first. Each constraint judges each of its tuples once."""
    assignments = list(product(*(domain.values.tolist() for domain in problem.domains)))
    for constraint in problem.constraints:
        scope, verdicts = constraint.variables, {}
        keys = [tuple([values[x] for x in scope]) for values in assignments]
        for key, values in zip(keys, assignments):
            if key not in verdicts:
                verdicts[key] = constraint.holds(values)
        assignments = [values for key, values in zip(keys, assignments) if verdicts[key]]
    columns = np.array(assignments, dtype=np.int64).reshape(-1, len(problem.domains)).T
    costs = np.full(len(assignments), problem.offset) + sum(w * columns[x] for x, w in problem.weights.items())
    allowed = np.ones(len(assignments), dtype=bool)
    for table in problem.tables:
        entries = table.costs[tuple(problem.domains[x].values.searchsorted(columns[x]) for x in table.variables)]
        allowed &= entries < INFINITY
        costs += np.where(allowed, entries, 0)
    allowed &= costs <= problem.cost_limit
    return sorted(compress(zip(costs.tolist(), assignments), allowed))
