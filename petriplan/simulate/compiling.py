"""Announce and speed up the first compilation of kernels."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from threading import RLock
from typing import Any

import numba

from petriplan.net.memory import without_collection
from petriplan.processes import Child, ChildEndedError, Parent
from petriplan.simulate.jit import cache_folder

_ONE_AT_A_TIME = RLock()
NOTICE = "Compiling kernels. This happens once, takes some seconds, and is not part of the time limit."


def is_ready(kernel: Any) -> bool:
    """Return whether the kernel is loaded, or only has to be read from the cache."""
    folder = cache_folder()
    return bool(kernel.signatures) or (
        folder is not None
        and any(folder.glob(f"*/*.{kernel.__name__}-*.py{sys.version_info[0]}{sys.version_info[1]}*.nbc"))
    )


@contextmanager
def compiling(*kernels: Any) -> Iterator[None]:
    """Say so if one of the kernels has to be compiled, and spare the compiler what does not pay here."""
    with _ONE_AT_A_TIME, without_collection():
        if not all(map(is_ready, kernels)):
            print(NOTICE, file=sys.stderr, flush=True)
        vectorizing, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, False
        try:
            yield
        finally:
            numba.config.LOOP_VECTORIZE = vectorizing


@contextmanager
def second_process(main: Callable[[Parent], None], request: object, *, is_needed: bool) -> Iterator[None]:
    """Let a child process fill the cache, while this one compiles something else. Without it, this one does all."""
    with ExitStack() as stack:
        child = None
        if is_needed and cache_folder() is not None:
            with suppress(OSError):
                child = stack.enter_context(Child(main))
                child.send(request)
        yield
        if child:
            with suppress(ChildEndedError):
                child.receive()
