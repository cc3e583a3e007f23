"""frePPLe's calendars as weekly shifts, with single shifts and downtime for the days that differ."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from petriplan.net.calendars import DAYS, WEEKS, minutes_text
from petriplan.net.numbers import to_time
from petriplan.templates.production.frepple.records import Model, Record

DAY = 1440
Spans = tuple[tuple[int, int], ...]
"""The open minutes of one day."""
ALL_DAY: Spans = ((0, DAY),)


class _Bucket(NamedTuple):
    since: datetime
    until: datetime
    weekdays: tuple[bool, ...]
    begin: int
    end: int
    is_open: bool

    def minutes_on(self, day: date) -> tuple[int, int]:
        midnight, minute = datetime.combine(day, time()), timedelta(minutes=1)
        if not self.weekdays[day.weekday()]:
            return 0, 0
        return max(self.begin, (self.since - midnight) // minute), min(self.end, -((midnight - self.until) // minute))


def _bucket(record: Record) -> _Bucket:
    dates = record.date("startdate") or datetime.min, record.date("enddate") or datetime.max
    minutes = _minute(record, "starttime", 0), _minute(record, "endtime", DAY)
    return _Bucket(*dates, tuple(record.flag(day.lower()) for day in DAYS), *minutes, bool(record.number("value")))


def _minute(bucket: Record, field: str, default: int) -> int:
    if not bucket.text(field):
        return default
    value = bucket.fields[field]
    return -(-to_time(f"{value:%H:%M:%S}" if isinstance(value, time | datetime) else str(value), "s") // 60)


def _open_minutes(model: Model, name: str, days: Sequence[date]) -> list[Spans]:
    """Where buckets overlap, the one with the lowest priority counts. Outside all, the calendar's default does."""
    records = sorted(
        (r for r in model["calendarbucket"] if r.text("calendar") == name), key=lambda r: r.number("priority")
    )
    buckets = list(map(_bucket, records))
    default = any(record.text("name") == name and record.number("defaultvalue") for record in model["calendar"])
    result = []
    for day in days:
        spans = [(*own.minutes_on(day), own.is_open) for own in buckets if own.since.date() <= day <= own.until.date()]
        edges = sorted({0, DAY, *(edge for first, last, _ in spans if first < last for edge in (first, last))})
        pieces = ((a, b) for a, b in pairwise(edges) if next((on for f, t, on in spans if f <= a < t), default))
        result.append(_joined(pieces))
    return result


def _joined(pieces: Iterator[tuple[int, int]]) -> Spans:
    spans: list[tuple[int, int]] = []
    for begin, end in pieces:
        spans.append((spans.pop()[0] if spans and spans[-1][1] == begin else begin, end))
    return tuple(spans)


def _without(spans: Spans, others: Spans) -> Spans:
    edges = sorted({edge for span in (*spans, *others) for edge in span})

    def holds(own: Spans, minute: int) -> bool:
        return any(begin <= minute < end for begin, end in own)

    return _joined((begin, end) for begin, end in pairwise(edges) if holds(spans, begin) and not holds(others, begin))


def calendar_rows(model: Model, names: Sequence[str], start: datetime) -> list[tuple[str, dict[str, Any]]]:
    """Return the rows of shifts and downtimes for a resource that works while all these calendars are open."""
    days = [start.date() + timedelta(number) for number in range(7 * WEEKS)]
    hours = [ALL_DAY] * len(days)
    for name in names:
        pairs = zip(hours, _open_minutes(model, name, days), strict=True)
        hours = [_without(spans, _without(ALL_DAY, own)) for spans, own in pairs]
    usual = {days[first].weekday(): Counter(hours[first::7]).most_common(1)[0][0] for first in range(7)}
    if not any(hours):
        usual = dict.fromkeys(usual, ALL_DAY)  # Without any shift it would be open for ever, so all days are downtime.
    rows: list[tuple[str, dict[str, Any]]] = []

    def add_shifts(day: str, spans: Spans) -> None:
        rows.extend(("shifts", {"days": day, "begins": minutes_text(a), "ends": minutes_text(b)}) for a, b in spans)

    for weekday in range(7) if set(usual.values()) != {ALL_DAY} else ():
        add_shifts(DAYS[weekday], usual[weekday])
    for day, spans in zip(days, hours, strict=True):
        add_shifts(day.isoformat(), _without(spans, usual[day.weekday()]))
        for span in _without(usual[day.weekday()], spans):
            begin, end = (datetime.combine(day, time()) + timedelta(minutes=minute) for minute in span)
            if rows and rows[-1][1].get("ends_at") == begin:
                begin = rows.pop()[1]["begins_at"]
            rows.append(("downtimes", {"begins_at": begin, "ends_at": end}))
    return rows
