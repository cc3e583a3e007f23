"""Lower bounds that follow from the net's structure, without a solver."""

from collections import Counter, defaultdict

from petriplan.compile.bounds.completions import BUSIEST, Visit, delays
from petriplan.compile.bounds.heads_and_tails import earliest_times, tails
from petriplan.compile.bounds.load import mixed_load_bound
from petriplan.compile.calendars import FAR
from petriplan.compile.model import Job, UnfoldedNet
from petriplan.compile.objective import COST, FLOW, LATE, LATE_WEIGHT, LATENESS, MAKESPAN, PEAK, TARDINESS, Score
from petriplan.compile.structures.tasks import Task, certain_tasks


def lower_bound(net: UnfoldedNet, mixes: bool = False) -> Score | None:
    """Return a score that no plan is below in any measure.

    Orders are taken one by one, and resources by their load.

    With `mixes`, the firings are known to be bounded, and a linear program may choose the routes for the loads.
    None if an order cannot be completed in time even when it has the shop to itself.
    """
    if not net.constraints.is_exact:
        return ()
    heads, soonest = earliest_times(net)
    alone = [(job, time) for job, time in zip(net.jobs, soonest, strict=True) if job.optional is None]
    if any(time >= FAR or (job.deadline is not None and time > job.deadline) for job, time in alone):
        return None
    certain = [certain_tasks(net, members[0]) for members in net.order_types]
    visits = _visits(net, certain, heads, soonest) if net.scoring.is_timed else {}
    measures = _measures_alone(net, alone)
    measures[COST] = _least_cost(net, certain)
    if net.scoring.uses(TARDINESS) or net.scoring.uses(FLOW):
        tardiness, flow = _queueing(net, visits)
        measures[TARDINESS] += tardiness
        measures[FLOW] += flow
    if net.scoring.uses(MAKESPAN):
        measures[MAKESPAN] = _least_makespan(net, alone, visits)
        if mixes and _mix_of_routes_matters(net):
            measures[MAKESPAN] = mixed_load_bound(net, heads, measures[MAKESPAN])
    for measure, resource in enumerate(net.scoring.peaks, PEAK):
        measures[measure] = _peak_bound(net, net.shared[resource], certain)
    return net.scoring.score(measures)


def _measures_alone(net: UnfoldedNet, alone: list[tuple[Job, int]]) -> list[int]:
    """Return the measures of dates, given when each order is complete if it has the shop to itself."""
    measures = [0] * net.scoring.size
    for job, completion in alone:
        measures[FLOW] += completion - job.release
        if job.due is not None and completion > job.due:
            measures[TARDINESS] += job.weight * (completion - job.due)
            measures[LATE] += 1
            measures[LATE_WEIGHT] += job.weight
            measures[LATENESS] = max(measures[LATENESS], completion - job.due)
    return measures


def _least_cost(net: UnfoldedNet, certain: list[list[Task]]) -> int:
    """Return what it costs to do each task that every route has in its cheapest mode."""
    cost = 0
    for members, tasks in zip(net.order_types, certain, strict=True):
        cost += len(members) * sum(min(net.steps[mode].cost for mode in task.modes) for task in tasks)
    return cost


def _queueing(net: UnfoldedNet, visits: dict[int, list[Visit]]) -> tuple[int, int]:
    """Return what the queue at one of the busiest resources adds to the tardiness, and to the lead time."""
    busiest = sorted(visits, key=lambda place: -sum(visit.work for visit in visits[place]) / net.places[place].initial)
    added = [(0, 0), *(delays(visits[place], net.places[place].initial) for place in busiest[:BUSIEST])]
    return max(tardiness for tardiness, _ in added), max(flow for _, flow in added)


def _least_makespan(net: UnfoldedNet, alone: list[tuple[Job, int]], visits: dict[int, list[Visit]]) -> int:
    """An order that starts with its goal has no firing, so its release does not count."""
    working = [time for job, time in alone if any(n > net.places[place].initial for place, n in job.goal.items())]
    loads = [_load_bound(own, net.places[place].initial) for place, own in visits.items()]
    return max([0, *working, *loads])


def _mix_of_routes_matters(net: UnfoldedNet) -> bool:
    """Return whether resources have load that the certain tasks miss, and that the linear program can count."""
    if net.original.rules_beyond_tokens:
        return False
    has_holds = any(net.places[place].kind != "stock" and not net.is_reusable(place) for place in net.shared_places)
    return has_holds or net.has_choices or _has_quantities(net)


def _has_quantities(net: UnfoldedNet) -> bool:
    return bool(net.stock_steps) or any(count > 1 for job in net.jobs for count in job.goal.values())


def _peak_bound(net: UnfoldedNet, place: int, certain: list[list[Task]]) -> int:
    """Return the largest crew that some task needs, and the work of orders over the time that they have in common."""
    arcs, largest = dict(net.touching[place]), 0
    work: Counter[tuple[int, int | None]] = Counter()
    for job in net.jobs if net.is_reusable(place) else ():
        for task in certain[job.order_type]:
            crews = [(arcs[mode].require if mode in arcs else 0, net.steps[mode].duration) for mode in task.modes]
            largest = max(largest, min(crew for crew, _ in crews))
            work[job.release, job.deadline] += min(crew * duration for crew, duration in crews)
    return max([largest, *(-(-load // (end - begin)) for (begin, end), load in work.items() if end and end > begin)])


def _load_bound(visits: list[Visit], tokens: int) -> int:
    """Bound the makespan by a resource: it starts with its first task, works through its load, and a tail follows."""
    return min(v.head for v in visits) - (-sum(v.work for v in visits) // tokens) + min(v.tail for v in visits)


def _visits(
    net: UnfoldedNet, certain: list[list[Task]], heads: list[int], soonest: list[int]
) -> dict[int, list[Visit]]:
    """Return for each resource that is only borrowed what each order has to do on it."""
    tail, visits = tails(net), defaultdict(list)
    reusable = {place for place in net.shared_places if net.places[place].initial and net.is_reusable(place)}
    for members, tasks in zip(net.order_types, certain, strict=True):
        loads: Counter[int] = Counter()
        users: dict[int, list[int]] = defaultdict(list)
        for task in tasks:
            works = [{arc.place: arc.require * net.steps[m].duration for arc in net.steps[m].arcs} for m in task.modes]
            for place in reusable.intersection(*works):
                loads[place] += min(work[place] for work in works)
                users[place] += task.modes
        for place, load in loads.items():
            rest = min(tail[mode] - net.steps[mode].duration for mode in users[place])
            for order in members:
                job = net.jobs[order]
                head = min(heads[mode + job.steps.start - net.jobs[members[0]].steps.start] for mode in users[place])
                due = FAR if job.due is None else job.due
                visits[place].append(Visit(head, load, rest, soonest[order], due, job.weight))
    return visits
