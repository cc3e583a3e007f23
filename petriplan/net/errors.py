"""Errors that the user can mend, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike
from typing import NamedTuple

MOST_ERRORS = 100


class TextPosition(NamedTuple):
    """A line of a text, with the column or with the values that the loops around it have."""

    source: str
    line: int
    column: int | None = None
    loops: str = ""

    def __str__(self) -> str:
        column = "" if self.column is None else f":{self.column}"
        return f"{self.source}:{self.line}{column}" + (f" ({self.loops})" if self.loops else "")


Where = str | TextPosition
"""Where something was written: a line of a text, or in words a file, a table and a row."""


class InputError(ValueError):
    """Bad input. The message is the place and the cause, and has a line for each fault if there are several.

    Attributes:
        cause: What is wrong, and what to do about it.
        where: The file, with the line or the row and column. None if the fault has no place, or if there are several.
        line: The number of that line, in a `.petri` text or in events.
    """

    def __init__(self, cause: object = "", *more: object, where: Where | PathLike[str] | None = None) -> None:
        self.cause = str(cause)
        self.where = None if where is None else str(where)
        self.text_position = where if isinstance(where, TextPosition) else None
        self.line = self.text_position.line if self.text_position else None
        self._errors: tuple[InputError, ...] = ()
        super().__init__(self.cause if where is None else f"{where}: {cause}", *more)

    @property
    def errors(self) -> tuple["InputError", ...]:
        """The single faults, of which each has these fields."""
        return self._errors or (self,)

    @errors.setter
    def errors(self, errors: tuple["InputError", ...]) -> None:
        """Make this the error that reports these."""
        self._errors = errors

    @staticmethod
    def of_all(errors: Iterable["InputError"]) -> "InputError":
        """Return one error that reports several, each once."""
        distinct = list({str(own): own for error in errors for own in error.errors}.values())
        if len(distinct) > MOST_ERRORS:
            distinct[MOST_ERRORS:] = [InputError(f"... and more. These are the first {MOST_ERRORS} errors")]
        if len(distinct) == 1:
            return distinct[0]
        joint = InputError("\n".join(map(str, distinct)))
        joint.errors = tuple(distinct)
        return joint


class InputWarning(UserWarning):
    """Input was read in a way that the user should know of."""


class UnsupportedError(InputError):
    """A method cannot handle this net. The message names what stands in the way."""


class Subject(NamedTuple):
    """An element of a net, by its kind and its position among the elements of that kind."""

    kind: str
    position: int = 0


class NetError(InputError):
    """A fault in one element of a net.

    A reader turns `subject`, and the name that the element mentions, into a line or a row.
    """

    def __init__(self, message: str, subject: Subject | None = None, mention: str | None = None) -> None:
        super().__init__(message)
        self.subject = subject
        self.mention = mention


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the closest known one."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), by_folded, n=1)
    return f"unknown {kind} {name!r}" + (f". Did you mean {by_folded[close[0]]!r}?" if close else "")


def choose(kind: str, name: str, choices: Iterable[str]) -> str:
    """Return `name` if it is one of a few fixed choices, and list them if it is not."""
    choices = list(choices)
    if name not in choices:
        raise InputError(f"unknown {kind} {name!r}. Choose from {', '.join(choices)}")
    return name
