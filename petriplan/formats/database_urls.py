"""Database addresses. No message shows a password."""

import re
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from petriplan.net.errors import InputError

_LOGIN = re.compile(r"(?P<user>[\w+]+://[^:/]*:)(?P<password>.*)(?P<host>@[^@]*)", re.DOTALL)
_ADVICE = "cannot read the database URL. Write it like sqlite:///plans.db or postgresql://user:password@host/database"


def parse_url(address: str) -> URL:
    """Read an SQLAlchemy URL, or the path of an SQLite file. A password need not be escaped."""
    if "://" not in address:
        if re.match(r"[\w+]{2,}:.*@", address) or "password=" in address:
            raise InputError(_ADVICE)
        return URL.create("sqlite", database=address)
    address = re.sub(r"(?<=[?&]password=)[^&]*", lambda secret: quote(secret[0], safe="%+"), address)
    if login := _LOGIN.fullmatch(address):
        address = login["user"] + quote(login["password"], safe="%") + login["host"]
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        raise InputError(_ADVICE) from None
    return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url


def describe(url: URL) -> str:
    """Return the database as messages name it."""
    if url.get_backend_name() == "sqlite":
        return url.database or ":memory:"
    return url.set(drivername=url.get_backend_name(), query={}).render_as_string(hide_password=True)


def hiding_secrets(url: URL, message: str) -> str:
    secrets = [
        url.password,
        *(value for key, values in url.normalized_query.items() if "pass" in key for value in values),
    ]
    for secret in filter(None, secrets):
        message = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", message)
    return message


def is_missing(url: URL) -> bool:
    return url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file()
