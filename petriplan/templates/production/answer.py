"""The rows of a plan's answer: its orders and its operations. `net` may have been revised since it was built."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from typing import Any

from petriplan.net.model import Net
from petriplan.plan.model import Firing, Plan
from petriplan.templates.production.data import SENT_OUTSIDE, SUBCONTRACTOR, ZERO, Mode
from petriplan.templates.production.machines import Machines
from petriplan.templates.production.network import Doing, Network

Rows = Iterator[dict[str, Any]]
_TIMES = ("due", "completion", "start", "end", "order_by", "needed", "release", "arrival")


def dated(net: Net, rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return rows as JSON data, with its date beside each time."""
    date = cache(lambda time: net.date_of(time).isoformat())

    def with_dates(row: dict[str, Any]) -> dict[str, Any]:
        times = {key: row[key] for key in _TIMES if key in row}
        plain = {key: _number(value) if isinstance(value, Fraction) else value for key, value in row.items()}
        return plain | {f"{key}_date": None if time is None else date(float(time)) for key, time in times.items()}

    return list(map(with_dates, rows))


def order_rows(network: Network, net: Net, plan: Plan) -> Rows:
    ends = {firing.order: firing.end for firing in sorted(plan, key=lambda firing: float(firing.end))}
    known = {order.name: order for order in (*network.plant.orders, *network.plant.added)}
    by_goal = {next(iter(order.goal)): known.get(order.name) for order in network.net.orders}
    for order in net.orders:
        if own := by_goal.get(next(iter(order.goal))):
            done = ends.get(order.name, order.release)
            late = ZERO if order.due is None else max(ZERO, done - order.due)
            row = {"order": order.name, "item": own.item, "quantity": own.quantity, "due": order.due}
            yield row | {"completion": done, "late": late} | ({"customer": own.customer} if own.customer else {})


def _doing(network: Network, transition: str) -> Doing | None:
    doings = network.doings
    if transition not in doings and (own := doings.get(transition.removesuffix(SENT_OUTSIDE))):
        return own._replace(mode=Mode(SUBCONTRACTOR, {}, subcontractor=SUBCONTRACTOR), setup=ZERO)
    return doings.get(transition)


def operation_rows(network: Network, net: Net, plan: list[Firing]) -> Rows:
    machines = Machines(net, tuple(plan))
    has_versions = any(doing.version for doing in network.doings.values())
    for firing in plan:
        if (doing := _doing(network, firing.transition)) and doing.task.operation:
            centre = doing.mode.centre or next(iter(doing.mode.labour), None)
            yield {
                "order": firing.order,
                "item": doing.item,
                "operation": doing.task.operation.number,
                "work_centre": centre,
                "machine": centre if doing.mode.subcontractor or not centre else machines.of(centre, firing),
                "quantity": doing.task.pieces,
                "setup": doing.setup,
                "work": net.transition_for(firing.transition, firing.order).duration,
                "start": firing.start,
                "end": firing.end,
                "due": net.order[firing.order].due if firing.order else None,
                "material": ", ".join(dict.fromkeys(claim.item for claim in doing.task.claims)),
                "transition": firing.transition,
            } | ({"version": doing.version} if has_versions else {})


def _number(value: Fraction) -> float:
    return value.numerator if value.denominator == 1 else float(value)
