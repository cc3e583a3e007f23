"""Optional orders in the time-indexed model. One that is not kept is never completed."""

from petriplan.compile.objective import COST
from petriplan.exact.mip.model import total
from petriplan.exact.mip.time_indexed import TimeIndexed


def add_optional_orders(mip: TimeIndexed) -> None:
    """Charge for each order that is left out, and let none of its steps fire."""
    for job, kept in zip(mip.net.jobs, mip.kept, strict=True):
        if job.optional is not None:
            mip.measures[COST] += job.optional * (1 - kept)
            for step in job.steps:
                firings = total(mip.fires[step].values())
                mip.require(("if_kept", *mip.label(step)), firings <= mip.limits.of_step[step] * kept)
