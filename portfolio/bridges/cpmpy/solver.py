"""CPMpy's interface to a solver, on a `portfolio.Solver`."""

import os
import time
import weakref
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from cpmpy.expressions.core import Expression
from cpmpy.expressions.utils import flatlist
from cpmpy.expressions.variables import NegBoolView
from cpmpy.solvers.solver_interface import ExitStatus, SolverInterface, SolverStatus
from cpmpy.solvers.utils import SolverLookup
from cpmpy.transformations.decompose_global import decompose_in_tree, decompose_objective
from cpmpy.transformations.get_variables import get_variables
from cpmpy.transformations.normalize import toplevel_list
from cpmpy.transformations.safening import no_partial_functions, safen_objective

from portfolio.api import solutions
from portfolio.bridges.cpmpy.translation import FUNCTIONS, GLOBALS, NESTED_GLOBALS, Translation
from portfolio.model import Model
from portfolio.packages import __version__
from portfolio.result import Solution
from portfolio.solver import Solver

NAME = "btd"
CALL_OPTIONS = ("work_limit", "gap", "stop")
STATUSES = {
    "OPTIMUM": ExitStatus.OPTIMAL,
    "SATISFIABLE": ExitStatus.FEASIBLE,
    "UNSATISFIABLE": ExitStatus.UNSATISFIABLE,
}

# CPMpy makes an interface for each call of `Model.solve`. The last one's process waits here for the next, with its
# owner and its options.
_spare: deque[tuple[object, Solver]] = deque(maxlen=1)


