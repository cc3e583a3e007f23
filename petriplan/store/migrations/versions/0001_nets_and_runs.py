"""The first schema: nets and runs."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "nets",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), server_default="h", nullable=False),
        sa.Column("objective", sa.Text(), server_default="makespan", nullable=False),
        sa.CheckConstraint("unit IN ('s', 'min', 'h', 'd')", name=op.f("nets_unit_is_known")),
        sa.PrimaryKeyConstraint("name", name=op.f("nets_key")),
    )
    op.create_table(
        "snapshots",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("petri", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name=op.f("snapshots_key")),
    )
    op.create_table(
        "orders",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("net", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("release_at", sa.Text(), server_default="0", nullable=False),
        sa.Column("due_at", sa.Text(), nullable=True),
        sa.Column("deadline", sa.Text(), nullable=True),
        sa.Column("weight", sa.Text(), server_default="1", nullable=False),
        sa.CheckConstraint("substr(deadline, 1, 1) <> '-'", name=op.f("orders_deadline_not_negative")),
        sa.CheckConstraint("substr(due_at, 1, 1) <> '-'", name=op.f("orders_due_at_not_negative")),
        sa.CheckConstraint("substr(release_at, 1, 1) <> '-'", name=op.f("orders_release_at_not_negative")),
        sa.CheckConstraint("substr(weight, 1, 1) <> '-'", name=op.f("orders_weight_not_negative")),
        sa.ForeignKeyConstraint(
            ["net"], ["nets.name"], name=op.f("orders_in_nets"), onupdate="CASCADE", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("orders_key")),
        sa.UniqueConstraint("net", "name", name=op.f("orders_unique")),
    )
    op.create_table(
        "places",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("net", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("tokens", sa.Integer(), nullable=True),
        sa.Column("capacity", sa.Integer(), nullable=True),
        sa.CheckConstraint("kind IN ('part', 'stock', 'resource')", name=op.f("places_kind_is_known")),
        sa.CheckConstraint("tokens >= 0 AND capacity >= 0", name=op.f("places_counts_not_negative")),
        sa.ForeignKeyConstraint(
            ["net"], ["nets.name"], name=op.f("places_in_nets"), onupdate="CASCADE", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("places_key")),
        sa.UniqueConstraint("net", "name", name=op.f("places_unique")),
    )
    op.create_table(
        "runs",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("net", sa.Text(), nullable=False),
        sa.Column("snapshot", sa.Text(), nullable=False),
        sa.Column("created", sa.DateTime(timezone=True), nullable=False),
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("method", sa.Text(), nullable=False),
        sa.Column("seed", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("objective", sa.Double(), nullable=True),
        sa.Column("bound", sa.Double(), nullable=True),
        sa.Column("evaluations", sa.BigInteger(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("details", sa.Text(), server_default="{}", nullable=False),
        sa.CheckConstraint(
            "status IN ('optimal', 'feasible', 'infeasible', 'unknown')", name=op.f("runs_status_is_known")
        ),
        sa.ForeignKeyConstraint(["snapshot"], ["snapshots.digest"], name=op.f("runs_in_snapshots")),
        sa.PrimaryKeyConstraint("id", name=op.f("runs_key")),
    )
    op.create_index(op.f("runs_by_net"), "runs", ["net"], unique=False)
    op.create_table(
        "transitions",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("net", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("duration", sa.Text(), server_default="0", nullable=False),
        sa.Column("cost", sa.Text(), server_default="0", nullable=False),
        sa.CheckConstraint("substr(cost, 1, 1) <> '-'", name=op.f("transitions_cost_not_negative")),
        sa.CheckConstraint("substr(duration, 1, 1) <> '-'", name=op.f("transitions_duration_not_negative")),
        sa.ForeignKeyConstraint(
            ["net"], ["nets.name"], name=op.f("transitions_in_nets"), onupdate="CASCADE", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("transitions_key")),
        sa.UniqueConstraint("net", "name", name=op.f("transitions_unique")),
    )
    op.create_table(
        "firings",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("transition", sa.Text(), nullable=False),
        sa.Column("order_name", sa.Text(), nullable=True),
        sa.Column("starts_at", sa.Double(), nullable=False),
        sa.Column("ends_at", sa.Double(), nullable=False),
        sa.Column("exact_start", sa.Text(), nullable=False),
        sa.Column("exact_end", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], name=op.f("firings_in_runs"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run", "position", name=op.f("firings_key")),
    )
    op.create_table(
        "metrics",
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], name=op.f("metrics_in_runs"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("run", "name", name=op.f("metrics_key")),
    )
    op.create_table(
        "order_tokens",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("net", sa.Text(), nullable=False),
        sa.Column("order_name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("place", sa.Text(), nullable=False),
        sa.Column("tokens", sa.Integer(), server_default="1", nullable=False),
        sa.CheckConstraint("role IN ('start', 'goal')", name=op.f("order_tokens_role_is_known")),
        sa.CheckConstraint("tokens >= 1", name=op.f("order_tokens_tokens_positive")),
        sa.ForeignKeyConstraint(
            ["net", "order_name"],
            ["orders.net", "orders.name"],
            name=op.f("order_tokens_in_orders"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["net", "place"],
            ["places.net", "places.name"],
            name=op.f("order_tokens_in_places"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["net"], ["nets.name"], name=op.f("order_tokens_in_nets"), onupdate="CASCADE", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("order_tokens_key")),
        sa.UniqueConstraint("net", "order_name", "role", "place", name=op.f("order_tokens_unique")),
    )
    op.create_index(op.f("order_tokens_by_net_place"), "order_tokens", ["net", "place"], unique=False)
    op.create_table(
        "requirements",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("net", sa.Text(), nullable=False),
        sa.Column("transition", sa.Text(), nullable=False),
        sa.Column("place", sa.Text(), nullable=False),
        sa.Column("weight", sa.Integer(), server_default="1", nullable=False),
        sa.Column("kind", sa.Text(), server_default="takes", nullable=False),
        sa.CheckConstraint("kind IN ('takes', 'needs')", name=op.f("requirements_kind_is_known")),
        sa.CheckConstraint("weight >= 1", name=op.f("requirements_weight_positive")),
        sa.ForeignKeyConstraint(
            ["net", "place"],
            ["places.net", "places.name"],
            name=op.f("requirements_in_places"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["net", "transition"],
            ["transitions.net", "transitions.name"],
            name=op.f("requirements_in_transitions"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["net"], ["nets.name"], name=op.f("requirements_in_nets"), onupdate="CASCADE", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("requirements_key")),
        sa.UniqueConstraint("net", "transition", "place", "kind", name=op.f("requirements_unique")),
    )
    op.create_index(op.f("requirements_by_net_place"), "requirements", ["net", "place"], unique=False)
    op.create_table(
        "results",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("net", sa.Text(), nullable=False),
        sa.Column("transition", sa.Text(), nullable=False),
        sa.Column("place", sa.Text(), nullable=False),
        sa.Column("weight", sa.Integer(), server_default="1", nullable=False),
        sa.CheckConstraint("weight >= 1", name=op.f("results_weight_positive")),
        sa.ForeignKeyConstraint(
            ["net", "place"],
            ["places.net", "places.name"],
            name=op.f("results_in_places"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["net", "transition"],
            ["transitions.net", "transitions.name"],
            name=op.f("results_in_transitions"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["net"], ["nets.name"], name=op.f("results_in_nets"), onupdate="CASCADE", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("results_key")),
        sa.UniqueConstraint("net", "transition", "place", name=op.f("results_unique")),
    )
    op.create_index(op.f("results_by_net_place"), "results", ["net", "place"], unique=False)
    op.create_table(
        "supplies",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("net", sa.Text(), nullable=False),
        sa.Column("place", sa.Text(), nullable=False),
        sa.Column("arrives_at", sa.Text(), nullable=False),
        sa.Column("tokens", sa.Integer(), server_default="1", nullable=False),
        sa.CheckConstraint("substr(arrives_at, 1, 1) <> '-'", name=op.f("supplies_arrives_at_not_negative")),
        sa.CheckConstraint("tokens >= 1", name=op.f("supplies_tokens_positive")),
        sa.ForeignKeyConstraint(
            ["net", "place"],
            ["places.net", "places.name"],
            name=op.f("supplies_in_places"),
            onupdate="CASCADE",
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["net"], ["nets.name"], name=op.f("supplies_in_nets"), onupdate="CASCADE", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("supplies_key")),
    )
    op.create_index(op.f("supplies_by_net_place"), "supplies", ["net", "place"], unique=False)
