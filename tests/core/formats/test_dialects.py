"""Files as other tools write them, against what each is known to mean."""

import json
import operator
import random
from itertools import permutations, product

import pytest

from core.errors import InputError, UnsupportedError
from core.formats.reading import read_instance
from core.model.checking.checker import check
from tests.core.formats.test_files import UAI, optimum, read

TOP = 512409557603043100  # toulbar2's
FORBIDDEN_TUPLES = [word for value in range(9) for word in (value, value, value, value, TOP)]
RELATIONS = {">=": "ge", "<=": "le", "=": "eq", "!=": "ne", ">": "gt", "<": "lt"}
EXCEPTING = {"scope": [0, 1], "type": "alldiff", "params": {"exceptedvalues": [1]}}


def cfn(mustbe, variables, *functions):
    return json.dumps({"problem": {"name": "n", "mustbe": mustbe}, "variables": variables, "functions": functions})


def unary(mustbe, *costs):
    return cfn(mustbe, {"a": len(costs)}, {"scope": ["a"], "costs": costs})


def objectives(model):
    """Each solution's objective, by its values written as one word."""
    verdicts = {values: check(model, values) for values in product(*[own.values.tolist() for own in model.domains])}
    return {"".join(map(str, values)): objective for values, (wrong, objective) in verdicts.items() if not wrong}


@pytest.mark.parametrize(
    ("format", "text", "expected"),
    [
        ("cfn", unary("<1", 0.6, 0.7), "0"),
        ("cfn", unary("<1.0", -0.29, 0), "-0.2"),
        ("cfn", unary("<1.0", "0.19999999999999999999999", 1), "0.1"),
        ("cfn", unary(">-9", "inf", 3), "3"),
        ("cfn", unary(">-9", float("-inf"), 3), "3"),
        ("cfn", cfn(f"<{TOP}", [2] * 4, *[{"scope": [x], "costs": [TOP, -1]} for x in range(4)]), "-4"),
        ("cfn", cfn(f"<{TOP - 4}", [2] * 4, *[{"scope": [x], "costs": [TOP, -1]} for x in range(4)]), "-4"),
        ("cfn", cfn("<9", [9] * 4, {"scope": [0, 1, 2, 3], "defaultcost": 1, "costs": FORBIDDEN_TUPLES}), "1"),
        ("wcsp", "p 4 2 2 100\n2 2 2 2\n-4 0 1 2 3 0 1\n0 0 0 0 9\n4 0 1 2 3 5 -1\n", "5"),
        ("wcsp", "p 3 2 2 100\n2 2 2\n-3 0 1 2 0 1\n0 0 0 9\n3 0 1 2 5 -1\n", "0"),
        ("uai", "# a net\nMARKOV 1 2 # sizes\n1 1 0#scope\n2 0.5 0.25 # end", "0.693147"),
        *[("lg", f"MARKOV 1 2 1 1 0 2 {huge} -2", "2.000000") for huge in ("-1e38", "-1e+20", "-1.79769e308")],
        ("lg", "MARKOV 1 2 1 1 0 2 -1e38 -1e38", None),
        ("wcnf", "1.25 1 0\n2.0 -1 0\n1e-3 0\n", "1.251"),
        ("wcnf", "p wcnf 1 3 4.5\n4.5 1 0\n3.5 -1 0\n-4 -1 0\n", "-0.5"),
        ("wcnf", "h 1 2 3 >= 2\n3 -1 0\n4 -2 0\n5 -3 0\n", "7"),
        ("wcnf", "p wcnf+ 2 3 9\n2 1 0\n3 2 0\n9 w 2*1 3*2 <= 4\n", "2"),
        ("opb", "min: +2 x1 +3 x2 +1\n+1 x1 +1 x2 >= 1\n", "3"),
        ("opb", "min: +2 x1\n+3 x2;\n+1 x1 +1 x2 != 0;\n", "2"),
        ("opb", "min: +2 x1 +3 x2;\n+1 x1 +1 x2 == 2;\n", "5"),
        ("opb", "min: +0.5 x1 +0.75 x2;\n+0.5 x1 +1.5 x2 >= 0.6;\n", "0.75"),
        ("opb", "soft: ;\n[2] +1 x1 >= 1;\n[ 3 ]+1 x1 +1 x1 x2 = 0;\n", "2"),
        ("opb", "soft: 2;\n[1] +1 x1 >= 1;\n[1] +1 x2 >= 1;\n+1 x1 +1 x2 <= 0;\n", None),
    ],
)
def test_optimum(format, text, expected):
    assert optimum(read(format, text)) == expected


