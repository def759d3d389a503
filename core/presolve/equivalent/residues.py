"""What equations say modulo a number: parities, one variable's remainders, and coefficients near a multiple."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from math import gcd

from core.flat import Clause, Linear
from core.model.domain import MAGNITUDE_LIMIT, Domain
from core.presolve.editing.arithmetic import sum_magnitude, sum_range
from core.presolve.editing.workspace import NoSolution, Workspace
from core.presolve.equivalent.gauss import LONGEST_PARITY, Parity, parities_of_variables
from core.presolve.equivalent.simplify import free_terms

WIDE = 256  # a smaller domain is searched sooner than reasoned about
LEAST_MODULUS = 64
FEW_QUOTIENTS = 64  # for each term


def _equations(work: Workspace) -> list[Linear]:
    """The unguarded equations, without their fixed terms."""
    equations = []
    for linear in work.factors.values():
        if type(linear) is Linear and linear.low == linear.high and linear.low is not None and linear.guard is None:
            coefficients, terms, fixed = free_terms(work, linear)
            equations.append(Linear(coefficients, terms, linear.low - fixed, linear.low - fixed))
    return equations


def join_remainders(work: Workspace) -> None:
    """Where several equations each give a variable's remainder, add the one that they give together."""
    remainders: dict[int, set[tuple[int, int]]] = defaultdict(set)
    for equation in _equations(work):
        if sum(abs(coefficient) == 1 for coefficient in equation.coefficients) < 2:
            for variable, remainder, modulus in _remainders(equation):
                remainders[variable].add((remainder, modulus))
    for variable, known in remainders.items():
        domain, (remainder, modulus) = work.domains[variable], (0, 1)
        for other in known:
            remainder, modulus = _joined(remainder, modulus, *other)
        first, last = -((remainder - domain.min) // modulus), (domain.max - remainder) // modulus
        if first >= last:
            work.restrict(variable, Domain.span(remainder + first * modulus, remainder + last * modulus))
        elif (remainder, modulus) not in known and domain.size > WIDE:
            _add_multiple(work, (1,), (variable,), remainder, modulus)


def _remainders(equation: Linear) -> Iterator[tuple[int, int, int]]:
    """Each variable that the equation confines to one remainder, with that remainder and the modulus."""
    coefficients, total = equation.coefficients, equation.low or 0
    before, after = (list(accumulate(order, gcd, initial=0)) for order in (coefficients, coefficients[::-1]))
    common = before[-1] or 1
    if total % common:
        raise NoSolution
    for place, (coefficient, variable) in enumerate(zip(coefficients, equation.terms)):
        modulus = gcd(before[place], after[-2 - place]) // common
        if modulus > 1:
            yield variable, total // common * pow(coefficient // common, -1, modulus) % modulus, modulus


def _joined(remainder: int, modulus: int, other_remainder: int, other_modulus: int) -> tuple[int, int]:
    """The remainder and the modulus that say both, by the Chinese remainder theorem."""
    common = gcd(modulus, other_modulus)
    steps, misfit = divmod(other_remainder - remainder, common)
    if misfit:
        raise NoSolution
    period = other_modulus // common
    return remainder + modulus * (steps * pow(modulus // common, -1, period) % period), modulus * period


def _add_multiple(
    work: Workspace, coefficients: tuple[int, ...], terms: tuple[int, ...], remainder: int, modulus: int
) -> int | None:
    """Equate the sum to the remainder plus `modulus` times a new variable. Return that, or None if it is too large."""
    least, most = sum_range(coefficients, terms, work.domains)
    first, last = -((remainder - least) // modulus), (most - remainder) // modulus
    if first > last:
        raise NoSolution
    if 2 * (sum_magnitude(coefficients, terms, work.domains) + modulus + abs(remainder)) > MAGNITUDE_LIMIT:
        return None
    quotient = work.new_variable(Domain.span(first, last), derived=False)
    work.add(Linear((*coefficients, -modulus), (*terms, quotient), remainder, remainder))
    return quotient


def reduce_coefficients(work: Workspace) -> None:
    """Take each equation modulo its least coefficient. If the rest is small, it leaves few multiples to try.

    Such as 1001 x + 1002 y + 3005 z = c, which gives y + 2 z = c + 1001 k and x + y + 3 z = -k.
    """
    for equation in _equations(work):
        terms, total, modulus = equation.terms, equation.low or 0, min(map(abs, equation.coefficients), default=0)
        if modulus < LEAST_MODULUS or sum(work.domains[x].size > WIDE for x in terms) < 3:
            continue
        wholes = [(2 * coefficient + modulus) // (2 * modulus) for coefficient in equation.coefficients]
        rests = {
            x: coefficient - whole * modulus for x, coefficient, whole in zip(terms, equation.coefficients, wholes)
        }
        rests = {x: rest for x, rest in rests.items() if rest}
        least, most = sum_range([*rests.values()], [*rests], work.domains)
        if rests and most - least <= FEW_QUOTIENTS * modulus * len(terms):
            quotient = _add_multiple(work, tuple(rests.values()), tuple(rests), total % modulus, modulus)
            if quotient is not None:
                work.add(Linear((*wholes, 1), (*terms, quotient), total // modulus, total // modulus))


def solve_parities(work: Workspace) -> None:
    """Gaussian elimination modulo 2. It may refute the problem, or fix 0/1 variables."""
    found = parities_of_variables(_parities(work))
    if found is None:
        raise NoSolution
    for variable, parity in found.items():
        domain = work.domains[variable]
        if domain.max - domain.min == 1:
            work.fix(variable, domain.min + (domain.min + parity) % 2)


def _parities(work: Workspace) -> Iterator[Parity]:
    """Variables whose sum has a known parity: from equations, and from clauses that forbid all of one parity."""
    domains = work.domains
    for equation in _equations(work):
        odd = [x for x, coefficient in zip(equation.terms, equation.coefficients) if coefficient & 1]
        yield odd, (equation.low or 0) & 1
    by_scope: dict[frozenset[int], list[Clause]] = defaultdict(list)
    bits = {x for x, domain in enumerate(domains) if domain.min == 0 and domain.max == 1}
    for clause, variables in zip(work.factors.values(), work.scopes.values()):
        if type(clause) is Clause and len(clause.literals) == len(variables) <= LONGEST_PARITY:
            if bits.issuperset(variables):
                by_scope[frozenset(variables)].append(clause)
    for scope, clauses in by_scope.items():
        half = 2 ** len(scope) // 2
        if len(clauses) >= half > 1:
            # A clause forbids the one tuple that has ones where its literals are false for a 1.
            forbidden = {
                frozenset([literal.variable for literal in clause.literals if literal.holds(0)])
                for clause in clauses
                if all(literal.holds(0) != literal.holds(1) for literal in clause.literals)
            }
            for parity in (0, 1):
                if sum(len(ones) & 1 != parity for ones in forbidden) == half:
                    yield sorted(scope), parity
