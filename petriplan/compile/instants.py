"""Exact models fix when firings start. This finds the order of the starts within each instant."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import groupby

from petriplan.compile.model import SHARED, Schedule, Start, UnfoldedNet


def sequence(net: UnfoldedNet, starts: Iterable[Start], peaks: Iterable[int] = ()) -> Schedule | None:
    """Order the starts of each instant so that all are enabled in turn. None if no order was found.

    `peaks` are the most tokens that may be in use of each resource whose peak is minimized.
    """
    return _Sequencer(net, sorted(starts, key=lambda start: start.time), peaks).run()


class _Sequencer:
    TRIES = 20_000

    def __init__(self, net: UnfoldedNet, starts: Schedule, peaks: Iterable[int]) -> None:
        self.net = net
        self.starts = starts
        self.level = [place.initial for place in net.places]
        self.free = {net.shared[name]: peak for name, peak in zip(net.scoring.peaks, peaks, strict=False)}
        self.unfinished = Counter(net.steps[step].order for step, _ in starts)

    def run(self) -> Schedule | None:
        net = self.net
        starting = {time: [s.step for s in group] for time, group in groupby(self.starts, lambda s: s.time)}
        ending: dict[int, list[int]] = defaultdict(list)
        for step, time in self.starts:
            if net.steps[step].duration:
                ending[net.steps[step].end(time)].append(step)
        arriving: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for place in net.shared_places:
            for time, count in net.places[place].arrivals:
                arriving[time].append((place, count))
        for order, job in enumerate(net.jobs):
            if not self.unfinished[order]:
                arriving[job.release] += [(room, self.level[place]) for place, room in net.left_rooms(order)]
        schedule = []
        for time in sorted({*starting, *ending, *arriving}):
            for step in ending[time]:
                self._end(step, 1)
            for place, count in arriving[time]:
                self.level[place] += count
            if any(self.level[place] < 0 for place, _ in arriving[time]):
                return None
            steps = self._order(starting.get(time, []))
            if steps is None:
                return None
            schedule += [Start(step, time) for step in steps]
        return schedule

    def _order(self, steps: list[int]) -> list[int] | None:
        """Order the starts of one instant by depth-first search, trying first those that leave the most for others."""
        steps.sort(key=lambda step: (self.net.steps[step].duration > 0, self._taken(step)))
        chosen: list[int] = []
        placed = [False] * len(steps)
        next_try = backtracks = 0
        while len(chosen) < len(steps) and backtracks < self.TRIES:
            at = next((i for i in range(next_try, len(steps)) if not placed[i] and self._enabled(steps[i])), None)
            if at is not None:
                chosen.append(at)
                placed[at], next_try = True, 0
                self._start(steps[at], 1)
            elif chosen:
                at = chosen.pop()
                placed[at], next_try, backtracks = False, at + 1, backtracks + 1
                self._start(steps[at], -1)
            else:
                break
        return [steps[at] for at in chosen] if len(chosen) == len(steps) else None

    def _taken(self, step: int) -> int:
        return sum(arc.gain < 0 for arc in self.net.steps[step].arcs)

    def _enabled(self, step: int) -> bool:
        return all(
            self.level[arc.place] >= arc.require
            and (arc.place not in self.free or self.free[arc.place] >= -arc.at_start)
            for arc in self.net.steps[step].arcs
        )

    def _start(self, step: int, sign: int) -> None:
        """Play a start, or with sign -1 take it back."""
        instant = not self.net.steps[step].duration
        if instant and sign < 0:
            self._end(step, sign)
        for arc in self.net.steps[step].arcs:
            self._change(arc.place, sign * arc.at_start)
        if instant and sign > 0:
            self._end(step, sign)

    def _end(self, step: int, sign: int) -> None:
        order = self.net.steps[step].order
        if sign < 0:
            self._leave(order, sign)
        for arc in self.net.steps[step].arcs:
            self._change(arc.place, sign * arc.at_end)
        self.unfinished[order] -= sign
        if sign > 0:
            self._leave(order, sign)

    def _leave(self, order: int, sign: int) -> None:
        if order != SHARED and not self.unfinished[order]:
            for place, room in self.net.left_rooms(order):
                self.level[room] += sign * self.level[place]

    def _change(self, place: int, count: int) -> None:
        self.level[place] += count
        if place in self.free:
            self.free[place] += count
