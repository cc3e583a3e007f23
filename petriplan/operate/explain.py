"""The reasons for a result: the conflict in a net without a plan, or the waits and the bottleneck of a plan."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from petriplan.net.model import Net
from petriplan.operate.waits import Wait, Waits
from petriplan.plan.model import Firing
from petriplan.plan.verify import Verdict, require_valid


@dataclass(frozen=True)
class Load:
    """A resource, or a stock, with the time that the late orders waited for it, or all if none is late."""

    name: str
    waiting: float
    utilisation: float | None


@dataclass(frozen=True)
class Explanation:
    """Why the orders of a plan end when they do."""

    late: Mapping[str, float]
    """By how much each late order is late."""
    waits: Mapping[str, tuple[Wait, ...]] = field(repr=False)
    """For every order, the waits on the way to its completion, each with its cause."""
    loads: tuple[Load, ...]
    """The load of each resource. The one that holds up orders most comes first."""

    @property
    def bottleneck(self) -> str | None:
        """The name of that resource, or None if no resource has work."""
        return self.loads[0].name if self.loads and (self.loads[0].waiting or self.loads[0].utilisation) else None

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`."""

        def wait(one: Wait) -> dict[str, Any]:
            times = {"begin": float(one.begin), "end": float(one.end), "length": float(one.length)}
            return {"transition": one.transition, **times, "cause": one.cause, "subject": one.subject, "text": str(one)}

        return {
            "late": dict(self.late),
            "waits": {order: [wait(one) for one in waits] for order, waits in self.waits.items()},
            "bottleneck": self.bottleneck,
            "loads": [vars(load) for load in self.loads],
        }


def explain(net: Net, plan: Iterable[Firing]) -> Explanation:
    """Find what each order of a plan waited for, and what holds up the shop most.

    Args:
        net: The net.
        plan: A valid plan for the net.

    Returns:
        The late orders, the waits and the loads, with the bottleneck.

    Raises:
        InputError: The plan is not valid.

    Examples:
        >>> net = petriplan.read("models/pump_works.xlsx")
        >>> plan = petriplan.solve(net, evaluations=100).plan
        >>> len(petriplan.explain(net, plan).waits) > 0
        True
    """
    verdict = require_valid(net, plan := tuple(plan), "only a valid plan can be explained")
    finder = Waits(net, plan)
    waits = {order.name: tuple(finder.of(order)) for order in net.orders}
    late = {name: float(time) for name, time in late_orders(net, verdict).items()}
    waiting: dict[str, float] = defaultdict(float)
    for wait in (wait for name in late or waits for wait in waits[name]):
        if wait.subject and wait.cause in ("resource", "stock", "changeover", "duty", "down", "room"):
            member = net.crews.member.get(wait.subject)
            waiting[member.resource if member else wait.subject] += float(wait.length)
    shares = {place.name: float(verdict.metrics[f"utilisation({place.name})"]) for place in net.places_of("resource")}
    loads = [Load(name, waiting.get(name, 0.0), shares.get(name)) for name in {**shares, **waiting}]
    return Explanation(late, waits, tuple(sorted(loads, key=lambda load: (-load.waiting, -(load.utilisation or 0)))))


def late_orders(net: Net, verdict: Verdict) -> dict[str, Fraction]:
    """Return each order that is complete after its due date, with its lateness."""
    done = verdict.completions
    planned = (order for order in net.orders if order.name in done)
    return {o.name: done[o.name] - o.due for o in planned if o.due is not None and done[o.name] > o.due}


def conflict(net: Net, time_limit: float = 10) -> tuple[str, ...]:
    r"""Find a small set of a net's facts that cannot all hold.

    Args:
        net: The net.
        time_limit: The seconds to search for.

    Returns:
        The facts, in words. There are none unless the net is proven to have no plan.

    Examples:
        >>> net = petriplan.parse("part board\ntransition cut: -> board takes 2\norder a: board deadline 1")
        >>> any("deadline" in fact for fact in petriplan.conflict(net))
        True
    """
    from petriplan.operate.conflicts import conflict_of, has_no_plan

    return tuple(conflict_of(net, time_limit).facts) if has_no_plan(net, [], time_limit) else ()
