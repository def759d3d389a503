"""The corners of each format, and what a broken file is told."""

import gzip
import lzma

import pytest

from core.errors import InputError, UnsupportedError
from core.formats.reading import read_instance
from core.formats.table import format_named
from core.model.checking.checker import check
from core.remark import Remark
from core.solver import Solver

UAI = "MARKOV\n2\n2 3\n2\n1 0\n2 0 1\n2 0.25 0.75\n6 0.1 0.2 0.7 0.5 0 0.5\n"
CFN = "{problem {name n mustbe <10.0} variables {a [red green] b 2} functions {%s}}\n"


def read(format, text):
    return read_instance("", format, text=text)


def optimum(model):
    _, objective, values = Solver(model).solve()
    return values and format_named(model.format).objective_text(model, values, objective)


@pytest.mark.parametrize(
    ("format", "text", "expected"),
    [
        ("wcsp", "bound 2 2 2 5\n2 2\n1 0 2 0\n1 1 3 0\n", None),
        ("wcsp", "bound 2 2 2 6\n2 2\n1 0 2 0\n1 1 3 0\n", "5"),
        ("wcsp", "wide 1 9 1 9\n-1000000000000\n1 0 4 1\n999999999999 3\n", "3"),
        ("cfn", "{{n >-9} {a 2 b [p q]} {{[a b] [1 2 7 3]} g {[b] 1 [p -1]} {[a 1] h} h {[a b] [0 0 0 1]}}}", "6"),
        ("cfn", "{problem {name n mustbe <9} variables [-5 5] functions {{scope [0 1] type >= params [6 3]}}}", "2"),
        ("cfn", CFN % "{scope [a] costs [1e30 -0.25e1]}", "-2.5"),
        ("uai", "BAYES 1 2 1 1 0 2 0 1e-400", "921.034037"),
        ("uai", "BAYES 1 2 1 1 0 2 1 1", "0.000000"),
        ("uai", "MARKOV 1 2 1 1 0 2 0.50000001 0.5", "0.693147"),
        ("lg", "MARKOV 1 2 1 1 0 2 -1e9 -3e9", "1000000000.000000"),
        ("wcnf", "p cnf 1 3\n1 0\n-1 0\n-1 0\n", "1"),
        ("wcnf", "3 0\nh 1 0\n", "3"),
        ("opb", "min: +2 x1 -1 x1 x2 +5;\n+1 x1 > 0;\n", "6"),
    ],
)
def test_optimum(format, text, expected):
    assert optimum(read(format, text)) == expected


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("wcsp", "", "line 1: the file ends where the problem's name should follow"),
        ("wcsp", "n 4000000 2 0 9\n2 2\n", "line 1: the file ends too soon for the header's variables"),
        ("wcsp", "n 99999999999 2 0 9\n", "line 1: expected the number of variables, from 0 to 5,000,000"),
        ("wcsp", "n 1 2 1 9\n2\n1 0 0 99999999999999\n0 1\n", "line 3: the file ends too soon for these tuples"),
        ("wcsp", "n 1 2 1 9\n2\n1 0 0 1\n2 1\n", "line 4: expected a value from 0 to 1, not '2'"),
        ("wcsp", "n 1 2 1 9\n2\n1 0 0 1\n1 -1\n", "line 4: expected a cost"),
        ("wcsp", "n 1 2 1 9\n2\n1 0 0 2\n1 1\n1 2\n", "line 3 gives the tuple (1) two different costs"),
        ("wcsp", "n 2 2 1 9\n2 2\n2 0 0 0 0\n", "line 3: a variable occurs twice"),
        ("wcsp", "n 2 3 2 9\n2 3\n-1 0 0 0\n1 1 0 -1\n", "line 4: the table of line 3 is shared with variables"),
        ("wcsp", "n 1 2 0 9\n2\n1 0 0 0\n", "line 3: '1' follows the last of the header's 0 cost functions"),
        ("cfn", CFN % "\n{scope [c] costs [1 2]}", "line 2: expected a declared variable, not 'c'"),
        ("cfn", CFN % "\n{scope [a] costs [1 2 3]}", "line 2: expected the brace that closes the 2 costs, not '3'"),
        ("cfn", CFN % "\n{scope [a] costs f}", "line 2 takes the costs of 'f'"),
        ("cfn", CFN % "{scope [a] costs [0 -1e30]}", "the cost '-1e30' is past 2^60"),
        ("cfn", (CFN % "{scope [a] costs [1 2]}")[:-3], "the file ends where the rest of 'functions'"),
        ("uai", UAI[:-5], "line 8: the file ends where a probability"),
        ("uai", UAI.replace("6 0.1", "5 0.1"), "line 8: expected 6, the length of table 1, not '5'"),
        ("uai", UAI.replace("0.25", "-0.25"), "line 7: expected a probability of at least 0, not '-0.25'"),
        ("uai", "MARKOV 2 999999999 999999999 1 2 0 1 1 1", "the file ends too soon for a table on this scope"),
        ("lg", "MARKOV 1 2 1 1 0 2 0 -1e14", "too much for 64-bit arithmetic"),
        ("cnf", "1 2 0\n", "line 1: expected the header p cnf, not '1'"),
        ("cnf", "p cnf 2 2\n1 2 0\n", "line 2: the file ends after 1 of the header's 2 clauses"),
        ("cnf", "p cnf 2 1\n1 3 0\n", "line 2: expected a literal from -2 to 2, not '3'"),
        ("cnf", "p cnf 2 1\n1 0\n2 0\n", "line 3: '2' follows the last of the 1 clauses"),
        ("wcnf", "h 1 0\n4", "line 2: the file ends where a literal"),
        ("wcnf", "h 99999999999 0\n", "line 1: expected a literal from -5,000,000"),
        ("opb", "* #variable= 1 #constraint= 2\n+1 x1 >= 1;\n", "the file ends after 1 of the header's 2 constraints"),
        ("opb", "+1 x1 >= 1 +1 x1 >= 1;", "line 1: expected ';', not '+1'"),
        ("opb", "+1 x1\n+1,5 x2 >= 1;", "line 2: expected a coefficient, not '+1,5'"),
        ("opb", "* #variable= 99999999999 #constraint= 0\n", "more variables than the limit"),
    ],
)
def test_refusal(format, text, message):
    with pytest.raises(InputError, match=r"^<text>, line \d") as refusal:
        read(format, text)
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("format", "text", "name"),
    [
        ("wcsp", "n 2 2 1 9\n2 2\n2 0 1 -1 ssame 1 1 1 0 1\n", "ssame"),
        ("cfn", CFN % "{scope [a b] type wregular params {}}", "wregular"),
        ("wcsp", "n 2 2 1 9\n2 2\n2 0 1 -1 salldiffkp hardeq 9\n", "metric 'hardeq'"),
        ("wcsp", "n 2 2 1 9\n2 2\n2 0 1 -1 alldiff 0 1 0 0 3\n", "alldiff with costs"),
        ("cnf", "p dnf 1 1\n1 0\n", "'dnf'"),
        ("cnf", "p cnf 1 1\na 1 0\n1 0\n", "quantifiers"),
        ("wcnf", "3 1 2 <= 1\n", "cardinality lines that are soft"),
        ("wcnf", "x 3 1 2 0\n", "XOR"),
        ("opb", f"min: +{2**70} x1;", "weights past 2"),
    ],
)
def test_unsupported_by_name(format, text, name):
    with pytest.raises(UnsupportedError, match=name):
        read(format, text)


