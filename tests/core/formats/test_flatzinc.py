"""FlatZinc files. BTD_FLATZINC sets the number of random cases for each builtin."""

import os
import subprocess
from itertools import product
from random import Random

import pytest

from core.errors import InputError, UnsupportedError
from core.formats.reading import read_instance
from core.model.scopes import model_scopes
from tests.core.formats.flatzinc_cases import listed, needs_minizinc, rows_in

CASES = int(os.environ.get("BTD_FLATZINC", 3))
# The arguments: a term, a Boolean, a constant Boolean, an integer or a set. Capitals are arrays.
RELATIONS = {
    **dict.fromkeys(("int_eq", "int_ne", "int_le", "int_lt"), "tt"),
    **dict.fromkeys(("bool_eq", "bool_le", "bool_lt"), "bb"),
    **dict.fromkeys(("int_lin_eq", "int_lin_ne", "int_lin_le"), "ITi"),
    "bool_clause": "BB",
    "set_in": "ts",
}
OTHERS = {
    **dict.fromkeys(("int_plus", "int_times", "int_div", "int_mod", "int_min", "int_max"), "ttt"),
    **dict.fromkeys(("bool_and", "bool_or", "bool_xor"), "bbb"),
    **dict.fromkeys(("array_bool_and", "array_bool_or"), "Bb"),
    **dict.fromkeys(("array_int_maximum", "array_int_minimum"), "tT"),
    **{"int_abs": "tt", "bool2int": "bt", "bool_not": "bb", "array_bool_xor": "B"},
    **{"bool_lin_eq": "IBt", "bool_lin_le": "IBi"},
    **{"array_int_element": "tIt", "array_var_int_element": "tTt"},
    **{"array_bool_element": "tCb", "array_var_bool_element": "tBb"},
}
REIFIED = {f"{name}_{ending}": letters + "b" for name, letters in RELATIONS.items() for ending in ("reif", "imp")}
BUILTINS = (
    RELATIONS
    | OTHERS
    | REIFIED
    | {f"{name}_imp": OTHERS[name] for name in ("bool_and", "bool_or", "bool_xor", "array_bool_and", "array_bool_or")}
)


def call(name, random, result=None):
    length = random.randint(name.endswith(("imum", "element", "xor")), 3)
    makers = {
        "i": lambda: str(random.randint(-3, 3)),
        "c": lambda: random.choice(["true", "false"]),
        "t": lambda: random.choice(["x", "y", "z", "x", "y", "z", makers["i"]()]),
        "b": lambda: random.choice(["p", "q", "r", "p", "q", "r", makers["c"]()]),
        "s": lambda: random.choice(["1..0", "-1..2", "{}", "{-2, 0, 1}"]),
    }
    words = [
        makers[letter]() if letter.islower() else f"[{', '.join(makers[letter.lower()]() for _ in range(length))}]"
        for letter in BUILTINS[name]
    ]
    return words if result is None else [*words[:-1], result]


def text_of(constraints, extra=""):
    variables = "var -3..3: x; var {-2, 0, 1, 3}: y; var 0..4: z; var bool: p; var bool: q; var bool: r;\n"
    variables += "var 0..1: i; var 0..1: j; var 0..1: k;\n"
    shown = "array [1..6] of var int: v :: output_array([1..6]) = [x, y, z, i, j, k];\n"
    links = ["bool2int(p, i)", "bool2int(q, j)", "bool2int(r, k)"]
    return (
        variables + extra + shown + "".join(f"constraint {own};\n" for own in links + constraints) + "solve satisfy;\n"
    )


def by_gecode(text, path):
    path.write_text(text)
    output = subprocess.run(["fzn-gecode", "-a", path], capture_output=True, text=True, check=True).stdout
    return sorted(set(rows_in(output)))


@needs_minizinc
@pytest.mark.parametrize("name", BUILTINS)
def test_each_builtin_has_the_solutions_that_gecode_finds(name, tmp_path):
    telling = 0
    for seed in range(20 * CASES):
        words = call(name, Random(f"{name} {seed}"))
        text = reference = text_of([f"{name}({', '.join(words)})"])
        if name.endswith("_imp"):  # which Gecode has only for some
            whole = name.removesuffix("_imp") + "_reif" * (name in REIFIED)
            parts = [f"{whole}({', '.join([*words[:-1], 'h'])})", f"bool_le({words[-1]}, h)"]
            reference = text_of(parts, "var bool: h;\n")
        expected = by_gecode(reference, tmp_path / "case.fzn")
        assert listed(text) == listed(text, as_written=True) == expected, text
        if (telling := telling + (0 < len(expected) < 7 * 4 * 5 * 8)) == CASES:
            break
    assert telling == CASES


