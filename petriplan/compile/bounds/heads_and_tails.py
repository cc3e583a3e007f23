"""The earliest start of each step, and the least time from there to the completion of its order."""

from heapq import heappop, heappush

from petriplan.compile.calendars import FAR
from petriplan.compile.model import SHARED, Arc, Job, UnfoldedNet

NEVER = 2**62


def earliest_times(net: UnfoldedNet) -> tuple[list[int], list[int]]:
    """Return the earliest start of each step and completion of each order, if nothing competed for tokens."""
    relaxed = _WithoutCompetition(net)
    relaxed.play()
    heads = [relaxed.earliest_start(step) for step in range(len(net.steps))]
    return heads, [relaxed.earliest_completion(job) for job in net.jobs]


class _WithoutCompetition:
    """The token game in which no firing takes tokens away, and one firing gives as many as anybody requires."""

    def __init__(self, net: UnfoldedNet) -> None:
        self.net = net
        self.heads = [net.release(step) for step in range(len(net.steps))]
        self.missing = [0] * len(net.steps)
        """For each step, the number of places that it still waits for."""
        self.waiting: dict[int, list[tuple[int, int]]] = {}
        """For each place, the steps that wait for it, with the count that they require."""
        self.arrivals: list[tuple[int, int, int]] = []
        """A heap of the times at which a place reaches a count."""
        self.first_token: dict[int, int] = {}
        for index, step in enumerate(net.steps):
            for arc in step.arcs:
                if net.places[arc.place].kind != "room" and arc.require > net.places[arc.place].initial:
                    self.missing[index] += 1
                    self.waiting.setdefault(arc.place, []).append((index, arc.require))
        for place in self.waiting:
            total = net.places[place].initial
            for time, count in net.places[place].arrivals:
                total += count
                heappush(self.arrivals, (time, place, total))

    def play(self) -> None:
        for index, missing in enumerate(self.missing):
            if not missing:
                self._start(index)
        while self.arrivals:
            time, place, count = heappop(self.arrivals)
            self.first_token.setdefault(place, time)
            waiting = self.waiting.pop(place, [])
            self.waiting[place] = [(index, required) for index, required in waiting if required > count]
            for index, required in waiting:
                if required <= count:
                    self.heads[index] = max(self.heads[index], time)
                    self.missing[index] -= 1
                    if not self.missing[index]:
                        self._start(index)

    def earliest_start(self, index: int) -> int:
        return NEVER if self.missing[index] or self.heads[index] >= FAR else self.heads[index]

    def earliest_completion(self, job: Job) -> int:
        lacking = [place for place, count in job.goal.items() if count > self.net.places[place].initial]
        return max([job.release, *(self.first_token.get(place, NEVER) for place in lacking)])

    def _start(self, index: int) -> None:
        step, stays = self.net.steps[index], self.net.constraints.stays
        start = self.heads[index] = step.first_start(self.heads[index])
        if start >= FAR:
            return
        for arc in step.arcs:
            if arc.gain > 0:
                done = step.handover(start) if step.mode.lot else step.end(start)
                least_stay = stays[arc.place].least if arc.place in stays else 0
                heappush(self.arrivals, (done + least_stay, arc.place, NEVER))


def tails(net: UnfoldedNet) -> list[int]:
    """Return the least time from each step's start to its order's completion, if the firing is of any use."""
    if net.has_optional_steps:
        return [step.duration for step in net.steps]
    by_type = [_tails(net, members[0]) for members in net.order_types]
    return [net.steps[s].duration for s in net.stock_steps] + [t for job in net.jobs for t in by_type[job.order_type]]


def _tails(net: UnfoldedNet, order: int) -> list[int]:
    job = net.jobs[order]

    def is_an_end(arc: Arc) -> bool:
        return arc.gain > 0 and (arc.place in job.goal or net.places[arc.place].order == SHARED)

    queue = sorted((net.steps[s].duration, s) for s in job.steps if any(map(is_an_end, net.steps[s].arcs)))
    tail: dict[int, int] = {}
    served: set[int] = set()
    while queue:
        time, step = heappop(queue)
        if step in tail:
            continue
        tail[step] = time
        for place in {arc.place for arc in net.steps[step].arcs if arc.require and arc.place in job.places} - served:
            served.add(place)
            for maker in (maker for maker, arc in net.touching[place] if arc.gain > 0):
                heappush(queue, (max(time + net.steps[maker].lead, net.steps[maker].duration), maker))
    return [tail.get(step, net.steps[step].duration) for step in job.steps]
