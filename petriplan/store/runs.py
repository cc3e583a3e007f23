"""Results to rows, and rows to results."""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from hashlib import sha256

from sqlalchemy import Connection, insert, select

from petriplan.formats.petri.reader import parse
from petriplan.formats.petri.writer import to_text
from petriplan.net.errors import InputError
from petriplan.net.names import names_text, to_names
from petriplan.plan.model import Firing, Setup
from petriplan.solve.result import Result
from petriplan.store.connection import new_key
from petriplan.store.sources import save_source
from petriplan.store.tables import changeover_times, firings, metrics, runs, snapshots
from petriplan.version import __version__

_SHARED = ("method", "seed", "status", "bound", "evaluations", "seconds")
"""Columns that are fields of a result."""


class NotStoredError(InputError):
    """The database has nothing of this name or number."""


@dataclass(frozen=True)
class StoredRun:
    """One line in the list of runs. `Store.result` gives the run whole."""

    id: int
    """The number of the run."""
    net: str
    """The name of its net."""
    created: datetime
    """When it was stored."""
    version: str
    """The release of petriplan that made it."""
    method: str
    """The name of the method."""
    seed: int
    """The seed."""
    status: str
    """The status of the result."""
    objective: float | None
    """The first objective, or None without a plan."""
    bound: float | None
    """The bound on that."""
    evaluations: int
    """The plans that were tried."""
    seconds: float
    """The time that the run took."""


def save_snapshot(connection: Connection, text: str) -> str:
    digest = sha256(text.encode()).hexdigest()
    if connection.scalar(select(snapshots.c.digest).where(snapshots.c.digest == digest)) is None:
        connection.execute(insert(snapshots).values(digest=digest, petri=text))
    return digest


def save_run(connection: Connection, result: Result, text: str | None = None) -> int:
    """`text` is that of the result's net, if it is at hand."""
    digest = save_snapshot(connection, text or to_text(result.net))
    details = {"objectives": result.objectives, "history": result.history, "notes": result.notes}
    row = insert(runs).values(
        net=result.net.name,
        snapshot=digest,
        source=save_source(connection, result.net),
        created=datetime.now(UTC),
        version=__version__,
        objective=result.objective,
        details=json.dumps(details | {"interrupted": result.interrupted, "answer": result.answer}),
        **{name: getattr(result, name) for name in _SHARED},
    )
    run = new_key(connection, row)
    listed = [
        (
            run,
            position,
            f.transition,
            f.order,
            float(f.start),
            float(f.end),
            str(f.start),
            str(f.end),
            names_text(f.by) or None,
        )
        for position, f in enumerate(result.plan or (), 1)
    ]
    setups = [
        (run, position, setup.resource, str(setup.start), str(setup.end), setup.by)
        for position, firing in enumerate(result.plan or (), 1)
        for setup in firing.changeovers
    ]
    figures = [(run, *item) for item in result.metrics.items()]
    for table, rows in ((firings, listed), (changeover_times, setups), (metrics, figures)):
        if rows:
            connection.execute(insert(table), [dict(zip(table.c.keys(), row, strict=True)) for row in rows])
    return run


def list_runs(connection: Connection, net: str | None) -> list[StoredRun]:
    query = select(*(runs.c[name] for name in StoredRun.__dataclass_fields__)).order_by(runs.c.id)
    rows = connection.execute(query if net is None else query.where(runs.c.net == net)).mappings()
    return [StoredRun(**{**row, "created": in_utc(row["created"])}) for row in rows]


def check_run(connection: Connection, run: int, where: str | None = None) -> None:
    if not 0 < run < 2**31 or connection.scalar(select(runs.c.id).where(runs.c.id == run)) is None:
        raise NotStoredError(f"there is no run {run}", where=where)


def load_run(connection: Connection, run: int, source: str) -> Result:
    query = select(runs, snapshots.c.petri).join(snapshots).where(runs.c.id == run)
    check_run(connection, run, source)
    row = connection.execute(query).one()
    listed = connection.execute(select(firings).where(firings.c.run == run).order_by(firings.c.position))
    setups: dict[int, list[Setup]] = {}
    for s in connection.execute(select(changeover_times).where(changeover_times.c.run == run)):
        setups.setdefault(s.position, []).append(
            Setup(s.resource, Fraction(s.exact_start), Fraction(s.exact_end), s.done_by)
        )
    plan = tuple(
        Firing(f.transition, f.order_name, Fraction(f.exact_start), Fraction(f.exact_end))
        .done_by(*to_names(f.done_by or ""))
        .after(*setups.get(f.position, ()))
        for f in listed
    )
    details = json.loads(row.details)
    return Result(
        net=parse(row.petri, f"{source}: the net of run {run}"),
        plan=plan if row.status in ("optimal", "feasible") else None,
        objectives=tuple(details.get("objectives", ())),
        metrics={m.name: m.value for m in connection.execute(select(metrics).where(metrics.c.run == run))},
        history=tuple(map(tuple, details.get("history", ()))),
        notes=tuple(details.get("notes", ())),
        answer=details.get("answer"),
        interrupted=details.get("interrupted", False),
        **{name: getattr(row, name) for name in _SHARED},
    )


def in_utc(moment: datetime) -> datetime:
    """Put back the time zone, which SQLite forgets."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
