"""Tables to a net. Every faulty cell is reported, and a fault in the net is traced back to its row."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import partial
from typing import Any

from petriplan.formats.conventions import note, setting
from petriplan.formats.spelling import spell_date, undo_compact_date
from petriplan.formats.tabular.dates import day_numbers, without_day_number
from petriplan.formats.tabular.layout import LAYOUT, TABLE_OF, Column
from petriplan.formats.tabular.sheets import (
    Errors,
    Sheet,
    as_it_is,
    not_negative,
    one_of,
    to_count,
    to_flag,
    to_positive_amount,
    to_positive_count,
    values,
)
from petriplan.net.calendars import Downtime, Holiday, Shift, to_days, to_days_or_date, to_minutes
from petriplan.net.changeovers import Changeover
from petriplan.net.clock import Clock, is_date, to_arrival, to_day, to_due, to_moment
from petriplan.net.distributions import Distribution, to_duration
from petriplan.net.elements import Order, Place, Supply, Transition, default_tokens, scaled
from petriplan.net.errors import InputError, Subject, unknown
from petriplan.net.failures import Failure
from petriplan.net.in_order import InOrder
from petriplan.net.lags import POINTS, Lag
from petriplan.net.model import Net
from petriplan.net.names import to_names
from petriplan.net.numbers import SECONDS, to_amount, to_number, to_time
from petriplan.net.objective import Objective
from petriplan.net.past import PastChangeover, PastFiring, PlannedStart
from petriplan.net.people import Person, staffed
from petriplan.net.pins import Pin
from petriplan.net.rates import Rate

ZERO, ONE = Fraction(0), Fraction(1)
Convert = Callable[[str], Any]
Bags = dict[tuple[str, str], dict[str, int]]
_CREW = (lambda text: tuple(sorted(to_names(text))), ())
_LINKS = {"transition": ("requirements", "results"), "order": ("order_tokens",)}


def assemble(sheets: Mapping[str, Sheet], source: str, name: str, errors: Errors | None = None) -> Net:
    """Build a net from its tables. `name` is for a net whose table `nets` gives none."""
    return _Assembler(sheets, source, Errors() if errors is None else errors).net(name)


def _objective(text: str) -> Objective:
    return Objective.parse(text if "(" in text else text.lower())


class _Assembler:
    def __init__(self, sheets: Mapping[str, Sheet], source: str, errors: Errors) -> None:
        self.sheets = {table: sheets.get(table) or Sheet({}, 0, lambda *_: source) for table in LAYOUT}
        self.errors = errors
        self.source = source
        self.unit = "h"
        self.clock: Clock | None = None

    def net(self, default_name: str) -> Net:
        name, objective, now = self._settings()
        for table, sheet in self.sheets.items():
            if sheet.spell is not as_it_is:
                for doubt in day_numbers(sheet, LAYOUT[table], self.unit, self.clock):
                    note(*doubt)
        people = tuple(Person(*row) for row in self._rows("people", skills=(to_names, ())))
        parts = (
            staffed(self._places(), people),
            tuple(self._transitions()),
            tuple(
                Supply(*row)
                for row in self._rows(
                    "supplies", arrives_at=self._arrival, tokens=(to_positive_amount, 1), delay=self._spread
                )
            ),
            tuple(self._orders()),
            objective,
            self.clock,
            tuple(self._shifts()),
            tuple(Holiday(*row) for row in self._rows("holidays", day=lambda text: to_day(undo_compact_date(text)))),
            tuple(self._downtimes()),
            people,
            tuple(
                Changeover(*row)
                for row in self._rows(
                    "changeovers", duration=self._changeover, cost=(self._number, ZERO), joined=(to_flag, False)
                )
            ),
            now,
            tuple(PastFiring(*row) for row in self._rows("past_firings", done_by=_CREW)),
            tuple(PlannedStart(*row) for row in self._rows("planned_firings")),
            tuple(self._lags()),
            tuple(InOrder(*row) for row in self._rows("in_order", resources=(to_names, ()))),
            tuple(Pin(*row) for row in self._rows("pins", done_by=_CREW)),
            tuple(self._rates()),
            tuple(PastChangeover(*row) for row in self._rows("past_changeovers")),
            tuple(
                Failure(*row) for row in self._rows("failures", fails_after=self._random_time, repair=self._random_time)
            ),
        )
        self._check_places(parts[0])
        self.errors.check()
        return Net(name or default_name, self.unit, *parts, locator=self._locate)

    def _check_places(self, places: tuple[Place, ...]) -> None:
        """Report unknown places.

        Faulty cells keep the net from being validated, so its commonest fault is looked for beside them.
        """
        known = {place.name for place in places if place.name}

        def place(name: str) -> None:
            if name not in known:
                raise InputError(unknown("place", name, known))

        for table in ("requirements", "results", "supplies", "order_tokens") if self.errors else ():
            values(self.sheets[table], Column("place"), place, self.errors)

    def _rows(self, table: str, **special: Convert | tuple[Convert, Any]) -> Iterator[Any]:
        """Read the rows of a table.

        A column is read as its kind says, unless it is given a converter, or that and a default.
        """
        usual: dict[str, Convert] = {"count": to_count, "time": self._time, "moment": self._moment}
        columns = []
        for column in LAYOUT[table]:
            how = special.get(column.name, usual.get(column.kind, str))
            convert, default = how if isinstance(how, tuple) else (how, None)
            columns.append(values(self.sheets[table], column, convert, self.errors, default))
        return zip(*columns, strict=True)

    def _settings(self) -> tuple[str | None, Objective, Fraction | None]:
        sheet = self.sheets["nets"]
        if sheet.size > 1:
            self.errors.add(sheet.where(1, None), "a file holds one net, so this table has one row")
        rows = self._rows("nets", unit=(one_of("unit", *SECONDS), "h"), objective=_objective, now_at=str)
        name, self.unit, objective, start, zone, now = next(rows, (None, "h", None, None, None, None))
        try:
            if zone and not start and not self.errors:
                raise InputError("a time zone needs a start date")
            self.clock = start and Clock.parse(undo_compact_date(start), zone)
            now = now and self._moment(now)
        except InputError as error:
            self.errors.add(sheet.where(0, None), error)
            self.errors.check()
        return name, objective or Objective(), now

    def _places(self) -> Iterator[Place]:
        kinds = one_of("kind", "part", "stock", "resource")
        for name, kind, tokens, *limits in self._rows(
            "places", kind=kinds, tokens=to_amount, min_stay=(self._time, ZERO)
        ):
            yield Place(name, kind, default_tokens(kind) if tokens is None else tokens, *limits)

    def _transitions(self) -> Iterator[Transition]:
        special: dict[str, Any] = {"cost": (self._number, ZERO), "pauses": (to_flag, False), "skills": (to_names, ())}
        special |= {"load_size": (to_count, 1), "runs_on": (to_names, ()), "chance": self._number}
        rows = list(self._rows("transitions", duration=(self._duration, (ZERO, None)), **special))
        weight, known = (to_positive_amount, 1), {row[0] for row in rows}
        arcs = self._rows("requirements", weight=weight, kind=(one_of("kind", "takes", "needs"), "takes"))
        inputs = self._bags("requirements", "transition", known, ((t, kind, p, n) for t, p, n, kind in arcs))
        outputs = self._bags(
            "results", "transition", known, ((t, "", p, n) for t, p, n in self._rows("results", weight=weight))
        )
        for name, (duration, spread), cost, pauses, family, skills, *lot in rows:
            bags = inputs.get((name, "takes"), {}), outputs.get((name, ""), {}), inputs.get((name, "needs"), {})
            yield Transition(name, *bags, duration, cost, pauses, family, skills, spread, *lot)

    def _orders(self) -> Iterator[Order]:
        dates: dict[str, Any] = {"release_at": (self._arrival, ZERO), "due_at": self._due, "deadline": self._closing}
        dates["optional_cost"] = self._number
        rows = list(self._rows("orders", weight=(self._number, ONE), quantity=(to_positive_count, 1), **dates))
        tokens = self._rows("order_tokens", role=one_of("role", "start", "goal"), tokens=(to_positive_count, 1))
        ends = self._bags("order_tokens", "order", {row[0] for row in rows}, tokens)
        for name, release, due, deadline, weight, quantity, family, optional in rows:
            goal, start = (scaled(ends[name, role], quantity) for role in ("goal", "start"))
            yield Order(name, goal, start, release, due, deadline, weight, family, optional, quantity)

    def _shifts(self) -> Iterator[Shift]:
        def days(text: str) -> tuple[tuple[int, ...], date | None]:
            return to_days_or_date(spell_date(undo_compact_date(text)) or text)

        rows = self._rows("shifts", days=(days, ((), None)), begins=to_minutes, ends=to_minutes)
        return (Shift(name, weekdays, begin, end, count, on) for name, (weekdays, on), begin, end, count in rows)

    def _downtimes(self) -> Iterator[Downtime]:
        """Yield the downtimes, without those that are over at the start."""
        rows = list(self._rows("downtimes", begins_at=self._arrival, ends_at=self._due))
        kept = [
            at
            for at, (_, begin, end, _) in enumerate(rows)
            if not (self.clock and begin == 0 and end is not None and end <= 0)
        ]
        self.sheets["downtimes"] = self.sheets["downtimes"].only(kept)
        return (Downtime(*rows[at]) for at in kept)

    def _lags(self) -> Iterator[Lag]:
        point, time = one_of("point", *POINTS), partial(to_time, unit=self.unit)
        return (Lag(*row) for row in self._rows("lags", from_point=point, to_point=point, min_time=time, max_time=time))

    def _rates(self) -> Iterator[Rate]:
        span = {"begins_at": self._arrival, "ends_at": self._closing, "begins": to_minutes, "ends": to_minutes}
        for name, cost, since, until, days, begin, end in self._rows(
            "rates", costs=self._number, days=(to_days, ()), **span
        ):
            yield Rate(name, cost, since, until, days, None if begin is None or end is None else (begin, end))

    def _bags(self, table: str, kind: str, known: set[str], rows: Iterator[tuple[str, str, str, int]]) -> Bags:
        """Group a table's places and counts by their owner and role."""
        bags: Bags = defaultdict(dict)
        for row, (owner, role, place, count) in enumerate(rows):
            if owner is not None and owner not in known:
                self.errors.add(self.sheets[table].where(row, None), unknown(kind, owner, filter(None, known)))
            bag = bags[owner, role]
            bag[place] = to_amount(bag.get(place, 0) + count)
        return bags

    def _number(self, text: str) -> Fraction:
        return not_negative(to_number(text))

    def _time(self, text: str) -> Fraction:
        return not_negative(to_time(text, self.unit))

    def _duration(self, text: str) -> tuple[Fraction, Distribution | None]:
        duration, spread = to_duration(text, self.unit)
        return not_negative(duration), spread

    def _random_time(self, text: str) -> Fraction | Distribution:
        duration, spread = self._duration(text)
        return spread or duration

    def _spread(self, text: str) -> Distribution:
        return Distribution.parse(text, self.unit)

    def _changeover(self, text: str) -> Fraction | None:
        return None if text.lower() == "forbidden" else self._time(text)

    def _checked(self, text: str) -> str:
        if self.clock is None and is_date(text):
            raise InputError(
                f"a date needs a start for the plan. Use {setting('start')}, or a column 'start' in the settings"
            )
        return without_day_number(text, self.unit) if self.clock else text

    def _moment(self, text: str, end_of_day: bool = False) -> Fraction:
        return not_negative(to_moment(self._checked(text), self.unit, self.clock, end_of_day=end_of_day))

    def _arrival(self, text: str) -> Fraction:
        return not_negative(to_arrival(self._checked(text), self.unit, self.clock))

    def _due(self, text: str) -> Fraction:
        return to_due(self._checked(text), self.unit, self.clock)

    def _closing(self, text: str) -> Fraction:
        return self._moment(text, end_of_day=True)

    def _locate(self, subject: Subject, mention: str | None) -> str:
        if subject.kind not in TABLE_OF:
            return self.sheets["nets"].where(0, None) if self.sheets["nets"].size else self.source
        sheet = self.sheets[TABLE_OF[subject.kind]]
        for table in _LINKS.get(subject.kind, ()) if mention else ():
            links, owner = self.sheets[table], sheet.cells["name"][subject.position]
            pairs = zip(links.cells.get(LAYOUT[table][0].name, ()), links.cells.get("place", ()), strict=True)
            for row, (name, place) in enumerate(pairs):
                if name == owner and links.spell(place, Column("place")) == mention:
                    return links.where(row, None)
        return sheet.where(subject.position, None)
