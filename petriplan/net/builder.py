"""Build a net in Python, one statement of the language a call."""

from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from itertools import repeat

from petriplan.net.calendars import Downtime, Holiday, Shift, to_days, to_hours
from petriplan.net.changeovers import Changeover
from petriplan.net.clock import Clock, Moment, to_arrival, to_day, to_due, to_moment
from petriplan.net.distributions import Distribution, to_duration, to_random_time
from petriplan.net.elements import Bag, Order, Place, Supply, Transition, scaled
from petriplan.net.errors import InputError, choose
from petriplan.net.failures import Failure
from petriplan.net.in_order import InOrder
from petriplan.net.lags import Lag
from petriplan.net.model import Net
from petriplan.net.numbers import SECONDS, Number, to_amount, to_number, to_time
from petriplan.net.objective import Objective
from petriplan.net.people import Person, staffed
from petriplan.net.pins import Pin
from petriplan.net.rates import Rate

Tokens = str | Iterable[str] | Mapping[str, Number]
"""One place, several places, or a count for each place."""


class Builder:
    """Collects the statements of a net. `build` checks them and returns the net.

    Each method is the statement of the same name in the language, and its arguments are that statement's clauses. A
    time is a number in the net's unit, or text such as `"3:20"` or `"90min"`. With a `start`, a point in time may also
    be a date. Tokens are one name, several names, or a count for each name.

    Args:
        name: The name of the net.
        unit: `s`, `min`, `h` or `d`.
        start: The date and time of time 0, which shifts and dates need.
        zone: The time zone of that date, such as `Europe/Berlin`.

    Examples:
        >>> shop = petriplan.Builder("shop")
        >>> shop.transition("cut", results=shop.part("plank"), takes=2, uses=shop.resource("saw"))
        >>> shop.order("a", goal="plank")
        >>> petriplan.simulate(shop.build()).objective
        2.0
    """

    def __init__(self, name: str, unit: str = "h", *, start: str | date | None = None, zone: str | None = None) -> None:
        if start is None and zone is not None:
            raise InputError("a time zone needs a start date")
        self._name = name
        self._clock = None if start is None else Clock.parse(start, zone)
        self._unit = choose("unit", unit, SECONDS)
        self._places: list[Place] = []
        self._transitions: list[Transition] = []
        self._supplies: list[Supply] = []
        self._orders: list[Order] = []
        self._shifts: list[Shift] = []
        self._holidays: list[Holiday] = []
        self._downtimes: list[Downtime] = []
        self._people: list[Person] = []
        self._changeovers: list[Changeover] = []
        self._lags: list[Lag] = []
        self._in_order: list[InOrder] = []
        self._pins: list[Pin] = []
        self._rates: list[Rate] = []
        self._failures: list[Failure] = []
        self._objective = Objective()

    def part(
        self, name: str, *, capacity: int | None = None, min_stay: Number = 0, max_stay: Number | None = None
    ) -> str:
        """Add a place in which each order has its own tokens, and return its name."""
        self._places.append(Place(name, "part", 0, capacity, *self._stay(min_stay, max_stay)))
        return name

    def stock(
        self,
        name: str,
        tokens: Number = 0,
        *,
        capacity: int | None = None,
        min_stay: Number = 0,
        max_stay: Number | None = None,
    ) -> str:
        """Add a place of shared tokens that are used up, and return its name."""
        self._places.append(Place(name, "stock", to_amount(tokens), capacity, *self._stay(min_stay, max_stay)))
        return name

    def resource(
        self,
        name: str,
        tokens: int = 1,
        *,
        capacity: int | None = None,
        batch: int | None = None,
        family: str | None = None,
    ) -> str:
        """Add a place of shared tokens that are given back, and return its name.

        With `batch`, firings of up to that size in all share a token. `family` is what it is set up for at first.
        """
        self._places.append(Place(name, "resource", tokens, capacity, batch=batch, family=family))
        return name

    def transition(
        self,
        name: str,
        requirements: Tokens = (),
        results: Tokens = (),
        *,
        takes: Number = 0,
        uses: Tokens = (),
        needs: Tokens = (),
        cost: Number = 0,
        pauses: bool = False,
        family: str | None = None,
        skills: str | Iterable[str] = (),
        each: Number | None = None,
        transfer: int | None = None,
        size: int = 1,
        at_most: Number | None = None,
        on: str | Iterable[str] = (),
        pieces: int | None = None,
        chance: Number | None = None,
    ) -> None:
        """Add a work step.

        Args:
            name: Its name.
            requirements: The tokens that a firing takes at its start.
            results: The tokens that it delivers at its end.
            takes: Its duration, which may be a distribution such as `"triangular(1, 2, 4)"`.
            uses: The tokens that it takes at its start and gives back at its end.
            needs: The tokens that must be there at its start, and that it does not take.
            cost: What a firing costs.
            pauses: Whether it may rest while one of its resources is closed.
            family: Its family for changeovers, which goes before that of the order.
            skills: What the people who do it must be able to do.
            each: The time for each piece. It then fires once for a whole lot, and `takes` is the setup time.
            transfer: The pieces of the lot after which the next step may start.
            size: The room that a firing, or each piece of a lot, takes in a batch.
            at_most: The longest that it may stay in a batch.
            on: The resources on which it runs, and which its order holds from an earlier step.
            pieces: The size of its lot, in place of the order's quantity.
            chance: How likely it is among the transitions with a chance that take the same parts.
        """
        takes_from, gives_to, reads = merge(requirements, uses), merge(results, uses), merge(needs)
        duration, spread = to_duration(takes, self._unit)
        self._transitions.append(
            Transition(
                name,
                takes_from,
                gives_to,
                reads,
                duration,
                to_number(cost),
                pauses,
                family,
                tuple(merge(skills)),
                spread,
                self._time(each),
                transfer,
                size,
                self._time(at_most),
                tuple(merge(on)),
                pieces,
                None if chance is None else to_number(chance),
            )
        )

    def supply(self, place: str, *times: Moment, count: Number = 1, late: str | None = None) -> None:
        """Add a delivery of `count` tokens at each of these times. `late` is the distribution of its delay."""
        delay = None if late is None else Distribution.parse(late, self._unit)
        self._supplies += [
            Supply(place, to_arrival(time, self._unit, self._clock), to_amount(count), delay) for time in times
        ]

    def order(
        self,
        name: str,
        *,
        goal: Tokens,
        start: Tokens = (),
        release: Moment = 0,
        due: Moment | None = None,
        deadline: Moment | None = None,
        weight: Number = 1,
        quantity: int = 1,
        family: str | None = None,
        optional: Number | None = None,
    ) -> None:
        """Add an order.

        Args:
            name: Its name.
            goal: The parts that it must have in the end.
            start: The parts that it has from its release.
            release: The time before which none of its work starts.
            due: The time after which it is late.
            deadline: The time by which it must be complete.
            weight: The factor of its tardiness.
            quantity: Its pieces, by which the start and the goal are multiplied.
            family: Its family for changeovers.
            optional: What it costs to leave it out, if that is allowed.
        """
        soft = None if due is None else to_due(due, self._unit, self._clock)
        hard = None if deadline is None else self._moment(deadline, end_of_day=True)
        begin, price = to_arrival(release, self._unit, self._clock), None if optional is None else to_number(optional)
        bags = scaled(merge(goal), quantity), scaled(merge(start), quantity)
        self._orders.append(Order(name, *bags, begin, soft, hard, to_number(weight), family, price, quantity))

    def shift(self, resource: str, days: str, hours: str, *, count: int | None = None) -> None:
        """Add weekly working time, as in `shift("fitter", "Mon-Fri", "6:00-14:00", count=2)`."""
        self._shifts.append(Shift.parse(resource, days, *to_hours(hours), count))

    def holiday(self, day: str | date, *resources: str) -> None:
        """Add a day off for these or, if none is named, for all that have shifts."""
        self._holidays += [Holiday(to_day(day), name) for name in resources or [None]]

    def down(self, resource: str, begin: Moment, end: Moment, *, count: int | None = None) -> None:
        """Take `count` tokens of a resource out between two times, or else all of them."""
        self._downtimes.append(Downtime(resource, self._moment(begin), self._moment(end, end_of_day=True), count))

    def person(self, name: str, resource: str, *, skills: str | Iterable[str] = ()) -> None:
        """Name one token of a resource."""
        self._people.append(Person(name, resource, tuple(merge(skills))))

    def changeover(
        self,
        resource: str,
        before: str | None,
        after: str | None,
        takes: Number,
        *,
        uses: str | None = None,
        cost: Number = 0,
        joined: bool = False,
    ) -> None:
        """Add the time between two families. A family of None stands for any other.

        `uses` is the resource of the setter. A changeover that is `joined` ends just as its firing starts.
        """
        self._changeovers.append(
            Changeover(resource, before, after, to_time(takes, self._unit), uses, to_number(cost), joined)
        )

    def forbid(self, resource: str, before: str | None, after: str | None) -> None:
        """Rule out that one family directly follows another."""
        self._changeovers.append(Changeover(resource, before, after, None))

    def lag(
        self,
        first_point: str,
        first: str,
        second_point: str,
        second: str,
        *,
        min: Number | None = None,
        max: Number | None = None,
    ) -> None:
        """Limit the time between two steps of an order, as in `lag("end", "cut", "start", "drill", max=5)`."""
        self._lags.append(Lag(first_point, first, second_point, second, self._time(min), self._time(max)))

    def in_order(self, *resources: str) -> None:
        """Let no order overtake another between these resources."""
        self._in_order.append(InOrder(resources))

    def pin(self, transition: str, order: str | None, at: Moment, *, by: str | Iterable[str] = ()) -> None:
        """Fix the start of a firing. `by` names people or numbered tokens that must be among those who do it."""
        self._pins.append(Pin(transition, order, self._moment(at), tuple(sorted(merge(by)))))

    def rate(
        self,
        resource: str,
        costs: Number,
        *,
        begin: Moment | None = None,
        end: Moment | None = None,
        days: str | None = None,
        hours: str | None = None,
    ) -> None:
        """Add a cost for each unit of time: always, from `begin` to `end`, or on `days` in `hours`."""
        since = None if begin is None else to_arrival(begin, self._unit, self._clock)
        until = None if end is None else self._moment(end, end_of_day=True)
        weekly = to_days(days) if days else (), to_hours(hours) if hours else None
        self._rates.append(Rate(resource, to_number(costs), since, until, *weekly))

    def fail(self, resource: str, after: Number, repair: Number) -> None:
        """Let each token fail in replications, as in `fail("lathe", "exponential(100)", "uniform(4, 8)")`."""
        self._failures.append(Failure(resource, to_random_time(after, self._unit), to_random_time(repair, self._unit)))

    def minimize(self, *levels: str) -> None:
        """Set the objective, as in `minimize("tardiness + 0.1 cost", "makespan")`."""
        self._objective = Objective.parse(", ".join(levels))

    def build(self) -> Net:
        """Return the net. Raises `InputError` with its faults, if it has any."""
        return Net(
            self._name,
            self._unit,
            staffed(self._places, self._people),
            tuple(self._transitions),
            tuple(self._supplies),
            tuple(self._orders),
            self._objective,
            self._clock,
            tuple(self._shifts),
            tuple(self._holidays),
            tuple(self._downtimes),
            tuple(self._people),
            tuple(self._changeovers),
            lags=tuple(self._lags),
            in_order=tuple(self._in_order),
            pins=tuple(self._pins),
            rates=tuple(self._rates),
            failures=tuple(self._failures),
        )

    def _time(self, value: Number | None) -> Fraction | None:
        return None if value is None else to_time(value, self._unit)

    def _moment(self, value: Moment, *, end_of_day: bool = False) -> Fraction:
        return to_moment(value, self._unit, self._clock, end_of_day=end_of_day)

    def _stay(self, least: Number, most: Number | None) -> tuple[Fraction, Fraction | None]:
        return to_time(least, self._unit), None if most is None else to_time(most, self._unit)


def merge(*groups: Tokens) -> Bag:
    """Add up groups of tokens."""
    total: dict[str, int] = {}
    for tokens in filter(None, groups):
        names = [tokens] if isinstance(tokens, str) else tokens
        for name, count in names.items() if isinstance(names, Mapping) else zip(names, repeat(1)):
            total[name] = to_amount(total.get(name, 0) + to_amount(count))
    return total
