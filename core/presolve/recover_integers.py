"""Put back the integers that a pseudo-Boolean model writes as sums of bits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace
from math import gcd
from typing import Any

from core.model.domain import BOOLEAN, Domain
from core.model.flat import Linear, NotEqual
from core.presolve.restorations import Encoded
from core.presolve.workspace import Workspace

_OBJECTIVE = -1  # its number among the sums


def recover_integers(work: Workspace) -> None:
    """Bits whose columns are multiples c, 2c, 4c... of one column act only through one integer.

    Any multiples will do whose subset sums leave no gap, such as c, c, 3c.
    """
    factors = work.factors
    rows: dict[int, dict[int, int]] = {}
    groups: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
    for variable, numbers in enumerate(work.uses):
        if not numbers or work.domains[variable] is not BOOLEAN:
            continue
        if not all(_is_term(variable, factors[number]) for number in numbers):
            continue
        for number in [number for number in numbers if number not in rows]:
            factor: Any = factors[number]
            rows[number] = dict(zip(factor.terms, factor.coefficients))
        column = [(number, rows[number][variable]) for number in sorted(numbers)]
        if variable in work.weights:
            column.append((_OBJECTIVE, work.weights[variable]))
        multiple = gcd(*[coefficient for _, coefficient in column])
        groups[tuple([(number, c // multiple) for number, c in column])].append((multiple, variable))
    changed: set[int] = set()
    encodings = []
    for group in groups.values():
        for run in _gapless_runs(sorted(group)):
            steps, bits = tuple(multiple // run[0][0] for multiple, _ in run), tuple(bit for _, bit in run)
            integer = work.new_variable(Domain.span(0, sum(steps)), work.derived.issuperset(bits))
            work.add_weight(integer, work.weights.get(bits[0], 0))
            for number in work.uses[bits[0]]:
                row = rows[number]
                row[integer] = row[bits[0]]
                for bit in bits:
                    del row[bit]
                changed.add(number)
            encodings.append(Encoded(integer, steps, bits))
    for number in sorted(changed):
        factor, row = factors[number], rows[number]
        work.replace(number, [replace(factor, coefficients=tuple(row.values()), terms=tuple(row))])
    for encoded in encodings:
        work.restorations.append(encoded)
        for bit in encoded.bits:
            work.retire(bit)


def _is_term(variable: int, factor: Any) -> bool:
    return type(factor) in (Linear, NotEqual) and (factor.guard is None or factor.guard.variable != variable)


def _gapless_runs(group: list[tuple[int, int]]) -> list[list[tuple[int, int]]]:
    """Split (multiple, bit) pairs, ascending, into runs of two or more whose sums step evenly from 0."""
    runs: list[list[tuple[int, int]]] = []
    totals: list[int] = []
    for multiple, bit in group:
        # Few runs can be open at once, and looking at the last ones keeps this linear.
        for place in range(max(0, len(runs) - 8), len(runs)):
            unit = runs[place][0][0]
            if multiple % unit == 0 and multiple <= totals[place] + unit:
                runs[place].append((multiple, bit))
                totals[place] += multiple
                break
        else:
            runs.append([(multiple, bit)])
            totals.append(multiple)
    return [run for run in runs if len(run) > 1]
