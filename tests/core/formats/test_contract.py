"""What every member of the table of formats must do."""

import ast
import gzip
import subprocess
import sys
from itertools import product
from pathlib import Path
from typing import NamedTuple

import pytest

from core.errors import InputError
from core.formats.answers import read_solution, read_start, solution_fields
from core.formats.reading import read_instance
from core.formats.table import FORMATS, file_formats, format_named, names_by_first_bytes
from core.model.checking.checker import check

ROOT = Path(__file__).parents[3]


class Sample(NamedTuple):
    text: str  # with a 1 in its last line
    solutions: int
    best: str | None  # the optimum, as it is printed


XML = """<instance format="XCSP3" type="COP">
<variables> <array id="x" size="[2]"> 0..2 </array> <var id="s" type="symbolic"> a b </var> </variables>
<constraints> <intension> ne(x[0],x[1]) </intension> </constraints>
<objectives> <maximize> add(x[0],1) </maximize> </objectives> </instance>
"""
CFN = "{problem {name n mustbe >-9.0}\nvariables {a [p q] b 2}\nfunctions {{scope [a b] costs [1 2.5 -9 0]}}}\n"
FZN = """var 0..2: x :: output_var;
var 0..2: y;
var 1..3: z :: is_defined_var;
constraint int_ne(x, y); constraint int_lin_eq([1, -1], [z, x], 1) :: defines_var(z); solve maximize z;
"""
SAMPLES = {
    "xcsp3": Sample(XML, 12, "3"),
    "wcsp": Sample("n 2 3 1 9\n2 3\n2 0 1 4 2\n0 0 9\n1 2 3\n", 5, "3"),
    "cfn": Sample(CFN, 3, "2.5"),
    "uai": Sample("MARKOV\n2\n2 2\n1\n2 0 1\n4 0.1 0.5 0 0.4\n", 3, "0.693147"),
    "lg": Sample("MARKOV\n2\n2 2\n1\n2 0 1\n4 -1 -0.5 -inf -2\n", 3, "0.500000"),
    "wcnf": Sample("p wcnf 2 3 9\n9 1 2 0\n3 -2 0\n2 -1 0\n", 3, "2"),
    "cnf": Sample("c a remark\np cnf 3 2\n2 3 0\n-1 -2 0\n", 4, None),
    "fzn": Sample(FZN, 6, "3"),
    "opb": Sample("* #variable= 2 #constraint= 1\nmax: +2 x1 +3 x2 ;\n+1 x1 +1 x2 <= 1 ;\n", 3, "3"),
}
every_format = pytest.mark.parametrize("name", file_formats())


def read(name):
    return read_instance("", name, text=SAMPLES[name].text)


def solutions(model):
    """Each solution with its cost, the best first."""
    verdicts = {values: check(model, values) for values in product(*[own.values.tolist() for own in model.domains])}
    costs = {values: model.sense * (objective or 0) for values, (wrong, objective) in verdicts.items() if not wrong}
    return sorted(costs.items(), key=lambda item: item[1])


def test_every_format_has_a_sample_and_suffixes_of_its_own():
    suffixes = [suffix for entry in FORMATS.values() for suffix in entry.suffixes]
    assert SAMPLES.keys() == set(file_formats())
    assert len(set(suffixes)) == len(suffixes)


@every_format
def test_a_solution_is_read_back_as_it_was_written(name, tmp_path):
    model, path = read(name), tmp_path / "out"
    assert len(solutions(model)) == SAMPLES[name].solutions
    for values, cost in solutions(model):
        written = solution_fields(model, values, cost)["instantiation"]
        assert "\n" not in written
        for text in (written, f"c a remark\ns SATISFIABLE\nv {written}\n"):
            path.write_text(text)
            assert read_solution(model, str(path))[0] == list(values)
            assert read_start(model, str(path)) == (dict(enumerate(values)), None)


@every_format
def test_objectives_and_bounds_are_in_the_units_of_the_file(name):
    model, format, best = read(name), format_named(name), SAMPLES[name].best
    values, cost = solutions(model)[0]
    assert solution_fields(model, values, cost)["text"] == best
    assert 0 <= model.sense * (float(best or 0) - float(format.bound_text(model, cost))) < 2e-6
    assert format.sense(iter([SAMPLES[name].text])) == model.sense


@every_format
def test_it_is_recognised_by_each_suffix(name, tmp_path):
    for suffix in FORMATS[name].suffixes:
        (plain := tmp_path / f"a{suffix}").write_text(SAMPLES[name].text)
        (packed := tmp_path / f"a{suffix.upper()}.gz").write_bytes(gzip.compress(plain.read_bytes()))
        assert [read_instance(str(path)).format for path in (plain, packed)] == [name, name]


@every_format
def test_it_is_recognised_by_its_first_bytes_or_else_asked_for(name, tmp_path):
    (path := tmp_path / "a.txt").write_text("\n" + SAMPLES[name].text)
    if FORMATS[name].first_bytes:
        assert read_instance(str(path)).format == name
    else:
        assert names_by_first_bytes(path.read_text()) == []
        with pytest.raises(InputError, match=f"--format, as one of .*{name}"):
            read_instance(str(path))


@every_format
def test_errors_name_the_file_and_the_line(name, tmp_path):
    *lines, last = SAMPLES[name].text.splitlines()
    with pytest.raises(InputError, match=f"^<text>, line {len(lines) + 1}: [^']*'[^']*\\?"):
        read_instance("", name, text="\n".join([*lines, last.replace("1", "?", 1)]))
    for text in ("s UNKNOWN\n", "v !\n"):
        (tmp_path / "out").write_text(text)
        with pytest.raises(InputError, match=f"^{tmp_path}/out"):
            read_solution(read(name), str(tmp_path / "out"))


@every_format
def test_evidence_is_taken_or_refused(name, tmp_path):
    (path := tmp_path / "seen").write_text("1 0 1")
    if FORMATS[name].takes_evidence:
        assert read_instance("", name, str(path), SAMPLES[name].text).domains[0].values.tolist() == [1]
    else:
        with pytest.raises(InputError, match="take evidence"):
            read_instance("", name, str(path), SAMPLES[name].text)


@every_format
def test_exit_codes_tell_the_answers_apart_from_each_other_and_from_errors(name):
    codes = FORMATS[name].exit_codes
    assert codes.keys() == {"SATISFIABLE", "UNSATISFIABLE", "OPTIMUM"}
    assert len(set(codes.values()) - {0, 1, 2}) == 3


def test_the_table_imports_no_reader():
    script = "import sys, core.formats.table; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True).stdout.split()
    assert [name for name in modules if name.startswith(("numpy", "core.formats."))] == ["core.formats.table"]


def test_no_other_file_compares_with_the_name_of_a_format():
    paths = [path for folder in ("core", "portfolio") for path in (ROOT / folder).rglob("*.py")]
    comparing = {
        path.name
        for path in paths
        if not path.is_relative_to(ROOT / "core/formats") and any(f'"{name}"' in path.read_text() for name in FORMATS)
        for test in ast.walk(ast.parse(path.read_text()))
        if isinstance(test, ast.Compare | ast.MatchValue)
        and any(isinstance(part, ast.Constant) and part.value in FORMATS for part in ast.walk(test))
    }
    assert paths and not comparing
