"""Schedules: their score, and their translation to and from plans."""

from collections.abc import Iterable

from petriplan.compile.model import SHARED, Compiled, Schedule, Start
from petriplan.compile.objective import Score
from petriplan.plan.model import Firing, Plan


def to_plan(net: Compiled, schedule: Schedule) -> Plan:
    return tuple(
        Firing(
            step.transition,
            None if step.order == SHARED else net.jobs[step.order].name,
            time * net.tick,
            (time + step.duration) * net.tick,
        )
        for step, time in ((net.steps[index], time) for index, time in schedule)
    )


def from_plan(net: Compiled, plan: Plan) -> Schedule:
    """The plan's starts, rounded down to ticks. Firings that are of no use to their order are left out."""
    steps = {
        (step.transition, None if step.order == SHARED else net.jobs[step.order].name): index
        for index, step in enumerate(net.steps)
    }
    firings = sorted((firing for firing in plan if firing[:2] in steps), key=lambda firing: firing.start)
    return [Start(steps[firing.transition, firing.order], firing.start // net.tick) for firing in firings]


def in_turn(net: Compiled, steps: Iterable[int]) -> Schedule:
    """Fire the steps one after the other, once everything has arrived."""
    schedule, time = [], net.last_arrival
    for step in steps:
        schedule.append(Start(step, time))
        time += net.steps[step].duration
    return schedule


def completions(net: Compiled, schedule: Iterable[Start]) -> list[int]:
    done = [job.release for job in net.jobs]
    for index, time in schedule:
        step = net.steps[index]
        if step.order != SHARED:
            done[step.order] = max(done[step.order], time + step.duration)
    return done


def measures(net: Compiled, schedule: Schedule) -> list[int]:
    done = list(zip(net.jobs, completions(net, schedule), strict=True))
    return [
        max((time + net.steps[step].duration for step, time in schedule), default=0),
        sum(job.weight * max(0, time - job.due) for job, time in done if job.due is not None),
        sum(time - job.release for job, time in done),
        sum(net.steps[step].cost for step, _ in schedule),
        *(_peak(net, schedule, net.shared[resource]) for resource in net.scoring.peaks),
    ]


def score(net: Compiled, schedule: Schedule) -> Score:
    return net.scoring.score(measures(net, schedule))


def _peak(net: Compiled, schedule: Schedule, cell: int) -> int:
    arcs = dict(net.touching[cell])
    changes = []
    for position, (step, time) in enumerate(schedule):
        if step in arcs:
            duration = net.steps[step].duration
            changes.append((time, 2 * position, -arcs[step].at_start))
            changes.append((time + duration, -1 if duration else 2 * position + 1, -arcs[step].at_end))
    in_use = peak = 0
    for _, _, change in sorted(changes):
        in_use += change
        peak = max(peak, in_use)
    return peak
