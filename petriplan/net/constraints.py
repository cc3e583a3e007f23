"""What a net's constraints, taken together, mean for a solver."""

from collections.abc import Iterator
from fractions import Fraction

from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net


def refuse_rules_beyond_tokens(net: Net, who: str) -> None:
    if net.rules_beyond_tokens:
        raise UnsupportedError(
            f"{who} cannot keep the net's {' and '.join(net.rules_beyond_tokens)}. Use the method 'auto' or 'cp'"
        )


def constraint_times(net: Net) -> Iterator[Fraction]:
    """Yield the times of a net other than its durations, supplies and orders' dates."""
    if net.has_lots or net.batch_resources:
        yield from (time for step in net.transitions for time in (step.each, step.at_most) if time)
    if net.has_constraints:
        yield from (time for lag in net.lags for time in (lag.least, lag.most) if time)
        yield from (pin.start for pin in net.pins)
        yield from (time for tariff in net.tariffs.values() for time in tariff.times)
        yield from (available.step for available in net.calendars.availability.values() if available.points[-1])
        yield from (rule.duration for rule in net.changeovers if rule.duration)
        yield from (time for place in net.places for time in (place.min_stay, place.max_stay) if time)
        yield from (time for fired in net.past for time in (fired.start, fired.end))
        yield from (time for changed in net.past_changeovers for time in (changed.start, changed.end))
        yield from (planned.start for planned in net.promises)
        yield net.now or Fraction(0)
