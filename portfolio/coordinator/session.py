"""A coordinator that is kept, and takes one call after another.

A question goes to the answers so far, then to a search that is kept, and only then to a race. The race's presolve
drops solutions that a later question may need, so its workers start again each time.
"""

import gc
import re
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from core.adaptive import SECOND
from core.errors import InputError
from core.flat.problem import INFINITY
from core.formats.source import shown
from core.formats.table import format_named
from core.kept import Assumed, KeptSolver
from core.model.domain import MAGNITUDE_LIMIT
from core.model.model import Model
from core.model.statements import Statement, fixing, with_distinct_labels, with_values
from core.search.questions.on_tree import TreeInquirer
from core.search.questions.question import Inquirer, Question
from core.solver import Found, Solver
from portfolio import events
from portfolio.coordinator.explaining import Explaining
from portfolio.coordinator.loading import journal_of, load_with_text, loaded
from portfolio.coordinator.racing import Stopper, ending, plain_run, race
from portfolio.coordinator.run import start_from_given
from portfolio.coordinator.stages import run_in_stages
from portfolio.coordinator.stating import bound_text, stated, task_info
from portfolio.events import Emit
from portfolio.process.answering import attempt
from portfolio.request import Call, Request
from portfolio.result import NO_WORKER, StoppedBy

# The work that a kept search gets before the race starts. Once a race has run, its work is the measure.
LEAST_PATIENCE, FIRST_TREE_PATIENCE = SECOND // 10, 3 * SECOND // 2
LEARNING_PART = 4  # a learning search gets one part in this many, as it is the weaker
LONG_TEXT = 5_000_000  # characters; the first question about more goes straight to the race, for an early solution
PLACE = re.compile(r"(line|constraint) [0-9]")


