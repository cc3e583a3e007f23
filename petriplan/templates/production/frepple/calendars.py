"""A frePPLe calendar as weekly shifts and downtime."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import pairwise

from petriplan.net.calendars import DAYS, minutes_text
from petriplan.net.numbers import to_time
from petriplan.templates.production.frepple.records import Model, Record

_FOR_GOOD = timedelta(days=3650)


class Calendar:
    """Its buckets that last for years are `weekly`, and the others are `exceptions`."""

    def __init__(self, model: Model, name: str) -> None:
        buckets = [bucket for bucket in model["calendarbucket"] if bucket.text("calendar") == name]
        buckets.sort(key=lambda bucket: bucket.number("priority"))
        self.is_open_by_default = any(r.text("name") == name and r.number("defaultvalue") for r in model["calendar"])
        self.weekly = [bucket for bucket in buckets if _length(bucket) > _FOR_GOOD]
        self.exceptions = [bucket for bucket in buckets if _length(bucket) <= _FOR_GOOD]

    def shifts(self) -> Iterator[dict[str, str]]:
        """Yield the open hours of each day. Where buckets overlap, the one with the first priority counts."""
        for day in DAYS:
            spans = [
                (_minute(bucket, "starttime", 0), _minute(bucket, "endtime", 1440), bucket.number("value"))
                for bucket in self.weekly
                if (bucket.text(day.lower()) or "true").lower() in ("true", "1")
            ]
            for begin, end in pairwise(sorted({0, 1440, *(edge for span in spans for edge in span[:2])})):
                if next((value for first, last, value in spans if first <= begin < last), self.is_open_by_default):
                    yield {"days": day, "begins": minutes_text(begin), "ends": minutes_text(end)}


def _length(bucket: Record) -> timedelta:
    return (bucket.date("enddate") or datetime.max) - (bucket.date("startdate") or datetime.min)


def _minute(bucket: Record, field: str, default: int) -> int:
    if not bucket.text(field):
        return default
    value = bucket.fields[field]
    return -(-to_time(f"{value:%H:%M:%S}" if isinstance(value, time | datetime) else str(value), "s") // 60)
