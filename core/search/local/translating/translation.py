"""From a model to the graph that local search moves in."""

from collections.abc import Generator, Sequence
from typing import NamedTuple

from core.lowering.building.affine import Affine, number, scaled, total
from core.model.domain import Domain
from core.model.expression import Expression, Var
from core.model.groups import written_out
from core.model.model import Model
from core.search.local.graph import Graph, Kind, Unsuitable
from core.search.local.translating.batches import cost_node
from core.search.local.translating.definitions import Definitions
from core.search.local.translating.functions import Functions
from core.search.local.translating.groups import Group, find_groups
from core.search.local.translating.statements import Measure, Statement, objective_value, statements_of
from core.search.local.translating.terms import Terms

STATEMENT_WORK, NODE_WORK, LINK_WORK = 700, 1300, 150


class Translation(NamedTuple):
    """A model as a graph of values."""

    graph: Graph
    cost: int  # the node whose value is the objective, negated if that is maximised
    variables: list[int]  # the node of each of the model's variables
    inputs: dict[int, int]  # by the model's variable, the node of each that moves can change
    groups: list[Group]


def translate(model: Model, memory_bytes: int) -> Generator[int, None, Translation]:
    """Build a model's graph, yielding the work of each step. Raises Unsuitable."""
    graph, groups = Graph(memory_bytes), find_groups(model)
    values = _Values(graph)
    domains = list(model.domains)
    statements: list[Statement] = []
    for constraint in written_out(model.constraints):
        for statement in statements_of(constraint, model.domains):
            if not _narrows(statement, domains, values.terms):
                statements.append(statement)
            yield STATEMENT_WORK
    if not all(domain.intervals for domain in domains):
        raise Unsuitable

    definitions = Definitions(domains, {member for group in groups if group.is_distinct for member in group.members})
    for place, statement in enumerate(statements):
        definitions.consider(statement, place)
        yield STATEMENT_WORK
    defined = definitions.in_order()

    forms = values.terms.variables
    for variable, domain in enumerate(domains):
        if variable not in defined:
            forms[variable] = graph.add_input(domain)
            yield values.new_work()
    for variable, definition in defined.items():
        forms[variable] = graph.form(graph.held_node(values.of(definition.value), domains[variable]))
        yield values.new_work()
    used = {definition.place for definition in defined.values()}
    for place, statement in enumerate(statements):
        if place not in used:
            values.enforce(statement)
            yield values.new_work()

    parts = [scaled(values.of(objective_value(model.objective)), model.sense)] if model.objective else []
    for function in model.objective.functions if model.objective else ():
        parts.append(values.functions.sparse_charge([forms[variable] for variable in function.scope], function))
        yield values.new_work()
    nodes = [graph.node(forms[variable]) for variable in range(len(domains))]
    inputs = {x: node for x, node in enumerate(nodes) if x not in defined and graph.nodes[node].kind == Kind.INPUT}
    if model.objective and (model.objective.tables or model.objective.soft):
        cost = cost_node(graph, total(parts), model.objective, forms)
    else:
        cost = graph.node(total(parts))
    yield values.new_work()
    return Translation(graph, cost, nodes, inputs, groups)


def _narrows(statement: Statement, domains: list[Domain], terms: Terms) -> bool:
    """If the statement only compares a variable with constants, apply it to the domain."""
    subject, condition = statement
    if not isinstance(subject, Var) or condition is None or not isinstance(condition.operand, int | Domain):
        return False
    difference, members = terms.comparison(number(0), condition)
    domains[subject.number] &= members.shifted(-difference.constant)
    return True


class _Values:
    """Puts the subjects of statements into the graph, and counts the work."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.terms, self.functions = graph, Terms(graph), Functions(graph)
        self.operands: dict[int, Sequence[Affine]] = {}  # by identity, as the statements of a constraint share theirs
        self.counted = 0

    def of(self, subject: Expression | Measure) -> Affine:
        if not isinstance(subject, Measure):
            return self.terms.form(subject)
        if id(subject.operands) not in self.operands:
            self.operands[id(subject.operands)] = self.terms.forms(subject.operands)
        return subject.function(self.functions, self.operands[id(subject.operands)], *subject.details)

    def enforce(self, statement: Statement) -> None:
        subject, condition = statement
        if condition is not None:
            self.graph.require(*self.terms.comparison(self.of(subject), condition))
        elif not isinstance(subject, Measure):
            self.terms.enforce_predicate(subject)

    def new_work(self) -> int:
        graph, before = self.graph, self.counted
        self.counted = NODE_WORK * len(graph.nodes) + LINK_WORK * graph.link_count + 10 * graph.data_size
        return STATEMENT_WORK + self.counted - before
