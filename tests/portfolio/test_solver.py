"""`portfolio.Solver` and `portfolio.Model`. BTD_SEQUENCES sets the number of random sequences of calls."""

import gc
import os
import re
import signal
import threading
from collections import Counter
from random import Random

import numpy as np
import psutil
import pytest

import portfolio
from core.formats.reading import read_instance
from core.model.statements import with_values
from core.solver import Solver as Fresh
from tests.portfolio.harness import OPTIMUM, SENSORS, wait_for
from tests.portfolio.instances import ENDLESS, xml
from tests.puzzles import KINDS, Puzzle

SEQUENCES = int(os.environ.get("BTD_SEQUENCES", 32))
SMALL = xml('<array id="x" size="[4]">0..3</array>', '<allDifferent id="apart">x[]</allDifferent>')


def processes():
    return {own.pid for own in psutil.Process().children(recursive=True) if own.name().startswith("btd-")}


def check_solve(solver, puzzle, assumed, reached):
    fixings = {puzzle.names[x]: puzzle.fixing(x, value) for x, value in assumed.items()}
    costs = puzzle.costs([*puzzle.pieces, *fixings.values()])
    result = solver.solve(assume={puzzle.names[x]: value for x, value in assumed.items()})
    fresh = Fresh(with_values(read_instance("", puzzle.kind, text=puzzle.text()[0]), assumed)).solve()
    assert result.status == fresh.status and result.stopped_by == "proof"
    assert (result.solution is None) == np.isinf(costs.min())
    if result.solution is None:
        puzzle.assert_minimal_under([fixings[name] for name in result.conflict])
        reached["clashes"] += bool(result.conflict)
    else:
        place = np.ravel_multi_index([result.solution[name] for name in puzzle.names], [puzzle.size] * puzzle.count)
        assert costs[place] == costs.min() == pytest.approx(result.objective or 0)
    reached.update(worker.configuration["name"].partition("-")[0] for worker in result.workers if worker.proved)


def check_explain(solver, puzzle, assumed, lines, reached):
    conflict = solver.explain(assume={puzzle.names[x]: value for x, value in assumed.items()})
    fixings = {f"{puzzle.names[x]} = {value}": puzzle.fixing(x, value) for x, value in assumed.items()}
    assert (conflict.status == "SATISFIABLE") == (puzzle.optimum([*puzzle.pieces, *fixings.values()]) is not None)

    def piece_of(member):
        if added := re.match(r"addition (\d+)", member.label):
            return puzzle.pieces[len(lines) + int(added[1]) - 1]
        named = [piece for piece in puzzle.pieces if piece.text.startswith(f'"{member.label}"')]
        return (
            fixings[member.label]
            if member.label in fixings
            else (named or [puzzle.pieces[lines.index(member.line)]])[0]
        )

    if conflict.status != "SATISFIABLE":
        assert conflict.is_minimal
        puzzle.assert_minimal(list(map(piece_of, conflict)))
        reached["conflicts"] += 1


