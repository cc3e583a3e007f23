"""Which remedies help a plan's late orders, and by how much."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from petriplan.compile.calendars import FAR
from petriplan.compile.instance import Instance
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.errors import InputError, UnsupportedError
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, Number, to_time
from petriplan.net.pins import Pin
from petriplan.operate.changes import without_planned_starts
from petriplan.operate.explain import late_orders
from petriplan.operate.moves import firings_text
from petriplan.operate.remedies import Proposal, proposals
from petriplan.plan.model import Firing, Plan, to_come
from petriplan.plan.verify import Verdict, require_valid, verify
from petriplan.search.elite import Elite, Turn
from petriplan.search.ruin_recreate.search import RuinAndRecreate
from petriplan.search.squeaky_wheel import SqueakyWheel
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.search.table import GENERAL
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import rank_of, to_plan
from petriplan.solve.problem import with_problem_of
from petriplan.solve.result import Result, result_for
from petriplan.templates.production.problem import Production

MOST_EVALUATIONS, WORK = 20_000, 8_000_000
"""A search tries WORK over the number of tasks. That is no time, so the same question always gets the same answer."""
MANY_FIRINGS = 8000
"""Of each kind of remedy, three are tried in a plan with fewer firings, and else two."""


@dataclass(frozen=True)
class Remedy:
    """A change, the net with it, and a verified plan of that net."""

    kind: str
    """`expedite`, `overtime`, `outside` or `machine`."""
    what: str
    """The change in words."""
    gain: float
    """By how much it lowers the first objective."""
    orders: tuple[str, ...]
    """The orders that it puts on time."""
    cost: float | None
    """What it costs, if the data has a price for it."""
    net: Net
    """The net with the change."""
    plan: Plan
    """A verified plan of that net."""


@dataclass(frozen=True)
class Advice:
    """The remedies that were tried on a plan, and what each gains."""

    objective: float
    """The first objective of the plan in use."""
    unchanged: float
    """That of the best plan that was found without a remedy. Gains are counted from this."""
    remedies: tuple[Remedy, ...]
    """The best come first."""

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`."""
        remedies = [
            {"kind": own.kind, "what": own.what, "gain": own.gain, "orders": list(own.orders), "cost": own.cost}
            for own in self.remedies
        ]
        return {"objective": self.objective, "unchanged": self.unchanged, "remedies": remedies}


