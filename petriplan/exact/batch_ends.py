"""When a firing on a batch machine can end: with its own work, or with a longer firing of its batch."""

from collections import defaultdict

from petriplan.compile.model import UnfoldedNet, UnfoldedTransition


class BatchEnds:
    def __init__(self, net: UnfoldedNet) -> None:
        self._mates: dict[object, dict[object, UnfoldedTransition]] = defaultdict(dict)
        """For each machine and family, one step for each way to take time."""
        for step in net.steps:
            if step.mode.batch_machine:
                timing = step.duration, step.mode.calendar, step.mode.pauses
                self._mates[step.mode.batch_machine.unit, step.mode.family][timing] = step

    def most(self, step: UnfoldedTransition) -> int:
        """Return how many ends a firing of the step may have for one start."""
        return len(self._mates[step.mode.batch_machine.unit, step.mode.family]) if step.mode.batch_machine else 1

    def of(self, step: UnfoldedTransition, start: int) -> list[int]:
        batch = step.mode.batch_machine
        if batch is None:
            return [step.end(start)]
        mates = self._mates[batch.unit, step.mode.family].values()
        ends = {mate.end(start) for mate in mates if mate.first_start(start) == start}
        return sorted(
            end
            for end in ends
            if end >= step.end(start)
            and (batch.at_most is None or end - start <= batch.at_most)
            and step._replace(duration=end - start).first_start(start) == start
        )
