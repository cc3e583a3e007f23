"""The serial scheme with unscheduling (Franck, Neumann and Schwindt), for projects with maximum time lags.

A solution is a key for each task. Tasks go by their keys into their first gaps. One that finds none within its time
window takes out the tasks that close the window, which then start later. A move shifts the keys of one task or of one
cycle structure, and costs a run of the scheme, at n squared for each step back. The scheme knows only lags and
resources, so the list scheduler then fits its starts to the net's other rules.
"""

from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array, record
from petriplan.compile.calendars import FAR
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.simulate.activity_lists import list_by
from petriplan.simulate.jit import helper, kernel

MOST_TASKS = 600
NONE = -(2**50)
"""The distance between tasks that no lag ties."""
STEPS_BACK = 3
"""For each task."""
TASK = record(duration="i8", release="i8", key="f8", floor="i8", earliest="i8", latest="i8", start="i8", missing="i8")
"""`start` is -1 for a task that is not placed, and `missing` counts those that it must follow and that are not."""


class Project(NamedTuple):
    tasks: Array
    distances: Array
    """The least time from the start of each task to that of each other."""
    follows: Array
    demands: Array
    capacities: Array
    overlapping: Array


def suits_unscheduling(graph: TaskGraph) -> bool:
    """Return whether lags tie most tasks of a graph that is small enough for a table of all distances."""
    return not len(graph.arrays.routes) and graph.size <= min(MOST_TASKS, len(graph.rules.lags))


@kernel
def serial_scheme(project: Project, steps_back: int) -> int:
    """Place all tasks. Return how many were left when the steps back were used up."""
    tasks, distances = project.tasks, project.distances
    for task in tasks:
        task.floor, task.start = task.release, -1
    left = _open_windows(project)
    while left > 0:
        chosen = -1
        for index in range(len(tasks)):
            if (
                tasks[index].start < 0
                and tasks[index].missing == 0
                and (chosen < 0 or tasks[index].key < tasks[chosen].key)
            ):
                chosen = index
        start, latest = _first_gap(project, chosen), tasks[chosen].latest
        if start <= latest:
            _place(project, chosen, start)
            left -= 1
            continue
        if steps_back == 0:
            break
        # The task has missed its window. The placed tasks whose maximum lags close it are taken out, and must start
        # later by as much as was missing.
        since, steps_back = FAR, steps_back - 1
        for index in range(len(tasks)):
            if tasks[index].start >= 0 and tasks[index].start - distances[chosen, index] == latest:
                tasks[index].floor, since = tasks[index].start + start - latest, min(since, tasks[index].start)
                tasks[index].start = -1
        for task in tasks:
            # What was placed behind those may now fit earlier, so it goes too.
            task.start = -1 if task.start > since else task.start
        left = _open_windows(project)
    return left


@helper
def _open_windows(project: Project) -> int:
    """Work out the windows of the tasks that are not placed, and return their number."""
    tasks, distances, left = project.tasks, project.distances, 0
    for index in range(len(tasks)):
        if tasks[index].start < 0:
            earliest, latest, missing, left = 0, FAR, 0, left + 1
            for other in range(len(tasks)):
                start = tasks[other].start
                earliest = max(earliest, max(start, tasks[other].floor) + distances[other, index])
                missing += start < 0 and project.follows[index, other]
                if start >= 0:
                    latest = min(latest, start - distances[index, other])
            tasks[index].earliest, tasks[index].latest, tasks[index].missing = earliest, latest, missing
    return left


@helper
def _place(project: Project, index: int, start: int) -> None:
    tasks = project.tasks
    tasks[index].start = start
    for other in range(len(tasks)):
        tasks[other].earliest = max(tasks[other].earliest, start + project.distances[index, other])
        tasks[other].latest = min(tasks[other].latest, start - project.distances[other, index])
        tasks[other].missing -= project.follows[other, index]


@helper
def _first_gap(project: Project, index: int) -> int:
    tasks, start, count = project.tasks, project.tasks[index].earliest, 0
    for other in range(len(tasks) if tasks[index].duration > 0 else 0):
        if tasks[other].start >= 0 and tasks[other].start + tasks[other].duration > start:
            project.overlapping[count], count = other, count + 1
    time = start
    while time < start + tasks[index].duration:
        change, is_full = FAR, False
        for at in range(count):
            rival = tasks[project.overlapping[at]]
            edge = rival.start if rival.start > time else rival.start + rival.duration
            change = min(change, edge) if edge > time else change
        for group in range(len(project.capacities)):
            used = project.demands[index, group]
            for at in range(count if used > 0 and not is_full else 0):
                rival = tasks[project.overlapping[at]]
                used += project.demands[project.overlapping[at], group] * (
                    rival.start <= time < rival.start + rival.duration
                )
            is_full = is_full or used > project.capacities[group]
        start, time = change if is_full and change < FAR else start, change
    return int(start)


