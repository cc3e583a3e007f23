"""How quick the board is on generated factories, in headless Chromium. It needs the extra `dev`.

    python -m benchmarks.board [FACTORY_2000 FACTORY_500]

The plans are stored by the `solve` command before the server starts.
"""

import random
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

from playwright.sync_api import sync_playwright

import petriplan
from benchmarks.factories import factory
from tests.browser import CHROMIUM, QUIET
from tests.servers import serving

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
        petriplan.write(factory(orders), given := f"{folder}/{orders}.petri")
    command = [sys.executable, "-m", "petriplan", "solve", given, "--db", database := Path(folder, f"{orders}.db")]
    subprocess.run(command, check=True, capture_output=True)
    return database


def show(database: Path) -> None:
    with serving(database) as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        for turn in ("first", "second"):
            page, began = browser.new_page(viewport={"width": 1366, "height": 768}), perf_counter()
            page.goto(server.address)
            page.wait_for_selector("body[data-painted]")
            print(f"The {turn} page shows the plan after {perf_counter() - began:.1f} s")
        times, began = page.evaluate(FRAMES), perf_counter()
        print(f"A frame of panning or zooming takes {times[60]:.0f} ms, and at most {times[-1]:.0f} ms")
        server.get("runs/1/tables/orders")
        print(f"The orders with their reasons take {perf_counter() - began:.1f} s")


def revise(database: Path) -> None:
    dice = random.Random(0)
    with serving(database) as server:
        plan = server.get("runs/1/chart")["plan"]
        firings = server.get("runs/1")["firings"]
        sleep(3)  # A planner looks before dragging, and the first worker starts meanwhile.
        for kind in ("breakdown", "move") * 5:
            lane = dice.choice(plan["lanes"])
            firing, resource = firings[dice.choice(lane["bars"])[0]], lane["name" if lane["is_named"] else "resource"]
            change = {"resource": resource, "begin": firing["start"], "end": firing["start"] + 60, "count": 1}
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


if __name__ == "__main__":
    large, small = sys.argv[1:] or (None, None)
    with TemporaryDirectory() as scratch:
        show(stored(scratch, 2000, large))
        revise(stored(scratch, 500, small))
