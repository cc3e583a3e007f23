"""A net into its tables, and out of them."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, delete, select, update

from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.layout import LAYOUT
from petriplan.formats.tabular.rows import to_rows
from petriplan.formats.tabular.sheets import Sheet
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.store.bulk import checking_once, insert_rows
from petriplan.store.tables import data_versions, metadata, nets

DEMAND = ("supplies", "orders", "order_tokens")
_SPARE = {"places": "tokens", "requirements": "weight", "results": "weight", "supplies": "tokens", "orders": "due_at"}
"""The columns that cannot hold every value. A decimal stands in `amount`, and a negative due time in `overdue_by`."""


def save_net(connection: Connection, net: Net, tables: Sequence[str] = tuple(LAYOUT)) -> bool:
    """Store a net, or some of its tables, in place of any with its name. Return whether there was one."""
    rows, replaced = to_rows(net), False
    connection.execute(update(data_versions).where(data_versions.c.net == net.name).values(is_current=False))
    with checking_once(connection, tables, sum(len(rows[name]) for name in tables)):
        for table in (metadata.tables[name] for name in reversed(tables)):
            owner = table.c.name if table is nets else table.c.net
            replaced = connection.execute(delete(table).where(owner == net.name)).rowcount > 0
        for name in (name for name in tables if rows[name]):
            owner_name = () if name == "nets" else (net.name,)
            columns = [*(column.name for column in LAYOUT[name]), *["net"] * len(owner_name)]
            insert_rows(connection, name, *_with_spare(name, columns, [(*row, *owner_name) for row in rows[name]]))
    return replaced


def _with_spare(table: str, columns: list[str], rows: list[Any]) -> tuple[list[str], list[Any]]:
    if table not in _SPARE:
        return columns, rows
    at, is_due = columns.index(_SPARE[table]), table == "orders"

    def moved(row: Any) -> Any:
        if not isinstance(value := row[at], str) or (is_due and not value.startswith("-")):
            return *row, None
        return *row[:at], None if is_due else 1, *row[at + 1 :], value.removeprefix("-")

    return [*columns, "overdue_by" if is_due else "amount"], list(map(moved, rows))


def load_net(connection: Connection, name: str, source: str) -> Net:
    """Load a net. The rows are checked as well: SQLite enforces foreign keys only for programs that ask it to."""
    sheets = {table: _sheet(connection, table, name, source) for table in LAYOUT}
    if not sheets["nets"].size:
        raise InputError(unknown("net", name, connection.scalars(select(nets.c.name))), where=source)
    return assemble(sheets, source, name)


def _sheet(connection: Connection, name: str, net: str, source: str) -> Sheet:
    table, columns = metadata.tables[name], [column.name for column in LAYOUT[name]]
    owner, key = (table.c.name, table.c.name) if table is nets else (table.c.net, table.c.id)
    if name in _SPARE:
        columns.append("overdue_by" if name == "orders" else "amount")
    query = select(key.label("key"), *(table.c[column] for column in columns)).where(owner == net).order_by(key)
    found: list[Sequence[Any]] = list(zip(*connection.execute(query).all(), strict=True))
    keys, cells = found[0] if found else (), dict(zip(columns, found[1:], strict=False))
    if name in _SPARE and keys:
        pairs = zip(cells[_SPARE[name]], cells.pop(columns[-1]), strict=True)
        sign = "-" if name == "orders" else ""
        cells[_SPARE[name]] = [value if spare is None else f"{sign}{spare}" for value, spare in pairs]

    def where(row: int, column: str | None) -> str:
        return f"{source}: table {name}, row {keys[row]!r}" + (f", column {column}" if column else "")

    return Sheet(cells, len(keys), where)
