"""Models through MiniZinc's driver, and our library against its own decompositions.

BTD_MINIZINC sets the number of random cases for each constraint. They are plain, reified and half-reified in turn.
"""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from portfolio.bridges.minizinc.configuration import FILE_NAME, configuration
from tests.core.formats.flatzinc_cases import listed, needs_minizinc, rows_in
from tests.portfolio.harness import ROOT

pytestmark = needs_minizinc
CASES = int(os.environ.get("BTD_MINIZINC", 1))
# In braces: x, y, z are arrays of terms, d, h of terms that are not negative, p, q of Booleans, c of distinct integers
# and n, m of natural numbers, all on one index set; o is on another. a, b are terms, i, j integers, and s is a set.
FORMS = {
    "all_different_int": "all_different({x})",
    "alldifferent_except": "alldifferent_except({x}, {s}) /\\ alldifferent_except_0({y})",
    "all_equal_int": "all_equal({x})",
    "arg_max_int": "{a} = arg_max({x})",
    "arg_min_int": "{a} = arg_min({x})",
    "arg_max_bool": "{a} = arg_max({p})",
    "arg_min_bool": "{a} = arg_min({p})",
    "bin_packing": "bin_packing(3, {x}, {n})",
    "bin_packing_capa": "bin_packing_capa({m}, {x}, {n})",
    "bin_packing_load": "bin_packing_load({o}, {x}, {n})",
    "circuit": "circuit({nodes})",
    "subcircuit": "subcircuit({nodes})",
    "count_eq": "count_eq({x}, {a}, {b})",
    "cumulative": "cumulative({x}, {d}, {h}, {a})",
    "diffn": "diffn({x}, {y}, {d}, {z})",
    "diffn_nonstrict": "diffn_nonstrict({x}, {y}, {d}, {h})",
    "diffn_k": "diffn_k([| v[1], v[2], {a} | v[3], {b}, {i} |], [| 1, v[4], 2 | {j}, 2, 1 |])",
    "disjunctive": "disjunctive({x}, {y})",
    "disjunctive_strict": "disjunctive_strict({x}, {y})",
    "global_cardinality": "global_cardinality({o}, {c}, {x})",
    "global_cardinality_closed": "global_cardinality_closed({o}, {c}, {x})",
    "global_cardinality_low_up": "global_cardinality({o}, array1d({c}), [k - 1 | k in {n}], array1d({m}))",
    "global_cardinality_low_up_closed": "global_cardinality_closed({o}, {c}, {n}, {m})",
    "inverse": "inverse({nodes}, {others})",
    "lex_less_int": "lex_less({x}, {o})",
    "lex_lesseq_int": "lex_lesseq({x}, {o})",
    "lex_less_bool": "lex_less({p}, {q})",
    "lex_lesseq_bool": "lex_lesseq({p}, {q})",
    "mdd": "mdd([v[1], {a}], 3, [1, 2, 2], 4, [1, 1, 2, 3], [{{0, 1}}, {{-1, 2}}, {s}, 1..2], [2, 3, 0, 0])",
    "nvalue": "nvalue({a}, {x})",
    "regular": "regular({x}, 2, 2, {automaton}, 1, {{2}})",
    "regular_set": "regular({x}, 2, 0..1, array2d(1..2, 0..1, {automaton}), 1, {{1, 2}})",
    "regular_nfa": "regular_nfa({x}, 2, 2, [| {{1, 2}}, {{1}} | {{}}, {{2}} |], 1, {{2}})",
    "seq_precede_chain_int": "seq_precede_chain({x})",
    "table_int": "table([v[1], {a}, {b}], [| 1, {i}, 0 | {j}, 2, 2 | 0, 0, {i} | 1, 1, 1 |])",
    "table_bool": "table([v[1] > 0, v[2] < {i}], [| true, false | false, false |])",
    "value_precede_int": "value_precede({i}, {j}, {x})",
    "value_precede_chain_int": "value_precede_chain({c}, {o})",
    "division": "{a} div {b} = v[3] \\/ v[1] mod v[2] = {i}",
    "product": "abs(v[1] * {a}) + pow(v[2], 3) > {b}",
    "extrema": "max(array1d({x}) ++ [{a}]) - min(array1d({y}) ++ [{b}]) = v[1]",
    "element": "{x}[{a}] = {b} \\/ {c}[v[2]] = v[3] \\/ {p}[v[4]]",
    "matrix": "array2d(0..1, -1..1, [3, {i}, 0, {j}, {a}, 2])[v[1], v[2]] >= [| 1, 0 | {i}, 2 |][v[3], v[4]]",
    "logic": "xorall({p}) \\/ (forall({q}) <-> if v[1] in {s} then {a} else {b} endif = 1)",
    "sets": "let {{ var set of int: t = {{k | k in -1..2 where v[1] < k \\/ v[2] = k}} }} in card(t) in t union {s}",
    "sum": "sum({x}) + 3 * {a} != {i} /\\ 2 * v[1] - sum({p}) <= {j}",
}
MODES = ("v[5] = 1 /\\ ({})", "v[5] = 1 <-> ({})", "v[5] = 1 -> ({})")


