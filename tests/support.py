"""Paths, reference cases and small helpers that the tests share."""

import csv
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

from petriplan import Builder, Firing
from petriplan.formats.petri.events import read_events
from petriplan.net.clock import to_moment
from petriplan.operate.replan import updated

ROOT = Path(__file__).parents[1]
MODELS = ROOT / "models"
SHARED = ROOT.parent / "shared"


def references(folder, keep=lambda row: True):
    """Parameters (path, row) for the reference values of a shared folder, or one skip where it is absent."""
    table = SHARED / folder / "best-known.csv"
    if not table.exists():
        return [pytest.param(None, None, marks=pytest.mark.skip(reason="the reference cases are absent"))]
    rows = [row for row in csv.DictReader(table.read_text().splitlines()) if keep(row)]
    return [pytest.param(table.parent / row["file"], row, id=row["file"]) for row in rows]


def plan_of(net, *starts):
    """A plan from (transition, order, start) triples."""
    return tuple(
        Firing(name, order, Fraction(start), Fraction(start) + net.transition[name].duration)
        for name, order, start in starts
    )


AWKWARD = [
    "=SUM(A1)",
    "<b>",
    "[red]",
    'a"b',
    "Größe",
    "'); DROP TABLE nets; --",
    "</script>",
    '"x"',
    "'=1",
    " 007 ",
    "a\n\x01;,",
    "1e3",
    "#N/A",
    "%s \\N",
]


def awkward_net(name):
    """The name in every role that a name can have."""
    shop = Builder(name)
    shop.person(name + "2", shop.resource(name + "1"), skills=[name])
    shop.changeover(name + "1", name, None, 1)
    shop.supply(shop.stock(name + "3"), 1)
    shop.transition(name, name + "3", shop.part(name), takes=1, uses=name + "1", skills=[name], family=name)
    shop.order(name, goal=name, due=1, family=name)
    return shop.build()


def folder_of(parent, tables, encoding="utf-8"):
    """A folder `shop` with one CSV file for each table, and no others."""
    shutil.rmtree(folder := parent / "shop", ignore_errors=True)
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_bytes(text.encode(encoding))
    return folder


def with_past(net, plan, events, now, near):
    """Return the net that a revision solves, with a penalty of 1 for each near start that moves."""
    happened = read_events(events, "events", net)._replace(now=to_moment(now, net.unit, net.clock))
    return updated(net, tuple(plan), happened, Fraction(near), Fraction(1)).net
