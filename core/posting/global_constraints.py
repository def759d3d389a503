"""Which propagators the global constraints get. Those that list many values take a step after each variable."""

from collections import Counter
from collections.abc import Iterator, Sequence

from core import flat
from core.engine.pairs import negated, view_of
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.posting.poster import Poster
from core.propagators.all_different.bounds import AllDifferentBounds
from core.propagators.all_different.lists import AllDifferentListsPropagator
from core.propagators.all_different.matching import AllDifferentMatching
from core.propagators.all_different.values import AllDifferentValues
from core.propagators.arithmetic.extremum import ExtremumPropagator
from core.propagators.arithmetic.product import ProductPropagator
from core.propagators.bin_loads import BinLoadsPropagator
from core.propagators.connection.channel import ChannelPropagator
from core.propagators.connection.circuit import Connected, NoSubtour
from core.propagators.connection.element_bounds import ElementBounds
from core.propagators.connection.element_values import ElementValues
from core.propagators.lex import LexPropagator
from core.propagators.n_values import NValuesPropagator
from core.propagators.precedence import PrecedencePropagator
from core.propagators.scheduling.edge_finding import EdgeFinding
from core.propagators.scheduling.energy import Energy
from core.propagators.scheduling.no_overlap import NoOverlapPropagator
from core.propagators.scheduling.timetable import Timetable

ALL_DIFFERENT_LISTED = 1024  # the largest domain in which AllDifferent makes holes
ALL_DIFFERENT_PAIRS = 2**18  # of a variable and a value, in all
PERMUTATION_CLAUSES = 256  # the longest permutation that gets a clause for each value
ELEMENT_LISTED = 128  # the largest result that an Element follows value by value
ELEMENT_PAIRS = 2**14  # of a cell and a value
ELEMENT_FEW = 8  # results with more values are followed by their bounds too, which explain in fewer atoms
TIMETABLED_TASKS = 100  # from this many tasks on, a machine may lack the literals that order each pair
EDGE_FINDING_TASKS = 500  # this and the next two: the largest that get the optional reasoning
ENERGY_TASKS = 200
CONNECTED_NODES = 1000
CIRCUIT_ARCS = 2**18  # the most that get an atom each
LOADS_PAIRS = 2**17  # of an item and a value, for the items to be listed
PRECEDENCE_HORIZON = 256  # the free variables of a Precedence whose upper bounds follow every decision


