"""Seconds until `petriplan solve` refuses input past each limit, with 2 GB of memory. From the project's root:

python -m benchmarks.limits
"""

import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from tests.oversize import OVERSIZE


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))


if __name__ == "__main__":
    for limit, write in OVERSIZE.items():
        with TemporaryDirectory() as folder:
            command, began = [sys.executable, "-m", "petriplan", "solve", write(Path(folder))], perf_counter()
            done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap_memory)
            print(
                f"{limit:38} {perf_counter() - began:.1f} s  {'refused' if 'limit on' in done.stderr else done.stderr}"
            )
