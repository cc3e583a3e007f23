"""A cache of compiled kernels that survives a damaged file and a full disk."""

import pickle
import sys
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile


class CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Numba's cache files with a checksum. What cannot be read counts as absent, and so is compiled and saved anew."""

    def save(self, key: Any, data: Any) -> None:
        try:
            super().save(key, (key, data))
        except OSError as error:
            _say_once(error.strerror)

    def load(self, key: Any) -> Any:
        try:
            saved_for, data = super().load(key)
        except Exception:  # Unpickling damaged bytes raises all kinds.
            return None
        return data if saved_for == key else None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            return {}

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(sha256(content).digest() + content)

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        return pickle.loads(content[32:]) if sha256(content[32:]).digest() == content[:32] else None


@cache
def _say_once(cause: str) -> None:
    print(f"Note: the compiled kernels cannot be saved, so the next run compiles them again: {cause}", file=sys.stderr)
