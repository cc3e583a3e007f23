"""Late orders, the greatest lateness and earliness in the constraint model."""

from petriplan.compile.objective import EARLINESS, LATE, LATE_WEIGHT, LATENESS
from petriplan.exact.cp.model import Cp


def add_due_dates(cp: Cp) -> None:
    """Measure late orders, the greatest lateness and earliness."""
    uses, warm = cp.net.scoring.uses, cp.activities.warm_completions
    cp.measures[LATENESS] = worst = cp.number(
        0, cp.horizon - min([0, *(job.due or 0 for job in cp.net.jobs)]), cp.activities.warm_measures[LATENESS]
    )
    for order, (job, completion) in enumerate(zip(cp.net.jobs, cp.completion, strict=True)):
        if job.due is None:
            continue
        if uses(LATENESS):
            cp.require(worst >= completion - job.due, cp.kept[order])
        if uses(LATE) or uses(LATE_WEIGHT):
            late = cp.flag(warm[order] > job.due)
            cp.require(completion <= job.due, ~late, cp.kept[order])
            cp.measures[LATE] += late
            cp.measures[LATE_WEIGHT] += job.weight * late
        if uses(EARLINESS):
            early = cp.number(0, job.due, job.due - warm[order])
            cp.require(early >= job.due - completion, cp.kept[order])
            cp.measures[EARLINESS] += job.weight * early
            _add_last_firing(cp, order)


def _add_last_firing(cp: Cp, order: int) -> None:
    """Ensure that a completion is the end of a firing, where a later one would pay."""
    release, warm = cp.net.jobs[order].release, cp.activities.warm_completions[order]
    options = [cp.flag(warm == release)]
    cp.require(cp.completion[order] <= release, options[0])
    for activity in (activity for activity in cp.activities.all if activity.order == order):
        options.append(
            cp.flag(bool(activity.warm and cp.net.steps[activity.warm.step].end(activity.warm.time) == warm))
        )
        cp.model.add_implication(options[-1], cp.present[activity])
        cp.require(cp.completion[order] <= cp.end[activity], options[-1])
    cp.model.add_bool_or(options)
