"""Small random constraints of every flat kind: holes, negative values, repeated and fixed variables."""

from random import Random

import numpy as np

from core import flat
from core.flat.clause_block import ClauseBlock
from core.flat.row_block import RowBlock
from core.model.constraints import STAR
from core.model.domain import BOOLEAN, Domain
from tests.toys.constraint import Increasing


class Scope:
    """Makes variables as they are asked for, and now and then repeats one."""

    def __init__(self, random):
        self.random, self.domains, self.tuples = random, [], 1

    def variable(self, low, high, most=5):
        random = self.random
        fitting = [x for x, domain in enumerate(self.domains) if low <= domain.min and domain.max <= high]
        if fitting and random.random() < 0.06:
            return random.choice(fitting)
        size = min(random.randint(1, most), random.randint(most // 2 + 1, most), high - low + 1)
        size = max(min(size + (random.random() < 0.5 and size <= high - low), 1500 // self.tuples), 1)
        first = random.randint(low, high + 1 - size)
        values = random.sample(range(low, high + 1), size) if random.random() < 0.4 else range(first, first + size)
        self.domains.append(Domain.of(values))
        self.tuples *= size
        return len(self.domains) - 1

    def variables(self, count, low, high, most=5):
        return tuple(self.variable(low, high, most) for _ in range(count))

    def distinct_variables(self, count, low, high, most=5):
        return tuple(dict.fromkeys(self.variables(count, low, high, most)))

    def around(self, values, size):
        """A variable for each of the values, which may also take a few of the others."""
        self.domains += [Domain.of({value, *self.random.sample(values, size - 1)}) for value in values]
        return tuple(range(len(self.domains) - len(values), len(self.domains)))

    def literal(self, variable):
        value = self.random.choice(self.domains[variable].values.tolist())
        return flat.Literal(variable, self.random.randrange(4), value)

    def sizes(self, count, low, high):
        fixed = [(self.random.randint(max(low, 1), high),) * 2 for _ in range(count)]
        return tuple(self.variable(*(span if self.random.random() < 0.75 else (low, high)), 2) for span in fixed)


def all_different(scope, random):
    count = random.randint(2, 6)
    excepted = tuple(random.sample(range(-2, 3), random.choice((0, 0, 0, 1, 2))))
    return flat.AllDifferent(scope.variables(count, -2, count - 3 + random.randint(0, 2), 4), excepted)


def product(scope, random):
    left = scope.variable(-5, 5, 8)
    return flat.Product(left, left if random.random() < 0.2 else scope.variable(-5, 5, 8), scope.variable(-16, 20, 30))


def extremum(scope, random):
    return flat.Extremum(scope.variables(random.randint(1, 4), -3, 4), scope.variable(-3, 4), random.random() < 0.5)


def element(scope, random):
    count, start = random.randint(1, 4), random.randint(-1, 1)
    index, result = scope.variable(start, start + count - 1, 4), scope.variable(-2, 3, 6)
    return flat.Element(scope.variables(count, -2, 3, 4), index, result, start)


def cumulative(scope, random):
    count = random.randint(2, 4)
    capacity, lengths, heights = *scope.sizes(1, 0, 4), scope.sizes(count, 0, 4), scope.sizes(count, 0, 3)
    return flat.Cumulative(scope.variables(count, -2, 5, 6), lengths, heights, capacity)


def crowded_cumulative(scope, random):
    count = random.randint(3, 5)
    capacity, lengths, heights = *scope.sizes(1, 2, 3), scope.sizes(count, 1, 3), scope.sizes(count, 1, 2)
    return flat.Cumulative(scope.variables(count, -1, count, 6), lengths, heights, capacity)


def disjunctive(scope, random):
    count = random.randint(2, 5)
    lengths = scope.sizes(count, 1, 3)
    return flat.Disjunctive(scope.variables(count, -2, 2 * count - 1, 8), lengths)


def circuit(scope, random):
    count, start = random.randint(2, 6), random.randint(0, 1)
    return flat.Circuit(scope.variables(count, start, start + count - 1, 4), start)


def solvable_circuit(scope, random):
    order = random.sample(range(6), 6)
    return flat.Circuit(scope.around([order[order.index(node) - 1] for node in range(6)], 4))


def solvable_channel(scope, random):
    order = random.sample(range(4), 4)
    return flat.Channel(scope.around(order[:3], 3), scope.around([order.index(place) for place in range(4)], 3))


def channel(scope, random):
    count, starts = random.randint(1, 4), (random.randint(0, 1), random.randint(-1, 1))
    first = scope.variables(count, starts[1], starts[1] + count - 1, 4)
    return flat.Channel(first, first if random.random() < 0.3 else scope.variables(count, -1, count, 4), *starts)


def bin_loads(scope, random):
    values = tuple(sorted(random.sample(range(-1, 3), random.randint(1, 3))))
    count, largest = random.randint(2, 5), random.choice((1, 3))
    sizes = tuple(random.randint(random.random() < 0.9, largest) for _ in range(count))
    totals = scope.variables(len(values), 0, 2 * largest, 3)
    return flat.BinLoads(scope.variables(count, -1, 2, 4), sizes, values, totals, random.random() < 0.6)


def n_values(scope, random):
    count = random.randint(1, 5)
    excepted = tuple(random.sample(range(-2, 3), random.choice((0, 0, 0, 1, 2))))
    result = scope.variable(0, count, 3)
    return flat.NValues(scope.variables(count, -2, 4, 5), result, excepted)


def precedence(scope, random):
    values = random.sample(range(-1, 4), random.randint(2, 5))
    return flat.Precedence(scope.variables(random.randint(2, 6), -1, 3), tuple(random.choice((values, sorted(values)))))


def lex(scope, random):
    places = [scope.variables(2, -1, 2, 3) for _ in range(random.randint(1, 4))]
    return flat.Lex(*zip(*places), random.random() < 0.5)


def all_different_lists(scope, random):
    width, high = random.choice(((1, 3), (2, 1), (2, 2), (3, 1)))
    excepted = tuple(tuple(random.choices((0, 1), k=width)) for _ in range(random.choice((0, 0, 1, 2))))
    return flat.AllDifferentLists(
        tuple(scope.variables(width, 0, high, 3) for _ in range(random.randint(2, 4))), excepted
    )


def no_overlap(scope, random):
    count, axes = random.randint(2, 4), random.randint(1, 3)
    lengths = tuple(scope.sizes(axes, 0, 3) for _ in range(count))
    return flat.NoOverlap(tuple(scope.variables(axes, -1, 3, 4) for _ in range(count)), lengths, random.random() < 0.5)


def _literals(scope, random):
    return tuple(dict.fromkeys(map(scope.literal, scope.variables(random.randint(2, 7), -1, 3, 3))))


def clause(scope, random):
    return flat.Clause(_literals(scope, random))


def clause_block(scope, random):
    variables = scope.variables(random.randint(2, 6), 0, 1, 3)
    clauses = [[x, *random.choices(variables, k=random.randint(1, 2))] for x in variables]
    return ClauseBlock.of([2 * x + random.randrange(2) for x in clause] for clause in clauses)


def row_block(scope, random):
    variables = scope.distinct_variables(random.randint(5, 7), 0, 1, 3)
    scopes = [variables, *(random.sample(variables, min(3, len(variables))) for _ in range(2))]
    rows = ClauseBlock.of([2 * x + random.randrange(2) for x in own] for own in scopes)
    weights = np.array([random.randint(1, 4) for _ in rows.literals])
    return RowBlock(rows.literals, rows.starts, weights, np.array([random.randint(1, len(own) + 1) for own in scopes]))


def at_most_one(scope, random):
    return flat.AtMostOne(_literals(scope, random))


def indicator(scope, random):
    literal = scope.literal(scope.variable(-3, 4, 6))
    scope.domains.append(BOOLEAN)
    return flat.Indicator(len(scope.domains) - 1, literal)


def _sum(scope, random):
    """Coefficients, terms, a value that the sum can take, and a guard."""
    terms = scope.distinct_variables(random.randint(2, 4), -3, 4)
    coefficients = tuple(random.choices((-3, -2, -1, 1, 1, 2, 5), k=len(terms)))
    value = sum(c * random.choice(scope.domains[x].values.tolist()) for c, x in zip(coefficients, terms))
    return coefficients, terms, value, scope.literal(scope.variable(0, 2, 3)) if random.random() < 0.4 else None


def linear(scope, random):
    coefficients, terms, value, guard = _sum(scope, random)
    low, high = random.choice(((value, None), (None, value), (value, value), (value - 2, value + 1)))
    return flat.Linear(coefficients, terms, low, high, guard)


def not_equal(scope, random):
    return flat.NotEqual(*_sum(scope, random))


def table(scope, random):
    variables = scope.distinct_variables(random.randint(2, 4), -1, 2, random.choice((2, 4)))
    rows = [random.choices((STAR, -1, 0, 1, 2), k=len(variables)) for _ in range(random.randint(1, 20))]
    return flat.Table(variables, np.array(rows))


def pair_table(scope, random):
    variables = scope.distinct_variables(2, -2, 5, random.choice((3, 8)))
    rows = [
        random.choices((STAR, *range(-2, 6)), (0.3, *[1] * 8), k=len(variables)) for _ in range(random.randint(1, 30))
    ]
    return flat.Table(variables, np.array(rows))


def increasing(scope, random):
    return Increasing(scope.distinct_variables(random.randint(2, 4), -3, 6, 7))


MAKERS = {
    flat.Clause: [clause],
    ClauseBlock: [clause_block],
    RowBlock: [row_block],
    flat.AtMostOne: [at_most_one],
    flat.Indicator: [indicator],
    flat.Linear: [linear],
    flat.NotEqual: [not_equal],
    flat.Table: [table, pair_table],
    flat.AllDifferent: [all_different],
    flat.Product: [product],
    flat.Extremum: [extremum],
    flat.Element: [element],
    flat.Cumulative: [cumulative, crowded_cumulative],
    flat.Disjunctive: [disjunctive],
    flat.NoOverlap: [no_overlap],
    flat.Circuit: [circuit, solvable_circuit],
    flat.Channel: [channel, solvable_channel],
    flat.BinLoads: [bin_loads],
    flat.NValues: [n_values],
    flat.Precedence: [precedence],
    flat.Lex: [lex],
    flat.AllDifferentLists: [all_different_lists],
    Increasing: [increasing],
}


def samples(kind, count):
    """Triples of domains, a constraint of the kind on all of them, and a source of chance."""
    for make in MAKERS[kind]:
        for seed in range(count):
            random = Random(seed)
            scope = Scope(random)
            constraint = make(scope, random)
            assert type(constraint) is kind
            yield scope.domains, constraint, random