@pytest.mark.filterwarnings("ignore:.*can divide by 0")
@pytest.mark.parametrize("half", range(2))
def test_random_calls_agree_with_enumeration_and_with_a_fresh_solve(half):
    reached = Counter()
    for seed in range(half * SEQUENCES // 2, (half + 1) * SEQUENCES // 2):
        random = Random(seed)
        puzzle = Puzzle(KINDS[seed % len(KINDS)], random)
        text, lines = puzzle.text()
        config = "thesis" if seed % 7 == 0 else "default"  # under which each question is a race
        with portfolio.Solver(text, format=puzzle.kind, workers=1, config=config) as solver:
            for action in random.choices(["add", "solve", "explain"], [3, 5, 2], k=12):
                chosen = random.sample(range(puzzle.count), random.choice([0, 1, 1, 2, 4]))
                assumed = {x: random.randrange(puzzle.size) for x in chosen}
                if action == "add":
                    puzzle.pieces.append(piece := puzzle.piece())
                    solver.add(f"{piece.scope} {piece.text}")
                elif action == "solve":
                    check_solve(solver, puzzle, assumed, reached)
                else:
                    check_explain(solver, puzzle, assumed, lines, reached)
    print(reached)
    assert reached["kept"] > SEQUENCES and reached["presolve"] < reached["kept"] / 4
    assert reached["clashes"] and reached["conflicts"] and reached.keys() - {"kept", "clashes", "conflicts"}


def test_the_process_and_what_it_has_learned_are_kept():
    with portfolio.Solver(SENSORS, workers=2) as solver:
        own, first = processes(), solver.solve()
        again = solver.solve(assume={"s[0][0][0]": first.solution["s[0][0][0]"]})
        other = solver.solve(assume={"s[0][0][0]": 1 - first.solution["s[0][0][0]"]})
        assert (first.objective, again.objective, again.workers) == (OPTIMUM, OPTIMUM, ())
        assert other.status == "OPTIMUM" and other.workers[0].work < first.workers[0].work / 2
        assert len(own) == 1 and processes() == own
    assert not processes()
    with pytest.raises(portfolio.InputError, match="closed"):
        solver.solve()


def test_a_refused_call_changes_nothing():
    with portfolio.Solver(SMALL) as solver:
        with pytest.raises(portfolio.InputError, match="'y' is no variable"):
            solver.solve(assume={"y": 1})
        with pytest.raises(portfolio.InputError, match="addition 1, line 2: .*'?z"):
            solver.add("<intension> eq(x[0],0) </intension>\n<intension> lt(x[0],z) </intension>")
        with pytest.raises(portfolio.InputError, match="no value of x"):
            solver.solve(assume={"x[0]": "red"})
        assert solver.solve(assume={"x": [3, 2, None, 0]}).solution["x[2]"] == 1
        assert solver.solve(assume={"x[0]": 9, "x[1]": 1}).conflict == ("x[0]",)
        assert solver.solve(assume={"x[0]": 1, "x[1]": 2, "x[2]": 1}).conflict == ("x[0]", "x[2]")


def test_a_broken_instance_is_refused_at_once():
    with pytest.raises(portfolio.InputError, match="line 1"):
        portfolio.Solver("<instance>")
    assert not processes()


def test_garbage_collection_ends_the_process():
    solver = portfolio.Solver(SMALL)
    assert processes()
    del solver
    gc.collect()
    assert not processes()


def test_ctrl_c_ends_the_processes_and_the_next_call_starts_again(write, request):
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    path = write(ENDLESS)
    with portfolio.Solver(path, workers=2) as solver:
        solver.add("<intension> eq(x[1],1) </intension>")
        path.unlink()
        main = threading.main_thread().ident
        threading.Thread(
            target=lambda: (wait_for(lambda: len(processes()) > 2), signal.pthread_kill(main, signal.SIGINT))
        ).start()
        with pytest.raises(portfolio.Interrupted) as interrupted:
            solver.solve()
        assert interrupted.value.result.status == "SATISFIABLE" and not processes()
        assert solver.solve(assume={"x[1]": 0}).conflict == ("x[1]",)


def test_a_stopped_call_leaves_its_solution_to_the_next():
    stop = threading.Event()
    with portfolio.Solver(ENDLESS, workers=1) as solver:
        first = solver.solve(stop=stop, on_solution=lambda _: stop.set())
        second = solver.solve(work_limit=1)
        assert (first.stopped_by, second.stopped_by) == ("signal", "work limit")
        assert second.improvements[0].objective == first.objective
        assert solver.solve(time_limit=0.3).stopped_by == "time limit"


def test_a_process_that_has_died_is_replaced():
    with portfolio.Solver(SMALL) as solver:
        (pid,) = processes()
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: psutil.Process(pid).status() == psutil.STATUS_ZOMBIE)
        assert solver.solve().status == "SATISFIABLE"


def test_a_model_in_memory():
    model = portfolio.Model()
    names = [model.variable(name, range(1, 4)) for name in "abc"]
    model.add(("all_different", names), label="apart")
    model.add(("or", ("table", names[:2], np.array([[1, 2], [2, 3]])), ("eq", "c", 2)))
    assert portfolio.count(model).solutions == 4
    model.maximize(("add", ("mul", 2, "a"), "b"))
    assert [own.objective for own in portfolio.solutions(model, best=3)] == [7, 7, 5]
    with portfolio.Solver(model) as solver:
        solver.add(("lt", "a", "b"))
        assert solver.solve().solution == {"a": 2, "b": 3, "c": 1}
        more = portfolio.Model()
        more.add(("linear", ["a", "b"], [1, 1], "eq", more.variable("d", [3, 4, 9])))
        more.minimize("d")
        solver.add(more)
        assert solver.solve().objective == 3
        labels = [member.label for member in solver.explain(assume={"c": 1})]
        assert labels[0] == "apart" and labels[-2:] == ["addition 2, constraint 1", "c = 1"]


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        (("lt", "a", "q"), "constraint 1: 'q' is no variable"),
        (("less", "a", 1), "'less' is no operator"),
        (("lt", "a"), "lt takes 2 operands"),
        (("all_different", "a"), "argument 1 of all_different must be a list"),
        (("table", ["a", "a"], [1, 2, 3]), "do not make rows of 2"),
        (("eq", "a", 0.5), "not 0.5"),
        (("eq", "a", 2**70), "past 2"),
    ],
)
def test_a_broken_model_in_memory(constraint, message):
    model = portfolio.Model()
    model.variable("a", range(3))
    with pytest.raises(portfolio.InputError, match=message):
        model.add(constraint)
        portfolio.solve(model)


def test_another_instance_in_the_same_process():
    with portfolio.Solver(SMALL) as solver:
        solver.add("<intension> lt(x[0],0) </intension>")
        own, first = processes(), solver.solve()
        with pytest.raises(portfolio.InputError, match="line 2"):
            solver.load("p cnf 1 1\n? 0\n", format="cnf")
        assert solver.solve().instance_sha256 == first.instance_sha256
        solver.load("p cnf 1 1\n-1 0\n", format="cnf")
        second = solver.solve()
        assert (first.status, second.solution, processes()) == ("UNSATISFIABLE", {"x1": 0}, own)
        assert second.instance_sha256 != first.instance_sha256
