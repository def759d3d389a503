import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import portfolio
from tests.portfolio.harness import OPTIMUM, SENSORS, run
from tests.portfolio.instances import ENDLESS, xml


@pytest.fixture(autouse=True)
def nothing_is_left():
    def state():
        me = psutil.Process()
        return me.children(), me.num_fds(), [signal.getsignal(number) for number in signal.valid_signals()]

    before = state()
    yield
    assert state() == before


def test_a_path_gives_a_typed_result_and_each_improvement():
    found = []
    result = portfolio.solve(SENSORS, workers=2, on_solution=found.append)
    assert (result.status, result.objective, result.bound, len(result.workers)) == ("OPTIMUM", OPTIMUM, OPTIMUM, 2)
    assert (found[-1].objective, found[-1].values) == (OPTIMUM, result.solution)
    assert [solution.objective for solution in found] == [step.objective for step in result.improvements]
    assert result.solution["s[2][3][3]"] in (0, 1)


def test_text_from_two_threads_at_once():
    texts = [
        xml('<var id="x" type="symbolic">red green</var>', f"<intension>ne(x,{colour})</intension>")
        for colour in ("red", "green")
    ]
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda text: portfolio.solve(text, workers=1), texts))
    assert [result.solution for result in results] == [{"x": "green"}, {"x": "red"}]


def test_a_script_needs_no_main_guard(write):
    call = f"print(portfolio.solve({str(SENSORS)!r}, workers=2).objective)\n"
    script = write(f"import portfolio\nprint('once')\n{call}{call}", "script.py")
    assert run(script=script).lines == ["once", str(OPTIMUM), str(OPTIMUM)]


def test_an_exception_from_the_callback_ends_the_run():
    def enough(solution):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        portfolio.solve(ENDLESS, workers=2, config="thesis", on_solution=enough)


def test_the_time_limit_is_a_result():
    result = portfolio.solve(ENDLESS, workers=1, config="thesis", time_limit=0.7)
    assert result.stopped_by == "time limit" and result.status == ("SATISFIABLE" if result.solution else "UNKNOWN")


@pytest.mark.parametrize(
    ("source", "options", "said"),
    [
        ("missing.xml", {}, "missing.xml"),
        ("<instance>", {}, "line 1"),
        (SENSORS, {"workers": 0}, "workers must be"),
        (SENSORS, {"workers": 1.5}, "workers must be"),
        (SENSORS, {"time_limit": float("nan")}, "time_limit must be"),
        (SENSORS, {"config": "nothing"}, "not a shipped name"),
    ],
)
def test_bad_input_raises(source, options, said):
    with pytest.raises(portfolio.InputError, match=said):
        portfolio.solve(source, **options)