class Arguments(dict):
    def __init__(self, random):
        self.random, self.length, self.start = (
            random,
            random.choice([0, 1, 2, 2, 3, 3, 3, 4]),
            random.choice([-1, 0, 1]),
        )

    def __missing__(self, name):
        random, length, start = self.random, self.length, self.start

        def term():
            return random.choice([f"v[{random.randint(1, 4)}]"] * 4 + [f"({random.randint(-1, 3)})"])

        if name in ("a", "b", "i", "j", "s", "automaton"):
            table = "[| {}, {} | {}, {} |]".format(*random.choices([0, 1, 2, 2], k=4))
            other = {"s": random.choice(["{}", "{0}", "{-1, 1, 2}"]), "automaton": table}
            return term() if name in "ab" else f"({random.randint(-1, 3)})" if name in "ij" else other[name]
        if name in ("o", "others"):
            length, start = random.choice([length, length, random.randint(0, 3)]), random.choice([-1, 0, 1])
        cells = {
            "nodes": [f"v[{place}]" for place in range(1, 5)],
            "others": [f"v[{place}]" for place in range(4, 0, -1)],
            "c": random.sample(range(-1, 4), 4),
            **{own: random.choices(range(4), k=4) for own in "nm"},
            **{own: [f"abs({term()})" for _ in range(4)] for own in "dh"},
            **{own: [f"v[{random.randint(1, 4)}] > {random.randint(0, 1)}" for _ in range(4)] for own in "pq"},
        }.get(name) or [term() for _ in range(4)]
        kind = "var bool" if name in "pq" else "int" if name in "cnm" else "var int"
        cells = f"array1d({start}..{start + length - 1}, [{', '.join(map(str, cells[:length]))}])"
        return f"(let {{ array[int] of {kind}: own = {cells} }} in own)" if not length else cells


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solvers")
    subprocess.run([sys.executable, "-m", "portfolio", "minizinc", "--dir", folder], cwd=ROOT, check=True)
    return folder / FILE_NAME


def minizinc(solver, model, *flags):
    command = ["minizinc", "--solver", solver, *map(str, flags), model]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_each_file_of_the_library_has_a_form():
    files = {path.stem[4:].removesuffix("_reif") for path in Path(configuration()["mznlib"]).glob("fzn_*.mzn")}
    assert files and files <= FORMS.keys()


@pytest.mark.parametrize("name", FORMS)
def test_the_library_agrees_with_the_standard_decompositions(name, ours, tmp_path):
    model, compiled, compared = tmp_path / "case.mzn", tmp_path / "case.fzn", 0
    for seed in range(len(name), len(name) + 30 * CASES):
        constraint = MODES[seed % 3].format(FORMS[name].format_map(Arguments(Random(f"{name} {seed}"))))
        declarations = 'include "globals.mzn"; array[1..5] of var -1..3: v; constraint v[5] in 0..1;'
        model.write_text(f"{declarations}\nconstraint {constraint};")
        reference = minizinc("gecode", model, "-G", "std", "-a")
        if reference.returncode or "=====ERROR" in reference.stdout:  # as for a reified circuit, or some empty arrays
            continue
        done = minizinc(ours, model, "-c", "--fzn", compiled, "--no-output-ozn")
        assert done.returncode == 0, (constraint, done.stderr)
        assert listed(compiled.read_text()) == sorted(set(rows_in(reference.stdout))), constraint
        if (compared := compared + 1) == CASES:
            break
    assert compared == CASES


