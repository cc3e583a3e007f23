"""Loads in the constraint model. Each is led by a firing that takes longest, and the others join that one."""

from collections import defaultdict

from petriplan.compile.objective import MAKESPAN
from petriplan.exact.activities import Activity
from petriplan.exact.cp.model import Cp, Expression, Pass, check_pairs, total


def add_batches(cp: Cp) -> None:
    users: dict[str, list[tuple[Activity, int]]] = defaultdict(list)
    for activity in cp.work_end:
        for mode, flag in cp.chosen[activity].items():
            step = cp.net.steps[mode]
            if (machine := step.mode.batch_machine) is None:
                cp.require(cp.end[activity] == cp.work_end[activity], flag)
                continue
            users[machine.unit].append((activity, mode))
            cp.require(cp.end[activity] >= cp.work_end[activity], flag)
            if machine.at_most is not None:
                cp.require(cp.length[activity] <= machine.at_most, flag)
            if (calendar := step.mode.calendar) and not step.mode.pauses:
                is_open = cp.open_time(calendar, cp.end[activity]) - cp.open_time(calendar, cp.start[activity])
                cp.require(is_open == cp.length[activity], flag)
    for unit, own in users.items():
        _add_machine(cp, unit, own)


def _add_machine(cp: Cp, unit: str, users: list[tuple[Activity, int]]) -> None:
    check_pairs(len(users) ** 2, unit)
    net, source, steps = cp.net, cp.net.original, [cp.net.steps[mode] for _, mode in users]
    resource = source.crews.member[unit].resource if unit in source.crews.member else unit
    room, sizes = (
        source.place[resource].batch or 0,
        [step.mode.batch_machine.size if step.mode.batch_machine else 0 for step in steps],
    )
    running = (f for f in source.past if unit in f.by or unit in source.transition[f.transition].requirements)
    free = max((cp.grid.ticks(firing.end) for firing in running), default=0)
    leads = [cp.model.new_bool_var("") for _ in users]
    contents: list[list[Expression]] = [[] for _ in users]
    for at, ((activity, mode), step) in enumerate(zip(users, steps, strict=True)):
        options = [leads[at]]
        for other, ((host, _), longest) in enumerate(zip(users, steps, strict=True)):
            may_join = step.mode.pauses or longest.mode.pauses or (step.duration, other) < (longest.duration, at)
            if (
                host is not activity
                and may_join
                and step.mode.family == longest.mode.family
                and sizes[at] + sizes[other] <= room
            ):
                options.append(joins := cp.model.new_bool_var(""))
                cp.model.add_implication(joins, leads[other])
                cp.require(cp.start[activity] == cp.start[host], joins)
                cp.require(cp.end[activity] == cp.end[host], joins)
                contents[other].append(sizes[at] * joins)
        cp.model.add(total(options) == cp.chosen[activity][mode])
        cp.require(cp.end[activity] == cp.work_end[activity], leads[at])
        cp.require(cp.start[activity] >= free, leads[at])
    for (activity, mode), lead, size, others in zip(users, leads, sizes, contents, strict=True):
        cp.model.add(total(others) <= (room - size) * lead)
        for name in {unit, resource}:
            cp.passes.setdefault(net.shared[name], []).append(Pass(activity, [mode], lead, cp.end[activity]))
    cp.model.add(total(n * cp.chosen[a][m] for n, (a, m) in zip(sizes, users, strict=True)) <= room * total(leads))
    if net.scoring.uses(MAKESPAN):
        cp.model.add(total(s.duration * lead for s, lead in zip(steps, leads, strict=True)) <= cp.measures[MAKESPAN])
