"""What becomes of a result: it is stored, shown, drawn and exported."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from typer import Exit

import petriplan
from petriplan.cli import arguments as common
from petriplan.cli.show import show_json, show_result
from petriplan.cli.targets import Loaded
from petriplan.report.figures import check_picture_path, check_report_path
from petriplan.solve.interrupts import on_interrupt

if TYPE_CHECKING:
    from petriplan import Result


class Outputs(NamedTuple):
    gantt: common.Gantt = None
    export: common.Export = None
    report: common.Report = None

    def checked(self) -> Outputs:
        """Check the paths before the solve, so that its time is not lost."""
        check_pictures(self.gantt)
        if self.export:
            from petriplan.report.plan_files import check_plan_path

            check_plan_path(self.export)
        if self.report:
            check_report_path(self.report)
        return self

    def write(self, result: Result) -> None:
        if self.export and result.plan is not None:
            changes = (result.answer or {}).get("changes")
            petriplan.write_plan(result.net, result.plan, self.export, changes=changes)
        if self.gantt and result.plan is not None:
            petriplan.plot(result, self.gantt)
        if self.report:
            petriplan.write_report(result, self.report)


def check_pictures(*paths: Path | None) -> None:
    for path in filter(None, paths):
        check_picture_path(path)


def with_reasons(result: Result) -> Result:
    """Say why a net has no plan. What finds that out is slow to import, and seldom needed."""
    if result.plan is not None:
        return result
    from petriplan.operate import obstacles

    return obstacles.with_reasons(result)


def deliver(
    loaded: Loaded, result: Result, shown: dict[str, Any] | Callable[[int | None], None] | None, outputs: Outputs
) -> None:
    """Store a result, show it, and write its files.

    `shown` is the JSON, or shows the result given its run, or is None for the usual tables.
    """
    run = None
    with on_interrupt(lambda: None):
        try:
            run = loaded.record(result)
        finally:
            if isinstance(shown, dict):
                show_json(shown | ({"run": run} if run else {}))
            else:
                shown(run) if shown else show_result(result, run)
    if result.plan is None:
        raise Exit(1)
    outputs.write(result)
