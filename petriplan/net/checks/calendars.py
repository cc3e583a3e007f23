"""The checks of shifts, holidays and downtime."""

from petriplan.net.calendars import Downtime, Holiday, Shift
from petriplan.net.checks.faults import Faults, resource_faults
from petriplan.net.unchecked import UncheckedNet

NO_START = "needs a start date for the net, as in 'start 2027-05-03 06:00'"


def shift_faults(net: UncheckedNet, shift: Shift) -> Faults:
    yield from resource_faults(net, shift.resource, shift.count, or_member=True)
    if net.clock is None:
        yield f"a shift {NO_START}", None


def holiday_faults(net: UncheckedNet, holiday: Holiday) -> Faults:
    if holiday.resource is not None:
        yield from resource_faults(net, holiday.resource, or_member=True)
    elif not net.shifts:
        yield "this holiday is for all who have shifts, and nobody has. Name the resources that it closes", None
    if net.clock is None:
        yield f"a holiday {NO_START}", None


def downtime_faults(net: UncheckedNet, downtime: Downtime) -> Faults:
    yield from resource_faults(net, downtime.resource, downtime.count, or_member=True)
    if not 0 <= downtime.begin < downtime.end:
        yield f"the downtime of {downtime.resource!r} must end after it begins", None
