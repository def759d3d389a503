"""Each conflict has no solution and is minimal, by enumeration. BTD_CONFLICTS sets the number of models."""

import os
from collections import Counter
from dataclasses import replace
from itertools import product
from random import Random

import pytest

from core.conflicts import trials
from core.conflicts.members import Members
from core.conflicts.shrinking import shrink
from core.formats.reading import read_instance
from core.formats.table import format_named
from core.model.statements import Statement, with_distinct_labels
from core.solver import Solver
from tests.core.formats.xcsp3.cases import instance
from tests.core.lowering.random_models import FORMS, Maker, model_solutions, random_model
from tests.puzzles import KINDS, Puzzle

MODELS = int(os.environ.get("BTD_CONFLICTS", 160))


def conflict_of(model, statements, reached):
    def decide(model):
        reached["decided"] += 1
        return Solver(model).solve().values, 0

    members = Members(model, statements)
    test = trials.Trials(members, decide, lambda: None, 2**24).test
    if (first := test(list(range(len(members.statements))))) is None:
        return None
    *_, last = shrink(sorted(first), test)
    reached["shrunk"] += len(last) < len(first)
    return [members.statements[member] for member in last]


@pytest.mark.parametrize("kind", KINDS)
def test_files_of_each_format(kind):
    reached = Counter()
    for seed in range(MODELS // 8):
        puzzle = Puzzle(kind, Random(seed))
        while puzzle.optimum(puzzle.pieces) is not None:
            puzzle.pieces.append(puzzle.piece())
        puzzle.pieces += [puzzle.piece() for _ in range(3)]
        text, lines = puzzle.text()
        statements = format_named(kind).statements(text, "")
        conflict = conflict_of(read_instance("", kind, text=text), statements, reached)
        puzzle.assert_minimal([puzzle.pieces[lines.index(member.line)] for member in conflict])
        reached["long"] += len(conflict) > 2
    assert reached["long"]


def test_constraints_of_every_form(monkeypatch):
    reached = Counter()
    for seed in range(MODELS):
        random = Random(seed)
        monkeypatch.setattr(trials, "FIRST_PATIENCE", random.choice([-1, 10**8, 10**8]))
        model, maker = replace(random_model(random), objective=None), Maker(random)
        maker.domains = model.domains
        forms = [getattr(maker, maker.pick(FORMS))() for _ in range(12)]
        forms = [own for own in forms if random.random() < 0.05 or model_solutions(replace(model, constraints=(own,)))]
        statements = [Statement(str(place), 0, "", [own]) for place, own in enumerate(forms)]
        conflict = conflict_of(model, statements, reached)
        chosen = forms if conflict is None else [own.constraints[0] for own in conflict]
        assert bool(model_solutions(replace(model, constraints=tuple(chosen)))) == (conflict is None), seed
        for left_out in conflict or ():
            others = tuple(own.constraints[0] for own in conflict if own is not left_out)
            assert model_solutions(replace(model, constraints=others)), seed
        reached["long"] += len(conflict or ()) > 1
    assert reached["long"] > MODELS // 4 and reached["shrunk"]


def test_any_test_that_is_monotone_will_do():
    for size, needed in product((3, 40), ({1}, {0, 2}, set())):
        *_, last = shrink(range(size), lambda chosen, needed=needed: chosen if needed <= set(chosen) else None)
        assert last == sorted(needed)


def test_labels_of_xcsp3():
    text = instance("""
        <intension id="first" note="unused"> lt(x[0],x[1]) </intension>
        <intension note="a  note"> lt(x[1],x[2]) </intension>
        <block note="rules"> <allDifferent> x[] </allDifferent>
          <group id="g"> <intension> ne(%0,%1) </intension>
            <args> x[0] 1 </args> </group> </block>
        <slide note="s"> <list> x[0..2] </list> <intension> le(%0,%1) </intension> </slide>
        <intension> x[0] </intension> <intension> x[1] </intension>""")
    statements = with_distinct_labels(format_named("xcsp3").statements(text, ""))
    at = statements[0].line
    assert [(own.label, own.line - at, own.text) for own in statements] == [
        ("first", 0, "<intension> lt(x[0],x[1]) </intension>"),
        ("a note", 1, "<intension> lt(x[1],x[2]) </intension>"),
        (f"rules, line {at + 2}", 2, "<allDifferent> x[] </allDifferent>"),
        ("g (x[0] 1)", 4, "<intension> ne(x[0],1) </intension>"),
        ("s (x[0] x[1])", 5, "<intension> le(x[0],x[1]) </intension>"),
        ("s (x[1] x[2])", 5, "<intension> le(x[1],x[2]) </intension>"),
        (f"line {at + 6}, no. 1", 6, "<intension> x[0] </intension>"),
        (f"line {at + 6}, no. 2", 6, "<intension> x[1] </intension>"),
    ]


def test_functions_of_a_network_on_one_line_go_by_their_names():
    functions = '"f": {"scope": ["a"], "costs": [9, 0]}, "g": {"scope": ["a"], "costs": [0, 9]}, '
    functions += '"h": {"scope": ["b"], "costs": "f"}'
    text = '{"problem": {"name": "p", "mustbe": "<9"}, "variables": {"a": 2, "b": 2}, "functions": {' + functions + "}}"
    statements = format_named("cfn").statements(text, "")
    conflict = conflict_of(read_instance("", "cfn", text=text), statements, Counter())
    assert [(own.label, own.text) for own in conflict][0] == ("f", '"f": {"scope": ["a"], "costs": [9, 0]}')
    assert [own.label for own in conflict] == ["f", "g"]
