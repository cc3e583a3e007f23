"""A net to rows."""

from collections.abc import Iterator
from fractions import Fraction

from petriplan.formats.tabular.layout import LAYOUT
from petriplan.net.calendars import days_text, minutes_text
from petriplan.net.clock import moment_text
from petriplan.net.distributions import random_time_text
from petriplan.net.elements import Order
from petriplan.net.model import Net
from petriplan.net.names import names_text
from petriplan.net.numbers import amount_text, number_text, time_text

Row = tuple[str | int | None, ...]
Rows = Iterator[Row]


def to_rows(net: Net) -> dict[str, list[Row]]:
    """Return, for each table of the layout, the values of its columns."""
    tables = _Tables(net)
    return {table: list(getattr(tables, table)()) for table in LAYOUT}


class _Tables:
    """Has a method for each table of the layout, of the same name."""

    def __init__(self, net: Net) -> None:
        self.net = net

    def nets(self) -> Rows:
        net = self.net
        start, zone = (self._moment(Fraction(0)), net.clock.zone) if net.clock else (None, None)
        yield net.name, net.unit, str(net.objective), start, zone, self._moment(net.now)

    def places(self) -> Rows:
        for place in self.net.places:
            least, most = self._time(place.min_stay or None), self._time(place.max_stay)
            yield place.name, place.kind, _amount(place.tokens), place.capacity, least, most, place.batch, place.family

    def transitions(self) -> Rows:
        for step in self.net.transitions:
            yield (
                step.name,
                step.spread.text(self.net.unit) if step.spread else self._time(step.duration),
                number_text(step.cost),
                step.pauses,
                step.family,
                _names(step.skills),
                self._time(step.each),
                step.transfer,
                None if step.size == 1 else step.size,
                self._time(step.at_most),
                _names(step.on),
                step.pieces,
                _number(step.chance),
            )

    def requirements(self) -> Rows:
        for step in self.net.transitions:
            for place, count in step.requirements.items():
                yield step.name, place, _amount(count), "takes"
            for place, count in step.needs.items():
                yield step.name, place, _amount(count), "needs"

    def results(self) -> Rows:
        for step in self.net.transitions:
            for place, count in step.results.items():
                yield step.name, place, _amount(count)

    def supplies(self) -> Rows:
        for supply in self.net.supplies:
            delay = supply.delay.text(self.net.unit) if supply.delay else None
            yield supply.place, self._moment(supply.time), _amount(supply.count), delay

    def orders(self) -> Rows:
        for order in self.net.orders:
            yield (
                order.name,
                self._moment(order.release),
                self._moment(order.due),
                self._moment(order.deadline),
                _number(order.weight),
                self._quantity(order),
                order.family,
                _number(order.optional),
            )

    def order_tokens(self) -> Rows:
        for order in self.net.orders:
            for role, bag in (("start", order.start), ("goal", order.goal)):
                for place, count in bag.items():
                    yield order.name, role, place, count // self._quantity(order)

    def shifts(self) -> Rows:
        for shift in self.net.shifts:
            yield shift.resource, shift.days_text, minutes_text(shift.begin), minutes_text(shift.end), shift.count

    def holidays(self) -> Rows:
        for holiday in self.net.holidays:
            yield holiday.day.isoformat(), holiday.resource

    def downtimes(self) -> Rows:
        for down in self.net.downtimes:
            yield down.resource, self._moment(down.begin), self._moment(down.end), down.count

    def people(self) -> Rows:
        for person in self.net.people:
            yield person.name, person.resource, _names(person.skills)

    def changeovers(self) -> Rows:
        for rule in self.net.changeovers:
            duration, cost = self._time(rule.duration) or "forbidden", _number(rule.cost or None)
            yield rule.resource, rule.before, rule.after, duration, rule.uses, cost, rule.joined or None

    def past_firings(self) -> Rows:
        for fired in self.net.past:
            yield fired.transition, fired.order, self._moment(fired.start), self._moment(fired.end), _names(fired.by)

    def planned_firings(self) -> Rows:
        for planned in self.net.promises:
            yield planned.transition, planned.order, self._moment(planned.start)

    def past_changeovers(self) -> Rows:
        for changed in self.net.past_changeovers:
            yield changed.resource, self._moment(changed.start), self._moment(changed.end), changed.family, changed.by

    def lags(self) -> Rows:
        for lag in self.net.lags:
            yield lag.first_point, lag.first, lag.second_point, lag.second, self._time(lag.least), self._time(lag.most)

    def in_order(self) -> Rows:
        for rule in self.net.in_order:
            yield (_names(rule.resources),)

    def pins(self) -> Rows:
        for pin in self.net.pins:
            yield pin.transition, pin.order, self._moment(pin.start), _names(pin.by)

    def rates(self) -> Rows:
        for rate in self.net.rates:
            opens, closes = map(minutes_text, rate.hours) if rate.hours else (None, None)
            begin, end = self._moment(rate.begin), self._moment(rate.end)
            yield rate.resource, _number(rate.cost), begin, end, days_text(rate.days) or None, opens, closes

    def failures(self) -> Rows:
        unit = self.net.unit
        for failure in self.net.failures:
            yield failure.resource, random_time_text(failure.after, unit), random_time_text(failure.repair, unit)

    def _quantity(self, order: Order) -> int:
        """A quantity only means something to a lot step. Without one, it stays in the start and the goal."""
        return order.quantity if self.net.has_lots else 1

    def _time(self, value: Fraction | None) -> str | None:
        return None if value is None else time_text(value, self.net.unit)

    def _moment(self, value: Fraction | None) -> str | None:
        return None if value is None else moment_text(value, self.net.unit, self.net.clock)


def _names(values: tuple[str, ...]) -> str | None:
    return names_text(values) or None


def _number(value: Fraction | None) -> str | None:
    return None if value is None else number_text(value)


def _amount(value: int) -> int | str:
    return value if isinstance(value, int) else amount_text(value)
