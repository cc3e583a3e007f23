"""Run the queries of a mapping on an ERP system's own database. Nothing is ever written to it."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, inspect
from sqlalchemy.exc import SQLAlchemyError

from petriplan.formats.database_urls import describe, hiding_secrets, is_missing, parse_url
from petriplan.formats.tables import Row
from petriplan.formats.tabular.books import Tables
from petriplan.net.errors import InputError
from petriplan.templates.production.exports.duck import QueryError, quoted, result_rows
from petriplan.templates.production.exports.mapping import Query

SECONDS = 120
"""The limit for each query."""
MOST_SAMPLED = 200
"""A draft shows so many of a database's tables."""
_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE)


def run_on_database(queries: Sequence[Query], address: str) -> list[list[list[Any]]]:
    """Return the header and the rows of each query's result. They all see the database at one moment."""
    url = parse_url(address)
    with _reading(url) as connection:
        return [_rows(connection, url, query) for query in queries]


def samples_of(address: str) -> Tables:
    """Return the header and a few rows of each table."""
    url = parse_url(address)
    with _reading(url) as connection:
        names = [*inspect(connection).get_table_names(), *inspect(connection).get_view_names()][:MOST_SAMPLED]
        queries = {name: Query(name, f"SELECT * FROM {quoted(name)} LIMIT 5", describe(url)) for name in names}
        results = {name: _rows(connection, url, query) for name, query in queries.items()}
    return {name: [Row(name, n, cells, False) for n, cells in enumerate(rows)] for name, rows in results.items()}


def _engine(url: URL) -> Engine:
    if url.get_backend_name() == "sqlite":
        if is_missing(url):
            raise InputError("there is no such database", where=describe(url))
        address = Path(url.database or "").absolute().as_uri() + "?mode=ro"
        return create_engine("sqlite://", creator=lambda: sqlite3.connect(address, uri=True), poolclass=NullPool)
    if url.get_backend_name() != "postgresql":
        raise InputError(
            "--source reads SQLite and PostgreSQL. Export other databases as CSV files", where=describe(url)
        )
    try:
        return create_engine(
            url.set(drivername="postgresql+psycopg"),
            connect_args={} if "connect_timeout" in url.query else {"connect_timeout": 10},
            isolation_level="REPEATABLE READ",
            execution_options={"postgresql_readonly": True},
            poolclass=NullPool,
        )
    except ImportError:
        raise InputError(
            "no driver for this database. Install petriplan's extra 'postgres'", where=describe(url)
        ) from None


@contextmanager
def _reading(url: URL) -> Iterator[Connection]:
    """Open a read-only transaction, which is never committed."""
    try:
        with _engine(url).connect() as connection:
            is_sqlite = url.get_backend_name() == "sqlite"
            connection.exec_driver_sql("BEGIN" if is_sqlite else f"SET LOCAL statement_timeout = {1000 * SECONDS}")
            yield connection
    except SQLAlchemyError as error:
        raise InputError(_cause(url, error), where=describe(url)) from None


def _rows(connection: Connection, url: URL, query: Query) -> list[list[Any]]:
    driver: Any = connection.connection.driver_connection
    is_sqlite, until = isinstance(driver, sqlite3.Connection), monotonic() + SECONDS
    if is_sqlite:
        # A file that is open for reading could still ATTACH another, or be copied by VACUUM INTO.
        driver.set_authorizer(lambda action, *_: sqlite3.SQLITE_OK if action in _READING else sqlite3.SQLITE_DENY)
        driver.set_progress_handler(lambda: monotonic() > until, 100_000)
    try:
        # PostgreSQL takes only one SELECT for a cursor, so no COMMIT can end the read-only transaction.
        options = {"stream_results": True, "no_parameters": True}
        with connection.exec_driver_sql(query.text.strip().rstrip(";"), execution_options=options) as result:
            return result_rows(result.keys(), result.partitions(2048))
    except (SQLAlchemyError, QueryError, connection.dialect.loaded_dbapi.Error) as error:
        cause = f"it passes the limit on time, which is {SECONDS} s" if monotonic() > until else _cause(url, error)
        raise InputError(
            f"this query must be one SELECT, and {describe(url)} says: {cause}", where=query.where
        ) from None
    finally:
        if is_sqlite:
            driver.set_authorizer(None)


def _cause(url: URL, error: Exception) -> str:
    return hiding_secrets(url, str(getattr(error, "orig", None) or error).strip())
