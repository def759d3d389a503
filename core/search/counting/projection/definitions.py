"""Hidden variables that clauses define from shown ones, as the gates of a circuit are defined by its inputs."""

from collections import defaultdict, deque
from collections.abc import Set

from core.flat.problem import Problem
from core.search.counting.shortcuts.clauses import Literals, boolean_clauses, is_refuted

EFFORT = 20  # clauses looked at, for each literal of the problem


def defined_variables(problem: Problem, hidden: Set[int]) -> set[int]:
    """Hidden variables to which no assignment of the shown ones leaves two values.

    Take a variable's clauses whose other variables are all shown or defined, and strike it from them. If it could have
    both values, what remains would be satisfied. So a refutation of the remains shows that it is defined.
    """
    clauses = boolean_clauses(problem.constraints, problem.domains)
    unknown = [{literal >> 1 for literal in clause} & hidden for clause in clauses]
    occurrences = defaultdict(list)
    for number, variables in enumerate(unknown):
        for variable in variables:
            occurrences[variable].append(number)
    remains: dict[int, list[Literals]] = defaultdict(list)
    queue: deque[int] = deque()
    queued: set[int] = set()

    def look_at(number: int) -> None:
        if len(unknown[number]) == 1:
            (variable,) = unknown[number]
            remains[variable].append(clauses[number] - {2 * variable, 2 * variable + 1})
            if variable not in queued:
                queued.add(variable)
                queue.append(variable)

    for number in range(len(clauses)):
        look_at(number)
    defined, effort = set(), EFFORT * sum(map(len, clauses))
    while queue and effort > 0:
        variable = queue.popleft()
        queued.remove(variable)
        effort -= len(remains[variable])
        if is_refuted(remains[variable]):
            defined.add(variable)
            for number in occurrences[variable]:
                unknown[number].remove(variable)
                look_at(number)
    return defined
