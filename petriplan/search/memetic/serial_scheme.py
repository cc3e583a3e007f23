"""The serial schedule builder, and forward-backward improvement.

The free amounts of several resources share one machine word, each with a guard bit on top. One subtraction then
tests them all: a guard bit is borrowed exactly where a demand does not fit.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.structures.project import Project, adjacency
from petriplan.net.errors import UnsupportedError
from petriplan.simulate.jit import inline

MOST_TICKS = 200
"""The builder steps through time tick by tick, so tasks may not be longer than this on average."""


class ProjectArrays(NamedTuple):
    predecessor_starts: Array
    predecessors: Array
    successor_starts: Array
    successors: Array
    mode_starts: Array
    releases: Array
    durations: Array
    demands: Array
    """Words by modes."""
    guards: Array
    capacities: Array
    costs: Array
    """Modes by budgets."""
    budgets: Array
    free: Array
    """Words by ticks."""
    slack: Array
    """What is left of each budget."""
    ends: Array
    counts: Array
    scratch: Array
    active: Array
    """Which tasks are on the routes of the plan that is being built."""


def check_fits(project: Project) -> None:
    durations = project.durations
    if project.budgets and not project.is_fixed:
        raise UnsupportedError("the net has both alternative routes and stocks")
    if any(
        demand and not duration for demand, duration in zip(project.demands(project.resources), durations, strict=True)
    ):
        raise UnsupportedError("the net has steps that use a resource for an instant")
    if durations.mean() + project.releases.max() / len(durations) > MOST_TICKS:
        raise UnsupportedError(f"the net's steps last over {MOST_TICKS} times the common divisor of its times")


def project_arrays(project: Project) -> ProjectArrays:
    check_fits(project)
    net, durations, size = project.net, project.durations, len(project.modes)
    guards, capacities, fields, bit = [0], [0], [], 0
    for place in project.resources:
        width = net.places[place].initial.bit_length()
        if bit + width >= 63:
            guards, capacities, bit = [*guards, 0], [*capacities, 0], 0
        fields.append((len(guards) - 1, bit))
        guards[-1] |= 1 << (bit + width)
        capacities[-1] |= (net.places[place].initial | 1 << width) << bit
        bit += width + 1
    demands = np.zeros((len(guards), len(durations)), np.int64)
    costs = np.zeros((len(durations), len(project.budgets)), np.int64)
    for mode, (held, spent) in enumerate(
        zip(project.demands(project.resources), project.demands(project.budgets), strict=True)
    ):
        for resource, count in held.items():
            demands[fields[resource][0], mode] |= count << fields[resource][1]
        costs[mode, list(spent)] = list(spent.values())
    horizon = int(project.releases.max() + sum(durations[modes].max() for modes in project.modes)) + 2
    return ProjectArrays(
        *adjacency(project.predecessors),
        *adjacency(project.successors),
        np.array([0, *(modes.stop for modes in project.modes)], np.int64),
        project.releases,
        durations,
        demands,
        np.array(guards, np.int64),
        np.array(capacities, np.int64),
        costs,
        np.array([net.places[place].initial for place in project.budgets], np.int64),
        np.repeat(np.array(capacities, np.int64)[:, None], horizon, axis=1),
        np.zeros(len(project.budgets), np.int64),
        np.zeros(size, np.int64),
        np.zeros(horizon, np.int64),
        np.zeros(size, np.uint32),
        np.ones(size, np.bool_),
    )


@inline
def first_fit(arrays: ProjectArrays, mode: int, start: int) -> int:
    """Return the earliest start from `start` on. Each window is read from its end, to jump past a clash at once."""
    duration, word, agreed = arrays.durations[mode], 0, 0
    while agreed < len(arrays.guards):
        demand, guard = arrays.demands[word, mode], arrays.guards[word]
        tick, checked = start + duration - 1, start
        agreed += 1
        while tick >= checked:
            if (arrays.free[word, np.uint64(tick)] - demand) & guard == guard:
                tick -= 1
            else:
                checked, start, agreed = start + duration, tick + 1, 1
                tick = start + duration - 1
        word = word + 1 if word + 1 < len(arrays.guards) else 0
    return start


@inline
def overspend(arrays: ProjectArrays, old: int, new: int) -> int:
    """Return by how much the budgets would be passed if one task changed its mode."""
    excess = 0
    for budget in range(len(arrays.slack)):
        excess += max(0, arrays.costs[new, budget] - arrays.costs[old, budget] - arrays.slack[budget])
    return excess


@inline
def switch(arrays: ProjectArrays, modes: Array, task: int, mode: int) -> None:
    for budget in range(len(arrays.slack)):
        arrays.slack[budget] += arrays.costs[modes[task], budget] - arrays.costs[mode, budget]
    modes[task] = mode


@inline
def build(arrays: ProjectArrays, order: Array, modes: Array, backward: bool, flexible: bool) -> int:
    """Start each task in turn as early as it fits, in time that runs backward if asked. Return the makespan.

    A `flexible` pass gives a task another mode if that ends sooner and the budgets allow it.
    """
    starts, links = (
        (arrays.successor_starts, arrays.successors) if backward else (arrays.predecessor_starts, arrays.predecessors)
    )
    makespan = 0
    for task in order:
        ready = 0 if backward else arrays.releases[task]
        for i in range(starts[task], starts[task + 1]):
            ready = max(ready, arrays.ends[links[i]])
        if not arrays.active[task]:
            arrays.ends[task] = ready
            makespan = max(makespan, ready)
            continue
        end = first_fit(arrays, modes[task], ready) + arrays.durations[modes[task]]
        for mode in range(arrays.mode_starts[task], arrays.mode_starts[task + 1] if flexible else 0):
            if (
                mode != modes[task]
                and ready + arrays.durations[mode] < end
                and overspend(arrays, modes[task], mode) == 0
            ):
                other_end = first_fit(arrays, mode, ready) + arrays.durations[mode]
                if other_end < end:
                    end = other_end
                    switch(arrays, modes, task, mode)
        for word in range(len(arrays.guards)):
            demand = arrays.demands[word, modes[task]]
            for tick in range(end - arrays.durations[modes[task]], end):
                arrays.free[word, np.uint64(tick)] -= demand
        arrays.ends[task] = end
        makespan = max(makespan, end)
    for word in range(len(arrays.guards)):
        for tick in range(makespan):
            arrays.free[word, tick] = arrays.capacities[word]
    return makespan


@inline
def sort_for_other_direction(arrays: ProjectArrays, order: Array, makespan: int) -> None:
    """Sort the tasks by falling end, for a pass in the other direction. Ties come out in reverse, as they must."""
    for tick in range(makespan + 1):
        arrays.counts[tick] = 0
    for i in range(len(order)):
        arrays.scratch[i] = order[i]
        arrays.counts[arrays.ends[order[i]]] += 1
    for tick in range(makespan - 1, -1, -1):
        arrays.counts[tick] += arrays.counts[tick + 1]
    for task in arrays.scratch:
        arrays.counts[arrays.ends[task]] -= 1
        order[arrays.counts[arrays.ends[task]]] = task