@pytest.mark.parametrize(
    ("format", "text", "solutions"),
    [
        ("cnf", "p cnf 2 2\n1 0\n-1 2", "11"),
        ("cnf", "p cnf 3 2\nx1 -2 3 0\n1 0\n", "101 110"),
        ("cnf", "p cnf 3 1\n1 0\nx 1 2 3 0\nx-2 0\n", "100"),
        ("cnf", "p cnf 2 1\nx1 1 2 0\n", "01 11"),
        ("cnf", "p cnf+ 3 2\n1 -2 3 <= 1\nw 1*1 2*-2 >= 1\n", "000 110"),
        ("wcsp", "n 3 3 1 9\n2 2 3\n3 0 1 2 -1 salldiff var 512409557603043100\n", "012 102"),
        ("wcsp", "n 2 2 1 9\n2 2\n2 0 1 -1 alldiff 1 0 0\n", "00 01 10"),
        ("wcsp", "n 2 2 2 9\n2 2\n2 0 1 -1 alldiff 0\n1 0 0 1 0 9\n", "10"),
        ("wcsp", "n 2 2 1 9\n2 2\n2 0 1 -1 samong var 9 0 1\n1 0\n", "01 10 11"),
        ("wcsp", "n 2 3 1 9\n3 3\n2 0 1 -1 gcc 2 0 1 1 2 0 0 0\n", "01 10"),
        ("wcsp", "n 2 3 1 9\n3 3\n2 0 1 -1 sgcc var 9 2\n0 1 1\n2 0 0\n", "01 10"),
        ("wcsp", "n 2 2 1 9\n2 2\n2 0 1 -1 knapsack 1 2 -1\n", "10 11"),
        ("wcsp", "n 2 3 1 9\n3 2\n2 0 1 -1 knapsackp 3 2 0 3 2 1 1 1 2\n", "00 01 21"),
        ("wcsp", "n 2 3 1 9\n3 2\n2 0 1 -1 knapsackv 3 3 0 0 3 0 2 1 1 1 2\n", "00 01 21"),
    ],
)
def test_solutions(format, text, solutions):
    assert list(objectives(read(format, text))) == solutions.split()


@pytest.mark.parametrize(
    ("kind", "parameters", "expected"),
    [
        ("alldiff", {"exceptedvalues": [1], "deltacosts": []}, {"011": 0, "101": 0, "110": 0, "111": 0}),
        ("knapsack", {"weights": [2, 1, -1], "capacity": 2}, {"100": 0, "110": 0, "111": 0}),
        ("knapsackv", {"capacity": 5, "weightedvalues": [[0, 0, 2], ["c", 1, 3]]}, {"001": 0, "011": 0}),
        ("salldiff", {"metric": "var", "cost": 2}, {"000": 4, "001": 2}),
        ("salldiff", {"metric": "dec", "cost": 2}, {"000": 6, "001": 2}),
        ("gcc", {"bounds": [[1, 2, 2]], "deltaCosts": []}, {"011": 0, "101": 0, "110": 0}),
        ("sgcc", {"metric": "var", "cost": 2, "bounds": [[0, 0, 1], [1, 1, 3]]}, {"000": 4, "001": 2, "011": 0}),
        ("sgcc", {"metric": "dec", "cost": 2, "bounds": [[0, 0, 1], [1, 1, 3]]}, {"000": 6, "001": 2, "011": 0}),
        ("samong", {"metric": "var", "cost": 2, "min": 2, "max": 2, "values": [1]}, {"000": 4, "011": 0, "111": 2}),
    ],
)
def test_global_functions_in_cfn(kind, parameters, expected):
    function = {"params": parameters, "type": kind, "scope": ["a", "b", "c"]}
    found = objectives(read("cfn", cfn("<99", dict.fromkeys("abc", 2), function)))
    assert found.items() >= expected.items()
    assert len(found) == (8 if "cost" in parameters else len(expected))


def test_alldiff_compares_the_names_of_values():
    domains, function = [["p", "q"], ["q", "r"], ["r", "p"]], {"scope": [0, 1, 2], "type": "alldiff"}
    model = read("cfn", cfn("<9", domains, function | {"params": {"exceptedvalues": []}}))
    assert list(objectives(model)) == ["000", "111"]
    with pytest.raises(UnsupportedError, match="excepted values"):
        read("cfn", cfn("<9", domains, function | {"params": {"exceptedvalues": [0]}}))


def test_strict_json_may_have_its_keys_in_any_order():
    function = {"scope": ['é"', "7"], "defaultcost": 1, "costs": ["q", 0, 0]}
    parts = {"problem": {"mustbe": "<9", "name": "n"}, "variables": {"7": 2, 'é"': ["p", "q"]}}
    for inner, order in zip(permutations(function), permutations([*parts, "functions"]), strict=True):
        whole = parts | {"functions": {"f": {key: function[key] for key in inner}}}
        model = read("cfn", json.dumps({key: whole[key] for key in order}, indent=1))
        assert (model.names, objectives(model)) == (("7", 'é"'), {"00": 1, "01": 0, "10": 1, "11": 1})


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("bits", [57, 63, 200])
def test_the_last_digit_of_a_huge_coefficient_matters(relation, bits):
    rng, holds = random.Random(bits), getattr(operator, RELATIONS[relation])
    coefficients = [rng.choice((-1, 1, 1)) * 2**bits + rng.randrange(-2, 3) for _ in range(5)]
    sums = {values: sum(map(operator.mul, coefficients, values)) for values in product((0, 1), repeat=5)}
    right = sums[0, 1, 1, 0, 1]
    row = " ".join(f"{coefficient:+} x{x}" for x, coefficient in enumerate(coefficients, 1))
    model = read("opb", f"min: +16 x1 +8 x2 +4 x3 +2 x4 +1 x5;\n{row} {relation} {right};")
    expected = ["".join(map(str, values)) for values, total in sums.items() if holds(total, right)]
    assert 0 < len(expected) < 32
    assert (list(objectives(model)), optimum(model)) == (expected, str(int(expected[0], 2)))


