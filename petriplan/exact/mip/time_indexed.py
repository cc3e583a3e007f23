"""The time-indexed model: how often each step fires at each tick, and one token balance for each place.

Interchangeable orders share one set of variables, and only their completions tell them apart. Each further rule
of a net has a module of its own beside this one.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from petriplan.compile.changeovers import Family
from petriplan.compile.model import SHARED, Arc, Start, UnfoldedNet, UnfoldedTransition
from petriplan.compile.objective import COST, FLOW, MAKESPAN, PEAK, TARDINESS
from petriplan.compile.schedule import completions, measures
from petriplan.compile.structures.pools import is_mixable, pools, split
from petriplan.exact.batch_ends import BatchEnds
from petriplan.exact.mip.model import Linear, Mip, Reader, total
from petriplan.exact.plans import Fired, plan_of
from petriplan.exact.session import Scope, Session
from petriplan.plan.model import Setup

Timeline = dict[int, list[Linear]]


class Run(NamedTuple):
    """The firings of a step with one start and one end. Only in a batch can one start have several ends."""

    start: int
    end: int
    count: Linear


class Occupation(NamedTuple):
    """A batch that a machine may run. `pausing` counts its firings that may rest."""

    family: Family
    run: Run
    pausing: Linear


class Setting(NamedTuple):
    """A changeover with a time of its own. Its `setter` is a resource, with a person if it has people."""

    unit: str
    setter: tuple[str, ...]
    run: Run


class Completions(NamedTuple):
    """Orders of one pool with the same weight and deadline. It is best to complete them by due date."""

    orders: list[int]
    completed: dict[int, Linear]
    open: dict[int, Linear]
    """How many are not complete at each tick."""


class TimeIndexed(Mip):
    def __init__(self, scope: Scope, is_pooled: bool = True) -> None:
        net, limits, windows, warm = scope.net, scope.limits, scope.windows, scope.warm or []
        super().__init__(net)
        self.limits = limits
        self.windows = windows
        self.pools = pools(net, windows.pinned_orders if is_pooled else set(range(len(net.jobs))))
        self.ends = BatchEnds(net)
        self.fires: dict[int, dict[int, Linear]] = {}
        """For each step, how often it fires at each tick."""
        self.runs: dict[int, list[Run]] = {}
        self.occupations: dict[int, list[Occupation]] = defaultdict(list)
        """By the place of a batch resource, or of one of its machines."""
        self.settings: list[Setting] = []
        self.kept = [1 if job.optional is None else self.variable(("keep", job.name), 1, 1) for job in net.jobs]
        self.completions: list[list[Completions]] = []
        self.gives: dict[int, Timeline] = defaultdict(lambda: defaultdict(list))
        self.takes: dict[int, Timeline] = defaultdict(lambda: defaultdict(list))
        self.freed: dict[int, Timeline] = defaultdict(lambda: defaultdict(list))
        """The room that completed orders leave."""
        self.warm_starts: dict[int, list[int]] = defaultdict(list)
        for step, time in warm:
            self.warm_starts[step].append(time)
        self.warm_schedule = warm
        self.warm_completions = completions(net, warm)
        self.warm_measures = measures(net, warm)
        for step in net.stock_steps:
            add_firings(self, [step])
        for pool in self.pools:
            for steps in zip(*(net.jobs[order].steps for order in pool), strict=True):
                add_firings(self, list(steps))
            add_completions(self, pool)
        for place in net.shared_places:
            add_token_balance(self, place, net.places[place].initial)
        for pool in self.pools:
            for place in net.jobs[pool[0]].places:
                add_token_balance(self, place, len(pool) * net.places[place].initial)
        add_sums(self)
        add_makespan(self)
        add_peaks(self)

    def starts(self, value: Reader) -> list[Start] | None:
        def starts_of(steps: range) -> list[Start]:
            fires = ((step, *item) for step in steps for item in self.fires[step].items())
            return [Start(step, time) for step, time, count in fires for _ in range(value(count))]

        result = starts_of(self.net.stock_steps)
        for pool, groups in zip(self.pools, self.completions, strict=True):
            starts: list[Start] | None = starts_of(self.net.jobs[pool[0]].steps)
            if is_mixable(self.net, pool[0]) and pool[0] not in self.windows.pinned_orders:
                done: dict[int, int] = {}
                for group in groups:
                    times = [time for time, count in group.completed.items() for _ in range(value(count))]
                    done.update(zip(group.orders, times, strict=True))
                starts = split(self.net, pool, starts or [], done)
            if starts is None:
                return None
            result += starts
        return result

    def submit(self, session: Session, value: Reader) -> None:
        if not self.net.original.rules_beyond_tokens:
            super().submit(session, value)
            return
        net, firings = self.net, []
        for index, runs in self.runs.items():
            firings += [
                Fired(net.steps[index], run.start, run.end, []) for run in runs for _ in range(value(run.count))
            ]
        firings.sort(key=lambda fired: fired.start)
        for unit, setter, run in (setting for setting in self.settings if value(setting.run.count)):
            setup = Setup(unit, run.start * net.tick, run.end * net.tick, setter[1] if len(setter) > 1 else None)
            later = (fired for fired in firings if fired.start >= run.end and _takes(net, fired.step, unit))
            if following := next(later, None):
                following.changeovers.append(setup)
        session.submit_plan(plan_of(net, firings, map(value, self.measures[PEAK:])))

    def warm_solution(self) -> Any:
        """Where the starts do not say all about a plan, SCIP is left to fill in the rest."""
        if not self.net.original.rules_beyond_tokens:
            return super().warm_solution()
        solution = self.scip.createPartialSol()
        self.scip.setParam("heuristics/completesol/maxunknownrate", 1.0)
        for count in (count for fires in self.fires.values() for count in fires.values()):
            self.scip.setSolVal(solution, count, self.warm(count))
        return solution

    def label(self, step: int) -> tuple[str, ...]:
        order = self.net.steps[step].order
        pooled = order != SHARED and any(pool[0] == order and len(pool) > 1 for pool in self.pools)
        return (*super().label(step), "etc") if pooled else super().label(step)


def _takes(net: UnfoldedNet, step: UnfoldedTransition, unit: str) -> bool:
    if step.mode.batch_machine and step.mode.batch_machine.unit == unit:
        return True
    return any(arc.place == net.shared[unit] and arc.require for arc in step.arcs)


def add_firings(mip: TimeIndexed, twins: list[int]) -> None:
    """Count the firings at each tick of one step, and of its twins in the other orders of its pool."""
    step, windows = mip.net.steps[twins[0]], [mip.windows.starts[twin] for twin in twins]
    most, label = len(twins) * mip.limits.of_step[twins[0]], mip.label(twins[0])
    warm = Counter(time for twin in twins for time in mip.warm_starts[twin])
    window = range(windows[0].start, max(window.stop for window in windows) if most else 0)
    free = {time for spans in step.lengths(window).values() for span in spans for time in span}
    pinned = Counter(mip.windows.pinned.get(twins[0], ()))
    if step.mode.running:
        free, pinned = set(), Counter([mip.net.constraints.now - 1])
    elif step.mode.pauses and step.order != SHARED:
        free = {time for time in free if step.end(time) < mip.windows.completions[step.order].stop}
    mip.fires[twins[0]] = fires = {
        t: mip.variable(("fire", *label, f"t{t}"), pinned[t] + most * (t in free), warm[t], least=pinned[t])
        for t in sorted({*free, *pinned})
    }
    mip.runs[twins[0]] = runs = [run for time, count in fires.items() for run in _runs(mip, twins[0], time, count)]
    for arc in step.arcs:
        now, later = (arc.at_start, arc.at_end) if step.duration else (arc.gain, 0)
        for time, count in fires.items() if now else ():
            (mip.gives if now > 0 else mip.takes)[arc.place][time].append(abs(now) * count)
        for run in runs if later else ():
            mip.gives[arc.place][delivery(mip.net, step, arc, run)].append(later * run.count)


def _runs(mip: TimeIndexed, index: int, start: int, count: Linear) -> list[Run]:
    ends = mip.ends.of(mip.net.steps[index], start)
    if len(ends) == 1:
        return [Run(start, ends[0], count)]
    name, most = (*mip.label(index), f"t{start}"), count.getUbOriginal()
    runs = [Run(start, end, mip.variable(("stay", *name, f"until{end}"), most, 0)) for end in ends]
    mip.require(("one_end", *name), total(run.count for run in runs) == count)
    return runs


def delivery(net: UnfoldedNet, step: UnfoldedTransition, arc: Arc, run: Run) -> int:
    """Return when a firing gives its tokens of a place."""
    if step.mode.lot and step.mode.lot.transfer and net.places[arc.place].name in net.original.transferred_parts:
        return step.handover(run.start)
    return run.end


def add_completions(mip: TimeIndexed, pool: list[int]) -> None:
    """Complete each order once. That takes its goal out of the net."""
    net, first = mip.net, mip.net.jobs[pool[0]]
    alike: dict[object, list[int]] = defaultdict(list)
    for order in sorted(pool, key=lambda order: net.jobs[order].due or 0):
        job = net.jobs[order]
        alike[job.weight, job.deadline, job.due is None].append(order)
    groups = [_completions(mip, orders) for orders in alike.values()]
    mip.completions.append(groups)
    rooms = dict(net.left_rooms(pool[0]))
    for time, count in (item for group in groups for item in group.completed.items()):
        for place, tokens in first.goal.items():
            mip.takes[place][time].append(tokens * count)
            if place in rooms:
                mip.freed[rooms[place]][time].append(tokens * count)
    if not is_mixable(net, pool[0]) or pool[0] in mip.windows.pinned_orders:
        add_last_firing(mip, pool[0], groups[0])
        add_leftovers(mip, pool[0], groups[0])


def _completions(mip: TimeIndexed, orders: list[int]) -> Completions:
    windows, name = [mip.windows.completions[order] for order in orders], mip.net.jobs[orders[0]].name
    warm = Counter(mip.warm_completions[order] for order in orders)
    group, before = Completions(orders, {}, {}), sum(mip.kept[order] for order in orders)
    for time in range(windows[0].start, max(window.stop for window in windows)):
        done = group.completed[time] = mip.variable(("complete", name, f"t{time}"), len(orders), warm[time])
        left = mip.variable(("open", name, f"t{time}"), len(orders), mip.warm(before - done), whole=False)
        mip.require(("count_open", name, f"t{time}"), left == before - done)
        group.open[time] = before = left
    mip.require(("complete_all", name), before == 0)
    return group


def add_last_firing(mip: TimeIndexed, order: int, group: Completions) -> None:
    """Keep an order open until its last firing ends, even one that adds nothing to its goal."""
    for step in mip.net.jobs[order].steps:
        for time, end, count in mip.runs[step]:
            last_tick = end - 1
            if last_tick >= mip.windows.completions[order].stop:
                mip.require(("in_time", *mip.label(step), f"t{time}"), count <= 0)
            elif last_tick in group.open:
                name = ("keeps_open", *mip.label(step), f"t{time}")
                mip.require(name, count <= count.getUbOriginal() * group.open[last_tick])


def add_leftovers(mip: TimeIndexed, order: int, group: Completions) -> None:
    """Let tokens beyond the goal leave with their order too, and free their room."""
    for place, room in mip.net.left_rooms(order):
        capacity, label = mip.net.places[room].initial, mip.place_label(place)
        made = sum(arc.gain * mip.warm(total(mip.fires[step].values())) for step, arc in mip.net.touching[place])
        left = mip.net.places[place].initial + made - mip.net.jobs[order].goal.get(place, 0)
        for time, done in group.completed.items():
            leaving = mip.variable(("leave", *label, f"t{time}"), capacity, left * mip.warm(done), whole=False)
            mip.require(("leave_when_complete", *label, f"t{time}"), leaving <= capacity * done)
            mip.takes[place][time].append(leaving)
            mip.freed[room][time].append(leaving)


def add_token_balance(mip: TimeIndexed, place: int, level: Linear, spare_of_peak: bool = False) -> None:
    """Keep the marking non-negative: what has arrived covers what firings have taken."""
    net = mip.net
    label = ("spare", *mip.place_label(place)) if spare_of_peak else mip.place_label(place)
    gives, takes, freed = mip.gives[place], mip.takes[place], mip.freed[place]
    arrivals = {} if spare_of_peak else dict(net.places[place].arrivals)
    wants = [(step, -arc.at_start if spare_of_peak else arc.require, arc) for step, arc in net.touching[place]]
    testers = [
        (step, wanted)
        for step, wanted, arc in wants
        if step in mip.fires and wanted > max(0, -(arc.at_start if net.steps[step].duration else arc.gain))
    ]
    for time in sorted({*gives, *takes, *freed, *arrivals, *(t for step, _ in testers for t in mip.fires[step])}):
        level = level + arrivals.get(time, 0) + total(freed[time])
        if arrivals.get(time, 0) < 0:
            mip.require(("arrival_fits", *label, f"t{time}"), level >= 0)
        level = level + total(gives[time])
        for step, wanted in testers:
            if time in mip.fires[step]:
                mip.require(
                    ("finds", *mip.label(step), *label, f"t{time}"),
                    level >= wanted * _fires_at_all(mip, step, time),
                )
        level = level - total(takes[time])
        left = mip.variable(("tokens", *label, f"t{time}"), None, mip.warm(level), whole=False)
        mip.require(("balance", *label, f"t{time}"), left == level)
        level = left


def _fires_at_all(mip: TimeIndexed, step: int, time: int) -> Linear:
    count = mip.fires[step][time]
    if (most := count.getUbOriginal()) <= 1:
        return count
    name = (*mip.label(step), f"t{time}")
    flag = mip.variable(("fires", *name), 1, min(1, mip.warm(count)))
    mip.require(("flag", *name), count <= most * flag)
    return flag


def add_sums(mip: TimeIndexed) -> None:
    """Measure cost, lead times and tardiness. Each tick, every order that is due and still open adds its weight."""
    net, groups = mip.net, [group for groups in mip.completions for group in groups]
    mip.measures[COST] = total(net.steps[s].cost * count for s, fires in mip.fires.items() for count in fires.values())
    ends = total(time * count for group in groups for time, count in group.completed.items())
    mip.measures[FLOW] = ends - sum(job.release * kept for job, kept in zip(net.jobs, mip.kept, strict=True))
    terms = []
    for group in groups:
        job = net.jobs[group.orders[0]]
        dues = [due for order in group.orders if (due := net.jobs[order].due) is not None]
        soonest = min(group.open, default=0)
        terms.append(job.weight * sum(max(0, soonest - due) for due in dues) * mip.kept[group.orders[0]])
        for time, still_open in group.open.items():
            not_due = sum(due > time for due in dues)
            if not_due < len(dues):
                late = mip.variable(
                    ("late", job.name, f"t{time}"), None, max(0, mip.warm(still_open) - not_due), whole=False
                )
                mip.require(("count_late", job.name, f"t{time}"), late >= still_open - not_due)
                terms.append(job.weight * late)
    mip.measures[TARDINESS] = total(terms)


def add_makespan(mip: TimeIndexed) -> None:
    """Measure the makespan as the number of ticks after which some firing has yet to end."""
    if not mip.net.scoring.uses(MAKESPAN):
        return
    net = mip.net
    ends = [run.end for runs in mip.runs.values() for run in runs]
    busy = [mip.variable(("busy", f"t{t}"), 1, t < mip.warm_measures[MAKESPAN]) for t in range(max(ends, default=0))]
    for time in range(1, len(busy)):
        mip.require(("busy_before", f"t{time}"), busy[time] <= busy[time - 1])
    for step, runs in mip.runs.items():
        for time, end, count in runs:
            if end > 0:
                mip.require(("ends", *mip.label(step), f"t{time}"), count <= count.getUbOriginal() * busy[end - 1])
    for group in (group for groups in mip.completions for group in groups):
        job = net.jobs[group.orders[0]]
        if any(count > net.places[place].initial for place, count in job.goal.items()):
            for time, still_open in group.open.items():
                flag = busy[time] if time < len(busy) else 0
                mip.require(("busy_while_open", job.name, f"t{time}"), still_open <= len(group.orders) * flag)
    mip.measures[MAKESPAN] = total(busy)


def add_peaks(mip: TimeIndexed) -> None:
    """Measure each peak as the least count with which the resource's balance still holds."""
    for measure, resource in enumerate(mip.net.scoring.peaks, PEAK):
        mip.measures[measure] = mip.variable(("peak", resource), None, mip.warm_measures[measure])
        add_token_balance(mip, mip.net.shared[resource], mip.measures[measure], spare_of_peak=True)


def firings_on(mip: TimeIndexed, place: int) -> Iterator[tuple[UnfoldedTransition, Arc, Run]]:
    for index, arc in mip.net.touching[place]:
        yield from ((mip.net.steps[index], arc, run) for run in mip.runs[index])


def steps_of(net: UnfoldedNet, order: int) -> dict[str, list[int]]:
    """Return the steps of an order, or those that make to stock, by their transitions. Running ones are left out."""
    steps = defaultdict(list)
    for index in net.stock_steps if order == SHARED else net.jobs[order].steps:
        if not net.steps[index].mode.running:
            steps[net.steps[index].transition].append(index)
    return steps


def most_firings(mip: TimeIndexed, steps: list[int]) -> int:
    """Return how often some steps of one order can fire, all together."""
    most = sum(mip.limits.of_step[step] for step in steps)
    return most if most < 2 or mip.net.steps[steps[0]].order == SHARED else min(most, mip.limits.of_group(steps))
