"""Lots, loads, setters, lags, pins and rates. Only columns and tables are added."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_NEW_TEXTS = {
    "places": "family amount",
    "transitions": "per_piece at_most runs_on",
    "requirements": "amount",
    "results": "amount",
    "supplies": "amount",
    "orders": "optional_cost overdue_by",
    "changeovers": "uses cost",
}
_NEW_TABLES = {
    "lags": "from_point from_transition to_point to_transition min_time? max_time?",
    "in_order": "resources",
    "pins": "transition order_name? starts_at done_by?",
    "rates": "resource costs begins_at? ends_at? days? begins? ends?",
}


def upgrade() -> None:
    op.add_column("places", sa.Column("batch", sa.Integer))
    for column in ("transfer_lot", "load_size", "lot_pieces"):
        op.add_column("transitions", sa.Column(column, sa.Integer))
    op.add_column("changeovers", sa.Column("joined", sa.Boolean))
    for table, columns in _NEW_TEXTS.items():
        for column in columns.split():
            op.add_column(table, sa.Column(column, sa.Text))
    for table, columns in _NEW_TABLES.items():
        op.create_table(
            table,
            sa.Column("id", sa.Integer, nullable=False),
            *_texts(f"net {columns}"),
            sa.ForeignKeyConstraint(["net"], ["nets.name"], f"{table}_in_nets", onupdate="CASCADE", ondelete="CASCADE"),
            sa.PrimaryKeyConstraint("id", name=f"{table}_key"),
        )
    op.create_table(
        "changeover_times",
        sa.Column("run", sa.Integer, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        *_texts("resource exact_start exact_end done_by?"),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], "changeover_times_in_runs", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run", "position", "resource", name="changeover_times_key"),
    )


def _texts(names: str) -> list[sa.Column[str]]:
    """Return text columns. A question mark follows the name of one that may be empty."""
    return [sa.Column(name.rstrip("?"), sa.Text, nullable=name.endswith("?")) for name in names.split()]
