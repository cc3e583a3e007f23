"""Run independent tasks on this machine's cores, or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from petriplan.net.errors import InputError
from petriplan.version import __version__

T = TypeVar("T")
PATIENCE = 15
"""Seconds to wait for the scheduler, and then for its first worker."""


def in_threads(
    tasks: Mapping[int, Callable[[], T]], threads: int, halt: Callable[[], object]
) -> Generator[tuple[int, T], None, None]:
    """Yield each result with its key, in the order of the tasks. On leaving early, `halt` must end those that run."""
    running: deque[tuple[int, Future[T]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for key, task in tasks.items():
                if len(running) == threads:
                    yield running[0][0], running.popleft()[1].result()
                running.append((key, pool.submit(task)))
            yield from ((key, future.result()) for key, future in running)
        finally:
            halt()


def connect(address: str) -> Any:
    """Return a Dask client for a scheduler that has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask. Install petriplan's extra 'cluster'") from None
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError:
        client.close()
        raise InputError(f"the scheduler at {address} has no workers") from None
    return client


def on_cluster(tasks: Mapping[int, Callable[[], T]], address: str) -> Generator[tuple[int, T], None, None]:
    """Yield each result with its key, as they finish. Dask gives the tasks of a worker that dies to another."""
    with connect(address) as client:
        from distributed import KilledWorker, as_completed

        keys = {
            client.submit(checked, task, __version__, pure=False, priority=-key): key for key, task in tasks.items()
        }
        for future in as_completed(keys, loop=client.loop):
            try:
                yield keys[future], future.result()
            except (KilledWorker, CancelledError, OSError) as error:
                raise InputError(f"the cluster at {address} lost a task: {error}") from None


def checked(task: Callable[[], T], version: str) -> T:
    """Run a task, if this worker has the same version as its sender."""
    if version != __version__:
        raise InputError(f"a worker has petriplan {__version__}, and this is {version}. Install the same on all")
    return task()
