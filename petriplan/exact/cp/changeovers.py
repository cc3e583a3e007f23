"""Changeovers in the constraint model."""

from petriplan.compile.changeovers import Family, Unit
from petriplan.compile.schedule import on_unit
from petriplan.exact.activities import Activity
from petriplan.exact.cp.model import Cp, Expression, check_pairs, total

FEW_STEPS = 200


def add_changeovers(cp: Cp, cell: int, unit: Unit) -> Expression:
    """Make the firings on a token form one circuit through node 0. Return the time spent on changeovers."""
    net, model = cp.net, cp.model
    flags: dict[tuple[Activity, Family], list[Expression]] = {}
    for activity, mode, _ in cp.activities.arcs(cell):
        if not net.steps[mode].mode.running:
            flags.setdefault((activity, net.steps[mode].mode.family), []).append(cp.chosen[activity][mode])
    check_pairs(len(flags) ** 2, net.cells[cell].place)
    warm = {start: rank for rank, start in enumerate(on_unit(net, cp.activities.warm, cell), 1)}
    ranks = [warm.get(a.warm) if a.warm and net.steps[a.warm.step].mode.family == f else None for a, f in flags]
    arcs, spent = [(0, 0, cp.flag(not warm))], []
    for node, ((activity, family), chosen) in enumerate(flags.items(), 1):
        rank, leads = ranks[node - 1], _Leads(cp, unit, activity)
        arcs += [(node, node, skipped := cp.flag(rank is None)), (node, 0, cp.flag(rank == len(warm)))]
        model.add(total(chosen) + skipped == 1)
        model.add_implication(arcs[0][2], skipped)
        if (first := unit.times[unit.last[0], family] if unit.last else 0) is not None:
            arcs.append((0, node, opens := cp.flag(rank == 1)))
            cp.require(cp.start[activity] >= (unit.ready(unit.last[1], first) if unit.last else 0), opens)
            spent.append(first * opens)
        for other, (before, old) in enumerate(flags, 1):
            time = unit.times[old, family]
            if time is not None and before is not activity and before.window.start < activity.window.stop:
                arcs.append((other, node, follows := cp.flag(rank is not None and ranks[other - 1] == rank - 1)))
                cp.require(cp.end[before] + leads.of(time) <= cp.start[activity], follows)
                spent.append(time * follows)
    if flags:
        model.add_circuit(arcs)
    return total(spent)


def least_gap(cp: Cp, before: Activity | None, after: Activity) -> int:
    """Return the time that changeovers put between two firings at least, whatever comes between them."""
    units, steps = cp.net.side_constraints.units, cp.net.steps
    if before is None or not units or any(steps[mode].mode.running for mode in before.modes):
        return 0

    def gap(one: int, other: int) -> int:
        old, new = steps[one].mode.family, steps[other].mode.family
        shared = units.keys() & {arc.cell for arc in steps[one].arcs} & {arc.cell for arc in steps[other].arcs}
        ways = (
            [units[cell].times[old, new], *(steps[step].duration for step, _ in cp.net.touching[cell])]
            for cell in shared
            if len(cp.net.touching[cell]) <= FEW_STEPS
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
