"""Changeovers in the time-indexed model.

A machine flows from the end of its work for one family, through one changeover, to being ready for the next. A plain
changeover follows at once. One that has a setter or is joined to its firing may begin at any later tick.
"""

from collections import defaultdict
from collections.abc import Iterator, Set
from itertools import pairwise

from petriplan.compile.changeovers import Family, Unit
from petriplan.compile.objective import COST, SETUP
from petriplan.compile.schedule import on_unit
from petriplan.exact.mip.holds import ends_of_holds
from petriplan.exact.mip.model import Linear, total
from petriplan.exact.mip.time_indexed import Run, Setting, TimeIndexed, Timeline, firings_on
from petriplan.net.changeovers import Changeover

ByFamily = dict[Family, Timeline]


def add_changeovers(mip: TimeIndexed, place: int, unit: Unit) -> None:
    _Machine(mip, place, unit).add()


def _by_family() -> ByFamily:
    return defaultdict(lambda: defaultdict(list))


class _Machine:
    def __init__(self, mip: TimeIndexed, place: int, unit: Unit) -> None:
        self.mip, self.place, self.unit, self.name = mip, place, unit, mip.net.places[place].name
        self.resource = mip.net.original.changeover_table.resource_of(self.name)
        self.starts, self.pausing_starts, self.ends = _by_family(), _by_family(), _by_family()
        """The firings, batches and holds on the machine."""
        self.ready, self.waiting = _by_family(), _by_family()
        """Changes in whether it is ready for a family, and in whether it waits to be changed over from one."""
        self.spent: list[Linear] = []
        self.costs: list[Linear] = []

    def add(self) -> None:
        mip = self.mip
        self._gather_work()
        warm = [(mip.net.steps[step], time) for step, time in on_unit(mip.net, mip.warm_schedule, self.place)]
        passes = [self.unit.last, *((step.mode.family, step.end(time)) for step, time in warm)]
        in_warm_start = {(before, after[0]) for before, after in pairwise(passes) if after}
        if self.unit.last:
            self.ends[self.unit.last[0]][self.unit.last[1]].append(1)
        else:
            self._begin_in_any_family(in_warm_start)
        for old, ends in self.ends.items():
            for end, counts in ends.items():
                self._change_at_once(old, end, total(counts), in_warm_start)
        for old, waiting in self.waiting.items():
            free = min(waiting)
            for new in self.starts:
                if rule := self._rule_with_own_time(old, new):
                    self._change_later(rule, old, new, free)
            mip.keep_level(("waits", self.name, old), waiting)
        for family, starts in self.starts.items():
            for time, counts in starts.items():
                self.ready[family][time].append(-total(counts))
            mip.keep_level(("ready", self.name, family), self.ready[family])
        mip.measures[SETUP] += total(self.spent)
        mip.measures[COST] += total(self.costs)

    def _gather_work(self) -> None:
        for step, arc, run in firings_on(self.mip, self.place):
            if arc.require and not step.mode.running:
                self.starts[step.mode.family][run.start].append(run.count)
                self.pausing_starts[step.mode.family][run.start].append(step.mode.pauses * run.count)
                if not arc.gain:
                    self.ends[step.mode.family][run.end].append(run.count)
        for family, run, pausing in self.mip.occupations[self.place]:
            self.starts[family][run.start].append(run.count)
            self.pausing_starts[family][run.start].append(pausing)
            self.ends[family][run.end].append(run.count)
        for family, end, count in ends_of_holds(self.mip, self.place):
            self.ends[family][end].append(count)

    def _begin_in_any_family(self, in_warm_start: Set[object]) -> None:
        firsts = []
        for family in self.starts:
            firsts.append(self.mip.variable(("first", self.name, family), 1, (None, family) in in_warm_start))
            self.ready[family][0].append(firsts[-1])
        self.mip.require(("one_first", self.name), total(firsts) <= 1)

    def _rule_with_own_time(self, old: Family, new: Family) -> Changeover | None:
        rule = self.mip.net.original.changeover_table.rule(self.resource, old, new)
        return rule if rule and rule.duration and (rule.uses or rule.joined) else None

    def _change_at_once(self, old: Family, end: int, ending: Linear, in_warm_start: Set[object]) -> None:
        name, changes = (self.name, old, f"t{end}"), []
        for new in self.starts:
            work = self.unit.times[old, new]
            if work is not None and not self._rule_with_own_time(old, new):
                changes.append(self.mip.variable(("change", *name, "to", new), 1, ((old, end), new) in in_warm_start))
                self.ready[new][self.unit.ready(end, work)].append(changes[-1])
                self._charge(old, new, changes[-1])
        if any(self._rule_with_own_time(old, new) for new in self.starts):
            changes.append(self.mip.variable(("change_later", *name), 1, 0, whole=False))
            self.waiting[old][end].append(changes[-1])
        self.mip.require(("one_change", *name), total(changes) <= ending)

    def _change_later(self, rule: Changeover, old: Family, new: Family, free: int) -> None:
        mip, work = self.mip, self.unit.times[old, new] or 0
        for setter, begin, end in self._spans(rule, work, free, max(self.starts[new])):
            ready = self.unit.calendar.first_start(end, 0) if rule.joined and self.unit.calendar else end
            if rule.joined and ready not in self.starts[new]:
                continue
            name = (self.name, old, "to", new, *setter, f"t{begin}")
            change = mip.variable(("change", *name), 1, 0)
            if rule.joined:
                # Only a firing that pauses may be parted from its changeover by closed time.
                following = self.starts if begin + work == ready else self.pausing_starts
                mip.require(("joined", *name), change <= total(following[new][ready]))
            self.waiting[old][begin].append(-change)
            self.ready[new][ready].append(change)
            mip.settings.append(Setting(self.name, setter, Run(begin, end, change)))
            self._charge(old, new, change)

    def _spans(self, rule: Changeover, work: int, free: int, last: int) -> Iterator[tuple[tuple[str, ...], int, int]]:
        """Yield each setter, begin and end with which a changeover is done between two times."""
        net = self.mip.net
        setters: list[tuple[str, ...]] = [()]
        if rule.uses:
            setters = [(rule.uses, one.name) for one in net.original.crews.members.get(rule.uses, ())] or [(rule.uses,)]
            free = max(free, net.constraints.now)
        for setter in setters:
            calendar = net.grid.calendars.calendar([self.resource, self.name, *setter])
            for begin in range(free, last):
                end = calendar.finish(begin, work) if calendar else begin + work
                if end <= last and (not calendar or calendar.first_start(begin, 0) == begin):
                    yield setter, begin, end

    def _charge(self, old: Family, new: Family, change: Linear) -> None:
        rule = self.mip.net.original.changeover_table.rule(self.resource, old, new)
        self.spent.append((self.unit.times[old, new] or 0) * change)
        if rule and rule.cost:
            self.costs.append(self.mip.net.grid.cost(rule.cost) * change)
