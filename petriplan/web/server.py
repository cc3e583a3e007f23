"""Put the service together, and listen."""

import mimetypes
import socket
from collections.abc import Callable, Collection
from ipaddress import ip_address
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from petriplan.net.errors import InputError
from petriplan.store.runs import NotStoredError
from petriplan.store.scenarios import StaleError
from petriplan.store.store import Store
from petriplan.version import __version__
from petriplan.web import tasks
from petriplan.web.guards import Guards
from petriplan.web.jobs import BusyError
from petriplan.web.routes import api
from petriplan.web.service import Service
from petriplan.web.workers import ClusterWorker, ProcessWorker, Worker

_STATUSES: dict[type[Exception], int] = {NotStoredError: 404, StaleError: 409, BusyError: 429, InputError: 422}


def application(service: Service, token: str, hosts: Collection[str] = (), is_open: bool = False) -> FastAPI:
    app = FastAPI(title="petriplan", version=__version__, docs_url=None, redoc_url=None)
    app.state.service = service
    app.add_middleware(Guards, token=token, hosts=hosts, is_open=is_open)
    for kind in _STATUSES:
        app.add_exception_handler(kind, _refuse)
    app.add_exception_handler(RequestValidationError, _refuse_body)
    app.include_router(api)
    app.add_api_route("/plotly.js", _plotly, include_in_schema=False)
    mimetypes.add_type("text/javascript", ".js")  # Windows may say otherwise, and browsers then refuse a module.
    app.mount("/", StaticFiles(directory=Path(__file__).parent / "board", html=True))
    return app


def _refuse(_: Request, error: Exception) -> Response:
    status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
    return JSONResponse({"detail": str(error)}, status, {"Retry-After": "5"} if status == 429 else None)


def _refuse_body(_: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    lines = (f"{'.'.join(map(str, own['loc'][1:])) or 'the body'}: {own['msg']}" for own in error.errors())
    return JSONResponse({"detail": "\n".join(lines).encode(errors="replace").decode()}, 422)


def _plotly() -> Response:
    from plotly.offline import get_plotlyjs

    return Response(get_plotlyjs(), media_type="text/javascript")


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {host} port {port}: {cause}. Choose another with --port") from None


def serve(
    store: Store,
    listener: socket.socket,
    token: str,
    hosts: Collection[str],
    jobs: int,
    cluster: str | None,
    ready: Callable[[], None],
) -> None:
    """Answer requests until Ctrl-C. `jobs` is how many run at once."""
    workers: list[Worker] = [ClusterWorker(cluster) if cluster else ProcessWorker() for _ in range(jobs)]
    service, is_open = Service(store, workers), not ip_address(listener.getsockname()[0]).is_loopback
    known_hosts = [*hosts, socket.gethostname()] if is_open else [*hosts]
    app = application(service, token, known_hosts, is_open)
    try:
        if not cluster:
            service.jobs.warm_up(tasks.warm_up)
        service.prepare()
        ready()
        uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=3)).run([listener])
    finally:
        service.jobs.close()
