"""Drop the firings to stock that a plan is as good without. No objective tells a search that they are waste."""

from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.plan.verify import Verdict, verify

EFFORT = 20_000
"""Each try verifies the plan, and so many firings are verified in all."""


def without_surplus(net: Net, plan: Plan, verdict: Verdict) -> tuple[Plan, Verdict]:
    """Try the last firing first, since dropping it may make those before it needless too."""
    to_stock = [at for at, firing in enumerate(plan) if firing.order is None and firing.start >= (net.now or 0)]
    for at in to_stock[::-1][: EFFORT // (len(plan) + 1)]:
        shorter = plan[:at] + plan[at + 1 :]
        if (other := verify(net, shorter)) and other.objectives <= verdict.objectives:
            plan, verdict = shorter, other
    return plan, verdict
