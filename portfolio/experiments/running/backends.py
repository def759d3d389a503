"""Where runs go: processes on this machine, or a Dask cluster."""

import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from portfolio.cluster import CONNECT_SECONDS, connect, describe_failure, sealed
from portfolio.experiments.errors import ExperimentError, require
from portfolio.experiments.running.process import PackedRun, execute
from portfolio.experiments.studies.runs import Outcome
from portfolio.process.resources import usable_cores


class Backend(Protocol):
    """A place where runs are made."""

    cores: int | None  # that a run may use, if that is known

    def capacity(self, workers: int) -> int:
        """How many runs of that many workers each to have under way at once."""

    def submit(self, packed: PackedRun) -> Future[Outcome]: ...

    def result(self, future: Future[Outcome]) -> Outcome: ...

    def close(self) -> None:
        """Give up the runs that are under way."""


def local_jobs(jobs: int | None, workers: int) -> int:
    return jobs or max(1, usable_cores() // workers)


class LocalBackend:
    """Makes runs on this machine. Each thread of this process supervises one."""

    def __init__(self, jobs: int | None) -> None:
        self.jobs = jobs
        self.cores: int | None = usable_cores()
        self.cancelled = threading.Event()
        self.threads = ThreadPoolExecutor(local_jobs(jobs, 1))

    def capacity(self, workers: int) -> int:
        return local_jobs(self.jobs, workers)

    def submit(self, packed: PackedRun) -> Future[Outcome]:
        return self.threads.submit(execute, packed, self.cancelled)

    def result(self, future: Future[Outcome]) -> Outcome:
        try:
            return future.result()
        except OSError as error:
            raise ExperimentError(f"cannot start a run: {error}") from None

    def close(self) -> None:
        self.cancelled.set()
        self.threads.shutdown(cancel_futures=True)


class DaskBackend:
    """Makes runs on a Dask cluster, one on each thread. Dask itself moves the runs of a lost worker to another."""

    def __init__(self, address: str, jobs: int | None, say: Callable[[str], None]) -> None:
        require("distributed", "--scheduler")
        self.address, self.jobs, self.say = address, jobs, say
        self.cores: int | None = None
        self.had_workers = True
        try:
            self.client = connect(address, CONNECT_SECONDS)
        except ConnectionError as error:
            raise ExperimentError(str(error)) from None
        self.executor = self.client.get_executor(pure=False)

    def capacity(self, workers: int) -> int:
        try:
            threads = sum(self.client.nthreads().values())
        except Exception as error:  # what a lost connection raises depends on when it was lost
            raise self._failure("count its workers", error) from error
        if self.had_workers and not threads:
            self.say(f"Waiting for a Dask worker to join {self.address}.")
        self.had_workers = threads > 0
        return self.jobs or max(1, threads)

    def submit(self, packed: PackedRun) -> Future[Outcome]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")  # the instance travels with its run
                return self.executor.submit(*sealed(execute, packed))
        except Exception as error:
            raise self._failure("take a run", error) from error

    def result(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Outcome("CRASH", message="every Dask worker that took this run died")
        except ExperimentError:
            raise
        except Exception as error:
            raise self._failure("make a run", error) from error

    def close(self) -> None:
        self.client.close()

    def _failure(self, action: str, error: BaseException) -> ExperimentError:
        # The type of an error does not tell a lost connection from, say, a worker's full disk.
        if not self._scheduler_answers():
            return ExperimentError(f"lost the Dask scheduler at {self.address}; the same command resumes the study")
        return ExperimentError(f"the Dask cluster could not {action}: {describe_failure(error)}")

    def _scheduler_answers(self) -> bool:
        try:
            self.client.nthreads(callback_timeout=CONNECT_SECONDS)
        except Exception:
            return False
        return True
