"""The routes under /api. None takes a path of the server's disk."""

import re
from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response, UploadFile
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from pydantic import TypeAdapter, ValidationError

from petriplan.formats.petri.reader import parse
from petriplan.formats.petri.writer import to_text
from petriplan.net.errors import InputError
from petriplan.report.drawing import to_svg
from petriplan.report.page.page import write_report
from petriplan.report.plan_files import write_plan
from petriplan.report.tables import to_json
from petriplan.store import scenarios, versions
from petriplan.templates.production.exports.preview import Correction
from petriplan.web import data, limits, requests, tasks, views
from petriplan.web.service import Service
from petriplan.web.uploads import Upload

Json = dict[str, Any]
api = APIRouter(prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service)]


@api.get("/nets")
def list_nets(service: Served) -> list[Json]:
    """List the stored nets."""
    return service.store.catalogue()


def _upload(
    files: list[UploadFile],
    name: Annotated[requests.Name | None, Form()] = None,
    start: Annotated[str | None, Form()] = None,
    dates: Annotated[str | None, Form()] = None,
    decimal: Annotated[str | None, Form()] = None,
    encoding: Annotated[str | None, Form()] = None,
    midnight: Annotated[str | None, Form()] = None,
    format: Annotated[str | None, Form()] = None,
) -> Upload:
    if len(files) > limits.FILES:
        raise HTTPException(413, f"an upload may have at most {limits.FILES} files")
    contents = {re.split(r"[/\\]", file.filename or "")[-1]: file.file.read() for file in files}
    if len(contents) < len(files) or not all(own.strip(". ") and own.isprintable() for own in contents):
        raise InputError("each file needs a name of its own")
    options = {"start": start, "dates": dates, "decimal": decimal, "encoding": encoding}
    options |= {"midnight": midnight, "format": format}
    return Upload(contents, name, {key: value for key, value in options.items() if value})


Uploaded = Annotated[Upload, Depends(_upload)]


@api.post("/nets", status_code=202)
def upload(service: Served, files: Uploaded) -> Json:
    """Read a net, a workbook or the files of an export, and store it as the newest version of its name.

    The job's `notes` say how it was read.
    """
    return {"job": service.jobs.submit(partial(data.store_upload, service.store, files))}


@api.post("/previews", status_code=202)
def preview(service: Served, files: Uploaded, correction: Annotated[str | None, Form()] = None) -> Json:
    """Say how files would be read, and store nothing. The form of the job's `preview` follows the board."""
    try:
        wanted = TypeAdapter(Correction).validate_json(correction) if correction else None
    except ValidationError:
        raise InputError(f"a correction is a JSON object with {', '.join(Correction._fields)}") from None
    return {"job": service.jobs.submit(lambda run: {"preview": data.look_at_upload(service.store, files, wanted, run)})}


@api.get("/versions")
def list_versions(service: Served) -> list[Json]:
    """List the versions of the stored data, the oldest first."""
    with service.store.transaction() as connection:
        return versions.list_versions(connection)


@api.delete("/versions/{version}", status_code=204)
def delete_version(service: Served, version: int) -> None:
    """Remove a version. If it was the current one, the one before takes its place. Plans keep their own data."""
    with service.store.transaction(writes=True) as connection:
        versions.delete_version(connection, version)


@api.get("/status")
def status(service: Served) -> Json:
    """Say whether the search is still being prepared."""
    return {"is_warming_up": service.jobs.is_warming_up}


@api.post("/nets/{name:path}/solve", status_code=202)
def solve_net(service: Served, name: str, body: requests.SolveNet | None = None) -> Json:
    """Plan a stored net."""
    body = body or requests.SolveNet.model_validate({})
    return {"job": service.solve(name, body.options(), body.scenario)}


@api.post("/drawings")
def draw(body: requests.Text) -> Json:
    """Check a net's text, and draw it. `svg` is null if it has errors, or is too large to take in."""
    try:
        return {"svg": to_svg(parse(body.text, "text")), "errors": []}
    except InputError as error:
        return {"svg": None, "errors": list(map(_at_its_line, error.errors))}


def _at_its_line(error: InputError) -> Json:
    loops = f" ({error.text_position.loops})" if error.text_position and error.text_position.loops else ""
    return {"line": error.line, "message": error.cause + loops}


@api.get("/jobs/{job}")
def job(service: Served, job: str, result: bool = True) -> Response:
    """Return a job's `state`, with its `progress`, its `error`, or its outcome and `result`."""
    described = service.jobs.describe(job)
    if result and "run" in described:
        described["result"] = service.result(described["run"]).to_json() | {"run": described["run"]}
    return JSONResponse(described)


@api.post("/jobs/{job}/stop")
def stop_job(service: Served, job: str) -> Json:
    """Stop a job. A solve keeps the best plan that it has."""
    service.jobs.stop(job)
    return service.jobs.describe(job)


@api.get("/runs")
def list_runs(service: Served, net: str | None = None) -> list[Json]:
    """List the stored results."""
    return [asdict(run) for run in service.store.runs(net)]


@api.get("/runs/{run}")
def show_run(service: Served, run: int) -> Response:
    """Return a result as `solve --json` prints it."""
    return JSONResponse(service.result(run).to_json() | {"run": run})


