"""Where runs go: processes on this machine, or a Dask cluster."""

import threading
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Protocol

from portfolio.experiments.errors import ExperimentError, require
from portfolio.experiments.process import PackedRun, execute
from portfolio.experiments.runs import Outcome
from portfolio.process.resources import usable_cores

CONNECT_SECONDS = 10


class Backend(Protocol):
    """A place where runs are made."""

    def capacity(self, workers: int) -> int:
        """How many runs of that many workers each to have under way at once."""

    def submit(self, packed: PackedRun) -> Future[Outcome]: ...

    def result(self, future: Future[Outcome]) -> Outcome: ...

    def close(self) -> None:
        """Give up the runs that are under way."""


def local_jobs(jobs: int | None, workers: int) -> int:
    return jobs or max(1, usable_cores() // workers)


class LocalBackend:
    """Each thread of this process supervises one run."""

    def __init__(self, jobs: int | None) -> None:
        self.jobs = jobs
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
    """Each thread of a Dask worker supervises one run. Dask itself moves the runs of a lost worker to another."""

    def __init__(self, address: str, jobs: int | None, say: Callable[[str], None]) -> None:
        require("distributed", "--scheduler")
        from distributed import Client

        self.address, self.jobs, self.say = address, jobs, say
        self.had_workers = True
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise ExperimentError(f"no Dask scheduler at {address}: {error}") from None
        self.executor = self.client.get_executor(pure=False)

    def capacity(self, workers: int) -> int:
        try:
            threads = sum(self.client.nthreads().values())
        except Exception as error:  # what a lost connection raises depends on when it was lost
            raise self._lost() from error
        if self.had_workers and not threads:
            self.say(f"Waiting for a Dask worker to join {self.address}.")
        self.had_workers = threads > 0
        return self.jobs or max(1, threads)

    def submit(self, packed: PackedRun) -> Future[Outcome]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")  # the instance travels with its run
                return self.executor.submit(execute, packed)
        except Exception as error:
            raise self._lost() from error

    def result(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Outcome("CRASH", message="every Dask worker that took this run died")
        except CancelledError:
            raise self._lost() from None
        except ExperimentError:
            raise
        except Exception as error:
            raise ExperimentError(
                f"the Dask cluster could not start a run: {error!r}. "
                "Is btd-portfolio installed for its scheduler and for every worker?"
            ) from error

    def close(self) -> None:
        self.client.close()

    def _lost(self) -> ExperimentError:
        return ExperimentError(f"lost the Dask scheduler at {self.address}; the same command resumes the study")
