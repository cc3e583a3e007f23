"""The rules of a real shop in the constraint model, one function a family of constraints."""

from collections.abc import Mapping

from petriplan.compile.model import Start
from petriplan.compile.objective import EARLINESS, LATE, LATENESS, MOVED, SETUP
from petriplan.compile.schedule import on_unit
from petriplan.compile.shop import Family, Stay, Unit
from petriplan.exact.activities import Activity
from petriplan.exact.cp.model import Cp, Expression, total
from petriplan.net.errors import UnsupportedError

MOST_PAIRS = 250_000


def add_shop(cp: Cp) -> None:
    shop = cp.net.shop
    for cell, spans in shop.short.items():
        add_short_handed(cp, cell, spans)
    cp.measures[SETUP] = total(add_changeovers(cp, cell, unit) for cell, unit in shop.units.items())
    for cell, stay in shop.stays.items():
        add_stay(cp, cell, stay)
    cp.measures[MOVED] = total(add_promises(cp, steps, times) for steps, times in shop.promises.items())
    add_due_dates(cp)


def add_short_handed(cp: Cp, cell: int, spans: list[tuple[int, int, int]]) -> None:
    """Those who are off duty take up the resource as a firing would."""
    tokens, model = cp.net.cells[cell].initial, cp.model
    absent = [(begin, min(end, cp.horizon + 1), tokens - count) for begin, end, count in spans if begin <= cp.horizon]
    uses = [(activity, mode, arc) for activity, mode, arc in cp.activities.arcs(cell) if cp.net.steps[mode].duration]
    intervals = [model.new_fixed_size_interval_var(begin, end - begin, "") for begin, end, _ in absent]
    intervals += [cp.interval(activity, mode) for activity, mode, _ in uses]
    model.add_cumulative(intervals, [count for *_, count in absent] + [arc.require for *_, arc in uses], tokens)


def add_changeovers(cp: Cp, cell: int, unit: Unit) -> Expression:
    """The firings on a token form one circuit through node 0. Return the time spent on changeovers."""
    net, model = cp.net, cp.model
    flags: dict[tuple[Activity, Family], list[Expression]] = {}
    for activity, mode, _ in cp.activities.arcs(cell):
        if not net.steps[mode].manner.running:
            flags.setdefault((activity, net.steps[mode].manner.family), []).append(cp.chosen[activity][mode])
    _check_pairs(len(flags) ** 2, net.cells[cell].place)
    warm = {start: rank for rank, start in enumerate(on_unit(net, cp.activities.warm, cell), 1)}
    ranks = [warm.get(a.warm) if a.warm and net.steps[a.warm.step].manner.family == f else None for a, f in flags]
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


class _Leads:
    """How long before its start the changeover for a firing must begin, with the breaks in it."""

    def __init__(self, cp: Cp, unit: Unit, activity: Activity) -> None:
        self.cp, self.opening, self.activity = cp, unit.opening, activity
        self._known: dict[int, Expression] = {}

    def of(self, changeover: int) -> Expression:
        if self.opening is None or not changeover:
            return changeover
        if changeover not in self._known:
            cp, start, warm = self.cp, self.cp.start[self.activity], self.activity.warm
            groups = {-away: ticks for away, ticks in self.opening.distances(-changeover, self.activity.window).items()}
            at = warm.time if warm else self.activity.window.start
            hint = next((lead for lead, ticks in groups.items() if any(at in span for span in ticks)), None)
            flags = {lead: cp.flag(lead == hint) for lead in groups}
            for lead, flag in flags.items():
                cp.within(start, groups[lead], flag)
            cp.model.add_at_most_one(flags.values())
            beyond = cp.horizon + 1
            self._known[changeover] = beyond - total((beyond - lead) * flag for lead, flag in flags.items())
        return self._known[changeover]


