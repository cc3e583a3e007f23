"""The files that a net was read from. They can be recorded, and read again later in place of the disk."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

PathLike = str | os.PathLike[str]


class Source(NamedTuple):
    """The arguments of a call of `read`, and the content of each file that it opened, by its absolute path."""

    path: str
    options: Mapping[str, Any]
    files: Mapping[str, bytes]
    additions: tuple[Mapping[str, str], ...] = ()
    """The rows that were added to the tables after they were read, such as a rush order."""


_given: ContextVar[Mapping[str, bytes] | None] = ContextVar("given files", default=None)
_recorded: ContextVar[dict[str, bytes] | None] = ContextVar("recorded files", default=None)


def absolute(path: PathLike) -> str:
    return os.path.normpath(Path(path).absolute())


@contextmanager
def reading_only(files: Mapping[str, bytes]) -> Iterator[None]:
    """Let the readers see these files, and nothing of the disk."""
    token = _given.set({absolute(path): content for path, content in files.items()})
    try:
        yield
    finally:
        _given.reset(token)


@contextmanager
def recording() -> Iterator[dict[str, bytes]]:
    """Collect the files that are read inside."""
    token = _recorded.set(files := dict[str, bytes]())
    try:
        yield files
    finally:
        _recorded.reset(token)


def content_of(path: PathLike, most: int) -> tuple[bytes, int]:
    """Return a file's bytes and its size. One that has more than `most` is not read to its end."""
    if (given := _given.get()) is None:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > most else file.read(size + 1 if size else most + 1)
    elif absolute(path) in given:
        content, size = given[absolute(path)], 0
    else:
        raise FileNotFoundError(0, "it is not among the files that were given")
    if (recorded := _recorded.get()) is not None:
        recorded[absolute(path)] = content
    return content, max(size, len(content))


def is_file(path: PathLike) -> bool:
    return Path(path).is_file() if (given := _given.get()) is None else absolute(path) in given


def is_folder(path: PathLike) -> bool:
    return Path(path).is_dir() if _given.get() is None else bool(files_in(path))


def files_in(folder: PathLike) -> list[Path]:
    if (given := _given.get()) is None:
        return sorted(Path(folder).iterdir())
    return sorted(Path(folder, Path(path).name) for path in given if str(Path(path).parent) == absolute(folder))


def remembered(path: PathLike, make: Callable[[], bytes] | None) -> bytes | None:
    """Return content that is on no disk, and record it as the file at this path. When replaying, it is that file."""
    given = _given.get()
    content = given.get(absolute(path)) if given is not None else make() if make else None
    if content is not None and (recorded := _recorded.get()) is not None:
        recorded[absolute(path)] = content
    return content
