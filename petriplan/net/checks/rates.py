"""The check of a rate."""

from petriplan.net.checks.calendars import NO_START
from petriplan.net.checks.faults import Faults, resource_faults, sign_faults
from petriplan.net.rates import Rate
from petriplan.net.unchecked import UncheckedNet


def rate_faults(net: UncheckedNet, rate: Rate) -> Faults:
    owner = f"the rate of {rate.resource!r}"
    yield from resource_faults(net, rate.resource)
    yield from sign_faults(owner, cost=rate.cost, beginning=rate.begin)
    if rate.end is not None and rate.begin is None:
        yield f"{owner} has an end, so it needs a beginning", None
    if rate.end is not None and rate.end <= (rate.begin or 0):
        yield f"{owner} must end after it begins", None
    if bool(rate.days) != bool(rate.hours) or (rate.days and (rate.begin, rate.end) != (None, None)):
        yield f"{owner} holds either between two times, or on some days in some hours", None
    elif rate.days and net.clock is None:
        yield f"a rate by the day of the week {NO_START}", None
