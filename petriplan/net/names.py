"""Names as the language writes them: bare where possible, else quoted."""

import re
from collections.abc import Iterable

BARE = r"[^\W\d]\w*"
QUOTED = r'"(?:[^"\\\n]|\\.)*"'

_KEYWORDS = re.compile(
    "net|unit|part|stock|resource|transition|supply|order|minimize|capacity"
    "|takes|uses|needs|cost|at|release|due|deadline|weight"
)
_ESCAPES = {'"': '"', "\\": "\\", "n": "\n", "r": "\r", "t": "\t"}
_ESCAPED = {character: "\\" + letter for letter, character in _ESCAPES.items()}


def quote(name: str) -> str:
    if re.fullmatch(BARE, name) and not _KEYWORDS.fullmatch(name):
        return name
    return '"' + "".join(_ESCAPED.get(character, character) for character in name) + '"'


def names_text(names: Iterable[str]) -> str:
    return ", ".join(map(quote, names))


def to_names(text: str) -> tuple[str, ...]:
    """Read names with commas between them. A name that holds a comma is quoted."""
    return tuple(unquote(name.strip()) for name in re.findall(rf"\s*({QUOTED}|[^,\s][^,]*)", text))


def unquote(text: str) -> str:
    if not text.startswith('"'):
        return str(text)
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[0]), text[1:-1])
