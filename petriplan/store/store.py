"""The database as the user sees it."""

import os
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, Self

from sqlalchemy import Connection, delete, func, insert, select

from petriplan.formats.database_urls import describe, parse_url
from petriplan.formats.files import PathLike
from petriplan.net.model import Net
from petriplan.solve.result import Result
from petriplan.store import tables
from petriplan.store.connection import open_engine, transaction
from petriplan.store.nets import DEMAND, load_net, save_net
from petriplan.store.runs import StoredRun, list_runs, load_run, save_run
from petriplan.store.sources import source_of_net, source_of_run, tie_source, with_source

__all__ = ["Store", "StoredRun"]


class Store:
    """Nets and their runs. `url` is an SQLAlchemy URL or the path of an SQLite file, made if it is missing.

    Each method is one transaction.
    """

    def __init__(self, url: str | os.PathLike[str] = "petriplan.db") -> None:
        self._engine = open_engine(parse_url(os.fspath(url)))
        self._name = describe(self._engine.url)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __str__(self) -> str:
        return self._name

    def close(self) -> None:
        """Close the connections. A `with` block does that at its end."""
        self._engine.dispose()

    def save(self, net: Net) -> bool:
        """Store a net, in place of any with the same name. Return whether one was replaced."""
        with self.transaction(writes=True) as connection:
            replaced = save_net(connection, net)
            tie_source(connection, net)
            return replaced

    def load(self, name: str) -> Net:
        """Return a stored net. One that a template built from files has that template's answer and methods."""
        with self.transaction() as connection:
            net, source = load_net(connection, name, self._name), source_of_net(connection, name)
        return with_source(net, source)

    def refresh(self, name: str, path: PathLike) -> Net:
        """Give a stored net the orders or supplies of a CSV file, as `refresh` does. Its other rows stay."""
        from petriplan.formats.tabular.refresh import refresh

        with self.transaction(writes=True) as connection:
            net = refresh(load_net(connection, name, self._name), path)
            save_net(connection, net, DEMAND)
            return net

    def names(self) -> list[str]:
        """Return the names of the stored nets."""
        with self.transaction() as connection:
            return sorted(connection.scalars(select(tables.nets.c.name)))

    def catalogue(self) -> list[dict[str, Any]]:
        """Return each net's name, unit and objective, and how many places, transitions, orders and runs it has."""
        counts = [
            select(func.count()).where(table.c.net == tables.nets.c.name).scalar_subquery().label(table.name)
            for table in (tables.places, tables.transitions, tables.orders, tables.runs)
        ]
        with self.transaction() as connection:
            rows = connection.execute(select(tables.nets, *counts).order_by(tables.nets.c.name))
            return [dict(row) for row in rows.mappings()]

    def record(self, result: Result) -> int:
        """Store a result with a copy of its net, and return the number of the run. Only `save` names a net to load."""
        with self.transaction(writes=True) as connection:
            return save_run(connection, result)

    def runs(self, net: str | None = None) -> list[StoredRun]:
        """List the runs of all nets, or of the one with this name."""
        with self.transaction() as connection:
            return list_runs(connection, net)

    def result(self, run: int) -> Result:
        """Return a stored run, with its net as it was when it was solved."""
        with self.transaction() as connection:
            result, source = load_run(connection, run, self._name), source_of_run(connection, run)
        return replace(result, net=with_source(result.net, source))

    def transaction(self, *, writes: bool = False) -> AbstractContextManager[Connection]:
        """Begin a transaction, for the modules that have tables of their own."""
        return transaction(self._engine, writes=writes)

    def study_progress(self, study: str) -> dict[int, Result]:
        """Return the finished runs of a study that is not complete, by their position."""
        query = select(tables.open_studies).where(tables.open_studies.c.study == study)
        with self.transaction() as connection:
            return {row.position: load_run(connection, row.run, self._name) for row in connection.execute(query).all()}

    def advance_study(self, study: str, position: int | None, result: Result) -> int:
        """Record a run, and count it as done if it has a position in the study."""
        with self.transaction(writes=True) as connection:
            run = save_run(connection, result)
            if position is not None:
                connection.execute(insert(tables.open_studies).values(run=run, study=study, position=position))
            return run

    def forget_study(self, study: str) -> None:
        """Let a study begin anew the next time. Its runs stay."""
        with self.transaction(writes=True) as connection:
            connection.execute(delete(tables.open_studies).where(tables.open_studies.c.study == study))
