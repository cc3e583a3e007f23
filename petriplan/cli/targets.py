"""Find the net that a command is about, and the database that its results go to."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import petriplan
from petriplan.cli.option_groups import Reading
from petriplan.formats.conventions import conventions
from petriplan.formats.files import read_bytes
from petriplan.net import limits
from petriplan.net.errors import InputError

if TYPE_CHECKING:
    from petriplan import Net, Result, Store
    from petriplan.plan.model import Plan

DEFAULT_DATABASE = "petriplan.db"


class Loaded(NamedTuple):
    net: Net
    store: Store | None
    """Results are stored if the net came from a database, or if one was named."""

    def record(self, result: Result) -> int | None:
        return self.store.record(result) if self.store else None


def existing_store(db: str | None) -> Store | None:
    """Open the database if it exists, without creating one."""
    from petriplan.formats.database_urls import is_missing, parse_url

    return None if is_missing(parse_url(db or DEFAULT_DATABASE)) else petriplan.Store(db or DEFAULT_DATABASE)


def load(target: str, reading: Reading, db: str | None, *, records: bool = False) -> Loaded:
    if is_file(target) or reading.database:
        if records and (reading.format or Path(target).suffix.lower()[1:]) == "petri":
            _check_size(target)
        net = petriplan.read(target, **reading.keywords())
        return Loaded(net, petriplan.Store(db) if db and records else None)
    if reading.cycle_time or reading.stations:
        raise InputError("there is no such file, and --cycle-time and --stations are for files", where=target)
    if reading.params:
        raise InputError("there is no such file, and --set is for .petri files", where=target)
    if conventions().timing:
        raise InputError("there is no such file, and --timing is for PNML files", where=target)
    if conventions().start or conventions().mapping:
        raise InputError("there is no such file, and --start and --mapping are for files", where=target)
    store = existing_store(db)
    if store is None or (target not in store.names() and Path(target).suffix):
        raise InputError("there is no such file, and no stored net of that name", where=target)
    return Loaded(store.load(target), store)


def _check_size(path: str) -> None:
    """Refuse a net that is too large to plan before it is read, which would take long."""
    text = read_bytes(path)
    limits.check_size(text.count(b"\ntransition "), text.count(b"\norder "), path)


def load_plan(
    target: str | None, plan: Path | None, run: int | None, reading: Reading, db: str | None, *, records: bool = False
) -> tuple[Loaded, Plan | None]:
    """Load a stored run, or a net with the plan in a file if one is named."""
    if run is None:
        if target is None:
            raise InputError("name a net, or a stored run with --run")
        loaded = load(target, reading, db, records=records)
        return loaded, None if plan is None else petriplan.read_plan(plan, loaded.net)
    if target is not None:
        raise InputError("a stored run has its own net and plan, so give --run without a target")
    if reading.params:
        raise InputError("a stored run has no parameters, so give --set with a .petri file")
    store, result = stored_run(run, db)
    return Loaded(result.net, store), result.plan


def stored_run(run: int, db: str | None) -> tuple[Store, Result]:
    if (store := existing_store(db)) is None:
        raise InputError(f"there is no database, and so no run {run}")
    return store, store.result(run)


def is_file(target: str) -> bool:
    try:
        if Path(target).is_dir():
            from petriplan.formats.tabular.books import holds_tables

            return holds_tables(target)
        return Path(target).exists()
    except (OSError, ValueError):
        return False
