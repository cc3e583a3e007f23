"""Bounds on sums over the orders, from one resource that may interrupt its work (Chu).

Serving the shortest remaining work first makes each k-th completion as early as it can be. Giving those completions to
the due dates in their order then costs least, which solves the assignment.
"""

from heapq import heappop, heappush
from typing import NamedTuple

from petriplan.compile.calendars import FAR

BUSIEST = 3
"""So many resources are looked at."""


class Visit(NamedTuple):
    """What one order does on the resource."""

    head: int
    work: int
    tail: int
    soonest: int
    """The order's completion if it has the shop to itself."""
    due: int
    weight: int


def delays(visits: list[Visit], tokens: int) -> tuple[int, int]:
    """Return what the resource adds to the tardiness and to the lead times that the orders have on their own."""
    alone = sorted(visit.soonest - visit.tail for visit in visits)
    flow = sum(_ends(visits, tokens)) - sum(alone)
    dated = [visit for visit in visits if visit.due < FAR and visit.weight]
    dues = sorted(visit.due - visit.tail for visit in dated)
    queued = sum(max(0, end - due) for end, due in zip(_ends(dated, tokens), dues, strict=True))
    added = queued - sum(max(0, visit.soonest - visit.due) for visit in dated)
    return max(0, added) * min((visit.weight for visit in dated), default=0), max(0, flow)


def _ends(visits: list[Visit], tokens: int) -> list[int]:
    """Return a bound on the k-th smallest of the orders' completions less their tails, for each k."""
    coming = sorted(((tokens * visit.head, visit.work) for visit in visits), reverse=True)
    alone, ends, waiting, time = sorted(visit.soonest - visit.tail for visit in visits), list[int](), list[int](), 0
    while coming or waiting:
        if waiting and (not coming or time + waiting[0] <= coming[-1][0]):
            time += heappop(waiting)
            ends.append(max(-(-time // tokens), alone[len(ends)]))
        else:
            arrival, work = coming.pop()
            if waiting:
                waiting[0] -= arrival - time
            heappush(waiting, work)
            time = arrival
    return ends
