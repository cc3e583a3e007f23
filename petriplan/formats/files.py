"""The one place where users' files are decoded and written."""

import codecs
import ctypes
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from petriplan.formats.conventions import conventions, note, setting
from petriplan.formats.sources import content_of
from petriplan.net import limits
from petriplan.net.errors import InputError

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


def read_bytes(path: PathLike) -> bytes:
    try:
        data, size = content_of(path, limits.FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", where=path) from None
    limits.check(size, limits.FILE_BYTES, path, "a file's size in bytes")
    return data


def read_text(path: PathLike, only_numbers: bool = False) -> str:
    """Read text with any kind of line end.

    Where a format holds `only_numbers`, other bytes can only be in remarks, and any code page will do.
    """
    text = _decode(read_bytes(path), path, only_numbers)
    if "\0" in text:
        raise InputError("this is not text", where=f"{path}:1")
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a").lstrip("\ufeff")
    limits.check(text.count("\n") - 1, limits.ROWS, path, "a file's rows")
    return text


def _decode(data: bytes, path: PathLike, only_numbers: bool) -> str:
    """Decode by the byte-order mark, else as the user says, else as UTF-8, and failing that as Western European."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), conventions().encoding)
    if encoding is None and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8", "replace" if only_numbers else "strict")
    except UnicodeDecodeError as error:
        where = f"{path}:{data.count(10, 0, error.start) + 1}"
        if encoding or _NOT_WESTERN.search(data) or not data.decode("utf-8", "ignore").isascii():
            advice = f"Save it as UTF-8, or name its code page with {setting('encoding')}"
            raise InputError(f"this is not {(encoding or 'utf-8').upper()} text. {advice}", where=where) from None
    note(where, f"this is not UTF-8, and was read as Windows-1252. If names look wrong, use {setting('encoding')}")
    return data.decode("cp1252")


def check_path(path: PathLike, what: str, *endings: str) -> None:
    """Check that a file of this kind can be written there."""
    if Path(path).suffix.lower() not in endings:
        raise InputError(
            f"{what} is written as {' or '.join(filter(None, [', '.join(endings[:-1]), endings[-1]]))}", where=path
        )
    if not Path(path).parent.is_dir():
        raise InputError(f"there is no folder {str(Path(path).parent)!r}", where=path)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch file that takes the place of `path` once it is written whole."""
    with _beside(path) as (target, scratch):
        scratch.touch()
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, scratch)
        scratch.replace(target)


@contextmanager
def replacing_folder(path: PathLike) -> Iterator[Path]:
    """Give a scratch folder that takes the place of the path once it is written whole.

    Only Linux swaps two in one step. Elsewhere the old one is moved aside first.
    """
    with _beside(path) as (target, scratch):
        scratch.mkdir()
        yield scratch
        if not target.exists():
            scratch.rename(target)
        elif not _swap(scratch, target):
            aside = target.rename(scratch.with_name(scratch.name + ".old"))
            scratch.rename(target)
            shutil.rmtree(aside)


@contextmanager
def _beside(path: PathLike) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{secrets.token_hex(4)}.{Path(path).name[-100:]}"
    try:
        yield target, scratch
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror or error}", where=path) from None
    finally:
        with suppress(OSError):
            shutil.rmtree(scratch) if scratch.is_dir() else scratch.unlink()


def _swap(one: Path, other: Path) -> bool:
    here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    with suppress(AttributeError, OSError, TypeError):
        return bool(ctypes.CDLL(None).renameat2(here, bytes(one), here, bytes(other), exchange) == 0)
    return False


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