def test_cutting_to_the_precision_of_mustbe_is_noted():
    model = read("cfn", CFN % "{scope [a] costs [0.25 3]}")
    assert (optimum(model), len(model.notes)) == ("0.2", 1)
    assert not read("cfn", CFN % "{scope [a] costs [0.20 3]}").notes


def test_a_stated_bound_allows_for_rounding():
    model = read("uai", UAI)
    _, cost, _ = Solver(model).solve()
    assert 0.980828 <= float(format_named("uai").bound_text(model, cost)) <= 0.9808292


@pytest.mark.parametrize("evidence", ["1 1 1", "1\n1 1 1\n", "2 1 1 1 1"])
def test_evidence_beside_a_compressed_file_is_used(tmp_path, evidence):
    (tmp_path / "a.uai.xz").write_bytes(lzma.compress(UAI.encode()))
    assert optimum(read_instance(str(tmp_path / "a.uai.xz"))) == "0.980829"
    (tmp_path / "a.uai.evid").write_text(evidence)
    model = read_instance(str(tmp_path / "a.uai.xz"))
    assert optimum(model) == "2.995732"
    assert model.notes == (Remark(f"evidence on 1 variable from {tmp_path}/a.uai.evid", is_warning=False),)


@pytest.mark.parametrize("evidence", ["1 1 3", "1 2 0", "2 1 1 1 2", "2 0 1", "2 1 0 1 1 0 0", "1 1"])
def test_broken_evidence_is_refused(tmp_path, evidence):
    (tmp_path / "seen").write_text(evidence)
    with pytest.raises(InputError, match="seen, line 1: "):
        read_instance("", "uai", str(tmp_path / "seen"), UAI)


def test_the_suffix_picks_the_format_unless_one_is_named(tmp_path):
    path = tmp_path / "a.CNF.gz"
    path.write_bytes(gzip.compress(b"p cnf 1 2\n1 0\n-1 0\n"))
    assert (optimum(read_instance(str(path))), optimum(read_instance(str(path), "wcnf"))) == (None, "1")
    with pytest.raises(InputError, match="only UAI and LG files take evidence"):
        read_instance(str(path), evidence="a.evid")
    assert read_instance(str(path.rename(tmp_path / "a.txt"))).format == "cnf"


@pytest.mark.parametrize(
    ("format", "text", "written", "others"),
    [
        ("uai", UAI, "1 0", ["MPE\n2 1 0\n"]),
        ("cfn", CFN % "", "a=green b=0", ["1 0", "b=0 a=1"]),
        ("cnf", "p cnf 2 1\n1 2 0\n", "1 -2 0", ["v 1\nv -2 0\n"]),
        ("wcnf", "1 1 2 0\n", "10", ["1 -2", "v 01\no 0\nv 10\n"]),
        ("opb", "+1 x2 +1 x1 >= 1;", "x1 -x2", ["~x2 x1"]),
    ],
)
def test_solutions_are_written_and_read_as_each_format_has_them(format, text, written, others):
    model = read(format, text)
    assert format_named(format).write_solution(model, [1, 0], None) == written
    assert all(format_named(format).read_solution(model, own, "out") == {0: 1, 1: 0} for own in [written, *others])
    with pytest.raises(InputError, match=r"^out"):
        format_named(format).read_solution(model, "v 1\n", "out")


def test_the_checker_names_the_table_that_forbids():
    assert check(read("uai", UAI), [1, 1]).violation == "the table on line 8 forbids: x0 = 1, x1 = 1"
