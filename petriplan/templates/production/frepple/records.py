"""The records of a frePPLe model, from its workbook or its JSON fixture."""

import re
from collections import defaultdict
from datetime import datetime
from fractions import Fraction
from typing import Any

from petriplan.formats.spelling import spell_date, spell_name
from petriplan.formats.tabular.books import Tables
from petriplan.formats.tabular.headers import spell_cell
from petriplan.formats.tabular.layout import Column
from petriplan.net.errors import InputError
from petriplan.net.numbers import to_number, to_time

_ALSO = {
    "salesorder": "demand",
    "durationperunit": "durationper",
    "deliveryoperation": "operation",
    "pk": "name",
    "efficiency%": "efficiency",
}


def word(text: object) -> str:
    word = re.sub(r"[\s_]", "", str(text).casefold().removesuffix("_id"))
    return _ALSO.get(word, word)


class Record:
    """A row that remembers which of its fields were looked at."""

    def __init__(self, fields: dict[str, Any], where: str, seen: set[str]) -> None:
        self.fields = {word(k): v for k, v in fields.items() if v not in (None, "")}
        self.where = where
        self.seen = seen

    def text(self, field: str) -> str | None:
        self.seen.add(field)
        return spell_name(self.fields[field]) if field in self.fields else None

    def _read(self, field: str, column: Column) -> str | None:
        return spell_cell(self.fields[field], column) if self.text(field) is not None else None

    def number(self, field: str, default: int = 0) -> Fraction:
        try:
            return to_number(self._read(field, Column(field, "number")) or default)
        except InputError as error:
            raise InputError(f"{self.where}, {field}: {error}") from None

    def seconds(self, field: str) -> Fraction:
        try:
            return to_time(self._read(field, Column(field, "time")) or "0", "s")
        except InputError as error:
            raise InputError(f"{self.where}, {field}: {error}") from None

    def date(self, field: str) -> datetime | None:
        text = self.text(field) and spell_date(self.fields[field])
        return datetime.fromisoformat(re.sub(r" (\d):", r" 0\1:", text)).replace(tzinfo=None) if text else None


Model = dict[str, list[Record]]


def is_model(tables: Tables) -> bool:
    titles = set(map(word, tables))
    return {"demand", "item", "location"} <= titles


def from_workbook(tables: Tables) -> Model:
    model: Model = defaultdict(list)
    for title, (header, *rows) in ((title, rows) for title, rows in tables.items() if rows):
        seen: set[str] = set()
        model[word(title)] += [
            Record(dict(zip(header.cells, row.cells, strict=False)), f"{row.source}: row {row.number}", seen)
            for row in rows
        ]
    return model


def from_fixture(entries: Any, source: str) -> Model:
    model: Model = defaultdict(list)
    seen: dict[str, set[str]] = defaultdict(set)
    for number, entry in enumerate(entries, 1):
        if not (
            isinstance(entry, dict) and isinstance(entry.get("model"), str) and isinstance(entry.get("fields"), dict)
        ):
            raise InputError(f"{source}: entry {number}: expected an object with 'model' and 'fields'")
        table = word(entry["model"].rpartition(".")[2])
        model[table].append(Record({"pk": entry.get("pk")} | entry["fields"], f"{source}: entry {number}", seen[table]))
    return model
