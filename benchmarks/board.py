"""How quick the board is on generated factories, in headless Chromium. It needs the extra `dev`.

    python -m benchmarks.board [--large FILE] [--small FILE] [--changes N]

The plans are stored by the `solve` command before the server starts.
"""

import argparse
import os
import random
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

from playwright.sync_api import sync_playwright

import petriplan
from benchmarks.factories import factory
from benchmarks.factory_rules import RULES
from tests.browser import CHROMIUM, QUIET
from tests.servers import serving
from tests.support import MODELS

FRAMES = """async () => {
  const [canvas, times] = [document.querySelector("canvas"), []];
  for (let n = 0; n < 120; n += 1) {
    const began = performance.now();
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaY: n < 60 ? -20 : 20, deltaX: 15, ctrlKey: n % 2 === 0 }));
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - began);
  }
  return times.sort((a, b) => a - b);
}"""


def stored(folder: str, orders: int, given: str | None) -> Path:
    if given is None:
        petriplan.write(factory(orders, rules=RULES if orders > 1000 else ()), given := f"{folder}/{orders}.petri")
    command = [sys.executable, "-m", "petriplan", "solve", given, "--db", database := Path(folder, f"{orders}.db")]
    subprocess.run(command, check=True, capture_output=True)
    return database


def show(database: Path) -> None:
    with serving(database) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        for turn in ("first", "second"):
            page, began = browser.new_page(viewport={"width": 1366, "height": 680}), perf_counter()
            page.goto(server.address)
            page.wait_for_selector("body[data-painted]")
            print(f"The {turn} page shows the plan after {perf_counter() - began:.1f} s")
        times, began = page.evaluate(FRAMES), perf_counter()
        print(f"A frame of panning or zooming takes {times[60]:.0f} ms, and at most {times[-1]:.0f} ms")
        server.get("runs/1/tables/orders")
        print(f"The orders with their reasons take {perf_counter() - began:.1f} s")


def revise(database: Path, changes: int) -> None:
    dice = random.Random(0)
    with serving(database) as server:
        plan = server.get("runs/1/chart")["plan"]
        firings = server.get("runs/1")["firings"]
        while server.get("status")["is_warming_up"]:
            sleep(0.5)
        for kind in ("breakdown", "move") * (changes // 2):
            lane = dice.choice([own for own in plan["lanes"] if own["bars"] and own["resource"]])
            firing, resource = firings[dice.choice(lane["bars"])[0]], lane["name"]
            change = {"resource": resource, "begin": firing["start"], "end": firing["start"] + 60}
            if kind == "move":
                later = next((own for own in firings if own["start"] > firing["start"] + 180), firing)
                change = {key: firing[key] for key in ("transition", "order")} | {
                    "start": later["start"],
                    "to": resource,
                }
            scenario = server.client.post("scenarios", json={"name": kind, "run": 1}).json()["id"]
            began = perf_counter()
            job = server.change(scenario, kind=kind, **change)
            seconds, effects = perf_counter() - began, server.get("scenarios")[-1]["effects"]
            shares = [f"{effects[key] / effects['firings']:.1%} {key}" for key in ("resequenced", "moved") if effects]
            print(
                f"{kind}: {seconds:.1f} s,",
                job.get("error") or f"{', '.join(shares)}, {len(effects['newly_late'])} late",
            )


def memory(folder: str) -> None:
    """Make 200 changes to the pump works, and watch the one worker's resident memory. This needs Linux."""
    with serving(Path(folder, "memory.db"), MODELS / "pump_works.xlsx", "--jobs", 1) as server:
        scenario = server.run("nets/pump works/solve", time_limit=1, scenario="memory")["scenario"]
        lists = Path(f"/proc/{server.process.pid}/task").glob("*/children")
        children = [Path("/proc", child) for own in lists for child in own.read_text().split()]
        worker = next(child for child in children if b"spawn_main" in (child / "cmdline").read_bytes())
        for number in range(201):
            begin = 30_000 + 100 * number
            assert "run" in server.change(scenario, kind="breakdown", resource="saw", begin=begin, end=begin + 50)
            if number % 50 == 0:
                pages = int((worker / "statm").read_text().split()[1])
                print(f"After {number} changes, the worker has {pages * os.sysconf('SC_PAGE_SIZE') / 1e6:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", help="A net to show and revise, in place of 2,000 orders with all rules.")
    parser.add_argument("--small", help="A net to revise, in place of the factory of 500 orders.")
    parser.add_argument("--changes", type=int, default=10)
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        show(large := stored(scratch, 2000, given.large))
        revise(large, min(4, given.changes))
        revise(stored(scratch, 500, given.small), given.changes)
        memory(scratch)
