"""A sample of each order's routes for the genetic algorithm to choose from, the shortest first."""

from collections import defaultdict
from random import Random

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.model import Schedule
from petriplan.compile.routes import detours
from petriplan.compile.structures.project import Project
from petriplan.net.errors import UnsupportedError

ROUTES = 32


def fired_tasks(project: Project, schedule: Schedule) -> Array:
    fired = {step for step, _ in schedule}
    return np.array([not fired.isdisjoint(task.modes) for task in project.tasks])


def catalogue(project: Project, given: Schedule | None) -> Array:
    """Return a table of routes by tasks.

    Raises if routes cannot be found by following the goal back, one choice at a time.
    """
    rows = np.full((1 if project.is_fixed else ROUTES, len(project.tasks)), project.is_fixed)
    if project.is_fixed:
        return rows
    random, extra, makers = Random(0), detours(project.net), defaultdict(list)
    for index, task in enumerate(project.tasks):
        for arc in (arc for arc in task.arcs if arc.gain > 0):
            makers[arc.place].append((min(extra[mode] for mode in task.modes), index))
    for order in range(len(project.net.jobs)):
        for number, row in enumerate(rows):
            row[_route(project, order, makers, 6 * number / ROUTES, random)] = True
    if given:
        rows[-1] = fired_tasks(project, given)
    return rows


def _route(
    project: Project, order: int, makers: dict[int, list[tuple[float, int]]], noise: float, random: Random
) -> list[int]:
    job = project.net.jobs[order]
    there = {place for place in job.places if project.net.places[place].initial}
    wanted, claimed, route = list(job.goal), set(), []
    while wanted:
        place = wanted.pop()
        if place in claimed or not (place in there or makers[place]):
            raise UnsupportedError(f"the routes of order {job.name!r} compete for its tokens")
        claimed.add(place)
        if place not in there:
            route.append(min(makers[place], key=lambda maker: maker[0] + noise * random.random())[1])
            there.update(arc.place for arc in project.tasks[route[-1]].arcs if arc.gain > 0)
            wanted += [arc.place for arc in project.tasks[route[-1]].arcs if arc.require]
    return route
