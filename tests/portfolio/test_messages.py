"""Every message arrives as it was sent, and nothing else passes for one."""

import json
from array import array

import pytest

from core.flat import EQ, Literal
from core.flat.problem import INFINITY
from core.options import PresolveOptions
from core.search.cubes import Briefing, Cube, Handover
from core.search.strategy import Outlook
from decomp.decompose import decompose
from decomp.graph import Hypergraph
from portfolio import events
from portfolio import messages as m
from portfolio.codec import decode, encode
from portfolio.events import Statistics, TaskStatistics

CUBE = Cube((Literal(3, EQ, -2),), 7, 0.25)
TREE = decompose(Hypergraph(range(3), [(0, 1), (1, 2)], [1, 1, 1]), "min-fill")
STATISTICS = Statistics([TaskStatistics(2, 0.5, 10**15, TREE.summary(), {"nodes": 4})], 1, 2)
SAMPLES = [
    m.Report(2, -INFINITY, 1, True, STATISTICS, [Outlook(2, 0.5, 3, None, 4.5)], 9, array("q", [-(2**61), 5])),
    m.Failure(1, "raised \u00e9", False, True),
    m.InTeam(1, 5, None, TREE, Briefing(b"", [], [], [])),
    m.Handovers(1, [Handover(9, CUBE, [CUBE], CUBE.literals)], True),
    m.CubeCount("0x1f", True),
    m.Facts(PresolveOptions(symmetry=True), b"\x00\xff", 4),
    m.Best(4),
    m.Bound(3),
    m.Welcome(),
    m.RoundOver(7),
    m.Waiting(),
    m.NextRound(8),
    m.FoundTeam(1, 6, True),
    m.JoinTeam(1, 6, 2, TREE, Briefing(b"\x00", [3], [4], [0, 2], 7), []),
    m.Deal(None, 0.9),
    m.SearchCube(1, CUBE),
    m.Split(1),
    m.CountCube(3),
    m.Shrink(2**30),
    m.Stop(),
]


def test_there_is_a_sample_of_every_message():
    declared = {own for own in vars(m).values() if isinstance(own, type) and own.__module__ == m.__name__}
    assert set(map(type, SAMPLES)) == declared


@pytest.mark.parametrize("sent", SAMPLES, ids=lambda sent: type(sent).__name__)
def test_a_message_survives_the_wire_and_a_damaged_one_is_refused(sent):
    header, *frames = encode(sent)
    received = decode([header, *frames])
    assert (type(received), received) == (type(sent), sent)
    words = json.loads(header)
    for damaged in [[*words, 0], words[:-1], *([*words[:at], {}, *words[at + 1 :]] for at in range(len(words)))]:
        with pytest.raises(ValueError, match="malformed message"):
            decode([json.dumps(damaged).encode(), *frames])


def test_events_are_taken_only_when_whole():
    sent = [events.Note("a\nb"), events.Counted(3**500, {}), events.Done("proof")]
    received, taken = bytearray(), []
    for byte in b"".join(map(events.packed, sent)):
        received.append(byte)
        taken += events.unpack(received)
    assert (taken, received) == (sent, b"")
