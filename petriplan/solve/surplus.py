"""Drop the firings to stock that a plan is as good without. No objective tells a search that they are waste."""

from collections import Counter

from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.plan.verify import Verdict, verify

EFFORT = 20_000
"""Each try verifies the plan, and so many firings are verified in all."""
LONGEST_ROUND_TRIP = 8


def without_surplus(net: Net, plan: Plan, verdict: Verdict) -> tuple[Plan, Verdict]:
    """Try the last firing first, since dropping it may make those before it needless too."""
    to_stock = [at for at, firing in enumerate(plan) if firing.order is None and firing.start >= (net.now or 0)]
    kept, dropped = plan, set[int]()
    for last in to_stock[::-1][: EFFORT // (len(plan) + 1)]:
        if last in dropped:
            continue
        for surplus in filter(None, [{last}, _round_trip(net, plan, [at for at in to_stock if at <= last])]):
            shorter = tuple(firing for at, firing in enumerate(plan) if at not in dropped and at not in surplus)
            if (other := verify(net, shorter)) and other.objectives <= verdict.objectives:
                kept, dropped, verdict = shorter, dropped | surplus, other
                break
    return kept, verdict


def _round_trip(net: Net, plan: Plan, positions: list[int]) -> set[int]:
    """Return the last few of these firings if together they leave every token where it was, as a robot's may."""
    change: Counter[str] = Counter()
    for count, at in enumerate(positions[::-1][:LONGEST_ROUND_TRIP], 1):
        transition = net.transition[plan[at].transition]
        change.update(transition.results)
        change.subtract(transition.requirements)
        if not any(change.values()):
            return set(positions[-count:])
    return set()
