"""From FlatZinc's one operator a constraint back to the expressions that the author wrote.

MiniZinc gives each subexpression a variable, and says which constraint defines it. Where such a variable is used once,
its expression takes its place. The objective is then a sum again, which adds no edge to the graph, and lowering can
choose between a table and a decomposition as it does for XCSP3.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from core.errors import InputError
from core.formats import global_calls as calls
from core.formats.flatzinc.builtins import ELEMENTS, NEGATED, TRUTH, TRUTHS, Builtin, builtin, negation, weighted
from core.formats.flatzinc.syntax import UNBOUNDED, Item, Items
from core.model import constraints as c
from core.model.definitions import acyclic_order
from core.model.domain import Domain
from core.model.expression import PREDICATES, Call, Expression, Var
from core.model.objectives import may_be_undefined
from core.model.spans import span_of

DEEPEST = 20  # levels of an expression
MOST_INDEX_ROWS = 100_000
LINEAR = {f"int_lin_{relation}": relation for relation in NEGATED}
EQUALITIES = frozenset(("bool2int", "int_eq", "bool_eq"))


class Rebuilder:
    """`terms` says what each of the file's variables has become. `line` is the place of an error."""

    def __init__(self, items: Items) -> None:
        self.items, self.line = items, 0
        self.names: list[str] = []
        self.domains: list[Domain] = []
        self.terms: list[Any] = [None] * len(items.names)
        self._declared = list(items.domains)
        self._same = list(range(len(items.names)))  # for each variable, an earlier one that equals it, or itself
        self._arrays: dict[int, Any] = {}  # by their identity
        self._index_rows: dict[object, Any] = {}
        self._indexes: set[int] = set()

    def as_written(self) -> list[c.Constraint]:
        """A constraint for each item, on the file's own variables."""
        self._check()
        self.terms = [self._kept(variable) for variable in range(len(self.terms))]
        return list(map(self._constraint, self.items.constraints))

    def rebuilt(self, needed: Iterable[Any]) -> list[c.Constraint]:
        """The variables among `needed` stay variables."""
        self._check()
        items = [item for item in self.items.constraints if not self._merges(item)]
        uses = Counter(x for item in items for x in self._variables(item.arguments))
        self._indexes = {x for item in items if item.name in ELEMENTS for x in self._variables(item.arguments[:1])}
        definitions = self._definitions(items)
        objective = list(self._variables([self.items.objective]))
        uses.update(objective)
        kept = {x for x in self._variables(needed) if x not in objective}
        sources = {x: set(self._variables(item.arguments)) - {x} for x, item in definitions.items() if x not in kept}
        order = list(acyclic_order(sources))
        for variable in sorted({self._root(x) for x in range(len(self.terms))}.difference(order)):
            self.terms[variable] = self._kept(variable)
        depths, replaced = [0] * len(self.terms), set()
        for variable in order:
            item = definitions[variable]
            self.line, depth = item.line, 1 + max([depths[x] for x in sources[variable]], default=0)
            value = self._value(item, variable)
            # The definition itself is one use.
            is_single = uses[variable] <= 2 and depth <= DEEPEST and not self._is_table(item, variable)
            if (is_single or _is_literal(value)) and self._always_fits(value, self._declared[variable]):
                self.terms[variable], depths[variable] = value, depth
                replaced.add(id(item))
            else:
                self.terms[variable] = self._kept(variable)
        return [self._constraint(item) for item in items if id(item) not in replaced]

    def term(self, argument: Any) -> Any:
        """What an argument of the file has become."""
        if type(argument) is Var:
            return self.terms[self._root(argument.number)]
        if type(argument) is not tuple:
            return argument
        if id(argument) not in self._arrays:
            has_variables = Var in map(type, argument)
            self._arrays[id(argument)] = tuple(map(self.term, argument)) if has_variables else argument, argument
        return self._arrays[id(argument)][0]

    def _kept(self, variable: int) -> Var:
        self.names.append(self.items.names[variable])
        self.domains.append(self._declared[variable])
        return Var(len(self.names) - 1)

    def _check(self) -> None:
        domains = self._declared
        for name, arguments, line, _, _ in self.items.constraints:
            self.line = line
            kinds, required, _, _ = builtin(name, len(arguments))
            calls.check_arguments(name, kinds, required, arguments)
            for place, (kind, argument) in enumerate(zip(kinds, arguments), 1):
                for cell in (argument,) if kind is TRUTH else argument if kind is TRUTHS else ():
                    low, high = span_of(cell, domains)
                    if low < 0 or high > 1:
                        raise InputError(f"argument {place} of {name} must be {kind.wanted}")

    def _root(self, variable: int) -> int:
        same = self._same
        while same[variable] != variable:
            same[variable] = same[same[variable]]
            variable = same[variable]
        return variable

    def _merges(self, item: Item) -> bool:
        """Make one variable of two that the item says are equal. Return whether it does."""
        if item.name not in EQUALITIES or not all(type(own) is Var for own in item.arguments):
            return False
        first, second = sorted(self._root(own.number) for own in item.arguments)
        if not (common := self._declared[first] & self._declared[second]).intervals:
            return False
        self._same[second], self._declared[first] = first, common
        return True

    def _variables(self, arguments: Iterable[Any]) -> Iterator[int]:
        for argument in arguments:
            if type(argument) is Var:
                yield self._root(argument.number)
            elif type(argument) is tuple and Var in map(type, argument):
                yield from [self._root(cell.number) for cell in argument if type(cell) is Var]

    def _definitions(self, items: list[Item]) -> dict[int, Item]:
        """For some variables, an item that gives each as a function of others. The objective needs no annotation."""
        definitions: dict[int, Item] = {}
        for item in items:
            for variable in self._variables([item.defined or self.items.objective]):
                if variable not in definitions and self._defines(item, variable):
                    definitions[variable] = item
        return definitions

    def _defines(self, item: Item, variable: int) -> bool:
        if item.name == "int_lin_eq":
            weights = [own for own, term in zip(*item.arguments[:2]) if [*self._variables([term])] == [variable]]
            return weights in ([1], [-1])
        place = builtin(item.name, len(item.arguments)).result
        is_result = place is not None and [*self._variables([item.arguments[place]])] == [variable]
        return is_result and [*self._variables(item.arguments)].count(variable) == 1

    def _solved(self, item: Item, variable: int) -> tuple[tuple[int, ...], tuple[Any, ...], int]:
        """The coefficients, the terms and the constant of the sum that a linear equation makes the variable."""
        coefficients, terms, right = item.arguments
        calls.same_length(coefficients, terms)
        place = next(at for at, term in enumerate(terms) if type(term) is Var and self._root(term.number) == variable)
        sign, others = coefficients[place], [at for at in range(len(terms)) if at != place]
        return (
            tuple(-sign * coefficients[at] for at in others),
            tuple(self.term(terms[at]) for at in others),
            sign * right,
        )

    def _value(self, item: Item, variable: int) -> Expression:
        if item.name == "int_lin_eq":
            return weighted(*self._solved(item, variable))
        return self._built(builtin(item.name, len(item.arguments)), item)

    def _built(self, known: Builtin, item: Item) -> Any:
        return known.build(*[self.term(own) for place, own in enumerate(item.arguments) if place != known.result])

    def _always_fits(self, value: Expression, declared: Domain) -> bool:
        """Whether the expression says all that its variable did: it always has a value, and that in the domain."""
        if isinstance(value, Call) and value.operator in PREDICATES:
            return 0 in declared and 1 in declared
        if may_be_undefined([value], self.domains):
            return False
        return declared is UNBOUNDED or not (Domain.span(*span_of(value, self.domains)) - declared).intervals

    def _is_table(self, item: Item, variable: int) -> bool:
        """Whether it is the place in a matrix of a row and a column. As a sum, that would pass on only bounds."""
        if item.name != "int_lin_eq" or variable not in self._indexes or len(item.arguments[1]) != 3:
            return False
        terms = self._solved(item, variable)[1]
        if not all(type(term) is Var for term in terms) or terms[0] == terms[1]:
            return False
        low, high = span_of(weighted(*self._solved(item, variable)), self.domains)
        rows = self.domains[terms[0].number].size * self.domains[terms[1].number].size
        return rows <= MOST_INDEX_ROWS and max(-low, high) < 2**32

    def _constraint(self, item: Item) -> c.Constraint:
        self.line, known = item.line, builtin(item.name, len(item.arguments))
        if item.name in LINEAR:
            return replace(self._linear(item), line=item.line)
        built = self._built(known, item)
        if isinstance(built, c.Constraint):
            return replace(built, line=item.line)
        if known.result is not None:
            result = self.term(item.arguments[known.result])
            is_known = known.kinds[known.result] is TRUTH and type(result) is int
            built = (built if result else negation(built)) if is_known else Call("eq", (result, built))
        return c.Intension(built, line=item.line)

    def _linear(self, item: Item) -> c.Constraint:
        for variable in self._variables([item.defined or self.items.objective]):
            if type(result := self.terms[variable]) is Var and self._defines(item, variable):
                coefficients, terms, constant = self._solved(item, variable)
                if self._is_table(item, variable):
                    return c.Extension((*terms, result), self._rows(coefficients, terms, constant), True)
                extra = (constant,) if constant else ()
                return calls.linear((*terms, *[1] * len(extra)), coefficients + extra, "eq", result)
        coefficients, terms, right = item.arguments
        return calls.linear(self.term(terms), coefficients, LINEAR[item.name], right)

    def _rows(self, coefficients: tuple[int, ...], terms: tuple[Var, ...], constant: int) -> Any:
        domains = tuple(self.domains[term.number] for term in terms)
        if (key := (coefficients, domains, constant)) not in self._index_rows:
            pairs = np.stack(np.meshgrid(*[own.values for own in domains], indexing="ij"), -1).reshape(-1, 2)
            self._index_rows[key] = np.column_stack([pairs, pairs @ coefficients + constant])
        return self._index_rows[key]


def _is_literal(value: Expression) -> bool:
    """Whether it only tests one variable, and so costs nothing to repeat."""
    if not isinstance(value, Call):
        return True
    kinds = [type(operand) for operand in value.operands]
    return (value.operator == "not" or value.operator in NEGATED) and kinds in ([Var], [Var, int], [int, Var])
