"""From a problem and its shown variables to one with as few hidden variables as can be had cheaply."""

from collections.abc import Set
from dataclasses import replace

from core.flat.problem import Problem
from core.search.counting.projection.definitions import defined_variables
from core.search.counting.projection.parts import hidden_parts
from core.search.counting.projection.states import with_states
from core.search.counting.shortcuts.clauses import without_fixed_literals


def projected(problem: Problem, shown: Set[int]) -> tuple[Problem, frozenset[int]]:
    """A problem with the same projected count, and its hidden variables. The shown ones keep their numbers."""
    if all(x in shown or x >= problem.model_size for x in problem.free_variables):
        return problem, frozenset()  # the model's variables determine the others
    problem = without_fixed_literals(problem)
    hidden = set(problem.free_variables) - shown
    defined = defined_variables(problem, hidden)
    problem = replace(problem, derived=(problem.derived - shown) | defined)
    problem, gone = with_states(problem, hidden_parts(problem, hidden - defined))
    return problem, frozenset(hidden - defined - gone)
