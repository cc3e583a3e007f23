"""Put the page together. Users' text reaches it only as JSON data, or escaped by Graphviz."""

from __future__ import annotations

import json
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import asdict
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from petriplan.formats.files import PathLike, write_text
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.plan.model import Firing
from petriplan.plan.verify import require_valid
from petriplan.report.charts import chart_of, plot
from petriplan.report.drawing import to_svg
from petriplan.report.figures import check_report_path, svg_of
from petriplan.report.page.content import plan_content
from petriplan.report.tables import PlanTables, to_json
from petriplan.solve.result import Result, plan_fields, with_answer
from petriplan.studies.compare import Study

INVALID = "cannot report an invalid plan"


def write_report(subject: Result | Study | Net, path: PathLike, *, plan: Iterable[Firing] | None = None) -> None:
    """Write an interactive report as one HTML file.

    Args:
        subject: A result, a net, or a study, which is shown with the best plan of its first net.
        path: The HTML file.
        plan: A valid plan to show with a net.

    Raises:
        InputError: The file cannot be written.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> petriplan.write_report(petriplan.simulate(net), "report.html")
    """
    from plotly.offline import get_plotlyjs

    check_report_path(path)
    result = _result_of(subject, plan)
    net, content = result.net, dict[str, Any](name=result.net.name, figures=_figures(result), notes=result.notes)
    if result.plan is not None:
        verdict = require_valid(net, result.plan, INVALID)
        tables = PlanTables(net, result.plan, verdict.completions, result.answer)
        content |= {"plan": plan_content(net, result.plan, verdict), "answer": None if tables.answer else result.answer}
        content["is_for_planners"] = bool(tables.answer)  # The places of production tables mean nothing to them.
        if tables.answer or result.answer is None:
            shown = {"orders": tables.orders(), "load": tables.load(), **tables.materials()}
            for key, own in (("tables", shown), ("dispatch", tables.dispatch_lists())):
                content[key] = [(name, to_json(table)) for name, table in own.items()]
    if chart_of(result):
        content["picture"] = (
            "data:image/svg+xml;base64," + b64encode(svg_of(lambda to: plot(result, to)).encode()).decode()
        )
    if isinstance(subject, Study):
        runs = [
            [r.net.name, r.method, r.seed, r.history, r.seconds, r.net.objective.labels()[0]] for r in subject.results
        ]
        content["study"] = {"summaries": [asdict(summary) for summary in subject.summaries()], "runs": runs}
    page, style, script = (
        files(__package__).joinpath(f"report.{e}").read_text(encoding="utf-8") for e in ("html", "css", "js")
    )
    parts = {"title": escape(net.name), "style": style, "script": script, "plotly": get_plotlyjs()}
    data = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
    drawing = None if content.get("is_for_planners") else to_svg(net, counters=True)
    write_text(path, Template(page).substitute(parts, net=drawing or "", data=data))


def _result_of(subject: Result | Study | Net, plan: Iterable[Firing] | None) -> Result:
    if isinstance(subject, Net) != (plan is not None):
        raise InputError("a report is about a result, a study, or a net with its plan")
    if isinstance(subject, Study):
        if not subject.results:
            raise InputError("this study has no runs to report")
        first = (result for result in subject.results if result.net is subject.results[0].net)
        return min(first, key=lambda result: (result.plan is None, result.objectives, result.status != "optimal"))
    if isinstance(subject, Result):
        return subject
    verdict = require_valid(subject, firings := tuple(plan or ()), INVALID)
    return with_answer(Result(net=subject, method="", status="feasible", **plan_fields(firings, verdict)))


def _figures(result: Result) -> list[tuple[str, Any, str]]:
    """Return the headline, as (label, value, unit)."""
    net, timed = result.net, ("makespan", "tardiness", "lead_time", "max_lateness", "earliness", "setup")
    values = dict(zip(net.objective.labels(), result.objectives, strict=False))
    is_shop = result.answer is None or "purchases" in result.answer
    usual = ["makespan", "lead_time"]
    if any(order.due is not None for order in net.orders):
        usual += ["tardiness", "late_orders"]
    usual += [name for name in ("setup", "cost") if result.metrics.get(name)]
    values |= {name: result.metrics[name] for name in usual if name in result.metrics and is_shop}
    figures: list[tuple[str, Any, str]] = [("status", result.status, "")]
    figures += [(name.replace("_", " "), value, net.unit if name in timed else "") for name, value in values.items()]
    if result.status == "feasible" and result.bound and result.gap is not None:
        figures.append(("gap to the bound", 100 * result.gap, "%"))
    if result.method:
        figures.append((f"by {result.method} in", round(result.seconds, 1), "s"))
    return figures
