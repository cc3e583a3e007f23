"""The chances of transitions, and the failures of resources. Nothing is changed or dropped."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("transitions", sa.Column("chance", sa.Text))
    op.create_table(
        "failures",
        sa.Column("id", sa.Integer, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("net", "resource", "fails_after", "repair")),
        sa.ForeignKeyConstraint(["net"], ["nets.name"], "failures_in_nets", onupdate="CASCADE", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="failures_key"),
    )
