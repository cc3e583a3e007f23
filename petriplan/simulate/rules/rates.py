"""A resource costs a rate for the time in which it is taken. A batch pays for its machine once."""

from petriplan.simulate.jit import helper, inline
from petriplan.simulate.schedule import Schedule

MOST_CHANGES = 48
"""So many changes of a tariff are tried as the start or the end of a task."""


@inline
def _tariff_at(schedule: Schedule, charge: int, time: int) -> int:
    low, high = schedule.rules.charges[charge].first, schedule.rules.charges[charge].stop
    while high - low > 1:
        middle = (low + high) // 2
        if schedule.rules.tariffs[middle].begin <= time:
            low = middle
        else:
            high = middle
    return int(low)


@inline
def _cost_until(schedule: Schedule, charge: int, time: int) -> int:
    tariff = schedule.rules.tariffs[_tariff_at(schedule, charge, time)]
    return int(tariff.before + tariff.slope * (time - tariff.begin))


@helper
def cost(schedule: Schedule, mode: int, start: int, end: int, is_leader: bool) -> int:
    """Return what a mode is charged. A task that keeps a token is credited the time before, which the giver pays."""
    total = 0
    for at in range(schedule.rules.modes[mode].charges, schedule.rules.modes[mode].charges_stop):
        charge = schedule.rules.charges[at]
        if is_leader or not charge.is_per_batch:
            total += charge.gives * _cost_until(schedule, at, end) - charge.takes * _cost_until(schedule, at, start)
    return total


@helper
def cheapest_start(schedule: Schedule, mode: int, first: int, last: int) -> int:
    """Return the first of the cheapest starts in a span, leaving calendars aside."""
    rules, duration = schedule.rules, schedule.graph.modes[mode].duration
    best, least = first, cost(schedule, mode, first, first + duration, True)
    for charge in range(rules.modes[mode].charges, rules.modes[mode].charges_stop):
        following = _tariff_at(schedule, charge, first) + 1
        for at in range(following, min(rules.charges[charge].stop, following + MOST_CHANGES)):
            change = rules.tariffs[at].begin
            if change - duration > last:
                break
            # Only a fall of the rate is worth starting at, and only a rise is worth ending at.
            start = change if rules.tariffs[at].slope < rules.tariffs[at - 1].slope else change - duration
            start = max(first, min(start, last))
            price = cost(schedule, mode, start, start + duration, True)
            if price < least:
                best, least = start, price
    return best
