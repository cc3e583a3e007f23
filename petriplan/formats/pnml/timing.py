"""A small table of durations and resources, which makes an untimed net plannable."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from petriplan.formats.files import PathLike, read_text
from petriplan.formats.tables import all_rows
from petriplan.formats.tabular.headers import find_table
from petriplan.formats.tabular.layout import Column
from petriplan.formats.tabular.lists import to_bag
from petriplan.formats.tabular.sheets import Errors, not_negative, to_positive_count, values
from petriplan.formats.workbook import read_workbook
from petriplan.net.builder import merge
from petriplan.net.distributions import to_duration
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


def with_timing(net: Net, path: PathLike, aliases: Mapping[str, set[str]], limit_loops: bool) -> Net:
    """`aliases` gives the transitions that a name in the table stands for."""

    def named(text: str) -> set[str]:
        if text not in aliases:
            raise InputError(unknown("transition", text, aliases))
        return aliases[text]

    errors, is_workbook = Errors(), Path(path).suffix.lower() == ".xlsx"
    sheet = find_table(
        next(iter(read_workbook(path).values()), []) if is_workbook else all_rows(read_text(path), str(path)),
        _COLUMNS,
        errors,
    )
    readers = (
        named,
        lambda text: to_duration(text, net.unit),
        to_bag,
        to_positive_count,
        lambda text: not_negative(to_number(text)),
        to_positive_count,
    )
    rows = list(
        zip(*(values(sheet, column, read, errors) for column, read in zip(_COLUMNS, readers, strict=True)), strict=True)
    )
    errors.check()
    transitions, resources = dict(net.transition), dict[str, int]()
    repeats = dict.fromkeys(_in_loops(net), 1) if limit_loops else {}
    for names, (duration, spread), uses, available, cost, most in rows:
        for name, count in (uses or {}).items():
            resources[name] = max(resources.get(name, 1), count, available or 1)
        for old in (net.transition[name] for name in names):
            arcs = merge(old.requirements, uses), merge(old.results, uses)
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
        _locator=lambda *_: str(path),
    )


def _in_loops(net: Net) -> list[str]:
    """The transitions that lead, by way of their results, back to themselves."""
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
        looping += [transition.name] * (transition.name in seen)
    return looping
