"""The versions of stored data, and the frozen hours of a scenario. Nothing is changed or dropped."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("scenarios", sa.Column("frozen_for", sa.Text))
    op.create_table(
        "data_versions",
        sa.Column("id", sa.Integer, nullable=False),
        sa.Column("net", sa.Text, nullable=False),
        sa.Column("created", sa.DateTime(timezone=True)),
        sa.Column("snapshot", sa.Text, nullable=False),
        sa.Column("source", sa.Text),
        sa.Column("details", sa.Text, nullable=False),
        sa.Column("is_current", sa.Boolean, nullable=False),
        sa.PrimaryKeyConstraint("id", name="data_versions_key"),
        sa.ForeignKeyConstraint(["snapshot"], ["snapshots.digest"], "data_versions_in_snapshots"),
        sa.ForeignKeyConstraint(["source"], ["sources.digest"], "data_versions_in_sources"),
        sqlite_autoincrement=True,
    )
