"""Each move keeps the structure that it is made for, and the evaluator's cost stays the checker's."""

import os
from random import Random

import pytest

from core.search.local.moves import Move, Mover
from core.search.local.tracing import Tracer
from tests.core.search.local.models import Translated, permutation, rows, tour

MODELS = int(os.environ.get("BTD_LOCAL_MODELS", 40))
MOVES = [
    *((permutation, move) for move in ("CHANGE", "CHAIN", "SWAP", "SHIFT", "REVERSE", "RENUMBER", "MIRROR")),
    *((rows, move) for move in ("SWAP", "SHIFT", "REVERSE", "TRANSFER", "CROSS")),
    *((tour, move) for move in ("RELOCATE", "UNTWIST")),
]


def test_every_move_is_tested():
    assert {move for _, move in MOVES} == set(Move.__members__)


@pytest.mark.parametrize(("maker", "name"), MOVES)
def test_move(maker, name):
    move, tried, landed = Move[name], 0, 0
    for seed in range(MODELS):
        random = Random(seed)
        model, start = maker(random)
        made = Translated(model)
        groups = [group._replace(members=[made.variables[x] for x in group.members]) for group in made.groups]
        mover = Mover(made.evaluator, Tracer(made.evaluator, seed), groups, seed)
        assert move in mover.kinds
        made.go_to(start)
        for _ in range(30):
            before, x = made.values, random.randrange(len(start))
            assert not made.evaluator.violations
            if not mover.make_at(move, made.inputs[x], random.choice(model.domains[x].values.tolist())):
                assert made.values == before
                continue
            made.evaluator.keep()
            made.assert_agrees_with_checker()
            tried += 1
            landed += not made.evaluator.violations and made.values != before
            if maker is not tour and move > Move.CHAIN:
                assert sorted(made.values) == sorted(before) and not made.evaluator.violations
            elif made.evaluator.violations:
                made.go_to(before)
    assert tried and (move == Move.CHANGE or landed > tried / 5)
