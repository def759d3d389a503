"""The benchmark script runs, on small sizes."""

import pytest

from benchmarks import generators
from benchmarks.__main__ import main
from benchmarks.blocks import BLOCKS
from benchmarks.growth import KINDS
from benchmarks.linked import SHAPES, Linked
from core.options import SearchOptions, Strategy, TreeOptions
from core.solver import Solver


def figures(line):
    return [float(word.replace(",", "")) for word in line.split()[-3:]]


def test_speed_on_generated_instances(capsys):
    assert main(["speed", "--seconds", "0.3"]) == 0
    _, *lines = capsys.readouterr().out.splitlines()
    assert len(lines) == 2
    assert all(0 < conflicts < propagations for _, conflicts, propagations in map(figures, lines))


def test_speed_on_files(tmp_path, capsys):
    (easy := tmp_path / "easy.cnf").write_text(generators.three_sat(30, 1))
    with pytest.raises(SystemExit, match="2"):
        main(["speed", str(easy), str(tmp_path / "missing.cnf")])
    output = capsys.readouterr()
    assert "met no conflict" in output.out and "missing.cnf" in output.err


def test_growth_of_every_kind(capsys):
    assert main(["growth", "--scale", "0.002"]) == 0
    larger = capsys.readouterr().out.splitlines()[2::2]
    assert [line.split()[0] for line in larger] == list(KINDS)
    assert all(min(figures(line)) > 0 for line in larger)


@pytest.mark.parametrize("kind", BLOCKS)
def test_order_and_form_of_objective_keep_the_optimum_of_linked_blocks(kind, tmp_path):
    size, answers = {"shop": 2, "cover": 8}.get(kind, 5), set()
    for is_disguised in False, True:
        recipe = Linked(kind, 2, separator=2, touched=2, is_shuffled=is_disguised, has_total=is_disguised, size=size)
        (file := tmp_path / "linked.xml").write_text(recipe.text())
        learning = Strategy(tree=TreeOptions("flat"), search=SearchOptions(learning=True))
        answers.add(Solver.load(str(file)).solve(learning)[:2])
    assert [status for status, _ in answers] == ["OPTIMUM"]


@pytest.mark.parametrize("shape", SHAPES)
def test_fewer_linked_blocks_are_the_start_of_more(shape, capsys):
    def lines(blocks):
        assert main(["linked", "mixed", str(blocks), "--shape", shape]) == 0
        return {line for line in capsys.readouterr().out.splitlines() if "minimize" not in line}

    assert lines(7) < lines(9)
