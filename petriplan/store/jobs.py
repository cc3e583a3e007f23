"""What the service keeps across a restart besides runs and scenarios: its jobs, and the charts of runs."""

import json
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from petriplan.store.runs import NotStoredError
from petriplan.store.tables import charts, jobs
from petriplan.version import __version__


def save_job(connection: Connection, job: str, state: str, outcome: dict[str, Any]) -> None:
    connection.execute(delete(jobs).where(jobs.c.id == job))
    connection.execute(insert(jobs).values(id=job, state=state, outcome=json.dumps(outcome)))


def load_job(connection: Connection, job: str) -> tuple[str, dict[str, Any]]:
    if not job.isalnum() or (row := connection.execute(select(jobs).where(jobs.c.id == job)).first()) is None:
        raise NotStoredError(f"there is no job {job!r}")
    return row.state, json.loads(row.outcome)


def save_chart(connection: Connection, run: int, content: bytes) -> None:
    connection.execute(delete(charts).where(charts.c.run == run))
    connection.execute(insert(charts).values(run=run, version=__version__, content=content))


def load_chart(connection: Connection, run: int) -> bytes | None:
    query = select(charts.c.content).where(charts.c.run == run, charts.c.version == __version__)
    content: bytes | None = connection.scalar(query)
    return content
