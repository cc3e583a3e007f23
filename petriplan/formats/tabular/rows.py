"""A net to rows."""

from fractions import Fraction

from petriplan.net.calendars import days_text, minutes_text
from petriplan.net.clock import moment_text
from petriplan.net.distributions import random_time_text
from petriplan.net.model import Net
from petriplan.net.names import names_text
from petriplan.net.numbers import amount_text, number_text, time_text

Row = tuple[str | int | None, ...]


def to_rows(net: Net) -> dict[str, list[Row]]:
    """Return, for each table of the layout, the values of its columns."""

    def time(value: Fraction | None) -> str | None:
        return None if value is None else time_text(value, net.unit)

    def moment(value: Fraction | None) -> str | None:
        return None if value is None else moment_text(value, net.unit, net.clock)

    def names(values: tuple[str, ...]) -> str | None:
        return names_text(values) or None

    def number(value: Fraction | None) -> str | None:
        return None if value is None else number_text(value)

    def amount(value: int) -> int | str:
        return value if isinstance(value, int) else amount_text(value)

    pieces = {order.name: order.quantity if net.has_lots else 1 for order in net.orders}
    clock, steps = net.clock, net.transitions
    inputs = [(t.name, kind, bag) for t in steps for kind, bag in (("takes", t.requirements), ("needs", t.needs))]
    ends = [(o.name, role, bag) for o in net.orders for role, bag in (("start", o.start), ("goal", o.goal))]
    start = (moment(Fraction(0)), clock.zone) if clock else (None, None)
    return {
        "nets": [(net.name, net.unit, str(net.objective), *start, moment(net.now))],
        "places": [
            (
                p.name,
                p.kind,
                amount(p.tokens),
                p.capacity,
                time(p.min_stay or None),
                time(p.max_stay),
                p.batch,
                p.family,
            )
            for p in net.places
        ],
        "transitions": [
            (
                t.name,
                t.spread.text(net.unit) if t.spread else time(t.duration),
                number_text(t.cost),
                t.pauses,
                t.family,
                names(t.skills),
                *(time(t.each), t.transfer, None if t.size == 1 else t.size, time(t.at_most), names(t.on), t.pieces),
                number(t.chance),
            )
            for t in steps
        ],
        "requirements": [(name, place, amount(n), kind) for name, kind, bag in inputs for place, n in bag.items()],
        "results": [(t.name, place, amount(n)) for t in steps for place, n in t.results.items()],
        "supplies": [
            (s.place, moment(s.time), amount(s.count), s.delay.text(net.unit) if s.delay else None)
            for s in net.supplies
        ],
        "orders": [
            (
                o.name,
                *map(moment, (o.release, o.due, o.deadline)),
                number(o.weight),
                pieces[o.name],
                o.family,
                number(o.optional),
            )
            for o in net.orders
        ],
        "order_tokens": [
            (name, role, place, n // pieces[name]) for name, role, bag in ends for place, n in bag.items()
        ],
        "shifts": [(s.resource, s.days_text, minutes_text(s.begin), minutes_text(s.end), s.count) for s in net.shifts],
        "holidays": [(h.day.isoformat(), h.resource) for h in net.holidays],
        "downtimes": [(d.resource, moment(d.begin), moment(d.end), d.count) for d in net.downtimes],
        "people": [(p.name, p.resource, names(p.skills)) for p in net.people],
        "changeovers": [
            (
                c.resource,
                c.before,
                c.after,
                time(c.duration) or "forbidden",
                c.uses,
                number(c.cost or None),
                c.joined or None,
            )
            for c in net.changeovers
        ],
        "past_firings": [(f.transition, f.order, moment(f.start), moment(f.end), names(f.by)) for f in net.past],
        "planned_firings": [(p.transition, p.order, moment(p.start)) for p in net.promises],
        "past_changeovers": [
            (c.resource, moment(c.start), moment(c.end), c.family, c.by) for c in net.past_changeovers
        ],
        "lags": [(g.first_point, g.first, g.second_point, g.second, time(g.least), time(g.most)) for g in net.lags],
        "in_order": [(names(rule.resources),) for rule in net.in_order],
        "pins": [(p.transition, p.order, moment(p.start), names(p.by)) for p in net.pins],
        "rates": [
            (
                r.resource,
                number(r.cost),
                moment(r.begin),
                moment(r.end),
                days_text(r.days) or None,
                *(map(minutes_text, r.hours) if r.hours else (None, None)),
            )
            for r in net.rates
        ],
        "failures": [
            (f.resource, random_time_text(f.after, net.unit), random_time_text(f.repair, net.unit))
            for f in net.failures
        ],
    }
