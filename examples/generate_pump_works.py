"""Write a generated ERP export of a pump works, and the export of the morning after.

    python examples/generate_pump_works.py models

Without a folder, it only says what it would write.
"""

import random
import sys
from datetime import date, datetime, timedelta
from pathlib import Path

import petriplan
from petriplan.formats.workbook import write_workbook

MONDAY = date(2027, 5, 3)
SIZES = (25, 40, 65, 80)
CENTRES = {"saw": 1, "lathe": 2, "mill": 2, "grinder": 1, "bench": 3, "fitter": 2, "test rig": 1, "paint booth": 1}


def products() -> dict[str, list[tuple]]:
    routings = [("Item", "Operation", "Description", "Work centre", "Labour", "Setup (min)", "Run (min)", "Family")]
    bom = [("Item", "Component", "Qty per", "Operation")]
    for n, size in enumerate(SIZES):
        shaft, housing, pump = (f"{kind}-{size}" for kind in ("SHAFT", "HOUSING", "PUMP"))
        routings += [
            (shaft, 10, "cut", "saw", None, 15, 2, None),
            (shaft, 20, "turn", "lathe", None, 40, 9 + 2 * n, None),
            (shaft, 30, "grind", "grinder", None, 25, 4 + n, None),
            (housing, 10, "mill", "mill", None, 50, 14 + 3 * n, None),
            (housing, 20, "bore", "lathe", None, 30, 6 + n, None),
            (housing, 20, "bore", "mill", None, 35, 8 + n, None),
            (pump, 10, "assemble", "bench", "fitter", 20, 16 + 2 * n, None),
            (pump, 20, "test", "test rig", None, 15, 7, None),
            (pump, 30, "paint", "paint booth", None, 10, 4, ("blue", "red")[n % 2]),
        ]
        bom += [(shaft, "BAR-42CrMo4", 0.25 + 0.05 * n, None), (housing, f"CASTING-{size}", 1, None)]
        bom += [(pump, shaft, 1, 10), (pump, housing, 1, 10), (pump, "SEAL-KIT", 1, 10), (pump, "BEARING", 2, 10)]
    return {"Routings": routings, "BOM": bom}


def monday() -> dict[str, list[tuple]]:
    dice = random.Random(3)
    days = [day for day in (MONDAY + timedelta(n) for n in range(2, 19)) if day.weekday() < 5]
    orders = [("Order", "Item", "Qty", "Due date", "Priority", "Customer", "Status")]
    for n in range(28):
        item = f"{dice.choice(['PUMP', 'PUMP', 'PUMP', 'SHAFT'])}-{dice.choice(SIZES)}"
        terms = days[min(len(days) - 1, n // 4 + dice.randrange(2))], dice.choice([1, 2, 2, 2])
        orders.append(
            (f"SO-{1001 + n}", item, dice.choice([8, 12, 16, 20, 30]), *terms, f"C-{dice.randint(101, 112)}", "open")
        )
    orders.append(("SO-0987", "PUMP-40", 12, MONDAY - timedelta(3), 2, "C-104", "closed"))
    castings = [f"CASTING-{size}" for size in SIZES]
    return {
        "Orders": orders,
        **products(),
        "Work centres": [("Work centre", "Count"), *CENTRES.items()],
        "Shifts": [("Resource", "Days", "Begins", "Ends")]
        + [(name, "Mon-Fri", "6:00", "22:00" if name in ("lathe", "mill") else "16:00") for name in CENTRES],
        "Changeovers": [("Resource", "From family", "To family", "Duration"), ("paint booth", "*", "*", 40)],
        "Stock": [("Item", "On hand"), ("BAR-42CrMo4", 160), ("SEAL-KIT", 220), ("BEARING", 900), ("SHAFT-40", 10)]
        + [(name, 45) for name in castings],
        "Purchases": [("Item", "Qty", "Arrival"), ("SEAL-KIT", 100, MONDAY + timedelta(7))]
        + [(name, 30, MONDAY + timedelta(3 + n % 2)) for n, name in enumerate(castings)],
        "Items": [
            ("Item", "Lead time (d)", "Lot minimum", "Lot multiple"),
            ("SEAL-KIT", 5, 100, 50),
            ("BAR-42CrMo4", 3, 60, 6),
        ]
        + [(name, 8, 20, 10) for name in castings],
        "Settings": [
            ("Name", "Unit", "Start", "Time zone"),
            ("pump works", "min", datetime(2027, 5, 3, 6), "Europe/Berlin"),
        ],
    }


def progress(operation: dict) -> tuple[int, str | None]:
    """Return the pieces that are done on Tuesday morning, and where the rest is running."""
    if operation["end_date"] < "2027-05-04":
        return operation["quantity"], None
    rest = datetime.fromisoformat(operation["end_date"]) - datetime.fromisoformat("2027-05-04T06:00+02:00")
    return max(0, int(operation["quantity"] * (1 - rest / timedelta(minutes=operation["work"])))), operation[
        "work_centre"
    ]


def tuesday(sheets: dict[str, list[tuple]], operations: list[dict]) -> dict[str, list[tuple]]:
    """Report what Monday's plan has done or begun, take its material from stock, add an order and delay a purchase."""
    done = [row for row in operations if row["start_date"] < "2027-05-04"]
    stock = dict(sheets["Stock"][1:])
    for row in done:
        for item, component, quantity, operation in sheets["BOM"][1:]:
            if (item, operation or 10) == (row["item"], row["operation"]) and not component.startswith(
                ("SHAFT", "HOUS")
            ):
                stock[component] = round(stock[component] - quantity * row["quantity"], 2)
    late = [(item, count, day + timedelta(4 * (item == "CASTING-25"))) for item, count, day in sheets["Purchases"][1:]]
    return sheets | {
        "Orders": [*sheets["Orders"], ("SO-1029", "PUMP-65", 8, date(2027, 5, 12), 1, "C-107", "open")],
        "Stock": [sheets["Stock"][0], *stock.items()],
        "Purchases": [sheets["Purchases"][0], *late],
        "Progress": [("Order", "Item", "Operation", "Done", "Work centre")]
        + [(row["order"], row["item"], row["operation"], *progress(row)) for row in done],
        "Settings": [sheets["Settings"][0], ("pump works", "min", datetime(2027, 5, 4, 6), "Europe/Berlin")],
    }


print({name: len(rows) - 1 for name, rows in monday().items()})
if __name__ == "__main__" and sys.argv[1:]:
    write_workbook(first := Path(sys.argv[1], "pump_works.xlsx"), monday())
    plan = petriplan.solve(petriplan.read(first), evaluations=200_000)
    write_workbook(Path(sys.argv[1], "pump_works_next_day.xlsx"), tuesday(monday(), plan.answer["operations"]))
