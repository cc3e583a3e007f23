"""The continuous-time model, after equations 1 to 19 of Weigert, Henlich and Klemmt (2011).

Each possible firing has a start time, and binary variables put pairs of firings in order. Routes follow from
the state equation, so none is listed. Every big-M is as small as the two time windows allow.
"""

from itertools import combinations, pairwise
from typing import NamedTuple

from petriplan.compile.model import SHARED, Start
from petriplan.compile.objective import COST, FLOW, MAKESPAN, PEAK, TARDINESS
from petriplan.exact.activities import Activities, Activity
from petriplan.exact.mip.model import Linear, Mip, Reader, total
from petriplan.exact.session import Scope

MOST_NAMED_TOKENS = 4
"""A resource with up to so many tokens has them assigned to firings, as the paper assigns mechanics."""


class Event(NamedTuple):
    """A point in time, with its bounds. An event within an instant has a turn, which must come first too."""

    name: tuple[str, ...]
    time: Linear
    earliest: int
    latest: int
    turn: object = None


class Continuous(Mip):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope.net)
        self.windows = scope.windows
        self.activities = Activities(scope)
        self.start: dict[Activity, Event] = {}
        self.chosen: dict[Activity, dict[int, Linear]] = {}
        self._turns: dict[object, Linear] = {}
        for activity in self.activities.all:
            self._add_activity(activity)
        self.completion = [self._completion(order) for order in range(len(self.net.jobs))]

    def starts(self, value: Reader) -> list[Start]:
        modes = ((activity, *item) for activity, modes in self.chosen.items() for item in modes.items())
        return [Start(mode, value(self.start[activity].time)) for activity, mode, flag in modes if value(flag)]

    def present(self, activity: Activity) -> Linear:
        return 1 if activity.certain else total(self.chosen[activity].values())

    def end(self, activity: Activity, modes: list[int] | None = None) -> Event:
        """Return the end of an activity, given that it runs in one of these modes."""
        start, durations = self.start[activity], {m: self.net.steps[m].duration for m in modes or activity.modes}
        least, most = min(durations.values()), max(durations.values())
        length = least + total((d - least) * self.chosen[activity][m] for m, d in durations.items() if d > least)
        return Event(
            start.name, start.time + length, start.earliest + least, start.latest + most, None if most else activity
        )

    def order(self, rule: str, first: Event, then: Event, unless: Linear = 0) -> None:
        """Put one event no later than another, unless a sum of binary variables is above zero."""
        name, reach = (rule, *first.name, *then.name), first.latest - then.earliest
        if reach > 0:
            self.require(name, first.time - then.time <= reach * unless)
        if reach >= 0 and first.turn is not None and then.turn is not None:
            count = 2 * len(self.activities.all) + 3
            self.require(("turn", *name), self._turn(first) + 1 - self._turn(then) <= count * unless)

    def warm_turn(self, event: Event) -> int:
        if isinstance(event.turn, Activity):
            return 2 * event.turn.rank + 1
        own = (a for a in self.activities.all if a.order == event.turn) if event.turn is not None else ()
        return max((2 * a.rank + 2 for a in own if a.warm and not self.net.steps[a.warm.step].duration), default=0)

    def _turn(self, event: Event) -> Linear:
        if event.turn not in self._turns:
            most = 2 * len(self.activities.all) + 2
            self._turns[event.turn] = self.variable(("turn", *event.name), most, self.warm_turn(event), whole=False)
        return self._turns[event.turn]

    def _add_activity(self, activity: Activity) -> None:
        window, warm, name = activity.window, activity.warm, self.label(activity.modes[0])
        begin = warm.time if warm else window.start
        time = self.variable(("start", *name), window.stop - 1, begin, whole=False, least=window.start)
        self.start[activity] = Event(name, time, window.start, window.stop - 1, activity)
        self.chosen[activity] = {activity.modes[0]: 1}
        if len(activity.modes) > 1 or not activity.certain:
            fired = {mode: warm is not None and warm.step == mode for mode in activity.modes}
            self.chosen[activity] = {m: self.variable(("fire", *self.label(m)), 1, on) for m, on in fired.items()}
            count = total(self.chosen[activity].values())
            self.require(("one_mode", *name), count == 1 if activity.certain else count <= 1)

    def _completion(self, order: int) -> Event:
        window, name = self.windows.completions[order], self.net.jobs[order].name
        self.require(("in_time", name), bool(window))
        latest, warm = max(window.start, window.stop - 1), self.activities.warm_completions[order]
        time = self.variable(("completion", name), latest, warm, whole=False, least=window.start)
        return Event((name,), time, window.start, latest, order if self.net.left_rooms(order) else None)


def add_sequence_of_copies(mip: Continuous) -> None:
    """Use identical firings in turn, and complete like orders in turn, after the work that takes."""
    for activity in mip.activities.all:
        if before := activity.follows:
            mip.require(("copy", *mip.start[activity].name), mip.present(activity) <= mip.present(before))
            mip.order("copy", mip.start[before]._replace(turn=None), mip.start[activity], 1 - mip.present(activity))
    for queue in mip.activities.queues:
        for first, then in pairwise(queue):
            mip.order("queue", mip.completion[first]._replace(turn=None), mip.completion[then])
    for load in mip.activities.loads():
        work = total(amount * mip.chosen[activity][mode] for activity, mode, amount in load.work)
        completion = mip.completion[load.order]
        mip.require(("load", *completion.name), work <= load.tokens * (completion.time - load.since))