def post_all_different(poster: Poster, constraint: flat.AllDifferent) -> Iterator[None]:
    excepted = constraint.excepted
    occurrences = Counter(constraint.variables)
    variables = list(occurrences)
    for variable in variables:
        if occurrences[variable] > 1:
            poster.add_clause([poster.atom(flat.Literal(variable, flat.EQ, value)) for value in excepted])
    largest_listed = min(ALL_DIFFERENT_LISTED, ALL_DIFFERENT_PAIRS // max(len(variables), 1))
    for variable in variables:
        if poster.domains[variable].size <= largest_listed:
            poster.make_listed(variable)
            yield None
    AllDifferentValues(poster.engine, variables, excepted)
    if len(variables) <= 2:
        return
    ordinary = [x for x in variables if not any(value in poster.domains[x] for value in excepted)]
    if len(ordinary) > 2:
        AllDifferentBounds(poster.engine, ordinary)
    listed = [variable for variable in variables if variable in poster.listed]
    if len(listed) > 2:
        AllDifferentMatching(poster.engine, listed, excepted)
    if len(ordinary) == len(listed) == len(variables) <= PERMUTATION_CLAUSES:
        _post_permutation(poster, variables)


def _post_permutation(poster: Poster, variables: Sequence[int]) -> None:
    """Post that each value is taken, if there are as many values as variables."""
    values = Domain.union_of({interval for x in variables for interval in poster.domains[x].intervals})
    if values.size == len(variables):
        for value in values.values.tolist():
            poster.add_some_equal(variables, value)


def post_product(poster: Poster, product: flat.Product) -> None:
    ProductPropagator(poster.engine, product.left, product.right, product.result)


def post_extremum(poster: Poster, extremum: flat.Extremum) -> None:
    side = int(not extremum.largest)
    views = [view_of(term) ^ side for term in dict.fromkeys(extremum.terms)]
    ExtremumPropagator(poster.engine, views, view_of(extremum.result) ^ side)


def post_element(poster: Poster, element: flat.Element) -> None:
    cells = [element.cells[value - element.start] for value in poster.list_values(element.index)]
    values = poster.domains[element.result].size
    by_value = values <= ELEMENT_LISTED and values * len(cells) <= ELEMENT_PAIRS
    by_value = by_value and all(x in poster.listed or poster.domains[x].size <= ELEMENT_LISTED for x in cells)
    if not by_value or values > ELEMENT_FEW:
        ElementBounds(poster.engine, cells, element.index, element.result)
    if by_value:
        for variable in (*cells, element.result):
            poster.make_listed(variable)
        key = (tuple(cells), poster.domains[element.result])
        poster.supports[key] = ElementValues(
            poster.engine, cells, element.index, element.result, poster.supports.get(key)
        )


def post_cumulative(poster: Poster, tasks: flat.Cumulative) -> None:
    Timetable(poster.engine, tasks.origins, tasks.lengths, tasks.heights, tasks.capacity)
    domains = poster.domains
    if 2 < len(tasks.origins) <= ENERGY_TASKS:
        horizon = 2 * max(max(-domains[x].min, domains[x].max) for x in (*tasks.origins, *tasks.lengths))
        if 2 * horizon * sum(domains[x].max for x in (*tasks.heights, tasks.capacity)) <= MAGNITUDE_LIMIT:
            Energy(poster.engine, tasks.origins, tasks.lengths, tasks.heights, tasks.capacity)


def post_disjunctive(poster: Poster, tasks: flat.Disjunctive) -> None:
    count = len(tasks.origins)
    if count >= TIMETABLED_TASKS:
        one = poster.store.add_variable(1, 1)
        Timetable(poster.engine, tasks.origins, tasks.lengths, [one] * count, one)
    if count <= EDGE_FINDING_TASKS:
        EdgeFinding(poster.engine, tasks.origins, tasks.lengths)


def post_circuit(poster: Poster, circuit: flat.Circuit) -> Iterator[None]:
    is_listed = sum(poster.domains[variable].size for variable in circuit.variables) <= CIRCUIT_ARCS
    if is_listed:
        for variable in circuit.variables:
            poster.make_listed(variable)
            yield None
    yield from post_all_different(poster, flat.AllDifferent(circuit.variables))
    loops = [poster.atom(flat.Literal(x, flat.EQ, node)) for node, x in enumerate(circuit.variables, circuit.start)]
    poster.add_clause([negated(loop) for loop in loops])
    NoSubtour(poster.engine, circuit.variables, loops, circuit.start)
    if is_listed and len(loops) <= CONNECTED_NODES:
        Connected(poster.engine, circuit.variables, loops, circuit.start)


def post_channel(poster: Poster, channel: flat.Channel) -> None:
    ChannelPropagator(poster.engine, channel.first, channel.second, (channel.first_start, channel.second_start))


def post_bin_loads(poster: Poster, packing: flat.BinLoads) -> Iterator[None]:
    sizes: dict[int, int] = {}
    for item, size in zip(packing.items, packing.sizes):
        sizes[item] = sizes.get(item, 0) + size
    if sum(poster.domains[item].size for item in sizes) <= LOADS_PAIRS:
        for item in sizes:
            poster.make_listed(item)
            yield None
    BinLoadsPropagator(poster.engine, sizes, packing.values, packing.loads, packing.exact)


def post_n_values(poster: Poster, count: flat.NValues) -> None:
    NValuesPropagator(poster.engine, list(dict.fromkeys(count.terms)), count.result, sorted(set(count.excepted)))


def post_precedence(poster: Poster, precedence: flat.Precedence) -> None:
    PrecedencePropagator(poster.engine, precedence.variables, precedence.values, PRECEDENCE_HORIZON)


def post_lex(poster: Poster, lex: flat.Lex) -> None:
    LexPropagator(poster.engine, lex.smaller, lex.larger, lex.strict)


def post_all_different_lists(poster: Poster, constraint: flat.AllDifferentLists) -> None:
    AllDifferentListsPropagator(poster.engine, constraint.rows, constraint.excepted)


def post_no_overlap(poster: Poster, boxes: flat.NoOverlap) -> None:
    NoOverlapPropagator(poster.engine, boxes.origins, boxes.lengths, boxes.zero_ignored)
