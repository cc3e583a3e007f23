"""The queue of jobs. A job is stored before it is accepted, and its outcome before it is called done."""

import logging
import os
import secrets
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from hashlib import sha256
from queue import LifoQueue, Queue
from threading import Event, Lock, Thread
from time import time
from typing import Any

from petriplan.net.errors import InputError
from petriplan.search.stop import Progress
from petriplan.store.jobs import has_job, load_job, renew_job, save_job
from petriplan.store.store import Store
from petriplan.web import limits
from petriplan.web.workers import Run, Task, Worker, WorkerError

Work = Callable[[Run], dict[str, Any]]
"""The steps of a job. They get a function that runs a task in a worker, and return the outcome as JSON data."""


BEAT, SILENCE = 5.0, 60.0
"""A server notes so often that it still has its jobs. After so many seconds without that, they count as lost."""


class BusyError(Exception):
    """The queue is full."""


@dataclass
class Job:
    work: Work
    id: str
    state: str = "waiting"
    progress: Progress | None = None
    should_stop: bool = False

    def watch(self, progress: Progress | None) -> bool:
        self.progress = progress or self.progress
        return self.should_stop


class Jobs:
    """Runs jobs in the order in which they came. The worker that was used last gets the next, as it is warm."""

    def __init__(self, store: Store, workers: Sequence[Worker]) -> None:
        self._store, self._workers, self._lock = store, workers, Lock()
        self._open: dict[str, Job] = {}
        self._waiting: Queue[Job | None] = Queue()
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in reversed(workers):
            self._idle.put(worker)
            Thread(target=self._serve, daemon=True).start()
        self._closed, self.is_warming_up = Event(), False
        Thread(target=self._beat, daemon=True).start()

    def warm_up(self, task: Task) -> None:
        """Have the first worker do a task in the background. Jobs go to the others meanwhile."""
        self.is_warming_up, worker = True, self._idle.get()

        def run() -> None:
            with suppress(WorkerError):
                worker.run(task, lambda _: False)
            self.is_warming_up = False
            self._idle.put(worker)

        Thread(target=run, daemon=True).start()

    def has(self, name: str) -> bool:
        with self._store.transaction() as connection:
            return has_job(connection, name)

    def submit(self, work: Work, name: str | None = None) -> str:
        """A job that is sent again under the same `name` is not done twice."""
        with self._lock:
            if name and self.has(name):
                return name
            if len(self._open) >= limits.JOBS:
                raise BusyError(f"{limits.JOBS} jobs are waiting or running, which is the limit. Try again later")
            self._save(job := Job(work, name or secrets.token_hex(8)), "waiting", _sign_of_life())
            self._open[job.id] = job
        self._waiting.put(job)
        return job.id

    def describe(self, name: str) -> dict[str, Any]:
        if job := self._open.get(name):
            return {"job": name, "state": job.state, "progress": job.progress and asdict(job.progress)}
        with self._store.transaction() as connection:
            state, outcome = load_job(connection, name)
        if state == "waiting" and _is_alive(outcome):
            return {"job": name, "state": "running", "progress": None}  # Another server on this database has it.
        if state == "waiting":
            state, outcome = "failed", {"error": "the server ended before this job was done. Send it again"}
        return {"job": name, "state": state, **outcome}

    def stop(self, name: str) -> None:
        """Let a job that runs end with its best plan, and one that waits not begin."""
        with self._lock:
            if job := self._open.get(name):
                job.should_stop = True
                if job.state == "waiting":
                    self._finish(job, "failed", {"error": "this job was stopped before it began"})

    def close(self) -> None:
        self._closed.set()
        for job in list(self._open.values()):
            job.should_stop = True
        for worker in self._workers:
            self._waiting.put(None)
            worker.close()

    def _beat(self) -> None:
        while not self._closed.wait(BEAT):
            with suppress(InputError), self._store.transaction(writes=bool(self._open)) as connection:
                for name in list(self._open):
                    renew_job(connection, name, _sign_of_life())

    def _serve(self) -> None:
        while job := self._waiting.get():
            worker = self._idle.get()
            with self._lock:
                if job.should_stop:
                    self._idle.put(worker)
                    continue
                job.state = "running"
            try:
                state, outcome = "done", job.work(partial(worker.run, watch=job.watch))
            except (InputError, WorkerError) as error:
                state, outcome = "failed", {"error": str(error), "refused": isinstance(error, InputError)}
            except Exception as error:
                logging.getLogger(__name__).exception("job %s failed", job.id)
                state, outcome = "failed", {"error": f"{type(error).__name__}: {error}"}
            self._idle.put(worker)
            self._finish(job, state, outcome)

    def _finish(self, job: Job, state: str, outcome: dict[str, Any]) -> None:
        with suppress(InputError):  # If the database cannot be written, the job stays there as one that was not done.
            self._save(job, state, outcome)
        self._open.pop(job.id, None)

    def _save(self, job: Job, state: str, outcome: dict[str, Any]) -> None:
        with self._store.transaction(writes=True) as connection:
            save_job(connection, job.id, state, outcome)


def _sign_of_life() -> dict[str, Any]:
    return {"host": sha256(socket.gethostname().encode()).hexdigest()[:16], "process": os.getpid(), "seen": time()}


def _is_alive(sign: dict[str, Any]) -> bool:
    """Return whether the other server that has left a sign may still be at work."""
    if time() - sign.get("seen", 0) > SILENCE:
        return False
    if sign["host"] != _sign_of_life()["host"] or os.name != "posix":
        return True
    try:
        os.kill(sign["process"], 0)  # This sends no signal, and only asks whether the process exists.
    except OSError as error:
        return isinstance(error, PermissionError)
    return bool(sign["process"] != os.getpid())
