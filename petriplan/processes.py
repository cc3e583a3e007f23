"""Child processes, for work that must be stopped at any moment, or may crash, at no loss to the parent.

Both sides send pickled messages, through the child's standard input and output. A child ends with its parent.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import IO, Any, Self

_LENGTH_BYTES = 8
_START = "from petriplan.processes import Parent; from {} import {} as main; main(Parent())"


class ChildEndedError(Exception):
    """The child has ended, and all its messages have been received."""


class Child:
    """A new Python process that runs `main`, a function at the top level of a module.

    A quiet child does not write to the parent's standard error.
    """

    def __init__(self, main: Callable[["Parent"], None], *, is_quiet: bool = True) -> None:
        self._inbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        path = os.pathsep.join([*filter(None, sys.path), str(Path(__file__).parents[1])])
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START.format(main.__module__, main.__name__)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log if is_quiet else None,
            env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the parent to handle. The first argument keeps it away on POSIX, the second on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        # A pipe holds little, so threads serve both. Neither side then waits for one that is busy.
        Thread(target=self._read, args=(self._process.stdout,), daemon=True).start()
        Thread(target=self._write, args=(self._process.stdin,), daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        self._outbox.put(pickle.dumps(message))

    def receive(self, seconds: float | None = None) -> Any:
        """Return the next message, or None if none comes in the time. Raises `ChildEndedError` after the last."""
        try:
            message = self._inbox.get(timeout=seconds)
        except Empty:
            return None
        if message is None:
            self._inbox.put(None)
            raise ChildEndedError(self._last_words())
        return pickle.loads(message)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)
        self._log.close()

    def _last_words(self) -> str:
        status = self._process.wait()
        with suppress(ValueError):  # The log is closed if another thread has killed the child.
            self._log.seek(0)
            if lines := self._log.read().decode(errors="replace").strip().splitlines():
                return lines[-1]
        return f"exit status {status}"

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(OSError):
            while message := _read_message(pipe):
                self._inbox.put(message)
        self._inbox.put(None)

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while message := self._outbox.get():
                _write_message(pipe, message)


class Parent:
    """The parent, as the child's `main` sees it."""

    def __init__(self) -> None:
        self._inbox: SimpleQueue[bytes] = SimpleQueue()
        self._sending = Lock()
        self._output = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # What a library prints must not get between the messages.
        # Python aborts at its exit if a thread is still reading from sys.stdin, so the thread gets a copy.
        Thread(target=self._read, args=(os.fdopen(os.dup(0), "rb"),), daemon=True).start()

    @property
    def has_message(self) -> bool:
        return not self._inbox.empty()

    def send(self, message: object) -> None:
        with self._sending:
            _write_message(self._output, pickle.dumps(message))

    def receive(self) -> Any:
        return pickle.loads(self._inbox.get())

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            while message := _read_message(pipe):
                self._inbox.put(message)
                del message  # It may be large, and the next may be long in coming.
        finally:
            os._exit(0)  # The parent is gone.


def _write_message(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def _read_message(pipe: IO[bytes]) -> bytes | None:
    """Return None at the end of the pipe, even within a message."""
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    message = pipe.read(length)
    return message if 0 < len(message) == length else None
