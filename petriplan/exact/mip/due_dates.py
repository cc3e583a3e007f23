"""Late orders, the greatest lateness and earliness in the time-indexed model."""

from collections import defaultdict

from petriplan.compile.objective import EARLINESS, LATE, LATE_WEIGHT, LATENESS
from petriplan.exact.mip.model import total
from petriplan.exact.mip.time_indexed import TimeIndexed, Timeline


def add_due_dates(mip: TimeIndexed) -> None:
    """Measure late orders, the greatest lateness and earliness.

    Under constraints, each order is a group of its own.
    """
    net = mip.net
    mip.measures[LATENESS] = worst = mip.variable(("max_lateness",), None, mip.warm_measures[LATENESS])
    for (group,) in mip.completions:
        job = net.jobs[group.orders[0]]
        if job.due is not None:
            lateness = [(time - job.due, done) for time, done in group.completed.items()]
            mip.require(("lateness", job.name), worst >= total(late * done for late, done in lateness if late > 0))
            mip.measures[LATE] += total(done for late, done in lateness if late > 0)
            mip.measures[LATE_WEIGHT] += total(job.weight * done for late, done in lateness if late > 0)
            mip.measures[EARLINESS] += total(-job.weight * late * done for late, done in lateness if late < 0)
        if job.due is not None and net.scoring.uses(EARLINESS):
            ends: Timeline = defaultdict(list, {job.release: [1]})
            for step in job.steps:
                for run in mip.runs[step]:
                    ends[run.end].append(run.count)
            for time, done in group.completed.items():
                mip.require(("last_firing", job.name, f"t{time}"), done <= total(ends[time]))
