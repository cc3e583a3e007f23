"""Text to a parse tree, with syntax errors in plain words."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from petriplan.net.errors import InputError, unknown

_STATEMENTS = ("net", "unit", "part", "stock", "resource", "transition", "supply", "order", "minimize")
_DESCRIPTIONS = {
    "NAME": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
    "TIME": "a time",
    "OBJECTIVE": "an objective",
    "_NEWLINE": "the end of the line",
}


@cache
def _parser() -> Lark:
    return Lark(files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8"), parser="lalr")


def parse_tree(text: str, source: str) -> Tree[Token]:
    text += "\n"
    try:
        return _parser().parse(text)
    except UnexpectedInput as error:
        raise InputError(f"{source}:{error.line}:{error.column}: {_explain(error, text)}") from None


def _explain(error: UnexpectedInput, text: str) -> str:
    line = text.split("\n")[error.line - 1]
    before, rest = line[: error.column - 1], line[error.column - 1 :]
    word = re.match(r"\w+|->|[^\s#]", rest)
    if word and not before.strip():
        return unknown("statement", word[0], _STATEMENTS)
    if rest.startswith('"') and rest.count('"') == 1:
        return "this quote is never closed"
    parser: Any = error.interactive_parser
    accepted = parser.accepts()
    expected = sorted({_DESCRIPTIONS.get(name) or _keyword(name) for name in accepted})
    choices = " or ".join(filter(None, [", ".join(expected[:-1]), expected[-1]]))
    return f"expected {choices}, but found {repr(word[0]) if word else 'the end of the line'}"


def _keyword(terminal: str) -> str:
    return repr(_parser().get_terminal(terminal).pattern.value)
