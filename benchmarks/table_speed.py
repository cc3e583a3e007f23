"""How the time and memory for reading production tables grow with their rows.

    python -m benchmarks.table_speed [--rows 10000,100000]

Each generated order has an item of its own, with eight operations and one bought component, and so ten rows. Reading
includes building the net. The memory is what the process grows by.
"""

import argparse
import random
import resource
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from openpyxl import Workbook

from petriplan import InputWarning, read

Tables = dict[str, list[tuple[object, ...]]]


def tables(rows: int) -> Tables:
    dice, items = random.Random(rows), [f"item{number}" for number in range(rows // 10)]
    routings = [
        (item, 10 * step, f"centre{dice.randrange(20)}", dice.randint(5, 40), dice.randint(1, 90) / 10)
        for item in items
        for step in range(1, 9)
    ]
    orders = [(f"order of {item}", item, dice.randint(1, 50), f"2027-03-{dice.randint(1, 31):02}") for item in items]
    return {
        "settings": [("unit", "start"), ("min", "2027-01-04 06:00")],
        "routings": [("item", "operation", "work_centre", "setup", "run"), *routings],
        "bom": [("item", "component", "quantity"), *((item, f"bar{dice.randrange(50)}", 2) for item in items)],
        "stock": [("item", "quantity"), *((f"bar{number}", 10 * rows) for number in range(50))],
        "orders": [("order", "item", "quantity", "due"), *orders],
    }


def write(rows: int, path: Path) -> None:
    if path.suffix == ".xlsx":
        book = Workbook(write_only=True)
        for title, lines in tables(rows).items():
            sheet = book.create_sheet(title)
            for line in lines:
                sheet.append(line)
        book.save(path)
    else:
        path.mkdir()
        for title, lines in tables(rows).items():
            (path / f"{title}.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))


def seconds_and_megabytes(small: Path, path: Path) -> tuple[float, float]:
    """Measure the reading of `path`, after `small` has had the readers imported."""
    warnings.simplefilter("ignore", InputWarning)
    read(small)
    before, began = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, perf_counter()
    read(path)
    return perf_counter() - began, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", default="10000,100000")
    sizes = [int(rows) for rows in parser.parse_args().rows.split(",")]
    print("| Format | Rows | Seconds | Memory (MB) |\n" + "| --- " * 4 + "|")
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        for name, suffix in (("CSV files", ""), ("Workbook", ".xlsx")):
            write(100, small := Path(folder, f"small{suffix}"))
            for rows in sizes:
                fresh.submit(write, rows, path := Path(folder, f"rows_{rows}{suffix}")).result()
                seconds, megabytes = fresh.submit(seconds_and_megabytes, small, path).result()
                print(f"| {name} | {rows:,} | {seconds:.1f} | {megabytes:.0f} |", flush=True)
