"""The work that the service gives to its workers. A task needs no database, so it can run anywhere."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from petriplan.format_table import read
from petriplan.formats.conventions import collecting_notes
from petriplan.formats.sources import reading_only
from petriplan.formats.tabular.books import ENDINGS
from petriplan.net.errors import InputError
from petriplan.net.model import Net, Origin
from petriplan.operate import advice
from petriplan.operate import promise as promises
from petriplan.operate.changes import Change
from petriplan.operate.editing import changed
from petriplan.operate.obstacles import with_reasons
from petriplan.plan.model import Plan
from petriplan.search.stop import Stop
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.solve.problem import BuiltIn, is_shop, with_problem_of
from petriplan.solve.result import Result
from petriplan.solve.run import solve
from petriplan.studies.risk import replicate
from petriplan.web import views


class Posed(NamedTuple):
    """A net with its template's problem, which a net leaves behind when it travels."""

    bare: Net
    problem: Origin | None

    @classmethod
    def of(cls, net: Net) -> "Posed":
        return cls(net, net.problem)

    @property
    def net(self) -> Net:
        return self.bare.posed_by(self.problem)


class Planned(NamedTuple):
    result: Result
    chart: bytes
    label: str
    effects: dict[str, Any] | None = None
    problem: Origin | None = None
    """That of the result's net, if the change has given it other tables."""


def warm_up() -> None:
    warm_up_simulator()


def read_files(
    files: Mapping[str, bytes], name: str | None, options: Mapping[str, Any], _: Stop
) -> tuple[Posed, list[str]]:
    """Read uploaded files, and nothing else. Return the net, and the notes on how it was read."""
    folder = PurePosixPath(name.replace("/", " ").strip(". ") or "export" if name else "export")
    others = [file for file in files if not file.lower().endswith(ENDINGS) and file != "mapping.toml"]
    if len(others) > 1:
        raise InputError(f"give one net or problem at a time, and not {' and '.join(others)}")
    tables = [file for file in files if file != "mapping.toml"]
    if others or (len(tables) == 1 and not tables[0].lower().endswith((".csv", ".tsv"))):
        path, mapping = (others or tables)[0], "mapping.toml"
    else:
        path, mapping = str(folder), str(folder / "mapping.toml")
        files = {str(folder / file): content for file, content in files.items()}
    with reading_only(files), collecting_notes() as notes:
        net = read(path, mapping=mapping if mapping in files else None, **options)
    said = {f"check {text}" for text in notes}
    notes += [text for text in net.problem.notes() if text not in said] if isinstance(net.problem, BuiltIn) else []
    return Posed.of(with_problem_of(net, replace(net, name=name)) if name and is_shop(net) else net), notes


def plan(posed: Posed, options: Mapping[str, Any], stop: Stop) -> Planned:
    result = with_reasons(solve(posed.net, stop=stop, **options))
    return Planned(result, views.chart(result), f"Plan {result.net.name!r}")


def change(posed: Posed, before: Result, wanted: Change, seconds: float, freeze: str, stop: Stop) -> Planned:
    """Make a change, and revise the plan or search anew. A change that leaves no plan is refused with the reason."""
    try:
        return _changed(posed.net, before, wanted, seconds, freeze, stop)
    except InputError as error:  # The events that stand for the change are not the user's text, so their lines go.
        raise InputError(re.sub(r"(?m)^change:\d+:\d+: ", "", str(error))) from None


def _changed(old: Net, before: Result, wanted: Change, seconds: float, freeze: str, stop: Stop) -> Planned:
    label, result = changed(replace(before, net=old), wanted, seconds, freeze, stop)
    problem = result.net.problem if len(result.net.orders) != len(old.orders) else None
    return Planned(result, views.chart(result), label, views.effects(before, result), problem)


def risk(result: Result, replications: int, variation: float, _: Stop) -> dict[str, Any]:
    views.completions_of(result)
    return replicate(result.net, replications, plan=result.plan, variation=variation).to_json()


def promise(item: str, quantity: float, posed: Posed, plan: Plan, _: Stop) -> dict[str, Any]:
    return promises.promise(posed.net, plan, item, quantity).to_json()


def advise(posed: Posed, plan: Plan, _: Stop) -> dict[str, Any]:
    return advice.advise(posed.net, plan).to_json()
