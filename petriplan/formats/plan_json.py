"""The firings of a plan in JSON, where exact times become floating-point numbers."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from petriplan.formats.conventions import note
from petriplan.formats.files import PathLike, read_text
from petriplan.formats.json_text import parse_json
from petriplan.formats.plan_rows import firings_in_table
from petriplan.net.clock import is_date, to_moment
from petriplan.net.constraints import constraint_times
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, common_divisor
from petriplan.net.pins import Pin, pinned_starts
from petriplan.plan.model import Firing, Plan, Setup


def firings_to_json(net: Net, plan: Plan) -> list[dict[str, Any]]:
    date = cache(lambda numerator, denominator: net.date_of(Fraction(numerator, denominator)).isoformat())
    rows, pinned = [], pinned_starts(net.pins)
    for firing in plan:
        transition, order, start, end = firing
        row: dict[str, Any] = {"transition": transition, "order": order, "start": float(start), "end": float(end)}
        if firing.by:
            row["by"] = list(firing.by)
        if pinned and firing[:3] in pinned:
            row["pinned"] = True
        if firing.changeovers:
            row["changeovers"] = [
                {**s._asdict(), "start": float(s.start), "end": float(s.end)} for s in firing.changeovers
            ]
        if net.clock:
            row["starts_at"], row["ends_at"] = date(*start.as_integer_ratio()), date(*end.as_integer_ratio())
        rows.append(row)
    return rows


def read_plan(path: PathLike, net: Net) -> Plan:
    """Read a plan from a file.

    Args:
        path: A file that `--export` has written, or a JSON object with `firings`, such as `solve --json` prints.
        net: The net that the plan is for.

    Returns:
        The firings. `verify` tells whether they are a valid plan.

    Raises:
        InputError: The file is missing or faulty.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> plan = petriplan.simulate(net).plan
        >>> petriplan.write_plan(net, plan, "plan.json")
        >>> petriplan.read_plan("plan.json", net) == plan
        True
    """
    document = _document(path, net)
    if document.get("unit", net.unit) != net.unit:
        raise InputError(f"the plan's unit is {document['unit']!r}, but the net's is {net.unit!r}", where=path)
    times, firings = _Times(net), []
    for number, entry in enumerate(document["firings"], 1):
        try:
            firings.append(_firing(entry, net, times))
        except InputError as error:
            _check_orders(path, document["firings"], net)
            raise InputError(error, where=f"{path}: firing {number}") from None
    return tuple(firings)


def read_earlier_plan(path: PathLike, net: Net) -> tuple[Plan, list[Pin]]:
    """Read a plan for an earlier state of a net's data, by its dates, with its pins. What is gone is left out."""
    plan, pins, grid, entries = [], [], plan_grid(net), _document(path, net)["firings"]
    for number, entry in enumerate(entries, 1):
        dates = [
            entry.get(f"{key}s_at", entry.get(key)) if isinstance(entry, dict) else None for key in ("start", "end")
        ]
        if not all(map(is_date, dates)):
            raise InputError(
                "an earlier plan is matched by its dates, and this has none", where=f"{path}: firing {number}"
            )
        start, end = (to_moment(str(date), net.unit, net.clock, overdue=True) for date in dates)
        step, order, by = str(entry.get("transition")), entry.get("order"), tuple(map(str, entry.get("by", ())))
        if step in net.transition and isinstance(order, str) and order in net.order:
            plan.append(Firing(step, order, round(start / grid) * grid, round(end / grid) * grid, by))
        if entry.get("pinned"):
            pins.append(Pin(step, None if order is None else str(order), start, by))
    _check_orders(path, entries, net)
    if not entries:
        note(path, "this plan has no rows, so nothing of it can be kept")
    return tuple(plan), pins


def _check_orders(path: PathLike, entries: list[Any], net: Net) -> None:
    orders = {own["order"] for own in entries if isinstance(own, dict) and isinstance(own.get("order"), str)}
    if orders and orders.isdisjoint(net.order):
        raise InputError(f"this is a plan of other data: {net.name!r} has none of its orders", where=path)


def _document(path: PathLike, net: Net) -> dict[str, Any]:
    if Path(path).suffix.lower() in (".xlsx", ".csv"):
        return {"firings": firings_in_table(path, net, plan_grid(net))}
    document = parse_json(read_text(path), path, lenient=True)
    if not isinstance(document, dict) or not isinstance(document.get("firings"), list):
        raise InputError("expected a JSON object with a list of 'firings'", where=path)
    return document


def plan_grid(net: Net) -> Fraction:
    """Return the step of which the net's times are all multiples."""
    times = [transition.duration for transition in net.transitions]
    times += [supply.time for supply in net.supplies]
    times += [time for order in net.orders for time in (order.release, order.due) if time is not None]
    return common_divisor(times + list(constraint_times(net)))


def _firing(entry: object, net: Net, times: "_Times") -> Firing:
    if not isinstance(entry, dict):
        raise InputError("expected an object with 'transition', 'order' and 'start'")
    transition, order = entry.get("transition"), entry.get("order")
    if not isinstance(transition, str):
        raise InputError("'transition' must be a name")
    if not isinstance(order, str | None):
        raise InputError("'order' must be a name or null")
    by = entry.get("by", [])
    if not isinstance(by, list) or not all(isinstance(name, str) for name in by):
        raise InputError("'by' must be a list of names")
    start = end = times.of(entry, "start")
    if transition in net.transition:
        step = net.transition_for(transition, order)
        end = net.calendars.finish([*step.places, *by] if step.pauses else [], start, step.duration)
    firing = Firing(transition, order, start, times.of(entry, "end", end) if "end" in entry else end)
    for key, time in (("starts_at", firing.start), ("ends_at", firing.end)):
        said = times.of(entry, key, time) if net.clock and key in entry else time
        if said is not time and abs(said - time) * SECONDS[net.unit] > 1:
            raise InputError(
                f"{key!r} of {transition!r} is {entry[key]}, but {key[:-4]!r} stands for "
                f"{net.date_of(time).isoformat()}. Change both"
            )
    return firing.done_by(*by).after(*_setups(entry.get("changeovers", []), times))


def _setups(entries: object, times: "_Times") -> Iterator[Setup]:
    for entry in entries if isinstance(entries, list) else [None]:
        if not (
            isinstance(entry, dict)
            and isinstance(entry.get("resource"), str)
            and isinstance(entry.get("by"), str | None)
        ):
            raise InputError("'changeovers' must be a list of objects with 'resource', 'start' and 'end'")
        yield Setup(entry["resource"], times.of(entry, "start"), times.of(entry, "end"), entry.get("by"))


class _Times:
    """Reads times. One that only rounding keeps off the net's grid is put back on it."""

    def __init__(self, net: Net) -> None:
        self.net, self.grid = net, plan_grid(net)
        self.tolerance = min(self.grid / 100, Fraction(1, 10**4))
        self._exact = cache(lambda value: to_moment(value, net.unit, net.clock))

    def of(self, entry: dict[str, object], key: str, expected: Fraction = Fraction(0)) -> Fraction:
        """The grid is laid through the `expected` time."""
        value = entry.get(key)
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise InputError(f"{key!r} must be a time")
        if (isinstance(value, float) and value == float(expected)) or (time := self._exact(value)) == expected:
            return expected
        nearest = expected + round((time - expected) / self.grid) * self.grid
        return nearest if nearest == time or abs(time - nearest) <= self.tolerance else time
