"""Which remedies help a plan's late orders, and by how much."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from petriplan.compile.instance import Instance
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.operate.changes import without_promises
from petriplan.operate.explain import late_orders
from petriplan.operate.remedies import Proposal, proposals
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import require_valid, verify
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import rank_of, to_plan
from petriplan.solve.options import Options
from petriplan.solve.run import solve_from
from petriplan.templates.production.problem import Production

MOST_EVALUATIONS, WORK = 20_000, 8_000_000
"""A search tries WORK over the number of tasks. That is no time, so the same question always gets the same answer."""


@dataclass(frozen=True)
class Remedy:
    """A change, the net with it, and a verified plan of that net."""

    kind: str
    """`expedite`, `overtime` or `machine`."""
    what: str
    gain: float
    """In the first objective."""
    orders: tuple[str, ...]
    """Those that it puts on time."""
    cost: float | None
    net: Net
    plan: Plan


@dataclass(frozen=True)
class Advice:
    objective: float
    """Of the plan in use."""
    unchanged: float
    """Of the best plan that was found without a remedy. Gains are counted from this."""
    remedies: tuple[Remedy, ...]
    """The best come first."""

    def to_json(self) -> dict[str, Any]:
        remedies = [
            {"kind": own.kind, "what": own.what, "gain": own.gain, "orders": list(own.orders), "cost": own.cost}
            for own in self.remedies
        ]
        return {"objective": self.objective, "unchanged": self.unchanged, "remedies": remedies}


def advise(net: Net, plan: Iterable[Firing], *, progress: Callable[[int, int], None] | None = None) -> Advice:
    """Try remedies for what the late orders of a valid plan wait for. `progress` gets the searches done, and in all."""
    rates = net.problem.plant.overtime_rates if isinstance(net.problem, Production) else {}
    net = without_promises(net).posed_by(None)
    in_use = require_valid(net, plan := tuple(plan), "the plan is not one for this data")
    if not (lateness := late_orders(net, in_use)):
        return Advice(float(in_use.objectives[0]), float(in_use.objectives[0]), ())
    if not (instance := Instance(net)).has_graph:
        raise UnsupportedError("advice needs a net with a task graph")
    tried, plans = proposals(net, plan, lateness), []
    options = Options(evaluations=max(1, min(MOST_EVALUATIONS, WORK // instance.graph.size)), workers=1)
    for number, posed in enumerate([net, *(own.net for own in tried)]):
        if progress:
            progress(number, len(tried) + 1)
        plans.append(solve_from(posed, plan, "ruin_and_recreate", options, None).plan)
    found = [own for own in plans if own is not None]
    verdicts = (in_use, verify(net, plans[0] or plan), verify(net, _best_sequence(instance, found) or plan))
    unchanged = min(filter(None, verdicts), key=lambda verdict: verdict.objectives)
    still_late, remedies = late_orders(net, unchanged), []
    for proposal, own in zip(tried, plans[1:], strict=True):
        if own is not None and (verdict := verify(proposal.net, own)).objectives[0] <= unchanged.objectives[0]:
            gain = float(unchanged.objectives[0] - verdict.objectives[0])
            saved = still_late.keys() - late_orders(net, verdict).keys()
            cost = _overtime_cost(net, proposal, own, rates) if proposal.subject in rates else None
            remedies.append(Remedy(proposal.kind, proposal.what, gain, tuple(sorted(saved)), cost, proposal.net, own))
    remedies.sort(key=lambda remedy: -remedy.gain)
    return Advice(float(in_use.objectives[0]), float(unchanged.objectives[0]), tuple(remedies))


def _best_sequence(instance: Instance, plans: list[Plan]) -> Plan | None:
    """Time the plans' sequences on the unchanged net, so that a search's luck is not credited to its remedy."""
    graph, simulator = instance.graph, Simulator(instance.graph)
    coming = (tuple(firing for firing in plan if firing.start >= graph.grid.present.now) for plan in plans)
    solutions = [simulator.complete(list_for_plan(graph, plan)[0]).clone() for plan in coming]
    best = min((own for own in solutions if own.is_valid), key=lambda own: rank_of(graph, own), default=None)
    return None if best is None else to_plan(graph, best)


def _overtime_cost(net: Net, proposal: Proposal, plan: Plan, rates: dict[str, Fraction]) -> float | None:
    """Return what the work costs that the plan does in time that was closed."""
    if proposal.kind != "overtime":
        return None
    cost = Fraction(0)
    for firing in plan:
        step = net.transition[firing.transition]
        if rate := sum(rates.get(name, 0) * count for name, count in step.requirements.items()):
            for sign, own in ((1, net), (-1, proposal.net)):
                closed = own._calendar.closed([*step.places, *firing.by], firing.start, firing.end)
                cost += sign * rate * sum(end - begin for begin, end in closed)
    return float(cost * SECONDS[net.unit] / 3600)
