"""Read a file of numbers line by line, with errors that name the line."""

import re
from collections.abc import Iterator

from petriplan.net.errors import InputError


class Line:
    def __init__(self, source: str, number: int, text: str) -> None:
        self.source = source
        self.number = number
        self.text = text
        self._words = text.split()[::-1]

    def error(self, cause: str) -> InputError:
        return InputError(cause, where=f"{self.source}:{self.number}")

    def word(self, what: str) -> str:
        if not self._words:
            raise self.error(f"the line ends where {what} should be")
        return self._words.pop()

    def integer(self, what: str, least: int = 0, most: int = 10**9) -> int:
        return self.to_integer(self.word(what), what, least, most)

    def to_integer(self, word: str, what: str, least: int = 0, most: int = 10**9) -> int:
        if not re.fullmatch(r"[+-]?[0-9]{1,18}", word):
            raise self.error(f"{what} must be a whole number, not {word[:30]!r}")
        if not least <= int(word) <= most:
            raise self.error(f"{what} must be from {least} to {most}, not {word}")
        return int(word)

    def end(self, after: str) -> None:
        if self._words:
            raise self.error(f"unexpected {self._words[-1][:30]!r} after {after}")


class Lines:
    """The lines that hold something. What follows a `#` is a comment."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        numbered = [(number, line.partition("#")[0].strip()) for number, line in enumerate(text.split("\n"), 1)]
        self._left = [Line(source, number, line) for number, line in reversed(numbered) if line]
        self._last = self._left[0].number if self._left else 1

    def __bool__(self) -> bool:
        return bool(self._left)

    def next(self, what: str) -> Line:
        if not self._left:
            raise InputError(f"the file ends where {what} should follow", where=f"{self.source}:{self._last}")
        return self._left.pop()

    def until(self, pattern: str) -> Iterator[Line]:
        """Yield the lines before the next that matches the pattern."""
        while self._left and not re.match(pattern, self._left[-1].text, re.IGNORECASE):
            yield self._left.pop()

    def find(self, pattern: str, what: str) -> Line:
        """Skip to the next line that matches the pattern."""
        list(self.until(pattern))
        return self.next(what)

    def end(self, after: str) -> None:
        if self._left:
            raise self._left[-1].error(f"unexpected line after {after}")
