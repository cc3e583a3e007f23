"""Open a database, and bring its tables up to date."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from petriplan.net.errors import InputError

MIGRATIONS = Path(__file__).parent / "migrations"
REVISIONS = sorted(path.name.split("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def parse_url(address: str) -> URL:
    """An SQLAlchemy URL, or the path of an SQLite file."""
    try:
        return make_url(address) if "://" in address else URL.create("sqlite", database=address)
    except (ArgumentError, ValueError):
        raise InputError("cannot read the database URL. Write it like sqlite:///plans.db") from None


def describe(url: URL) -> str:
    """The database as messages name it, without any password."""
    if url.get_backend_name() == "sqlite":
        return url.database or ":memory:"
    return url.set(query={}).render_as_string(hide_password=True)


def is_missing(url: URL) -> bool:
    return url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file()


def open_engine(url: URL) -> Engine:
    sqlite = url.get_backend_name() == "sqlite"
    try:
        engine = create_engine(url, connect_args={"timeout": 60, "isolation_level": None} if sqlite else {})
    except (ArgumentError, ImportError) as error:
        raise InputError(f"{describe(url)}: no driver for this database: {error}") from None
    if sqlite:
        event.listen(engine, "connect", _enforce_foreign_keys)
        event.listen(engine, "begin", _begin)
    with transaction(engine, writes=False) as connection:
        current = _is_current(connection)
    if not current:
        with transaction(engine, writes=True) as connection:
            _migrate(connection)
    return engine


@contextmanager
def transaction(engine: Engine, *, writes: bool) -> Iterator[Connection]:
    """All or nothing, with the database's complaints as errors that name it."""
    try:
        with engine.connect().execution_options(writes=writes) as connection, connection.begin():
            yield connection
    except DBAPIError as error:
        raise InputError(f"{describe(engine.url)}: {str(error.orig).strip()}") from None


def _enforce_foreign_keys(connection: Any, _: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")


def _begin(connection: Connection) -> None:
    """A writer takes SQLite's lock at once: one that first reads cannot wait for the lock later."""
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def _is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table("alembic_version"):
        return False
    revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is not None and revision not in REVISIONS:
        raise InputError(
            f"{describe(connection.engine.url)}: this database has the schema version {revision!r}, from a newer "
            "petriplan or another program. It was left as it is. Upgrade petriplan, or name another with --db"
        )
    return bool(revision == REVISIONS[-1])


def _migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
