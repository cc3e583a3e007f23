"""The records of a frePPLe model, from its workbook or its JSON fixture."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import Any

from petriplan.formats.spelling import spell_date, spell_float, spell_name
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.formats.tabular.headers import spell_cell
from petriplan.formats.tabular.layout import Column
from petriplan.net.errors import InputError
from petriplan.net.numbers import SECONDS, to_number, to_time

_ALSO = {
    "salesorder": "demand",
    "durationperunit": "durationper",
    "deliveryoperation": "operation",
    "blockedby": "blockedbyoperation",
    "pk": "name",
    "efficiency%": "efficiency",
    "quantityfixed": "fixedquantity",
    "completedquantity": "quantitycompleted",
    "receiptdate": "enddate",
    "orderingdate": "startdate",
}
_DAYS_AND_CLOCK = re.compile(r"(\d{1,9})(?: ?d| days?,?)? (\d\d?:\d\d(?::\d\d)?)(?:\.\d+)?")


def word(text: object) -> str:
    word = re.sub(r"[\s_]", "", str(text).casefold().removesuffix("_id"))
    return _ALSO.get(word, word)


@dataclass(eq=False)
class Record:
    """A row that remembers which of its fields were looked at."""

    fields: dict[str, Any]
    row: Row
    seen: set[str] = field(default_factory=set)
    counts_in_days: bool = False
    """Whether a number in a cell for a duration is days, and not seconds."""

    def __post_init__(self) -> None:
        self.fields = {word(name): value for name, value in self.fields.items() if value not in (None, "")}

    @property
    def where(self) -> str:
        return f"{self.row.source}: row {self.row.number}"

    def text(self, name: str) -> str | None:
        self.seen.add(name)
        return spell_name(self.fields[name]) if name in self.fields else None

    def flag(self, name: str) -> bool:
        return (self.text(name) or "true").lower() in ("true", "1")

    def number(self, name: str, default: int = 0) -> Fraction:
        if self.text(name) is None:
            return Fraction(default)
        try:
            return to_number(spell_cell(self.fields[name], Column(name, "number")))
        except InputError as error:
            raise InputError(error, where=f"{self.where}, column {name}") from None

    def seconds(self, name: str) -> Fraction:
        if (text := self.text(name)) is None:
            return Fraction(0)
        if self.counts_in_days and isinstance(value := self.fields[name], int | float):
            return Fraction(round(to_number(spell_float(value)) * SECONDS["d"] * 1000), 1000)
        if parts := _DAYS_AND_CLOCK.fullmatch(text):
            return int(parts[1]) * SECONDS["d"] + to_time(parts[2], "s")
        try:
            return to_time(spell_cell(self.fields[name], Column(name, "time")), "s")
        except InputError as error:
            raise InputError(error, where=f"{self.where}, column {name}") from None

    def date(self, name: str) -> datetime | None:
        try:
            text = self.text(name) and spell_date(self.fields[name])
            if name in self.fields and not text:
                raise InputError(f"{self.text(name)!r} is not a date")
            return datetime.fromisoformat(re.sub(r" (\d):", r" 0\1:", text)).replace(tzinfo=None) if text else None
        except ValueError as error:
            raise InputError(error, where=f"{self.where}, column {name}") from None


Model = dict[str, list[Record]]


def grouped(model: Model, table: str, name: str) -> dict[str | None, list[Record]]:
    groups = defaultdict(list)
    for record in model[table]:
        groups[record.text(name)].append(record)
    return groups


def by_priority(records: list[Record]) -> list[Record]:
    return sorted(records, key=lambda record: record.number("priority", 1))


def is_model(tables: Tables) -> bool:
    titles = set(map(word, tables))
    return {"demand", "item", "location"} <= titles


def from_workbook(tables: Tables) -> Model:
    model: Model = defaultdict(list)
    for title, (header, *rows) in ((title, rows) for title, rows in tables.items() if rows):
        seen: set[str] = set()
        model[word(title)] += [Record(dict(zip(header.cells, row.cells, strict=False)), row, seen) for row in rows]
    if any(record.text("name") == "excel_duration_in_days" and record.flag("value") for record in model["parameter"]):
        for record in (record for records in model.values() for record in records):
            record.counts_in_days = True
    return model


def from_fixture(entries: Any, source: str) -> Model:
    model: Model = defaultdict(list)
    seen: dict[str, set[str]] = defaultdict(set)
    for number, entry in enumerate(entries, 1):
        if not (
            isinstance(entry, dict) and isinstance(entry.get("model"), str) and isinstance(entry.get("fields"), dict)
        ):
            raise InputError(f"entry {number}: expected an object with 'model' and 'fields'", where=source)
        table = word(entry["model"].rpartition(".")[2])
        row = Row(f"{source}: {table}", number, [], False)
        model[table].append(Record({"pk": entry.get("pk")} | entry["fields"], row, seen[table]))
    return model
