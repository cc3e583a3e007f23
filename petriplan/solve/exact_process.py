"""Run an exact solver in a process of its own, and feed what it finds into the run."""

import atexit
import os
import pickle
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from time import time
from typing import Any

from petriplan.exact.session import Bound, Found, Note
from petriplan.exact.worker import Done, Request, Solver
from petriplan.search.state import Incumbent, SearchState

POLL = 0.02


class _Process:
    def __init__(self) -> None:
        self.messages: SimpleQueue[object] = SimpleQueue()
        self._outbox: SimpleQueue[object] = SimpleQueue()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        path = os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[2])])
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-c", "from petriplan.exact.worker import main; main()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the parent to handle. The first argument keeps it away on POSIX, the second on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        Thread(target=self._read, daemon=True).start()
        Thread(target=self._write, daemon=True).start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self._outbox.put(None)
        self._log.close()

    def last_error(self) -> str:
        status = self.process.wait()
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        return lines[-1] if lines else f"exit status {status}"

    def _read(self) -> None:
        with self.process.stdout, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(self.process.stdout))
        self.messages.put(None)

    def _write(self) -> None:
        with suppress(OSError), self.process.stdin:
            while (message := self._outbox.get()) is not None:
                pickle.dump(message, self.process.stdin)
                self.process.stdin.flush()


_idle: list[_Process] = []
"""Processes that finished their work, kept because importing a solver takes longer than many a proof."""


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()


def _idle_or_new_process() -> _Process:
    with suppress(IndexError):
        while (process := _idle.pop()).process.poll() is not None:
            process.kill()
        return process
    return _Process()


def run_exact(state: SearchState, solver: Solver, workers: int, seconds: float | None = None, **options: Any) -> None:
    """Return when the solver is done or dead, or the run is over. Raises if it refuses the net."""
    process, done = _idle_or_new_process(), None
    shared = state.incumbent
    deadline = time() + min(state.seconds_left, state.seconds_left if seconds is None else seconds)
    process.send(Request(solver, options, state.net, deadline, state.seed, workers, _found(shared) if shared else None))
    try:
        while done is None and (state.proven or not state.over) and time() < deadline + 0.2:
            if (best := state.incumbent) is not shared and best is not None:
                process.send(_found(shared := best))
            try:
                message = process.messages.get(timeout=POLL * (5 if state.proven else 1))
            except Empty:
                if state.proven:
                    break
                continue
            if message is None:
                state.notes.append(f"the exact solver died: {process.last_error()}")
                break
            _record(state, message)
            done = message if isinstance(message, Done) else None
    finally:
        _idle.append(process) if done is not None else process.kill()
    if done is not None and done.refusal:
        raise done.refusal


def _found(best: Incumbent) -> Found:
    return Found(best.score, best.schedule)


def _record(state: SearchState, finding: object) -> None:
    match finding:
        case Found(score, schedule, plan):
            state.update_incumbent(score, schedule if plan is None else lambda: plan)
        case Bound(bound):
            state.raise_bound(bound)
        case Note(text) if text not in state.notes:
            state.notes.append(text)
