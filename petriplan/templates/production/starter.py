"""A workbook to begin from: a small pump works as production tables. Its data is made up."""

from datetime import datetime, timedelta
from typing import Any

from petriplan.formats.files import PathLike
from petriplan.formats.workbook import write_workbook


def write_starter(path: PathLike, name: str) -> None:
    monday = datetime(2027, 5, 3, 7)

    def day(number: int, hour: int = 15) -> datetime:
        return monday.replace(hour=hour) + timedelta(days=number)

    sheets: dict[str, list[Any]] = {
        "orders": [
            ("order", "item", "quantity", "due", "priority", "customer", "status"),
            ("1001", "pump", 20, day(3), 1, "North", "open"),
            ("1002", "shaft", 60, day(2), 2, "South", "open"),
            ("1003", "pump", 12, day(7), 2, "South", "open"),
        ],
        "routings": [
            ("item", "operation", "name", "work_centre", "labour", "setup", "run"),
            ("shaft", 10, "cut", "saw", None, 15, 1),
            ("shaft", 20, "turn", "lathe", None, 45, 4),
            ("housing", 10, "mill", "mill", None, 60, 9),
            ("pump", 10, "assemble", "bench", "fitter", 20, 12),
        ],
        "bom": [
            ("item", "component", "quantity", "operation"),
            ("shaft", "bar", 0.35, None),
            ("housing", "casting", 1, None),
            ("pump", "shaft", 1, 10),
            ("pump", "housing", 1, 10),
        ],
        "work_centres": [("work_centre", "count"), ("saw", 1), ("lathe", 2), ("mill", 1), ("bench", 2), ("fitter", 1)],
        "shifts": [("resource", "days", "begins", "ends")]
        + [(centre, "Mon-Fri", "7:00", "15:30") for centre in ("saw", "lathe", "mill", "fitter")],
        "stock": [("item", "quantity"), ("bar", 40), ("casting", 10), ("shaft", 5)],
        "purchases": [("item", "quantity", "arrival"), ("casting", 10, day(1, 9))],
        "items": [("item", "lead_time (d)", "lot_minimum", "lot_multiple"), ("casting", 3, 20, 10)],
        "progress": [("order", "operation", "done", "item", "work_centre")],
        "settings": [
            ("name", "unit", "minimize", "start", "time zone"),
            (name, "min", "tardiness, lead_time", monday, "UTC"),
        ],
    }
    write_workbook(path, sheets)
