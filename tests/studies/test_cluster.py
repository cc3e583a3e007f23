"""A real scheduler and two worker processes on loopback."""

import json
import subprocess
import sys

import pytest
from distributed import Client

from petriplan import InputError, compare, multistart, read, replicate, solve, sweep
from tests.servers import serving
from tests.support import MODELS


@pytest.fixture
def cluster(tmp_path):
    def start(*arguments):
        common = "--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", tmp_path / "scheduler.json"
        command = [sys.executable, "-m", "dask", *arguments, *common, "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)

    processes = [
        start("scheduler", "--port", "0"),
        *(start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)),
    ]
    try:
        with Client(scheduler_file=tmp_path / "scheduler.json", timeout=90, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield json.loads((tmp_path / "scheduler.json").read_text())["address"], processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def outcomes(results):
    return [(result.net, result.method, result.seed, result.plan, result.answer) for result in results]


def test_a_cluster_gives_the_local_results_though_a_worker_dies(cluster, milling):
    address, worker = cluster
    study = {
        "nets": [milling, read(MODELS / "sequencing.toml")],
        "methods": ["threshold", "ga"],
        "seeds": 3,
        "evaluations": 3000,
    }
    here = compare(**study).results
    assert outcomes(compare(**study, cluster=address, on_result=lambda _: worker.kill()).results) == outcomes(here)
    assert worker.wait(10) < 0
    assert replicate(milling, 2500, cluster=address) == replicate(milling, 2500)
    there, local = (sweep(milling, "mechanic", [1, 2], evaluations=99, cluster=where) for where in (address, None))
    assert [result.plan for _, result in there.points] == [result.plan for _, result in local.points]
    best = min(solve(milling, evaluations=99, seed=seed).objective for seed in range(4))
    assert multistart(milling, 4, evaluations=99, cluster=address).objective == best


def test_the_service_solves_on_a_cluster_and_stops_with_its_best_plan(cluster, tmp_path):
    with serving(tmp_path / "plans.db", MODELS / "cabinet_shop.petri", "--cluster", cluster[0]) as server:
        job = server.start("nets/cabinet_shop/solve", time_limit=600)
        best = server.until(job, lambda now: (now.get("progress") or {}).get("best") is not None)["progress"]["best"]
        with Client(cluster[0], set_as_default=False) as client:
            assert sum(map(len, client.processing().values())) == 1
        server.client.post(f"jobs/{job}/stop")
        assert server.until(job)["result"]["objective"] <= best
        assert "unknown method 'magic'" in server.run("nets/cabinet_shop/solve", method="magic")["error"]


def test_an_address_that_is_none(milling):
    with pytest.raises(InputError, match="cannot reach a Dask scheduler at nosuch://"):
        compare(milling, ["greedy"], evaluations=9, cluster="nosuch://")
