"""Scenarios: named series of runs, of which the last counts. A change names the version that its author saw."""

import json
import re
from typing import Any

from sqlalchemy import Connection, delete, func, insert, select, update

from petriplan.net.errors import InputError
from petriplan.store.connection import new_key
from petriplan.store.runs import NotStoredError, check_run, in_utc
from petriplan.store.tables import metrics, runs, scenario_steps, scenarios, snapshots

Scenario = dict[str, Any]
_FIGURES = ("late_orders", "tardiness", "max_lateness", "makespan", "lead_time", "setup", "cost")


class StaleError(InputError):
    """A scenario has changed since its editor last saw it."""


def create_scenario(connection: Connection, name: str, run: int, label: str) -> int:
    """Begin a scenario at a run. A name that is taken gets a number."""
    check_run(connection, run)
    taken = set(connection.scalars(select(scenarios.c.name)))
    names = (name if n == 1 else f"{name} ({n})" for n in range(1, len(taken) + 2))
    number = new_key(connection, insert(scenarios).values(name=next(n for n in names if n not in taken), version=1))
    connection.execute(insert(scenario_steps).values(scenario=number, position=1, run=run, label=label, effects="null"))
    return number


def copy_scenario(connection: Connection, number: int, name: str) -> int:
    """Copy a scenario with all its steps and its frozen hours."""
    original = load_scenario(connection, number)
    copy = create_scenario(connection, name, original["steps"][0]["run"], original["steps"][0]["label"])
    later = select(scenario_steps).where(scenario_steps.c.scenario == number, scenario_steps.c.position > 1)
    for step in connection.execute(later).mappings().all():
        connection.execute(insert(scenario_steps).values({**step, "scenario": copy}))
    set_freeze(connection, copy, original["freeze"])
    return copy


def set_freeze(connection: Connection, number: int, freeze: str) -> None:
    load_scenario(connection, number)
    connection.execute(update(scenarios).where(scenarios.c.id == number).values(frozen_for=freeze))


def list_scenarios(connection: Connection) -> list[Scenario]:
    with_steps = select(scenario_steps.c.scenario).distinct().order_by(scenario_steps.c.scenario)
    return [load_scenario(connection, number) for number in connection.scalars(with_steps).all()]


def load_scenario(connection: Connection, number: int, version: int | None = None) -> Scenario:
    """Return a scenario with its steps, and the figures and effects of the last. It must be at the given version."""
    query = (
        select(scenarios, scenario_steps, runs.c.net, runs.c.status, runs.c.created, runs.c.snapshot)
        .select_from(scenarios.join(scenario_steps).join(runs))
        .where(scenarios.c.id == number)
    )
    if not (steps := connection.execute(query.order_by(scenario_steps.c.position)).all() if 0 < number < 2**31 else ()):
        raise NotStoredError(f"there is no scenario {number}")
    if version not in (None, (last := steps[-1]).version):
        raise StaleError(f"{last.name!r} was changed elsewhere in the meantime, and its last step is now: {last.label}")
    figures = select(metrics).where(metrics.c.run == last.run, metrics.c.name.in_(_FIGURES))
    return {key: getattr(last, key) for key in ("id", "name", "version", "net", "run", "status")} | {
        **_frame(connection, last.snapshot),
        "freeze": last.frozen_for or "0",
        "planned": in_utc(last.created).isoformat(),
        "metrics": {row.name: row.value for row in connection.execute(figures)},
        "steps": [{"run": step.run, "label": step.label, "gain": _gain(step.effects)} for step in steps],
        "effects": json.loads(last.effects),
    }


def _frame(connection: Connection, snapshot: str) -> dict[str, str | None]:
    """Return the unit and the start of a run's net. They stand in the first lines of its text, which may be long."""
    head = connection.scalar(select(func.substr(snapshots.c.petri, 1, 1000)).where(snapshots.c.digest == snapshot))
    unit, start = (re.search(rf"(?m)^{word} (.+)", head or "") for word in ("unit", "start"))
    return {"unit": unit[1] if unit else "h", "start": start[1] if start else None}


def _gain(effects: str) -> float | None:
    gain: float | None = (json.loads(effects) or {}).get("gain")
    return gain


def add_step(connection: Connection, number: int, version: int, run: int, label: str, effects: object) -> None:
    _advance(connection, number, version)
    position = connection.scalar(select(func.max(scenario_steps.c.position)).where(scenario_steps.c.scenario == number))
    step = {"position": (position or 0) + 1, "run": run, "label": label, "effects": json.dumps(effects)}
    connection.execute(insert(scenario_steps).values(scenario=number, **step))


def undo_step(connection: Connection, number: int, version: int) -> None:
    """Go back to the step before. The run of the last one stays in the database."""
    if len(steps := _advance(connection, number, version)["steps"]) == 1:
        raise InputError("there is nothing to undo")
    own = scenario_steps.c.scenario == number
    connection.execute(delete(scenario_steps).where(own, scenario_steps.c.position == len(steps)))


def delete_scenario(connection: Connection, number: int, version: int) -> None:
    _advance(connection, number, version)
    connection.execute(delete(scenarios).where(scenarios.c.id == number))


def _advance(connection: Connection, number: int, version: int) -> Scenario:
    scenario = load_scenario(connection, number, version)
    connection.execute(update(scenarios).where(scenarios.c.id == number).values(version=version + 1))
    return scenario
