"""The changeovers that have begun before now. Nothing is changed or dropped."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "past_changeovers",
        sa.Column("id", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("net", "resource", "starts_at", "ends_at")),
        sa.Column("family", sa.Text),
        sa.Column("done_by", sa.Text),
        sa.ForeignKeyConstraint(
            ["net"], ["nets.name"], "past_changeovers_in_nets", onupdate="CASCADE", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="past_changeovers_key"),
    )
