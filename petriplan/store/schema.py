"""Generate the DDL and its diagram from the tables: `python -m petriplan.store.schema FOLDER`."""

import sys
from pathlib import Path
from typing import Any

from sqlalchemy import Table, make_url
from sqlalchemy.schema import CreateIndex, CreateTable

from petriplan.store.connection import REVISIONS
from petriplan.store.tables import metadata

NOTICE = "Generated from petriplan/store/tables.py by `make schema`."


def schema_files() -> dict[str, str]:
    return {"sqlite.sql": _ddl("sqlite"), "postgresql.sql": _ddl("postgresql"), "README.md": _diagram()}


def _ddl(backend: str) -> str:
    dialect = make_url(f"{backend}://").get_dialect()()
    statements = []
    for table in metadata.sorted_tables:
        clauses: list[Any] = [CreateTable(table), *map(CreateIndex, sorted(table.indexes, key=lambda i: str(i.name)))]
        statements += [str(clause.compile(dialect=dialect)).strip() for clause in clauses]
    statements.append("CREATE TABLE alembic_version (version_num VARCHAR(32) NOT NULL PRIMARY KEY)")
    statements.append(f"INSERT INTO alembic_version VALUES ('{REVISIONS[-1]}')")
    text = f"-- {NOTICE}\n\n" + "".join(f"{statement};\n\n" for statement in statements)
    return "".join(line.rstrip().replace("\t", "    ") + "\n" for line in text.rstrip().splitlines())


def _diagram() -> str:
    lines = [line for table in metadata.sorted_tables for line in _entity(table)]
    head = f"# Schema\n\n{NOTICE} [The database](../docs/database.md) explains the tables.\n"
    return "\n".join([head, "```mermaid", "erDiagram", *lines, "```", ""])


def _entity(table: Table) -> list[str]:
    lines = [f"    {table.name} {{"]
    for column in table.columns:
        is_key = {"PK": column.primary_key, "FK": bool(column.foreign_keys)}
        keys = ",".join(kind for kind in is_key if is_key[kind])
        lines.append(f"        {str(column.type).split()[0].lower()} {column.name} {keys}".rstrip())
    links = {(key.referred_table.name, key.column_keys[-1]) for key in table.foreign_key_constraints}
    shown = sorted(link for link in links if link[0] != "nets" or len(links) == 1)
    return [*lines, "    }", *(f"    {parent} ||--o{{ {table.name} : {column}" for parent, column in shown)]


if __name__ == "__main__":
    for name, content in schema_files().items():
        Path(sys.argv[1], name).write_text(content, encoding="utf-8")
