"""The tables of a net and their columns. Values are spelt as in the language."""

from typing import Literal, NamedTuple

Kind = Literal["name", "word", "names", "bag", "count", "number", "time", "moment", "date", "hour", "flag"]
"""A `name` is any text, kept exactly. A `word` is one of a few, in any case."""


class Column(NamedTuple):
    name: str
    kind: Kind = "name"
    required: bool = False


def _needs(name: str, kind: Kind = "name") -> Column:
    return Column(name, kind, True)


_TOKENS = Column("tokens", "count")
_ARC = _needs("transition"), _needs("place"), Column("weight", "count")
_FIRING = _needs("transition"), Column("order_name"), _needs("starts_at", "moment")

LAYOUT: dict[str, tuple[Column, ...]] = {
    "nets": (
        Column("name"),
        Column("unit", "word"),
        Column("objective"),
        Column("starts_at", "date"),
        Column("time_zone"),
        Column("now_at", "moment"),
    ),
    "places": (
        _needs("name"),
        _needs("kind", "word"),
        _TOKENS,
        Column("capacity", "count"),
        Column("min_stay", "time"),
        Column("max_stay", "time"),
        Column("batch", "count"),
        Column("family"),
    ),
    "transitions": (
        _needs("name"),
        Column("duration", "time"),
        Column("cost", "number"),
        Column("pauses", "flag"),
        Column("family"),
        Column("skills", "names"),
        Column("per_piece", "time"),
        Column("transfer_lot", "count"),
        Column("load_size", "count"),
        Column("at_most", "time"),
        Column("runs_on", "names"),
        Column("lot_pieces", "count"),
        Column("chance", "number"),
    ),
    "requirements": (*_ARC, Column("kind", "word")),
    "results": _ARC,
    "supplies": (_needs("place"), _needs("arrives_at", "moment"), _TOKENS, Column("delay", "time")),
    "orders": (
        _needs("name"),
        Column("release_at", "moment"),
        Column("due_at", "moment"),
        Column("deadline", "moment"),
        Column("weight", "number"),
        Column("quantity", "count"),
        Column("family"),
        Column("optional_cost", "number"),
    ),
    "order_tokens": (_needs("order_name"), _needs("role", "word"), _needs("place"), _TOKENS),
    "shifts": (_needs("resource"), _needs("days"), _needs("begins", "hour"), _needs("ends", "hour"), _TOKENS),
    "holidays": (_needs("day", "date"), Column("resource")),
    "downtimes": (_needs("resource"), _needs("begins_at", "moment"), _needs("ends_at", "moment"), _TOKENS),
    "people": (_needs("name"), _needs("resource"), Column("skills", "names")),
    "changeovers": (
        _needs("resource"),
        Column("from_family"),
        Column("to_family"),
        _needs("duration", "time"),
        Column("uses"),
        Column("cost", "number"),
        Column("joined", "flag"),
    ),
    "past_firings": (*_FIRING, _needs("ends_at", "moment"), Column("done_by", "names")),
    "planned_firings": _FIRING,
    "past_changeovers": (
        _needs("resource"),
        _needs("starts_at", "moment"),
        _needs("ends_at", "moment"),
        Column("family"),
        Column("done_by"),
    ),
    "lags": (
        *(_needs("from_point", "word"), _needs("from_transition"), _needs("to_point", "word"), _needs("to_transition")),
        *(Column("min_time", "time"), Column("max_time", "time")),
    ),
    "in_order": (_needs("resources", "names"),),
    "pins": (*_FIRING, Column("done_by", "names")),
    "rates": (
        *(_needs("resource"), _needs("costs", "number"), Column("begins_at", "moment"), Column("ends_at", "moment")),
        *(Column("days"), Column("begins", "hour"), Column("ends", "hour")),
    ),
    "failures": (_needs("resource"), _needs("fails_after", "time"), _needs("repair", "time")),
}

TABLE_OF = {
    "place": "places",
    "transition": "transitions",
    "supply": "supplies",
    "order": "orders",
    "shift": "shifts",
    "holiday": "holidays",
    "downtime": "downtimes",
    "person": "people",
    "changeover": "changeovers",
    "past_firing": "past_firings",
    "past_changeover": "past_changeovers",
    "planned_start": "planned_firings",
    "lag": "lags",
    "in_order": "in_order",
    "pin": "pins",
    "rate": "rates",
    "failure": "failures",
}
"""The table that has one row for each element of a kind."""

PLAIN_WORDS = {
    "arrives_at": "arrival",
    "due_at": "due",
    "release_at": "release",
    "starts_at": "start",
    "now_at": "now",
}
"""What messages call the columns, whose own names are those of the database. Each must do as a heading."""