@pytest.mark.parametrize(
    ("format", "text", "note"),
    [
        ("wcsp", "p 1 2 2 9\n2\n-1 0 0 1\n0 3\n1 0 5 -1\n", "different default costs"),
        ("wcsp", "p 1 2 2 9\n2\n-1 0 5 1\n0 3\n1 0 5 -1\n", None),
        ("uai", "BAYES 2 2 2 2 1 0 2 0 1\n2 .5 .5\n4 .1 .3 .9 .7", "line 3 does not sum to 1"),
        ("uai", "BAYES 2 2 3 2 1 0 2 0 1\n2 .5 .5\n6 .1 .9 0 .3333 .3333 .3333", None),
        ("uai", "BAYES\n3\n1 1 1 \n1\n3 0 1 2   # c\n1 1", "pyAgrum wrote"),
        ("uai", "MARKOV\n2 # nbr Nodes\n1 1\n1\n2 1 0\n1 1", "pyAgrum wrote"),
        ("cfn", cfn("<9", [["v1", "v2"]] * 2, EXCEPTING), "read as an index"),
        ("cfn", cfn("<9", [["v0", "v1"]] * 2, EXCEPTING), None),
        ("wcnf", "p wcnf 1 2 3\n5 1 0\n-3 -1 0\n", "are read as hard"),
        ("wcnf", "p wcnf 1 2 3\n3 1 0\n-3 -1 0\n", None),
        ("cnf", "p cnf 1 1\n1\n", "cut short"),
        ("opb", "+1 x1 >= 1;\n+1 x1 >= 1", "cut short"),
        ("opb", "+1 x1 >= 1\n+1 x1 >= 1\n", None),
        ("wcnf", "0.30000000000000004 1 0\n900 -1 0\n", "rounded to 13 decimals"),
    ],
)
def test_a_reading_that_is_in_doubt_is_noted(format, text, note):
    assert [note in own.text for own in read(format, text).notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("opb", "min: +1 x1\n+1 x2\n+1 x3 >= 1\n", "the objective needs a ';'"),
        ("opb", "[2] +1 x1 >= 1;", "expected a coefficient"),
        ("wcnf", "p wcnf 1 1 -2\n-3 1 0\n", "under negative weights PySAT"),
        ("cfn", cfn("<9", {"a": 2, "b": 2}).replace(', "b"', '], "b"'), "stray brace or bracket"),
        ("cnf", "p cnf 2 2\n1 2", "ends after 1 of the header's 2"),
        ("cfn", cfn("<9", [2], {"scope": [0], "costs": [1, 2], "weight": 3}), "'weight' has no meaning"),
        ("cfn", cfn("<9", [2], {"scope": [0], "cost": [1, 2]}), "'costs' is missing, but there is 'cost'"),
        ("cfn", cfn("<9", {"1": 2, "0": 2}, {"scope": [0], "costs": [1, 2]}), "both a name and another's index"),
    ],
)
def test_what_would_be_a_guess_is_refused(format, text, message):
    with pytest.raises(InputError, match=message):
        read(format, text)


def test_the_lines_of_evidence_tell_samples_from_pairs(tmp_path):
    for text in ("2 1 1 0 0", "2\n1 1\n0 0 # seen\n", "2\n1 1 0 0\n", "1\n2 1 1 0 0\n"):
        (tmp_path / "seen").write_text(text)
        assert list(objectives(read_instance("", "uai", str(tmp_path / "seen"), UAI))) == ["01"]
    for text in ("2\n1 1 0\n0\n", "2\n1\n1 0\n0\n", "3\n1 1 0\n1 0 0\n0\n"):
        (tmp_path / "seen").write_text(text)
        with pytest.raises(UnsupportedError, match="several samples"):
            read_instance("", "uai", str(tmp_path / "seen"), UAI)


@pytest.mark.parametrize(
    ("name", "text", "format"),
    [
        ("a.dimacs", "p cnf 0 0", "cnf"),
        ("a.dimacs", "c\np wcnf 0 0", "wcnf"),
        ("a.pbo", "+1 x1 >= 1;", "opb"),
        ("a.wbo", "soft: ;", "opb"),
        ("a.txt", "* a remark\nsoft: ;", "opb"),
    ],
)
def test_other_suffixes_are_read(tmp_path, name, text, format):
    (tmp_path / name).write_text(text)
    assert read_instance(str(tmp_path / name)).format == format


def test_a_foreign_format_is_named(tmp_path):
    (tmp_path / "a.mzn").write_text("var")
    with pytest.raises(UnsupportedError, match=r"\.mzn files"):
        read_instance(str(tmp_path / "a.mzn"))
