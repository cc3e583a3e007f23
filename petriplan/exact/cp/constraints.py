"""Add what a net asks beyond its tokens to the constraint model."""

from petriplan.compile.objective import COST, MOVED, SETUP
from petriplan.exact.cp.batches import add_batches
from petriplan.exact.cp.calendars import add_head_count
from petriplan.exact.cp.changeovers import add_changeovers
from petriplan.exact.cp.due_dates import add_due_dates
from petriplan.exact.cp.firings import candidates
from petriplan.exact.cp.holds import add_holds
from petriplan.exact.cp.in_order import add_in_order
from petriplan.exact.cp.lags import add_lags
from petriplan.exact.cp.model import Cp, total
from petriplan.exact.cp.past import add_planned_starts
from petriplan.exact.cp.pins import add_pins
from petriplan.exact.cp.rates import rate_costs
from petriplan.exact.cp.waiting import add_stay


def add_constraints(cp: Cp) -> None:
    constraints = cp.net.constraints
    add_batches(cp)
    add_holds(cp)
    cp.measures[SETUP] = total(add_changeovers(cp, place, unit) for place, unit in constraints.units.items())
    setters = (cp.net.shared[name] for setting in cp.settings for name in setting.setter)
    for place in sorted({*constraints.short, *cp.passes, *setters}):
        add_head_count(cp, place)
    for place, stay in constraints.stays.items():
        add_stay(cp, place, stay)
    cp.measures[MOVED] = total(
        add_planned_starts(cp, steps, times) for steps, times in constraints.planned_starts.items()
    )
    add_due_dates(cp)
    source = cp.net.original
    cp.measures[COST] += total(rate_costs(cp, *item) for item in source.tariffs.items())
    if source.lags or source.pins or source.in_order:
        add_pins(cp, firings := candidates(cp))
        for job in cp.net.jobs:
            add_lags(cp, firings[job.name])
        for rule in source.in_order:
            add_in_order(cp, rule, firings)
