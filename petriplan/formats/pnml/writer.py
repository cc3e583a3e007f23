"""A net as a place/transition net in PNML. All else stands in elements that other tools pass over."""

from collections.abc import Mapping
from math import ceil
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from petriplan.formats.pnml.reader import TOOL, VERSION
from petriplan.formats.spelling import name_cell
from petriplan.formats.tabular.layout import LAYOUT
from petriplan.formats.tabular.rows import to_rows
from petriplan.net.builder import merge
from petriplan.net.model import Net

GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_DRAWN = ("places", "transitions", "requirements", "results")
SPACING = 110


def to_pnml(net: Net, final_marking: bool = False) -> str:
    """Write a net as PNML.

    Other tools see the orders' start tokens as the marking, and a `needs` arc as an arc each way.
    Decimal amounts are rounded up for them. The `final_marking` is the element of ProM and pm4py, which is not part of
    the standard.
    """
    rows = {
        table: [dict(zip((c.name for c in LAYOUT[table]), row, strict=True)) for row in own]
        for table, own in to_rows(net).items()
    }
    root = Element("pnml", xmlns=f"{GRAMMAR}/pnml")
    whole = SubElement(root, "net", id="net", type=f"{GRAMMAR}/ptnet")
    _label(whole, "name", name_cell(net.name, csv=False))
    page, ids = SubElement(whole, "page", id="page"), {place.name: f"p{n}" for n, place in enumerate(net.places)}
    started = merge(*(order.start for order in net.orders))
    for number, (place, row) in enumerate(zip(net.places, rows["places"], strict=True)):
        element = _node(
            page, "place", number, row | {"tokens": None if isinstance(place.tokens, int) else row["tokens"]}
        )
        if tokens := ceil(place.tokens + started.get(place.name, 0)):
            _label(element, "initialMarking", str(tokens))
    for number, row in enumerate(rows["transitions"]):
        _node(page, "transition", number, row)
    for number, transition in enumerate(net.transitions):
        for bag, inward in ((transition.requirements, True), (transition.results, False)):
            for name, weight in merge(bag, transition.needs).items():
                source, target = (ids[name], f"t{number}")[:: 1 if inward else -1]
                arc = SubElement(page, "arc", id=f"{source}-{target}", source=source, target=target)
                _label(arc, "inscription", str(ceil(weight)))
                details = {"needs": transition.needs.get(name), "weight": None if isinstance(weight, int) else weight}
                if any(details.values()):
                    _row(_tool(arc), "details", details)
    if net.orders and final_marking:
        marking = SubElement(SubElement(whole, "finalmarkings"), "marking")
        for name, count in merge(*(order.goal for order in net.orders)).items():
            _label(marking, "place", str(count)).set("idref", ids[name])
    tool = _tool(whole)
    for table, row in ((table, row) for table, own in rows.items() if table not in _DRAWN for row in own):
        _row(tool, table, row)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _node(page: Element, tag: str, number: int, row: Mapping[str, object]) -> Element:
    """Write one place or transition. Editors want a position for each. Rows of places and of transitions take turns."""
    element = SubElement(page, tag, id=f"{tag[0]}{number}")
    _label(element, "name", name_cell(str(row["name"]), csv=False))
    x, y = 1 + number % 12, 1 + 2 * (number // 12) + (tag == "transition")
    SubElement(SubElement(element, "graphics"), "position", x=str(SPACING * x), y=str(SPACING * y))
    _row(_tool(element), "details", {**row, "name": None})
    return element


def _label(parent: Element, tag: str, text: str) -> Element:
    SubElement(element := SubElement(parent, tag), "text").text = text
    return element


def _tool(parent: Element) -> Element:
    return SubElement(parent, "toolspecific", tool=TOOL, version=VERSION)


def _row(parent: Element, tag: str, row: Mapping[str, object]) -> None:
    SubElement(parent, tag, {key: name_cell(str(value), csv=False) for key, value in row.items() if value is not None})
