"""Which remedies help a plan's late orders, and by how much."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from petriplan.compile.instance import Instance
from petriplan.net.errors import InputError, UnsupportedError
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS
from petriplan.operate.changes import without_promises
from petriplan.operate.explain import late_orders
from petriplan.operate.moves import firings_text
from petriplan.operate.remedies import Proposal, proposals
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import Verdict, require_valid, verify
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.search.table import GENERAL
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.simulate.activity_lists import list_for_plan
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import rank_of, to_plan
from petriplan.solve.problem import with_problem_of
from petriplan.solve.result import Result, result_for
from petriplan.solve.scheduling import Scheduler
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
    gain: float
    """In the first objective."""
    orders: tuple[str, ...]
    """Those that it puts on time."""
    cost: float | None
    net: Net
    plan: Plan
    number: int = 0
    """Its place among those that were tried, by which it can be asked for again."""


@dataclass(frozen=True)
class Advice:
    objective: float
    """Of the plan in use."""
    unchanged: float
    """Of the best plan that was found without a remedy. Gains are counted from this."""
    remedies: tuple[Remedy, ...]
    """The best come first."""

    def to_json(self) -> dict[str, Any]:
        keys = "kind", "what", "gain", "orders", "cost", "number"
        remedies = [{key: getattr(own, key) for key in keys} | {"orders": list(own.orders)} for own in self.remedies]
        return {"objective": self.objective, "unchanged": self.unchanged, "remedies": remedies}


@without_collection()
def advise(net: Net, plan: Iterable[Firing], *, progress: Callable[[int, int], None] | None = None) -> Advice:
    """Try remedies for what the late orders of a valid plan wait for. `progress` gets the searches done, and in all."""
    trials = _Trials(net, tuple(plan))
    in_use = float(trials.in_use.objectives[0])
    if not trials.lateness:
        return Advice(in_use, in_use, ())
    nets, found = [], []
    for number, proposal in enumerate([None, *trials.proposals]):
        if progress:
            progress(number, len(trials.proposals) + 1)
        nets.append(trials.net if proposal is None else proposal.applied_to(trials.net))
        found.append(trials.search(nets[-1]))
    unchanged = trials.best_unchanged(filter(None, found))
    still_late, remedies = late_orders(trials.net, unchanged), []
    for number, proposal in enumerate(trials.proposals, 1):
        posed, own = nets[number], found[number]
        if own is None or (verdict := verify(posed, own)).objectives[0] > unchanged.objectives[0]:
            continue
        sent = [firing for firing in own if firing.transition not in trials.net.transition]
        if proposal.kind != "outside" or sent:
            what = f"{proposal.what}: {firings_text(sent)}" if sent else proposal.what
            gain = float(unchanged.objectives[0] - verdict.objectives[0])
            saved = tuple(sorted(still_late.keys() - late_orders(posed, verdict).keys()))
            cost = _overtime_cost(net, proposal, posed, own)
            remedies.append(Remedy(proposal.kind, what, gain, saved, cost, with_problem_of(net, posed), own, number))
    remedies.sort(key=lambda remedy: -remedy.gain)
    return Advice(in_use, float(unchanged.objectives[0]), tuple(remedies))


def applied(net: Net, plan: Plan, number: int) -> tuple[str, Result]:
    """Return the remedy with a number in words, and its plan as a result. It is the very plan that `advise` finds."""
    trials = _Trials(net, plan)
    if not 0 < number <= len(trials.proposals):
        raise InputError(f"this plan has no remedy with the number {number}")
    proposal = trials.proposals[number - 1]
    if (found := trials.search(posed := proposal.applied_to(trials.net))) is None:
        raise InputError(f"no plan was found with this remedy: {proposal.what}")
    return proposal.what, result_for(with_problem_of(net, posed), found, "advise")


class _Trials:
    def __init__(self, net: Net, plan: Plan) -> None:
        self.net, self.plan = without_promises(net).posed_by(None), plan
        self.in_use = require_valid(self.net, plan, "the plan is not one for this data")
        self.lateness = late_orders(self.net, self.in_use)
        self.instance = Instance(self.net)
        if self.lateness and not self.instance.has_graph:
            raise UnsupportedError("advice needs a net with a task graph")
        most = 3 if len(plan) < MANY_FIRINGS else 2
        self.proposals = proposals(self.net, plan, self.lateness, most) if self.lateness else []

    def search(self, net: Net) -> Plan | None:
        """Improve the plan in use under a net, with an effort that is the same for all."""
        instance = self.instance if net is self.net else Instance(net)
        if not instance.has_graph:
            return None
        warm_up_searches([GENERAL])
        budget = Budget(evaluations=max(1, min(MOST_EVALUATIONS, WORK // self.instance.graph.size)))
        state = SearchState(instance, budget, 0, 1)
        state.given_plan = self._coming(self.plan)
        scheduler = Scheduler(state, [GENERAL], 1)
        scheduler.polisher = GENERAL
        if scheduler.start():
            scheduler.work(0)
        return state.incumbent.plan if state.incumbent and state.incumbent.verdict else None

    def best_unchanged(self, plans: Iterable[Plan]) -> Verdict:
        """Time the plans' sequences on the unchanged net, so that a search's luck is not credited to its remedy."""
        graph, simulator, solutions = self.instance.graph, Simulator(self.instance.graph), []
        for plan in plans:
            activities, starts = list_for_plan(graph, self._coming(plan))
            for not_before in (activities.not_before, np.maximum(0, starts)):
                solutions.append(simulator.complete(activities._replace(not_before=not_before)).clone())
        best = min((own for own in solutions if own.is_valid), key=lambda own: rank_of(graph, own), default=None)
        verdicts = self.in_use, best and verify(self.net, to_plan(graph, best))
        return min(filter(None, verdicts), key=lambda verdict: verdict.objectives)

    def _coming(self, plan: Plan) -> Plan:
        return tuple(firing for firing in plan if firing.start >= self.net.now) if self.net.now else plan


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
                closed = own._calendar.closed([*step.places, *firing.by], firing.start, firing.end)
                cost += sign * rate * sum(end - begin for begin, end in closed)
    return float(cost * SECONDS[net.unit] / 3600)
