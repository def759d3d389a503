"""A problem while presolve changes it, indexed by variable, with a log of what changed."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from core.flat import FlatConstraint, Literal, Table
from core.flat.problem import INFINITY, CostTable, Problem, Restoration
from core.model.cost_functions import PackedTables
from core.model.domain import BOOLEAN, MAGNITUDE_LIMIT, Domain
from core.presolve.editing.arithmetic import sum_magnitude
from core.tables.cost_arrays import Costs, normal_form, rows_of
from core.tables.packed import greatest_total

Factor: TypeAlias = FlatConstraint | CostTable
Result = TypeVar("Result")

# Moving a term into a table puts its least value in the offset and its range, up to twice as much, in the table.
_FOLDING_GROWTH = 3

MOST_VISITS = 3_000_000  # to a factor or a variable, by all steps together
PATIENCE = 500  # fruitless tries in a row, after which a step only takes samples
SAMPLE_STRIDE = 13
LONG_UNARY = 1000


class NoSolution(Exception):
    """Presolve has proved that the problem has no solution."""


class Workspace:
    """A problem being edited. Constraints and cost tables, together the factors, go by numbers never used twice.

    Cost tables always match the current domains, and have two free variables or more: narrowing a domain replaces
    those on it. Equal domains are one object, so `id(domain)` can key a cache.
    """

    def __init__(self, problem: Problem) -> None:
        self._interned: dict[Hashable, Domain] = {BOOLEAN: BOOLEAN}
        self.domains = [self._interned.setdefault(domain, domain) for domain in problem.domains]
        self.factors: dict[int, Factor] = {}
        self.scopes: dict[int, tuple[int, ...]] = {}
        self.uses: list[set[int]] = [set() for _ in self.domains]
        self.weights = {x: weight for x, weight in problem.weights.items() if weight}
        self.unary: dict[int, tuple[int, ...]] = {}  # finite costs, one for each value; never on a 0/1 variable
        self.offset = problem.offset
        self.cost_limit = problem.cost_limit
        self.restorations = list(problem.restorations)
        self.derived = set(problem.derived)
        self.model_size, self.keeps_inputs = problem.model_size, problem.keeps_inputs
        # Results by the ids of arrays. An entry holds those arrays, so that their ids stay theirs.
        self.memo: dict[Hashable, Any] = {}
        self._numbers = self._visits = 0
        self._touched = list(range(len(self.domains)))
        self._narrowed: list[int] = []
        self._cursors: dict[Hashable, int] = {}
        self._budgets: dict[str, int] = {}
        self._pending: list[tuple[tuple[int, ...], Costs, list[Domain]]] = []
        for constraint in problem.constraints:
            self.add(constraint)
        self.size = len(self._touched) + sum(len(table.variables) for table in problem.tables)
        self._magnitude = abs(self.offset) + sum_magnitude([*self.weights.values()], [*self.weights], self.domains)
        self._magnitude += greatest_total(problem.tables)
        self.add_all_costs((table.variables, table.costs) for table in problem.tables)

    def to_problem(self) -> Problem:
        domains, offset = self.domains, self.offset
        tables = [factor for factor in self.factors.values() if type(factor) is CostTable]
        for variable, costs in self.unary.items():
            least = min(costs)
            offset += least
            if max(costs) > least:
                tables.append(CostTable((variable,), np.array([cost - least for cost in costs], dtype=np.int64)))
        return Problem(
            domains=tuple(domains),
            constraints=self.constraints(),
            model_size=self.model_size,
            weights={x: weight for x, weight in sorted(self.weights.items()) if domains[x].size > 1},
            tables=PackedTables.of(tables),
            offset=offset + sum(weight * domains[x].min for x, weight in self.weights.items() if domains[x].size == 1),
            cost_limit=self.cost_limit,
            restorations=tuple(self.restorations),
            derived=frozenset(x for x in self.derived if domains[x].size > 1),
        )

    def constraints(self) -> tuple[FlatConstraint, ...]:
        return tuple([factor for factor in self.factors.values() if not isinstance(factor, CostTable)])

    # What has changed. Each reader, by its name, gets each change once; at first everything is new.

    @property
    def changes(self) -> int:
        return len(self._touched)

    def touched_variables(self, reader: str) -> list[int]:
        """Free variables whose domain, cost or factors have changed."""
        start = self._advance((reader, "touched"), len(self._touched))
        domains = self.domains
        touched: Iterable[int] = sorted(set(self._touched[start:])) if start else range(len(domains))
        return self._visited([x for x in touched if domains[x].size > 1])

    def touched_factors(self, reader: str) -> list[int]:
        """Factors that are new, or on a variable whose domain has narrowed."""
        first = self._advance((reader, "factors"), self._numbers)
        start = self._advance((reader, "narrowed"), len(self._narrowed))
        if not first:
            return self._visited(list(self.factors))
        older = {number for x in set(self._narrowed[start:]) for number in self.uses[x] if number < first}
        return self._visited(sorted(older) + [n for n in range(first, self._numbers) if n in self.factors])

    def touched_of_kind(self, reader: str, kind: type) -> list[int]:
        factors = self.factors
        return [number for number in self.touched_factors(reader) if type(factors[number]) is kind]

    def _advance(self, cursor: Hashable, end: int) -> int:
        start = self._cursors.get(cursor, 0)
        self._cursors[cursor] = end
        return start

    # Limits.

    @property
    def is_exhausted(self) -> bool:
        """Whether presolve as a whole has used up its budget, so that no further step should begin."""
        return self._visits > MOST_VISITS

    def _visited(self, numbers: list[int]) -> list[int]:
        self._visits += len(numbers)
        return numbers

    def promising(self, numbers: Sequence[int]) -> Iterator[int]:
        """The numbers in turn, but only samples of them while the caller's tries have long changed nothing.

        A large problem repeats a few patterns, so a sample that succeeds stands for its neighbours.
        """
        place = fruitless = 0
        while place < len(numbers):
            changes = len(self._touched)
            yield numbers[place]
            fruitless = fruitless + 1 if len(self._touched) == changes else 0
            place += SAMPLE_STRIDE if fruitless >= PATIENCE else 1

    def spend(self, account: str, amount: int, base: int, rate: int) -> bool:
        """Charge work, unless the account would pass `base`, plus `rate` for each variable and each use of one."""
        spent = self._budgets.get(account, 0) + amount
        if spent > base + rate * self.size:
            return False
        self._budgets[account] = spent
        return True

    def may_read(self, table: Table, account: str) -> bool:
        """Charge a pass over the rows, once for the current domains: shared rows can be read thousands of times."""
        key = ("read", id(table.rows), *[id(self.domains[x]) for x in table.variables])
        if key not in self.memo:
            if not self.spend(account, table.rows.size, 1_500_000, 50):
                return False
            self.memo[key] = table.rows
        return True

    def may_grow_objective(self, magnitude: int) -> bool:
        """Reserve room for new terms of this magnitude, and for folding any term into a table."""
        if _FOLDING_GROWTH * (self._magnitude + magnitude) > MAGNITUDE_LIMIT:
            return False
        self._magnitude += magnitude
        return True

    def once(self, key: Hashable, function: Callable[..., Result], *arguments: Any) -> Result:
        """Call the function once for each key. The arguments are kept, so that their ids can be part of the key."""
        known = self.memo.get(key)
        if known is None:
            known = self.memo[key] = function(*arguments), arguments
        return known[0]

    # Factors.

    def add(self, factor: Factor) -> int:
        number = self._numbers
        self._numbers += 1
        self.factors[number] = factor
        self.scopes[number] = scope = factor.variables
        uses = self.uses
        for variable in scope:
            uses[variable].add(number)
        self._touched += scope
        return number

    def remove(self, number: int) -> None:
        del self.factors[number]
        scope = self.scopes.pop(number)
        uses = self.uses
        for variable in scope:
            uses[variable].discard(number)
        self._touched += scope

    def replace(self, number: int, constraints: Iterable[FlatConstraint]) -> None:
        self.remove(number)
        for constraint in constraints:
            self.add(constraint)

    # Costs.

    def add_weight(self, variable: int, weight: int) -> None:
        weight += self.weights.pop(variable, 0)
        if weight:
            self.weights[variable] = weight
        self._touched.append(variable)

    def add_costs(self, variables: tuple[int, ...], costs: Costs) -> None:
        """Add an array over the current domains, as a cost table, a table, unary costs or a constant."""
        self._store(variables, costs)
        self._store_pending()

    def add_all_costs(self, arrays: Iterable[tuple[tuple[int, ...], Costs]]) -> None:
        """Add several arrays over the current domains, which each of them may narrow."""
        self._pending += [(scope, costs, [self.domains[x] for x in scope]) for scope, costs in arrays]
        self._store_pending()

    def value_costs(self, variable: int) -> list[int]:
        """What each value costs by itself."""
        weight, values = self.weights.get(variable, 0), self.domains[variable].values.tolist()
        unary = self.unary.get(variable)
        return [weight * v for v in values] if unary is None else [weight * v + c for v, c in zip(values, unary)]

    def _store_pending(self) -> None:
        while self._pending:
            variables, costs, old_domains = self._pending.pop()
            for axis, (variable, old) in enumerate(zip(variables, old_domains)):
                if self.domains[variable] is not old:
                    new = self.domains[variable]
                    costs = self.once(("slice", id(costs), axis, id(old), id(new)), _sliced, costs, axis, old, new)
            self._store(variables, costs)

    def _store(self, variables: tuple[int, ...], costs: Costs) -> None:
        least, axes, costs, is_hard = self.once(id(costs), normal_form, costs)
        if least >= INFINITY:
            raise NoSolution
        self.offset += least
        if len(axes) < len(variables):
            variables = tuple([variables[axis] for axis in axes])
        is_long_unary = len(variables) == 1 and len(costs) > LONG_UNARY
        if is_long_unary and variables[0] not in self.unary and costs.max() < INFINITY:
            # Many variables may have this very array, and then share one tuple.
            self.unary[variables[0]] = self.once(("unary", id(costs)), lambda array: tuple(array.tolist()), costs)
            self._touched.append(variables[0])
        elif len(variables) == 1:
            self._store_unary(variables[0], costs.tolist())
        elif is_hard:
            scope = [self.domains[x] for x in variables]
            rows = self.once(("rows", id(costs), *map(id, scope)), lambda array: rows_of(array == 0, scope), costs)
            self.add(Table(variables, rows))
        elif variables:
            self.add(CostTable(variables, costs))

    def _store_unary(self, variable: int, costs: list[int]) -> None:
        if INFINITY in costs:
            values = self.domains[variable].values.tolist()
            self._narrow(variable, Domain.of(value for value, cost in zip(values, costs) if cost < INFINITY))
            costs = [cost for cost in costs if cost < INFINITY]
        if variable in self.unary:
            costs = [cost + other for cost, other in zip(costs, self.unary.pop(variable))]
        if min(costs) == max(costs):
            self.offset += costs[0]
        elif self.domains[variable] is BOOLEAN:
            self.offset += costs[0]
            self.add_weight(variable, costs[1] - costs[0])
        else:
            self.unary[variable] = tuple(costs)
        self._touched.append(variable)

    # Variables.

    def new_variable(self, domain: Domain, derived: bool) -> int:
        variable = len(self.domains)
        self.domains.append(self._interned.setdefault(domain, domain))
        self.uses.append(set())
        self._touched.append(variable)
        if derived:
            self.derived.add(variable)
        return variable

    def restrict(self, variable: int, domain: Domain) -> None:
        self._narrow(variable, self.domains[variable] & domain)
        self._store_pending()

    def restrict_all(self, domains: Iterable[Domain]) -> None:
        for variable, domain in enumerate(domains):
            if domain is not self.domains[variable]:
                self._narrow(variable, self.domains[variable] & domain)
        self._store_pending()

    def fix(self, variable: int, value: int) -> None:
        self.restrict(variable, Domain.span(value, value))

    def require(self, literal: Literal) -> None:
        self.restrict(literal.variable, literal.satisfying(self.domains[literal.variable]))

    def _narrow(self, variable: int, domain: Domain) -> None:
        old = self.domains[variable]
        if domain is old:
            return
        if not domain.intervals:
            raise NoSolution
        for number in [number for number in self.uses[variable] if type(self.factors[number]) is CostTable]:
            table: Any = self.factors[number]
            self._pending.append((table.variables, table.costs, [self.domains[x] for x in table.variables]))
            self.remove(number)
        self.domains[variable] = self._interned.setdefault(domain, domain)
        self._touched.append(variable)
        self._narrowed.append(variable)
        if variable in self.unary:
            costs, places = self.unary.pop(variable), self.places(old)
            self._store_unary(variable, [costs[places[value]] for value in domain.values.tolist()])

    def eliminate(self, variable: int, restoration: Restoration, neighbours: Iterable[int]) -> None:
        """Remove a variable whose value the restoration finds from its former neighbours."""
        self.restorations.append(restoration)
        self.retire(variable)
        if variable not in self.derived:
            # It may have been what determined them.
            self.derived.difference_update(neighbours)

    def retire(self, variable: int) -> None:
        """Leave a placeholder for a variable that no factor uses any more, and forget its costs."""
        self.weights.pop(variable, None)
        self.unary.pop(variable, None)
        least = self.domains[variable].min
        placeholder = Domain.span(least, least)
        self.domains[variable] = self._interned.setdefault(placeholder, placeholder)

    def places(self, domain: Domain) -> Mapping[int, int]:
        """Each value's index in one of the workspace's domains."""
        return self.once(("places", id(domain)), lambda: dict(zip(domain.values.tolist(), range(domain.size))))


def _sliced(costs: Costs, axis: int, old: Domain, new: Domain) -> Costs:
    return costs.take(old.values.searchsorted(new.values), axis)
