"""JSON, with errors that name the place."""

import json
from typing import Any

from petriplan.formats.files import PathLike
from petriplan.net import limits
from petriplan.net.errors import InputError


def parse_json(text: str, source: PathLike, *, lenient: bool = False) -> Any:
    """Parse JSON text. If `lenient`, the last of two members with one key counts."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(f"the key {max(members, key=keys.count)!r} is given twice in one object", where=source)
        return members

    limits.check(text.count("{") + text.count("[") - 100, limits.ROWS, source, "a file's rows")
    try:
        return json.loads(text, object_pairs_hook=None if lenient else without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", where=f"{source}:{error.lineno}:{error.colno}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has a number that is too long", where=source) from None
