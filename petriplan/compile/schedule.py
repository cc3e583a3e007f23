"""Schedules: their score, and their translation to and from plans."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from petriplan.compile.changeovers import Family
from petriplan.compile.model import SHARED, Schedule, Start, UnfoldedNet, UnfoldedTransition
from petriplan.compile.objective import Score
from petriplan.plan.model import Firing, Plan, past_of


def to_plan(net: UnfoldedNet, schedule: Schedule) -> Plan:
    """Return the net's past, and then the schedule."""
    steps = ((net.steps[index], time) for index, time in schedule)
    firings = (_firing(net, step, time) for step, time in steps if not step.mode.running)
    return (*past_of(net.original), *firings)


def _firing(net: UnfoldedNet, step: UnfoldedTransition, time: int) -> Firing:
    firing = Firing(step.transition, _owner(net, step), time * net.tick, step.end(time) * net.tick)
    return firing.done_by(*step.mode.by) if step.mode.by else firing


def _owner(net: UnfoldedNet, step: UnfoldedTransition) -> str | None:
    return None if step.order == SHARED else net.jobs[step.order].name


def from_plan(net: UnfoldedNet, plan: Plan) -> Schedule:
    """Return the plan's starts after its past, rounded down to ticks. Firings of no use to their order are left out."""
    steps = {(s.transition, _owner(net, s), s.mode.by): i for i, s in enumerate(net.steps) if not s.mode.running}
    past = Counter(firing[:4] for firing in past_of(net.original))
    schedule = running_starts(net)
    for firing in sorted(plan, key=lambda firing: firing.start):
        if past and past[firing[:4]]:
            past[firing[:4]] -= 1
        elif (key := (*firing[:2], firing.by)) in steps:
            schedule.append(Start(steps[key], max(net.constraints.now, firing.start // net.tick)))
    return schedule


def running_starts(net: UnfoldedNet) -> Schedule:
    """Return the starts of the running firings, with which every schedule begins."""
    return [Start(step, net.constraints.now - 1) for step in net.running]


def in_turn(net: UnfoldedNet, steps: Iterable[int]) -> Schedule:
    """Fire the steps one after the other, once everything has arrived."""
    schedule, time = [], net.last_arrival
    for step in steps:
        schedule.append(Start(step, time))
        time += net.steps[step].duration
    return schedule


def unmet(net: UnfoldedNet, steps: Iterable[int]) -> set[int]:
    """Return the orders whose tokens do not add up to their goal if these steps fire."""
    tokens = [place.initial for place in net.places]
    for arc in (arc for step in steps for arc in net.steps[step].arcs):
        tokens[arc.place] += arc.gain
    return {order for order, job in enumerate(net.jobs) if any(tokens[c] < job.goal.get(c, 0) for c in job.places)}


def completions(net: UnfoldedNet, schedule: Iterable[Start]) -> list[int]:
    done = [job.release for job in net.jobs]
    for index, time in schedule:
        step = net.steps[index]
        if step.order != SHARED:
            done[step.order] = max(done[step.order], step.end(time))
    return done


def measures(net: UnfoldedNet, schedule: Schedule) -> list[int]:
    done = list(zip(net.jobs, completions(net, schedule), strict=True))
    lateness = [(job.weight, time - job.due) for job, time in done if job.due is not None]
    return [
        max((net.steps[step].end(time) for step, time in schedule), default=0),
        sum(weight * max(0, late) for weight, late in lateness),
        sum(time - job.release for job, time in done),
        sum(net.steps[step].cost for step, _ in schedule),
        sum(late > 0 for _, late in lateness),
        max([0, *(late for _, late in lateness)]),
        sum(weight * max(0, -late) for weight, late in lateness),
        sum(
            unit.times[pair] or 0
            for place, unit in net.constraints.units.items()
            for pair in _successions(net, schedule, place)
        ),
        sum(_moved(schedule, steps, times) for steps, times in net.constraints.planned_starts.items()),
        sum(weight for weight, late in lateness if late > 0),
        *(_peak(net, schedule, net.shared[resource]) for resource in net.scoring.peaks),
    ]


def score(net: UnfoldedNet, schedule: Schedule) -> Score:
    return net.scoring.score(measures(net, schedule))


def on_unit(net: UnfoldedNet, schedule: Schedule, place: int) -> Schedule:
    """Return the firings from now on that use a token with changeovers, in their sequence."""
    steps = {step for step, _ in net.touching[place] if not net.steps[step].mode.running}
    return sorted((start for start in schedule if start.step in steps), key=lambda start: start.time)


def _successions(net: UnfoldedNet, schedule: Schedule, place: int) -> Iterable[tuple[Family, Family]]:
    last = net.constraints.units[place].last
    return pairwise(
        [*(last[:1] if last else ()), *(net.steps[s].mode.family for s, _ in on_unit(net, schedule, place))]
    )


def _moved(schedule: Schedule, steps: tuple[int, ...], announced: list[int]) -> int:
    return (Counter(announced) - Counter(time for step, time in schedule if step in steps)).total()


def _peak(net: UnfoldedNet, schedule: Schedule, place: int) -> int:
    arcs = dict(net.touching[place])
    changes = []
    for position, (step, time) in enumerate(schedule):
        if step in arcs:
            duration = net.steps[step].duration
            changes.append((time, 2 * position, -arcs[step].at_start))
            changes.append((net.steps[step].end(time), -1 if duration else 2 * position + 1, -arcs[step].at_end))
    in_use = peak = 0
    for _, _, change in sorted(changes):
        in_use += change
        peak = max(peak, in_use)
    return peak
