"""For each task, the tasks that its maximum time lags and waiting limits will hurry once it starts."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.graph_arrays import Graph
from petriplan.compile.structures.rule_arrays import Rules

MAX_LAG = record(task="i4", kind="i1", since="i1", steps="i2", least="i8", most="i8", lead="i8")
"""A lag ends between `least` and `most` after the point `since`. Before that end lie the start of `task`,
`lead` ticks of work, and so many `steps` that each have a queue to pass."""
NEXT, LATER, RIVAL, ASIDE = range(4)
"""The task follows directly or later, or is in another branch. A rival there has its own limit to the same task."""
START, END, HANDOVER = range(3)
NEAREST = 30
"""The most tasks that one lag hurries."""

_Row = tuple[int, ...]
_Links = list[list[tuple[int, int, int]]]


def max_lags(graph: Graph, rules: Rules) -> tuple[Array, Array]:
    """Return where each task's rows begin, and the rows."""
    rows: dict[int, list[_Row]] = defaultdict(list)
    if (graph.links["most"] < FAR).any() or len(rules.lags):
        links, durations = graph.links.tolist(), graph.tasks["shortest"].tolist()
        before = [links[first:stop] for first, stop in graph.tasks[["before", "before_stop"]].tolist()]
        for first, last, since, least, most in _limits(before, durations, rules):
            hurried = _hurried(before, durations, first, last)
            rows[first] += [(task, kind, since, steps, least, most, lead) for task, kind, steps, lead in hurried]
    counts = np.zeros(len(graph.tasks) + 1, np.int64)
    counts[[task + 1 for task in rows]] = [len(own) for own in rows.values()]
    return np.cumsum(counts), np.array([row for task in sorted(rows) for row in rows[task]], MAX_LAG)


def _limits(before: _Links, durations: list[int], rules: Rules) -> Iterator[_Row]:
    """Yield the two tasks of each lag, its point in the first, and its least and most time to the second's start."""
    for task, links in enumerate(before):
        yield from ((maker, task, HANDOVER, least, most) for maker, least, most in links if most < FAR)
    lags = rules.lags[["other", "at_end", "from_end", "least", "most"]].tolist()
    for task, (first, stop) in enumerate(rules.tasks[["lags", "lags_stop"]].tolist() if lags else ()):
        for other, at_end, from_end, least, most in lags[first:stop]:
            if 0 <= other < task and most < FAR // 2:
                yield other, task, END if from_end else START, *(t - at_end * durations[task] for t in (least, most))


def _hurried(before: _Links, durations: list[int], first: int, last: int) -> list[_Row]:
    """Return the last task of a lag and those on the way to it, each with its kind, steps and lead."""
    ways, waiting = {last: (0, 0)}, {last}
    while waiting and len(ways) < NEAREST:
        waiting.remove(task := max(waiting))
        steps, lead = ways[task]
        for maker, least, _ in (link for link in before[task] if link[0] != first):
            ways[maker] = max(ways.get(maker, (0, 0)), (steps + (task != last), lead + least + durations[maker]))
            waiting.add(maker)
    kinds = {maker: RIVAL for maker, _, limit in before[last] if limit < FAR} | {first: LATER}
    for task in sorted(ways):
        if any(kinds.get(maker) == LATER for maker, _, _ in before[task]):
            kinds[task] = LATER
    is_direct = any(maker == first for maker, _, _ in before[last])
    kinds[last] = NEXT if is_direct else kinds.get(last, RIVAL)
    return [(task, kinds.get(task, ASIDE), steps, lead) for task, (steps, lead) in ways.items()]
