"""Rate a state by an estimate of the price of the best plan that goes on from it."""

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.search.marking_beam.arrays import HELD, TURNS, Processes, States
from petriplan.simulate.jit import helper, inline

GUIDE = record(
    pace="f8",
    begun="f8",
    chains="f8",
    stretch="f8",
    skip="f8",
    by_times="?",
    to_goal="?",
    can_deadlock="?",
    is_dated="?",
    entries="i8",
    makespan="f8",
    tardiness="f8",
    flow="f8",
    late="f8",
    lateness="f8",
    overrun="f8",
    cost="f8",
    setup="f8",
)
"""The time that is left is `pace` times a norm of the resources' loads and, times `chains`, of the parts' ways. Work
that has begun counts with the weight `begun`. A part needs `stretch` times its least time. `skip` is the time charged
for a resource that is left idle on purpose. States count as the same if their parts are in the same places, and with
`by_times` only if they are also rated alike. The first `entries` parts that have not begun may begin.
The rest are prices."""


@helper
def rating(net: Processes, states: States, row: int, guides: Array, open_parts: Array, count: int, skips: int) -> float:
    guide, head = guides[0], states.heads[row]
    now, loads, ways, total = head.now // TURNS, 0.0, 0.0, 0.0
    for index in range(len(net.resources)):
        resource, busy = net.resources[index], 0.0
        for token in range(resource.first, resource.stop if resource.supplies == resource.supplies_stop else 0):
            busy += max(0, states.tokens[row, token] // TURNS - now) if states.tokens[row, token] < HELD else 0
        states.usage[row, index].busy = busy
    for at in range(count):
        where = states.parts[row, open_parts[at]]
        place, busy = net.places[where.place], max(0, where.ready // TURNS - now)
        for use in range(place.holds, place.holds_stop):
            states.usage[row, net.uses[use].resource].busy += busy * net.uses[use].takes
        way = (place.rest + busy) ** 2
        ways, total = ways + way * way, total + place.work
    for index in range(len(net.resources)):
        usage, size = states.usage[row, index], max(1, net.resources[index].stop - net.resources[index].first)
        loads += (usage.load + guide.begun * usage.busy / size) ** 2
    left = guide.pace * (loads**0.5 + guide.chains * ways**0.25) + guide.skip * skips
    price = head.spent + guide.makespan * (now + left)
    return float(price + _dates(net, states, row, guides, left / max(total, 1e-9)) if guide.is_dated else price)


@inline
def _dates(net: Processes, states: States, row: int, guides: Array, pace: float) -> float:
    """Price the completions, if the parts get their resources in the order of their due dates."""
    guide, now = guides[0], states.heads[row].now // TURNS
    price, worst, work, completion = 0.0, 0.0, 0.0, 0.0
    for index in range(len(net.parts)):
        part, where = net.parts[index], states.parts[row, index]
        place, end = net.places[where.place], float(where.ready // TURNS)
        if place.moves < place.moves_stop:
            queued = now + pace * work if where.place == part.start else now
            end, work = max(end, queued) + guide.stretch * place.rest, work + place.work
        completion = max(completion, end)
        if part.is_last:
            price += guide.flow * completion + guide.overrun * max(0.0, completion - part.deadline)
            if part.due < FAR and completion > part.due:
                price += guide.late + guide.tardiness * part.weight * (completion - part.due)
                worst = max(worst, completion - part.due)
            completion = 0.0
    return float(price + guide.lateness * worst)
