"""When a new order can be complete, without making any other order later than it is allowed to be."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.calendars import FAR
from petriplan.compile.instance import Instance
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.calendars import FOREVER
from petriplan.net.elements import Transition
from petriplan.net.errors import InputError, UnsupportedError
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.net.numbers import Number, to_number, to_time
from petriplan.operate.insertion import insertions
from petriplan.operate.waits import Waits
from petriplan.plan.model import Firing, Plan, to_come
from petriplan.plan.verify import require_valid, verify
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import to_plan
from petriplan.solve.problem import with_problem_of
from petriplan.solve.result import Result, result_for
from petriplan.templates.production.data import ShopOrder
from petriplan.templates.production.problem import Production

Row = dict[str, Any]


@dataclass(frozen=True)
class Promise:
    """A date for a new order, with a plan that keeps it."""

    order: str
    """The name that the new order has."""
    completion: Fraction
    """When it is complete, in the net's unit. `net.date_of` turns that into a date."""
    limited_by: str | None
    """The work centre, labour or item that it waits for longest. None if only its own work takes time."""
    purchases: tuple[Row, ...]
    """What must be bought on top of the plan's purchases."""
    net: Net
    """The net with the new order."""
    plan: Plan
    """A verified plan of that net."""

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`."""
        return {
            "order": self.order,
            "completion": float(self.completion),
            "completion_date": self.net.date_of(self.completion).isoformat(),
            "limited_by": self.limited_by,
            "purchases": list(self.purchases),
        }


@without_collection()
def promise(
    net: Net,
    plan: Iterable[Firing],
    item: str,
    quantity: Number = 1,
    *,
    order: str | None = None,
    customer: str | None = None,
    freeze: Number = 0,
) -> Promise:
    """Find an early completion for a new order.

    No other order's lateness grows, and one without a due date ends no later. Neither the net nor the plan is changed.

    Args:
        net: A net from production tables.
        plan: A valid plan for the net.
        item: The item to make.
        quantity: How much of it.
        order: The name of the new order.
        customer: Whom it is for.
        freeze: How long from now no start may change, such as `"4h"`.

    Returns:
        The earliest completion that was found, what limits it, what must be bought, and the net and plan with the
        order.

    Raises:
        InputError: The net is not from production tables, the item is unknown, the plan is not valid, or no room is
            found.
        UnsupportedError: The net has no task graph.

    Examples:
        >>> net = petriplan.read("models/pump_works.xlsx")
        >>> plan = petriplan.solve(net, evaluations=100).plan
        >>> petriplan.promise(net, plan, "PUMP-40", 10, order="SO-2001").order
        'SO-2001'
    """
    if not isinstance(net.problem, Production):
        raise InputError(f"a promise needs production tables with items and routings, which {net.name!r} is not")
    done = require_valid(net, plan := tuple(plan), "the plan is not one for this data").completions
    limits = {own.name: max(done[own.name], own.due or Fraction(0)) for own in net.orders if own.name in done}
    limits |= dict.fromkeys(limits.keys() & net.problem.network.restocking, FOREVER)
    taken, before = {*net.order, *net.problem.left_out}, net.problem.revised(net)
    name = order or next(own for number in count(1) if (own := f"new order {number}") not in taken)
    problem = before.with_order(ShopOrder(name, item, to_number(quantity), customer=customer))
    larger = problem.current.posed_by(problem)
    if not (instance := Instance(larger)).has_graph:
        raise UnsupportedError("a promise needs a net with a task graph")
    for candidate in _candidates(instance.graph, plan, name, limits, (net.now or 0) + to_time(freeze, net.unit)):
        verdict = verify(larger, candidate)
        if verdict and all(verdict.completions[own] <= limit for own, limit in limits.items()):
            extra = _extra_purchases(before.purchases(plan), problem.purchases(candidate), name)
            limit = _limit_of(larger, candidate, name)
            return Promise(name, verdict.completions[name], limit, extra, larger, candidate)
    raise InputError(f"no room was found for {item!r} that leaves the other orders as they are")


def accepted(found: Promise) -> Result:
    """Return a promise's plan as a result, in which the new order is due when it was promised."""
    orders = tuple(replace(own, due=found.completion) if own.name == found.order else own for own in found.net.orders)
    net = with_problem_of(found.net, replace(found.net, orders=orders))
    return result_for(net, found.plan, "promise")


def _candidates(
    graph: TaskGraph, plan: Plan, name: str, limits: Mapping[str, Fraction], frozen_until: Fraction
) -> Iterator[Plan]:
    """Yield the plans with the new order that keep the others' limits, from the earliest completion on."""
    warm_up_simulator()
    names, grid, simulator = [order.name for order in graph.grid.net.orders], graph.grid, Simulator(graph)
    latest = np.array([min(FAR, grid.ticks(limits.get(own, FOREVER))) for own in names])
    activities, starts = list_for_plan(graph, to_come(grid.net, plan))
    frozen = grid.ticks(frozen_until)
    is_frozen = (starts >= 0) & (starts < frozen)
    activities.not_before[:] = np.where(starts >= 0, starts, frozen * ~graph.is_join)
    is_new = np.array([own not in limits for own in names])[graph.arrays.tasks["order"]]
    is_new &= np.isin(graph.arrays.tasks["order"], _orders_without_plan(graph, starts))
    others, found = activities._replace(sequence=activities.sequence[~is_new[activities.sequence]]), []

    def completion_with(is_chosen: Array) -> float:
        earliest = np.inf
        for solution in insertions(simulator, others, np.flatnonzero(is_chosen), latest):
            ends = graph.order_ends(solution.ends)
            if solution.is_valid and (ends <= latest).all() and (solution.starts == starts)[is_frozen].all():
                found.append((int(ends[names.index(name)]), solution.clone()))
                earliest = min(earliest, found[-1][0])
        return earliest

    best = is_new & graph.is_default
    earliest = completion_with(best)
    for first, stop, choice, choice_stop in graph.arrays.routes.tolist():
        if is_new[first] and not best[first]:
            routes, other = graph.arrays.routes[choice:choice_stop], best.copy()
            other[routes["first"][0] : routes["stop"][-1]], other[first:stop] = False, True
            if (completion := completion_with(other)) < earliest:
                best, earliest = other, completion
    return (to_plan(graph, solution) for _, solution in sorted(found, key=lambda pair: pair[0]))


def _orders_without_plan(graph: TaskGraph, starts: Array) -> Array:
    """Return the orders that a plan lacks and must have: the new one, and any that refills a safety stock."""
    has_plan = np.bincount(graph.arrays.tasks["order"], starts >= 0, len(graph.arrays.orders)) > 0
    return np.flatnonzero(~has_plan & (graph.rules.penalties < 0))


def _limit_of(net: Net, plan: Plan, name: str) -> str | None:
    steps = net.transition
    places = {place for firing in plan if firing.order == name for place in steps[firing.transition].places}
    rivals = tuple(firing for firing in plan if _touches(steps[firing.transition], places))
    lengths: dict[str, Fraction] = defaultdict(Fraction)
    for wait in Waits(net, rivals).of(net.order[name]):
        if wait.subject and wait.cause in ("resource", "stock", "changeover", "duty", "down"):
            lengths[net.changeover_table.resource_of(wait.subject)] += wait.length
    return max(lengths, key=lengths.__getitem__, default=None)


def _touches(step: Transition, places: set[str]) -> bool:
    return not places.isdisjoint(step.requirements) or not places.isdisjoint(step.results)


def _extra_purchases(before: list[Row], after: list[Row], name: str) -> tuple[Row, ...]:
    """Return for each item how much more is bought, with the dates of the first line that the new order changes."""
    extra: dict[str, float] = defaultdict(float)
    for sign, lines in ((-1, before), (1, after)):
        for line in lines:
            extra[line["item"]] += sign * line["quantity"]
    firsts: dict[str, Row] = {}
    for line in sorted(after, key=lambda line: (name not in line["orders"], line in before)):
        firsts.setdefault(line["item"], line)
    rows: Iterator[Row] = (
        line | {"quantity": round(extra[item], 9), "orders": [name]} for item, line in firsts.items()
    )
    return tuple(sorted((row for row in rows if row["quantity"] > 0), key=lambda row: row["order_by"]))
