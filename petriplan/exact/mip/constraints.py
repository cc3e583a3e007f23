"""Add all further rules of a net to the time-indexed model."""

from petriplan.compile.model import SHARED
from petriplan.compile.objective import COST, MOVED
from petriplan.exact.mip.batches import add_batches
from petriplan.exact.mip.calendars import add_head_count
from petriplan.exact.mip.changeovers import add_changeovers
from petriplan.exact.mip.due_dates import add_due_dates
from petriplan.exact.mip.holds import add_holds
from petriplan.exact.mip.in_order import add_in_order
from petriplan.exact.mip.lags import add_lags
from petriplan.exact.mip.lots import add_last_pieces
from petriplan.exact.mip.model import total
from petriplan.exact.mip.optional_orders import add_optional_orders
from petriplan.exact.mip.past import add_planned_starts
from petriplan.exact.mip.pins import add_pins
from petriplan.exact.mip.rates import rate_costs
from petriplan.exact.mip.time_indexed import TimeIndexed
from petriplan.exact.mip.waiting import add_stay
from petriplan.net.errors import UnsupportedError


def add_constraints(mip: TimeIndexed) -> None:
    net, constraints, source = mip.net, mip.net.constraints, mip.net.original
    for resource in net.scoring.peaks:
        if resource in source.batch_resources or resource in source.changeover_table.setters:
            raise UnsupportedError(f"the peak of {resource!r} cannot be minimized, as it has loads or does changeovers")
    add_batches(mip)
    add_holds(mip)
    for place, unit in constraints.units.items():
        add_changeovers(mip, place, unit)
    setters = (net.shared[name] for setting in mip.settings for name in setting.setter)
    for place in sorted(
        {*constraints.short, *(place for place, occupations in mip.occupations.items() if occupations), *setters}
    ):
        add_head_count(mip, place)
    for place, stay in constraints.stays.items():
        add_stay(mip, place, stay)
    for place in (index for index, place in enumerate(net.places) if place.name in source.transferred_parts):
        add_last_pieces(mip, place)
    for order in (SHARED, *range(len(net.jobs))) if source.lags else ():
        add_lags(mip, order)
    for rule in source.in_order:
        add_in_order(mip, rule)
    add_pins(mip)
    add_optional_orders(mip)
    add_due_dates(mip)
    mip.measures[COST] += total(rate_costs(mip, *item) for item in source.tariffs.items())
    mip.measures[MOVED] = total(
        add_planned_starts(mip, steps, times) for steps, times in constraints.planned_starts.items()
    )
