"""The runs of studies that are not yet complete."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "open_studies",
        sa.Column("run", sa.Integer, nullable=False),
        sa.Column("study", sa.Text, nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], "open_studies_in_runs", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run", name="open_studies_key"),
    )
