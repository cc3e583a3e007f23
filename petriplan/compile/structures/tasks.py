"""Steps of one order that differ only in duration, cost and shared places are the modes of one task."""

from typing import NamedTuple

from petriplan.compile.model import Arc, UnfoldedNet


class Task(NamedTuple):
    order: int
    arcs: tuple[Arc, ...]
    """The arcs to the order's own places, which all modes have in common."""
    modes: list[int]


def tasks_of(net: UnfoldedNet, order: int) -> list[Task]:
    places = net.jobs[order].places
    modes: dict[tuple[tuple[Arc, ...], int], list[int]] = {}
    for step in net.jobs[order].steps:
        own = tuple(sorted(arc for arc in net.steps[step].arcs if arc.place in places))
        modes.setdefault((own, step if net.steps[step].mode.running else -1), []).append(step)
    return [Task(order, arcs, steps) for (arcs, _), steps in modes.items()]


def fire_at_most_once(net: UnfoldedNet, order: int, tasks: list[Task]) -> bool:
    """Return whether each task uses up a place that only ever gets one token, which bounds a plain route."""
    places = net.jobs[order].places
    inflow = {place: net.places[place].initial for place in places}
    open_makers = dict.fromkeys(places, 0)
    takers: dict[int, list[int]] = {place: [] for place in places}
    for index, task in enumerate(tasks):
        for arc in task.arcs:
            if arc.gain > 0:
                inflow[arc.place] += arc.gain
                open_makers[arc.place] += 1
            elif arc.gain < 0:
                takers[arc.place].append(index)
    single = [place for place in places if inflow[place] <= 1 and not open_makers[place]]
    once: set[int] = set()
    fresh = {index for index, task in enumerate(tasks) if net.steps[task.modes[0]].mode.running}
    while fresh or single:
        fresh = fresh or set(takers[single.pop()]) - once
        while fresh:
            index = fresh.pop()
            once.add(index)
            for place in (arc.place for arc in tasks[index].arcs if arc.gain > 0):
                open_makers[place] -= 1
                if inflow[place] == 1:
                    single.append(place)
    return len(once) == len(tasks)


def certain_tasks(net: UnfoldedNet, order: int) -> list[Task]:
    """Return the tasks on every route: those that are running, or that alone make a token that is surely wanted."""
    makers: dict[int, list[Task]] = {place: [] for place in net.jobs[order].places}
    wanted, certain = list(net.jobs[order].goal.items()) * (net.jobs[order].optional is None), {}
    for task in tasks_of(net, order):
        if net.steps[task.modes[0]].mode.running:
            certain[task.modes[0]] = task
        for arc in task.arcs:
            if arc.gain > 0:
                makers[arc.place].append(task)
    while wanted:
        place, count = wanted.pop()
        if count > net.places[place].initial and len(makers[place]) == 1 and makers[place][0].modes[0] not in certain:
            certain[makers[place][0].modes[0]] = task = makers[place][0]
            wanted += [(arc.place, arc.require) for arc in task.arcs]
    return list(certain.values())
