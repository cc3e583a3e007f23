"""Changeovers in the constraint model."""

from petriplan.compile.changeovers import Family, Unit
from petriplan.compile.objective import COST
from petriplan.compile.schedule import on_unit
from petriplan.exact.activities import Activity
from petriplan.exact.cp.model import Cp, Expression, Pass, Setting, check_pairs, total

FEW_STEPS = 200


def add_changeovers(cp: Cp, place: int, unit: Unit) -> Expression:
    """Make the work on a token form one circuit through node 0. Return the time spent on changeovers."""
    net, model, passes = cp.net, cp.model, _passes(cp, place)
    check_pairs(len(passes) ** 2, net.places[place].name)
    families = [net.steps[one.modes[0]].mode.family for one in passes]
    warm = {start: rank for rank, start in enumerate(on_unit(net, cp.activities.warm, place), 1)}
    ranks = [warm.get(a.warm) if a.warm and a.warm.step in modes else None for a, modes, *_ in passes]
    flag = cp.flag if place not in cp.passes else lambda _: model.new_bool_var("")
    arcs, spent = [(0, 0, flag(not warm))], []
    for node, (one, family, rank) in enumerate(zip(passes, families, ranks, strict=True), 1):
        entry = _Entry(cp, place, unit, one)
        arcs += [(node, node, skipped := flag(rank is None)), (node, 0, flag(rank == len(warm)))]
        model.add(one.flag + skipped == 1)
        model.add_implication(arcs[0][2], skipped)
        if (first := unit.times[unit.last[0], family] if unit.last else 0) is not None:
            arcs.append((0, node, opens := flag(rank == 1)))
            if unit.last:
                entry.after(*unit.last, opens)
            spent.append(first * opens)
        for other, (before, old) in enumerate(zip(passes, families, strict=True), 1):
            is_possible = (
                before.activity is not one.activity and before.activity.window.start < one.activity.window.stop
            )
            if is_possible and (time := unit.times[old, family]) is not None:
                arcs.append((other, node, follows := flag(rank is not None and ranks[other - 1] == rank - 1)))
                entry.after(old, before.end, follows)
                spent.append(time * follows)
        entry.add_settings()
    if passes:
        model.add_circuit(arcs)
    return total(spent)


def _passes(cp: Cp, place: int) -> list[Pass]:
    alike: dict[tuple[Activity, Family, bool], list[int]] = {}
    for activity, mode, arc in cp.activities.arcs(place):
        if not (how := cp.net.steps[mode].mode).running and not arc.gain:
            alike.setdefault((activity, how.family, how.pauses), []).append(mode)
    firings = (
        Pass(a, modes, total(cp.chosen[a][mode] for mode in modes), cp.end[a]) for (a, *_), modes in alike.items()
    )
    return [*firings, *cp.passes.get(place, ())]