@needs_minizinc
def test_definitions_give_way_to_their_expressions(tmp_path):
    functions = [name for name in BUILTINS if name.endswith("_reif") or BUILTINS[name] in ("ttt", "bbb", "Bb")]
    functions, gone = [name for name in functions if not name.endswith("_imp")], 0
    for seed in range(15 * CASES):
        random, constraints, extra, pools = Random(seed), [], "", {"t": ["x", "y", "z"], "b": ["p", "q", "r"]}
        for place in range(random.randint(2, 6)):
            name, result = random.choice([*functions, "int_lin_eq"]), f"d{place}"
            text = ", ".join(call(name, random, result)[:-1])
            for old, kind in (("x", "t"), ("p", "b"), ("q", "b")):
                text = " ".join(word.replace(old, random.choice(pools[kind])) for word in text.split())
            kind = BUILTINS[name][-1].replace("i", "t")
            extra += f"var {'bool' if kind == 'b' else random.choice(['-99..99', '-99..99', '-2..4'])}: {result};\n"
            if name == "int_lin_eq":
                text, result = f"[2, {random.choice([1, -1])}, -1], [{pools['t'][-1]}, {result}, y]", "1"
            constraints.append(f"{name}({text}, {result}) :: defines_var(d{place})")
            pools[kind].append(f"d{place}")
        last = [f"bool_clause([{pools['b'][-1]}], [r])", f"int_le({pools['t'][-1]}, 2)"]
        text = text_of(constraints + last, extra)
        assert listed(text) == by_gecode(text, tmp_path / "case.fzn"), text
        gone += 6 + len(constraints) - len(read_instance("", "fzn", text=text).names)
    assert gone > 15 * CASES


def test_powers_follow_the_handbook():
    def power(base, exponent):
        return base**exponent if exponent >= 0 else None if base == 0 else int(1 / base**-exponent)

    found = {row[:3] for row in listed(text_of(["int_pow(x, y, z)"]))}
    assert found == {(x, y, z) for x, y, z in product(range(-3, 4), (-2, 0, 1, 3), range(5)) if power(x, y) == z}


def test_the_objective_is_a_sum_again():
    model = read_instance(
        "",
        "fzn",
        text="""var 0..3: a; var 0..3: b; var 0..3: c; var bool: p; var 0..1: i; var 0..9: s;
        var 0..99: total :: output_var;
        constraint int_lt_reif(a, b, p) :: defines_var(p); constraint bool2int(p, i) :: defines_var(i);
        constraint int_lin_eq([1, 2, -1], [i, c, s], 0) :: defines_var(s);
        constraint int_lin_eq([1, -5, -1], [total, s, a], 2); solve minimize total;""",
    )
    assert (model.names, model.constraints) == (("a", "b", "c"), ())
    assert model_scopes(model) == [(0, 1), (2,), (0,)]


def test_bounds_are_worked_out_and_else_assumed_with_a_warning():
    text = "var 1..3: a; var int: b; var int: c; constraint int_lin_le([1, -4000000000], [b, a], 0);"
    text += "constraint int_le(0, b);"
    model = read_instance("", "fzn", text=text + "solve satisfy;")
    assert [(own.min, own.max) for own in model.domains[1:]] == [(0, 12 * 10**9), (1 - 2**31, 2**31 - 1)]
    assert [(note.is_warning, "nothing bounds c," in note.text) for note in model.notes] == [(True, True)]


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("var float: f;", UnsupportedError, "float variable f"),
        ("var 0.0..1.5: f;", UnsupportedError, "float variable f"),
        ("var set of 1..3: s;", UnsupportedError, "set variable s"),
        ("constraint gecode_thing(x);", UnsupportedError, "predicate 'gecode_thing'"),
        ("constraint int_le(x);", InputError, "int_le takes 2 arguments"),
        ("constraint int_le(x, y);", InputError, "'y' is not declared"),
        ("constraint int_le([x], 1);", InputError, "argument 1 of int_le must be a term"),
        ("constraint int_le(x, 0.5);", InputError, "argument 2 of int_le"),
        ("constraint bool_clause([x], []);", InputError, "must be a list of Booleans"),
        ("constraint int_lin_le([1, 2], [x], 0);", InputError, "differ in length"),
        ("constraint int_le(x, 99999999999999999999);", InputError, r"past 2\^60"),
        ("array [1..2] of int: a = [1];", InputError, "needs an array of 2"),
        ("var 1..2: x;", InputError, "declared twice"),
        ("solve :: int_search([x], first_fail satisfy;", InputError, "in an annotation"),
        ("constraint int_le(x, 1)", InputError, "expected a declaration"),
    ],
)
def test_a_broken_file_is_told_its_line_and_cause(text, error, message):
    with pytest.raises(error, match=f"^<text>, line 3: .*{message}"):
        read_instance("", "fzn", text=f'% a remark; with "marks"\nvar 0..5: x :: doc("a;b%");\n{text}\nsolve satisfy;')


def test_a_damaged_file_gives_no_traceback():
    whole = text_of([f"{name}({', '.join(call(name, Random(0)))})" for name in BUILTINS])
    whole = whole.replace("solve", "solve :: seq_search([int_search([x, y], smallest, indomain_max, complete)])")
    refused = 0
    for seed in range(100 * CASES):
        random = Random(seed)
        at = random.choice([random.randrange(len(whole)), random.randrange(220), len(whole) - random.randrange(90)])
        try:
            read_instance(
                "",
                "fzn",
                text=whole[:at] + random.choice(["", *'[]{}(),:;=.x1-"%']) + whole[at + random.randrange(4) :],
            )
        except (InputError, UnsupportedError):
            refused += 1
    assert refused > 50 * CASES
