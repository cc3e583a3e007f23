"""A parse tree to a net, remembering where each element was written."""

from pathlib import PurePath

from petriplan.formats.petri.statements import Statements
from petriplan.formats.petri.syntax import parse_tree
from petriplan.net.clock import Clock
from petriplan.net.errors import Subject, choose
from petriplan.net.model import Net
from petriplan.net.names import unquote
from petriplan.net.numbers import SECONDS
from petriplan.net.objective import Objective
from petriplan.net.shop import staffed

_SETTINGS = ("net", "unit", "clock", "now", "minimize")


def parse(text: str, source: str = "net.petri") -> Net:
    """Read a net from text. `source` is named in errors, and names a net that has no `net` line."""
    lines, reader = parse_tree(text, source), Statements(source)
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
    found = reader.elements(line for line in lines if line.data not in _SETTINGS)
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
        tuple(found["fact"]),
        tuple(found["promise"]),
        _locator=reader.locate,
    )
