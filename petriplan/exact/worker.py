"""The process in which exact solvers run, so that they can be stopped at any moment, or crash, at no loss.

It receives requests and better plans, and sends findings.
"""

import os
import traceback
from collections.abc import Mapping
from enum import StrEnum
from importlib import import_module
from queue import SimpleQueue
from threading import Lock, Thread
from time import time
from typing import Any, NamedTuple

from petriplan.compile.unfold import compile_net
from petriplan.exact.session import Found, Session
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.processes import Parent


class Solver(StrEnum):
    """The modules of this package that have a function `solve(session, **options)`."""

    MIP = "mip.solver"
    COUNTING = "mip.counting"
    RELAXATION = "relaxation"
    CP = "cp.solver"
    CP_WITHOUT_HINT = "cp.no_hint"
    CP_NEIGHBOURHOODS = "cp.neighbourhoods"
    CP_WINDOWS = "cp.windows"


class Request(NamedTuple):
    solver: Solver
    options: Mapping[str, Any]
    net: Net
    deadline: float
    """On the wall clock, which both processes share."""
    seed: int
    workers: int
    best: Found | None


class Done(NamedTuple):
    refusal: InputError | None = None


class _Worker:
    def __init__(self, parent: Parent) -> None:
        self._parent = parent
        self._requests: SimpleQueue[Request] = SimpleQueue()
        self._session: Session | None = None
        self._early: Found | None = None
        self._lock = Lock()

    def serve(self) -> None:
        Thread(target=self._listen, daemon=True).start()
        while True:
            request = self._requests.get()
            try:
                self._run(request)
            except InputError as refusal:
                self._parent.send(Done(refusal))
            else:
                self._parent.send(Done())

    def _run(self, request: Request) -> None:
        solver = import_module(f"petriplan.exact.{request.solver}")
        net, seconds = compile_net(request.net), request.deadline - time()
        session = Session(net, self._parent.send, seconds, request.seed, request.workers, request.best)
        with self._lock:
            self._session = session
            if self._early:
                session.learn(self._early)
        solver.solve(session, **request.options)

    def _listen(self) -> None:
        try:
            while True:
                self._take(self._parent.receive())
        except Exception:
            # Without this thread, the process would wait for ever. Its end tells the parent, with the cause.
            traceback.print_exc()
            os._exit(1)

    def _take(self, message: Request | Found) -> None:
        """Hand better plans to the solver while it runs. One that comes before its session is kept for it."""
        with self._lock:
            if isinstance(message, Request):
                self._session = self._early = None
                self._requests.put(message)
            elif self._session:
                self._session.learn(message)
            else:
                self._early = message


def serve(parent: Parent) -> None:
    _Worker(parent).serve()
