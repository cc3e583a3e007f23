"""`petriplan serve` in a process of its own, on a free port of loopback."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import httpx


class Server:
    def __init__(self, process):
        self.process, self.address = process, re.search(r"http://\S+", process.stdout.readline())[0]
        self.base, self.token = self.address.partition("/#")[0], self.address.partition("token=")[2]
        headers = {"Authorization": f"Bearer {self.token}"}
        self.client = httpx.Client(base_url=f"{self.base}/api", headers=headers, timeout=120, trust_env=False)

    def get(self, path, **query):
        return self.client.get(path, params=query).raise_for_status().json()

    def start(self, path, **body):
        response = self.client.post(path, json=body)
        assert response.status_code == 202, response.text
        return response.json()["job"]

    def until(self, job, is_reached=lambda now: now["state"] in ("done", "failed")):
        for _ in range(4000):
            if is_reached(now := self.get(f"jobs/{job}")):
                return now
            assert now["state"] in ("waiting", "running"), now
            time.sleep(0.04)
        raise TimeoutError(job)

    def run(self, path, **body):
        return self.until(self.start(path, **body))

    def upload(self, files, **form):
        response = self.client.post("nets", files=[("files", file) for file in files.items()], data=form)
        return self.until(response.raise_for_status().json()["job"])

    def change(self, scenario, seconds=60, **change):
        version = next(own["version"] for own in self.get("scenarios") if own["id"] == scenario)
        return self.run(f"scenarios/{scenario}/changes", version=version, change=change, time_limit=seconds)


@contextmanager
def serving(database, *arguments):
    command = [sys.executable, "-m", "petriplan", "serve", "--port", "0", "--db", str(database), *map(str, arguments)]
    environment = {key: value for key, value in os.environ.items() if key != "PETRIPLAN_TOKEN"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, start_new_session=True) as own:
        try:
            yield Server(own)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(own.pid, signal.SIGKILL)
