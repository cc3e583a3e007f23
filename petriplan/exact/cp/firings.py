"""The firings of each order by the name of their transition, for the rules that name transitions or resources."""

from collections import defaultdict
from typing import NamedTuple

from petriplan.compile.model import SHARED
from petriplan.exact.cp.model import Cp, Expression


class Candidate(NamedTuple):
    """A firing that a plan may hold, or one of the past, whose times are numbers."""

    flag: Expression
    start: Expression
    end: Expression
    crews: dict[tuple[str, ...], Expression]
    """The flag of each crew that may do it."""

    @property
    def is_past(self) -> bool:
        return not self.crews


Candidates = dict[str | None, dict[str, list[Candidate]]]


def candidates(cp: Cp) -> Candidates:
    found: Candidates = defaultdict(lambda: defaultdict(list))
    for fired in cp.net.original.past:
        found[fired.order][fired.transition].append(
            Candidate(cp.true, cp.grid.ticks(fired.start), cp.grid.ticks(fired.end), {})
        )
    for activity, modes in cp.chosen.items():
        crews: dict[str, dict[tuple[str, ...], Expression]] = defaultdict(dict)
        for mode, flag in modes.items():
            if not (step := cp.net.steps[mode]).mode.running:
                crews[step.transition][step.mode.by] = flag
        for name, flags in crews.items():
            fires = cp.present[activity] if len(crews) == 1 else cp.any_of(list(flags.values()))
            order = None if activity.order == SHARED else cp.net.jobs[activity.order].name
            found[order][name].append(Candidate(fires, cp.start[activity], cp.end[activity], flags))
    return found