class Session:
    def __init__(self, request: Request, emit: Emit) -> None:
        self.emit, self.stopper = emit, Stopper()
        self._start_on(request)

    def _start_on(self, request: Request) -> None:
        model, self.text = load_with_text(request, self.emit)
        self.request = request
        self.kept = KeptSolver(model, request.memory_bytes // 2, request.portfolio.adaptive, request.seed)
        self.race_work: int | None = None  # of the last race
        self.statements: list[Statement] | None = None
        self.unstated: list[tuple[Model, str, str]] = []  # additions, each with the model before it and its name
        self.additions = 0
        for event in (loaded(model), events.Read(self.text), events.Done("proof")):
            self.emit(event)

    def serve(self, calls: Iterable[bytes]) -> None:
        gc.freeze()
        gc.set_threshold(100_000)
        gc.enable()
        for line in calls:
            call, self.stopper.is_asked = Call.decode(line), False
            answer = {"load": self.load, "add": self.add, "solve": self.solve, "explain": self.explain}[call.kind]
            attempt(partial(answer, call, self.request._replace(**call.changes)), self.emit)

    def load(self, call: Call, request: Request, emit: Emit) -> None:
        self._start_on(request._replace(time_limit=self.request.time_limit))

    def add(self, call: Call, request: Request, emit: Emit) -> None:
        model, name = self.kept.model, f"addition {self.additions + 1}"
        more = format_named(model.format).read_more(model, self.text, call.text, name)
        self.kept.add(more)
        self.unstated.append((replace(model, constraints=()), call.text, name))
        self.additions += 1
        emit(loaded(self.kept.model))
        emit(events.Done("proof"))

    def explain(self, call: Call, request: Request, emit: Emit) -> None:
        model, assumed = self.kept.model, self._assumed(call)
        format = format_named(model.format)
        if self.statements is None:
            self.statements = with_distinct_labels(format.statements(self.text, model.source))
        while self.unstated:
            before, text, name = self.unstated.pop(0)
            for own in with_distinct_labels(format.more_statements(before, self.text, text, name)):
                self.statements.append(own._replace(label=f"{name}, {own.label}") if PLACE.match(own.label) else own)
        labels = [f"{name} = {value}" for name, value in call.assumed.items()]
        given = [Statement(label, 0, "assumed", [fixing(*own)]) for label, own in zip(labels, assumed.items())]
        Explaining(model, [*self.statements, *given], request, emit, self.stopper).run()

    def _assumed(self, call: Call) -> Assumed:
        model, assumed = self.kept.model, {}
        for name, value in call.assumed.items():
            if (variable := model.numbers.get(name)) is None:
                raise InputError(f"assume: {shown(name)} is no variable of the instance")
            if value in (labels := model.labels.get(variable, ())):
                assumed[variable] = labels.index(value)
            elif isinstance(value, int) and abs(value) <= MAGNITUDE_LIMIT and not (labels and model.has_elements):
                assumed[variable] = value
            else:
                raise InputError(f"assume: {shown(str(value))} is no value of {name}")
        return assumed

    def solve(self, call: Call, request: Request, emit: Emit) -> None:
        kept, assumed = self.kept, self._assumed(call)
        kept.base.problems.journal = journal_of(request, emit)
        solver = Solver(with_values(kept.model, assumed), request.memory_bytes // 2)
        if not assumed:
            solver.problems = kept.base.problems
        # Under several stages a cost tells only of the first, so nothing but a race can give the optimum.
        is_staged, question = kept.model.has_later_stage, kept.question(assumed)
        if is_staged and question.lower < INFINITY:
            question = Question(question.box)
        if request.start is not None and question.lower < INFINITY:
            start_from_given(solver, request, emit)
        if solver.incumbent and solver.best_cost <= question.upper:
            question.found, question.upper = solver.incumbent
        elif question.found is not None:
            emit(
                events.Improved(NO_WORKER, "an earlier call", stated(kept.model, Found(question.found, question.upper)))
            )
        done = self._ask_kept(assumed, question, request) if not is_staged or question.is_answered else None
        done = done or self._race(solver, question, request._replace(start=None))
        kept.remember(assumed, question)
        if question.is_answered and question.found is None:
            self._tell_clash(assumed, question, request)
        emit(done)

    def _ask_kept(self, assumed: Assumed, question: Question, request: Request) -> events.Done | None:
        """None if the question is left to a race."""
        if not self.kept.model.objective:
            question.lower = max(question.lower, 0)
        if question.is_answered:
            self.emit(events.Proved(NO_WORKER, None))
            return events.Done("proof")
        if request.portfolio.schedule != "adaptive" or (self.race_work is None and len(self.text) > LONG_TEXT):
            return None
        inquirer = self.kept.inquirer(assumed)
        self.emit(events.Started(0, [task_info(inquirer.searcher.task)], is_early=True))
        began = inquirer.searcher.work
        cause = self._search(inquirer, assumed, question, request)
        self.emit(events.Reported(0, _statistics(inquirer, began)))
        if question.is_answered:
            self.emit(events.Proved(0, inquirer.searcher.task.number))
            return events.Done("proof")
        self.emit(events.Bounded(0, inquirer.searcher.task.strategy.name, bound_text(self.kept.model, question.lower)))
        return cause and events.Done(cause)

    def _search(self, inquirer: Inquirer, assumed: Assumed, question: Question, request: Request) -> StoppedBy | None:
        """Return what has stopped it, unless that is its own patience or the answer."""
        searcher, told, began = inquirer.searcher, question.found, inquirer.searcher.work
        if isinstance(inquirer, TreeInquirer):
            patience = FIRST_TREE_PATIENCE if self.race_work is None else LEAST_PATIENCE + self.race_work
        else:
            patience = LEAST_PATIENCE + (self.race_work or 0) // LEARNING_PART
        for _ in inquirer.answer(question):
            if question.found is not told:
                found, told = self.kept.checked(assumed, question), question.found
                self.emit(events.Improved(0, searcher.task.strategy.name, stated(self.kept.model, found)))
            if request.gap:
                self.emit(events.Bounded(0, searcher.task.strategy.name, bound_text(self.kept.model, question.lower)))
            if time.monotonic() >= request.deadline:
                return "time limit"
            if self.stopper.is_asked:
                return "signal"
            if request.work_limit and searcher.work - began >= request.work_limit:
                return "work limit"
            if searcher.work - began >= patience and not question.is_answered:
                break
        return None

    def _race(self, solver: Solver, question: Question, request: Request) -> events.Done:
        solver.lower_bound, is_staged = question.lower, solver.model.has_later_stage
        if question.found is not None:
            solver.receive_solution(Found(question.found, question.upper))
        state = race(solver, request, self.emit, self.stopper, run_in_stages if is_staged else plain_run)
        self.race_work = state.longest_path
        if solver.incumbent:
            question.found, question.upper = solver.incumbent
        if not solver.is_finished:
            return ending(state)
        if not state.proved:  # an earlier answer has proved the bound
            self.emit(events.Proved(NO_WORKER, None))
        question.lower = question.upper
        return events.Done("proof")

    def _tell_clash(self, assumed: Assumed, question: Question, request: Request) -> None:
        names = self.kept.model.names
        if assumed:
            self.emit(events.Clashed([names[x] for x in assumed]))
        for variables in self.kept.clashes(assumed, question.core):
            self.emit(events.Clashed([names[x] for x in variables]))
            if self.stopper.is_asked or time.monotonic() >= request.deadline:
                break


def _statistics(inquirer: Inquirer, began: int) -> events.Statistics:
    """The work is this call's. The counters are those of the search's whole life."""
    searcher = inquirer.searcher
    tree = searcher.tree.summary() if searcher.tree else None
    return events.Statistics(
        [events.TaskStatistics(searcher.task.number, 0, searcher.work - began, tree, searcher.counters())]
    )
