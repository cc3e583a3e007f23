"""How kernels are compiled and cached.

Kernels never allocate, so they are compiled without Numba's reference counting, which would otherwise cost
more than a firing does. Numba only notices changes to a kernel's own file, and not to the helpers that it
calls, so the cache folder is named after all kernel sources.
"""

import getpass
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_dir

from petriplan.simulate.deferred import DeferringCompiler, KernelCompiler
from petriplan.simulate.kernel_cache import CheckedFiles
from petriplan.version import __version__

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
_HELPER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": DeferringCompiler}


def inline(function: F) -> F:
    """Compile a small function that becomes part of the kernels that call it."""
    return cast(F, _widening(numba.njit(forceinline=True, **_HELPER_OPTIONS)(function)))


def helper(function: F) -> F:
    """Compile a function that only kernels call.

    Unless told not to, it would inherit `forceinline` from its first caller.
    """
    return cast(F, _widening(numba.njit(forceinline=False, **_HELPER_OPTIONS)(function)))


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached where a folder can be written."""
    compiled = _widening(numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function))
    if folder := cache_folder():
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
            compiled._cache._cache_file.__class__ = CheckedFiles
        finally:
            numba.config.CACHE_DIR = usual
    return cast(F, compiled)


def _widening(dispatcher: Any) -> Any:
    """Pass every integer and constant as a signed one of 64 bits.

    That compiles one version instead of one for each type that is passed. It also keeps an unsigned argument from
    meeting a signed number in one variable, which Numba then types as a float on some versions of Python.
    """
    resolve = dispatcher.get_call_template

    def widen(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        return numba.int64 if kind in (numba.int32, numba.uint32) else kind

    dispatcher.get_call_template = lambda kinds, keywords: resolve(tuple(map(widen, kinds)), keywords)
    return dispatcher


@cache
def cache_folder() -> Path | None:
    package = Path(__file__).parents[1]
    sources = [path.read_bytes() for path in sorted(package.glob("*/**/*.py"))]
    kernels = b"".join(source for source in sources if re.search(rb"simulate\.jit|numba|def record", source))
    name = sha256(kernels + f"{__version__} {numba.__version__} {package}".encode()).hexdigest()[:16]
    for root in (os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("petriplan"), _private_scratch()):
        with suppress(OSError):
            if root is not None:
                folder = Path(root, f"kernels-{name}")
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _private_scratch() -> Path | None:
    """Return a temporary folder that no other user can write to, since cached kernels are code."""
    with suppress(OSError, KeyError):
        folder = Path(tempfile.gettempdir(), f"petriplan-{getpass.getuser()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o077):
            return folder
    return None
