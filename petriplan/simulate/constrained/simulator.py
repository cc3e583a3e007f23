"""The kernels for constraints, as seen from Python."""

from typing import Self

import numpy as np

from petriplan.compile.arrays import NetArrays
from petriplan.compile.constraint_arrays import ConstraintArrays, to_constraint_arrays
from petriplan.compile.model import Schedule, Start, UnfoldedNet
from petriplan.compile.schedule import completions, running_starts
from petriplan.simulate.constrained.dispatch import dispatch_constrained_once
from petriplan.simulate.constrained.play import play_constrained_once
from petriplan.simulate.constrained.state import new_constraint_state, new_critical_paths
from petriplan.simulate.state import ANY_SLACK, Choices
from petriplan.simulate.token_dispatch import RULES
from petriplan.simulate.token_simulator import Simulator


class ConstrainedSimulator(Simulator):
    has_hard_times = True

    def __init__(
        self,
        net: UnfoldedNet,
        capacity: int,
        seed: tuple[int, ...],
        arrays: NetArrays | None = None,
        constraints: ConstraintArrays | None = None,
    ) -> None:
        super().__init__(net, capacity, seed, arrays)
        self.constraints = constraints or to_constraint_arrays(net, len(self.arrays.steps))
        self.constraint_state = new_constraint_state(self.arrays, self.constraints, len(self.run.starts))
        self.critical = new_critical_paths(self.constraint_state)

    def sibling(self, *seed: int) -> "ConstrainedSimulator":
        return ConstrainedSimulator(self.net, self.capacity, seed, self.arrays, self.constraints)

    def going_on(self, arrays: NetArrays) -> Self:
        later, constraint_state, planned_starts = (
            super().going_on(arrays),
            self.constraint_state,
            self.constraints.planned_starts.copy(),
        )
        planned_starts["first"] = constraint_state.next_target
        constraints = constraint_state.constraints._replace(
            units=constraint_state.units.copy(), planned_starts=planned_starts, running=self.constraints.running[:0]
        )
        later.constraint_state = constraint_state._replace(constraints=constraints)
        return later

    def blank(self) -> Choices:
        return super().blank()._replace(slacks=np.zeros(len(self.constraints.target_times), np.int64))

    def dispatch(self, choices: Choices, rule: str, window: int) -> None:
        seen = np.full(len(self.arrays.steps), -1)
        dispatch_constrained_once(
            self.arrays, self.run, choices, self.constraint_state, seen, RULES.index(rule), window
        )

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
        dues, starts = self.constraints.due_dates, set(schedule)
        choices.slacks[:dues] = np.maximum(0, self.constraints.target_times[:dues] - completions(net, schedule)[:dues])
        announced = ((steps, time) for steps, times in net.constraints.planned_starts.items() for time in times)
        kept = [any(Start(step, time) in starts for step in steps) for steps, time in announced]
        choices.slacks[dues:] = np.where(kept, 0, ANY_SLACK)
        return choices

    def _run(self, choices: Choices) -> None:
        play_constrained_once(self.arrays, self.run, choices, self.constraint_state)


def simulator_for(net: UnfoldedNet, capacity: int, seed: tuple[int, ...]) -> Simulator:
    return (ConstrainedSimulator if net.constraints else Simulator)(net, capacity, seed)
