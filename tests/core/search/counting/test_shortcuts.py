"""What a count drops or splits before its search changes no count. BTD_COUNTED_FORMULAS sets the number of cases."""

from itertools import product
from math import inf, log, prod
from random import Random

import pytest

from core.formats.reading import read_instance
from core.search.counting.census import census_of
from core.search.counting.shortcuts import clauses as clause_shortcuts
from core.solver import Solver
from tests.core.search.counting.test_projected_and_weighted import FORMULAS, count


def formula(size, clauses, *comments):
    lines = [f"p cnf {size} {len(clauses)}", *(" ".join(map(str, [*clause, 0])) for clause in clauses), *comments]
    return read_instance("", "cnf", text="\n".join(lines))


def over_array(size, domain, constraints):
    variables = f'<variables><array id="x" size="[{size}]">{domain}</array></variables>'
    body = f"{variables}<constraints>{''.join(constraints)}</constraints>"
    return read_instance("", text=f'<instance format="XCSP3" type="CSP">{body}</instance>')


def circuit(random, inputs, gates):
    clauses = []
    for gate in range(inputs + 1, inputs + gates + 1):
        a, b, c = (random.choice((x, -x)) for x in random.sample(range(1, gate), 3))
        conjunction = [[-gate, a], [-gate, b], [-gate, c], [gate, -a, -b, -c]]
        parity = [[-gate, a, b], [-gate, -a, -b], [gate, -a, b], [gate, a, -b]]
        choice = [[-gate, -a, b], [gate, -a, -b], [-gate, a, c], [gate, a, -c]]
        clauses += random.choice([conjunction, parity, choice])
    return clauses


def test_damaged_circuits_agree_with_enumeration(monkeypatch):
    monkeypatch.setattr(clause_shortcuts, "LONG_CLAUSE", 3)
    dropped = split = 0
    for seed in range(FORMULAS):
        random = Random(seed)
        clauses = [own for own in circuit(random, 4, 5) if random.random() < 0.95]
        clauses += [[random.choice((x, -x)) for x in random.sample(range(1, 10), size)] for size in (1, 5)[seed % 3 :]]
        shown = random.sample(range(1, 10), 5) if seed % 2 else list(range(1, 10))
        comments = [f"c p weight {shown[0]} 2 0", f"c p weight -{shown[0]} {2 + seed % 5} 0"]
        model = formula(9, clauses, *comments, *[f"c p show {' '.join(map(str, shown))} 0"] * (seed % 2))
        solutions = {
            tuple(values[x - 1] for x in shown)
            for values in product((0, 1), repeat=9)
            if all(any(values[abs(own) - 1] == (own > 0) for own in clause) for clause in clauses)
        }
        census = census_of(model)
        assert count(census) == sum(2 if values[0] else 2 + seed % 5 for values in solutions), seed
        whole = census_of(model, keeps_variables=True).problem
        dropped += len(census.problem.constraints) < len(whole.constraints)
        split += len(census.problem.domains) > 9
    assert dropped > FORMULAS // 4 and split > FORMULAS // 4


def test_a_circuit_with_free_inputs_needs_no_search():
    census = census_of(formula(440, circuit(Random(0), 40, 400)))
    assert not census.problem.constraints and count(census) == 2**40


def test_nor_does_one_of_expressions():
    random, gates = Random(0), []
    for gate in range(30, 300):
        a, b = random.sample(range(gate), 2)
        gates.append(f"<intension>eq(x[{gate}],{random.choice(['and', 'or', 'xor'])}(x[{a}],x[{b}]))</intension>")
    model = over_array(300, "0 1", gates)
    assert count(census_of(model), work=10**6) == 2**30


def test_long_clauses_that_overlap_are_counted_along_their_chains():
    first, second = list(range(1, 201)), list(range(-101, -301, -1))
    Random(0).shuffle(second)
    assert count(census_of(formula(300, [first, second])), work=10**6) == 2**300 - 2 * 2**100


def network(random, size, most_parents, rows):
    scopes = [[*random.sample(range(x), min(x, most_parents)), x] for x in range(size)]
    tables = [[p for _ in range(2 ** (len(scope) - 1)) for p in random.choice(rows)] for scope in scopes]
    lines = ["MARKOV", size, *[2] * size, size, *(" ".join(map(str, [len(own), *own])) for own in scopes + tables)]
    return scopes, tables, "\n".join(map(str, lines))


def test_networks_with_barren_nodes_agree_with_enumeration():
    dropped = 0
    for seed in range(FORMULAS):
        random = Random(seed)
        rows = [(0.3, 0.7), (1, 0), (0.5, 0.5)] * 4 + [(0.333, 0.666)] * (seed % 2)
        scopes, tables, text = network(random, 7, 2, rows)
        seen = {x: random.randint(0, 1) for x in random.sample(range(7), seed % 3)}
        model = read_instance("", "uai", {f"x{x}": value for x, value in seen.items()}, text)
        total = sum(
            prod(table[int("".join(str(values[x]) for x in scope), 2)] for scope, table in zip(scopes, tables))
            for values in product(*[[seen[x]] if x in seen else (0, 1) for x in range(7)])
        )
        assert Solver(model).count() == pytest.approx(log(total) if total else -inf, abs=1e-10), seed
        dropped += total > 0 and len(census_of(model).factors) < 7
    assert dropped > FORMULAS // 2


def test_only_the_ancestors_of_the_evidence_stay():
    model = read_instance("", "uai", {"x2": 1}, network(Random(0), 200, 4, [(0.2, 0.8)])[2])
    assert len(census_of(model).factors) == 3 and Solver(model).count() == pytest.approx(log(0.8))
