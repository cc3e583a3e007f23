"""The files of templates, and the scenarios, jobs and charts of the planning board. Nothing is changed or dropped."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("runs", sa.Column("source", sa.Text))
    _create("sources", ["digest"], *_texts("digest reading"), sa.Column("archive", sa.LargeBinary, nullable=False))
    _create(
        "net_sources",
        ["net"],
        *_texts("net source"),
        sa.ForeignKeyConstraint(["net"], ["nets.name"], "net_sources_in_nets", onupdate="CASCADE", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["source"], ["sources.digest"], "net_sources_in_sources"),
    )
    _create("scenarios", ["id"], *_numbers("id"), *_texts("name"), *_numbers("version"), sqlite_autoincrement=True)
    _create(
        "scenario_steps",
        ["scenario", "position"],
        *_numbers("scenario position run"),
        *_texts("label effects"),
        sa.ForeignKeyConstraint(["scenario"], ["scenarios.id"], "scenario_steps_in_scenarios", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], "scenario_steps_in_runs", ondelete="CASCADE"),
    )
    _create("jobs", ["id"], *_texts("id state outcome"))
    _create(
        "charts",
        ["run"],
        *_numbers("run"),
        *_texts("version"),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(["run"], ["runs.id"], "charts_in_runs", ondelete="CASCADE"),
    )


def _create(table: str, key: list[str], *items: sa.schema.SchemaItem, sqlite_autoincrement: bool = False) -> None:
    primary = sa.PrimaryKeyConstraint(*key, name=f"{table}_key")
    op.create_table(table, *items, primary, sqlite_autoincrement=sqlite_autoincrement)


def _texts(names: str) -> list[sa.Column[str]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names.split()]


def _numbers(names: str) -> list[sa.Column[int]]:
    return [sa.Column(name, sa.Integer, nullable=False) for name in names.split()]
