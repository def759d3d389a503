from types import SimpleNamespace

from portfolio.cli.output import event_lines


def test_a_rising_bound_is_reported_at_most_once_a_second():
    state = SimpleNamespace(bound_shown_at=0.0)
    lines = []
    for state.seconds, state.bound in [(0.5, 3), (1.2, 4), (1.9, 5), (2.3, 6), (9.0, None)]:
        lines.append(event_lines({"event": "bound"}, state))
    assert "".join(lines) == "c bound 4\nc bound 6\n"
