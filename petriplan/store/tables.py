"""The tables. They are keyed by names, so that a net can be typed in with plain INSERTs.

Times and other exact numbers are text as the language spells it ('2.5', '3:20', '90min'), since no numeric
column holds 10/3. A number may be inserted all the same. Rows count in the order of their `id`.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    false,
)

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_key",
        "uq": "%(table_name)s_unique",
        "ix": "%(table_name)s_by_%(column_0_N_name)s",
        "fk": "%(table_name)s_in_%(referred_table_name)s",
        "ck": "%(table_name)s_%(constraint_name)s",
    }
)


def _text(name: str, default: str | None = None) -> Column[str]:
    return Column(name, Text, nullable=False, server_default=default)


def _optional(*names: str) -> list[Column[str]]:
    return [Column(name, Text) for name in names]


def _one_of(column: str, *values: str) -> CheckConstraint:
    return CheckConstraint(f"{column} IN ({', '.join(map(repr, values))})", name=f"{column}_is_known")


def _not_negative(*columns: str) -> list[CheckConstraint]:
    return [CheckConstraint(f"substr({name}, 1, 1) <> '-'", name=f"{name}_not_negative") for name in columns]


def _count(name: str) -> tuple[Column[int], CheckConstraint]:
    column = Column(name, Integer, nullable=False, server_default="1")
    return column, CheckConstraint(f"{name} >= 1", name=f"{name}_positive")


def _names(column: str, table: str) -> tuple[Column[str], ForeignKeyConstraint]:
    """Return a column that names an element of the same net."""
    target = [f"{table}.net", f"{table}.name"]
    return _text(column), ForeignKeyConstraint(["net", column], target, onupdate="CASCADE", ondelete="CASCADE")


def _in_net(name: str, *items: Any) -> Table:
    net = Column("net", Text, ForeignKey("nets.name", onupdate="CASCADE", ondelete="CASCADE"), nullable=False)
    return Table(name, metadata, Column("id", Integer, primary_key=True), net, *items)


def _of_run(name: str, *items: Any) -> Table:
    run = Column("run", Integer, ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    return Table(name, metadata, run, *items)


nets = Table(
    "nets",
    metadata,
    Column("name", Text, primary_key=True),
    _text("unit", "h"),
    _text("objective", "makespan"),
    *_optional("starts_at", "time_zone", "now_at"),
    _one_of("unit", "s", "min", "h", "d"),
)
places = _in_net(
    "places",
    _text("name"),
    _text("kind"),
    Column("tokens", Integer),
    Column("capacity", Integer),
    *_optional("min_stay", "max_stay"),
    Column("batch", Integer),
    *_optional("family", "amount"),
    UniqueConstraint("net", "name"),
    _one_of("kind", "part", "stock", "resource"),
    CheckConstraint("tokens >= 0 AND capacity >= 0", name="counts_not_negative"),
)
transitions = _in_net(
    "transitions",
    _text("name"),
    _text("duration", "0"),
    _text("cost", "0"),
    Column("pauses", Boolean, nullable=False, server_default=false()),
    *_optional("family", "skills", "per_piece", "at_most", "runs_on"),
    Column("transfer_lot", Integer),
    Column("load_size", Integer),
    Column("lot_pieces", Integer),
    *_optional("chance"),
    UniqueConstraint("net", "name"),
    *_not_negative("duration", "cost"),
)
requirements = _in_net(
    "requirements",
    *_names("transition", "transitions"),
    *_names("place", "places"),
    *_count("weight"),
    _text("kind", "takes"),
    *_optional("amount"),
    UniqueConstraint("net", "transition", "place", "kind"),
    Index(None, "net", "place"),
    _one_of("kind", "takes", "needs"),
)
results = _in_net(
    "results",
    *_names("transition", "transitions"),
    *_names("place", "places"),
    *_count("weight"),
    *_optional("amount"),
    UniqueConstraint("net", "transition", "place"),
    Index(None, "net", "place"),
)
supplies = _in_net(
    "supplies",
    *_names("place", "places"),
    _text("arrives_at"),
    *_count("tokens"),
    *_optional("delay", "amount"),
    Index(None, "net", "place"),
    *_not_negative("arrives_at"),
)
orders = _in_net(
    "orders",
    _text("name"),
    _text("release_at", "0"),
    *_optional("due_at", "deadline"),
    _text("weight", "1"),
    Column("quantity", Integer, nullable=False, server_default="1"),
    *_optional("family", "optional_cost", "overdue_by"),
    UniqueConstraint("net", "name"),
    *_not_negative("release_at", "due_at", "deadline", "weight"),
)
order_tokens = _in_net(
    "order_tokens",
    *_names("order_name", "orders"),
    _text("role"),
    *_names("place", "places"),
    *_count("tokens"),
    UniqueConstraint("net", "order_name", "role", "place"),
    Index(None, "net", "place"),
    _one_of("role", "start", "goal"),
)

# A resource here may also be a person or a numbered token, so these names are checked when the net is loaded.
shifts = _in_net("shifts", *map(_text, ("resource", "days", "begins", "ends")), Column("tokens", Integer))
holidays = _in_net("holidays", _text("day"), *_optional("resource"))
downtimes = _in_net("downtimes", *map(_text, ("resource", "begins_at", "ends_at")), Column("tokens", Integer))
people = _in_net("people", _text("name"), _text("resource"), *_optional("skills"))
changeovers = _in_net(
    "changeovers",
    _text("resource"),
    *_optional("from_family", "to_family"),
    _text("duration"),
    *_optional("uses", "cost"),
    Column("joined", Boolean),
)
past_firings = _in_net(
    "past_firings",
    _text("transition"),
    *_optional("order_name"),
    _text("starts_at"),
    _text("ends_at"),
    *_optional("done_by"),
)
planned_firings = _in_net("planned_firings", _text("transition"), *_optional("order_name"), _text("starts_at"))
past_changeovers = _in_net(
    "past_changeovers", *map(_text, ("resource", "starts_at", "ends_at")), *_optional("family", "done_by")
)
lags = _in_net(
    "lags",
    *map(_text, ("from_point", "from_transition", "to_point", "to_transition")),
    *_optional("min_time", "max_time"),
)
in_order = _in_net("in_order", _text("resources"))
pins = _in_net("pins", _text("transition"), *_optional("order_name"), _text("starts_at"), *_optional("done_by"))
rates = _in_net(
    "rates", _text("resource"), _text("costs"), *_optional("begins_at", "ends_at", "days", "begins", "ends")
)
failures = _in_net("failures", *map(_text, ("resource", "fails_after", "repair")))

# A run refers to a copy of its net as it was solved, and not to the rows above, which may change or go.
snapshots = Table("snapshots", metadata, Column("digest", Text, primary_key=True), _text("petri"))
runs = Table(
    "runs",
    metadata,
    Column("id", Integer, primary_key=True),
    _text("net"),
    Column("snapshot", Text, ForeignKey("snapshots.digest"), nullable=False),
    Column("created", DateTime(timezone=True), nullable=False),
    _text("version"),
    _text("method"),
    Column("seed", BigInteger, nullable=False),
    _text("status"),
    Column("objective", Double),
    Column("bound", Double),
    Column("evaluations", BigInteger, nullable=False),
    Column("seconds", Double, nullable=False),
    _text("details", "{}"),
    *_optional("source"),
    Index(None, "net"),
    _one_of("status", "optimal", "feasible", "infeasible", "unknown"),
)
firings = _of_run(
    "firings",
    Column("position", Integer, primary_key=True),
    _text("transition"),
    Column("order_name", Text),
    Column("starts_at", Double, nullable=False),
    Column("ends_at", Double, nullable=False),
    _text("exact_start"),
    _text("exact_end"),
    *_optional("done_by"),
)
changeover_times = _of_run(
    "changeover_times",
    Column("position", Integer, primary_key=True),
    Column("resource", Text, primary_key=True),
    _text("exact_start"),
    _text("exact_end"),
    *_optional("done_by"),
)
open_studies = _of_run("open_studies", _text("study"), Column("position", Integer, nullable=False))
metrics = _of_run("metrics", Column("name", Text, primary_key=True), Column("value", Double, nullable=False))

# The files that a template's problem was read from. `reading` is JSON with their paths and the reader's options.
sources = Table(
    "sources",
    metadata,
    Column("digest", Text, primary_key=True),
    _text("reading"),
    Column("archive", LargeBinary, nullable=False),
)
net_sources = Table(
    "net_sources",
    metadata,
    Column("net", Text, ForeignKey("nets.name", onupdate="CASCADE", ondelete="CASCADE"), primary_key=True),
    Column("source", Text, ForeignKey("sources.digest"), nullable=False),
)

# Each net that the board has stored under a name. The current one also stands in the tables of nets.
data_versions = Table(
    "data_versions",
    metadata,
    Column("id", Integer, primary_key=True),
    _text("net"),
    Column("created", DateTime(timezone=True)),
    Column("snapshot", Text, ForeignKey("snapshots.digest"), nullable=False),
    Column("source", Text, ForeignKey("sources.digest")),
    _text("details"),
    Column("is_current", Boolean, nullable=False),
    sqlite_autoincrement=True,
)

# A scenario of the planning board is a series of runs. Its `version` rises with each change and each undo.
scenarios = Table(
    "scenarios",
    metadata,
    Column("id", Integer, primary_key=True),
    _text("name"),
    Column("version", Integer, nullable=False),
    *_optional("frozen_for"),
    sqlite_autoincrement=True,
)
scenario_steps = Table(
    "scenario_steps",
    metadata,
    Column("scenario", Integer, ForeignKey("scenarios.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("run", Integer, ForeignKey("runs.id", ondelete="CASCADE"), nullable=False),
    _text("label"),
    _text("effects"),
)
jobs = Table("jobs", metadata, Column("id", Text, primary_key=True), _text("state"), _text("outcome"))
# What the board draws of a run. It is made again when it is missing, or from another version.
charts = _of_run("charts", _text("version"), Column("content", LargeBinary, nullable=False))