@without_collection()
def advise(
    net: Net, plan: Iterable[Firing], *, freeze: Number = 0, progress: Callable[[int, int], None] | None = None
) -> Advice:
    r"""Try remedies for what the late orders of a plan wait for.

    Args:
        net: The net.
        plan: A valid plan for the net.
        freeze: How long from now no start may change, such as `"4h"`.
        progress: Called with the number of searches that are done, and the number of all.

    Returns:
        The remedies that were tried, each with its gain, its net and its plan.

    Raises:
        InputError: The plan is not valid.
        UnsupportedError: The net has no task graph.

    Examples:
        >>> shop = "resource saw\npart board\ntransition cut: -> board takes 2 uses saw\norder a: board due 9"
        >>> net = petriplan.parse(shop + "\nminimize tardiness")
        >>> len(petriplan.advise(net, petriplan.simulate(net).plan).remedies)  # No order is late.
        0
    """
    bare, plan = without_planned_starts(net).posed_by(None), tuple(plan)
    in_use = require_valid(bare, plan, "the plan is not one for this data")
    if not (lateness := late_orders(bare, in_use)):
        return Advice(float(in_use.objectives[0]), float(in_use.objectives[0]), ())
    until = (net.now or 0) + to_time(freeze, net.unit)
    frozen = [firing for firing in to_come(net, plan) if firing.start < until]
    if not (instance := Instance(_with_pinned(bare, frozen))).has_graph:
        raise UnsupportedError("advice needs a net with a task graph")
    tried = proposals(bare, plan, lateness, 3 if len(plan) < MANY_FIRINGS else 2)
    evaluations = max(1, min(MOST_EVALUATIONS, WORK // instance.graph.size))
    nets, found = [], []
    for number, proposal in enumerate([None, *tried]):
        if progress:
            progress(number, len(tried) + 1)
        nets.append(bare if proposal is None else proposal.change(plan))
        posed = instance if proposal is None else Instance(_with_pinned(nets[-1], frozen))
        found.append(_searched(posed, plan, until, evaluations))
    timed = _best_sequence(_not_before(instance.graph, until), filter(None, found))
    unchanged = _best_of(bare, [plan, found[0], timed]) or plan
    verdict, remedies = verify(bare, unchanged), []
    for proposal, changed, own in zip(tried, nets[1:], found[1:], strict=True):
        if own is None or verify(changed, own).objectives[0] >= verdict.objectives[0]:
            own = _best_of(changed, [unchanged, own])
        if own and (remedy := _remedy(net, verdict, proposal, changed, own)):
            remedies.append(remedy)
    remedies.sort(key=lambda remedy: -remedy.gain)
    return Advice(float(in_use.objectives[0]), float(verdict.objectives[0]), tuple(remedies))


def applied(advice: Advice, number: int) -> tuple[str, Result]:
    """Return one of the remedies in words, and its plan as a result. The best has the number 1."""
    if not 0 < number <= len(advice.remedies):
        raise InputError(f"there is no remedy with the number {number}, as this plan has {len(advice.remedies)}")
    remedy = advice.remedies[number - 1]
    return remedy.what, result_for(remedy.net, remedy.plan, "advise")


def best_unchanged(net: Net, plans: list[Plan]) -> Plan:
    """Return the best plan of a net, given a valid one and others whose sequences were found under a change."""
    timed = _best_sequence(instance.graph, plans) if (instance := Instance(net)).has_graph else None
    return _best_of(net, [plans[0], timed]) or plans[0]


def _remedy(net: Net, unchanged: Verdict, proposal: Proposal, posed: Net, plan: Plan) -> Remedy | None:
    """Return None if the plan is worse than without the remedy, or sends nothing to its subcontractor."""
    verdict, sent = verify(posed, plan), [firing for firing in plan if firing.transition not in net.transition]
    gain = float(unchanged.objectives[0] - verdict.objectives[0])
    if gain < 0 or (proposal.kind == "outside" and not sent):
        return None
    what = f"{proposal.what}: {firings_text(sent)}" if sent else proposal.what
    saved = tuple(sorted(late_orders(net, unchanged).keys() - late_orders(posed, verdict).keys()))
    cost = _overtime_cost(net, proposal, posed, plan)
    return Remedy(proposal.kind, what, gain, saved, cost, with_problem_of(net, posed), plan)


def _with_pinned(net: Net, firings: list[Firing]) -> Net:
    fixed = {(pin.transition, pin.order) for pin in net.pins}
    pins = [Pin(*firing[:3], firing.by) for firing in firings if firing[:2] not in fixed]
    return replace(net, pins=(*net.pins, *pins)) if pins else net


def _not_before(graph: TaskGraph, time: Fraction) -> TaskGraph:
    tasks = graph.arrays.tasks.copy()
    is_free = (tasks["latest"] == FAR) & ~graph.is_join
    tasks["release"][is_free] = np.maximum(tasks["release"][is_free], graph.grid.ticks(time))
    return graph.with_tasks(tasks)


def _searched(instance: Instance, plan: Plan, until: Fraction, evaluations: int) -> Plan | None:
    """Follow and dispatch the plan in use, and polish the better. Only pinned work starts before `until`."""
    if not instance.has_graph:
        return None
    warm_up_searches([GENERAL])
    state = SearchState(instance, Budget(evaluations=evaluations), 0, 1)
    state.given_plan = to_come(instance.net, plan)
    SqueakyWheel(elite := Elite(state, _not_before(instance.graph, until)), 0).start(1)
    RuinAndRecreate(elite, 0).polish(Turn(state, 0, 1.0))
    return state.incumbent.plan if state.incumbent and state.incumbent.verdict else None


def _best_sequence(graph: TaskGraph, plans: Iterable[Plan]) -> Plan | None:
    """Time the plans' sequences on the unchanged net, so that a search's luck is not credited to its remedy."""
    simulator = Simulator(graph)
    lists = (list_for_plan(graph, to_come(graph.grid.net, plan))[0] for plan in plans)
    solutions = [simulator.complete(activities).clone() for activities in lists]
    best = min((own for own in solutions if own.is_valid), key=lambda own: rank_of(graph, own), default=None)
    return None if best is None else to_plan(graph, best)


def _best_of(net: Net, plans: list[Plan | None]) -> Plan | None:
    """Return the first of the best valid plans."""
    valid = [(verdict.objectives[0], plan) for plan in plans if plan and (verdict := verify(net, plan))]
    return min(valid, key=lambda pair: pair[0])[1] if valid else None


def _overtime_cost(net: Net, proposal: Proposal, longer: Net, plan: Plan) -> float | None:
    """Return what the work costs that the plan does in time that was closed."""
    rates = net.problem.plant.overtime_rates if isinstance(net.problem, Production) else {}
    if proposal.kind != "overtime" or proposal.subject not in rates:
        return None
    cost = Fraction(0)
    for firing in plan:
        step = net.transition[firing.transition]
        if rate := sum(rates.get(name, 0) * count for name, count in step.requirements.items()):
            for sign, own in ((1, net), (-1, longer)):
                closed = own.calendars.closed([*step.places, *firing.by], firing.start, firing.end)
                cost += sign * rate * sum(end - begin for begin, end in closed)
    return float(cost * SECONDS[net.unit] / 3600)
