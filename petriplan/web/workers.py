"""Where the service's tasks run: each in a process of this machine, or on a worker of a Dask cluster."""

import gc
import pickle
import secrets
from collections.abc import Callable
from concurrent.futures import CancelledError
from time import monotonic, sleep
from typing import Any, Protocol

import cloudpickle

from petriplan.net.errors import InputError
from petriplan.processes import Child, ChildEndedError, Parent
from petriplan.search.stop import Progress, Stop
from petriplan.studies.cluster import checked, connect
from petriplan.version import __version__

Task = Callable[[Stop], Any]
"""A task calls its argument with its progress, and that tells it when to stop."""
Run = Callable[[Task], Any]
"""Has a worker do a task, and returns its result."""
Watch = Callable[[Progress | None], bool]
"""Gets the task's progress, or None without news. Returns whether the task should stop."""
PAUSE = 0.1
STOP = "stop"
"""The message that stops the running task. Between two tasks it is passed over."""
LOST = "the worker ended before the job was done. It may have run out of memory. Nothing else was harmed"


class WorkerError(Exception):
    """A task has failed, and not for its input."""


class Worker(Protocol):
    def run(self, task: Task, watch: Watch) -> Any: ...
    def close(self) -> None: ...


class ProcessWorker:
    """One process, which stays for the next task. It is replaced when it dies, and ends with the server."""

    def __init__(self) -> None:
        self._child: Child | None = None

    def run(self, task: Task, watch: Watch) -> Any:
        if self._child is None or not self._child.is_alive:
            self.close()
            self._child = Child(serve, is_quiet=False)
        child, is_told = self._child, False
        child.send(cloudpickle.dumps(task))
        try:
            while not isinstance(message := child.receive(PAUSE), bytes | Exception):
                if watch(message) and not is_told:
                    child.send(STOP)
                    is_told = True
        except ChildEndedError:
            self.close()
            raise WorkerError(LOST) from None
        if isinstance(message, Exception):
            raise message
        return pickle.loads(message)

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()


def serve(parent: Parent) -> None:
    """Run tasks as they come. Send the progress of each, and then its pickled result or an error."""
    gc.set_threshold(200_000)

    def report(progress: Progress) -> bool:
        parent.send(progress)
        return parent.has_message

    while True:
        if (task := parent.receive()) == STOP:
            continue
        try:
            parent.send(cloudpickle.dumps(pickle.loads(task)(report)))
        except InputError as error:
            parent.send(InputError(error))
        except Exception as error:
            parent.send(WorkerError(f"{type(error).__name__}: {error}"))
        gc.collect()  # Nets and their problems refer to each other, and the collector seldom runs by itself.


class ClusterWorker:
    """Hands a task to Dask. Its progress and the wish to stop travel as the scheduler's variables."""

    def __init__(self, address: str) -> None:
        self._client = connect(address)

    def run(self, task: Task, watch: Watch) -> Any:
        from distributed import KilledWorker, Variable

        name = f"petriplan-{secrets.token_hex(8)}"
        progress, stop = (Variable(f"{name}-{what}", self._client) for what in ("progress", "stop"))
        try:
            progress.set(None)
            stop.set(False)
            future = self._client.submit(_on_cluster, task, name, __version__, pure=False)
            while not future.done():
                sleep(PAUSE)
                if watch((latest := progress.get()) and Progress(*latest)):
                    stop.set(True)
            progress.delete()
            stop.delete()
            return future.result()
        except (KilledWorker, CancelledError, OSError) as error:
            raise WorkerError(f"the cluster lost the job: {error}") from None

    def close(self) -> None:
        self._client.close()


def _on_cluster(task: Task, name: str, version: str) -> Any:
    from distributed import Variable

    progress, stop, last = Variable(f"{name}-progress"), Variable(f"{name}-stop"), 0.0

    def report(now: Progress) -> bool:
        nonlocal last
        if monotonic() < last + 2 * PAUSE:
            return False
        last = monotonic()
        progress.set([now.seconds, int(now.evaluations), now.best, now.bound])
        return bool(stop.get())

    return checked(lambda: task(report), version)