class _Entry:
    """The changeover that leads into one pass."""

    def __init__(self, cp: Cp, place: int, unit: Unit, one: Pass) -> None:
        self.cp, self.name, self.activity = cp, cp.net.places[place].name, one.activity
        self.mode, self.leads = cp.net.steps[one.modes[0]].mode, _Leads(cp, unit, one.activity)
        member = cp.net.original.crews.member.get(self.name)
        self.resource = member.resource if member else self.name
        self.begin: Expression = None
        self.flags: dict[tuple[int, str | None, bool], list[Expression]] = {}

    def after(self, family: Family, free: Expression, follows: Expression) -> None:
        cp, rule = self.cp, self.cp.net.original.changeover_table.rule(self.resource, family, self.mode.family)
        work = cp.grid.ticks(rule.duration) if rule and rule.duration else 0
        if rule and rule.cost:
            cp.measures[COST] += cp.grid.cost(rule.cost) * follows
        if rule is None or rule.is_plain or not work:
            cp.require(free + self.leads.of(work) <= cp.start[self.activity], follows)
        else:
            self.begin = cp.number(0, cp.horizon) if self.begin is None else self.begin
            cp.require(self.begin >= free, follows)
            self.flags.setdefault((work, rule.uses, rule.joined), []).append(follows)

    def add_settings(self) -> None:
        """Give each changeover that is not plain its own time, and a setter if it uses one."""
        if self.begin is None:
            return
        cp, begin, start = self.cp, self.begin, self.cp.start[self.activity]
        end = cp.number(0, cp.horizon)
        for (work, uses, joined), flags in self.flags.items():
            people = [(uses or "", person.name) for person in cp.net.original.crews.members.get(uses or "", ())]
            setters: list[tuple[str, ...]] = [*people] or [(uses,) if uses else ()]
            options = [cp.model.new_bool_var("") for _ in setters]
            cp.model.add(total(options) == total(flags))
            for setter, flag in zip(setters, options, strict=True):
                calendar = cp.grid.calendars.calendar([self.resource, self.name, *setter])
                cp.require(cp.open_time(calendar, end) - cp.open_time(calendar, begin) == work, flag)
                cp.require(end <= start, flag)
                cp.require(begin >= cp.net.constraints.now * bool(uses), flag)
                if joined:
                    alone = cp.grid.calendars.calendar([self.resource, self.name])
                    cp.require(cp.open_time(alone, end) == cp.open_time(alone, start), flag)
                    # It ends with its last tick of work, and not in the time after the setter has left.
                    cp.require(cp.open_time(calendar, end - 1) + 1 == cp.open_time(calendar, end), flag)
                if joined and not self.mode.pauses:
                    cp.require(begin + work == start, flag)
                cp.settings.append(
                    Setting(self.activity, self.name, setter, calendar, work, flag, begin, cp.span(begin, end, flag))
                )


def least_gap(cp: Cp, before: Activity | None, after: Activity) -> int:
    """Return the time that changeovers put between two firings at least, whatever comes between them."""
    units, steps = cp.net.constraints.units, cp.net.steps
    if (
        before is None
        or not units
        or cp.net.original.rules_beyond_tokens
        or any(steps[mode].mode.running for mode in before.modes)
    ):
        return 0

    def gap(one: int, other: int) -> int:
        old, new = steps[one].mode.family, steps[other].mode.family
        shared = units.keys() & {arc.place for arc in steps[one].arcs} & {arc.place for arc in steps[other].arcs}
        ways = (
            [units[place].times[old, new], *(steps[step].duration for step, _ in cp.net.touching[place])]
            for place in shared
            if len(cp.net.touching[place]) <= FEW_STEPS
        )
        return max((min(time for time in times if time is not None) for times in ways), default=0)

    return min(gap(one, other) for one in before.modes for other in after.modes)


class _Leads:
    """How long before its start the changeover for a firing must begin, with the breaks in it."""

    def __init__(self, cp: Cp, unit: Unit, activity: Activity) -> None:
        self.cp, self.calendar, self.activity = cp, unit.calendar, activity
        self._known: dict[int, Expression] = {}

    def of(self, changeover: int) -> Expression:
        if self.calendar is None or not changeover:
            return changeover
        if changeover not in self._known:
            cp, start, warm = self.cp, self.cp.start[self.activity], self.activity.warm
            groups = {
                -away: ticks for away, ticks in self.calendar.distances(-changeover, self.activity.window).items()
            }
            at = warm.time if warm else self.activity.window.start
            hint = next((lead for lead, ticks in groups.items() if any(at in span for span in ticks)), None)
            flags = {lead: cp.flag(lead == hint) for lead in groups}
            for lead, flag in flags.items():
                cp.within(start, groups[lead], flag)
            cp.model.add_at_most_one(flags.values())
            beyond = cp.horizon + 1
            self._known[changeover] = beyond - total((beyond - lead) * flag for lead, flag in flags.items())
        return self._known[changeover]
