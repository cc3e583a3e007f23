"""A net into its tables, and out of them."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from petriplan.formats.tabular.assemble import assemble
from petriplan.formats.tabular.layout import LAYOUT
from petriplan.formats.tabular.rows import to_rows
from petriplan.formats.tabular.sheets import Sheet
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.store.tables import metadata, nets

BATCH = 20_000


def save_net(connection: Connection, net: Net) -> bool:
    """Store a net in place of any with its name. Return whether there was one."""
    for table in (metadata.tables[name] for name in reversed(LAYOUT) if name != "nets"):
        connection.execute(delete(table).where(table.c.net == net.name))
    replaced = connection.execute(delete(nets).where(nets.c.name == net.name)).rowcount > 0
    for name, rows in to_rows(net).items():
        columns, owner = [column.name for column in LAYOUT[name]], {} if name == "nets" else {"net": net.name}
        for first in range(0, len(rows), BATCH):
            batch = [dict(zip(columns, row, strict=True), **owner) for row in rows[first : first + BATCH]]
            connection.execute(insert(metadata.tables[name]), batch)
    return replaced


def load_net(connection: Connection, name: str, source: str) -> Net:
    """The rows are checked as well: SQLite enforces foreign keys only for programs that ask it to."""
    sheets = {table: _sheet(connection, table, name, source) for table in LAYOUT}
    if not sheets["nets"].size:
        raise InputError(f"{source}: {unknown('net', name, connection.scalars(select(nets.c.name)))}")
    return assemble(sheets, source, name)


def _sheet(connection: Connection, name: str, net: str, source: str) -> Sheet:
    table, columns = metadata.tables[name], [column.name for column in LAYOUT[name]]
    owner, key = (table.c.name, table.c.name) if table is nets else (table.c.net, table.c.id)
    query = select(key.label("key"), *(table.c[column] for column in columns)).where(owner == net).order_by(key)
    found: list[Sequence[Any]] = list(zip(*connection.execute(query), strict=True))
    keys = found[0] if found else ()

    def where(row: int, column: str | None) -> str:
        return f"{source}: table {name}, row {keys[row]!r}" + (f", column {column}" if column else "")

    return Sheet(dict(zip(columns, found[1:], strict=False)), len(keys), where)
