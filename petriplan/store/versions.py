"""The dated versions of a stored net. The newest is the current one, unless it was stored in another way since."""

import json
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import PurePath
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from petriplan.formats.petri.reader import parse
from petriplan.formats.petri.writer import to_text
from petriplan.formats.sources import Source
from petriplan.net.model import Net
from petriplan.solve.problem import problem_of
from petriplan.store.nets import load_net, save_net
from petriplan.store.runs import NotStoredError, in_utc, save_snapshot
from petriplan.store.sources import drop_unused_sources, load_source, save_source, tie_source, with_source
from petriplan.store.tables import data_versions, net_sources, nets, runs, snapshots

_versions = data_versions.c


def save_version(connection: Connection, net: Net) -> bool:
    """Make a net the current data of its name, and keep what that was. Return whether there was any."""
    _keep_current(connection, net.name)
    replaced = save_net(connection, net)
    source = save_source(connection, net)
    _add(connection, net, source, datetime.now(UTC))
    tie_source(connection, net)
    return replaced


def is_known(connection: Connection, net: Net) -> bool:
    """Return whether a net's files, or else the net itself, are among the versions of its name."""
    details = connection.scalars(select(_versions.details).where(_versions.net == net.name))
    return _fingerprint(net) in (json.loads(own)["fingerprint"] for own in details)


def list_versions(connection: Connection) -> list[dict[str, Any]]:
    """`created` is None for data that was stored in another way than by the board."""
    return [
        {"id": row.id, "net": row.net, "created": row.created and in_utc(row.created).isoformat()}
        | {key: json.loads(row.details)[key] for key in ("start", "orders", "files")}
        | {"is_current": row.is_current}
        for row in connection.execute(select(data_versions).order_by(_versions.id))
    ]


def delete_version(connection: Connection, number: int) -> None:
    """Delete a version. If it was current, the one before takes its place. Plans have their own copy of their data."""
    query = select(data_versions).where(_versions.id == number)
    if (row := connection.execute(query).first() if 0 < number < 2**31 else None) is None:
        raise NotStoredError(f"there is no version {number}")
    connection.execute(delete(data_versions).where(_versions.id == number))
    others = select(data_versions, snapshots.c.petri).join(snapshots).where(_versions.net == row.net)
    if row.is_current and (last := connection.execute(others.order_by(_versions.id.desc()).limit(1)).first()):
        net = with_source(parse(last.petri, f"version {last.id}"), load_source(connection, last.source))
        save_net(connection, net)
        tie_source(connection, net)
        connection.execute(update(data_versions).where(_versions.id == last.id).values(is_current=True))
    elif row.is_current:
        connection.execute(delete(nets).where(nets.c.name == row.net))
    drop_unused_sources(connection)
    in_use = select(runs.c.snapshot).union(select(_versions.snapshot))
    connection.execute(delete(snapshots).where(snapshots.c.digest == row.snapshot, snapshots.c.digest.not_in(in_use)))


def _keep_current(connection: Connection, name: str) -> None:
    """Make a version of data that was stored without one."""
    has_version = connection.scalar(select(_versions.id).where(_versions.net == name, _versions.is_current))
    if not has_version and connection.scalar(select(nets.c.name).where(nets.c.name == name)):
        source = connection.scalar(select(net_sources.c.source).where(net_sources.c.net == name))
        _add(connection, load_net(connection, name, "the database"), source, None, load_source(connection, source))


def _add(
    connection: Connection, net: Net, digest: str | None, created: datetime | None, source: Source | None = None
) -> None:
    source = source or _source_of(net)
    details = {
        "fingerprint": _fingerprint(net, source),
        "start": net.clock and net.clock.start.isoformat(" ", "minutes"),
        "orders": len(net.orders),
        "files": [PurePath(path).name for path in source.files] if source else [],
    }
    row = {"snapshot": save_snapshot(connection, to_text(net)), "source": digest, "details": json.dumps(details)}
    connection.execute(insert(data_versions).values(net=net.name, created=created, is_current=True, **row))


def _source_of(net: Net) -> Source | None:
    return problem.read_from if (problem := problem_of(net)) else None


def _fingerprint(net: Net, source: Source | None = None) -> str:
    source = source or _source_of(net)
    contents = sorted(source.files.values()) if source else [to_text(net).encode()]
    return sha256(b"".join(sha256(content).digest() for content in contents)).hexdigest()
