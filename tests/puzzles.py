"""Random instances of each format, piece by piece, with each piece's cost worked out apart from the readers."""

from itertools import product
from math import exp, inf
from typing import NamedTuple

import numpy as np

KINDS = ("xcsp3", "cnf", "wcnf", "opb", "wcsp", "cfn", "uai", "lg")
BOUND = 12


class Piece(NamedTuple):
    text: str
    costs: np.ndarray  # of every assignment
    scope: str = ""  # of a UAI table, which stands apart


class Puzzle:
    def __init__(self, kind, random):
        self.kind, self.random = kind, random
        self.size, self.count = (2, 11) if kind in ("cnf", "wcnf", "opb") else (3, 8)
        self.grid = np.indices([self.size] * self.count).reshape(self.count, -1)
        first = 1 if self.size == 2 else 0
        self.names = [f"x[{x}]" if kind == "xcsp3" else f"x{x + first}" for x in range(self.count)]
        self.limit = BOUND if kind in ("wcsp", "cfn") and random.random() < 0.5 else 1000
        has_prices = kind in ("xcsp3", "opb") and random.random() < 0.7
        self.prices = [random.randint(-5, 9) for _ in self.names] if has_prices else []
        self.pieces = [self.piece() for _ in range(self.count)]

    def piece(self):
        random = self.random
        start, arity = random.randrange(self.count), random.choice([2, 3, 3] if self.size == 2 else [2, 2, 3])
        scope = [(start + step) % self.count for step in random.sample(range(4), arity)]
        return getattr(self, "_" + {"wcnf": "cnf", "cfn": "wcsp", "lg": "uai"}.get(self.kind, self.kind))(scope)

    def _hard(self, text, holds):
        return Piece(text, np.where(holds, 0, inf))

    def _xcsp3(self, scope):
        random, values, names = self.random, self.grid[scope], [self.names[x] for x in scope]
        number, listed = random.randint(1, len(scope)), " ".join(names)
        rows = [row for row in product(range(3), repeat=len(scope)) if random.random() < 0.25] or [(0,) * len(scope)]
        tuples = "".join(str(row).replace(" ", "") for row in rows)
        forms = [
            (f"<allDifferent> {listed} </allDifferent>", (np.diff(np.sort(values, 0), axis=0) > 0).all(0)),
            (f"<intension> le({names[0]},{names[1]}) </intension>", values[0] <= values[1]),
            (
                f"<intension> ne(div(2,{names[0]}),{names[1]}) </intension>",
                (values[0] > 0) & (3 - values[0] != values[1]),
            ),
            (
                f"<sum><list> {listed} </list><condition> (le,{number + 1}) </condition></sum>",
                values.sum(0) <= number + 1,
            ),
            (
                f"<extension><list> {listed} </list><conflicts> {tuples} </conflicts></extension>",
                ~(values.T[:, None] == rows).all(2).any(1),
            ),
        ]
        return self._hard(*random.choices(forms, [2, 2, 1, 2, 6])[0])

    def _cnf(self, scope):
        signs = [self.random.choice([1, -1]) for _ in scope]
        text = " ".join(str(sign * (x + 1)) for sign, x in zip(signs, scope)) + " 0"
        holds = np.any([self.grid[x] == (sign > 0) for sign, x in zip(signs, scope)], axis=0)
        if self.kind == "wcnf" and (weight := self.random.randint(-5, 5)) > 0:
            return Piece(f"{weight} {text}", weight * ~holds)
        return self._hard("1000 " * (self.kind == "wcnf") + text, holds)

    def _opb(self, scope):
        factors = [self.random.choice([-3, -2, -1, 1, 2, 3]) for _ in scope]
        right = sum(min(0, factor) for factor in factors) + self.random.randint(1, 2)
        terms = " ".join(f"{factor:+} {self.names[x]}" for factor, x in zip(factors, scope))
        return self._hard(f"{terms} >= {right} ;", factors @ self.grid[scope] >= right)

    def _table(self, scope):
        table = np.array(self.random.choices([0, 1, 2, 5, inf], [3, 2, 2, 1, 3], k=3 ** len(scope)))
        return table, table.reshape([3] * len(scope))[tuple(self.grid[scope])]

    def _wcsp(self, scope):
        table, costs = self._table(scope)
        words = [str(int(min(cost, self.limit))) for cost in table]
        if self.kind == "cfn":
            names = ", ".join(f'"{self.names[x]}"' for x in scope)
            return Piece(
                f'"f{self.random.getrandbits(40)}": {{"scope": [{names}], "costs": [{", ".join(words)}]}},', costs
            )
        rows = [" ".join(map(str, [*row, word])) for row, word in zip(product(range(3), repeat=len(scope)), words)]
        return Piece(" ".join(map(str, [len(scope), *scope, 0, len(rows), *rows])), costs)

    def _uai(self, scope):
        table, costs = self._table(scope)
        words = [-cost if self.kind == "lg" else exp(-cost) for cost in table.tolist()]
        return Piece(" ".join(map(str, [len(words), *words])), costs, " ".join(map(str, [len(scope), *scope])))

    def text(self):
        """The file, and the line of each piece."""
        count, size, sizes = len(self.pieces), self.count, " ".join(["3"] * self.count)
        prices = " ".join(map(str, self.prices))
        objective = (
            f'<objectives><minimize type="sum"><list>x[]</list><coeffs>{prices}</coeffs></minimize></objectives>'
        )
        terms = " ".join(f"{price:+} {name}" for price, name in zip(self.prices, self.names))
        variables = ", ".join(f'"{name}": 3' for name in self.names)
        network = ["MARKOV", str(size), sizes, str(count), *(piece.scope for piece in self.pieces)], ""
        array = f'<array id="x" size="[{size}]">0..2</array>'
        problem = f'"problem": {{"name": "p", "mustbe": "<{self.limit}"}}'
        head, tail = {
            "xcsp3": (
                [f'<instance format="XCSP3"><variables>{array}</variables><constraints>'],
                f"</constraints>{objective * bool(prices)}</instance>",
            ),
            "cnf": ([f"p cnf {size} {count}"], ""),
            "wcnf": ([f"p wcnf {size} {count} 1000"], ""),
            "opb": ([f"* #variable= {size} #constraint= {count}", f"min: {terms} ;" * bool(terms)], ""),
            "wcsp": ([f"p {size} 3 {count} {self.limit}", sizes], ""),
            "cfn": (
                [f'{{{problem}, "variables": {{{variables}}}, "functions": {{'],
                "}}",
            ),
            "uai": network,
            "lg": network,
        }[self.kind]
        lines = [*head, *(piece.text for piece in self.pieces), tail, ""]
        return "\n".join(lines), list(range(len(head) + 1, len(head) + 1 + count))

    def fixing(self, variable, value):
        return self._hard("", self.grid[variable] == value)

    def costs(self, pieces):
        total = sum((piece.costs for piece in pieces), np.zeros(self.grid.shape[1]))
        return np.where(total < self.limit, total, inf) + (self.prices @ self.grid if self.prices else 0)

    def optimum(self, pieces):
        best = self.costs(pieces).min()
        return None if best == inf else best

    def assert_minimal(self, conflict):
        assert self.optimum(conflict) is None
        for place in range(len(conflict)):
            assert self.optimum(conflict[:place] + conflict[place + 1 :]) is not None

    def assert_minimal_under(self, assumptions):
        """They clash with the pieces, and none is needless."""
        assert self.optimum(self.pieces + assumptions) is None
        for place in range(len(assumptions)):
            assert self.optimum(self.pieces + assumptions[:place] + assumptions[place + 1 :]) is not None
