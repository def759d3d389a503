"""Instances of any size, as text. Equal arguments give equal text."""

from collections.abc import Iterator
from itertools import combinations
from math import isqrt
from random import Random


def _dimacs(variables: int, clauses: list[list[int]]) -> str:
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    return "\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""])


def three_sat(variables: int, density: float, seed: int = 0) -> str:
    """Random clauses of three literals, `density` for each variable. They are hardest near 4.26."""
    random, names = Random(seed), range(1, variables + 1)
    scopes = (random.sample(names, 3) for _ in range(round(density * variables)))
    return _dimacs(variables, [[x if random.getrandbits(1) else -x for x in scope] for scope in scopes])


def linear_rows(count: int, has_objective: bool, seed: int = 0) -> str:
    """Loose rows of three to five terms, in OPB, three for each variable. A hidden assignment satisfies them all.

    The objective prices every tenth variable's other value, so the optimum is 0.
    """
    random, variables = Random(seed), range(max(count // 3, 5))
    hidden = [random.choice(("x", "~x")) + str(x + 1) for x in variables]
    opposite = [literal[1:] if literal[0] == "~" else "~" + literal for literal in hidden]
    lines = [f"* #variable= {len(variables)} #constraint= {count}"]
    if has_objective:
        lines.append(" ".join(["min:", *(f"+{random.randint(1, 9)} {literal}" for literal in opposite[::10]), ";"]))
    while len(lines) <= count + has_objective:
        scope = random.sample(variables, random.randint(3, 5))
        terms = [(random.randint(1, 4), x, random.getrandbits(1)) for x in scope]
        need = random.randint(1, len(scope) - 1)
        if sum(weight * is_true for weight, _, is_true in terms) >= need:
            words = [f"+{weight} {(hidden if is_true else opposite)[x]}" for weight, x, is_true in terms]
            lines.append(f"{' '.join(words)} >= {need} ;")
    return "\n".join([*lines, ""])


def sums(count: int, is_grouped: bool, seed: int = 0) -> str:
    """Loose sums of four terms in XCSP3, three for each variable. A hidden assignment satisfies them all.

    The objective adds up every tenth variable, whose hidden value is 0.
    """
    random, variables = Random(seed), range(max(count // 3, 5))
    hidden = [random.randrange(4) if x % 10 else 0 for x in variables]
    form = "<sum> <list> {} </list> <coeffs> {} </coeffs> <condition> (ge,{}) </condition> </sum>"
    lines = []
    for _ in range(count):
        scope, factors = random.sample(variables, 4), random.choices((-3, -2, -1, 1, 2, 3), k=4)
        least = sum(factor * hidden[x] for factor, x in zip(factors, scope)) - random.randrange(2, 9)
        parts = " ".join(f"c[{x}]" for x in scope), " ".join(map(str, factors)), least
        lines.append(("<args> {} {} {} </args>" if is_grouped else form).format(*parts))
    if is_grouped:
        lines = ["<group>", form.format("%0 %1 %2 %3", "%4 %5 %6 %7", "%8"), *lines, "</group>"]
    priced = " ".join(f"c[{x}]" for x in variables[::10])
    return _xcsp3(len(variables), 4, "\n".join(lines), f'<minimize type="sum"> {priced} </minimize>')


def colouring(vertices: int, colours: int, degree: float, seed: int = 0) -> str:
    """The colouring of a random graph of this mean degree, in XCSP3."""
    edges = Random(seed).sample(list(combinations(range(vertices), 2)), round(degree * vertices / 2))
    members = "".join(f"<args> c[{one}] c[{other}] </args>\n" for one, other in sorted(edges))
    return _xcsp3(vertices, colours, f"<group>\n<intension> ne(%0,%1) </intension>\n{members}</group>")


def chain(length: int, has_objective: bool, seed: int = 0) -> str:
    """A path in five colours, in XCSP3. The objective gives each vertex a price for the number of its colour."""
    members = "".join(f"<args> c[{vertex - 1}] c[{vertex}] </args>\n" for vertex in range(1, length))
    prices = " ".join(map(str, Random(seed).choices(range(1, 10), k=length)))
    objective = f'<minimize type="sum"> <list> c[] </list> <coeffs> {prices} </coeffs> </minimize>'
    group = f"<group>\n<intension> ne(%0,%1) </intension>\n{members}</group>"
    return _xcsp3(length, 5, group, objective if has_objective else "")


def _xcsp3(variables: int, values: int, constraints: str, objective: str = "") -> str:
    lines = [
        f'<instance format="XCSP3" type="{"COP" if objective else "CSP"}">',
        f'<variables> <array id="c" size="[{variables}]"> 0..{values - 1} </array> </variables>',
        f"<constraints>\n{constraints}\n</constraints>",
    ]
    if objective:
        lines.append(f"<objectives> {objective} </objectives>")
    return "\n".join([*lines, "</instance>", ""])


def grid(cells: int, seed: int = 0) -> str:
    """A square Ising model of about so many spins, with a random field and a weak pull to agree, in UAI."""
    random, side = Random(seed), isqrt(cells)
    spins, bonds = range(side * side), list(_bonds(side))
    lines = ["MARKOV", str(len(spins)), " ".join("2" for _ in spins), str(len(spins) + len(bonds))]
    lines += [f"1 {spin}" for spin in spins]
    lines += [f"2 {one} {other}" for one, other in bonds]
    lines += [f"2 {random.randint(5, 95) / 100} {random.randint(5, 95) / 100}" for _ in spins]
    lines += ["4 1.1 1 1 1.1" for _ in bonds]
    return "\n".join([*lines, ""])


def _bonds(side: int) -> Iterator[tuple[int, int]]:
    for line in range(side):
        for step in range(1, side):
            yield line * side + step - 1, line * side + step
            yield (step - 1) * side + line, step * side + line


def soft_grid(clauses: int, seed: int = 0) -> str:
    """A square of bits in WCNF, with no hard clause: each leans one way, and likes to agree with its neighbours."""
    random, side = Random(seed), isqrt(clauses // 5)
    lines = [f"{random.randint(1, 30)} {random.choice((bit, -bit))} 0" for bit in range(1, side * side + 1)]
    for one, other in _bonds(side):
        lines += [f"2 {one + 1} -{other + 1} 0", f"2 -{one + 1} {other + 1} 0"]
    return "\n".join([*lines, ""])


def strip(tables: int, seed: int = 0) -> str:
    """A network in UAI, in which each variable has three values, and a random table with each of the next two."""
    random, count = Random(seed), tables // 2
    pairs = [(one, other) for one in range(count) for other in (one + 1, one + 2) if other < count]
    lines = ["MARKOV", str(count), " ".join(["3"] * count), str(len(pairs))]
    lines += [f"2 {one} {other}" for one, other in pairs]
    lines += [" ".join(["9", *(str(random.randint(1, 99) / 100) for _ in range(9))]) for _ in pairs]
    return "\n".join([*lines, ""])
