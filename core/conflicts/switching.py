"""A constraint that holds only while a 0/1 variable, its switch, is 1."""

from collections.abc import Sequence

import numpy as np

from core.model import constraints as c
from core.model.domain import Domain
from core.model.expression import Call, Var
from core.model.objectives import may_be_undefined
from core.model.scopes import calls_in, simple_parts

# Under a switch these would be pairs of comparisons, which can hardly refute what their propagators do at once.
UNSWITCHED = (
    c.AllDifferent, c.AllDifferentLists, c.NValues, c.Channel, c.NoOverlap, c.Cumulative, c.BinPacking, c.BinLoads,
    c.Circuit,
)  # fmt: skip


class Switcher:
    def __init__(self, domains: Sequence[Domain]) -> None:
        self.domains = domains
        self._rows: dict[tuple[int, bool], tuple[object, np.ndarray]] = {}  # tables that shared their rows still do

    def can_switch(self, constraints: Sequence[c.Constraint]) -> bool:
        """What an operator needs of its operands holds outright, whatever the switch says."""
        if any(isinstance(part, UNSWITCHED) for own in constraints for part in simple_parts(own)):
            return False
        return not may_be_undefined(calls_in(constraints), self.domains)

    def switched(self, constraint: c.Constraint, switch: Var) -> c.Constraint:
        match constraint:
            case c.Conjunction(name, parts):
                return c.Conjunction(name, tuple(self.switched(part, switch) for part in parts))
            case c.Intension(Call("or", operands)):
                return c.Intension(Call("or", (Call("not", (switch,)), *operands)))
            case c.Extension(terms, rows, supports):
                return c.Extension((*terms, switch), self._with_column(rows, supports), supports)
        return c.Logic("switch", "imp", (c.Intension(switch), constraint), line=constraint.line)

    def _with_column(self, rows: np.ndarray, supports: bool) -> np.ndarray:
        if (key := (id(rows), supports)) not in self._rows:
            wider = np.column_stack([rows, np.ones(len(rows), np.int64)])
            if supports:
                wider = np.vstack([wider, [*[c.STAR] * rows.shape[1], 0]])
            self._rows[key] = rows, wider
        return self._rows[key][1]
