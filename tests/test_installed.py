"""What must work wherever the package is installed. `.ci/versions` runs it on other Pythons, outside the checkout."""

import json
import subprocess
import sys

import httpx

from tests.servers import serving
from tests.support import MODELS

PUMP_WORKS = MODELS / "pump_works.xlsx"


def test_the_pump_works_is_planned_and_its_workbook_verifies(cli):
    status, out, _ = cli("solve", PUMP_WORKS, "--evaluations", 200, "--export", "plan.xlsx", "--json")
    assert status == 0
    assert json.loads(out)["answer"]["operations"]
    assert cli("verify", PUMP_WORKS, "plan.xlsx")[0] == 0


def test_the_board_is_served_and_plans_an_upload(tmp_path):
    with serving(tmp_path / "plans.db") as server:
        page = httpx.get(server.base, trust_env=False)
        assert (page.status_code, "<script" in page.text) == (200, True)
        name = server.upload({PUMP_WORKS.name: PUMP_WORKS.read_bytes()})["net"]
        assert server.run(f"nets/{name}/solve", evaluations=200, scenario="first")["state"] == "done"
        assert [scenario["name"] for scenario in server.get("scenarios")] == ["first"]


INTERRUPTED_START = """
import runpy, signal, sys

def interrupt(event, arguments):
    if event == "import" and arguments[0] == "typer":
        signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
runpy.run_module("petriplan", run_name="__main__")
"""


def test_ctrl_c_while_the_command_starts_prints_no_traceback():
    run = subprocess.run([sys.executable, "-c", INTERRUPTED_START], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (130, "", "")
