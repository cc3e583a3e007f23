"""When a new order can be complete, without making any other order later than it is allowed to be."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.instance import Instance
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.errors import InputError, UnsupportedError
from petriplan.net.model import Net
from petriplan.net.numbers import Number, to_number
from petriplan.operate.waits import Waits
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import require_valid, verify
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution, to_plan
from petriplan.templates.production.problem import Production

HASTES = (0.001, 0.1, 1.0, 10.0, 1000.0)
"""How much an insertion prefers its own early end to leaving others alone: from a gap to the head of the queue."""

Row = dict[str, Any]


@dataclass(frozen=True)
class Promise:
    """A date for a new order. `net` has it under the name `order`, and `plan` is verified and keeps the date."""

    order: str
    completion: Fraction
    limited_by: str | None
    """The work centre, labour or item that it waits for longest. None if only its own work takes time."""
    purchases: tuple[Row, ...]
    """What must be bought on top of the plan's purchases."""
    net: Net
    plan: Plan

    def to_json(self) -> dict[str, Any]:
        return {
            "order": self.order,
            "completion": float(self.completion),
            "completion_date": self.net.date_of(self.completion).isoformat(),
            "limited_by": self.limited_by,
            "purchases": list(self.purchases),
        }


def promise(net: Net, plan: Iterable[Firing], item: str, quantity: Number = 1) -> Promise:
    """Return the earliest completion that is found for a new order, in a valid plan for production tables.

    No other order's lateness grows, and one without a due date ends no later. Neither argument is changed.
    """
    if not isinstance(net.problem, Production):
        raise InputError(f"a promise needs production tables with items and routings, which {net.name!r} is not")
    if (pieces := to_number(quantity)) <= 0:
        raise InputError("the quantity must be more than 0")
    done = require_valid(net, plan := tuple(plan), "the plan is not one for this data").completions
    limits = {order.name: max(done[order.name], order.due or Fraction(0)) for order in net.orders if order.name in done}
    taken = {*net._order, *net.problem.left_out}
    name = next(own for number in count(1) if (own := f"new order {number}") not in taken)
    problem = net.problem.revised(net).with_order(name, item, pieces)
    larger = problem.current.posed_by(problem)
    if not (instance := Instance(larger)).has_graph:
        raise UnsupportedError("a promise needs a net with a task graph")
    for candidate in _candidates(instance.graph, plan, name, limits):
        verdict = verify(larger, candidate)
        if verdict and all(verdict.completions[order] <= limit for order, limit in limits.items()):
            extra = _extra_purchases(net.problem.purchases(plan), problem.purchases(candidate), name)
            return Promise(
                name, verdict.completions[name], _limit_of(larger, candidate, name), extra, larger, candidate
            )
    raise InputError(f"no room was found for {item!r} that leaves the other orders as they are")


def _candidates(graph: TaskGraph, plan: Plan, name: str, limits: Mapping[str, Fraction]) -> Iterator[Plan]:
    """Yield the plans with the new order that keep the others' limits, from the earliest completion on."""
    names, grid = [order.name for order in graph.grid.net.orders], graph.grid
    latest = np.array([limits[own] // grid.tick if own in limits else np.inf for own in names], float)
    found = []
    for solution in _insertions(graph, plan):
        ends = graph.order_ends(solution.ends)
        if solution.is_valid and (ends <= latest).all():
            found.append((int(ends[names.index(name)]), solution.clone()))
    return (to_plan(graph, solution) for _, solution in sorted(found, key=lambda pair: pair[0]))


def _insertions(graph: TaskGraph, plan: Plan) -> Iterator[Solution]:
    """Yield schedules with the tasks that a plan lacks: inserted with growing haste, and then behind all others."""
    warm_up_simulator()
    simulator, (activities, starts) = Simulator(graph), list_for_plan(graph, plan)
    activities.not_before[:] = np.maximum(0, starts)
    listed, owners = activities.sequence, graph.arrays.tasks["order"]
    has_plan = np.bincount(owners, starts >= 0, len(graph.arrays.orders)) > 0
    lacks_work = np.bincount(owners[listed], (starts < 0)[listed] & ~graph.is_join[listed], len(has_plan)) > 0
    is_new: Array = ((starts < 0) & (lacks_work | ~has_plan)[owners])[listed]
    for haste in HASTES:
        simulator.follow(activities._replace(sequence=listed[~is_new]))
        yield simulator.insert(np.sort(listed[is_new]), activities.not_before, haste)
    yield simulator.complete(activities._replace(sequence=np.concatenate([listed[~is_new], listed[is_new]])))


def _limit_of(net: Net, plan: Plan, name: str) -> str | None:
    lengths: dict[str, Fraction] = defaultdict(Fraction)
    for wait in Waits(net, plan).of(net._order[name]):
        if wait.subject and wait.cause in ("resource", "stock", "changeover", "duty", "down"):
            lengths[net._changeovers.resource_of(wait.subject)] += wait.length
    return max(lengths, key=lengths.__getitem__, default=None)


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