class CPM_btd(SolverInterface):
    """Keyword arguments, here or to `solve`, are those of `portfolio.Solver`, such as `workers` and `seed`."""

    supported_global_constraints = frozenset(GLOBALS) | NESTED_GLOBALS | FUNCTIONS
    supported_reified_global_constraints = NESTED_GLOBALS

    @staticmethod
    def supported() -> bool:
        return True

    @classmethod
    def version(cls) -> str:
        return __version__

    def __init__(self, cpm_model: Any = None, subsolver: str | None = None, **options: Any) -> None:
        if subsolver is not None:
            raise ValueError(f"{NAME} has no subsolver {subsolver!r}")
        user_vars: set[Any] = set()
        self._translation, self._options = Translation(user_vars.__contains__), options
        self._objective: tuple[bool, Any] | None = None
        self._solver: Solver | None = None
        self._sent: tuple[int, int, object] = (0, 0, None)  # its variables, its constraints and its objective
        self._hint: dict[str, int] | None = None
        self._core: list[Any] | None = None
        super().__init__(name=NAME)
        self.user_vars = user_vars
        if cpm_model is not None:
            self.add(cpm_model.constraints)
            if cpm_model.objective_ is not None:
                self.objective(cpm_model.objective_, cpm_model.objective_is_min)

    @property
    def native_model(self) -> Model:
        """A copy of all that has been added."""
        return self._model_since(0, 0, None)

    def solver_var(self, cpm_var: Any) -> Any:
        return self._translation.term(cpm_var)

    def transform(self, cpm_expr: Any) -> list[Expression]:
        return decompose_in_tree(no_partial_functions(toplevel_list(cpm_expr)), **self._decomposing)

    @property
    def _decomposing(self) -> dict[str, Any]:
        whole, reified = self.supported_global_constraints, self.supported_reified_global_constraints
        return {"supported": whole, "supported_reified": reified, "csemap": self._csemap}

    def add(self, cpm_expr: Any) -> Self:
        self._take_variables(cpm_expr)
        self._post(cpm_expr)
        return self

    __add__ = add

    def _take_variables(self, cpm_expr: Any) -> None:
        """In the order in which they come, so that a run repeats."""
        self.user_vars.update(variables := get_variables(cpm_expr))
        self._translation.terms(variables)

    def _post(self, cpm_expr: Any) -> None:
        for constraint in self.transform(cpm_expr):
            self._translation.post(constraint)

    def objective(self, expr: Any, minimize: bool = True) -> None:
        if isinstance(expr, Expression):
            self._take_variables(expr)
            expr, conditions = safen_objective(expr)
            expr, definitions = decompose_objective(expr, **self._decomposing)
            self._post(conditions + definitions)
        self._objective = minimize, self._translation.term(expr)

    def has_objective(self) -> bool:
        return self._objective is not None

    def solution_hint(self, cpm_vars: Sequence[Any], vals: Sequence[int]) -> None:
        variables, values = flatlist(cpm_vars), flatlist(vals)
        if len(variables) != len(values):
            raise ValueError(f"there are {len(values)} values for {len(variables)} variables")
        self._hint = dict(map(self._setting, variables, values)) or None

    def _setting(self, variable: Any, value: int) -> tuple[str, int]:
        self._take_variables(variable)
        if isinstance(variable, NegBoolView):
            return self.solver_var(~variable), 1 - int(value)
        return self.solver_var(variable), int(value)

    def solve(
        self,
        time_limit: float | None = None,
        assumptions: Iterable[Any] | None = None,
        display: Any = None,
        **options: Any,
    ) -> bool:
        """`display` is shown, or called, for each better solution."""
        began = self._begin(time_limit)
        literals = {self._setting(own, 1): own for own in flatlist([] if assumptions is None else list(assumptions))}
        if opposed := next((name for name, value in literals if (name, 1 - value) in literals), None):
            self._core = [literals[opposed, 0], literals[opposed, 1]]
            return self._conclude(began, ExitStatus.UNSATISFIABLE, None, None)
        call = {name: options.pop(name) for name in CALL_OPTIONS if name in options}
        result = self._updated_solver(options).solve(
            assume=dict(literals.keys()),
            time_limit=time_limit and max(1e-3, time_limit - (time.monotonic() - began)),
            start=self._hint,
            on_solution=None if display is None else lambda solution: self._show(solution, display),
            **call,
        )
        if result.status == "UNSATISFIABLE":
            clashing = set(result.conflict)
            self._core = [literal for (name, _), literal in literals.items() if name in clashing]
        return self._conclude(began, STATUSES.get(result.status, ExitStatus.UNKNOWN), result.solution, result.objective)

    def get_core(self) -> list[Any]:
        if self._core is None:
            raise ValueError("there is a core only after a call of solve has found no solution")
        return self._core

    def solveAll(
        self,
        display: Any = None,
        time_limit: float | None = None,
        solution_limit: int | None = None,
        call_from_model: bool = False,
        **options: Any,
    ) -> int:
        """With an objective, the solutions are the optimal ones. The solver stays as it was."""
        began, count, last = self._begin(time_limit), 0, None
        options = self._options | options
        with solutions(self.native_model, limit=solution_limit, time_limit=time_limit, **options) as listing:
            for last in listing:
                count += 1
                self._show(last, display)
        assert listing.result and listing.result.listing
        if listing.result.listing.is_complete:
            status = ExitStatus.OPTIMAL if count else ExitStatus.UNSATISFIABLE
        else:
            status = ExitStatus.FEASIBLE if count else ExitStatus.UNKNOWN
        self._conclude(began, status, last.values if last else None, last.objective if last else None)
        return count

    def _begin(self, time_limit: float | None) -> float:
        if time_limit is not None and time_limit <= 0:
            raise ValueError("the time limit must be positive")
        self._core = None
        return time.monotonic()

    def _updated_solver(self, options: Mapping[str, Any]) -> Solver:
        """The one that is kept, with what has been added since. Other options need another."""
        state = len(self._translation.variables), len(self._translation.constraints), self._objective
        if self._solver is None or {**self._options, **options} != self._options:
            self._options |= options
            self._solver = self._solver_for(self.native_model)
        elif state != self._sent:
            self._solver.add(self._model_since(*self._sent))
        self._sent = state
        return self._solver

    def _solver_for(self, model: Model) -> Solver:
        options, solver = _spare.pop() if _spare else (None, None)
        if solver and options == (os.getpid(), self._options):
            solver.load(model)
        else:
            solver = Solver(model, **self._options)
        weakref.finalize(self, _spare.append, ((os.getpid(), dict(self._options)), solver)).atexit = False
        return solver

    def _model_since(self, variables: int, constraints: int, objective: object) -> Model:
        model = Model()
        for variable in self._translation.variables[variables:]:
            model.variable(*variable)
        for constraint in self._translation.constraints[constraints:]:
            model.add(constraint)
        if self._objective is not None and self._objective is not objective:
            (model.minimize if self._objective[0] else model.maximize)(self._objective[1])
        return model

    def _show(self, solution: Solution, display: Any) -> None:
        if display is not None:
            self._fill(solution.values, solution.objective)
            self.print_display(display)

    def _fill(self, values: Mapping[str, Any] | None, objective: float | None) -> None:
        self.objective_value_ = objective
        for variable in self.user_vars:
            value = None if values is None else values[self._translation.names[variable.name]]
            variable._value = bool(value) if value is not None and variable.is_bool() else value

    def _conclude(
        self, began: float, status: ExitStatus, values: Mapping[str, Any] | None, objective: float | None
    ) -> bool:
        self.cpm_status = SolverStatus(self.name)
        self.cpm_status.exitstatus = status
        self.cpm_status.runtime = self.cpm_status.solve_time = time.monotonic() - began
        self._fill(values, objective)
        return values is not None


def register() -> None:
    """CPMpy has no hook for this, so its list of solvers is wrapped."""
    others = SolverLookup.base_solvers
    SolverLookup.base_solvers = classmethod(lambda _: [*(own for own in others() if own[0] != NAME), (NAME, CPM_btd)])
