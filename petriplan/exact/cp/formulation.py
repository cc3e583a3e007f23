"""The constraint model of a net, one function a family of constraints."""

from collections.abc import Callable
from itertools import pairwise

from petriplan.compile.model import SHARED
from petriplan.compile.objective import COST, FLOW, MAKESPAN, PEAK, TARDINESS
from petriplan.exact.activities import Activity
from petriplan.exact.cp.constraints import add_constraints
from petriplan.exact.cp.lots import add_handover, is_transferred
from petriplan.exact.cp.model import Cp, Expression, total
from petriplan.exact.cp.reservoirs import Moments, add_reservoir
from petriplan.exact.session import Scope
from petriplan.net.errors import UnsupportedError


def build(scope: Scope, strict: bool = False) -> Cp:
    cp = Cp(scope)
    moments, activities = Moments(cp, strict), cp.activities
    add_completions(cp)
    add_measures(cp)
    for place in range(len(cp.net.places)):
        add_final_count(cp, place)
        if is_transferred(cp, place):
            add_precedences(cp, place, add_handover)
        elif activities.is_borrowed(place):
            add_resource(cp, place, cp.net.places[place].initial)
        elif not strict and activities.is_single(place):
            add_precedences(cp, place)
        elif not activities.is_budget(place):
            add_reservoir(cp, moments, place)
    for resource, peak in zip(cp.net.scoring.peaks, cp.measures[PEAK:], strict=True):
        if resource in cp.net.original.batch_resources or resource in cp.net.original.changeover_table.setters:
            raise UnsupportedError(f"the peak of {resource!r} cannot be minimized, as it has loads or does changeovers")
        if activities.is_borrowed(place := cp.net.shared[resource]):
            add_resource(cp, place, peak)
        else:
            add_reservoir(cp, moments, place, peak)
    add_queues(cp)
    if cp.net.constraints:
        add_constraints(cp)
    return cp


def add_completions(cp: Cp) -> None:
    """Complete each order when its last firing ends, within its window."""
    if not all(cp.windows.completions):
        cp.model.add_bool_or([])
    for activity in cp.activities.all:
        if activity.order != SHARED:
            cp.require(cp.end[activity] <= cp.completion[activity.order], cp.present[activity])


def add_measures(cp: Cp) -> None:
    net, warm = cp.net, cp.activities.warm_measures
    cp.measures[COST] = total(
        net.steps[mode].cost * flag for modes in cp.chosen.values() for mode, flag in modes.items()
    )
    cp.measures[COST] += total(
        job.optional * (1 - kept) for job, kept in zip(net.jobs, cp.kept, strict=True) if job.optional
    )
    cp.measures[FLOW] = total(cp.completion) - sum(job.release for job in net.jobs)
    delays = []
    for job, kept, completion, hint in zip(
        net.jobs, cp.kept, cp.completion, cp.activities.warm_completions, strict=True
    ):
        if job.due is not None:
            delay = cp.number(0, cp.horizon - job.due, hint - job.due)
            cp.require(delay >= completion - job.due, kept)
            delays.append(job.weight * delay)
    cp.measures[TARDINESS] = total(delays)
    if net.scoring.uses(MAKESPAN):
        cp.measures[MAKESPAN] = makespan = cp.number(0, cp.horizon, warm[MAKESPAN])
        for activity in cp.activities.all:
            cp.require(cp.end[activity] <= makespan, cp.present[activity])
    for measure, resource in enumerate(net.scoring.peaks, PEAK):
        place = net.shared[resource]
        taken = sum(-arc.at_start for _, _, arc in cp.activities.arcs(place))
        cp.measures[measure] = cp.number(0, min(taken, net.places[place].total), warm[measure])


def add_final_count(cp: Cp, index: int) -> None:
    """Add the state equation: in the end a place holds its goal, and no less than nothing."""
    place = cp.net.places[index]
    if place.kind == "room":
        return
    goal = 0 if place.order == SHARED else cp.net.jobs[place.order].goal.get(index, 0)
    gains = [arc.gain * cp.chosen[activity][mode] for activity, mode, arc in cp.activities.arcs(index) if arc.gain]
    if goal and cp.kept[place.order] is not cp.true:
        gains.append(goal * (1 - cp.kept[place.order]))
    tidy = cp.activities.leaves_nothing(place.order)
    cp.model.add_linear_constraint(total(gains), goal - place.total, goal - place.total if tidy else 2**60)


def add_precedences(cp: Cp, place: int, hand_over: Callable[[Cp, Activity, Activity], None] | None = None) -> None:
    """Ensure that a place's only token is made, then read, then used up."""
    arcs = {activity: next(iter(arcs.values())) for activity, arcs in cp.activities.touching[place].items()}
    makers = [activity for activity, arc in arcs.items() if arc.at_end]
    users = [activity for activity, arc in arcs.items() if arc.require]
    for user in users:
        if not cp.net.places[place].initial:
            cp.model.add_bool_or([~cp.present[user], *(cp.present[maker] for maker in makers)])
        for maker in makers:
            if hand_over:
                hand_over(cp, maker, user)
            else:
                cp.require(cp.end[maker] <= cp.start[user], cp.present[maker], cp.present[user])
        for taker in (other for other in users if arcs[user].stays and not arcs[other].stays):
            cp.require(cp.start[user] <= cp.start[taker], cp.present[user], cp.present[taker])


def add_resource(cp: Cp, place: int, count: Expression) -> None:
    """Keep the use of a resource within its count.

    An activity that uses the resource in every mode is one interval, with a demand that depends on the mode.
    """
    intervals, demands, model = [], [], cp.model
    for activity, arcs in cp.activities.touching[place].items():
        if len(arcs) == len(activity.modes):
            span = cp.start[activity], cp.length[activity], cp.end[activity]
            intervals.append(model.new_optional_interval_var(*span, cp.present[activity], ""))
            demands.append(cp.by_mode(activity, {mode: arc.require for mode, arc in arcs.items()}))
        else:
            intervals += [cp.interval(activity, mode) for mode in arcs]
            demands += [arc.require for arc in arcs.values()]
    if isinstance(count, int) and count == 1:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, demands, count)
    add_work_bound(cp, place, count)


def add_work_bound(cp: Cp, place: int, count: Expression) -> None:
    """Ensure that all work on a resource fits into the time that there is."""
    uses = [(activity, mode, arc, cp.net.steps[mode].duration) for activity, mode, arc in cp.activities.arcs(place)]
    work = total(arc.require * duration * cp.chosen[activity][mode] for activity, mode, arc, duration in uses)
    if not isinstance(count, int):
        ends = (cp.horizon if a.order == SHARED else cp.windows.completions[a.order].stop - 1 for a, *_ in uses)
        cp.model.add(work <= count * max(ends, default=0))
    elif cp.net.scoring.uses(MAKESPAN):
        cp.model.add(work <= count * cp.measures[MAKESPAN])


def add_queues(cp: Cp) -> None:
    """Complete like orders in turn, so that each completion waits for the work of all before it."""
    for queue in cp.activities.queues:
        for before, after in pairwise(queue):
            cp.model.add(cp.completion[before] <= cp.completion[after])
    for load in cp.activities.loads():
        work = total(amount * cp.chosen[activity][mode] for activity, mode, amount in load.work)
        cp.model.add(work <= load.tokens * (cp.completion[load.order] - load.since))
