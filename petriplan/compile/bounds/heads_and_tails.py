"""The earliest start of each step, and the least time from there to the completion of its order."""

from heapq import heappop, heappush

from petriplan.compile.calendars import FAR
from petriplan.compile.model import SHARED, Arc, Compiled, Job

NEVER = 2**62


def earliest_times(net: Compiled) -> tuple[list[int], list[int]]:
    """Return the earliest start of each step and completion of each order, if nothing competed for tokens."""
    relaxed = _WithoutCompetition(net)
    relaxed.play()
    heads = [relaxed.earliest_start(step) for step in range(len(net.steps))]
    return heads, [relaxed.earliest_completion(job) for job in net.jobs]


class _WithoutCompetition:
    """The token game in which no firing takes tokens away, and one firing gives as many as anybody requires."""

    def __init__(self, net: Compiled) -> None:
        self.net = net
        self.heads = [net.release(step) for step in range(len(net.steps))]
        self.missing = [0] * len(net.steps)
        """For each step, the number of cells that it still waits for."""
        self.waiting: dict[int, list[tuple[int, int]]] = {}
        """For each cell, the steps that wait for it, with the count that they require."""
        self.arrivals: list[tuple[int, int, int]] = []
        """A heap of the times at which a cell reaches a count."""
        self.first_token: dict[int, int] = {}
        for index, step in enumerate(net.steps):
            for arc in step.arcs:
                if net.cells[arc.cell].kind != "room" and arc.require > net.cells[arc.cell].initial:
                    self.missing[index] += 1
                    self.waiting.setdefault(arc.cell, []).append((index, arc.require))
        for cell in self.waiting:
            total = net.cells[cell].initial
            for time, count in net.cells[cell].arrivals:
                total += count
                heappush(self.arrivals, (time, cell, total))

    def play(self) -> None:
        for index, missing in enumerate(self.missing):
            if not missing:
                self._start(index)
        while self.arrivals:
            time, cell, count = heappop(self.arrivals)
            self.first_token.setdefault(cell, time)
            waiting = self.waiting.pop(cell, [])
            self.waiting[cell] = [(index, required) for index, required in waiting if required > count]
            for index, required in waiting:
                if required <= count:
                    self.heads[index] = max(self.heads[index], time)
                    self.missing[index] -= 1
                    if not self.missing[index]:
                        self._start(index)

    def earliest_start(self, index: int) -> int:
        return NEVER if self.missing[index] or self.heads[index] >= FAR else self.heads[index]

    def earliest_completion(self, job: Job) -> int:
        lacking = [cell for cell, count in job.goal.items() if count > self.net.cells[cell].initial]
        return max([job.release, *(self.first_token.get(cell, NEVER) for cell in lacking)])

    def _start(self, index: int) -> None:
        step, stays = self.net.steps[index], self.net.side_constraints.stays
        start = self.heads[index] = step.first_start(self.heads[index])
        if start >= FAR:
            return
        for arc in step.arcs:
            if arc.gain > 0:
                done = step.handover(start) if step.mode.lot else step.end(start)
                least_stay = stays[arc.cell].least if arc.cell in stays else 0
                heappush(self.arrivals, (done + least_stay, arc.cell, NEVER))


def tails(net: Compiled) -> list[int]:
    """Return the least time from each step's start to its order's completion, if the firing is of any use."""
    if net.has_optional_steps:
        return [step.duration for step in net.steps]
    by_family = [_tails(net, members[0]) for members in net.families]
    return [net.steps[s].duration for s in net.stock_steps] + [t for job in net.jobs for t in by_family[job.family]]


def _tails(net: Compiled, order: int) -> list[int]:
    job = net.jobs[order]

    def is_an_end(arc: Arc) -> bool:
        return arc.gain > 0 and (arc.cell in job.goal or net.cells[arc.cell].order == SHARED)

    queue = sorted((net.steps[s].duration, s) for s in job.steps if any(map(is_an_end, net.steps[s].arcs)))
    tail: dict[int, int] = {}
    served: set[int] = set()
    while queue:
        time, step = heappop(queue)
        if step in tail:
            continue
        tail[step] = time
        for cell in {arc.cell for arc in net.steps[step].arcs if arc.require and arc.cell in job.cells} - served:
            served.add(cell)
            for maker in (maker for maker, arc in net.touching[cell] if arc.gain > 0):
                heappush(queue, (max(time + net.steps[maker].lead, net.steps[maker].duration), maker))
    return [tail.get(step, net.steps[step].duration) for step in job.steps]
