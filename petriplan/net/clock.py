"""Real dates. A net's times count real seconds from its start, so a night on which the clocks change is shorter
or longer than the others."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo, available_timezones

from petriplan.net.errors import InputError, unknown
from petriplan.net.numbers import SECONDS, Number, time_text, to_time

Moment = Number | date
"""A time since the net's start, or a date with or without a time of day."""

_DATE = re.compile(r"\d{4}-\d\d-\d\d(?P<time>[ T]+\d\d?:\d\d(?::\d\d)?(?:Z|[+-]\d\d:\d\d)?)?")
_SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class Clock:
    """The local date and time at which a net's time is 0, and the name of its time zone."""

    start: datetime
    zone: str = "UTC"

    @classmethod
    def parse(cls, start: str | date, zone: str | None = None) -> "Clock":
        day = to_date(start)
        moment = day if isinstance(day, datetime) else datetime(day.year, day.month, day.day)
        zone = zone or getattr(moment.tzinfo, "key", None) or "UTC"
        try:
            local = moment.astimezone(ZoneInfo(zone)) if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))
        except (KeyError, ValueError, OSError, OverflowError):
            raise InputError(unknown("time zone", zone, available_timezones())) from None
        if not 1900 <= local.year <= 9000:
            raise InputError(f"a net starts between the years 1900 and 9000, and not in {local.year}")
        if _is_unclear(local):
            raise InputError(f"a net cannot start at {local:%F %R}, while the clocks change in {zone}")
        return cls(local.replace(tzinfo=None, microsecond=0), zone)

    def seconds(self, moment: datetime) -> int:
        """Return the seconds since the start.

        A local time that the clocks skip or repeat is read by the clock before the change.
        """
        zone = ZoneInfo(self.zone)
        offset = (moment if moment.tzinfo else moment.replace(tzinfo=zone)).utcoffset() or timedelta()
        return (
            moment.replace(tzinfo=None) - self.start - offset + (zone.utcoffset(self.start) or timedelta())
        ) // _SECOND

    def date_of(self, time: Fraction | float, unit: str) -> datetime:
        """Return the local date of a time, to the nearest second."""
        zone = ZoneInfo(self.zone)
        try:
            return (self.start.replace(tzinfo=zone).astimezone(UTC) + round(time * SECONDS[unit]) * _SECOND).astimezone(
                zone
            )
        except OverflowError:
            raise InputError(f"{float(time):g} {unit} after the start is beyond the year 9999") from None


def is_date(value: object) -> bool:
    return isinstance(value, date) or (isinstance(value, str) and bool(_DATE.fullmatch(value.strip())))


def to_date(value: str | date) -> date:
    """Read a date, as a `datetime` if a time of day is given."""
    if isinstance(value, date):
        return value
    try:
        if match := _DATE.fullmatch(text := value.strip()):
            padded = re.sub(r"[ T]+(\d\d?):", lambda hour: f"T{hour[1]:0>2}:", text)
            return datetime.fromisoformat(padded) if match["time"] else date.fromisoformat(text)
    except ValueError:
        pass
    raise InputError(f"{value!r} is not a date. Write it like 2027-05-03 or 2027-05-03 14:30")


def to_day(value: str | date) -> date:
    day = to_date(value)
    if isinstance(day, datetime) and (day.hour or day.minute):
        raise InputError(f"expected a whole day, but {value} has a time of day")
    return date(day.year, day.month, day.day)


def to_arrival(value: Moment, unit: str, clock: Clock | None) -> Fraction:
    """Read the time of a supply or a release. What has come before the start date is there at the start."""
    time = to_moment(value, unit, clock, overdue=True)
    return max(Fraction(0), time) if is_date(value) else time


def to_due(value: Moment, unit: str, clock: Clock | None) -> Fraction:
    """Read a due date, which is negative if the order is overdue."""
    return to_moment(value, unit, clock, end_of_day=True, overdue=True)


def to_moment(
    value: Moment, unit: str, clock: Clock | None, *, end_of_day: bool = False, overdue: bool = False
) -> Fraction:
    """Read a time or a date. A date alone is the beginning of its day, unless the end is asked for."""
    if not isinstance(value, date) and not (isinstance(value, str) and is_date(value)):
        return to_time(value, unit)
    if clock is None:
        raise InputError(f"the date {value} needs a start date for the net, as in 'start 2027-05-03 06:00'")
    moment = to_date(value)
    if isinstance(moment, datetime):
        if moment.tzinfo is None and _is_unclear(local := moment.replace(tzinfo=ZoneInfo(clock.zone))):
            raise InputError(
                f"the clocks in {clock.zone} skip or repeat {moment:%F %R}. "
                f"Give its offset from UTC, as in {local.isoformat(' ', 'minutes')}"
            )
        seconds = clock.seconds(moment)
    else:
        later = timedelta(days=end_of_day and moment < date.max)
        seconds = clock.seconds(datetime(moment.year, moment.month, moment.day) + later)
        seconds = max(0, seconds) if moment == clock.start.date() else seconds
    if seconds < 0 and not overdue:
        raise InputError(f"{value} is before the net's start, {clock.start:%F %R}")
    return Fraction(seconds, SECONDS[unit])


def moment_text(time: Fraction, unit: str, clock: Clock | None) -> str:
    """Write a time without loss, as a date where the net has a start."""
    seconds = time * SECONDS[unit]
    if clock is None or seconds.denominator > 1 or not -(10**9) < seconds < 10**10:
        return time_text(time, unit)
    moment = clock.date_of(time, unit)
    shown = moment if _is_unclear(moment) else moment.replace(tzinfo=None)
    return shown.isoformat(" ", "seconds" if moment.second else "minutes")


def _is_unclear(moment: datetime) -> bool:
    return moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
