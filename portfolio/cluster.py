"""Talking to a Dask cluster, for experiments and for `solve` alike."""

import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

CONNECT_SECONDS = 10

Answer = TypeVar("Answer")


def connect(address: str, seconds: float) -> Any:
    """Return a Dask client, or raise ConnectionError with a message for the user."""
    from distributed import Client

    try:
        # Dask's own timeout misses a port that accepts the connection and then says nothing.
        return within(seconds + 2, lambda: Client(address, timeout=seconds, set_as_default=False))
    except Exception as error:  # it depends on what is wrong with the address, and on what answers there
        raise ConnectionError(f"no Dask scheduler at {address}: {error}") from None


def within(seconds: float, call: Callable[[], Answer]) -> Answer:
    """Make a call that may never return. Raise TimeoutError, and leave it behind, if it takes too long."""
    future: Future[Answer] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(seconds)
    if not future.done():
        raise TimeoutError(f"no answer in {seconds:g} s")
    return future.result()


def sealed(function: Callable[..., object], *arguments: object) -> tuple[Callable[[bytes], Any], bytes]:
    """A call for Dask to make, as `pickle.loads` and bytes that unpickle as the call's result.

    A worker that cannot import this package then raises an error that reaches us. Sent the function itself, that
    worker would die while it reads the message.
    """

    class Call:
        def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
            return function, arguments

    return pickle.loads, pickle.dumps(Call())


def describe_failure(error: BaseException) -> str:
    while error.__cause__:  # Dask wraps some errors in a general one of its own
        error = error.__cause__
    cause = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    if isinstance(error, ImportError | AttributeError):  # what unpickling raises for a missing module or class
        cause += ". Is this version of btd-portfolio installed for every Dask worker?"
    return cause