@api.get("/runs/{run}/chart")
def chart(service: Served, run: int) -> Response:
    """Return what the board draws. Its form follows the board, and may change."""
    return Response(service.chart(run), media_type="application/json", headers={"Content-Encoding": "gzip"})


@api.get("/runs/{run}/tables/{table}")
def table(
    service: Served, run: int, table: Literal["orders", "load", "materials", "dispatch"], resource: str | None = None
) -> Response:
    """Return a planner's tables, each with its `name` and its `rows`. The first row is the header."""
    own = service.tables(run)
    if table == "dispatch":
        found = own.dispatch_lists(None if resource is None else [resource])
    else:
        found = own.materials() if table == "materials" else {table: own.orders() if table == "orders" else own.load()}
    return JSONResponse([{"name": name, "rows": to_json(rows)} for name, rows in found.items()])


@api.get("/runs/{run}/waits")
def waits(service: Served, run: int, order: str) -> Json:
    """Say what an order has waited for."""
    return views.order_story(service.tables(run), order)


@api.get("/runs/{run}/export.{ending}")
def export(service: Served, run: int, ending: Literal["xlsx", "csv", "json", "html", "petri"]) -> Response:
    """Download the plan as a workbook, CSV or JSON, the offline report, or the net's text."""
    result, headers = service.result(run), {"Content-Disposition": f'attachment; filename="plan-{run}.{ending}"'}
    if ending == "petri":
        return Response(to_text(result.net), media_type="text/plain", headers=headers)
    if ending != "html" and result.plan is None:
        raise InputError("this run has no plan")
    with TemporaryDirectory() as folder:
        path = Path(folder, f"plan.{ending}")
        if ending == "html":
            write_report(result, path)
        else:
            write_plan(result.net, result.plan or (), path, changes=(result.answer or {}).get("changes"))
        return Response(path.read_bytes(), media_type="application/octet-stream", headers=headers)


@api.post("/runs/{run}/solve", status_code=202)
def solve_run(service: Served, run: int, body: requests.SolveRun) -> Json:
    """Plan a run's net again, such as by another method."""
    return {"job": service.solve_again(run, body.options(), body.text)}


@api.post("/runs/{run}/risk", status_code=202)
def risk(service: Served, run: int, body: requests.Replications) -> Json:
    """Replicate a plan. The job's `risk` is what `simulate --replications --json` prints."""
    return {"job": service.risk(run, body.replications, body.variation)}


@api.post("/runs/{run}/promise", status_code=202)
def promise(service: Served, run: int, body: requests.NewOrder) -> Json:
    """Say when a new order can be complete. The job's `promise` is what `promise --json` prints. Nothing is stored."""
    return {"job": service.ask(run, "promise", partial(tasks.promise, body.item, body.quantity, body.freeze))}


@api.post("/runs/{run}/advise", status_code=202)
def advise(service: Served, run: int, body: requests.Freeze | None = None) -> Json:
    """Try remedies for the late orders. The job's `advice` is what `advise --json` prints. Nothing is stored."""
    return {"job": service.ask(run, "advice", partial(tasks.advise, body.freeze if body else "0"))}


@api.get("/scenarios")
def list_scenarios(service: Served) -> list[Json]:
    """List the scenarios, each with its steps and the figures of its plan."""
    with service.store.transaction() as connection:
        return scenarios.list_scenarios(connection)


@api.post("/scenarios", status_code=201)
def new_scenario(service: Served, body: requests.NewScenario) -> Json:
    """Begin a scenario at a run."""
    with service.store.transaction(writes=True) as connection:
        number = scenarios.create_scenario(connection, body.name, body.run, f"Begin at run {body.run}")
        return scenarios.load_scenario(connection, number)


@api.post("/scenarios/{scenario}/copies", status_code=201)
def copy_scenario(service: Served, scenario: int, body: requests.Copy) -> Json:
    """Copy a scenario with its steps."""
    with service.store.transaction(writes=True) as connection:
        return scenarios.load_scenario(connection, scenarios.copy_scenario(connection, scenario, body.name))


@api.post("/scenarios/{scenario}/freeze")
def freeze(service: Served, scenario: int, body: requests.Freeze) -> Json:
    """Say for how long from now the later changes of a scenario move only what they must."""
    with service.store.transaction(writes=True) as connection:
        scenarios.set_freeze(connection, scenario, body.freeze)
        return scenarios.load_scenario(connection, scenario)


@api.post("/scenarios/{scenario}/changes", status_code=202)
def change(service: Served, scenario: int, body: requests.Edit) -> Json:
    """Make a change, and plan again. If the change cannot hold, the job fails and says why."""
    return {"job": service.change(scenario, body.version, body.change, body.time_limit, body.freeze, body.job)}


@api.post("/scenarios/{scenario}/undo")
def undo(service: Served, scenario: int, body: requests.Versioned) -> Json:
    """Take back the last change."""
    with service.store.transaction(writes=True) as connection:
        scenarios.undo_step(connection, scenario, body.version)
        return scenarios.load_scenario(connection, scenario)


@api.delete("/scenarios/{scenario}", status_code=204)
def delete_scenario(service: Served, scenario: int, version: int) -> None:
    """Remove a scenario. Its runs stay."""
    with service.store.transaction(writes=True) as connection:
        scenarios.delete_scenario(connection, scenario, version)
