"""The queue of jobs. A job is stored before it is accepted, and its outcome before it is called done."""

import logging
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from queue import LifoQueue, Queue
from threading import Lock, Thread
from typing import Any

from petriplan.net.errors import InputError
from petriplan.search.stop import Progress
from petriplan.store.jobs import load_job, save_job
from petriplan.store.store import Store
from petriplan.web import limits
from petriplan.web.workers import Task, Worker, WorkerError

Work = Callable[[Callable[[Task], Any]], dict[str, Any]]
"""The steps of a job. They get a function that runs a task in a worker, and return the outcome as JSON data."""


class BusyError(Exception):
    """The queue is full."""


@dataclass
class Job:
    work: Work
    id: str = field(default_factory=lambda: secrets.token_hex(8))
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

    def submit(self, work: Work) -> str:
        with self._lock:
            if len(self._open) >= limits.JOBS:
                raise BusyError(f"{limits.JOBS} jobs are waiting or running, which is the limit. Try again later")
            self._save(job := Job(work), "waiting", {})
            self._open[job.id] = job
        self._waiting.put(job)
        return job.id

    def describe(self, name: str) -> dict[str, Any]:
        if job := self._open.get(name):
            return {"job": name, "state": job.state, "progress": job.progress and asdict(job.progress)}
        with self._store._transaction() as connection:
            state, outcome = load_job(connection, name)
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
        for job in list(self._open.values()):
            job.should_stop = True
        for worker in self._workers:
            self._waiting.put(None)
            worker.close()

    def _serve(self) -> None:
        while job := self._waiting.get():
            with self._lock:
                if job.should_stop:
                    continue
                job.state, worker = "running", self._idle.get()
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
        with self._store._transaction(writes=True) as connection:
            save_job(connection, job.id, state, outcome)
