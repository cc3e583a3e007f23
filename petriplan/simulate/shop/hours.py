"""Working time in kernels. Open ticks are numbered as in `compile.opening`, and opening -1 is always open."""

from petriplan.compile.opening import FAR
from petriplan.compile.shop_arrays import ShopArrays
from petriplan.simulate.jit import helper, inline


@inline
def period_at(shop: ShopArrays, timetable: int, time: int) -> int:
    """The first period that ends after the time. Firings that follow each other are seldom far apart."""
    table = shop.timetables[timetable]
    at: int = table.cursor
    while at > table.first and shop.periods[at - 1].end > time:
        at -= 1
    while at + 1 < table.stop and shop.periods[at].end <= time:
        at += 1
    table.cursor = at
    return at


@helper
def open_tick(shop: ShopArrays, opening: int, time: int, away: int) -> int:
    """The open tick that is so many after, or before, the first one from this time on."""
    if opening < 0:
        return time + away
    at, last = period_at(shop, opening, time), shop.timetables[opening].stop - 1
    number = max(0, shop.periods[at].value + max(0, time - shop.periods[at].begin) + away)
    while at < last and shop.periods[at + 1].value <= number:
        at += 1
    while shop.periods[at].value > number:
        at -= 1
    return int(min(FAR, shop.periods[at].begin + number - shop.periods[at].value))


@inline
def finish(shop: ShopArrays, opening: int, start: int, work: int) -> int:
    return open_tick(shop, opening, start, work - 1) + 1 if work else start


@inline
def first_start(shop: ShopArrays, opening: int, time: int, unbroken: int) -> int:
    """The first open tick from this time on that begins a run of so many."""
    if opening < 0:
        return time
    at, last = period_at(shop, opening, time), shop.timetables[opening].stop - 1
    while at < last and max(time, shop.periods[at].begin) + unbroken > shop.periods[at].end:
        at += 1
    return int(max(time, shop.periods[at].begin))


@inline
def start_to_end_by(shop: ShopArrays, index: int, end: int) -> int:
    """A step that starts before this time ends before `end`."""
    manner = shop.manners[index]
    if manner.pauses and manner.work:
        return open_tick(shop, manner.opening, end - 1, 1 - manner.work)
    return int(end - manner.work)
