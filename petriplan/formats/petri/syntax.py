"""Text to a parse tree, with syntax errors in plain words."""

import re
import sys
from collections.abc import Callable, Collection
from functools import cache, partial
from importlib.resources import files
from typing import Any

from lark import Lark, UnexpectedInput
from platformdirs import user_cache_path

from petriplan.net.errors import InputError, TextPosition, unknown

Place = Callable[[int, int], TextPosition]
"""Says where a line and a column stand in the user's file."""

_DESCRIPTIONS = {
    "NAME": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
    "TIME": "a time",
    "DATE": "a date",
    "DISTRIBUTION": "a distribution",
    "ZONE": "a time zone",
    "DAYS": "days such as Mon-Fri",
    "HOURS": "hours such as 6:00-14:00",
    "OBJECTIVE": "an objective",
    "_NEWLINE": "the end of the line",
}


@cache
def _parser() -> Lark:
    """Return the parser.

    Building the parser takes longer than reading a net, so it is kept in the user's cache where that works.
    """
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    folder = user_cache_path("petriplan")
    build = partial(Lark, grammar, parser="lalr", start=["start", "events"])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        return build(cache=str(folder / f"grammar-{sys.implementation.cache_tag}"))
    except OSError:
        return build()


def parse_lines(
    text: str, place: Place, start: str = "start", first: int = 1, variables: Collection[str] = ()
) -> list[Any]:
    """Return a tree for each statement. `first` is the number that `place` takes for the text's first line.

    `variables` are the file's parameters and loop variables, for which an error has a hint.
    """
    text = text.replace("\r\n", "\n") + "\n"
    try:
        tree = _parser().parse(text, start)
    except UnexpectedInput as error:
        where = place(error.line + first - 1, error.column)
        raise InputError(_explain(error, text, variables), where=where) from None
    for token in tree.scan_values(lambda value: value is not None):
        token.line += first - 1  # type: ignore[operator]
    return tree.children


def _explain(error: UnexpectedInput, text: str, variables: Collection[str]) -> str:
    line = text.split("\n")[error.line - 1]
    before, rest = line[: error.column - 1], line[error.column - 1 :]
    word = re.match(r"\w+|->|[^\s#]", rest)
    parser: Any = error.interactive_parser
    accepted = parser.accepts()
    if word and not before.strip():
        keywords = (_parser().get_terminal(name).pattern.value for name in accepted - {"_NEWLINE", "$END"})
        return unknown("statement", word[0], sorted(keywords))
    if rest.startswith('"') and rest.count('"') == 1:
        return "this quote is never closed"
    expected = sorted({_DESCRIPTIONS.get(name) or _keyword(name) for name in accepted})
    choices = " or ".join(filter(None, [", ".join(expected[:-1]), expected[-1]]))
    message = f"expected {choices}, but found {repr(word[0]) if word else 'the end of the line'}"
    if word and word[0] in "%," and re.search(r"\bchance\s+[\d.]+\s*$", before):
        return "write a chance as a number from 0 to 1, such as 0.8"
    if word and (word[0] in variables or (variables and word[0] in ("*", "%"))):
        return f"{message}. Put a parameter or an expression into brackets, as in (n) or (2 * n)"
    return message


def _keyword(terminal: str) -> str:
    return repr(_parser().get_terminal(terminal).pattern.value)
