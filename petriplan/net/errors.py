"""Errors that the user can mend, and the wording they share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import NamedTuple

MOST_ERRORS = 100


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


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


def all_of(messages: Sequence[str]) -> InputError:
    """Return one error that reports several, a line each."""
    more = [f"... and more. These are the first {MOST_ERRORS} errors"] if len(messages) > MOST_ERRORS else []
    return InputError("\n".join([*messages[:MOST_ERRORS], *more]))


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
