"""Where the service's tasks run: each in a process of this machine, or on a worker of a Dask cluster."""

import gc
import multiprocessing
import os
import pickle
import secrets
import signal
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from threading import Thread
from time import monotonic, sleep
from typing import Any, Protocol

import cloudpickle

from petriplan.net.errors import InputError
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
LOST = "the worker ended before the job was done. It may have run out of memory. Nothing else was harmed"


class WorkerError(Exception):
    """A task has failed, and not for its input."""


class Worker(Protocol):
    def run(self, task: Task, watch: Watch) -> Any: ...
    def close(self) -> None: ...


class ProcessWorker:
    """One process, which stays for the next task. It is replaced when it dies, and ends with the server."""

    def __init__(self) -> None:
        self._child: tuple[BaseProcess, Connection] | None = None

    def run(self, task: Task, watch: Watch) -> Any:
        connection, is_told = self._connection(), False
        try:
            connection.send_bytes(cloudpickle.dumps(task))
            while True:
                kind, content = pickle.loads(connection.recv_bytes()) if connection.poll(PAUSE) else ("progress", None)
                if kind == "done":
                    return content
                if kind != "progress":
                    raise (InputError if kind == "refused" else WorkerError)(content)
                if watch(content) and not is_told:
                    connection.send_bytes(b"")
                    is_told = True
        except (EOFError, OSError):
            self.close()
            raise WorkerError(LOST) from None

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child[0].kill()
            child[0].join()

    def _connection(self) -> Connection:
        if self._child is None or not self._child[0].is_alive():
            context = multiprocessing.get_context("spawn")
            ours, theirs = context.Pipe()
            (process := context.Process(target=_serve, args=(theirs,), daemon=True)).start()
            theirs.close()
            self._child = process, ours
        return self._child[1]


def _serve(connection: Connection) -> None:
    """Run tasks as they come. An empty message stops the one that runs, and is passed over between two."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with_parent, daemon=True).start()
    gc.set_threshold(200_000)

    def report(progress: Progress) -> bool:
        connection.send_bytes(pickle.dumps(("progress", progress)))
        return connection.poll()

    with suppress(EOFError, OSError):
        while True:
            if message := connection.recv_bytes():
                try:
                    answer = cloudpickle.dumps(("done", pickle.loads(message)(report)))
                except InputError as error:
                    answer = pickle.dumps(("refused", str(error)))
                except Exception as error:
                    answer = pickle.dumps(("failed", f"{type(error).__name__}: {error}"))
                connection.send_bytes(answer)
                gc.collect()  # Nets and their problems refer to each other, and the collector seldom runs by itself.


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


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
