"""A limit on the size of files stands in for a full disk."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import MODELS

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system cannot fake a full disk")
MILLING = MODELS / "milling_table.petri"
LIMITED = """
import resource, sys
from petriplan.cli.app import main
resource.setrlimit(resource.RLIMIT_FSIZE, (700, 700))
for name in sys.argv[2:]:
    try:
        main(["convert", sys.argv[1], name])
    except SystemExit as stop:
        print(stop.code)
"""


def test_a_failed_write_keeps_the_old_file_and_says_why(tmp_path):
    names = ["m.lp", "m.mps", "m.xlsx", "m.json", "m.pnml"]
    for name in names:
        (tmp_path / name).write_text("old")
    done = subprocess.run(
        [sys.executable, "-B", "-c", LIMITED, MILLING, *names], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stderr.splitlines() == [f"{name}: cannot write the file: File too large" for name in names]
    assert done.stdout.split() == ["2"] * len(names)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(names, "old")


@pytest.mark.parametrize("buffering", [["-u"], ["-E"]])
def test_a_full_standard_output(tmp_path, buffering):
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, *buffering, "-m", "petriplan", "list"]
        done = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "standard output: No space left on device\n")
