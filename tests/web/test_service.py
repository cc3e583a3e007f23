import json
import os
import shutil
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

import petriplan
from petriplan.web import limits
from tests.servers import serving
from tests.support import MODELS, ROOT

CABINETS = MODELS / "cabinet_shop.petri"
LINE = b"""net "a/b <i>"
resource m, spare, other
part raw, half, done
transition first: raw -> half  takes 2  uses m
transition first_spare: raw -> half  takes 3  uses spare
transition second: half -> done  takes 1  uses m
down spare from 20 to 30
order a: raw -> done  due 3
order b: raw -> done  due 4
minimize tardiness, makespan
"""
LINE_PATH = "nets/a%2Fb%20%3Ci%3E/solve"


def is_searching(job):
    return (job.get("progress") or {}).get("best") is not None


@pytest.fixture(scope="module")
def line_run(server):
    assert server.upload({"line.petri": LINE})["net"] == "a/b <i>"
    assert server.upload({CABINETS.name: CABINETS.read_bytes()})["orders"] == 30
    return server.run(LINE_PATH, evaluations=500)


@pytest.fixture
def scenario(server, line_run):
    return server.client.post("scenarios", json={"name": "try", "run": line_run["run"]}).json()["id"]


def test_the_fixed_routes(server, line_run, tmp_path):
    assert "a/b <i>" in [net["name"] for net in server.get("nets")]
    assert (line_run["state"], line_run["result"]["objectives"]) == ("done", [0, 4])
    (path := tmp_path / "plan.json").write_text(json.dumps(line_run["result"]))
    net = petriplan.parse(LINE.decode())
    assert petriplan.verify(net, petriplan.read_plan(path, net))
    assert server.client.post("nets/cabinet_shap/solve", json={}).json()["detail"].endswith("mean 'cabinet_shop'?")
    assert "unknown method 'magic'" in server.run(LINE_PATH, method="magic")["error"]
    missing = ["jobs/nothing", "runs/999", f"runs/{10**30}/chart", "runs/999/export.xlsx"]
    assert {server.client.get(path).status_code for path in missing} == {404}


def test_every_route_needs_the_token(server):
    with httpx.Client(base_url=server.base, trust_env=False) as stranger:
        paths = stranger.get("/openapi.json").json()["paths"]
        calls = [(verb, path.replace("{", "").replace("}", "")) for path, verbs in paths.items() for verb in verbs]
        assert len(calls) > 15
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": f"Basic {server.token}"}):
            assert {stranger.request(verb, path, headers=headers).status_code for verb, path in calls} == {401}
        assert "default-src 'self'" in stranger.get("/").headers["content-security-policy"]


@pytest.mark.parametrize(
    "headers",
    [{"Host": "other.invalid"}, {"Host": "127.0.0.1.other.invalid"}, {"Host": "192.0.2.1"}]
    + [{"Origin": origin} for origin in ("http://other.invalid", "null", "http://127.0.0.1:1")],
)
def test_a_foreign_host_or_origin_is_refused(server, headers):
    assert server.client.get("nets", headers=headers).status_code == 403
    assert server.client.get("nets", headers={"Origin": server.base}).status_code == 200


def test_no_route_reads_the_servers_disk(server, tmp_path):
    (secret := tmp_path / "parts.csv").write_text("name,kind,arrival\nhidden,first,2027-01-01\n")
    problem = f'template = "pairing"\ntoday = 2027-01-02\npairs = 1\nparts = "{secret}"\ncosts = "{secret}"\n'
    assert "not among the files that were given" in server.upload({"p.toml": problem.encode()})["error"]
    assert server.upload({"../../up.petri": b"part a\ntransition t: -> a\norder o: a"})["net"] == "up"
    assert server.client.post(f"nets/{CABINETS}/solve", json={}).status_code == 404
    assert server.client.post(LINE_PATH, json={"warm_start": str(secret)}).status_code == 422
    assert server.client.get(f"{server.base}/%2e%2e/server.py").status_code == 404


