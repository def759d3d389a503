from core.model.ragged import Ragged


def test_transposed_gives_the_rows_that_hold_each_number():
    assert Ragged.of([[2, 0], [], [2, 2], [0]]).transposed(4).tuples() == [(0, 3), (), (0, 2, 2), ()]
    assert Ragged.of([]).transposed(2).tuples() == [(), ()]
