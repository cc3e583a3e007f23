"""A small table of durations and resources, which makes an untimed net plannable."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from petriplan.formats.files import PathLike, read_text
from petriplan.formats.tables import all_rows
from petriplan.formats.tabular.headers import find_table
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.lists import Bag, to_bag
from petriplan.formats.tabular.names import check_spellings
from petriplan.formats.tabular.sheets import Errors, not_negative, to_positive_count, values
from petriplan.formats.workbook import read_workbook
from petriplan.net.builder import merge
from petriplan.net.distributions import Distribution, to_duration
from petriplan.net.elements import Place
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.net.numbers import to_number

_COLUMNS = (
    Column("step", required=True),
    Column("duration", "time", True),
    Column("resource", "bag"),
    Column("available", "count"),
    Column("cost", "number"),
    Column("repeats", "count"),
)


class _Row(NamedTuple):
    transitions: set[str]
    duration: tuple[Fraction, Distribution | None]
    uses: Bag | None
    available: int | None
    cost: Fraction | None
    repeats: int | None


def _read(path: PathLike, unit: str, aliases: Mapping[str, set[str]]) -> list[_Row]:
    errors, timed = Errors(), set[str]()

    def named(text: str) -> set[str]:
        if text not in aliases:
            raise InputError(unknown("transition", text, aliases))
        return aliases[text]

    is_workbook = Path(path).suffix.lower() == ".xlsx"
    cells = next(iter(read_workbook(path).values()), []) if is_workbook else all_rows(read_text(path), str(path))
    sheet = find_table(cells, _COLUMNS, errors)
    readers: tuple[Callable[[str], Any], ...] = (
        named,
        lambda text: to_duration(text, unit),
        to_bag,
        to_positive_count,
        lambda text: not_negative(to_number(text)),
        to_positive_count,
    )
    columns = (values(sheet, column, read, errors) for column, read in zip(_COLUMNS, readers, strict=True))
    rows = [_Row(*row) for row in zip(*columns, strict=True)]
    for number, row in enumerate(rows):
        for name in sorted(timed.intersection(row.transitions or ())):
            errors.add(sheet.where(number, "step"), f"{name!r} already has a row")
        timed.update(row.transitions or ())
    check_spellings(
        ((name, sheet.where(n, "resource")) for n, row in enumerate(rows) for name in row.uses or ()), errors
    )
    errors.check()
    if not rows:
        raise InputError("this table has no steps", where=path)
    return rows


def with_timing(net: Net, path: PathLike, aliases: Mapping[str, set[str]], limit_loops: bool) -> Net:
    """Add the durations and resources of a timing table.

    `aliases` gives the transitions that a name in the table stands for.
    """
    transitions, resources = dict(net.transition), dict[str, int]()
    repeats = dict.fromkeys(_in_loops(net), 1) if limit_loops else {}
    for names, (duration, spread), uses, available, cost, most in _read(path, net.unit, aliases):
        for name, count in (uses or {}).items():
            resources[name] = max(resources.get(name, 1), count, available or 1)
        for old in (net.transition[name] for name in sorted(names)):
            arcs = merge(old.requirements, uses or {}), merge(old.results, uses or {})
            transitions[old.name] = replace(
                old, requirements=arcs[0], results=arcs[1], duration=duration, spread=spread, cost=cost or Fraction(0)
            )
            repeats |= {old.name: most} if most else {}
    tickets = {f"{name} may fire": count for name, count in repeats.items()}
    for name, ticket in zip(repeats, tickets, strict=True):
        transitions[name] = replace(transitions[name], requirements=merge(transitions[name].requirements, ticket))
    places = [Place(name, "resource", count) for name, count in resources.items()] + [
        Place(name, "part") for name in tickets
    ]
    orders = tuple(replace(order, start=merge(order.start, tickets)) for order in net.orders)
    return replace(
        net,
        places=(*net.places, *places),
        transitions=tuple(transitions.values()),
        orders=orders,
        locator=lambda *_: str(path),
    )


def _in_loops(net: Net) -> list[str]:
    """Return the transitions that lead, by way of their results, back to themselves."""
    takers: dict[str, list[str]] = {place.name: [] for place in net.places}
    for transition in net.transitions:
        for name in transition.requirements:
            takers[name].append(transition.name)
    looping = []
    for transition in net.transitions:
        seen, frontier = set[str](), {transition.name}
        while frontier and transition.name not in seen:
            frontier = {t for name in frontier for place in net.transition[name].results for t in takers[place]} - seen
            seen |= frontier
        if transition.name in seen:
            looping.append(transition.name)
    return looping