def answer(ours, write, text, *flags):
    done = minizinc(ours, write(text, "model.mzn"), *flags)
    assert done.returncode == 0, done.stderr
    return done.stdout


THREE = "array[1..3] of var 1..5: v; constraint v[1] != v[2] /\\ sum(v) = 9;"
RULER = """include "globals.mzn";
array[1..12] of var 0..200: v;
constraint all_different([v[j] - v[i] | i, j in 1..12 where i < j]) /\\ strictly_increasing(v);
solve :: int_search(v, input_order, indomain_min) minimize v[12];"""


@pytest.mark.parametrize(
    ("search", "first"),
    [
        ("int_search(v, input_order, indomain_max)", (5, 3, 1)),
        ("int_search(reverse(v), input_order, indomain_reverse_split)", (1, 3, 5)),
        ("int_search(v, input_order, indomain_median)", (3, 2, 4)),
        (
            "seq_search([int_search([v[2]], first_fail, indomain_middle), int_search(v, largest, indomain_min)])",
            (1, 3, 5),
        ),
        ("int_search(v, smallest, outdomain_min)", (4, 3, 2)),
        ("warm_start(v, [2, 5, 2])", (2, 5, 2)),
    ],
)
def test_annotations_decide_the_first_solution(search, first, ours, write):
    assert rows_in(answer(ours, write, f"{THREE} solve :: {search} satisfy;")) == [first]


def test_all_solutions_come_in_the_order_of_the_annotation(ours, write):
    text = f"{THREE} solve :: int_search(v, input_order, indomain_max) satisfy;"
    output = answer(ours, write, text, "-a", "--non-unique")
    assert rows_in(output) == sorted(set(rows_in(output)), reverse=True) and len(rows_in(output)) == 16
    assert (
        output.endswith("==========\n")
        and sorted(rows_in(answer(ours, write, text, "-a", "-f"))) == rows_in(output)[::-1]
    )
    assert rows_in(some := answer(ours, write, text, "-n", 3)) == rows_in(output)[:3] and "====" not in some


def test_better_solutions_are_shown_only_if_asked(ours, write):
    text = f"{THREE} solve :: int_search(v, input_order, indomain_min) maximize 9 * v[1] + v[2];"
    assert answer(ours, write, text, "-p", 2, "-r", 7) == "v = [5, 3, 1];\n----------\n==========\n"
    for flag in ("-a", "-i"):
        rows = rows_in(output := answer(ours, write, text, flag, "-s"))
        assert rows == sorted(set(rows)) and rows[-1] == (5, 3, 1) and "%%%mzn-stat: objectiveBound=48" in output
    rows = rows_in(answer(ours, write, RULER, "-a", "-t", 5000))
    assert len(rows) > 1 and [row[-1] for row in rows] == sorted({row[-1] for row in rows}, reverse=True)


def test_the_other_endings(ours, write):
    assert answer(ours, write, f"{THREE} solve minimize 4;").endswith("----------\n==========\n")
    assert answer(ours, write, f"{THREE} constraint v[1] * v[2] = 7;") == "=====UNSATISFIABLE=====\n"
    refused = minizinc(ours, write("var 0.0..1.0: f; constraint f * f > 0.5;", "float.mzn"))
    assert "=====ERROR=====" in refused.stdout and re.search("float variable .* not supported", refused.stderr)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, None])
def test_a_signal_or_the_time_limit_leaves_the_best_solution(ending, ours, write, tmp_path):
    model = write(RULER, "ruler.mzn")
    minizinc(ours, model, "-c", "--fzn", tmp_path / "ruler.fzn")
    command = [*configuration()["executable"], "-v", *["-t", "6000"] * (ending is None), tmp_path / "ruler.fzn"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        if ending:
            assert any(" solution " in line for line in process.stderr)
            process.send_signal(ending)
        output = process.communicate(timeout=120)[0]
    assert process.returncode == 0 and len(rows_in(output)) == 1 and output.endswith("----------\n")


def test_the_example(ours):
    assert "==========" in minizinc(ours, ROOT / "examples/towns.mzn", "-f").stdout
