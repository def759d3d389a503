"""The command, with one thing broken first. Forked processes inherit the damage."""

import ctypes
import os
import resource
import signal
import sys
import threading
import time
from types import SimpleNamespace

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from core import problems
from core.presolve.optimal import bounding
from core.search import engine_searcher
from core.search.engine_searcher import EngineSearcher
from core.search.strategy import Task
from portfolio.__main__ import main
from portfolio.coordinator import health
from portfolio.coordinator.plan import planning, selection


def stall(*_):
    """A C call that holds the interpreter's lock, and goes on whatever signal it gets."""
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    ctypes.PyDLL(None).sleep(1000)


def spin(*_):
    while True:
        pass


def with_solver(seed=None, **methods):
    """Override methods or properties of the exact searcher with that seed, or of each. They get the real one."""
    start = Task.start

    class Broken:
        def __init__(self, real):
            self.real = real

        def __getattr__(self, name):
            return methods[name](self.real) if name in methods else getattr(self.real, name)

    def start_broken(task, memory_bytes):
        searcher = start(task, memory_bytes)
        return Broken(searcher) if seed in (None, task.seed) and task.can_prove else searcher

    Task.start = start_broken


def early_workers():
    planning.SLOW_READING_SECONDS = planning.SLOW_LOWERING_SECONDS = 0


def early_workers_and_no_plan():
    early_workers()
    problems.presolve = lambda *_: time.sleep(1000)


def early_workers_and_a_late_plan():
    from portfolio.coordinator import solving

    early_workers()
    announced, stated, select = threading.Event(), solving.stated, selection.select
    solving.stated = lambda *arguments: announced.set() or stated(*arguments)
    selection.select = lambda *arguments: announced.wait() and select(*arguments)


def early_workers_and_a_failing_plan():
    early_workers()
    with_solver(advance=lambda solver: lambda: time.sleep(0.01))
    selection.select = lambda *_: bytearray(2**60)


def stuck_reading():
    from portfolio.coordinator import loading

    loading.read_instance = stall


def stuck_presolve():
    problems.presolve = stall


def stuck_propagation():
    with_solver(advance=stall)


def stuck_first_tree():
    real = engine_searcher.build_tree
    engine_searcher.build_tree = lambda problem, options, seed: stall() if seed == 0 else real(problem, options, seed)


def impatient():
    health.QUIET_SECONDS, health.STILL_LOOKS = 0.02, 10


def spinning_solver():
    impatient()
    health.SILENT_CPU_SECONDS = 0.3
    with_solver(0, advance=spin)


def slow_set_up():
    impatient()
    real = engine_searcher.build_tree

    def slowly(*arguments):
        while time.process_time() < 0.6:
            pass
        return real(*arguments)

    engine_searcher.build_tree = slowly


def leisurely():
    """A small run lasts long enough to be interfered with, at no cost in CPU time."""
    with_solver(advance=lambda solver: lambda: (time.sleep(0.2 if solver.work == 0 else 0.02), solver.advance()))


def wrong_solution():
    with_solver(0, take_solution=lambda solver: lambda: [0] * 48)


def wrong_bound():
    """The liar finds no solution, and its bound is above every one."""
    with_solver(
        0,
        lower_bound=lambda solver: 10**6,
        advance=lambda solver: lambda: time.sleep(0.01),
        is_finished=lambda _: False,
    )


def raising_solver():
    with_solver(0, advance=lambda solver: 1 // 0)


def first_of_two_raises():
    def select(solver, portfolio, workers, seed):
        return [[Task(own, solver.problem_of(own), seed=n, number=n) for n, own in enumerate(portfolio.workers)]]

    selection.select = select
    raising_solver()


def every_solver_crashes():
    with_solver(advance=lambda solver: os._exit(7))


def failed_allocation():
    with_solver(0, advance=lambda solver: bytearray(2**60))


def _grow(hoard):
    hoard.append(b"x" * 2**21)
    time.sleep(0.01)


def leaking_solver():
    hoard = []
    with_solver(0, advance=lambda solver: lambda: _grow(hoard))


def shrinking_solver():
    """Grows until it is told to shrink, and only then searches."""
    hoard, told = [], []
    with_solver(
        advance=lambda solver: solver.advance if told else lambda: _grow(hoard),
        set_memory=lambda solver: lambda memory_bytes: (hoard.clear(), told.append(memory_bytes)),
    )


def leaking_presolve():
    hoard = []

    def leak(*_):
        for _ in range(500):
            _grow(hoard)

    problems.presolve = leak


def few_descriptors():
    resource.setrlimit(resource.RLIMIT_NOFILE, (20, 100))


def one_core():
    os.sched_getaffinity = lambda _: {0}


def death_after_binding():
    import zmq

    bind = zmq.Socket.bind
    zmq.Socket.bind = lambda *arguments: bind(*arguments) and os.kill(os.getpid(), signal.SIGKILL)


def impatient_with_hosts():
    from portfolio.coordinator.hosts import placing as hosts

    hosts.SILENT_SECONDS, health.STILL_LOOKS = 2.0, 5


def eager_splits():
    from tests.portfolio.coordinator.eager import split_eagerly

    health.QUIET_SECONDS, health.STILL_LOOKS = 0.03, 12
    split_eagerly(os.environ["BTD_TEST_FOLDER"], int(os.environ["BTD_TEST_LEASES"]))


def deadly_leader():
    """Whoever joins a team dies of it."""
    eager_splits()
    EngineSearcher.join_team = lambda *_: os._exit(7)


def quick_to_give_up():
    from portfolio.coordinator.hosts import placing as hosts

    hosts.CONNECT_SECONDS = 0.1


def no_dask():
    sys.modules["dask"] = sys.modules["distributed"] = None


def unbuilt():
    problems.presolve = lambda *_: __import__("cython")


def every_network_is_large():
    from portfolio.coordinator import run

    run.is_large_network = lambda _: True


def wrong_presolve():
    bounding.ENTRIES = 1 << 20
    bounding.Buckets = lambda *_: SimpleNamespace(optimise=lambda _: True)
    bounding._Search._cost_of = lambda *_: 0


if __name__ == "__main__":
    bounding.ENTRIES = bounding.ENTRIES_PER_VARIABLE = 0  # or presolve would leave the workers nothing to do
    globals()[os.environ["BTD_TEST_SABOTAGE"]]()
    main()
