"""Steps of one order that differ only in duration, cost and shared places are the modes of one task."""

from typing import NamedTuple

from petriplan.compile.model import Arc, Compiled


class Task(NamedTuple):
    order: int
    arcs: tuple[Arc, ...]
    """The arcs to the order's own cells, which all modes have in common."""
    modes: list[int]


def tasks_of(net: Compiled, order: int) -> list[Task]:
    cells = net.jobs[order].cells
    modes: dict[tuple[tuple[Arc, ...], int], list[int]] = {}
    for step in net.jobs[order].steps:
        own = tuple(sorted(arc for arc in net.steps[step].arcs if arc.cell in cells))
        modes.setdefault((own, step if net.steps[step].mode.running else -1), []).append(step)
    return [Task(order, arcs, steps) for (arcs, _), steps in modes.items()]


def fire_at_most_once(net: Compiled, order: int, tasks: list[Task]) -> bool:
    """Return whether each task uses up a cell that only ever gets one token, which bounds a plain route."""
    cells = net.jobs[order].cells
    inflow = {cell: net.cells[cell].initial for cell in cells}
    open_makers = dict.fromkeys(cells, 0)
    takers: dict[int, list[int]] = {cell: [] for cell in cells}
    for index, task in enumerate(tasks):
        for arc in task.arcs:
            if arc.gain > 0:
                inflow[arc.cell] += arc.gain
                open_makers[arc.cell] += 1
            elif arc.gain < 0:
                takers[arc.cell].append(index)
    single = [cell for cell in cells if inflow[cell] <= 1 and not open_makers[cell]]
    once: set[int] = set()
    fresh = {index for index, task in enumerate(tasks) if net.steps[task.modes[0]].mode.running}
    while fresh or single:
        fresh = fresh or set(takers[single.pop()]) - once
        while fresh:
            index = fresh.pop()
            once.add(index)
            for cell in (arc.cell for arc in tasks[index].arcs if arc.gain > 0):
                open_makers[cell] -= 1
                if inflow[cell] == 1:
                    single.append(cell)
    return len(once) == len(tasks)


def certain_tasks(net: Compiled, order: int) -> list[Task]:
    """Return the tasks on every route: those that are running, or that alone make a token that is surely wanted."""
    makers: dict[int, list[Task]] = {cell: [] for cell in net.jobs[order].cells}
    wanted, certain = list(net.jobs[order].goal.items()) * (net.jobs[order].optional is None), {}
    for task in tasks_of(net, order):
        if net.steps[task.modes[0]].mode.running:
            certain[task.modes[0]] = task
        for arc in task.arcs:
            if arc.gain > 0:
                makers[arc.cell].append(task)
    while wanted:
        cell, count = wanted.pop()
        if count > net.cells[cell].initial and len(makers[cell]) == 1 and makers[cell][0].modes[0] not in certain:
            certain[makers[cell][0].modes[0]] = task = makers[cell][0]
            wanted += [(arc.cell, arc.require) for arc in task.arcs]
    return list(certain.values())
