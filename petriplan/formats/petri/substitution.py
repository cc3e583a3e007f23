"""Fill in the expressions and indexed names of one line."""

import re
from collections.abc import Callable, Collection

from petriplan.formats.petri.expressions import Values, parse_formulas, whole
from petriplan.net.distributions import PARAMETERS
from petriplan.net.errors import InputError
from petriplan.net.names import BARE, QUOTED

Piece = str | Callable[[Values], str]
"""Text that stays as it is, or that depends on the parameters and loop variables."""

_MARK = re.compile(rf"{QUOTED}|#.*|(?<!\w)(?P<word>{BARE})(?:(?P<index>\[)|(?P<gap>\s*)\()|\(")


def pieces_of(line: str, variables: Collection[str]) -> list[Piece]:
    """Split a line at its expressions and indexed names. Quoted names and comments stay as they are."""
    pieces: list[Piece] = []
    done = position = 0
    while mark := _MARK.search(line, position):
        position, word = mark.end(), mark["word"]
        if mark[0][0] in '"#':
            continue
        if mark["index"]:
            begin, end = mark.start(), _closing(line, position, "]")
            found = [_indexed_name(word, line[position:end])]
        elif word and word.lower() in PARAMETERS:
            begin, end = position, _closing(line, position, ")")
            found = _arguments(line[position:end], variables)
        elif word and (word == "peak" or not mark["gap"]):
            continue
        else:
            begin, end = position - 1, _closing(line, position, ")")
            if re.match(r"[\d.)]", line[begin - 1 : begin]) or re.match(r"[\d.(]", line[end + 1 :]):
                raise InputError("an expression stands next to a number. Put both into one, as in (2 * i)")
            found = [_number(line[position:end])]
        pieces += [line[done:begin], *found]
        done = position = end + 1
    return [*pieces, line[done:]]


def filled(pieces: list[Piece], values: Values) -> str:
    return "".join([piece if isinstance(piece, str) else piece(values) for piece in pieces])


def _closing(line: str, begin: int, bracket: str) -> int:
    """Return where the bracket is closed that was opened just before `begin`."""
    depth = 0
    for position in range(begin, len(line)):
        if line[position] == bracket and not depth:
            return position
        depth += (line[position] == "(") - (line[position] == ")")
    raise InputError(f"a {bracket!r} is missing")


def _number(text: str) -> Piece:
    formula, *others = parse_formulas(text)
    if others:
        raise InputError(f"({text}) is no expression, and the word before it names no distribution")
    return lambda values: str(formula(values))


def _indexed_name(name: str, text: str) -> Piece:
    formulas = parse_formulas(text)

    def quoted(values: Values) -> str:
        indices = ",".join([str(whole(formula(values), "an index")) for formula in formulas])
        return f'"{name}[{indices}]"'

    return quoted


def _arguments(text: str, variables: Collection[str]) -> list[Piece]:
    """Return the times of a distribution, with its closing bracket. An expression needs no brackets there."""
    pieces: list[Piece] = []
    for argument in text.split(","):
        words = re.findall(rf"(?<![\w.)]){BARE}", argument)
        is_name = bool(variables) and re.fullmatch(BARE, argument.strip()) is not None
        is_time = all(word not in variables for word in words) and "(" not in argument and not is_name
        has_unit = re.search(r"\)\s*(?:s|min|h|d)\s*$", argument)
        pieces += [argument] if is_time else pieces_of(f" {argument}", ()) if has_unit else [_number(argument)]
        pieces.append(",")
    return [*pieces[:-1], ")"]
