"""The places, transitions and arcs of a PNML file, whichever tool saved it. What we cannot hold is refused."""

import re
from typing import NamedTuple

from petriplan.formats.conventions import note, setting
from petriplan.formats.pnml.xml import Element
from petriplan.formats.tabular.sheets import Errors
from petriplan.net.errors import InputError

_ARCS = ("arc", "inputArc", "outputArc", "inhibitorArc", "transportArc")
_BEYOND = {
    **dict.fromkeys(("hlinitialMarking", "hlinscription", "multiset", "variable", "declaration"), "coloured tokens"),
    **dict.fromkeys(("condition", "guard"), "a guard"),
    "expression": "an expression",
    "delay": "a firing interval",
}
_PLAIN_ARCS = ("", "normal", "regular", "timed")
_READ_ARCS = ("read", "test", "biflow")


class Arc(NamedTuple):
    element: Element
    transition: str
    place: str
    role: str
    """`takes`, `gives` or `reads`."""
    weight: int


class Graph:
    """By id, over all pages. A transition that a page refines gives way to that page."""

    def __init__(self, net: Element, errors: Errors) -> None:
        self.errors = errors
        self.places: dict[str, Element] = {}
        self.transitions: dict[str, Element] = {}
        self._references: dict[str, str] = {}
        self._pages: set[str] = set()
        self._drawn: list[Element] = []
        if re.search("symmetric|highlevel|hlpng|colou?r", kind := net.attributes.get("type", ""), re.IGNORECASE):
            raise InputError(
                f"petriplan cannot represent coloured tokens, and this is a net of type {kind}", where=net.where
            )
        self._gather(net, {})
        refined = self._pages & self.transitions.keys()
        self.arcs = [arc for drawn in self._drawn if (arc := self._arc(drawn)) and arc.transition not in refined]
        self.transitions = {key: element for key, element in self.transitions.items() if key not in refined}
        self._check_transitions(net)

    def count(self, element: Element, text: str, default: int) -> int:
        """Read a count. PIPE writes `Default,3`, and more pairs if it has more colours."""
        parts = [part.strip() for part in text.split(",")]
        if len(parts) % 2 == 0 and not parts[0].isdigit():
            colours = dict(zip(parts[::2], parts[1::2], strict=True))
            text = colours.pop("Default", "0")
            if any(count != "0" for count in colours.values()):
                self.refuse(element, "coloured tokens")
        if text and not re.fullmatch(r"\+?[0-9]{1,18}", text):
            self.errors.add(
                element.where,
                f"{element.tag} {element.attributes.get('id', '')!r}: {text[:40]!r} is not a number of tokens",
            )
            return default
        return int(text) if text else default

    def refuse(self, element: Element, what: str) -> None:
        self.errors.add(
            element.where,
            f"petriplan cannot represent {what}, as in {element.tag} {element.attributes.get('id', '')!r}",
        )

    def _gather(self, page: Element, outer: dict[str, Element]) -> None:
        """Collect the elements of a page. WoPeD repeats the places around a subprocess on its page."""
        for child in page.all("place", "transition", "referencePlace", "referenceTransition"):
            key, known = child.attributes.get("id"), self.places if child.tag == "place" else self.transitions
            if not key:
                self.errors.add(child.where, f"this {child.tag} has no id")
            elif child.tag.startswith("reference"):
                self._references[key] = child.attributes.get("ref", "")
            elif child.tag != "place" or key not in outer:
                if key in self.places or key in self.transitions:
                    self.errors.add(child.where, f"duplicate id {key!r}")
                known[key] = child
                self._check(child)
        self._drawn += page.all(*_ARCS)
        for child in page.all("page", "net"):
            if child.first("net"):
                self._pages.add(child.attributes.get("id", ""))
            self._gather(child, dict(self.places) if child.tag == "net" else {})

    def _check(self, element: Element) -> bool:
        found = dict.fromkeys(_BEYOND[inner.tag] for inner in element.descendants() if inner.tag in _BEYOND)
        if element.tag == "transition" and element.label("type").upper() == "XOR":
            found["an XOR transition"] = None
        if element.attributes.get("invariant", "< inf").replace(" ", "") != "<inf":
            found["an age invariant"] = None
        for what in found:
            self.refuse(element, what)
        return not found

    def _check_transitions(self, net: Element) -> None:
        priorities = {element.label("priority") or "1": element for element in self.transitions.values()}
        if len(priorities) > 1:
            self.refuse(priorities[max(priorities)], "priorities")
        tools = {tool.attributes.get("tool") for t in self.transitions.values() for tool in t.all("toolspecific")}
        if "StochasticPetriNet" in tools or any(t.label("timed") == "true" for t in self.transitions.values()):
            note(net.where, f"stochastic rates are not read. Give durations with {setting('timing')}")

    def _node(self, key: str) -> str:
        for _ in self._references:
            key = self._references.get(key, key)
        return key

    def _arc(self, arc: Element) -> Arc | None:
        kind = (arc.tag.removesuffix("Arc") if arc.tag in _ARCS[3:] else arc.label("type", "arctype")).lower()
        if kind not in (*_PLAIN_ARCS, *_READ_ARCS):
            self.refuse(arc, f"{kind.replace('tapn', '')} arcs")
            return None
        source, target = (self._node(arc.attributes.get(end, "")) for end in ("source", "target"))
        place, transition = (source, target) if source in self.places else (target, source)
        if place not in self.places or transition not in self.transitions:
            self.errors.add(
                arc.where, f"an arc joins a place and a transition, but this one joins {source!r} and {target!r}"
            )
            return None
        text = arc.label("inscription")
        if text[:1] in ("[", "(") and text.replace(" ", "") != "[0,inf)":
            self.refuse(arc, "an age interval")
        weight = (
            self.count(arc, arc.attributes.get("weight", "" if text[:1] in "[(" else text), 1)
            if self._check(arc)
            else 0
        )
        role = "reads" if kind in _READ_ARCS else "takes" if place == source else "gives"
        return Arc(arc, transition, place, role, weight) if weight else None
