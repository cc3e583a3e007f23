"""What every request must pass: its Host and Origin, the token, and the limit on its size."""

import secrets
from collections.abc import Collection
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from petriplan.web import limits

TOO_LARGE = f"a request may have at most {limits.BODY_BYTES // 10**6} MB"
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class Guards:
    """`hosts` are the names under which the server may be called, besides loopback. An `is_open` one takes any number.

    A page of another site can only reach a local server under that site's own name, and never under a number.
    """

    def __init__(self, app: ASGIApp, token: str, hosts: Collection[str], is_open: bool) -> None:
        self.app, self.token, self.is_open = app, token.encode(), is_open
        self.hosts = {"localhost", *(host.lower() for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        size = 0

        async def counted() -> Message:
            nonlocal size
            size += len((message := await receive()).get("body", b""))
            if size > limits.BODY_BYTES:
                raise HTTPException(413, TOO_LARGE)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if refusal := self._refusal(Headers(scope=scope), scope["path"]):
            challenge = {"WWW-Authenticate": "Bearer"} if refusal[0] == 401 else None
            await JSONResponse({"detail": refusal[1]}, refusal[0], challenge)(scope, receive, with_headers)
        else:
            await self.app(scope, counted, with_headers)

    def _refusal(self, headers: Headers, path: str) -> tuple[int, str] | None:
        host = headers.get("host", "").lower()
        if not self._is_own(host):
            return 403, "this is not a name of this server. Start it with --allow-host to add one"
        if headers.get("origin", f"http://{host}").lower() not in (f"http://{host}", f"https://{host}"):
            return 403, "requests from the pages of other sites are refused"
        scheme, _, token = headers.get("authorization", "").partition(" ")
        is_known = scheme.lower() == "bearer" and secrets.compare_digest(token.strip().encode("latin-1"), self.token)
        if path.startswith("/api/") and not is_known:
            return 401, "this needs the server's token, as in 'Authorization: Bearer TOKEN'"
        length = headers.get("content-length", "")
        return (413, TOO_LARGE) if length.isdecimal() and int(length[:30]) > limits.BODY_BYTES else None

    def _is_own(self, host: str) -> bool:
        try:
            name = "" if "@" in host else urlsplit(f"//{host}").hostname or ""
            return name in self.hosts or ip_address(name).is_loopback or self.is_open
        except ValueError:
            return False
