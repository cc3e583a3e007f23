"""Open a database, and bring its tables up to date."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

from sqlalchemy import URL, Connection, Engine, Insert, StaticPool, create_engine, event, inspect, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from petriplan.formats.database_urls import describe, hiding_secrets
from petriplan.net.errors import InputError

MIGRATIONS = Path(__file__).parent / "migrations"
REVISIONS = sorted(path.name.split("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))
WRITERS_LOCK = 0x7065747269
"""The key of PostgreSQL's advisory lock, with which writers take turns as they do in SQLite."""
_ALEMBIC = Lock()
"""Alembic keeps its context in a global, so one thread migrates at a time."""


def open_engine(url: URL) -> Engine:
    sqlite = url.get_backend_name() == "sqlite"
    postgres = url.get_backend_name() == "postgresql"
    options: dict[str, Any] = {"timeout": 60, "isolation_level": None} if sqlite else {}
    if postgres and "connect_timeout" not in url.query:
        options["connect_timeout"] = 10
    try:
        engine = create_engine(url, connect_args=options, pool_pre_ping=postgres)
    except (ArgumentError, ImportError) as error:
        advice = "Install petriplan's extra 'postgres'" if postgres else hiding_secrets(url, str(error))
        raise InputError(f"no driver for this database. {advice}", where=describe(url)) from None
    if sqlite:
        event.listen(engine, "connect", _set_up)
        event.listen(engine, "begin", _begin)
    with transaction(engine, writes=False) as connection:
        current = _is_current(connection)
    if not current:
        try:
            _migrate(engine)
        except InputError as error:
            if not sqlite or "readonly" not in str(error):
                raise
            return _migrated_copy(engine)
    return engine


def _migrated_copy(engine: Engine) -> Engine:
    """Bring an older SQLite file that cannot be written up to date in memory, where it stays read-only."""
    memory = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    with engine.connect() as connection:
        original: Any = connection.connection.driver_connection
        original.backup(memory)
    engine.dispose()
    copy = create_engine(engine.url, creator=lambda: memory, poolclass=StaticPool)
    event.listen(copy, "begin", _begin)
    _migrate(copy)
    memory.execute("PRAGMA query_only = ON")
    return copy


@contextmanager
def transaction(engine: Engine, *, writes: bool) -> Iterator[Connection]:
    """Run a transaction, with the database's complaints as errors that name it."""
    try:
        with engine.connect().execution_options(writes=writes) as connection, connection.begin():
            if engine.dialect.name == "postgresql":
                one_view = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({WRITERS_LOCK})" if writes else one_view)
            yield connection
    except (DBAPIError, engine.dialect.loaded_dbapi.Error) as error:
        cause = str(getattr(error, "orig", error)).strip()
        raise InputError(hiding_secrets(engine.url, cause), where=describe(engine.url)) from None


def new_key(connection: Connection, statement: Insert) -> int:
    """Insert a row and return its number. SQLAlchemy uses RETURNING only where the database has it."""
    key: Any = connection.execute(statement).inserted_primary_key
    return int(key[0])


def _set_up(connection: Any, _: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -100000")


def _begin(connection: Connection) -> None:
    """Begin a transaction.

    A writer takes SQLite's lock at once: one that first reads cannot wait for the lock later.
    """
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")


def _is_current(connection: Connection) -> bool:
    if not inspect(connection).has_table("alembic_version"):
        return False
    revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision is not None and revision not in REVISIONS:
        raise InputError(
            f"this database has the schema version {revision!r}, from a newer "
            "petriplan or another program. It was left as it is. Upgrade petriplan, or name another with --db",
            where=describe(connection.engine.url),
        )
    return bool(revision == REVISIONS[-1])


def _migrate(engine: Engine) -> None:
    from alembic import command
    from alembic.config import Config

    with _ALEMBIC, transaction(engine, writes=True) as connection:
        if not _is_current(connection):  # Another process may have come first.
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")
