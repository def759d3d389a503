"""Solve a narrow network outright. In a wider one, remove the values that cannot better a solution."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import TypeAlias

import numpy as np

from core.flat import Clause
from core.flat.problem import INFINITY, Problem
from core.model.cost_functions import PackedTables
from core.model.domain import Domain
from core.model.ragged import Integers, Mask, Ragged, running_totals
from core.tables import packed
from core.tables.buckets import WORK_PER_ENTRY, Buckets
from core.tables.layout import Layout
from core.tables.network import Network, constraint_scopes, is_tabular, network_of
from core.tables.orders import whole_order
from core.tables.shifting import Shifter
from core.tables.slack import remove_slack
from core.tables.tabulation import LARGEST_CONSTRAINT, LARGEST_DOMAIN, Places

OnSolution: TypeAlias = Callable[[list[int]], None]

# Past this many entries, starting workers with their faster tables pays.
ENTRIES, ENTRIES_PER_VARIABLE = 1 << 23, 2000
FIRST_SWEEPS, SWEEP_GROWTH = 4, 1.5
MOST_WORK = 1_000_000_000  # about a second
WORK_PER_TABLE = 20_000  # if that makes more: some hundreds of sweeps over small tables
SLACK_WORK_PER_TABLE = 2000  # besides as much as the sweeps took
SLACK_CELLS = 256  # of an average table; with more, hardly a region is narrow enough
STALLED = 0.9  # of the gap, left by a round of sweeps
SHRUNK = 0.5  # of the choices, left by the bounds


def bound_costs(problem: Problem, eliminates: bool, shifts: bool, on_solution: OnSolution | None = None) -> Problem:
    """The problem solved, or less the values that its bounds rule out; the same object if nothing is gained.

    If one round of sweeps is not enough, `on_solution` gets the best solution of the model so far.
    """
    if not ((eliminates or shifts) and problem.free_variables and is_tabular(problem)):
        return problem
    tables, order = PackedTables.of(problem.tables), None
    if eliminates:
        sizes = np.array([domain.size for domain in problem.domains])
        order = whole_order(sizes, constraint_scopes(problem) + tables.scopes, _room(sizes))
    # Shifting gains little where most is hard constraints, and it would slow every run on them.
    shifts = shifts and int(np.count_nonzero(tables.scopes.lengths > 1)) > len(problem.constraints)
    network = network_of(replace(problem, tables=tables)) if order is not None or shifts else None
    if network is None:
        return problem
    search = _Search(network, problem.cost_limit, eliminates)
    if on_solution:
        search.on_solution = lambda values: on_solution(problem.model_solution(values))
    search.eliminate(order)
    while not search.is_solved and shifts and search.narrow():
        if eliminates:
            sizes = search.network.sizes
            search.eliminate(whole_order(sizes, search.network.tables.scopes, _room(sizes)))
    solution = search.network.solution(search.places)
    if search.is_solved:
        return _solved(problem, solution, search.cost)
    if search.cost > problem.cost_limit:
        return problem
    known = tuple(problem.model_solution(solution))
    return replace(_narrowed(problem, tables, network.values, search.is_kept), known=known)


def is_eliminable(domains: Sequence[Domain], scopes: Ragged) -> bool:
    """Whether constraints with these scopes leave room to eliminate every variable."""
    sizes = np.array([min(domain.size, LARGEST_DOMAIN + 1) for domain in domains], np.int64)
    if sizes.max(initial=0) > LARGEST_DOMAIN or scopes.lengths.max(initial=0) >= LARGEST_CONSTRAINT.bit_length():
        return False
    return whole_order(sizes, scopes, _room(sizes)) is not None


def _room(sizes: Integers) -> int:
    return ENTRIES + ENTRIES_PER_VARIABLE * min(len(sizes), 30_000)


class _Search:
    """A search for the optimum of a network, which always holds the best solution known and every better one."""

    def __init__(self, network: Network, cost_limit: int, eliminates: bool) -> None:
        self.network, self.layout, self.cost_limit = network, Layout(network), cost_limit
        self.places: Places = np.zeros(len(network.values), dtype=np.int64)
        self.cost, self.is_solved, self.eliminates = INFINITY, False, eliminates
        self.is_kept = np.ones(len(network.values.items), dtype=bool)  # of the first network's values
        self.work_left = max(MOST_WORK, WORK_PER_TABLE * len(network.tables))
        self.rounds = 0
        self.on_solution: OnSolution | None = None

    def _cost_of(self, places: Places) -> int:
        return self.network.total(self.layout.cost(places))

    def eliminate(self, order: list[int] | None) -> None:
        """Eliminate the variables, given an order."""
        work = WORK_PER_ENTRY * _room(self.network.sizes)
        if order is not None and Buckets(self.layout, order, self.places).optimise(work):
            self.cost, self.is_solved = self._cost_of(self.places), True

    def _consider(self, places: Places) -> None:
        if (cost := self._cost_of(places)) < self.cost:
            self.places, self.cost = places, cost

    def narrow(self) -> bool:
        """Shift costs until the bounds rule out many values or stop rising. Return whether it pays to go on."""
        network, sizes = self.network, self.network.sizes
        if self.cost == INFINITY:
            self._consider(Shifter(network, _ceiling(network)).decode())
        top = _ceiling(network) if self.cost == INFINITY else self.cost - network.offset
        shifter, starts = Shifter(network, top), network.values.firsts
        sweeps, gap, choices = FIRST_SWEEPS, 2 * INFINITY, sizes.sum() - len(sizes)
        while choices:
            if self.rounds == 1 and self.on_solution and self.cost <= self.cost_limit:
                self.on_solution(network.solution(self.places))
            self.rounds += 1
            shifter.sweep(sweeps)
            self._consider(decoded := shifter.decode())
            if self.cost == INFINITY:
                self._remove_slack(shifter, decoded)
                return False
            bound, bounds = shifter.bounds()
            is_kept = bounds < min(self.cost, self.cost_limit + 1) - network.offset
            is_kept[starts + self.places] = True
            left = is_kept.sum() - len(sizes)
            gap, before, sweeps = self.cost - network.offset - bound, gap, int(sweeps * SWEEP_GROWTH)
            if left <= SHRUNK * choices or gap >= STALLED * before or shifter.work > self.work_left:
                self.work_left -= shifter.work
                if left > SHRUNK * choices:
                    self._remove_slack(shifter, self.places.copy())
                    if self.is_solved:
                        return False
                self._keep(is_kept)
                return bool(left <= STALLED * choices)
        return False

    def _remove_slack(self, shifter: Shifter, places: Places) -> None:
        """Try to finish from these places. That takes shifted costs that are exact, and small tables."""
        tables, room = self.network.tables, _room(self.network.sizes)
        is_small = tables.arrays.lengths[tables.array_of].sum() <= min(room // 4, SLACK_CELLS * len(tables))
        if self.eliminates and shifter.is_exact and is_small:
            work = shifter.work + SLACK_WORK_PER_TABLE * len(tables)
            self.is_solved = remove_slack(shifter.shifted(), places, work, room)
            self._consider(places)

    def _keep(self, is_kept: Mask) -> None:
        if is_kept.all():
            return
        kept_before, starts = running_totals(is_kept), self.network.values.firsts
        self.places = kept_before[starts + self.places] - kept_before[starts]
        self.is_kept[np.flatnonzero(self.is_kept)] = is_kept
        self.network = self.network.keeping(is_kept)
        self.layout = Layout(self.network)


def _ceiling(network: Network) -> int:
    """More than any solution costs above the offset."""
    return 1 + packed.greatest_total(network.tables)


def _solved(problem: Problem, values: list[int], cost: int) -> Problem:
    domains = [Domain.span(value, value) for value in values]
    if cost > problem.cost_limit:
        return Problem(domains, [Clause(())], problem.model_size)
    return Problem(domains, (), problem.model_size, offset=cost, restorations=problem.restorations)


def _narrowed(problem: Problem, tables: PackedTables, values: Ragged, is_kept: Mask) -> Problem:
    """The problem with only some of its values. Its tables lose their fixed variables."""
    if is_kept.all():
        return problem
    domain_of, kept = cache(Domain.of), values.where(is_kept).tuples()
    domains = [old if old.size == len(new) else domain_of(new) for old, new in zip(problem.domains, kept)]
    tables = packed.without_fixed(packed.sliced(tables, values.holding(is_kept)))
    offset = problem.offset + sum(packed.least_costs(tables))
    return replace(problem, domains=domains, tables=packed.grounded(tables), offset=offset)
