"""A breakdown that is reported after the fact: go back to its beginning, and push back the work since then."""

from dataclasses import replace
from fractions import Fraction

from petriplan.compile.instance import Instance
from petriplan.formats.petri.events import Events
from petriplan.net.model import Net
from petriplan.operate.events import bring_up_to_date
from petriplan.operate.repair import Repair
from petriplan.plan.model import Plan
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.solution import to_plan


def pushed_back(net: Net, plan: Plan, events: Events, now: Fraction) -> tuple[Net, Plan, Events] | None:
    """Return the net as the breakdown began, the plan that the shop has followed since, and the events for these.

    Return None if there is no such breakdown. One that began since the last revision and still lasts needs none of
    this, as the work that it meets is simply not done yet.
    """
    new = events.net.downtimes[len(net.downtimes) :]
    begins = [down.begin for down in new if down.begin < (net.now or 0) or down.end < now]
    if not begins:
        return None
    since = min(begins)
    before = _rewound(net, since)
    down = replace(before, downtimes=events.net.downtimes)
    update = bring_up_to_date(before, plan, Events(down, [], since, [], [], set(), events.locate), since)
    if (instance := Instance(update.net)).has_graph:
        warm_up_simulator()
        repair = Repair(instance.graph, tuple(update.wanted), since)
        if repair.has_all_firings and repair.best.is_complete:
            past = {"now": since, "past": update.net.past, "past_changeovers": update.net.past_changeovers}
            later = events._replace(net=replace(events.net, **past))  # type: ignore[arg-type]
            return update.net, to_plan(instance.graph, repair.best), later
    return before, plan, events._replace(net=_rewound(events.net, since))


def _rewound(net: Net, time: Fraction) -> Net:
    if (net.now or 0) <= time:
        return net
    past = tuple(fired for fired in net.past if fired.start < time)
    changeovers = tuple(changed for changed in net.past_changeovers if changed.start < time)
    return replace(net, now=time, past=past, past_changeovers=changeovers, promises=(), locator=None)