def add_stay(cp: Cp, cell: int, stay: Stay) -> None:
    """Each firing gets its tokens from lots whose age is within the limits."""
    touching = cp.activities.touching[cell]
    lots: list[tuple[Expression, Expression, int]] = [
        (time, n, n) for time, n in (*stay.born, *cp.net.cells[cell].arrivals)
    ]
    takers = []
    for activity, arcs in touching.items():
        if gives := {mode: arc.at_end for mode, arc in arcs.items() if arc.at_end}:
            lots.append((cp.end[activity], _amount(cp, activity, gives), max(gives.values())))
        if takes := {mode: arc.require for mode, arc in arcs.items() if arc.require}:
            takers.append((activity, takes))
    _check_pairs(len(lots) * len(takers), cp.net.cells[cell].place)
    outflows: list[list[Expression]] = [[] for _ in lots]
    for activity, takes in takers:
        for flows, (time, _, most) in zip(outflows, lots, strict=True):
            linked, most = cp.model.new_bool_var(""), min(most, max(takes.values()))
            flows.append(linked if most == 1 else cp.number(0, most))
            cp.model.add(flows[-1] <= most * linked)
            cp.require(cp.start[activity] >= time + stay.least, linked)
            if stay.most is not None:
                cp.require(cp.start[activity] <= time + stay.most, linked)
        cp.model.add(total(flows[-1] for flows in outflows) == _amount(cp, activity, takes))
    for flows, (_, count, _) in zip(outflows, lots, strict=True):
        cp.model.add(total(flows) <= count)


def _amount(cp: Cp, activity: Activity, counts: Mapping[int, int]) -> Expression:
    return total(count * cp.chosen[activity][mode] for mode, count in counts.items())


def _check_pairs(pairs: int, place: str) -> None:
    if pairs > MOST_PAIRS:
        raise UnsupportedError(f"the CP model would pair {pairs:,} firings on {place!r}. Use a search method")


def add_promises(cp: Cp, steps: tuple[int, ...], times: list[int]) -> Expression:
    """Return how many of the promised starts are not kept."""
    kept = []
    for time in dict.fromkeys(times):
        keepers: list[tuple[Activity, Expression]] = []
        for activity in (a for step in steps for a in cp.activities.of_step[step] if time in a.window):
            if all(activity is not other for other, _ in keepers):
                keeps = cp.flag(activity.warm in [Start(step, time) for step in steps])
                cp.require(cp.start[activity] == time, keeps)
                cp.model.add(keeps <= total(cp.chosen[activity].get(step, 0) for step in steps))
                keepers.append((activity, keeps))
        cp.model.add(total(keeps for _, keeps in keepers) <= times.count(time))
        kept += [keeps for _, keeps in keepers]
    return len(times) - total(kept)


def add_due_dates(cp: Cp) -> None:
    """Late orders, the greatest lateness and earliness."""
    uses, warm = cp.net.scoring.uses, cp.activities.warm_completions
    cp.measures[LATENESS] = worst = cp.number(0, cp.horizon, cp.activities.warm_measures[LATENESS])
    for order, (job, completion) in enumerate(zip(cp.net.jobs, cp.completion, strict=True)):
        if job.due is None:
            continue
        if uses(LATENESS):
            cp.model.add(worst >= completion - job.due)
        if uses(LATE):
            late = cp.flag(warm[order] > job.due)
            cp.require(completion <= job.due, ~late)
            cp.measures[LATE] += late
        if uses(EARLINESS):
            early = cp.number(0, job.due, job.due - warm[order])
            cp.model.add(early >= job.due - completion)
            cp.measures[EARLINESS] += job.weight * early
            _add_last_firing(cp, order)


def _add_last_firing(cp: Cp, order: int) -> None:
    """Where a later completion pays, it must be the end of a firing."""
    release, warm = cp.net.jobs[order].release, cp.activities.warm_completions[order]
    options = [cp.flag(warm == release)]
    cp.require(cp.completion[order] <= release, options[0])
    for activity in (activity for activity in cp.activities.all if activity.order == order):
        options.append(
            cp.flag(bool(activity.warm and cp.net.steps[activity.warm.step].end(activity.warm.time) == warm))
        )
        cp.model.add_implication(options[-1], cp.present[activity])
        cp.require(cp.completion[order] <= cp.end[activity], options[-1])
    cp.model.add_bool_or(options)