def add_measures(mip: Continuous) -> None:
    """Add equations 17 and 19, and the other objectives."""
    net, warm = mip.net, mip.activities.warm_measures
    for activity in mip.activities.all:
        for mode, flag in mip.chosen[activity].items() if activity.order != SHARED else ():
            mip.order("complete", mip.end(activity, [mode]), mip.completion[activity.order], 1 - flag)
    mip.measures[COST] = total(net.steps[m].cost * flag for modes in mip.chosen.values() for m, flag in modes.items())
    mip.measures[FLOW] = total(done.time - job.release for job, done in zip(net.jobs, mip.completion, strict=True))
    for job, done in zip(net.jobs, mip.completion, strict=True):
        if job.due is not None:
            delay = mip.variable(("late", job.name), None, max(0, mip.warm(done.time) - job.due), whole=False)
            mip.require(("due", job.name), delay >= done.time - job.due)
            mip.measures[TARDINESS] += job.weight * delay
    if net.scoring.uses(MAKESPAN):
        mip.measures[MAKESPAN] = mip.variable(("makespan",), None, warm[MAKESPAN], whole=False)
        for activity in mip.activities.all:
            mip.order("ends", mip.end(activity), Event((), mip.measures[MAKESPAN], 0, 0), 1 - mip.present(activity))
    for measure, resource in enumerate(net.scoring.peaks, PEAK):
        mip.measures[measure] = mip.variable(("peak", resource), None, warm[measure])


def add_final_count(mip: Continuous, index: int) -> None:
    """Add the state equation, in place of equations 2 and 4: in the end a place holds its goal."""
    place = mip.net.places[index]
    goal = 0 if place.order == SHARED else mip.net.jobs[place.order].goal.get(index, 0)
    final = place.total + total(arc.gain * mip.chosen[a][mode] for a, mode, arc in mip.activities.arcs(index))
    tidy = mip.activities.leaves_nothing(place.order)
    mip.require(("final", *mip.place_label(index)), final == goal if tidy else final >= goal)


def add_precedences(mip: Continuous, place: int) -> None:
    """Add equation 3: a place's only token is made, then read, then used up."""
    arcs = {activity: next(iter(arcs.values())) for activity, arcs in mip.activities.touching[place].items()}
    makers = [activity for activity, arc in arcs.items() if arc.at_end]
    made = mip.net.places[place].initial + total(mip.present(maker) for maker in makers)
    for user in (activity for activity, arc in arcs.items() if arc.require):
        absent = 1 - mip.present(user)
        mip.require(("made", *mip.start[user].name), mip.present(user) <= made)
        for maker in makers:
            for mode, flag in mip.chosen[maker].items():
                mip.order("after", mip.end(maker, [mode]), mip.start[user], absent + 1 - flag)
        for taker in (other for other, arc in arcs.items() if arcs[user].stays and arc.at_start):
            mip.order("read", mip.start[user], mip.start[taker], absent + 1 - mip.present(taker))


def add_assignments(mip: Continuous, place: int) -> None:
    """Add equations 5 to 8: each firing gets its tokens of a resource, and two with the same token are in order."""
    count, touching = mip.net.places[place].initial, mip.activities.touching[place]
    resource, warm = "_".join(mip.place_label(place)), _warm_tokens(mip, place)
    holds: dict[Activity, list[Linear]] = {}
    for activity, arcs in touching.items():
        name, wanted = mip.start[activity].name, total(a.require * mip.chosen[activity][m] for m, a in arcs.items())
        holds[activity] = [wanted]
        if count > 1:
            holds[activity] = [
                mip.variable((resource, n + 1, *name), 1, n in warm.get(activity, ())) for n in range(count)
            ]
            mip.require(("assign", resource, *name), total(holds[activity]) == wanted)
    ends = {activity: mip.end(activity, list(arcs)) for activity, arcs in touching.items()}
    for one, other in combinations(touching, 2):
        if ends[one].latest <= mip.start[other].earliest or ends[other].latest <= mip.start[one].earliest:
            continue
        name = (resource, *mip.start[one].name, *mip.start[other].name)
        first = mip.variable(("before", *name), 1, one.rank < other.rank)
        for token in range(count):
            apart = 2 - holds[one][token] - holds[other][token]
            mip.order(resource, ends[one], mip.start[other], apart + 1 - first)
            mip.order(resource, ends[other], mip.start[one], apart + first)
    if mip.net.scoring.uses(MAKESPAN):
        work = total(a.require * mip.net.steps[m].duration * mip.chosen[x][m] for x, m, a in mip.activities.arcs(place))
        mip.require(("work", resource), work <= count * mip.measures[MAKESPAN])


def _warm_tokens(mip: Continuous, place: int) -> dict[Activity, list[int]]:
    free_from, tokens = [0] * mip.net.places[place].initial, {}
    for activity, arcs in sorted(mip.activities.touching[place].items(), key=lambda item: item[0].rank):
        if activity.warm and (step := activity.warm.step) in arcs:
            tokens[activity] = sorted(range(len(free_from)), key=free_from.__getitem__)[: arcs[step].require]
            for token in tokens[activity]:
                free_from[token] = activity.warm.time + mip.net.steps[step].duration
    return tokens
