"""Changeovers in whole numbers: the tokens that have them, their matrices, and the families that bridge one."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from petriplan.compile.calendars import Calendar
from petriplan.compile.grid import Grid
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net
from petriplan.plan.changeovers import changes, last_passes

Family = str | None
FORBIDDEN = -1
"""In place of a changeover's time."""
MOST_ENTRIES = 30_000_000


class Unit(NamedTuple):
    """A single token that has changeovers."""

    calendar: Calendar | None
    times: Mapping[tuple[Family, Family], int | None]
    """None where the succession is forbidden."""
    last: tuple[Family, int] | None
    """The family and end of its last firing before now, or the family in which it begins."""

    def ready(self, end: int, changeover: int) -> int:
        return self.calendar.finish(end, changeover) if self.calendar else end + changeover


def families_on_resources(net: Net) -> dict[str, list[Family]]:
    """Return the families that can come onto each resource with changeovers."""
    of_orders = dict.fromkeys(order.family for order in net.orders)
    found: dict[str, dict[Family, None]] = {
        name: dict.fromkeys(filter(None, [net.place[name].family])) for name in net.changeover_table.resources
    }
    for transition in net.transitions if found else ():
        own = transition.family or net.makes_to_stock(transition)
        for resource in found.keys() & transition.requirements.keys():
            found[resource] |= {transition.family: None} if own else of_orders
    for changed in net.past_changeovers:
        found[net.changeover_table.resource_of(changed.resource)][changed.family] = None
    return {resource: list(families) for resource, families in found.items()}


def bridging_families(grid: Grid, resource: str, families: list[Family]) -> set[Family]:
    """Return the families by way of which some changeover is shorter or cheaper, or is allowed at all."""
    rows = ([_time(grid, resource, before, after) for after in families] for before in families)
    times = np.array([[inf if time is None else time for time in row] for row in rows], float)
    tables = [times]
    if not grid.net.changeover_table.are_plain:
        rules = [[grid.net.changeover_table.rule(resource, before, after) for after in families] for before in families]
        tables.append(np.array([[grid.cost(rule.cost) if rule else 0 for rule in row] for row in rules], float))
        if len({(rule.uses, rule.joined) for row in rules for rule in row if rule and rule.duration}) > 1:
            return set(families)
    return {family for n, family in enumerate(families) if any((t[:, [n]] + t[[n]] < t).any() for t in tables)}


def units_of(grid: Grid, families: Mapping[str, list[Family]]) -> Iterator[tuple[str, Unit]]:
    """Yield each token that has changeovers, with its name."""
    lasts = {
        unit: (family, grid.ticks(end)) for unit, (family, end) in last_passes(grid.net, grid.present.past).items()
    }
    for resource, own in families.items():
        times = {(old, new): _time(grid, resource, old, new) for old in own for new in own}
        first = grid.net.place[resource].family
        for name in [member.name for member in grid.net.crews.members.get(resource, ())] or [resource]:
            yield (
                name,
                Unit(grid.calendars.calendar([resource, name]), times, lasts.get(name, (first, 0) if first else None)),
            )


def past_setup(grid: Grid) -> int:
    """Return the ticks of the changeovers before now."""
    return sum(grid.ticks(change.duration) for change in changes(grid.net, grid.present.past) if change.duration)


def matrices(grid: Grid, numbers: Mapping[Family, int], side: int, of_rules: bool = False) -> NDArray[np.int64]:
    """Return a matrix for each resource, whose last row and column serve the families that no rule names.

    It holds the times or, with `of_rules`, the number of each rule from 1 on.
    """
    resources = {name: number for number, name in enumerate(grid.net.changeover_table.resources)}
    if len(resources) * side**2 > MOST_ENTRIES:
        raise UnsupportedError(f"the changeovers name {side - 1:,} families")
    times, named = np.zeros((len(resources), side, side), np.int64), np.arange(side - 1)
    for specificity in range(4):
        times[:, named, named] = 0
        for number, rule in enumerate(grid.net.changeovers, 1):
            if 2 * (rule.before is not None) + (rule.after is not None) == specificity:
                old, new = (slice(None) if name is None else numbers[name] for name in (rule.before, rule.after))
                times[resources[rule.resource], old, new] = (
                    number if of_rules else FORBIDDEN if rule.duration is None else grid.ticks(rule.duration)
                )
    return times


def _time(grid: Grid, resource: str, before: Family, after: Family) -> int | None:
    time = grid.net.changeover_table.time(resource, before, after)
    return None if time is None else grid.ticks(time)