def project_of(graph: TaskGraph, modes: Array) -> Project | None:
    """Return the tasks in these modes with all their distances, or None if the lags contradict each other."""
    arrays, tasks = graph.arrays, np.zeros(graph.size, TASK)
    tasks["duration"], tasks["release"] = (durations := arrays.modes["duration"][modes]), arrays.tasks["release"]
    capacities = np.concatenate([arrays.groups["stop"] - arrays.groups["first"], arrays.levels]).astype(np.int64)
    distances, demands = np.full((graph.size, graph.size), NONE), np.zeros((graph.size, len(capacities)), np.int64)
    np.fill_diagonal(distances, 0)

    def tie(first: int, second: int, shift: int, least: int, most: int) -> None:
        distances[first, second] = max(distances[first, second], least + shift if least > -FAR // 2 else NONE)
        distances[second, first] = max(distances[second, first], -most - shift if most < FAR // 2 else NONE)

    for index, (task, mode) in enumerate(zip(arrays.tasks, modes, strict=True)):
        np.add.at(demands[index], arrays.uses[arrays.modes["uses"][mode] : arrays.modes["uses_stop"][mode]], 1)
        flows = arrays.flows[arrays.modes["flows"][mode] : arrays.modes["flows_stop"][mode]]
        demands[index, len(arrays.groups) + flows["level"]] = flows["at_end"] * (flows["at_start"] == -flows["at_end"])
        for link in arrays.links[task["before"] : task["before_stop"]]:
            tie(link["task"], index, durations[link["task"]], link["least"], link["most"])
        for lag in graph.rules.lags[slice(*graph.rules.tasks[["lags", "lags_stop"]][index])]:
            other = lag["other"]
            if (
                other >= 0
                and lag["modes"] <= mode < lag["modes_stop"]
                and lag["theirs"] <= modes[other] < lag["theirs_stop"]
            ):
                shift = durations[other] * lag["from_end"] - durations[index] * lag["at_end"]
                tie(other, index, shift, lag["least"], lag["most"])
    for via in range(graph.size):
        np.maximum(distances, distances[:, via, np.newaxis] + distances[via], out=distances)
        if distances.diagonal().any():
            return None
    distances[distances < NONE // 2] = NONE
    follows = (distances.T >= 0) & (distances < 0)
    used = demands.any(axis=0) & (demands.max(axis=0) <= capacities) & (demands.min(axis=0) >= 0)
    return Project(tasks, distances, follows, demands[:, used].copy(), capacities[used], np.zeros(graph.size, np.int64))


class Unscheduling:
    def __init__(self, elite: Elite, worker: int) -> None:
        self.elite, self.worker = elite, worker
        self.random = np.random.default_rng([elite.search_state.seed % 2**64, worker, 13])
        self.project = project_of(elite.graph, elite.graph.arrays.tasks["modes"])
        self.rank: Rank | None = None

    def run(self, turn: Turn) -> None:
        """Sample keys by latest start for a third of the turn, and then move those of the best run."""
        if (project := self.project) is None:
            return
        tasks, is_tied = project.tasks, project.distances > NONE
        structures = (is_tied & is_tied.T).argmax(axis=1)
        tails = (project.distances + tasks["duration"]).max(axis=1)
        firsts = np.zeros(len(tasks))
        np.maximum.at(firsts, structures, tails)
        best, keys, typical = (len(tasks) + 1, 0), -tails.astype(float), max(1.0, tasks["duration"].mean())
        while not turn.over:
            turn.allow(1)
            noise, size = self.random.normal(size=len(tasks)), typical * np.exp(self.random.uniform(-1, 3))
            if turn.done < 0.33 or best[0]:
                together = self.random.choice([0, 0.5, 0.99])
                tasks["key"] = (1 - together) * (0.3 * size * noise - tails) + together * (size * noise - firsts)[
                    structures
                ]
            else:
                chosen = self.random.integers(len(tasks), size=self.random.integers(1, 4))
                moved = (
                    np.isin(structures, structures[chosen])
                    if self.random.random() < 0.4
                    else np.isin(range(len(tasks)), chosen)
                )
                tasks["key"] = keys + moved * size * noise[structures]
            left = serial_scheme(project, STEPS_BACK * len(tasks))
            if (found := (left, int((tasks["start"] + tasks["duration"]).max()))) <= best:
                best, keys = found, tasks["key"].copy()
                if not left:
                    self._offer(tasks["start"])

    def _offer(self, starts: Array) -> None:
        activities = list_by(self.elite.graph, starts)
        activities.not_before[:] = starts
        rank = self.elite.offer(activities, self.worker)
        self.rank = min(rank, self.rank or rank)
