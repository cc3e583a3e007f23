"""The command that serves the planning board."""

import os
import secrets
from contextlib import suppress
from typing import Annotated
from urllib.parse import quote, urlencode

from typer import Option

import petriplan
from petriplan.cli import arguments as common
from petriplan.cli.option_groups import Reading
from petriplan.cli.targets import DEFAULT_DATABASE, is_file, load
from petriplan.net.errors import InputError


def serve(
    target: common.OptionalTarget = None,
    port: Annotated[int, Option(help="The port to listen on. 0 takes any that is free.")] = 8000,
    host: Annotated[
        str, Option(help="The address to listen on. Another opens the server to the network.")
    ] = "127.0.0.1",
    allow_host: Annotated[list[str] | None, Option(metavar="NAME", help="A further name of this server.")] = None,
    jobs: Annotated[int, Option(min=1, max=32, help="How many solves may run at once.")] = 2,
    cluster: common.Cluster = None,
    reading: Reading = Reading(),
    db: common.Database = None,
) -> None:
    """Open the planning board, and serve its API.

    A new file is stored in the database first. The token is PETRIPLAN_TOKEN, or a new one in the printed address.
    """
    from petriplan.store.versions import is_known, save_version
    from petriplan.web import server

    given = os.environ.get("PETRIPLAN_TOKEN", "").strip()
    if not given.isascii() or not given.isprintable():
        raise InputError("PETRIPLAN_TOKEN may only hold letters, digits and signs of ASCII")
    token, listener = given or secrets.token_urlsafe(24), server.listen(host, port)
    net = None if target is None else load(target, reading, db).net
    with listener, petriplan.Store(db or DEFAULT_DATABASE) as store, suppress(KeyboardInterrupt):
        kept = ""
        if net and is_file(target or ""):
            with store.transaction(writes=True) as connection:
                if is_known(connection, net):
                    kept = f"{target} was stored before, so the newest data of {net.name!r} stays in use.\n"
                else:
                    save_version(connection, net)
        name = "127.0.0.1" if host in ("0.0.0.0", "::", "") else f"[{host}]" if ":" in host else host
        marks = urlencode(({"net": net.name} if net else {}) | ({} if given else {"token": token}), quote_via=quote)
        address = f"http://{name}:{listener.getsockname()[1]}/"
        if marks:
            address += f"#{marks}"
        asks = "It asks for the token in PETRIPLAN_TOKEN. " if given else ""
        message = f"The board is at {address}\n{asks}Its data is in {store}. Ctrl-C ends it.\n{kept}"
        message += (
            "" if cluster else "The search is being prepared in the background. The first time, that takes a minute."
        )
        server.serve(
            store,
            listener,
            token,
            [host, *(allow_host or ())],
            jobs,
            cluster,
            lambda: print(message.strip(), flush=True),
        )
