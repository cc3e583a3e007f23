"""A PNML file to the tables of a net, and so to the net."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from petriplan.formats.conventions import conventions, note
from petriplan.formats.files import PathLike
from petriplan.formats.pnml.dialects import Graph
from petriplan.formats.pnml.timing import with_timing
from petriplan.formats.pnml.xml import Element, read_xml
from petriplan.formats.spelling import spell_name
from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.layout import LAYOUT
from petriplan.formats.tabular.sheets import Errors, Sheet
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import to_amount

TOOL, VERSION = "petriplan", "1"
Tables = dict[str, list[tuple[str, dict[str, Any]]]]
"""For each table, its rows with where they were written."""


def read_pnml(path: PathLike) -> Net:
    root, errors = read_xml(path), Errors()
    nets = [root] if root.tag == "net" else root.all("net")
    if len(nets) != 1:
        raise InputError(f"expected a PNML file with one net, but it has {len(nets)}", where=root.where)
    reader = _Reader(nets[0], Graph(nets[0], errors), errors)
    goal = reader.final_marking()
    errors.check()
    net = reader.net(str(path), {})
    if _ours(nets[0]) is None and (goal or conventions().timing):
        try:
            net = reader.net(str(path), goal or reader.sink())
        except InputError as error:
            if conventions().timing:
                raise
            note(None, f"{error}. So the net is read without an order")
    timing = conventions().timing
    return with_timing(net, timing, reader.aliases(), limit_loops=_ours(nets[0]) is None) if timing else net


def _ours(element: Element) -> Element | None:
    tool = next((tool for tool in element.all("toolspecific") if tool.attributes.get("tool") == TOOL), None)
    if tool and (version := tool.attributes.get("version")) != VERSION:
        raise InputError(f"this has the version {version!r}, from a newer petriplan", where=tool.where)
    return tool


def _details(element: Element) -> dict[str, Any]:
    tool = _ours(element)
    return {
        key: spell_name(value) for child in (tool.children if tool else ()) for key, value in child.attributes.items()
    }


class _Reader:
    def __init__(self, net: Element, graph: Graph, errors: Errors) -> None:
        self.element, self.graph, self.errors = net, graph, errors
        self.names = self._names(graph.places) | self._names(graph.transitions)
        self.marking = {key: graph.count(p, p.label("initialMarking"), 0) for key, p in graph.places.items()}
        self.capacity = {key: graph.count(p, p.label("capacity"), 0) or None for key, p in graph.places.items()}

    def _names(self, elements: dict[str, Element]) -> dict[str, str]:
        """Name each element by its label if that is unique, and else by its id as well."""
        labels = {key: self._label(element) or key for key, element in elements.items()}
        counts = Counter(labels.values())
        return {key: label if counts[label] == 1 else f"{label} ({key})" for key, label in labels.items()}

    def _label(self, element: Element) -> str:
        return spell_name(element.label("name")) if _ours(self.element) else " ".join(element.label("name").split())

    def aliases(self) -> dict[str, set[str]]:
        """Return the transitions that each name, label or id may stand for."""
        found = defaultdict(set)
        for key, element in self.graph.transitions.items():
            for alias in (self._label(element) or key, self.names[key]):
                found[alias].add(self.names[key])
        return {key: {self.names[key]} for key in self.graph.transitions} | found

    def final_marking(self) -> dict[str, int]:
        markings = []
        for marking in (marking for group in self.element.all("finalmarkings") for marking in group.all("marking")):
            counts = {
                place.attributes.get("idref", ""): self.graph.count(place, place.text, 0)
                for place in marking.all("place")
            }
            for key in counts.keys() - self.graph.places.keys():
                self.errors.add(marking.where, f"the final marking names {key!r}, which is no place")
            if any(counts.values()):
                markings.append({key: count for key, count in counts.items() if count})
        if len(markings) > 1:
            self.graph.refuse(self.element, "several final markings")
        return markings[0] if markings else {}

    def sink(self) -> dict[str, int]:
        """Return the one sink of a workflow net."""
        sources, sinks = (
            self.graph.places.keys() - {arc.place for arc in self.graph.arcs if arc.role == role}
            for role in ("gives", "takes")
        )
        if len(sinks) != 1:
            raise InputError(
                "to be planned, this net needs a final marking, or one place at its end", where=self.element.where
            )
        if len(sources) == 1 and not any(self.marking.values()):
            self.marking |= dict.fromkeys(sources, 1)
        return dict.fromkeys(sinks, 1)

    def net(self, source: str, goal: dict[str, int]) -> Net:
        """Build the net. With a goal, the places are parts and one order holds the marking. Without, they are stock."""
        tables, where = self._structure("part" if goal else "stock"), self.element.where
        if goal:
            tables["orders"].append((where, {"name": "case"}))
            for role, bag in (("start", self.marking), ("goal", goal)):
                rows = (
                    {"order_name": "case", "role": role, "place": self.names[k], "tokens": n}
                    for k, n in bag.items()
                    if n
                )
                tables["order_tokens"] += [(where, row) for row in rows]
        tool = _ours(self.element)
        for row in tool.children if tool else ():
            if row.tag not in LAYOUT:
                raise InputError(f"unknown table {row.tag!r}", where=row.where)
            tables[row.tag].append((row.where, {key: spell_name(value) for key, value in row.attributes.items()}))
        return assemble(
            {table: _sheet(table, rows) for table, rows in tables.items() if rows}, source, Path(source).stem
        )

    def _structure(self, kind: str) -> Tables:
        tables: Tables = defaultdict(list)
        for key, place in self.graph.places.items():
            row = {"name": self.names[key], "kind": kind, "capacity": self.capacity[key]} | _details(place)
            tables["places"].append((place.where, {"tokens": 0 if row["kind"] == "part" else self.marking[key]} | row))
        for key, transition in self.graph.transitions.items():
            tables["transitions"].append((transition.where, _details(transition) | {"name": self.names[key]}))
        takes = Counter({(arc.transition, arc.place): arc.weight for arc in self.graph.arcs if arc.role == "takes"})
        for arc in self.graph.arcs:
            details = _details(arc.element)
            try:
                needs, weight = to_amount(details.get("needs", 0)), to_amount(details.get("weight", arc.weight))
            except InputError as error:
                raise InputError(error, where=arc.element.where) from None
            parts: dict[str, list[tuple[str, str | None, int]]] = {
                "takes": [("requirements", "takes", weight - needs), ("requirements", "needs", needs)],
                "gives": [("results", None, weight - needs)],
                "reads": [("requirements", "needs", arc.weight - takes[arc.transition, arc.place])],
            }
            ends = {"transition": self.names[arc.transition], "place": self.names[arc.place]}
            for table, role, amount in (part for part in parts[arc.role] if part[2] > 0):
                tables[table].append((arc.element.where, ends | {"kind": role, "weight": amount}))
        return tables


def _sheet(table: str, rows: list[tuple[str, dict[str, Any]]]) -> Sheet:
    cells = {column.name: [row.get(column.name) for _, row in rows] for column in LAYOUT[table]}
    return Sheet(cells, len(rows), lambda row, _: rows[row][0])
