"""The kernels for side constraints, as seen from Python."""

from typing import Self

import numpy as np

from petriplan.compile.arrays import NetArrays
from petriplan.compile.model import Compiled, Schedule, Start
from petriplan.compile.schedule import completions, running_starts
from petriplan.compile.side_arrays import SideArrays, to_side_arrays
from petriplan.simulate.side_constraints.dispatch import dispatch_side_once
from petriplan.simulate.side_constraints.play import play_side_once
from petriplan.simulate.side_constraints.state import new_critical_paths, new_side_state
from petriplan.simulate.state import ANY_SLACK, Choices
from petriplan.simulate.token_dispatch import RULES
from petriplan.simulate.token_simulator import Simulator


class SideSimulator(Simulator):
    has_hard_times = True

    def __init__(
        self,
        net: Compiled,
        capacity: int,
        seed: tuple[int, ...],
        arrays: NetArrays | None = None,
        side: SideArrays | None = None,
    ) -> None:
        super().__init__(net, capacity, seed, arrays)
        self.side = side or to_side_arrays(net, len(self.arrays.steps))
        self.side_state = new_side_state(self.arrays, self.side, len(self.run.starts))
        self.critical = new_critical_paths(self.side_state)

    def sibling(self, *seed: int) -> "SideSimulator":
        return SideSimulator(self.net, self.capacity, seed, self.arrays, self.side)

    def going_on(self, arrays: NetArrays) -> Self:
        later, side_state, planned_starts = super().going_on(arrays), self.side_state, self.side.planned_starts.copy()
        planned_starts["first"] = side_state.next_aim
        side = side_state.side._replace(
            units=side_state.units.copy(), planned_starts=planned_starts, running=self.side.running[:0]
        )
        later.side_state = side_state._replace(side=side)
        return later

    def blank(self) -> Choices:
        return super().blank()._replace(slacks=np.zeros(len(self.side.aims), np.int64))

    def dispatch(self, choices: Choices, rule: str, window: int) -> None:
        seen = np.full(len(self.arrays.steps), -1)
        dispatch_side_once(self.arrays, self.run, choices, self.side_state, seen, RULES.index(rule), window)

    def schedule(self, choices: Choices) -> Schedule:
        return running_starts(self.net) + super().schedule(choices)

    def choices(self, schedule: Schedule, peaks: list[int]) -> Choices:
        """Return choices that give a schedule again.

        An order waits for its completion in the schedule, and a firing for a planned start that it keeps there.
        """
        net, choices = (
            self.net,
            super().choices([s for s in schedule if not self.net.steps[s.step].mode.running], peaks),
        )
        dues, starts = self.side.due_aims, set(schedule)
        choices.slacks[:dues] = np.maximum(0, self.side.aims[:dues] - completions(net, schedule)[:dues])
        announced = ((steps, time) for steps, times in net.side_constraints.planned_starts.items() for time in times)
        kept = [any(Start(step, time) in starts for step in steps) for steps, time in announced]
        choices.slacks[dues:] = np.where(kept, 0, ANY_SLACK)
        return choices

    def _run(self, choices: Choices) -> None:
        play_side_once(self.arrays, self.run, choices, self.side_state)


def simulator_for(net: Compiled, capacity: int, seed: tuple[int, ...]) -> Simulator:
    return (SideSimulator if net.side_constraints else Simulator)(net, capacity, seed)
