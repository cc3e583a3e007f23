"""Calendars, people, changeovers, waiting limits, distributions and the past. Only columns and tables are added."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_NEW_TEXTS = {
    "nets": ("starts_at", "time_zone", "now_at"),
    "places": ("min_stay", "max_stay"),
    "transitions": ("family", "skills"),
    "supplies": ("delay",),
    "orders": ("family",),
    "firings": ("done_by",),
}


def upgrade() -> None:
    op.add_column("transitions", sa.Column("pauses", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("orders", sa.Column("quantity", sa.Integer, nullable=False, server_default="1"))
    for table, columns in _NEW_TEXTS.items():
        for column in columns:
            op.add_column(table, sa.Column(column, sa.Text))
    _create("shifts", *_texts("resource", "days", "begins", "ends"), sa.Column("tokens", sa.Integer))
    _create("holidays", *_texts("day"), sa.Column("resource", sa.Text))
    _create("downtimes", *_texts("resource", "begins_at", "ends_at"), sa.Column("tokens", sa.Integer))
    _create("people", *_texts("name", "resource"), sa.Column("skills", sa.Text))
    families = sa.Column("from_family", sa.Text), sa.Column("to_family", sa.Text)
    _create("changeovers", *_texts("resource"), *families, *_texts("duration"))
    times = _texts("starts_at", "ends_at")
    _create(
        "past_firings", *_texts("transition"), sa.Column("order_name", sa.Text), *times, sa.Column("done_by", sa.Text)
    )
    _create("planned_firings", *_texts("transition"), sa.Column("order_name", sa.Text), *_texts("starts_at"))


def _texts(*names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names]


def _create(table: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.Integer, nullable=False),
        *_texts("net"),
        *columns,
        sa.ForeignKeyConstraint(["net"], ["nets.name"], f"{table}_in_nets", onupdate="CASCADE", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name=f"{table}_key"),
    )
