"""How the time and memory for reading production tables grow with their rows.

    python -m benchmarks.table_speed [--rows 10000,100000]

Each generated order has an item of its own, with eight operations and one bought component, and so ten rows. Reading
includes building the net. The memory is what the process grows by, and the peak of the one that runs a query.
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
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return perf_counter() - began, (peak - before) / 1024


def write_join(path: Path, rows: int = 1_000_000) -> None:
    """Write a year's operations, of which a query picks the open hundredth by a join."""
    dice, jobs = random.Random(rows), rows // 5
    path.mkdir()
    steps = (f"J{n // 5},{n % 5},{dice.randrange(40)},{dice.randint(5, 90)},2027-01-02\n" for n in range(rows))
    (path / "steps.csv").write_text("job,step,machine,minutes,entered\n" + "".join(steps))
    states = (f"J{n},{'done' if n % 100 else 'open'},2027-03-{1 + n % 28:02}\n" for n in range(jobs))
    (path / "jobs.csv").write_text("job,state,due\n" + "".join(states))
    (path / "mapping.toml").write_text(
        """[operations]
        duration_unit = "min"
        query = '''SELECT job AS "order", step AS operation, machine AS work_centre, minutes AS duration, due
            FROM steps JOIN jobs USING (job) WHERE state = 'open' '''"""
    )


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
        fresh.submit(write_join, path := Path(folder, "join")).result()
        seconds, megabytes = fresh.submit(seconds_and_megabytes, small, path).result()
        print(f"| A query that picks 10,000 rows | 1,200,000 | {seconds:.1f} | {megabytes:.0f} |")
