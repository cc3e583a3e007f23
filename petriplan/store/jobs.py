"""What the service keeps across a restart besides runs and scenarios: its jobs, and the charts of runs."""

import json
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from petriplan.store.runs import NotStoredError
from petriplan.store.tables import charts, jobs
from petriplan.version import __version__

_CHART_VERSION = f"{__version__}, form 2"
"""A chart of another version is made again. Raise the form when the board needs more of it."""


def save_job(connection: Connection, job: str, state: str, outcome: dict[str, Any]) -> None:
    connection.execute(delete(jobs).where(jobs.c.id == job))
    connection.execute(insert(jobs).values(id=job, state=state, outcome=json.dumps(outcome)))


def load_job(connection: Connection, job: str) -> tuple[str, dict[str, Any]]:
    if not job.isalnum() or (row := connection.execute(select(jobs).where(jobs.c.id == job)).first()) is None:
        raise NotStoredError(f"there is no job {job!r}")
    return row.state, json.loads(row.outcome)


def renew_job(connection: Connection, job: str, outcome: dict[str, Any]) -> None:
    """Change what is noted of a job, unless it has ended."""
    connection.execute(
        update(jobs).where(jobs.c.id == job, jobs.c.state == "waiting").values(outcome=json.dumps(outcome))
    )


def has_job(connection: Connection, job: str) -> bool:
    return connection.scalar(select(jobs.c.id).where(jobs.c.id == job)) is not None


def save_chart(connection: Connection, run: int, content: bytes) -> None:
    connection.execute(delete(charts).where(charts.c.run == run))
    connection.execute(insert(charts).values(run=run, version=_CHART_VERSION, content=content))


def load_chart(connection: Connection, run: int) -> bytes | None:
    query = select(charts.c.content).where(charts.c.run == run, charts.c.version == _CHART_VERSION)
    content: bytes | None = connection.scalar(query)
    return content
