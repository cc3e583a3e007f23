"""Paths, reference cases and small helpers that the tests share."""

import csv
from fractions import Fraction
from pathlib import Path

import pytest

from petriplan import Firing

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
