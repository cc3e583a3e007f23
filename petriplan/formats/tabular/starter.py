"""A workbook to begin from: a small bicycle shop as a planner's lists. Its data is made up."""

from datetime import datetime

from petriplan.formats.files import PathLike
from petriplan.formats.workbook import write_workbook


def write_starter(path: PathLike, name: str) -> None:
    def may(day: int, hour: int) -> datetime:
        return datetime(2027, 5, day, hour)

    write_workbook(
        path,
        {
            "routing": [
                ("step", "inputs", "output", "duration", "resource"),
                ("weld", "3 tube", "frame", "2:00", "fitter"),
                ("weld together", "3 tube", "frame", "1:15", "2 fitter"),
                ("paint", "frame", "painted frame", "45 min", "booth"),
                ("assemble", "painted frame + 2 wheel", "bike", "1:30", "fitter"),
            ],
            "orders": [
                ("order", "product", "quantity", "due", "weight"),
                ("city", "bike", 2, may(3, 14), 1),
                ("tour", "bike", 1, may(3, 16), 2),
                ("cargo", "bike", 2, may(4, 12), 1),
            ],
            "deliveries": [
                ("item", "arrival", "quantity"),
                ("tube", may(3, 8), 15),
                ("wheel", may(3, 10), 6),
                ("wheel", may(4, 9), 4),
            ],
            "resources": [("resource", "count"), ("fitter", 2), ("booth", 1)],
            "shifts": [("resource", "days", "begins", "ends", "count"), ("fitter", "Mon-Fri", "8:00", "16:00", 2)],
            "settings": [
                ("name", "unit", "minimize", "start", "time zone"),
                (name, "h", "tardiness, lead_time", may(3, 8), "UTC"),
            ],
        },
    )
