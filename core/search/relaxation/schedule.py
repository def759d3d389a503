"""How much of the search's work goes to the relaxation, and how much of that to cuts. Nothing here reads a clock."""

import math

SHORTEST_TURN = 12_000_000
LEAST_PART = 0.1  # of that, for a part of the problem
LONGEST_TURN = 600_000_000
ROOT_WORK = 300_000_000  # for which there is no rest, until the program is built and solved
FEW_CONFLICTS = 30  # in a turn: too few to judge by
CUT_SERIES = 30_000_000
MOST_ROUNDS = 50
MOST_STALLS = 3


class DutyCycle:
    """Times the turns with the relaxation and the rests without it. The rests grow while it does not pay."""

    def __init__(self, part: float) -> None:
        """The program has this part of the problem's constraints."""
        self.length = self.shortest = int(SHORTEST_TURN * max(LEAST_PART, part))
        self.root_work = ROOT_WORK * part
        self.rest_factor, self._spent = 0.5, 0
        self._start = (0, 0, 0)

    def start(self, work: int, conflicts: int, refutations: int) -> int:
        """Begin a turn, and return the work at which it ends."""
        self._start = (work, conflicts, refutations)
        return work + self.length

    def pass_over(self, work: int, conflicts: int) -> None:
        self._start = (self._start[0] + work, self._start[1] + conflicts, self._start[2])

    def rest(self, work: int, conflicts: int, refutations: int, strength: float | None) -> int:
        """End the turn; return the work at which the next one is due.

        `strength` is the share of the gap that the root's relaxation has closed, or None until that is solved.
        """
        work, conflicts, refutations = (now - then for now, then in zip((work, conflicts, refutations), self._start))
        refutes = 10 * refutations > conflicts
        untested = conflicts < FEW_CONFLICTS
        self._spent += work
        if strength is None and self._spent < self.root_work:
            self.rest_factor = 0
        elif strength is not None and ((refutes and strength >= 0.2) or (untested and strength >= 0.8)):
            self.length, self.rest_factor = self.length * 2, max(0.05, self.rest_factor / 3)
        elif strength is None or (untested and strength >= 0.1):
            # The root is still being solved, or the gap is wide only because no dive has finished yet.
            self.length, self.rest_factor = self.length * 3 // 2, min(1.5, max(0.1, self.rest_factor * 1.5))
        elif refutes:
            self.rest_factor = min(2.0, max(0.2, self.rest_factor * 2))
        else:
            self.length, self.rest_factor = self.shortest, min(20.0, max(0.5, self.rest_factor * 3))
        self.length = min(self.length, LONGEST_TURN)
        return self._start[0] + work + int(self.rest_factor * work)


class CutRounds:
    """Times the rounds of cuts. A series goes on while it raises the bound, and a fruitful one is soon repeated."""

    def __init__(self, is_part: bool) -> None:
        """A part is searched many times, and mostly ends sooner without cuts. It gets them once it has proved hard."""
        self.running = False
        self._due = CUT_SERIES if is_part else 0
        self._rounds = self._stalls = self._first_work = 0
        self._first_value = self._value = 0.0

    def wants_round(self, value: float, budget: int, cut_work: int, search_work: int) -> bool:
        """Whether to cut now, given the relaxation's value at the top of the search and the most that it may be."""
        if not self.running:
            if search_work < self._due:
                return False
            self.running, self._rounds, self._stalls, self._first_work = True, 0, 0, cut_work
            self._first_value, self._value = value, -math.inf
        is_progress = value - self._value > max(1e-6, 0.01 * (value - self._first_value))
        self._stalls = 0 if is_progress else self._stalls + 1
        self._rounds += 1
        self._value = value
        is_affordable = cut_work - self._first_work < max(CUT_SERIES, search_work // 2)
        if not is_affordable or self._stalls == MOST_STALLS or self._rounds > MOST_ROUNDS:
            self.stop(budget, cut_work, search_work)
        return self.running

    def stop(self, budget: int, cut_work: int, search_work: int) -> None:
        was_fruitful = self._value - self._first_value > 0.2 * (budget + 1 - self._first_value)
        self.running = False
        self._due = search_work + cut_work // 2 if was_fruitful else 3 * search_work // 2 + 3 * cut_work
