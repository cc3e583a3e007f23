"""Run the `petriplan` command as a user does, with the time that it takes from start to exit."""

import json
import subprocess
import sys
from pathlib import Path
from time import perf_counter
from typing import Any


def solve_file(path: Path, seconds: float, seed: int = 0) -> tuple[dict[str, Any], float]:
    began, words = perf_counter(), ["solve", str(path), "--json", f"--time-limit={seconds}", f"--seed={seed}"]
    done = subprocess.run([sys.executable, "-m", "petriplan", *words], stdout=subprocess.PIPE, check=False)
    return json.loads(done.stdout), perf_counter() - began
