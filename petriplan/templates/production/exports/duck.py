"""DuckDB, confined to the tables that it is given. In a child process, it runs the queries of one mapping.

DuckDB checks its limits of time and memory only now and then: `repeat('x', 3000000000)` passes both by far. So a user's
queries run in a process of their own, which can be stopped and has a limit from the operating system too.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from petriplan.net import limits
from petriplan.processes import Parent

MEMORY_MB = 1000
SEPARATOR = "\x1f"
CHUNK = 50_000

Chunk = list[str]
"""Some rows of a table: for each column, its cells with separators between them."""


def connect() -> Any:
    import duckdb

    return duckdb.connect(
        config={
            "enable_external_access": False,
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "memory_limit": f"{MEMORY_MB}MB",
            "temp_directory": "",
            "threads": 1,  # With one, rows always come in the same order, and so a stored export gives the same net.
            "lock_configuration": True,
        }
    )


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def chunks_of(columns: Sequence[Sequence[str]]) -> list[Chunk]:
    """Pack columns of text. One long text is handed over far more quickly than a list."""

    def joined(cells: Sequence[str]) -> str:
        text = SEPARATOR.join(cells)
        is_clean = text.count(SEPARATOR) == len(cells) - 1
        return text if is_clean else SEPARATOR.join(cell.replace(SEPARATOR, " ") for cell in cells)

    size = len(columns[0]) if columns else 0
    return [[joined(column[first : first + CHUNK]) for column in columns] for first in range(0, size, CHUNK)]


def load(connection: Any, table: str, types: Mapping[str, str], chunks: Iterable[Chunk]) -> None:
    """Create a table with columns of these types. An empty cell is NULL."""
    connection.execute(
        f"CREATE TABLE {quoted(table)} ({', '.join(f'{quoted(n)} {kind}' for n, kind in types.items())})"
    )
    unpacked = ", ".join(f"unnest(string_split(?, chr(31))) AS c{at}" for at in range(len(types)))
    cells = ", ".join(f"nullif(c{at}, '')" for at in range(len(types)))
    for chunk in chunks:
        connection.execute(f"INSERT INTO {quoted(table)} SELECT {cells} FROM (SELECT {unpacked})", chunk)


def plain_cell(value: Any) -> str | float:
    """Return a value of a query's result as a sheet could hold it."""
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int():
            return value
        case float() | Decimal() if abs(float(value)) < 1e300:
            return int(value) if value == int(value) else float(value)
        case datetime():
            return value.isoformat(" ", "seconds")
        case date() | time():
            return value.isoformat()
        case timedelta():
            return f"{Fraction(value // timedelta(milliseconds=1), 1000)}s"
        case list() | tuple():
            return ", ".join(str(plain_cell(item)) for item in value)
        case _:
            return str(value).strip()


class QueryError(Exception):
    """Why a query gives no table."""


def result_rows(headings: Iterable[str], batches: Iterable[Sequence[Sequence[Any]]]) -> list[list[Any]]:
    """Return the header and the rows of a result, which has the limits of a file."""
    rows: list[list[Any]] = [list(headings)]
    size = 0
    for batch in batches:
        rows += (plain := [list(map(plain_cell, row)) for row in batch])
        size += sum(len(cell) if isinstance(cell, str) else 8 for row in plain for cell in row)
        if len(rows) - 1 > limits.ROWS or size > limits.FILE_BYTES:
            raise QueryError(f"its result passes the limit of {limits.ROWS:,} rows or {limits.FILE_BYTES >> 20} MiB")
    return rows


def _run(connection: Any, query: str) -> list[list[Any]]:
    import duckdb

    try:
        # DuckDB turns a PIVOT into several statements. Nothing is committed, so no query changes the next one's tables.
        kinds = [statement.type.name for statement in connection.extract_statements(query)]
        if kinds not in (["SELECT"], ["MULTI"]) and not (kinds[-1:] == ["SELECT"] and "pivot" in query.lower()):
            raise QueryError("it must be one SELECT")
        connection.begin()
        cursor = connection.execute(query)
        rows = result_rows((column[0] for column in cursor.description), iter(lambda: cursor.fetchmany(2048), []))
        connection.rollback()
    except duckdb.PermissionException:
        raise QueryError("it reaches for a file or an extension, and may only read the tables of the export") from None
    except (duckdb.OutOfMemoryException, MemoryError):
        raise QueryError(f"it passes the limit on memory, which is {MEMORY_MB:,} MB") from None
    except duckdb.Error as error:
        if "extension" in str(error):
            raise QueryError("it needs an extension of DuckDB, and none can be loaded") from None
        raise QueryError(str(error)[:1000].strip()) from None
    return rows


def serve(parent: Parent) -> None:
    """Receive the tables and queries, and send for each query its rows, or the error for which it has none."""
    tables, queries = parent.receive()
    connection = connect()
    with suppress(ImportError, OSError, ValueError):
        import resource

        most = 3 * MEMORY_MB * 2**19
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))
    try:
        while tables:
            name, headings, chunks = tables.pop()
            load(connection, name, dict.fromkeys(headings, "VARCHAR"), chunks)
        for query in queries:
            parent.send(_run(connection, query))
    except QueryError as error:
        parent.send(error)
