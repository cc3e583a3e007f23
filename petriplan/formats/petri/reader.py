"""Read the text of a net, and find again where an element was written."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from pathlib import PurePath
from typing import Any

from petriplan.formats.petri.expansion import Expansion
from petriplan.formats.petri.shortcuts import Shortcut, Shortcuts, shortcut
from petriplan.formats.petri.statements import Statements
from petriplan.formats.petri.syntax import parse_lines
from petriplan.formats.petri.words import Node
from petriplan.net.clock import Clock
from petriplan.net.errors import MOST_ERRORS, InputError, Subject, Where, choose
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.net.names import unquote
from petriplan.net.numbers import SECONDS, Number
from petriplan.net.objective import Objective
from petriplan.net.people import staffed

_SETTINGS = ("net", "unit", "clock", "now", "minimize")


class _Text:
    """The lines of a net. Only the line of each element is kept, and is parsed again if an error needs a column."""

    def __init__(self, expansion: Expansion) -> None:
        self.lines, self._variables = expansion.lines, expansion.variables
        self.reader = Statements(expansion.source, expansion.place)
        self._shortcuts: list[Shortcut | None] = list(map(shortcut, self.lines))
        others = (index for index, found in enumerate(self._shortcuts) if not found)
        self.trees = self._parse([index for index in others if self.lines[index].strip()[:1] not in ("", "#")])
        self._origins: dict[str, list[int]] = defaultdict(list)

    def elements(self) -> dict[str, list[Any]]:
        """Return the elements by kind. Raises the errors of all lines at once."""
        found: dict[str, list[Any]] = defaultdict(list)
        shortcuts, errors = Shortcuts(self.reader.unit, self.reader.clock), []
        for index, line in enumerate(self._shortcuts):
            try:
                read = line and shortcuts.read(line)
                for kind, elements in (read,) if read else self._by_grammar(index).items():
                    found[kind] += elements
                    self._origins[kind] += [index] * len(elements)
            except InputError as error:
                errors.append(error)
                if len(errors) > MOST_ERRORS:
                    break
        if errors:
            raise InputError.of_all(errors)
        self._shortcuts, self.trees = [], {}
        return found

    def locate(self, subject: Subject, mention: str | None) -> Where:
        if subject.position < len(origins := self._origins.get(subject.kind, [])):
            index = origins[subject.position]
            self.reader.elements(self._parse([index]).values(), {subject.kind: origins.index(index)})
        return self.reader.locate(subject, mention)

    def _by_grammar(self, index: int) -> dict[str, list[Any]]:
        tree = self._parse([index])[index] if self._shortcuts[index] else self.trees.get(index)
        return {} if tree is None or tree.data in _SETTINGS else self.reader.elements([tree])

    def _parse(self, indices: list[int]) -> dict[int, Node]:
        parse_line = partial(parse_lines, place=self.reader.place, variables=self._variables)
        return {index: parse_line(self.lines[index], first=index + 1)[0] for index in indices}


@without_collection()
def parse(text: str, source: str = "net.petri", *, params: Mapping[str, Number] | None = None) -> Net:
    r"""Read a net from text in the `.petri` language.

    Args:
        text: The statements.
        source: The name of the text in errors. It also names a net that has no `net` line.
        params: Values in place of those of the text's `param` lines.

    Returns:
        The net.

    Raises:
        InputError: The text is not a valid net. The message has the line and the column.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> [order.name for order in net.orders]
        ['a']
    """
    written = _Text(Expansion(text, source, params or {}))
    lines, reader = list(written.trees.values()), written.reader
    settings = reader.clauses(line for line in lines if line.data in _SETTINGS)
    name, objective = PurePath(source).stem, Objective()
    if token := settings.get("net"):
        name = unquote(token)
        reader.begin(Subject("net"), token)
    if token := settings.get("unit"):
        reader.unit = reader.convert(token, lambda text: choose("unit", text, SECONDS))
    if token := settings.get("clock"):
        zone = next(reader.maybe(line.children[1], unquote) for line in lines if line.data == "clock")
        reader.clock = reader.convert(token, lambda text: Clock.parse(text, zone))
    if token := settings.get("minimize"):
        objective = reader.convert(token, Objective.parse)
        reader.begin(Subject("objective"), token)
    found = written.elements()
    return Net(
        name,
        reader.unit,
        staffed(found["place"], found["person"]),
        tuple(found["transition"]),
        tuple(found["supply"]),
        tuple(found["order"]),
        objective,
        reader.clock,
        tuple(found["shift"]),
        tuple(found["holiday"]),
        tuple(found["downtime"]),
        tuple(found["person"]),
        tuple(found["changeover"]),
        reader.maybe(settings.get("now"), reader.moment),
        tuple(found["past_firing"]),
        tuple(found["planned_start"]),
        tuple(found["lag"]),
        tuple(found["in_order"]),
        tuple(found["pin"]),
        tuple(found["rate"]),
        tuple(found["past_changeover"]),
        tuple(found["failure"]),
        locator=written.locate,
    )
