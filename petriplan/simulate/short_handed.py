"""Find machines for a plan that does not name them, where it matters: in groups that are short-handed at times."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.compile.structures.rule_arrays import TAKES, USES
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.simulate.policies.listing import ActivityList

WINDOW = 10
"""So many earlier tasks may change their machines to make room for one."""


class _Use(NamedTuple):
    start: int
    end: int
    slot: int


def assign_machines(graph: TaskGraph, activities: ActivityList, starts: Array, ends: Array) -> None:
    """Give the planned tasks machines that are on duty and free. A task for which there is none keeps none."""
    arrays, uses = graph.arrays, dict[int, list[_Use]]()
    holds: dict[tuple[int, int], int] = {}
    for machine in np.flatnonzero(arrays.machines["absences"] >= 0).tolist():
        uses[int(arrays.machines["group"][machine])] = []
    for task in np.flatnonzero((starts >= 0) & (ends > starts)).tolist() if uses else ():
        first, stop = arrays.modes[["uses", "uses_stop"]][activities.modes[task]].item()
        for slot, group in enumerate(arrays.uses[first:stop].tolist(), int(arrays.tasks["slots"][task])):
            role = graph.rules.roles[first + slot - arrays.tasks["slots"][task]]
            if group not in uses or activities.machines[slot] >= 0:
                continue
            if role <= TAKES:
                uses[group].append(_Use(int(starts[task]), int(ends[task]), slot))
            # A hold is one use, from its first task to its last. The simulator gives the others the same machine.
            hold = group, int(arrays.tasks["order"][task])
            if role == TAKES:
                holds[hold] = len(uses[group]) - 1
            elif role != USES and hold in holds:
                uses[group][holds[hold]] = uses[group][holds[hold]]._replace(end=int(ends[task]))
    for group, own in uses.items():
        first, stop = arrays.groups[["first", "stop"]][group].item()
        for use, number in zip(sorted(own), _Group(graph, first, stop).assign(sorted(own)), strict=True):
            activities.machines[use.slot] = -1 if number is None else first + number


class _Group:
    def __init__(self, graph: TaskGraph, first: int, stop: int) -> None:
        arrays, machines = graph.arrays, graph.arrays.machines[first:stop]
        self.kinds, self.free = machines["absences"].tolist(), tuple(machines["free"].tolist())
        self.absences = {
            kind: arrays.periods[slice(*arrays.timetables[kind].item()[:2])][["end", "begin"]].tolist()
            for kind in set(self.kinds) - {-1}
        }

    def assign(self, uses: list[_Use]) -> list[int | None]:
        """Take the uses in turn, and go back a few where one finds no machine."""
        chosen: list[int | None] = []
        frees = [self.free]
        for at in range(len(uses)):
            for back in dict.fromkeys((at, max(0, at - WINDOW))):
                kept = [n for n in range(back, at + 1) if n == at or chosen[n] is not None]
                if (found := self._search([uses[n] for n in kept], frees[back], set())) is not None:
                    machines = dict(zip(kept, found, strict=True))
                    chosen[back:] = map(machines.get, range(back, at + 1))
                    break
            else:
                chosen.append(None)
            del frees[back + 1 :]
            for use, machine in zip(uses[back : at + 1], chosen[back:], strict=True):
                frees.append(_taken(frees[-1], machine, use))
        return chosen

    def _search(self, uses: list[_Use], free: tuple[int, ...], failed: set[object]) -> list[int] | None:
        """Try one free machine of each kind, the most absent first, which leaves the others for longer tasks."""
        if not uses:
            return []
        use = uses[0]
        state = (len(uses), *sorted(pair for pair in zip(self.kinds, free, strict=True) if pair[1] > uses[0].start))
        options = {} if state in failed else {kind: n for n, kind in enumerate(self.kinds) if free[n] <= use.start}
        for kind, machine in sorted(options.items(), key=lambda option: -option[1]):
            if (
                self._is_on_duty(kind, use)
                and (rest := self._search(uses[1:], _taken(free, machine, use), failed)) is not None
            ):
                return [machine, *rest]
        failed.add(state)
        return None

    def _is_on_duty(self, kind: int, use: _Use) -> bool:
        spans = self.absences.get(kind)
        return not spans or spans[bisect_right(spans, use.start, key=lambda span: span[0])][1] >= use.end


def _taken(free: tuple[int, ...], machine: int | None, use: _Use) -> tuple[int, ...]:
    return free if machine is None else (*free[:machine], use.end, *free[machine + 1 :])