def test_a_large_upload_is_refused_before_it_is_sent(server):
    url = httpx.URL(server.base)
    with socket.create_connection((url.host, url.port), timeout=30) as connection:
        head = f"POST /api/nets HTTP/1.1\r\nHost: {url.host}\r\nAuthorization: Bearer {server.token}\r\n"
        connection.sendall(f"{head}Content-Length: {limits.BODY_BYTES + 1}\r\n\r\n".encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")
    chunks = (b" " * 10**6 for _ in range(limits.BODY_BYTES // 10**6 + 1))
    assert server.client.post("drawings", content=chunks).status_code == 413
    assert server.client.post("nets", files=[("files", (f"{n}.csv", b"a")) for n in range(51)]).status_code == 413


def test_a_bad_upload_names_its_place_and_stores_nothing(server):
    before = server.get("nets")
    files = {"routings.csv": b"item,operation,work_centre,run\nA,10,saw,2", "orders.csv": b"order,item,quantity\n1,B,2"}
    assert server.upload(files)["error"].startswith("export/orders.csv: row 2, column item")
    assert server.get("nets") == before


def test_twenty_clients_and_a_full_queue_while_a_solve_runs(server, line_run):
    job = server.start("nets/cabinet_shop/solve", time_limit=600)
    best = server.until(job, is_searching)["progress"]["best"]
    paths = ["nets", f"runs/{line_run['run']}", f"runs/{line_run['run']}/tables/orders", f"jobs/{line_run['job']}"]
    with ThreadPoolExecutor(20) as clients:
        assert list(clients.map(server.get, paths * 20)) == list(map(server.get, paths)) * 20
    others = [server.start("nets/cabinet_shop/solve", time_limit=600) for _ in range(limits.JOBS - 1)]
    assert server.client.post(LINE_PATH, json={}).status_code == 429
    for own in (*reversed(others), job):
        server.client.post(f"jobs/{own}/stop")
    assert server.until(job)["result"]["objective"] <= best
    assert "before it began" in server.until(others[-1])["error"]
    server.until(others[0])


def test_changes_hold_or_say_why_not(server, scenario):
    def firings(job):
        return {(f["transition"], f["order"]): f["start"] for f in job["result"]["firings"]}

    moved = server.change(scenario, kind="move", transition="first", order="a", start=5, to="spare")
    assert firings(moved)["first_spare", "a"] == 5
    assert server.get("scenarios")[-1]["effects"]["newly_late"] == ["a"]
    for change, reason in (
        ({"transition": "second", "order": "b", "start": 9, "to": "other"}, "'second' cannot be done on 'other'"),
        ({"transition": "first", "order": "b", "start": 22, "to": "spare"}, "the pin of 'first_spare' for 'b' finds"),
        ({"transition": "first", "order": "b", "start": 6, "to": "spare"}, "collides with"),
        ({"transition": "second", "order": "a", "start": 1}, "the pin of 'second' for 'a'"),
    ):
        assert reason in server.change(scenario, kind="move", **change)["error"]
    assert server.change(scenario, kind="text", text="part p\norder a: q")["error"].startswith("text:2:10: unknown")
    assert server.change(scenario, kind="due", order="a", due=9)["result"]["objective"] == 0
    assert firings(server.change(scenario, kind="rush", order="r", like="b", due=3))["second", "r"] == 2
    assert ("first_spare", "a") in firings(server.change(scenario, kind="breakdown", resource="m", begin=0, end=4))
    assert server.change(scenario, kind="unpin", transition="first_spare", order="a")["state"] == "done"
    assert server.change(scenario, kind="count", resource="spare", count=3)["result"]["metrics"]["makespan"] == 7
    assert server.change(scenario, kind="now", now=1)["state"] == "done"
    assert "works around the clock" in server.change(scenario, kind="shift", days="Mon", hours="6:00-7:00")["error"]


def test_two_tabs_lose_no_edit(server, line_run):
    number = server.run("nets/cabinet_shop/solve", evaluations=300, scenario="shared")["scenario"]
    path, slow = f"scenarios/{number}", {"kind": "shift", "days": "Sat", "hours": "6:00-14:00"}
    first = server.start(f"{path}/changes", version=1, change=slow, time_limit=600)
    second = server.run(f"{path}/changes", version=1, change={"kind": "due", "order": "o01", "due": "2027-05-20"})
    server.until(first, is_searching)
    server.client.post(f"jobs/{first}/stop")
    assert (second["scenario"], "kept as a new scenario" in server.until(first)["conflict"]) == (number, True)
    assert server.get("scenarios")[-1]["name"] == "shared: A shift Sat 6:00-14:00 for all"
    stale = server.client.post(f"{path}/undo", json={"version": 1})
    assert (stale.status_code, "'o01' is due at" in stale.json()["detail"]) == (409, True)
    assert len(server.client.post(f"{path}/undo", json={"version": 2}).json()["steps"]) == 1


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="the workers are found through /proc")
def test_a_killed_worker_fails_its_job_and_a_killed_server_loses_nothing(tmp_path):
    with serving(tmp_path / "plans.db", CABINETS, "--jobs", 1) as server:
        job = server.start("nets/cabinet_shop/solve", time_limit=600)
        following = server.start("nets/cabinet_shop/solve", evaluations=200, scenario="kept")
        server.until(job, is_searching)
        for children in Path(f"/proc/{server.process.pid}/task").glob("*/children"):
            for child in children.read_text().split():
                if b"web.workers" in Path(f"/proc/{child}/cmdline").read_bytes():
                    os.kill(int(child), signal.SIGKILL)
        assert "the worker ended" in server.until(job)["error"]
        done, cut_off = server.until(following), server.start("nets/cabinet_shop/solve", time_limit=600)
    with serving(tmp_path / "plans.db") as server:
        assert server.get(f"jobs/{following}")["result"] == done["result"]
        assert [(own["name"], own["run"]) for own in server.get("scenarios")] == [("kept", done["run"])]
        assert "the server ended" in server.get(f"jobs/{cut_off}")["error"]


def test_a_promise_and_advice_store_nothing(server):
    tables = {
        "settings.csv": b"unit,start\nh,2027-03-01\n",
        "routings.csv": b"item,work_centre,run\nP,m,2\n",
        "orders.csv": b"order,item,due\nA,P,2\nB,P,2\n",
    }
    run = server.run(f"nets/{server.upload(tables)['net']}/solve", evaluations=50)["run"]
    runs = server.get("runs")
    assert server.run(f"runs/{run}/promise", item="P")["promise"]["completion"] == 6
    assert server.run(f"runs/{run}/advise")["advice"]["remedies"][0]["gain"] == 2
    assert server.get("runs") == runs


def test_a_restart_keeps_newer_data_and_a_second_server_knows_a_running_job(tmp_path):
    (file := tmp_path / "line.petri").write_bytes(LINE)
    with serving(tmp_path / "plans.db", file) as first:
        first.upload({"line.petri": LINE + b"order c: raw -> done\n"})
        first.upload({CABINETS.name: CABINETS.read_bytes()})
        job = first.start("nets/cabinet_shop/solve", time_limit=600, method="blind")
        with serving(tmp_path / "plans.db", file) as second:
            assert [own["orders"] for own in second.get("versions")] == [2, 3, 30]
            assert second.get("nets")[0]["orders"] == 3
            assert second.get(f"jobs/{job}")["state"] == "running"


def test_a_scenario_of_schema_7_opens_and_takes_changes(tmp_path):
    with serving(shutil.copy(ROOT / "tests/fixtures/2b80936/schema_7.db", tmp_path)) as server:
        (scenario,) = server.get("scenarios")
        assert (len(scenario["steps"]), scenario["freeze"]) == (4, "0")
        assert [len(own["down"]) for own in server.get(f"runs/{scenario['run']}/chart")["plan"]["lanes"]] == [1, 0]
        orders = server.change(1, kind="rush", order="R", like="A", due=9)["result"]["answer"]["orders"]
        assert [row["order"] for row in orders] == ["A", "B", "C", "R"]
        server.upload({"routings.csv": b"item,work_centre,run\nP,m,2", "orders.csv": b"order,item\nA,P"}, name="shop")
        assert [(own["created"] is None, own["orders"]) for own in server.get("versions")] == [(True, 3), (False, 1)]
