"""The service's stored data: look at an upload, store it as a new version, and remember how its kind is read."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import count
from pathlib import PurePath
from typing import Any

from petriplan.formats.conventions import collecting_notes
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.operate.differences import HEADER, differences
from petriplan.store.sources import source_of_net
from petriplan.store.store import Store
from petriplan.store.versions import list_versions, save_version
from petriplan.templates.production.exports.preview import Correction
from petriplan.web import uploads
from petriplan.web.uploads import MAPPING, Upload
from petriplan.web.workers import Run

REMEMBERED = ("dates", "decimal", "encoding", "midnight")
MOST_DIFFERENCES = 300


def store_upload(store: Store, upload: Upload, run: Run) -> dict[str, Any]:
    posed, notes = run(partial(uploads.read_upload, upload))
    _refuse_empty(store, net := posed.net)
    with store.transaction(writes=True) as connection:
        replaced = save_version(connection, net)
    return {"net": net.name, "replaced": replaced, "notes": notes, **uploads.counts_of(net)}


def look_at_upload(store: Store, upload: Upload, correction: Correction | None, run: Run) -> dict[str, Any]:
    """Say how an upload is read, under which `name` it would be stored, and how it differs from that data."""
    names = store.names()
    alike = upload.name if upload.name in names else None if upload.name else _with_like_files(store, upload)
    posed, shown = run(partial(uploads.look_at, _as_before(store, upload, alike), correction))
    if posed is None:
        return {**shown, "name": upload.name}
    net: Net = posed.net
    is_unnamed = not upload.name and net.name in ("export", *(PurePath(file).stem for file in upload.files))
    name = (alike or net.name) if is_unnamed else net.name
    stored = load(store, name) if name in names else None
    if stored and is_unnamed and net.orders and stored.order.keys().isdisjoint(net.order):
        candidates = (net.name if number == 1 else f"{net.name} {number}" for number in count(1))
        name, stored = next(own for own in candidates if own not in names), None
    if stored and stored.orders and not net.orders:
        return {**shown, "name": name, "error": _without_orders(name)}
    changes = None if stored is None else [HEADER, *differences(stored, net)[:MOST_DIFFERENCES]]
    return {**shown, "name": name, "differences": changes}


def load(store: Store, name: str) -> Net:
    with collecting_notes():
        return store.load(name)


def _refuse_empty(store: Store, net: Net) -> None:
    if not net.orders and any(own["name"] == net.name and own["orders"] for own in store.catalogue()):
        raise InputError(_without_orders(net.name))


def _without_orders(name: str) -> str:
    return f"this has no open orders, so it does not take the place of {name!r}. Check the export"


def _with_like_files(store: Store, upload: Upload) -> str | None:
    """Return the newest data whose files have the same names, but for dates and numbers."""
    with store.transaction() as connection:
        versions = [version for version in list_versions(connection) if version["is_current"]]
    return next((own["net"] for own in reversed(versions) if _kinds(own["files"]) == _kinds(upload.files)), None)


def _kinds(files: Iterable[str]) -> set[str]:
    return {_kind(file) for file in files if not file.endswith(".toml")}


def _kind(file: str) -> str:
    return re.sub(r"[\W\d_]", "", PurePath(file).name.casefold())


def _as_before(store: Store, upload: Upload, name: str | None) -> Upload:
    """Give an upload the mapping and the options with which some data was read, unless it has its own."""
    with store.transaction() as connection:
        source = source_of_net(connection, name) if name else None
    if source is None:
        return upload
    options = {key: source.options[key] for key in REMEMBERED if key in source.options}
    upload = upload._replace(options=options | dict(upload.options))
    beside = next((path for path in source.files if PurePath(path).name == MAPPING), None)
    mapping = source.files.get(source.options.get("mapping") or beside or "")
    if not mapping or MAPPING in upload.files:
        return upload
    return upload.with_mapping(_for_new_names(mapping.decode("utf-8-sig"), source.files, upload.files).encode())


def _for_new_names(mapping: str, old: Iterable[str], new: Iterable[str]) -> str:
    """Let a mapping that names `jobs_0503` read `jobs_0504`."""
    stems = {_kind(file): PurePath(file).stem for file in new}
    for file in old:
        stem, pattern = stems.get(_kind(file)), rf"(?<![\w\[]){re.escape(PurePath(file).stem)}(?![\w\]])"
        if stem and not file.endswith(".toml"):
            mapping = stem.join(re.split(pattern, mapping))
    return mapping
