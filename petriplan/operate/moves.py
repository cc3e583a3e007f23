"""What has moved from one plan to the next."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any, NamedTuple

from petriplan.net.model import Net
from petriplan.plan.model import Firing, Plan

MOST_NAMES = 8


class Move(NamedTuple):
    """A firing as it was planned and as it is now. One that is new has no `before`, and one that is gone no `after`."""

    before: Firing | None
    after: Firing | None


def last_ends(plan: Iterable[Firing]) -> dict[str | None, Fraction]:
    """Return when each order's last firing ends."""
    return {firing.order: firing.end for firing in sorted(plan, key=lambda firing: float(firing.end))}


def firings_text(firings: Sequence[Firing]) -> str:
    """Name the first few of some firings."""
    names = [f"{f.transition!r}" + (f" of {f.order!r}" if f.order else "") for f in firings[:MOST_NAMES]]
    return ", ".join(names) + (f" and {len(firings) - MOST_NAMES:,} more" if len(firings) > MOST_NAMES else "")


def moves_between(old: Iterable[Firing], new: Iterable[Firing]) -> list[Move]:
    """Return what has moved, from the earliest on."""
    return sorted(_moves(old, new), key=lambda move: min(firing.start for firing in move if firing))


def _moves(old: Iterable[Firing], new: Iterable[Firing]) -> Iterator[Move]:
    """Yield what has moved.

    Firings of one transition and order are paired in order of time, once those that stayed are set aside.
    """
    groups: dict[object, tuple[list[Firing], list[Firing]]] = defaultdict(lambda: ([], []))
    for side, firings in enumerate((old, new)):
        for firing in sorted(firings, key=lambda firing: firing.start):
            groups[firing[:2]][side].append(firing)
    for before, after in groups.values():
        for firing in list(before):
            if same := [n for n, other in enumerate(after) if (other.start, other.by) == (firing.start, firing.by)]:
                del after[same[0]], before[next(n for n, other in enumerate(before) if other is firing)]
        yield from (Move(*pair) for pair in zip_longest(before, after))


def joined(net: Net, moves: Iterable[Move]) -> list[Move]:
    """Make one move of a firing that is gone and a new one that does the same work in another way."""

    def work_of(firing: Firing) -> object:
        step = net.transition.get(firing.transition)
        parts = step and frozenset(net.parts.intersection(step.results))
        return firing.order, parts or firing.transition

    moves, new = list(moves), defaultdict[object, list[Firing]](list)
    for before, after in reversed(moves):
        if after and not before:
            new[work_of(after)].append(after)
    paired = [
        Move(before, new[work_of(before)].pop())
        if before and not after and new[work_of(before)]
        else Move(before, after)
        for before, after in moves
    ]
    taken = {id(move.after) for move in paired if move.before}
    return [move for move in paired if move.before or id(move.after) not in taken]


def change_rows(net: Net, old: Iterable[Firing], new: Iterable[Firing], moves: Iterable[Move]) -> list[dict[str, Any]]:
    """List the orders that a revision has made late or on time, by their present due dates, and then what has moved."""

    def row(change: str, order: str | None, step: str | None, **times: Fraction | None) -> dict[str, Any]:
        named: dict[str, Any] = {"change": change, "order": order, "transition": step}
        for key, time in times.items():
            named[key] = None if time is None else float(time)
            named[f"{key}_date"] = None if time is None else net.date_of(time).isoformat()
        return named

    before, after = last_ends(old), last_ends(new)
    rows = []
    for order in net.orders:
        was, now = before.get(order.name), after.get(order.name)
        if order.due is not None and was is not None and now is not None and (was > order.due) != (now > order.due):
            rows.append(row("late" if now > order.due else "on time", order.name, None, before=was, after=now))
    for planned, revised in joined(net, moves):
        if firing := revised or planned:
            change = "moved" if planned and revised else "new" if revised else "gone"
            starts = {"before": planned.start if planned else None, "after": revised.start if revised else None}
            rows.append(row(change, firing.order, firing.transition, **starts))
    return rows


def resequenced(net: Net, old: Plan, new: Plan) -> int:
    """Count the firings of the old plan that have changed their machine or person, or their turn on one.

    On each, those that keep their turn are the longest series that is still in order. Machines without names cannot
    be told apart, so there a firing keeps its turn if it overtakes none that had ended before it was to start.
    """
    coming: dict[object, list[Firing]] = defaultdict(list)
    for firing in sorted(new, key=lambda firing: -firing.start):
        coming[firing[:2]].append(firing)
    changed, queues = set[int](), defaultdict[object, list[tuple[int, Fraction]]](list)
    free: dict[str, list[Fraction]] = defaultdict(list)
    for number, firing in enumerate(sorted(old, key=lambda firing: firing.start)):
        if not coming[firing[:2]] or (after := coming[firing[:2]].pop()).by != firing.by:
            changed.add(number)
            continue
        pools = (p for p in net.transition[firing.transition].requirements if net.place[p].kind == "resource")
        for name in (*firing.by, *(pool for pool in pools if pool not in net.crews.members)):
            lane = next((n for n, end in enumerate(free[name]) if end <= firing.start), len(free[name]))
            free[name][lane : lane + 1] = [firing.end]
            queues[name, lane].append((number, after.start))
    for queue in queues.values():
        changed |= _out_of_order(queue)
    return len(changed)


def _out_of_order(queue: list[tuple[int, Fraction]]) -> set[int]:
    """Return the numbers that are not in a longest series of rising times, found by patience sorting."""
    times: list[Fraction] = []
    lasts: list[int] = []
    before: dict[int, int | None] = {}
    for number, time in queue:
        length = bisect_right(times, time)
        times[length : length + 1], lasts[length : length + 1] = [time], [number]
        before[number] = lasts[length - 1] if length else None
    kept: int | None = lasts[-1]
    while kept is not None:
        kept = before.pop(kept)
    return set(before)
