"""Expand the parameters and loops of a text, so that the rest of the reader sees plain statements."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from typing import NamedTuple

from petriplan.formats.petri.expressions import Formula, Value, parse_loop, parse_param, whole
from petriplan.formats.petri.substitution import Piece, filled, pieces_of
from petriplan.net import limits
from petriplan.net.errors import InputError, TextPosition, unknown
from petriplan.net.names import BARE
from petriplan.net.numbers import Number, to_amount

Rounds = tuple[tuple[str, int], ...]
"""The variable of each loop around a line, with its value."""

_STRUCTURE = re.compile(r"\s*(param|for|end(?:for)?)\b")


class _Statement(NamedTuple):
    number: int
    word: str
    pieces: list[Piece]


class _Loop(NamedTuple):
    number: int
    variable: str
    first: Formula
    last: Formula
    body: list["_Statement | _Loop"]


def param_names(text: str) -> list[str]:
    return re.findall(rf"(?m)^[^\S\n]*param[^\S\n]+({BARE})", text)


class Expansion:
    """`lines` are the plain statements of a text. `params` replace the values that the text gives."""

    def __init__(self, text: str, source: str, params: Mapping[str, Number]) -> None:
        self.source = source
        self.lines: list[str] = []
        self._written = text.replace("\r\n", "\n").split("\n")
        self._origins: list[tuple[int, Rounds]] = []
        words = [match[1] if (match := _STRUCTURE.match(line)) else None for line in self._written]
        self.params = self._params(words, params)
        self.variables = set(self.params)
        """The names of all parameters and loop variables."""
        if not any(words) and "(" not in text and "[" not in text:
            self.lines = self._written
            return
        self._values: dict[str, Value] = dict(self.params)
        blocks, sizes = self._blocks(words), Counter[str]()
        for loop in (block for block in blocks if isinstance(block, _Loop)):
            self._count(loop, (), sizes)
        self._expand(blocks, ())

    def place(self, line: int, column: int) -> TextPosition:
        """Say where a position in `lines` was written. A column is only given if the line stands there as it is."""
        number, rounds = self._origins[line - 1] if self._origins else (line, ())
        if not rounds and self.lines[line - 1] == self._written[number - 1]:
            return TextPosition(self.source, number, column)
        return self._line(number, rounds)

    def _line(self, number: int, rounds: Rounds) -> TextPosition:
        values = ", ".join(f"{variable} = {value}" for variable, value in rounds)
        return TextPosition(self.source, number, loops=values)

    @contextmanager
    def _at(self, number: int, rounds: Rounds = ()) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(error, where=self._line(number, rounds)) from None

    def _params(self, words: list[str | None], given: Mapping[str, Number]) -> dict[str, Value]:
        values: dict[str, Value] = {}
        depths = accumulate((word == "for") - (word == "end") for word in words)
        for number, (word, depth) in enumerate(zip(words, depths, strict=True), 1):
            if word != "param":
                continue
            with self._at(number):
                if depth > 0:
                    raise InputError("a parameter cannot stand in a loop")
                name, formula = parse_param(self._written[number - 1])
                if name in values:
                    raise InputError(f"the parameter {name!r} is given twice")
                values[name] = to_amount(given[name]) if name in given else formula(values)
        for name in given:
            if name not in values:
                raise InputError(f"{unknown('parameter', name, values)}. It needs a 'param' line", where=self.source)
        return values

    def _blocks(self, words: list[str | None]) -> list[_Statement | _Loop]:
        top: list[_Statement | _Loop] = []
        open_loops: list[_Loop] = []
        variables = set(self.params)
        for number, (line, word) in enumerate(zip(self._written, words, strict=True), 1):
            body = open_loops[-1].body if open_loops else top
            if word is None and "(" not in line and "[" not in line and not open_loops:
                body.append(_Statement(number, "", [line]))
                continue
            with self._at(number):
                if word == "for":
                    loop = _Loop(number, *parse_loop(line), [])
                    if loop.variable in variables:
                        raise InputError(f"{loop.variable!r} is already a parameter, or the variable of an outer loop")
                    if len(open_loops) == limits.NESTED_LOOPS:
                        raise InputError(f"at most {limits.NESTED_LOOPS} loops can stand within each other")
                    body.append(loop)
                    open_loops.append(loop)
                    variables.add(loop.variable)
                    self.variables.add(loop.variable)
                elif word in ("end", "endfor"):
                    if line.partition("#")[0].strip() != "end":
                        raise InputError("a loop is closed by the word 'end' alone")
                    if not open_loops:
                        raise InputError("this 'end' has no 'for'")
                    variables.remove(open_loops.pop().variable)
                elif word is None and line.strip()[:1] not in ("", "#"):
                    # The shortcuts take no indented line. Outside loops, the indent stays for the columns in errors.
                    pieces = pieces_of(line.strip() if open_loops else line, variables)
                    body.append(_Statement(number, line.split()[0], pieces))
        if open_loops:
            raise InputError("this loop has no 'end'", where=self._line(open_loops[-1].number, ()))
        return top

    def _range(self, loop: _Loop, rounds: Rounds) -> range:
        with self._at(loop.number, rounds):
            first, last = (whole(end(self._values), "each end of a loop") for end in (loop.first, loop.last))
        return range(first, last + 1)

    def _count(self, loop: _Loop, rounds: Rounds, sizes: Counter[str]) -> None:
        """Add up the statements that a loop would write, by their first word. Raises once they pass a limit."""
        values, where = self._range(loop, rounds), self._line(loop.number, rounds)
        count = max(0, values.stop - values.start)
        words = [block.word for block in loop.body if isinstance(block, _Statement)]
        for word in words or ["empty round"]:
            sizes[word] += count
        limits.check(sizes.total(), limits.LOOP_LINES, where, "the lines that loops write")
        limits.check_size(sizes["transition"], sizes["order"], where)
        for inner in (block for block in loop.body if isinstance(block, _Loop)):
            for value in values:
                self._values[loop.variable] = value
                self._count(inner, (*rounds, (loop.variable, value)), sizes)
        self._values.pop(loop.variable, None)

    def _expand(self, blocks: list[_Statement | _Loop], rounds: Rounds) -> None:
        for block in blocks:
            if isinstance(block, _Loop):
                for value in self._range(block, rounds):
                    self._values[block.variable] = value
                    self._expand(block.body, (*rounds, (block.variable, value)))
                self._values.pop(block.variable, None)
                continue
            try:
                self.lines.append(filled(block.pieces, self._values))
            except InputError as error:
                raise InputError(error, where=self._line(block.number, rounds)) from None
            self._origins.append((block.number, rounds))
